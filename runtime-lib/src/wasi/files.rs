//! The calls on a descriptor itself, and those that hand a whole file to the kernel.

use core::mem;

use super::descriptors::{Descriptor, Kind};
use super::error::{Error, Result, flags};
use super::inherited::Blocking;
use super::memory::Memory;
use super::{Context, metadata, rights};
use crate::platform::services::{Advice, FileType, Modes};

pub fn fd_close(context: &mut Context, _: Memory, fd: u32) -> Result {
    let descriptor = context.descriptors.remove(fd)?;
    context.close(descriptor)
}

#[inline(always)]
pub fn fd_renumber(context: &mut Context, _: Memory, from: u32, to: u32) -> Result {
    context.descriptors.get(to)?;
    if from != to {
        let descriptor = context.descriptors.remove(from)?;
        // As with `dup2`, a failure to close the old file does not undo the move.
        let old = mem::replace(context.descriptors.get(to)?, descriptor);
        let _ = context.close(old);
    }
    Ok(())
}

pub fn fd_fdstat_get(context: &mut Context, memory: Memory, fd: u32, fdstat: u32) -> Result {
    let descriptor @ Descriptor { handle, kind } = *context.descriptors.get(fd)?;
    let fdstat = memory.place::<[u64; 3]>(fdstat)?;
    let (file_type, modes, most) = match kind {
        Kind::Inherited(blocking) => {
            let mut modes = handle.modes()?;
            if blocking != Blocking::AsHost {
                modes.nonblocking = blocking == Blocking::Never;
            }
            (handle.status()?.file_type, modes, rights::SEEKABLE)
        }
        _ => match descriptor.file_modes() {
            Some(modes) => (descriptor.file_type(), modes, rights::FILE),
            None => (FileType::Directory, Modes::default(), rights::DIRECTORY),
        },
    };
    let base = match file_type {
        FileType::Socket => rights::SOCKET,
        FileType::Pipe => rights::STREAM,
        FileType::CharacterDevice if handle.is_terminal() => rights::STREAM,
        _ => most,
    };
    let inheriting = if descriptor.is_directory() { rights::INHERITING } else { 0 };
    let type_and_flags = metadata::type_code(file_type, Some(handle)) | fdflags(modes) << 16;
    fdstat.set([type_and_flags, base | rights::of_access(modes), inheriting]);
    Ok(())
}

pub fn fd_fdstat_set_flags(context: &mut Context, _: Memory, fd: u32, fdflags: u32) -> Result {
    let Descriptor { handle, kind } = context.descriptors.get(fd)?;
    let new = modes(fdflags)?;
    match kind {
        // No mode makes a difference to it.
        Kind::Embedded(file) if file.file_type() != FileType::Directory => Ok(()),
        Kind::Directory(_) | Kind::Embedded(_) => Err(Error::BADF),
        Kind::File { modes, .. } => {
            if (new.sync_all && !modes.sync_all)
                || (new.sync_data && !modes.sync_data && !modes.sync_all)
            {
                return Err(Error::INVAL);
            }
            handle.set_modes(new.append, new.nonblocking)?;
            (modes.append, modes.nonblocking) = (new.append, new.nonblocking);
            Ok(())
        }
        // The host shares the modes, so neither is set. A guest may not overwrite a log that it was
        // given to append to.
        Kind::Inherited(blocking) => {
            if new.append != handle.modes()?.append {
                return Err(Error::NOTSUP);
            }
            *blocking = if new.nonblocking { Blocking::Never } else { Blocking::Always };
            Ok(())
        }
    }
}

/// Rights are not kept, so it would be a lie to say that some had been dropped.
pub fn fd_fdstat_set_rights(
    context: &mut Context,
    _: Memory,
    fd: u32,
    _base: u64,
    _inheriting: u64,
) -> Result {
    context.descriptors.get(fd)?;
    Err(Error::NOTSUP)
}

#[inline(always)]
pub fn fd_advise(
    context: &mut Context,
    _: Memory,
    fd: u32,
    offset: u64,
    length: u64,
    advice: u32,
) -> Result {
    use Advice::{DontNeed, NoReuse, Normal, Random, Sequential, WillNeed};
    let all = [Normal, Sequential, Random, WillNeed, DontNeed, NoReuse];
    let advice = all.get(advice as usize).copied().ok_or(Error::INVAL);
    if context.descriptors.embedded_file(fd).is_some() {
        return advice.map(drop);
    }
    Ok(context.descriptors.stream(fd)?.advise(offset, length, advice?)?)
}

#[inline(always)]
pub fn fd_allocate(context: &mut Context, _: Memory, fd: u32, offset: u64, length: u64) -> Result {
    let file = context.descriptors.file(fd)?;
    context.quietly(|| file.allocate(offset, length).map(|()| 0))?;
    Ok(())
}

pub fn fd_sync(context: &mut Context, _: Memory, fd: u32) -> Result {
    match context.descriptors.get(fd)? {
        Descriptor { kind: Kind::Embedded(_), .. } => Ok(()),
        Descriptor { handle, .. } => Ok(handle.sync_all()?),
    }
}

pub fn fd_datasync(context: &mut Context, _: Memory, fd: u32) -> Result {
    match context.descriptors.get(fd)? {
        Descriptor { kind: Kind::Embedded(_), .. } => Ok(()),
        Descriptor { handle, .. } => Ok(handle.sync_data()?),
    }
}

/// Decodes `fdflags`. Synchronised reads come with synchronised writes, as on Linux.
pub fn modes(fdflags: u32) -> Result<Modes> {
    let [append, sync_data, nonblocking, sync_reads, sync_all] = flags(fdflags)?;
    Ok(Modes {
        append,
        nonblocking,
        sync_data,
        sync_all: sync_all || sync_reads,
        ..Modes::default()
    })
}

fn fdflags(modes: Modes) -> u64 {
    let bits = [modes.append, modes.sync_data, modes.nonblocking, false, modes.sync_all];
    bits.iter().rfold(0, |fdflags, &bit| fdflags << 1 | u64::from(bit))
}
