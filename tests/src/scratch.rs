//! A temporary directory to write files and run commands in.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::{Invocation, Outcome, files_in, repository, tools};

pub struct Scratch(TempDir);

impl Default for Scratch {
    fn default() -> Self {
        Self::new()
    }
}

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::Builder::new().prefix("wasmweld-test-").tempdir().unwrap())
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.root().join(name)
    }

    /// Writes a file, and creates the folders above it.
    pub fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
        self
    }

    #[track_caller]
    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        let path = self.path(name);
        fs::read(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
    }

    #[track_caller]
    pub fn read_text(&self, name: impl AsRef<Path>) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// Copies a file, or all that a folder holds, from the checkout or an absolute path to `to`.
    pub fn copy(&self, from: impl AsRef<Path>, to: impl AsRef<Path>) -> &Self {
        let (from, to) = (repository(from), self.path(to));
        if from.is_dir() {
            // An example's own `target` folder is large, and no part of it.
            let entries = from.read_dir().unwrap().map(|entry| entry.unwrap().file_name());
            for name in entries.filter(|name| name != "target") {
                self.copy(from.join(&name), to.join(&name));
            }
        } else {
            fs::create_dir_all(to.parent().unwrap()).unwrap();
            fs::copy(&from, to).unwrap_or_else(|error| panic!("{}: {error}", from.display()));
        }
        self
    }

    /// The relative path of every file here, sorted.
    pub fn files(&self) -> Vec<String> {
        let relative =
            |file: &PathBuf| file.strip_prefix(self.root()).unwrap().display().to_string();
        files_in(self.root()).iter().map(relative).collect()
    }

    /// Prepares a command line, split into words as a shell would. Its program is a path from
    /// here, such as `./app`, or the name of a tool.
    #[track_caller]
    pub fn command(&self, line: &str) -> Invocation {
        let words = shlex::split(line).expect("the quotes are balanced");
        let program = &words[0];
        let program = if program.contains('/') { self.path(program) } else { tools::find(program) };
        let mut command = Command::new(program);
        command.args(&words[1..]).current_dir(self.root()).env("PATH", tools::search_path());
        // A release build checks its register allocation only when it is asked to.
        command.env("WASMWELD_CHECK", "1");
        // Neither Cargo's jobserver nor the user's colours are part of any test.
        for name in ["CARGO_MAKEFLAGS", "MAKEFLAGS", "MFLAGS", "CLICOLOR_FORCE", "NO_COLOR"] {
            command.env_remove(name);
        }
        Invocation::new(command)
    }

    #[track_caller]
    pub fn run(&self, line: &str) -> Outcome {
        self.command(line).run()
    }

    #[track_caller]
    pub fn wasmweld(&self, arguments: &str) -> Outcome {
        self.run(&format!("wasmweld {arguments}"))
    }

    /// Runs a bash script, which stops at the first command that fails.
    #[track_caller]
    pub fn shell(&self, script: &str) -> Outcome {
        self.command("bash -e -o pipefail -c").arg(script).run()
    }

    /// Compiles C for WASI, as in `clang("-O2 hello.c -o hello.wasm")`, and expects success.
    #[track_caller]
    pub fn clang(&self, arguments: &str) -> &Self {
        self.run(&format!("clang-19 --target=wasm32-wasi {arguments}")).success();
        self
    }
}
