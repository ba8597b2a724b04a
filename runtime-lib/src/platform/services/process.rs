//! Services that involve no file.

use super::numbers::{NR_GETPID, NR_GETRANDOM, NR_SCHED_YIELD};
use super::{Buffer, Result, call};

pub fn fill_with_random_bytes(mut buffer: Buffer) -> Result<()> {
    while buffer.length() > 0 {
        // SAFETY: the kernel writes only the buffer's bytes.
        let count = unsafe { call(NR_GETRANDOM, [buffer.address(), buffer.length(), 0]) }?;
        buffer.skip(count);
    }
    Ok(())
}

pub fn yield_processor() -> Result<()> {
    // SAFETY: the call has no arguments.
    unsafe { call(NR_SCHED_YIELD, []) }.map(drop)
}

pub fn process_id() -> Result<usize> {
    // SAFETY: the call has no arguments.
    unsafe { call(NR_GETPID, []) }
}
