//! Links in this process with Wild, through a file system that lives in memory.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, Sender};

use libwild::error::Result as WildResult;
use libwild::{FileSystem, FileType, InputFileData, Linker, OutputFileData, OutputOptions};

use super::job::Job;
use crate::error::Result;
use crate::target::Architecture;

pub(super) fn link(job: Job) -> Result<Vec<u8>> {
    run(job).map_err(|error| super::tool_failure(&format!("linking failed: {error:?}")).into())
}

pub(super) fn supports(architecture: Architecture) -> bool {
    architecture != Architecture::S390x
}

fn run(job: Job) -> WildResult<Vec<u8>> {
    // The inputs' strings are merged already, and doing it again has a fixed cost for each link.
    let mut arguments =
        vec!["wild", "-flavor", "gnu", "--no-string-merge", "--no-identity-comment"];
    arguments.extend(job.flags.iter().map(String::as_str));
    let mut inputs = BTreeMap::new();
    let mut add = |name: &'static str, contents| {
        inputs.insert(Path::new(name), Input(Arc::new(contents)));
        name
    };
    arguments.extend([add("runtime.o", job.runtime), add("program.o", job.object)]);
    if let Some(script) = job.version_script {
        arguments.extend(["--version-script", add("exports", script)]);
    }

    let mut parsed = libwild::Args::new(|| arguments.iter())?;
    parsed.parse(|| arguments.iter())?;
    let (output, finished) = mpsc::channel();
    Linker::with_file_system(Files { inputs, output }).run(&parsed)?;
    Ok(finished.try_recv()?)
}

struct Files {
    inputs: BTreeMap<&'static Path, Input>,
    output: Sender<Vec<u8>>,
}

impl FileSystem for Files {
    type Input = Input;
    type Output = Output;

    fn open_input(&self, path: &Path, _: bool) -> WildResult<(Input, Option<Arc<File>>)> {
        let input = self.inputs.get(path);
        Ok((input.ok_or_else(|| libwild::error!("no file {}", path.display()))?.clone(), None))
    }

    fn file_type(&self, path: &Path) -> WildResult<FileType> {
        self.open_input(path, false).map(|_| FileType::File)
    }

    fn canonicalize(&self, path: &Path) -> WildResult<PathBuf> {
        Ok(path.to_owned())
    }

    fn create_output(&self, _: Arc<Path>, options: OutputOptions) -> WildResult<Output> {
        Ok(Output { bytes: vec![0; options.size.try_into()?], destination: self.output.clone() })
    }

    // Wild calls these to clear an earlier output away, and to write logs for its own developers.

    fn remove_file(&self, _: &Path) -> WildResult {
        Ok(())
    }

    fn rename_file(&self, _: &Path, _: &Path) -> WildResult {
        Ok(())
    }

    fn write_auxiliary(&self, _: &Path, _: &[u8]) -> WildResult {
        Ok(())
    }
}

#[derive(Clone, Debug)]
struct Input(Arc<Vec<u8>>);

impl InputFileData for Input {
    fn bytes(&self) -> &[u8] {
        &self.0
    }
}

struct Output {
    bytes: Vec<u8>,
    destination: Sender<Vec<u8>>,
}

impl OutputFileData for Output {
    fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.bytes
    }

    fn finish(self) -> WildResult {
        Ok(self.destination.send(self.bytes)?)
    }
}
