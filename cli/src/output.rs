//! Writes a command's outputs so that nothing is lost: every file is complete on disk before any
//! replaces an earlier one, a failure leaves no temporary file, and no input is ever replaced.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;
use wasmweld_compiler::{Diagnostic, Kind, Result};

use crate::host::{self, Deferral};

/// As many as Linux follows.
const SYMBOLIC_LINKS: usize = 40;

/// Where one output goes.
pub struct Destination {
    /// As the user wrote it.
    path: PathBuf,
    sink: Sink,
}

enum Sink {
    StandardOutput,
    /// A device, a pipe or an open descriptor, which can be written but not replaced.
    Stream,
    /// A regular file, or none yet, at this canonical path.
    File(PathBuf),
}

pub struct Output<'a> {
    destination: &'a Destination,
    bytes: &'a [u8],
    /// Before the umask.
    mode: u32,
}

impl Output<'_> {
    pub fn path(&self) -> &Path {
        &self.destination.path
    }
}

/// Writes every output, or leaves every file as it was.
pub fn write(outputs: &[Output], inputs: &[PathBuf]) -> Result<()> {
    refuse_clashes(outputs, inputs)?;
    // Streams come first, since a pipe can block for ever and must stay interruptible.
    for Output { destination, bytes, .. } in outputs {
        match destination.sink {
            Sink::StandardOutput => print(bytes)?,
            Sink::Stream => (File::options().append(true).open(&destination.path))
                .and_then(|mut stream| stream.write_all(bytes))
                .map_err(cannot_write(&destination.path))?,
            Sink::File(_) => {}
        }
    }

    let deferral = Deferral::begin();
    let mut staged = Vec::new();
    for output in outputs {
        let Destination { path, sink: Sink::File(file) } = output.destination else { continue };
        staged.push((stage(output, parent(file)).map_err(cannot_write(path))?, file, path));
        if deferral.is_interrupted() {
            return Err(cannot_write(path)(ErrorKind::Interrupted.into()).into());
        }
    }
    for (temporary, file, path) in staged {
        temporary.persist(file).map_err(|failure| cannot_write(path)(failure.error))?;
    }
    Ok(())
}

/// Writes to standard output. A reader that stops early, as `head` does, is not an error.
pub fn print(bytes: impl AsRef<[u8]>) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes.as_ref()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(cannot_write(Path::new("standard output"))(error).into())
        }
        _ => Ok(()),
    }
}

pub fn cannot_write(path: &Path) -> impl Fn(io::Error) -> Diagnostic {
    move |error| Diagnostic::new(Kind::Io, format!("cannot write {}: {error}", path.display()))
}

impl Destination {
    /// Fails at once for a path that cannot be a file, so that no build is wasted on it.
    pub fn new(path: impl Into<PathBuf>) -> Result<Self> {
        let path = path.into();
        let sink = Sink::find(&path).map_err(cannot_write(&path))?;
        Ok(Self { path, sink })
    }

    /// A file whose name the input chose. A symbolic link there is replaced, not followed, so
    /// nothing outside `directory` is written.
    pub fn within(directory: &Path, name: &str) -> Result<Self> {
        let path = directory.join(name);
        let sink = match fs::symlink_metadata(&path) {
            _ if path.file_name() != Some(name.as_ref()) => Err(ErrorKind::InvalidFilename.into()),
            Ok(metadata) if metadata.is_dir() => Err(ErrorKind::IsADirectory.into()),
            Err(error) if error.kind() != ErrorKind::NotFound => Err(error),
            _ => directory.canonicalize().map(|directory| Sink::File(directory.join(name))),
        };
        Ok(Self { sink: sink.map_err(cannot_write(&path))?, path })
    }

    pub fn is_named_as_text(&self) -> bool {
        self.path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("wat"))
    }

    pub fn is_file(&self) -> bool {
        matches!(self.sink, Sink::File(_))
    }

    pub fn data<'a>(&'a self, bytes: &'a [u8]) -> Output<'a> {
        Output { destination: self, bytes, mode: 0o666 }
    }

    pub fn executable<'a>(&'a self, bytes: &'a [u8]) -> Output<'a> {
        Output { destination: self, bytes, mode: 0o777 }
    }
}

impl Sink {
    fn find(path: &Path) -> io::Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::StandardOutput);
        }
        match fs::metadata(path) {
            _ if host::names_device(path) => return Ok(Self::Stream),
            Ok(metadata) if metadata.is_dir() => return Err(ErrorKind::IsADirectory.into()),
            Ok(metadata) if !metadata.is_file() => return Ok(Self::Stream),
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            Err(error) if path.to_string_lossy().ends_with(std::path::is_separator) => {
                return Err(error);
            }
            _ => {}
        }
        // A symbolic link stays, and what it names is replaced, even if that does not exist yet.
        let mut path = path.to_owned();
        for _ in 0..SYMBOLIC_LINKS {
            let directory = parent(&path).canonicalize()?;
            if host::holds_streams(&directory) {
                return Ok(Self::Stream);
            }
            let Ok(target) = fs::read_link(&path) else {
                let name = path.file_name().ok_or(ErrorKind::InvalidFilename)?;
                return Ok(Self::File(directory.join(name)));
            };
            path = directory.join(target);
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }
}

fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn refuse_clashes(outputs: &[Output], inputs: &[PathBuf]) -> Result<()> {
    let inputs: HashSet<_> = inputs.iter().filter_map(|input| host::identity(input)).collect();
    let mut files = HashSet::new();
    for Output { destination: Destination { path, sink }, bytes, .. } in outputs {
        let (written, identity) = match sink {
            Sink::StandardOutput => (Path::new("/dev/stdout"), host::identity_of_standard_output()),
            _ => (&**path, host::identity(path)),
        };
        let fault = if identity.is_some_and(|file| inputs.contains(&file)) {
            "is also an input"
        } else if matches!(sink, Sink::File(file) if !files.insert(file)) {
            "would be written twice"
        } else if matches!(sink, Sink::StandardOutput)
            && io::stdout().is_terminal()
            && bytes.contains(&0)
        {
            "is a terminal, and cannot show a binary"
        } else {
            continue;
        };
        let message = format!("the output {} {fault}", written.display());
        return Err(Diagnostic::new(Kind::Usage, message).help("choose another with -o").into());
    }
    Ok(())
}

/// Gives a complete copy of the output under a temporary name in `directory`.
fn stage(output: &Output, directory: &Path) -> io::Result<TempPath> {
    let mut names = tempfile::Builder::new();
    names.prefix(".wasmweld-");

    // A file that has no name while it is written is not left behind even by SIGKILL.
    if let Some(staged) = host::stage_unnamed(&names, directory, output.bytes, output.mode)? {
        return Ok(staged);
    }

    // Network file systems have no such files, and report a full disk only when flushed.
    let mut file = names.make_in(directory, |path| host::create(path, output.mode))?;
    file.as_file_mut().write_all(output.bytes)?;
    file.as_file().sync_data()?;
    Ok(file.into_temp_path())
}
