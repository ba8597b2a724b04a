//! `wasi:clocks`

use super::Host;
use super::objects::{NOTHING, Object};
use super::poll::Pollable;
use crate::platform::services::Clock;

/// Seconds and nanoseconds.
pub type Time = (u64, u32);

pub const SECOND: u64 = 1_000_000_000;

pub fn time(nanoseconds: u64) -> Time {
    (nanoseconds / SECOND, (nanoseconds % SECOND) as u32)
}

/// Every system has these two clocks, and the interface has no way to fail.
pub fn monotonic_now(_: &mut Host, (): ()) -> u64 {
    Clock::Monotonic.now().unwrap_or(0)
}

pub fn monotonic_resolution(_: &mut Host, (): ()) -> u64 {
    Clock::Monotonic.resolution().unwrap_or(1)
}

pub fn wall_now(_: &mut Host, (): ()) -> Time {
    time(Clock::Realtime.now().unwrap_or(0))
}

pub fn wall_resolution(_: &mut Host, (): ()) -> Time {
    time(Clock::Realtime.resolution().unwrap_or(1))
}

pub fn subscribe_instant(host: &mut Host, (deadline,): (u64,)) -> u32 {
    host.add(Object::Pollable(Pollable::Deadline(deadline)), NOTHING)
}

pub fn subscribe_duration(host: &mut Host, (duration,): (u64,)) -> u32 {
    let deadline = monotonic_now(host, ()).saturating_add(duration);
    subscribe_instant(host, (deadline,))
}
