//! Reading clocks.

use super::Context;
use super::error::{Error, Result};
use super::memory::Memory;
use crate::platform::services::Clock;

#[inline(always)]
pub fn clock_res_get(_: &mut Context, memory: Memory, id: u32, resolution: u32) -> Result {
    memory.place(resolution)?.set(clock(id)?.resolution()?);
    Ok(())
}

#[inline(always)]
pub fn clock_time_get(
    _: &mut Context,
    memory: Memory,
    id: u32,
    _precision: u64,
    time: u32,
) -> Result {
    memory.place(time)?.set(clock(id)?.now()?);
    Ok(())
}

pub fn clock(id: u32) -> Result<Clock> {
    match id {
        0 => Ok(Clock::Realtime),
        1 => Ok(Clock::Monotonic),
        2 => Ok(Clock::ProcessTime),
        3 => Ok(Clock::ThreadTime),
        _ => Err(Error::INVAL),
    }
}
