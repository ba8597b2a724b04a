//! Runs each file below `tests/cases/` as a test. Its commands are comments at its top:
//!
//! ```text
//! ;; RUN: wasmweld run % --invoke add -- 1 2
//! ;; RUN(134): wasmweld run % --invoke divide -- 1 0
//! ```
//!
//! Each is a line of bash with `%` for the file, and must exit 0, or with the status in brackets.
//! All that they print must match `FILE.expected`, which `BLESS=1` rewrites. They run in a scratch
//! directory that holds the file, and the folder `imports/` if there is one beside it.
//!
//! A `.wast` script with no commands must pass `wasmweld wast`, with nothing skipped.

use std::path::Path;

use libtest_mimic::{Arguments, Trial};
use wasmweld_tests::{Scratch, assert_snapshot, files_in, repository};

fn main() {
    let root = repository("tests/cases");
    let trials = files_in(&root).into_iter().filter_map(|path| {
        let name = path.strip_prefix(&root).unwrap().to_owned();
        let is_import = name.iter().any(|folder| folder == "imports");
        let is_expectation = path.extension().is_some_and(|extension| extension == "expected");
        // An expectation whose case is gone is run, and fails for having no commands.
        let is_case = !(is_import || is_expectation && path.with_extension("").exists());
        is_case.then(|| {
            Trial::test(name.display().to_string(), move || {
                run(&path);
                Ok(())
            })
        })
    });
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit();
}

fn run(path: &Path) {
    let name = path.file_name().unwrap().to_str().unwrap();
    let scratch = Scratch::new();
    scratch.copy(path, name);
    let imports = path.with_file_name("imports");
    if imports.exists() {
        scratch.copy(imports, "imports");
    }

    let text = String::from_utf8_lossy(&scratch.read(name)).into_owned();
    let commands: Vec<_> = text.lines().filter_map(parse_command).collect();
    if commands.is_empty() {
        assert!(name.ends_with(".wast"), "{name} has no `;; RUN:` line");
        scratch.wasmweld(&format!("wast {name}")).success().stdout_has(" 0 failed, 0 skipped");
        return;
    }
    let mut transcript = String::new();
    for (status, command) in commands {
        let command = command.replace('%', name);
        let outcome = scratch.shell(&command);
        outcome.exits(status);
        transcript += &format!("$ {command}\n{}{}", outcome.stdout, outcome.stderr);
    }
    assert_snapshot(&path.with_added_extension("expected"), &transcript);
}

fn parse_command(line: &str) -> Option<(i32, &str)> {
    let (status, command) = line.strip_prefix(";; RUN")?.split_once(':').expect("RUN has a colon");
    let status = status.trim_matches(['(', ')']);
    let status = if status.is_empty() { 0 } else { status.parse().expect("a status is a number") };
    Some((status, command.trim()))
}
