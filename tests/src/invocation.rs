//! Runs one command to its end, and checks how it ended.

use std::ffi::OsStr;
use std::fmt;
use std::io::{Read, Write};
use std::process::{Command, ExitStatus, Stdio};
use std::thread;
use std::time::{Duration, Instant};

/// A command that takes longer has hung.
const DEADLINE: Duration = Duration::from_secs(600);

#[must_use]
pub struct Invocation {
    command: Command,
    stdin: Vec<u8>,
}

impl Invocation {
    pub(crate) fn new(command: Command) -> Self {
        Self { command, stdin: Vec::new() }
    }

    pub fn arg(self, argument: impl AsRef<OsStr>) -> Self {
        self.args([argument])
    }

    pub fn args(mut self, arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> Self {
        self.command.args(arguments);
        self
    }

    pub fn env(mut self, name: &str, value: impl AsRef<OsStr>) -> Self {
        self.command.env(name, value);
        self
    }

    pub fn stdin(mut self, bytes: impl Into<Vec<u8>>) -> Self {
        self.stdin = bytes.into();
        self
    }

    /// For a test that must start and watch the process itself.
    pub fn into_command(self) -> Command {
        self.command
    }

    pub fn run(self) -> Outcome {
        let Self { mut command, stdin } = self;
        let words = [command.get_program()].into_iter().chain(command.get_args());
        let line = words.map(OsStr::to_string_lossy).collect::<Vec<_>>().join(" ");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap_or_else(|error| panic!("{line}: {error}"));

        let mut pipe = child.stdin.take().unwrap();
        // The command need not read its input.
        thread::spawn(move || pipe.write_all(&stdin).ok());
        let stdout = drain(child.stdout.take().unwrap());
        let stderr = drain(child.stderr.take().unwrap());
        let start = Instant::now();
        let status = loop {
            if let Some(status) = child.try_wait().unwrap() {
                break status;
            }
            if start.elapsed() > DEADLINE {
                child.kill().and_then(|()| child.wait()).unwrap();
                panic!("{line} hung");
            }
            thread::sleep(
                (start.elapsed() / 16).clamp(Duration::from_millis(1), DEADLINE / 10_000),
            );
        };
        let bytes = stdout.join().unwrap();
        let stdout = String::from_utf8_lossy(&bytes).into();
        let stderr = String::from_utf8_lossy(&stderr.join().unwrap()).into();
        Outcome { line, status, stdout, stderr, bytes }
    }
}

fn drain(mut pipe: impl Read + Send + 'static) -> thread::JoinHandle<Vec<u8>> {
    thread::spawn(move || {
        let mut bytes = Vec::new();
        pipe.read_to_end(&mut bytes).unwrap();
        bytes
    })
}

#[must_use = "check how the command ended"]
pub struct Outcome {
    line: String,
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
    /// Standard output, undecoded.
    pub bytes: Vec<u8>,
}

impl Outcome {
    #[track_caller]
    pub fn success(&self) -> &Self {
        self.exits(0)
    }

    /// A crash is never the expected failure, even where a shell turns it into that status.
    #[track_caller]
    pub fn exits(&self, status: i32) -> &Self {
        let crashes = ["panicked at", "has overflowed its stack", "memory allocation of"];
        assert!(!crashes.iter().any(|sign| self.stderr.contains(sign)), "a crash: {self}");
        assert!(self.status.code() == Some(status), "expected status {status}: {self}");
        self
    }

    /// Succeeded, and printed exactly this.
    #[track_caller]
    pub fn prints(&self, stdout: &str) -> &Self {
        assert!(self.success().stdout == stdout, "expected the output\n{stdout}\nfrom {self}");
        self
    }

    /// Refused its input, with this in the message.
    #[track_caller]
    pub fn fails(&self, message: &str) -> &Self {
        self.exits(1).stderr_has(message)
    }

    #[track_caller]
    pub fn traps(&self, reason: &str) -> &Self {
        self.exits(134).stderr_has(&format!("wasm trap: {reason}"))
    }

    #[track_caller]
    pub fn stdout_has(&self, text: &str) -> &Self {
        assert!(self.stdout.contains(text), "expected {text:?} in the output of {self}");
        self
    }

    #[track_caller]
    pub fn stderr_has(&self, text: &str) -> &Self {
        assert!(self.stderr.contains(text), "expected {text:?} in the errors of {self}");
        self
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { line, status, stdout, stderr, .. } = self;
        write!(f, "{line}\n{status}\n--- stdout\n{stdout:.20000}--- stderr\n{stderr:.20000}")
    }
}
