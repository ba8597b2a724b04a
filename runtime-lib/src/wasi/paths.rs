//! The calls that open, make, move and remove files by name.

use super::descriptors::{Descriptor, DirectoryState, Kind};
use super::error::{Error, Result, flags};
use super::memory::Memory;
use super::{Context, allow_all, embedded, files, rights};
use crate::platform::services::{Directory, FileType, Modes, OpenOptions, Owned, Path};

/// What a call expects at the end of a path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    /// Something that it only asks about.
    Inspected,
    /// Something that it opens to read.
    Read,
    /// Something that it changes or removes.
    Changed,
    /// Perhaps nothing yet.
    New,
}

/// Reads a path, and finds the directory that it is relative to and, unless everything is
/// granted, confined to.
pub fn resolve(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    (address, length): (u32, u32),
    purpose: Use,
) -> Result<(Directory, Path)> {
    let descriptor = *context.descriptors.get(fd)?;
    if matches!(purpose, Use::Changed | Use::New)
        && descriptor.is_directory()
        && descriptor.is_read_only()
    {
        return Err(Error::ROFS);
    }
    let Descriptor { handle, kind: Kind::Directory(state) } = descriptor else {
        return Err(Error::NOTDIR);
    };
    let directory = Directory { handle, confines: !context.grants.allow_all };
    let mut path = memory.path(address, length)?;
    if context.grants.allow_all {
        allow_all::interpret(context, (directory, state), &mut path, purpose, memory, address)?;
    }
    Ok((directory, path))
}

pub fn path_open(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    lookup: u32,
    path: u32,
    length: u32,
    oflags: u32,
    rights: u64,
    _inheriting: u64,
    fdflags: u32,
    result: u32,
) -> Result {
    let (options, purpose) = open_options(lookup, oflags, rights, fdflags)?;
    if purpose == Use::Read && open_embedded(context, memory, fd, (path, length), &options, result)?
    {
        return Ok(());
    }
    let (parent, path) = resolve(context, memory, fd, (path, length), purpose)?;
    let (result, is_read_only) =
        (memory.place(result)?, context.descriptors.get(fd)?.is_read_only());

    let file = parent.open(&path, &options)?;
    let kind = kind_of(&file, &options, is_read_only)?;
    result.set(context.descriptors.insert(file, kind)?);
    Ok(())
}

#[inline(always)]
pub fn open_options(
    lookup: u32,
    oflags: u32,
    rights: u64,
    fdflags: u32,
) -> Result<(OpenOptions, Use)> {
    let [follow] = flags(lookup)?;
    let [create, directory, exclusive, truncate] = flags(oflags)?;
    let write = rights & rights::FD_WRITE != 0;
    let read = rights & rights::FD_READ != 0 || !write;
    let modes = Modes { read, write, ..files::modes(fdflags)? };
    if directory && create {
        return Err(Error::INVAL);
    }
    let purpose = match (create, write || truncate) {
        (true, _) => Use::New,
        (false, true) => Use::Changed,
        (false, false) => Use::Read,
    };
    Ok((OpenOptions { modes, create, exclusive, truncate, directory, follow }, purpose))
}

/// Says whether the path leads to an embedded file, whose number is then at `result`.
#[inline(always)]
pub fn open_embedded(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    path: (u32, u32),
    options: &OpenOptions,
    result: u32,
) -> Result<bool> {
    let Some(node) = embedded::find(context, memory, fd, path, options.follow)? else {
        return Ok(false);
    };
    memory.place(result)?.set(context.descriptors.number(embedded::open(node, options)?)?);
    Ok(true)
}

#[inline(always)]
pub fn kind_of(file: &Owned, options: &OpenOptions, is_read_only: bool) -> Result<Kind> {
    Ok(match if options.directory { FileType::Directory } else { file.0.status()?.file_type } {
        FileType::Directory => {
            Kind::Directory(DirectoryState { is_read_only, ..DirectoryState::default() })
        }
        file_type => Kind::File { file_type, modes: options.modes, is_read_only },
    })
}

pub fn path_create_directory(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    path: u32,
    length: u32,
) -> Result {
    let (directory, path) = resolve(context, memory, fd, (path, length), Use::New)?;
    Ok(directory.create_directory(&path)?)
}

pub fn path_remove_directory(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    path: u32,
    length: u32,
) -> Result {
    let (directory, path) = resolve(context, memory, fd, (path, length), Use::Changed)?;
    Ok(directory.remove_directory(&path)?)
}

pub fn path_unlink_file(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    path: u32,
    length: u32,
) -> Result {
    let (directory, path) = resolve(context, memory, fd, (path, length), Use::Changed)?;
    Ok(directory.remove_file(&path)?)
}

pub fn path_rename(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    path: u32,
    length: u32,
    new_fd: u32,
    new_path: u32,
    new_length: u32,
) -> Result {
    let (directory, path) = resolve(context, memory, fd, (path, length), Use::Changed)?;
    let (new_directory, new_path) =
        resolve(context, memory, new_fd, (new_path, new_length), Use::New)?;
    Ok(directory.rename(&path, new_directory, &new_path)?)
}

pub fn path_link(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    lookup: u32,
    path: u32,
    length: u32,
    new_fd: u32,
    new_path: u32,
    new_length: u32,
) -> Result {
    let [follow] = flags(lookup)?;
    let (directory, path) = resolve(context, memory, fd, (path, length), Use::Changed)?;
    let (new_directory, new_path) =
        resolve(context, memory, new_fd, (new_path, new_length), Use::New)?;
    Ok(directory.hard_link(&path, follow, new_directory, &new_path)?)
}

pub fn path_symlink(
    context: &mut Context,
    memory: Memory,
    target: u32,
    target_length: u32,
    fd: u32,
    path: u32,
    length: u32,
) -> Result {
    let (directory, path) = resolve(context, memory, fd, (path, length), Use::New)?;
    Ok(directory.symbolic_link(&path, &memory.path(target, target_length)?)?)
}

/// A target that is too long is cut short, as `readlink` does.
pub fn path_readlink(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    path: u32,
    length: u32,
    buffer: u32,
    capacity: u32,
    size: u32,
) -> Result {
    let (mut buffer, size) = (memory.buffer(buffer, capacity)?, memory.place(size)?);
    match embedded::find(context, memory, fd, (path, length), false)? {
        Some(node) if embedded::file_type(node) == FileType::SymbolicLink => {
            buffer.put(node.contents())
        }
        Some(_) => return Err(Error::INVAL),
        None => {
            let (directory, path) = resolve(context, memory, fd, (path, length), Use::Inspected)?;
            buffer.put(directory.read_link(&path)?.bytes())
        }
    };
    size.set(capacity - buffer.length() as u32);
    Ok(())
}
