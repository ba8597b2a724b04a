//! `wasi:filesystem`: the calls that take a path.

use super::files::{NewTime, Outcome, Stat, code, hash_of, stat_of, times};
use super::objects::{NOTHING, Object};
use super::{Bytes, Host, List};
use crate::wasi::error::Error;
use crate::wasi::{metadata, paths, rights};

/// Defines handlers that are one call of preview 1 on a path.
macro_rules! forward {
    ($($name:ident = $call:path;)*) => {$(
        pub fn $name(host: &mut Host, (this, path): (u32, Bytes)) -> Outcome {
            let fd = host.fd(this);
            $call(host.context, host.exchange.memory(), fd, path.address, path.length).map_err(code)
        }
    )*};
}

forward! {
    create_directory_at = paths::path_create_directory;
    remove_directory_at = paths::path_remove_directory;
    unlink_file_at = paths::path_unlink_file;
}

fn filestat(host: &mut Host, (this, lookup, path): (u32, u8, Bytes)) -> Outcome<[u64; 8]> {
    let fd = host.fd(this);
    metadata::of_path(
        host.context,
        host.exchange.memory(),
        fd,
        lookup.into(),
        (path.address, path.length),
    )
    .map_err(code)
}

pub fn stat_at(host: &mut Host, arguments: (u32, u8, Bytes)) -> Outcome<Stat> {
    filestat(host, arguments).map(stat_of)
}

pub fn metadata_hash_at(host: &mut Host, arguments: (u32, u8, Bytes)) -> Outcome<(u64, u64)> {
    filestat(host, arguments).map(hash_of)
}

pub fn set_times_at(
    host: &mut Host,
    (this, lookup, path, accessed, modified): (u32, u8, Bytes, NewTime, NewTime),
) -> Outcome {
    let (fd, memory, (accessed, modified, flags)) =
        (host.fd(this), host.exchange.memory(), times(accessed, modified).map_err(code)?);
    metadata::path_filestat_set_times(
        host.context,
        memory,
        fd,
        lookup.into(),
        path.address,
        path.length,
        accessed,
        modified,
        flags,
    )
    .map_err(code)
}

pub fn link_at(
    host: &mut Host,
    (this, lookup, old, other, new): (u32, u8, Bytes, u32, Bytes),
) -> Outcome {
    let (fd, other, memory) = (host.fd(this), host.fd(other), host.exchange.memory());
    paths::path_link(
        host.context,
        memory,
        fd,
        lookup.into(),
        old.address,
        old.length,
        other,
        new.address,
        new.length,
    )
    .map_err(code)
}

pub fn rename_at(host: &mut Host, (this, old, other, new): (u32, Bytes, u32, Bytes)) -> Outcome {
    let (fd, other, memory) = (host.fd(this), host.fd(other), host.exchange.memory());
    paths::path_rename(
        host.context,
        memory,
        fd,
        old.address,
        old.length,
        other,
        new.address,
        new.length,
    )
    .map_err(code)
}

pub fn symlink_at(host: &mut Host, (this, target, path): (u32, Bytes, Bytes)) -> Outcome {
    let (fd, memory) = (host.fd(this), host.exchange.memory());
    paths::path_symlink(
        host.context,
        memory,
        target.address,
        target.length,
        fd,
        path.address,
        path.length,
    )
    .map_err(code)
}

/// `open-flags` are preview 1's `oflags`.
pub fn open_at(
    host: &mut Host,
    (this, lookup, path, oflags, flags): (u32, u8, Bytes, u8, u8),
) -> Outcome<u32> {
    let [read, write, sync_all, sync_data, sync_reads] =
        [0, 1, 2, 3, 4].map(|bit| flags >> bit & 1);
    let rights = (u64::from(read) * rights::FD_READ) | (u64::from(write) * rights::FD_WRITE);
    let (parent, fdflags) = (host.fd(this), sync_data << 1 | sync_reads << 3 | sync_all << 4);
    let fd = host.for_word(|context, memory, result| {
        paths::path_open(
            context,
            memory,
            parent,
            lookup.into(),
            path.address,
            path.length,
            oflags.into(),
            rights,
            0,
            fdflags.into(),
            result,
        )
    });
    Ok(host.add(Object::Descriptor { fd: fd.map_err(code)?, is_lent: false }, NOTHING))
}

pub fn readlink_at(host: &mut Host, (this, path): (u32, Bytes)) -> Outcome<Bytes> {
    const LONGEST: u64 = 4096;
    let (fd, target) = (host.fd(this), List::with_room(host.exchange, LONGEST));
    let length = host.for_word(|context, memory, length| {
        paths::path_readlink(
            context,
            memory,
            fd,
            path.address,
            path.length,
            target.address,
            target.length,
            length,
        )
    });
    let target = target.first(length.map_err(code)?);
    host.exchange
        .with_bytes(target, |it| str::from_utf8(it).map(|_| target).or(Err(code(Error::ILSEQ))))
}
