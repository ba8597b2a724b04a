//! Randomness, scheduling and signals.

use super::Context;
use super::error::{Error, Result};
use super::memory::Memory;
use crate::platform::services::yield_processor;

#[inline(always)]
pub fn random_get(context: &mut Context, memory: Memory, address: u32, length: u32) -> Result {
    Ok(context.stop.fill_with_random_bytes(memory.buffer(address, length)?)?)
}

pub fn sched_yield(_: &mut Context, _: Memory) -> Result {
    yield_processor();
    Ok(())
}

/// A guest may not signal its host.
pub fn proc_raise(_: &mut Context, _: Memory, _signal: u32) -> Result {
    Err(Error::NOTSUP)
}
