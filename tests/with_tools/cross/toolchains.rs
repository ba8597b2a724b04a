//! How runtimes are compiled on first use, and how lld is found.

use wasmweld_tests::{Scratch, tools};

const SEVEN: &str = r#"(module (func (export "main") (result i32) (i32.const 7)))"#;

#[test]
fn builds_at_once_share_one_compilation_of_the_runtime() {
    // The new cache borrows `core` from the user's, since that takes long to compile.
    let script = r#"
        wasmweld build seven.wat --invoke main --target aarch64-linux -o expected
        mkdir cache
        for core in "${WASMWELD_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/wasmweld}"/core-*; do
            ln -s "$core" cache
        done
        export WASMWELD_CACHE=cache RUSTFLAGS=--nonsense RUSTC_WRAPPER=false
        echo a b c | strace -f --seccomp-bpf -e trace=execve -s 99 -o log xargs -n 1 -P 3 \
            wasmweld build seven.wat --invoke main --target aarch64-linux -o
        for output in a b c; do cmp expected $output; done
        grep -c crate-name=wasmweld_runtime log

        export WASMWELD_RUSTC=/nonexistent
        wasmweld run seven.wat --invoke main --target aarch64-linux
        truncate --size 1000 cache/runtime-*/*.o
        wasmweld targets | grep -o 'rustup target add aarch64-unknown-linux'"#;
    Scratch::new()
        .write("seven.wat", SEVEN)
        .shell(script)
        .prints("1\n7\nrustup target add aarch64-unknown-linux\n");
}

#[test]
fn lld_is_found_on_path_or_given() {
    let scratch = Scratch::new();
    let line = "wasmweld build seven.wat --invoke main --target s390x-linux";
    scratch.write("seven.wat", SEVEN).run(line).success();

    let without_rust = |options: &str, path: &str| {
        let command = scratch.command(&format!("{line} {options}"));
        command.env("WASMWELD_RUSTC", "/nonexistent").env("PATH", scratch.path(path)).run()
    };
    without_rust("", "nowhere").fails("needs lld").stderr_has("--linker");
    let lld = tools::find("ld.lld-19");
    std::os::unix::fs::symlink(&lld, scratch.path("ld.lld")).unwrap();
    without_rust("-o found", ".").success();
    without_rust(&format!("-o given --linker {}", lld.display()), "nowhere").success();
    assert!(scratch.read("found") == scratch.read("given"));
    scratch.run("qemu-s390x found").prints("7\n");
}

#[test]
fn another_linker_can_be_given_for_any_target() {
    let scratch = Scratch::new();
    std::os::unix::fs::symlink(tools::find("ld.lld-19"), scratch.path("ld")).unwrap();
    scratch.write("seven.wat", SEVEN);
    for linker in ["ld.lld-19", "./ld", "ld.bfd", "s390x-linux-gnu-ld --target s390x-linux"] {
        scratch.wasmweld(&format!("run seven.wat --invoke main --linker {linker}")).prints("7\n");
    }
    assert_eq!(scratch.files(), ["ld", "seven.wat"]);
}
