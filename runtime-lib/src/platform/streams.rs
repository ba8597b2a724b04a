//! The reading and writing that the runtime does for itself.

use super::Errno;
use super::services::{Buffer, Handle};

pub fn write_all(descriptor: i32, bytes: &[u8]) -> Result<(), Errno> {
    // SAFETY: the buffer is only read, while `bytes` is borrowed.
    let mut rest = unsafe { Buffer::new(bytes.as_ptr().cast_mut(), bytes.len()) };
    while rest.length() > 0 {
        rest.skip(Handle(descriptor).write(&[rest])?);
    }
    Ok(())
}

/// Fills `buffer`, and says whether there was enough input to.
pub fn read_exact(descriptor: i32, buffer: &mut [u8]) -> bool {
    // SAFETY: `buffer` is borrowed for as long, and not otherwise used.
    let mut rest = unsafe { Buffer::new(buffer.as_mut_ptr(), buffer.len()) };
    while rest.length() > 0 {
        match Handle(descriptor).read(&[rest]) {
            Ok(0) | Err(_) => return false,
            Ok(count) => rest.skip(count),
        }
    }
    true
}
