//! What an installed `wasmweld` depends on. `release/check` performs the installations themselves,
//! which take minutes.

use std::fs;

use wasmweld_tests::{Scratch, files_in, repository, tools};

#[test]
fn each_package_holds_all_that_it_is_built_from() {
    let scratch = Scratch::new();
    let manifest = repository("Cargo.toml");
    for (package, directory) in [
        ("wasmweld", "cli"),
        ("wasmweld-compiler", "compiler"),
        ("wasmweld-runtime", "runtime-lib"),
    ] {
        let line = format!("cargo package --list --offline --allow-dirty -p {package}");
        let listing = scratch.command(&line).arg("--manifest-path").arg(&manifest).run();
        let listed: Vec<_> = listing.success().stdout.lines().collect();
        assert!(listed.contains(&"LICENSE-MIT") && listed.contains(&"LICENSE-APACHE"));

        let root = repository(directory);
        for file in files_in(&root.join("src")) {
            let name = file.strip_prefix(&root).unwrap();
            assert!(listed.contains(&name.to_str().unwrap()), "{package} lacks {name:?}");
            // From `src/a.rs`, one `../` stays in the package and two leave it.
            let escape = format!("!(\"{}", "../".repeat(name.iter().count()));
            let text = String::from_utf8_lossy(&fs::read(&file).unwrap()).into_owned();
            assert!(!text.contains(&escape), "{file:?} includes a file from outside {package}");
        }
    }
}

#[test]
fn a_build_runs_no_other_program_and_reads_nothing_of_the_checkout() {
    let scratch = Scratch::new();
    scratch.write("main.wat", r#"(module (func (export "main") (result i32) (i32.const 7)))"#);
    scratch.copy(tools::wasmweld(), "wasmweld");
    let line = "env -i strace -f -e trace=file -o log ./wasmweld build main.wat --invoke main";
    scratch.run(line).success();
    scratch.run("./main").prints("7\n");

    let log = scratch.read_text("log");
    assert_eq!(log.matches("execve(").count(), 1, "{log}");
    assert!(!log.contains(repository("").to_str().unwrap()), "{log}");
}
