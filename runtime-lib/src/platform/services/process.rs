//! Services that involve no file of the guest's.

use super::directory::WORKING_DIRECTORY;
use super::numbers::*;
use super::{Buffer, Errno, Path, Result, call};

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

pub fn yield_processor() {
    // SAFETY: the call has no arguments.
    let _ = unsafe { call(NR_SCHED_YIELD, []) };
}

pub fn process_id() -> Result<usize> {
    // SAFETY: the call has no arguments.
    unsafe { call(NR_GETPID, []) }
}

/// Changes the working directory of the whole process.
pub fn change_directory(path: &Path) -> Result<()> {
    // SAFETY: the kernel only reads the terminated path.
    unsafe { call(NR_CHDIR, [path.address()]) }.map(drop)
}
