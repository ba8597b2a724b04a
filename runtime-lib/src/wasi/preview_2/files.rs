//! `wasi:filesystem`: the granted directories, and the calls on a descriptor itself.

use super::clocks::{SECOND, Time, time};
use super::objects::{NOTHING, Object};
use super::streams::{LARGEST_TRANSFER, Position, Stream};
use super::{Bytes, Host, List};
use crate::platform::services::{FileType, Modes};
use crate::wasi::descriptors::{Kind, STANDARD_STREAMS};
use crate::wasi::directories::granted_name;
use crate::wasi::error::{Error, Result};
use crate::wasi::{files, metadata};

/// An error is a case of `error-code`.
pub type Outcome<T = ()> = core::result::Result<T, u8>;
pub type Stat = (u8, u64, u64, Option<Time>, Option<Time>, Option<Time>);
/// A case of `new-timestamp`, and its time if it has one.
pub type NewTime = (u8, Time);

/// Preview 1's number for each case of `error-code`.
const ERRORS: [u8; 37] = [
    2, 6, 7, 8, 10, 16, 19, 20, 22, 25, 26, 27, 28, 29, 31, 32, 34, 35, 37, 43, 44, 46, 48, 51, 54,
    55, 56, 58, 59, 60, 61, 63, 64, 69, 70, 74, 75,
];
const IO: u8 = 13;

pub fn code(error: Error) -> u8 {
    ERRORS.iter().position(|&number| u16::from(number) == error.0).map_or(IO, |case| case as u8)
}

/// A case of `descriptor-type`, from preview 1's `filetype`.
pub fn descriptor_type(filetype: u8) -> u8 {
    [0, 1, 2, 3, 6, 7, 7, 5].get(usize::from(filetype)).copied().unwrap_or(0)
}

pub fn stat_of([_, _, filetype, links, size, accessed, modified, changed]: [u64; 8]) -> Stat {
    (
        descriptor_type(filetype as u8),
        links,
        size,
        Some(time(accessed)),
        Some(time(modified)),
        Some(time(changed)),
    )
}

/// The inode and the device.
pub fn hash_of(filestat: [u64; 8]) -> (u64, u64) {
    (filestat[1], filestat[0])
}

/// The two times and the `fstflags` of preview 1.
pub fn times(accessed: NewTime, modified: NewTime) -> Result<(u64, u64, u32)> {
    let convert = |(case, (seconds, fraction)): NewTime| match case {
        0 => Ok((0, 0)),
        1 => Ok((0, 2)),
        _ => seconds
            .checked_mul(SECOND)
            .and_then(|it| it.checked_add(fraction.into()))
            .map(|it| (it, 1))
            .ok_or(Error::OVERFLOW),
    };
    let (accessed, modified) = (convert(accessed)?, convert(modified)?);
    Ok((accessed.0, modified.0, accessed.1 | modified.1 << 2))
}

impl Host<'_> {
    pub(super) fn fd(&mut self, number: u32) -> u32 {
        if let Some(Object::Descriptor { fd, .. }) = self.object(number) { *fd } else { u32::MAX }
    }

    fn modes(&mut self, this: u32) -> Result<Option<Modes>> {
        let fd = self.fd(this);
        Ok(self.context.descriptors.get(fd)?.file_modes())
    }

    fn open_stream(
        &mut self,
        this: u32,
        position: Position,
        is_allowed: fn(Modes) -> bool,
    ) -> Outcome<u32> {
        self.modes(this)
            .map_err(code)?
            .filter(|&modes| is_allowed(modes))
            .ok_or(code(Error::BADF))?;
        let stream = Stream::new(self.fd(this), position);
        Ok(self.add(Object::Stream(stream), this))
    }

    fn filestat(&mut self, this: u32) -> Outcome<[u64; 8]> {
        let fd = self.fd(this);
        metadata::of_descriptor(self.context, fd).map_err(code)
    }
}

pub fn get_directories(host: &mut Host, (): ()) -> List<(u32, Bytes)> {
    host.context.libcs.is_behind_adapters = true;
    let fds = STANDARD_STREAMS as u32..host.context.descriptors.end();
    let (list, mut count) = (List::with_room(host.exchange, fds.len() as u64), 0);
    for fd in fds {
        let is_directory =
            host.context.descriptors.get(fd).is_ok_and(|it| !matches!(it.kind, Kind::Inherited(_)));
        if let (true, Ok(name)) = (is_directory, granted_name(host.context, fd)) {
            let name = host.exchange.string(name);
            list.set(
                host.exchange,
                count,
                &(host.add(Object::Descriptor { fd, is_lent: true }, NOTHING), name),
            );
            count += 1;
        }
    }
    list.first(count)
}

