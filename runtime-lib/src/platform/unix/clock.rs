//! Reading clocks.

use super::numbers::*;
use super::{Call, Result, call, output};
use crate::platform::services::Clock;

const SECOND: u64 = 1_000_000_000;

impl Clock {
    pub fn now(self) -> Result<u64> {
        match self.read_quickly() {
            Some(time) => Ok(time.nanoseconds()),
            None => self.ask(NR_CLOCK_GETTIME),
        }
    }

    pub fn resolution(self) -> Result<u64> {
        self.ask(NR_CLOCK_GETRES)
    }

    pub(in crate::platform) fn id(self) -> usize {
        match self {
            Clock::Realtime => CLOCK_REALTIME,
            Clock::Monotonic => CLOCK_MONOTONIC,
            Clock::ProcessTime => CLOCK_PROCESS_CPUTIME_ID,
            Clock::ThreadTime => CLOCK_THREAD_CPUTIME_ID,
        }
    }

    fn ask(self, number: Call) -> Result<u64> {
        let mut time = Timespec::default();
        // SAFETY: the kernel writes one `struct timespec`.
        unsafe { call(number, [self.id(), output(&mut time)]) }?;
        Ok(time.nanoseconds())
    }
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Timespec {
    pub seconds: i64,
    /// In nanoseconds.
    pub fraction: i64,
}

impl Timespec {
    pub fn from_nanoseconds(nanoseconds: u64) -> Timespec {
        Timespec { seconds: (nanoseconds / SECOND) as i64, fraction: (nanoseconds % SECOND) as i64 }
    }

    /// A time before 1970 or after 2554 becomes the nearest that can be told.
    pub fn nanoseconds(self) -> u64 {
        u64::try_from(self.seconds).map_or(0, |seconds| {
            seconds.saturating_mul(SECOND).saturating_add(self.fraction as u64)
        })
    }
}
