//! Transfers as a library makes them: they raise no signal in its host, and can be interrupted.
//!
//! They are reached through pointers, so that an executable is linked without them.

use super::Stop;
use super::descriptors::Descriptor;
use super::inherited::{Blocking, write_patiently};
use crate::platform::Errno;
use crate::platform::services::{Buffer, FileType, Handle, without_signals};

type Result<T = usize> = core::result::Result<T, Errno>;

pub struct Courtesies {
    pub(super) write: fn(Stop, Descriptor, &mut [Buffer]) -> Result,
    pub(super) quietly: fn(&dyn Fn() -> Result) -> Result,
}

impl Courtesies {
    pub const ALL: Courtesies =
        Courtesies { write, quietly: |operation| without_signals(0, operation) };
}

fn write(stop: Stop, descriptor: Descriptor, buffers: &mut [Buffer]) -> Result {
    let write: fn(Handle, &[Buffer]) -> _ = match descriptor.file_type() {
        FileType::Socket => |socket, buffers| socket.send(buffers, true),
        _ => Handle::write_without_signal,
    };
    match descriptor.blocking() {
        _ if stop.could_miss(descriptor) => {
            write_patiently(descriptor.handle, buffers, &|handle, buffers| {
                stop.write_some(handle, buffers, write)
            })
        }
        Blocking::AsHost => write(descriptor.handle, buffers),
        _ => write_patiently(descriptor.handle, buffers, &write),
    }
}