pub fn read_via_stream(host: &mut Host, (this, offset): (u32, u64)) -> Outcome<u32> {
    host.modes(this).map_err(code)?.ok_or(code(Error::ISDIR))?;
    host.open_stream(this, Position::At(offset), |modes| modes.read)
}

pub fn write_via_stream(host: &mut Host, (this, offset): (u32, u64)) -> Outcome<u32> {
    host.open_stream(this, Position::At(offset), |modes| modes.write)
}

pub fn append_via_stream(host: &mut Host, (this,): (u32,)) -> Outcome<u32> {
    host.open_stream(this, Position::End, |modes| modes.write)
}

/// Defines handlers that are one call of preview 1 on the descriptor.
macro_rules! forward {
    ($($name:ident($($parameter:ident: $ty:ty),*) = $call:path;)*) => {$(
        pub fn $name(host: &mut Host, (this, $($parameter,)*): (u32, $($ty,)*)) -> Outcome {
            let fd = host.fd(this);
            $call(host.context, host.exchange.memory(), fd, $($parameter.into()),*).map_err(code)
        }
    )*};
}

forward! {
    advise(offset: u64, length: u64, advice: u8) = files::fd_advise;
    sync_data() = files::fd_datasync;
    sync() = files::fd_sync;
    set_size(size: u64) = metadata::fd_filestat_set_size;
}

pub fn get_flags(host: &mut Host, (this,): (u32,)) -> Outcome<u8> {
    let fd = host.fd(this);
    let descriptor = *host.context.descriptors.get(fd).map_err(code)?;
    let bits = match descriptor.file_modes() {
        Some(modes) => [modes.read, modes.write, modes.sync_all, modes.sync_data, false, false],
        None => [true, false, false, false, false, !descriptor.is_read_only()],
    };
    Ok(bits.iter().rfold(0, |flags, &bit| flags << 1 | u8::from(bit)))
}

pub fn get_type(host: &mut Host, (this,): (u32,)) -> Outcome<u8> {
    const FIFO: u8 = 4;
    let fd = host.fd(this);
    Ok(match host.context.descriptors.get(fd).map_err(code)?.file_type() {
        FileType::Pipe => FIFO,
        file_type => descriptor_type(metadata::type_code(file_type, None) as u8),
    })
}

pub fn set_times(host: &mut Host, (this, accessed, modified): (u32, NewTime, NewTime)) -> Outcome {
    let (fd, (accessed, modified, flags)) =
        (host.fd(this), times(accessed, modified).map_err(code)?);
    metadata::fd_filestat_set_times(
        host.context,
        host.exchange.memory(),
        fd,
        accessed,
        modified,
        flags,
    )
    .map_err(code)
}

pub fn read(host: &mut Host, (this, length, offset): (u32, u64, u64)) -> Outcome<(Bytes, bool)> {
    let (fd, bytes) = (host.fd(this), List::with_room(host.exchange, length.min(LARGEST_TRANSFER)));
    let count = host.transfer(fd, bytes, Some(offset), false).map_err(code)?;
    Ok((bytes.first(count), count == 0 && length > 0))
}

pub fn write(host: &mut Host, (this, bytes, offset): (u32, Bytes, u64)) -> Outcome<u64> {
    let fd = host.fd(this);
    host.transfer(fd, bytes, Some(offset), true).map(u64::from).map_err(code)
}

pub fn stat(host: &mut Host, (this,): (u32,)) -> Outcome<Stat> {
    host.filestat(this).map(stat_of)
}

pub fn metadata_hash(host: &mut Host, (this,): (u32,)) -> Outcome<(u64, u64)> {
    host.filestat(this).map(hash_of)
}

pub fn is_same_object(host: &mut Host, (this, other): (u32, u32)) -> bool {
    metadata_hash(host, (this,)).is_ok_and(|hash| metadata_hash(host, (other,)) == Ok(hash))
}

pub fn error_code(host: &mut Host, (this,): (u32,)) -> Option<u8> {
    if let Object::Error(error) = host.object(this)? { Some(code(*error)) } else { None }
}
