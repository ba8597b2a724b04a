//! Clocks, in nanoseconds.

use super::numbers::*;
use super::{Result, call, output, vdso};

const SECOND: u64 = 1_000_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Clock {
    Realtime = CLOCK_REALTIME as isize,
    Monotonic = CLOCK_MONOTONIC as isize,
    ProcessTime = CLOCK_PROCESS_CPUTIME_ID as isize,
    ThreadTime = CLOCK_THREAD_CPUTIME_ID as isize,
}

impl Clock {
    pub fn now(self) -> Result<u64> {
        let mut time = Timespec::default();
        if vdso::clock_gettime().is_some_and(|read| read(self as i32, &mut time) == 0) {
            return Ok(time.nanoseconds());
        }
        self.ask(NR_CLOCK_GETTIME)
    }

    pub fn resolution(self) -> Result<u64> {
        self.ask(NR_CLOCK_GETRES)
    }

    fn ask(self, number: usize) -> Result<u64> {
        let mut time = Timespec::default();
        // SAFETY: the kernel writes one `struct timespec`.
        unsafe { call(number, [self as usize, output(&mut time)]) }?;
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
