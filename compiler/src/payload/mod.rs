//! What an output carries besides the program: embedded files, and an executable's manifest.
//!
//! Both lie in one section, which holds zeros until [`Payload::fill`] reads the files into the
//! output itself. Zeros that are never written take no memory, so a build holds each file once.

mod index;
mod manifest;
mod walk;

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use object::{BinaryFormat, Object, ObjectSection};

use self::index::Index;
pub use self::manifest::Manifest;
pub use self::walk::refuse_output;
use crate::error::{Diagnostic, Kind, Result};
use crate::options::Options;

#[derive(Default)]
pub struct Payload {
    manifest: Vec<u8>,
    index: Index,
    /// The files and folders whose change would change it.
    pub sources: Vec<PathBuf>,
}

impl Payload {
    pub fn plan(options: &Options) -> Result<Payload> {
        let (tree, sources) = walk::walk(&options.grants)?;
        let index = index::build(&tree)?;
        let manifest = match options.emit.is_library() {
            true => Vec::new(),
            false => Manifest::of(options).encode(index.size),
        };
        Ok(Payload { manifest, index, sources })
    }

    /// The segment and the name of its section.
    pub fn section(format: BinaryFormat) -> (&'static str, &'static str) {
        match format {
            BinaryFormat::MachO => ("__TEXT", "__wasmweld"),
            BinaryFormat::Coff => ("", ".rdata$w"),
            _ => ("", ".wasmweld"),
        }
    }

    /// Where in the section the tree lies. Nothing follows it.
    pub fn tree(&self) -> Range<usize> {
        self.manifest.len()..self.manifest.len() + self.index.size
    }

    /// All of it but the files' contents.
    pub(crate) fn layout(&self) -> impl std::hash::Hash + PartialEq {
        (&self.manifest, &self.index.head, &self.index.files, self.index.size)
    }

    /// Writes the section of an object, or of a linked ELF file.
    pub fn fill(&self, output: &mut [u8]) -> Result<()> {
        if self.tree().end == 0 {
            return Ok(());
        }
        let range = object::File::parse(&*output)
            .ok()
            .and_then(|file| file.section_by_name(Self::section(file.format()).1)?.file_range());
        let section = range
            .and_then(|(start, _)| output.get_mut(start as usize..)?.get_mut(..self.tree().end));
        let lost =
            || Diagnostic::new(Kind::Toolchain, "the linker dropped the section `.wasmweld`");
        let (manifest, tree) = section.ok_or_else(lost)?.split_at_mut(self.manifest.len());
        manifest.copy_from_slice(&self.manifest);
        tree[..self.index.head.len()].copy_from_slice(&self.index.head);
        for (path, range) in &self.index.files {
            read_whole(path, &mut tree[range.clone()]).map_err(cannot_embed(path))?;
        }
        Ok(())
    }
}

fn read_whole(path: &Path, room: &mut [u8]) -> io::Result<()> {
    let mut file = File::open(path)?;
    match file.read_exact(room) {
        Ok(()) if file.read(&mut [0])? == 0 => Ok(()),
        Err(error) if error.kind() != io::ErrorKind::UnexpectedEof => Err(error),
        _ => Err(io::Error::other("its size changed during the build")),
    }
}

fn cannot_embed<E: std::fmt::Display>(path: &Path) -> impl Fn(E) -> Diagnostic {
    move |cause| Diagnostic::new(Kind::Io, format!("cannot embed {}: {cause}", path.display()))
}
