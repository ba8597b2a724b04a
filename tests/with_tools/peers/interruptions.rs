//! strace fills the disk, or sends a signal, at the worst moments of writing an output.

use std::os::unix::process::ExitStatusExt;

use wasmweld_tests::{Outcome, Scratch};

/// Runs a command whose two outputs exist, and checks that they, and nothing else, are still there.
fn inject(fault: &str) -> Outcome {
    let scratch = Scratch::new();
    scratch.write("app.wat", "(module)").write("out", "earlier").write("out.d", "earlier");
    let command = "wasmweld flatten app.wat -o out --depfile out.d";
    // A signal that the test's own parent ignores, as `nohup` does, would stay ignored.
    let strace = "env --default-signal strace -qq -o /dev/null";
    let outcome = scratch.run(&format!("{strace} -e inject={fault} {command}"));
    assert_eq!([scratch.read_text("out"), scratch.read_text("out.d")], ["earlier"; 2], "{outcome}");
    assert_eq!(scratch.files(), ["app.wat", "out", "out.d"], "{outcome}");
    outcome
}

#[test]
fn a_full_disk_changes_nothing() {
    for write in [1, 2] {
        inject(&format!("write:error=ENOSPC:when={write}")).fails("No space left on device");
    }
}

#[test]
fn a_signal_changes_nothing() {
    for (fault, signal) in [("write", 9), ("write", 2), ("linkat", 15), ("linkat:when=2", 1)] {
        let outcome = inject(&format!("{fault}:signal={signal}"));
        assert_eq!(outcome.status.signal(), Some(signal), "{outcome}");
    }
}

#[test]
fn a_file_system_without_unnamed_files_is_written_too() {
    let scratch = Scratch::new();
    scratch.write("app.wat", r#"(func (export "_start"))"#);
    scratch
        .run("strace -qq -o /dev/null -e inject=linkat:error=EPERM wasmweld build app.wat")
        .success();
    scratch.run("./app").success();
    assert_eq!(scratch.files(), ["app", "app.wat"]);
}
