//! Links in this process with Wild, through a file system that lives in memory.
//!
//! Wild is generic over its file system, so the crate that names one compiles the whole linker
//! again, at its own level of optimisation. This crate keeps that work out of the compiler's.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, Sender};

use libwild::error::Result as WildResult;
use libwild::{FileSystem, FileType, InputFileData, Linker, OutputFileData, OutputOptions};

/// Takes the linker's command line, and each file that it names. Gives the output, or a message.
pub fn link(arguments: &[&str], files: Vec<(&'static str, Vec<u8>)>) -> Result<Vec<u8>, String> {
    let input = |(name, contents)| (Path::new(name), Input(Arc::new(contents)));
    run(arguments, files.into_iter().map(input).collect()).map_err(|error| format!("{error:?}"))
}

fn run(arguments: &[&str], inputs: BTreeMap<&'static Path, Input>) -> WildResult<Vec<u8>> {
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
