//! `poll_oneoff`: waiting for clocks and descriptors.

use super::Context;
use super::clocks::clock;
use super::error::{Error, Result, flags};
use super::memory::Memory;
use crate::platform::services::{Clock, Interest};
use crate::small_list::SmallList;

pub const CLOCK: u8 = 0;
pub const FD_READ: u8 = 1;
pub const FD_WRITE: u8 = 2;

#[derive(Clone, Copy)]
struct Subscription {
    userdata: u64,
    kind: u8,
    /// When it is due on the monotonic clock, unless it waits for one of the host's descriptors.
    deadline: Option<u64>,
    /// What is left of an embedded file, which is due at once.
    bytes: u64,
}

pub fn poll_oneoff(
    context: &mut Context,
    memory: Memory,
    input: u32,
    output: u32,
    count: u32,
    event_count: u32,
) -> Result {
    poll(context, memory, records(memory, input, count)?, output, count, event_count)
}

#[inline(always)]
pub fn records(memory: Memory, input: u32, count: u32) -> Result<impl Iterator<Item = [u64; 6]>> {
    Ok(memory.array::<[u64; 6]>(input, count)?.map(|record| record.get()))
}

/// Each record is a `subscription` of preview 1.
pub fn poll(
    context: &mut Context,
    memory: Memory,
    records: impl Iterator<Item = [u64; 6]>,
    output: u32,
    count: u32,
    event_count: u32,
) -> Result {
    if count == 0 {
        return Err(Error::INVAL);
    }
    let output = memory.array::<[u64; 4]>(output, count)?;
    let event_count = memory.place::<u32>(event_count)?;

    // The events may overwrite the records, so all are read first.
    let mut subscriptions = SmallList::<Subscription, 16>::new();
    let mut interests = SmallList::<Interest, 16>::new();
    let mut now = Clock::Monotonic.now()?;
    for record in records {
        let [userdata, kind, subject, timeout, _precision, clock_flags] = record;
        let (kind, subject) = (kind as u8, subject as u32);
        let file = context.descriptors.embedded_file(subject).filter(|_| kind != CLOCK);
        let remaining = file.map(|file| file.remaining());
        let mut subscription =
            Subscription { userdata, kind, deadline: None, bytes: remaining.unwrap_or(0) };
        match subscription.kind {
            CLOCK => {
                subscription.deadline = Some(deadline(subject, timeout, clock_flags as u16, now)?)
            }
            FD_READ | FD_WRITE if remaining.is_some() => subscription.deadline = Some(now),
            FD_READ => interests.push(Interest::reading(context.descriptors.stream(subject)?))?,
            FD_WRITE => interests.push(Interest::writing(context.descriptors.stream(subject)?))?,
            _ => return Err(Error::INVAL),
        }
        subscriptions.push(subscription)?;
    }

    let earliest = subscriptions.iter().filter_map(|subscription| subscription.deadline).min();
    loop {
        context.stop.wait(&mut interests, earliest.map(|deadline| deadline.saturating_sub(now)))?;
        now = Clock::Monotonic.now()?;
        if earliest.is_some_and(|deadline| deadline <= now)
            || interests.iter().any(|interest| interest.is_ready())
        {
            break;
        }
    }

    let mut interests = interests.iter().copied();
    let events = subscriptions.iter().filter_map(|subscription| match *subscription {
        Subscription { userdata, kind, deadline: Some(deadline), bytes } => {
            (deadline <= now).then_some([userdata, u64::from(kind) << 16, bytes, 0])
        }
        _ => descriptor_event(subscription, interests.next()?),
    });
    let mut written = 0;
    for (event, place) in events.zip(output) {
        place.set(event);
        written += 1;
    }
    event_count.set(written);
    Ok(())
}

fn deadline(id: u32, timeout: u64, clock_flags: u16, now: u64) -> Result<u64> {
    let [is_absolute] = flags(clock_flags.into())?;
    match (clock(id)?, is_absolute) {
        (Clock::Monotonic, true) => Ok(timeout),
        (Clock::Realtime, true) => {
            // Read in this order, the clocks can only make the deadline late.
            let remaining = timeout.saturating_sub(Clock::Realtime.now()?);
            Ok(if remaining == 0 { now } else { Clock::Monotonic.now()?.saturating_add(remaining) })
        }
        (Clock::Monotonic | Clock::Realtime, false) => Ok(now.saturating_add(timeout)),
        // No processor time passes during a wait.
        (Clock::ProcessTime | Clock::ThreadTime, _) => Err(Error::INVAL),
    }
}

fn descriptor_event(subscription: &Subscription, interest: Interest) -> Option<[u64; 4]> {
    if !interest.is_ready() {
        return None;
    }
    let error = interest.error().map_or(0, |errno| errno.wasi_code());
    // The kernel does not say how much can be written, only that something can.
    let bytes = if subscription.kind == FD_READ { interest.handle.bytes_available() } else { 1 };
    let error_and_kind = u64::from(error) | u64::from(subscription.kind) << 16;
    Some([subscription.userdata, error_and_kind, bytes, interest.has_hung_up().into()])
}
