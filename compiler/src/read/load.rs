//! From a file to a [`Source`]: binary is told from text by content, text is decoded, and a file
//! that is nearly a module is told what it is instead.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Diagnostic, Kind, Result};
use crate::limits::INPUT_SIZE;
use crate::source::{Place, Source};

pub(super) const MAGIC: &[u8] = b"\0asm";

/// How files start that people mistake for modules, what they are, and what to do.
const NEAR_MISSES: &[(&[u8], &str, &str)] = &[
    (
        b"version https://git-lfs",
        "a Git LFS pointer",
        "run `git lfs pull` to fetch the file that it stands for",
    ),
    (b"\x1f\x8b", "compressed with gzip", "decompress it first, with `gzip -d`"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", "decompress it first, with `zstd -d`"),
    (b"\xfd7zXZ\0", "compressed with xz", "decompress it first, with `xz -d`"),
    (b"BZh", "compressed with bzip2", "decompress it first, with `bzip2 -d`"),
    (b"PK\x03\x04", "a zip archive", "extract the module first, with `unzip`"),
    (b"!<arch>\n", "a static library", "link it into a module first, with `wasm-ld`"),
    (b"BC\xc0\xde", "LLVM bitcode", "link it into a module first, with `wasm-ld`"),
    (b"\x7fELF", "a native ELF file", "compile for WebAssembly, as with `--target=wasm32-wasip1`"),
    (b"<!DOCTYPE", "a web page", "download the raw file, not the page that shows it"),
    (b"<!doctype", "a web page", "download the raw file, not the page that shows it"),
];

/// Reads a file, tells text from binary, and decodes text.
pub fn load(path: &Path) -> Result<Arc<Source>> {
    let name = path.display().to_string();
    let (bytes, is_regular) =
        contents(path).map_err(|error| match error.downcast::<TooLarge>() {
            Ok(TooLarge(limit)) => limit.at(unread(&name)),
            Err(error) => Diagnostic::new(Kind::Io, format!("cannot read {name}: {error}")),
        })?;
    classify(name, is_regular.then(|| path.to_owned()), bytes)
}

/// As [`load`], for bytes that came from a pipe or from memory.
pub fn load_bytes(name: &str, bytes: Vec<u8>) -> Result<Arc<Source>> {
    INPUT_SIZE.check(bytes.len()).map_err(|limit| limit.at(unread(name)))?;
    classify(name.to_owned(), None, bytes.into())
}

#[derive(Debug, thiserror::Error)]
#[error("{}", .0.message)]
struct TooLarge(Diagnostic);

fn unread(name: &str) -> Place {
    Place::whole_file(&Source::binary(name, Vec::new()))
}

/// The bytes, and whether they came from a regular file.
fn contents(path: &Path) -> io::Result<(Arc<[u8]>, bool)> {
    let check = |size| INPUT_SIZE.check(size).map_err(|limit| io::Error::other(TooLarge(limit)));
    let mut file = File::open(path)?;
    let metadata = file.metadata()?;
    let size = usize::try_from(metadata.len()).unwrap_or(usize::MAX);
    check(size)?;
    if metadata.is_file() && size > 0 {
        // Read in place: a `Vec` would be copied to become an `Arc`.
        let mut bytes: Arc<[u8]> = std::iter::repeat_n(0, size).collect();
        file.read_exact(Arc::make_mut(&mut bytes))?;
        return Ok((bytes, true));
    }
    let mut bytes = Vec::new();
    file.take(INPUT_SIZE.maximum as u64 + 1).read_to_end(&mut bytes)?;
    check(bytes.len())?;
    Ok((bytes.into(), metadata.is_file()))
}

fn classify(name: String, path: Option<PathBuf>, bytes: Arc<[u8]>) -> Result<Arc<Source>> {
    let binary = Source { name, path, bytes, is_text: false };
    if binary.bytes.starts_with(MAGIC) {
        return Ok(Arc::new(binary));
    }
    match super::encoding::decode(&binary.bytes).filter(|_| near_miss(&binary.bytes).is_none()) {
        Some(text) => {
            let source = Arc::new(Source { bytes: text.bytes, is_text: true, ..binary });
            match text.fault {
                None => Ok(source),
                Some((offset, fault)) => {
                    Err(fault.at(Place::whole_file(&source).with_offset(offset)).into())
                }
            }
        }
        None => {
            let fault = near_miss(&binary.bytes).unwrap_or_else(|| {
                let message = "not a WebAssembly module: neither text, nor a binary that starts \
                               with `\\0asm`";
                Diagnostic::new(Kind::Malformed, message)
            });
            Err(fault.at(Place::whole_file(&Arc::new(binary))).into())
        }
    }
}

fn near_miss(bytes: &[u8]) -> Option<Diagnostic> {
    let malformed = |message: &str| Diagnostic::new(Kind::Malformed, message);
    if bytes.is_empty() {
        return Some(malformed("the file is empty"));
    }
    if MAGIC.starts_with(bytes) {
        return Some(malformed("the file is truncated: it ends inside the module's header"));
    }
    // What `>` makes of a binary in Windows PowerShell, and what an editor makes of one.
    if bytes.starts_with(b"\xff\xfe\0\0a\0s\0m\0") || bytes.starts_with(b"\xef\xbb\xbf\0asm") {
        let help = "write it again with the producer's `-o`, not through an editor or `>`";
        return Some(malformed("the file is a binary module damaged by saving as text").help(help));
    }
    let (_, what, help) = NEAR_MISSES.iter().find(|(start, ..)| bytes.starts_with(start))?;
    Some(malformed(&format!("the file is {what}, not a WebAssembly module")).help(*help))
}
