//! How runtimes are compiled on first use.

use wasmweld_tests::Scratch;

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
