//! The files that are built into a program, as read-only directories and files.

use super::Context;
use super::descriptors::{Descriptor, Kind};
use super::error::{Error, Result};
use super::memory::Memory;
use crate::abi::tree::{Failure, Node, kind};
use crate::platform::services::{Buffer, FileType, Handle, OpenOptions, Status, Whence};

/// Every file's times are the start of 2000. Zip archives cannot hold those before 1980.
const TIME: u64 = 946_684_800 * 1_000_000_000;

/// No real device has this number, and it survives being read as signed.
const DEVICE: u64 = i64::MAX as u64;

/// An open file or directory.
#[derive(Clone, Copy)]
pub struct Embedded {
    pub node: Node<'static>,
    position: u64,
    /// For a mount, as in `DirectoryState`. A file that is mounted passes for a directory, since only
    /// those can be granted, and its one path is `.`.
    pub name: Option<(u32, u32)>,
}

impl Embedded {
    pub fn descriptor(node: Node<'static>, name: Option<(u32, u32)>) -> Descriptor {
        Descriptor {
            handle: Handle(-1),
            kind: Kind::Embedded(Embedded { node, position: 0, name }),
        }
    }

    pub fn file_type(self) -> FileType {
        if self.name.is_some() { FileType::Directory } else { file_type(self.node) }
    }

    pub fn remaining(self) -> u64 {
        u64::from(self.node.record().length).saturating_sub(self.position)
    }

    pub fn read(&mut self, buffers: &mut [Buffer]) -> usize {
        let count = self.read_at(buffers, self.position);
        self.position += count as u64;
        count
    }

    pub fn read_at(self, buffers: &mut [Buffer], offset: u64) -> usize {
        let all = self.node.contents().get(offset as usize..).unwrap_or_default();
        let mut rest = all;
        for buffer in buffers {
            let length = buffer.length();
            buffer.put(rest);
            rest = rest.get(length..).unwrap_or_default();
        }
        all.len() - rest.len()
    }

    pub fn seek(&mut self, offset: i64, whence: Whence) -> Result<u64> {
        let from = match whence {
            Whence::Start => 0,
            Whence::Current => self.position as i64,
            Whence::End => self.node.record().length.into(),
        };
        let position = from.checked_add(offset).and_then(|it| u64::try_from(it).ok());
        self.position = position.ok_or(Error::INVAL)?;
        Ok(self.position)
    }
}

pub fn file_type(node: Node) -> FileType {
    match node.record().kind {
        kind::FILE => FileType::RegularFile,
        kind::LINK => FileType::SymbolicLink,
        _ => FileType::Directory,
    }
}

pub fn status(node: Node) -> Status {
    Status {
        device: DEVICE,
        inode: node.number.into(),
        file_type: file_type(node),
        links: 1,
        size: if node.is_directory() { 0 } else { node.record().length.into() },
        accessed: TIME,
        modified: TIME,
        changed: TIME,
    }
}

/// What a path leads to, if `fd` is embedded.
pub fn find(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    (address, length): (u32, u32),
    follows: bool,
) -> Result<Option<Node<'static>>> {
    let Kind::Embedded(start) = context.descriptors.get(fd)?.kind else { return Ok(None) };
    if start.file_type() != FileType::Directory {
        return Err(Error::NOTDIR);
    }
    let path = memory.path(address, length)?;
    if start.name.is_some() && path.bytes() == b"." {
        return Ok(Some(start.node));
    }
    start.node.find(path.bytes(), follows).map(Some).map_err(|failure| match failure {
        Failure::Missing => Error::NOENT,
        Failure::NotDirectory => Error::NOTDIR,
        Failure::NameTooLong => Error::NAMETOOLONG,
        Failure::TooManyLinks => Error::LOOP,
        Failure::Escapes => Error::PERM,
    })
}

pub fn open(node: Node<'static>, options: &OpenOptions) -> Result<Descriptor> {
    match file_type(node) {
        FileType::Directory => {}
        _ if options.directory => return Err(Error::NOTDIR),
        FileType::SymbolicLink => return Err(Error::LOOP),
        _ => {}
    }
    Ok(Embedded::descriptor(node, None))
}
