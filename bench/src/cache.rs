//! Build steps whose results are kept in the tools' folder, under a hash of all that they read.

use crate::{process, tools};
use anyhow::{Context, Result};
use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

/// A command that writes into its working directory.
pub struct Step {
    command: Command,
    key: DefaultHasher,
    inputs: Vec<PathBuf>,
}

pub struct Artifact {
    pub path: PathBuf,
    /// The processor time that the step took, when it ran.
    pub cpu_seconds: f64,
}

impl Step {
    pub fn new(program: impl AsRef<OsStr>) -> Self {
        Self { command: Command::new(program), key: DefaultHasher::new(), inputs: Vec::new() }
    }

    pub fn arguments(mut self, arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> Self {
        for argument in arguments {
            argument.as_ref().hash(&mut self.key);
            self.command.arg(argument);
        }
        self
    }

    pub fn environment(mut self, name: &str, value: &str) -> Self {
        (name, value).hash(&mut self.key);
        self.command.env(name, value);
        self
    }

    /// Arguments that name files or folders. Their contents count, and not where they are.
    pub fn inputs(mut self, paths: impl IntoIterator<Item: AsRef<Path>>) -> Self {
        for path in paths {
            self.command.arg(path.as_ref());
            self = self.reading(path.as_ref());
        }
        self
    }

    /// A file or folder that the command reads though no argument names it.
    pub fn reading(mut self, path: &Path) -> Self {
        self.inputs.push(path.to_owned());
        self
    }

    /// Marks the result as good only for processors like this one.
    pub fn for_this_processor(mut self) -> Result<Self> {
        let description = fs::read_to_string("/proc/cpuinfo")?;
        let features = |line: &&str| line.starts_with("flags") || line.starts_with("Features");
        description.lines().find(features).hash(&mut self.key);
        Ok(self)
    }

    /// Runs the command, which writes the file `output`, unless it has been run before.
    pub fn produce(mut self, output: &str) -> Result<Artifact> {
        let tools = tools::folder()?;
        version(self.command.get_program())?.hash(&mut self.key);
        for input in &self.inputs {
            // Installed packages are named by version and artifacts by key, so neither changes.
            match input.strip_prefix(&tools) {
                Ok(name) => name.hash(&mut self.key),
                Err(_) => hash_contents(input, &mut self.key)
                    .with_context(|| format!("cannot read {}", input.display()))?,
            }
        }
        let name = output.rsplit('/').next().unwrap_or(output);
        let folder = tools.join(format!("built/{name}-{:016x}", self.key.finish()));
        fs::create_dir_all(&folder)?;

        // Tests that run at once want the same artifacts: one builds while the others wait.
        let lock = File::create(folder.join("lock"))?;
        lock.lock()?;
        // Written last, so that an interrupted step is run again.
        let receipt = folder.join("cpu-seconds");
        let cpu_seconds = match fs::read_to_string(&receipt).map(|text| text.parse()) {
            Ok(Ok(seconds)) => seconds,
            _ => {
                eprintln!("building {name}");
                let seconds = process::run(self.command.current_dir(&folder))?.cost.cpu_seconds;
                fs::write(receipt, seconds.to_string())?;
                seconds
            }
        };
        Ok(Artifact { path: folder.join(output), cpu_seconds })
    }
}

/// The first line of `program --version`.
pub fn version(program: impl AsRef<OsStr>) -> Result<String> {
    static KNOWN: Mutex<BTreeMap<PathBuf, String>> = Mutex::new(BTreeMap::new());
    let program = Path::new(&program);
    let mut known = KNOWN.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
    if !known.contains_key(program) {
        let printed = process::run(Command::new(program).arg("--version"))?.stdout;
        known.insert(program.to_owned(), printed.lines().next().unwrap_or_default().to_owned());
    }
    Ok(known[program].clone())
}

/// The entries of a folder, in order of name.
pub fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = paths.collect::<Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

fn hash_contents(path: &Path, key: &mut DefaultHasher) -> Result<()> {
    path.file_name().hash(key);
    if path.is_dir() {
        return entries(path)?.iter().try_for_each(|entry| hash_contents(entry, key));
    }
    fs::read(path)?.hash(key);
    Ok(())
}
