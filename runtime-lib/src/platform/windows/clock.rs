//! Reading clocks, and Windows' form of a time: ticks of 100 ns since 1601.

use super::api::*;
use super::errors::check;
use crate::platform::services::{Clock, Result};

const SECOND: u64 = 1_000_000_000;
const TICK: u64 = 100;
const TICKS_BEFORE_1970: i64 = 116_444_736_000_000_000;

/// A time before 1970 or after 2554 becomes the nearest that can be told.
pub fn nanoseconds(ticks: i64) -> u64 {
    (ticks.saturating_sub(TICKS_BEFORE_1970).max(0) as u64).saturating_mul(TICK)
}

pub fn ticks(nanoseconds: u64) -> i64 {
    (nanoseconds / TICK) as i64 + TICKS_BEFORE_1970
}

pub fn ticks_now() -> i64 {
    let mut ticks = 0;
    GetSystemTimePreciseAsFileTime(&mut ticks);
    ticks
}

impl Clock {
    pub fn now(self) -> Result<u64> {
        let (mut kernel, mut user) = (0, 0);
        check(match self {
            Clock::Realtime => return Ok(nanoseconds(ticks_now())),
            Clock::Monotonic => {
                let (mut count, frequency) = (0, frequency());
                check(QueryPerformanceCounter(&mut count))?;
                return Ok(count / frequency * SECOND + count % frequency * SECOND / frequency);
            }
            Clock::ProcessTime => {
                GetProcessTimes(GetCurrentProcess(), &mut 0, &mut 0, &mut kernel, &mut user)
            }
            Clock::ThreadTime => {
                GetThreadTimes(GetCurrentThread(), &mut 0, &mut 0, &mut kernel, &mut user)
            }
        })?;
        Ok((kernel + user) * TICK)
    }

    pub fn resolution(self) -> Result<u64> {
        Ok(match self {
            Clock::Realtime => TICK,
            Clock::Monotonic => SECOND.div_ceil(frequency()),
            // These advance with the scheduler's timer.
            Clock::ProcessTime | Clock::ThreadTime => SECOND / 64,
        })
    }
}

fn frequency() -> u64 {
    let mut frequency = 0;
    QueryPerformanceFrequency(&mut frequency);
    frequency.max(1)
}
