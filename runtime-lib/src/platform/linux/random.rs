//! Random numbers.

use super::numbers::*;
use super::{WORKING_DIRECTORY, call};
use crate::platform::services::{Buffer, Errno, Path, Result};

pub fn fill_with_random_bytes(mut buffer: Buffer) -> Result<()> {
    while buffer.length() > 0 {
        // SAFETY: the kernel writes only the buffer's bytes.
        let count = match unsafe { call(NR_GETRANDOM, [buffer.address(), buffer.length(), 0]) } {
            Err(error) if error.means_missing_call() => read_random_device(buffer)?,
            result => result?,
        };
        buffer.skip(count);
    }
    Ok(())
}

#[cold]
fn read_random_device(buffer: Buffer) -> Result<usize> {
    let device = WORKING_DIRECTORY.open_at(&Path::new(b"/dev/urandom")?, O_RDONLY | O_CLOEXEC)?;
    Some(device.0.read(&[buffer])?).filter(|&count| count > 0).ok_or(Errno::IO)
}
