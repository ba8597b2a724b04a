//! Runs one executable on a batch of requests.

use std::io::{self, ErrorKind, Seek, Write};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use wasmweld_compiler::{Diagnostic, Kind, Result};

use crate::launch;

pub struct Output {
    pub responses: Vec<u8>,
    pub complaints: String,
    /// Why there are no more of them.
    pub end: String,
}

pub fn run(executable: &[u8], requests: &[u8], runner: &[String]) -> Result<Output> {
    let output = execute(executable, requests, runner).map_err(|error| {
        let program = runner.first().map_or("a script's program", String::as_str);
        Diagnostic::new(Kind::Io, format!("cannot run {program}: {error}"))
    })?;
    let complaints = String::from_utf8_lossy(&output.stderr).into_owned();
    let complaint = complaints.lines().next().map(|line| format!(": {line}")).unwrap_or_default();
    let end = format!("the program ended early ({}){complaint}", output.status);
    Ok(Output { responses: output.stdout, complaints, end })
}

fn execute(
    executable: &[u8],
    requests: &[u8],
    runner: &[String],
) -> io::Result<std::process::Output> {
    let (directory, mut command) = launch::from_file(executable, "script", runner)?;
    // A file rather than a pipe, which would fill while nobody reads the responses.
    let mut input = tempfile::tempfile()?;
    input.write_all(requests)?;
    input.rewind()?;

    let child = spawn(command.stdin(input).stdout(Stdio::piped()).stderr(Stdio::piped()))?;
    if runner.is_empty() && cfg!(unix) {
        // Now nothing is left behind, even if the program never ends and this process is killed.
        directory.close()?;
    }
    child.wait_with_output()
}

/// A child of another thread may briefly hold the descriptor that the executable was written by.
fn spawn(command: &mut Command) -> io::Result<Child> {
    for _ in 0..100 {
        match command.spawn() {
            Err(error) if error.kind() == ErrorKind::ExecutableFileBusy => {
                std::thread::sleep(Duration::from_millis(10));
            }
            spawned => return spawned,
        }
    }
    command.spawn()
}
