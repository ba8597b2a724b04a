//! Services that involve no file of the guest's.

use super::api::{BCryptGenRandom, ExitProcess, GetCurrentProcessId, SwitchToThread};
use super::errors::check_status;
use crate::platform::services::{Buffer, Result};

/// Ends the process.
pub fn exit(status: i32) -> ! {
    ExitProcess(status as u32)
}

/// x86-64 describes itself.
pub fn capabilities() -> Option<usize> {
    None
}

pub fn fill_with_random_bytes(mut buffer: Buffer) -> Result<()> {
    const USE_SYSTEM_PREFERRED_RNG: u32 = 2;
    while buffer.length() > 0 {
        let count = buffer.length().min(1 << 30);
        // SAFETY: it writes only the buffer's bytes.
        check_status(unsafe {
            BCryptGenRandom(0, buffer.start(), count as u32, USE_SYSTEM_PREFERRED_RNG)
        })?;
        buffer.skip(count);
    }
    Ok(())
}

pub fn yield_processor() {
    SwitchToThread();
}

pub fn process_id() -> Result<usize> {
    Ok(GetCurrentProcessId() as usize)
}
