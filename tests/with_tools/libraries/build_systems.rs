//! The examples, each built with its own build system.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use wasmweld_tests::{Scratch, tools};

const SUMS: &str = "reducing 0/0\n1/0 + 1/0: integer divide by zero\n\
    reducing 9/18\n1/6 + 1/3 = 1/2\nsums: 1\n";

fn examples() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("examples/embedding", "examples/embedding").copy("cmake", "cmake");
    scratch
}

/// Runs `script` in an example's folder, where it must build `product` and print `output`. Then
/// touching a module that it imports must rebuild, and touching one beside that must not.
fn check(
    scratch: &Scratch,
    example: &str,
    script: &str,
    product: &str,
    import: &str,
    output: &str,
) {
    let folder = Path::new("examples/embedding").join(example);
    let build = || {
        scratch.shell(&format!("cd {}\n{script}", folder.display())).prints(output);
        fs::metadata(scratch.path(folder.join(product))).unwrap().modified().unwrap()
    };
    let first = build();
    scratch.write(folder.join(import).with_file_name("unrelated.wat"), "(module)");
    assert_eq!(build(), first, "it was rebuilt for no reason");
    let import = File::options().append(true).open(scratch.path(folder.join(import))).unwrap();
    import.set_modified(SystemTime::now()).unwrap();
    assert!(build() > first, "it was not rebuilt");
}

const GCD: &str = "../modules/gcd.wat";

#[test]
fn c_with_make() {
    check(&examples(), "c", "make -s -j2 run", "build/host", GCD, SUMS);
}

#[test]
fn cpp_with_cmake_and_ninja() {
    let script = "[ -d build ] || cmake -G Ninja -B build >&2\nninja -C build >&2\nbuild/host";
    check(&examples(), "cpp", script, "build/host", GCD, SUMS);
}

#[test]
fn cmake_makes_a_shared_library_with_make() {
    let script =
        "[ -d build ] || cmake -DBUILD_SHARED_LIBS=ON -B build >&2\nmake -C build >&2\nbuild/host";
    check(&examples(), "cpp", script, "build/libcalc.so", GCD, SUMS);
}

#[test]
fn python_with_ctypes() {
    let script = format!("make -s run ZLIB='{}'", tools::installed("src/zlib").display());
    let output = "Python unpacks ours: True\na wild pointer: out of bounds memory access\n\
        we unpack Python's: True\n";
    check(&examples(), "python", &script, "build/libcodec.so", "build/zlib.wasm", output);
}

/// The examples, with the Rust one's dependency on the compiler replaced by the library that this
/// test was linked with. Cargo would take minutes to build another.
fn rust_example() -> Scratch {
    let scratch = examples();
    let manifest = "examples/embedding/rust/Cargo.toml";
    let text = scratch.read_text(manifest);
    assert!(text.contains("\nwasmweld-compiler ="));
    scratch.write(manifest, text.replace("\nwasmweld-compiler =", "\n# wasmweld-compiler ="));

    let built = std::env::current_exe().unwrap().parent().unwrap().to_owned();
    let is_compiler = |path: &PathBuf| {
        let name = path.file_name().unwrap().to_string_lossy();
        name.starts_with("libwasmweld_compiler-") && name.ends_with(".rlib")
    };
    let files = fs::read_dir(&built).unwrap().map(|entry| entry.unwrap().path());
    let newest =
        files.filter(is_compiler).max_by_key(|path| path.metadata().unwrap().modified().unwrap());
    let flags = [
        format!("--extern=wasmweld_compiler={}", newest.unwrap().display()),
        format!("-Ldependency={}", built.display()),
    ];
    let configuration = format!("[build]\nrustflags = {flags:?}\n[profile.dev]\ndebug = false\n");
    scratch.write(".cargo/config.toml", configuration);
    scratch
}

/// Settings for the tests' own build are not meant for the example's.
const CARGO: &str = concat!("env -u RUSTFLAGS -u CARGO_TARGET_DIR '", env!("CARGO"), "'");

#[test]
fn rust_with_a_build_script() {
    let script = format!("{CARGO} run --quiet --offline");
    check(&rust_example(), "rust", &script, "target/debug/host", GCD, SUMS);
}

#[test]
fn rust_bindings_are_safe_and_complete() {
    let scratch = rust_example();
    let folder = Path::new("examples/embedding/rust");
    for (from, to) in ["types.wat", "guest.wat", "names.wat", "objects.wat"]
        .map(|name| (name, name))
        .into_iter()
        .chain([("bindings.rs", "src/main.rs")])
    {
        scratch.copy(format!("tests/with_tools/libraries/{from}"), folder.join(to));
    }
    let script = r#"fn main() {
        for file in ["types.wat", "guest.wat", "names.wat", "objects.wat"] {
            wasmweld_compiler::Builder::new(file).compile();
        }
    }"#;
    scratch.write(folder.join("build.rs"), script);
    scratch.shell(&format!("cd {}\n{CARGO} build --quiet --offline", folder.display())).success();
    let outcome = scratch.shell(&format!("ulimit -c 0\n{}/target/debug/host", folder.display()));
    outcome.stdout_has("ok\n").stderr_has("has overflowed its stack");
}

#[test]
fn a_build_takes_its_threads_from_makes_jobserver() {
    let scratch = Scratch::new();
    let build = "\t+strace -f -e trace=clone,clone3 -o log wasmweld build app.wat -j8\n\
        \tgrep -c CLONE_THREAD log\n";
    // The second build has as many only if the first gave its tokens back.
    scratch.write("Makefile", format!("all:\n{build}{build}"));
    scratch.write("app.wat", r#"(module (func (export "_start")))"#);
    for (jobs, threads) in [(2, "2\n"), (5, "5\n"), (20, "8\n")] {
        scratch.run(&format!("make -s -j{jobs}")).prints(&threads.repeat(2));
    }
}
