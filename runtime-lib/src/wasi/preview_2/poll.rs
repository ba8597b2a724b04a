//! `wasi:io/poll`

use super::objects::Object;
use super::{Host, List};
use crate::abi::Trap;
use crate::platform::services::{Clock, Interest};
use crate::small_list::SmallList;

#[derive(Clone, Copy)]
pub enum Pollable {
    Ready,
    /// On the monotonic clock.
    Deadline(u64),
    Readable(u32),
    Writable(u32),
    /// What it waits for depends on the state of its parent, a TCP socket.
    Socket,
}

pub fn ready(host: &mut Host, (this,): (u32,)) -> bool {
    let list = List::at(host.exchange.place(&this), 1);
    select(host, list, false).length > 0
}

pub fn block(host: &mut Host, (this,): (u32,)) {
    let list = List::at(host.exchange.place(&this), 1);
    select(host, list, true);
}

pub fn poll(host: &mut Host, (pollables,): (List<u32>,)) -> List<u32> {
    if pollables.length == 0 {
        host.exchange.trap(Trap::WasiMisuse);
    }
    select(host, pollables, true)
}

/// Gives the positions of those that are ready.
fn select(host: &mut Host, pollables: List<u32>, may_wait: bool) -> List<u32> {
    let exchange = host.exchange;
    let ready = List::with_room(exchange, pollables.length.into());
    let (mut interests, mut earliest) = (SmallList::<Interest, 16>::new(), u64::MAX);
    for pollable in pollables.iter(exchange) {
        match condition(host, pollable) {
            Ok(interest) => {
                interests.push(interest).unwrap_or_else(|_| exchange.trap(Trap::OutOfMemory))
            }
            Err(deadline) => earliest = earliest.min(deadline),
        }
    }
    let now = || Clock::Monotonic.now().unwrap_or(u64::MAX);
    loop {
        let timeout = if may_wait {
            (earliest != u64::MAX).then(|| earliest.saturating_sub(now()))
        } else {
            Some(0)
        };
        // If the system cannot wait, the guest learns why from its next call.
        let has_failed = (timeout != Some(0) || !interests.is_empty())
            && host.context.stop.wait(&mut interests, timeout).is_err();
        let (mut outcomes, time, mut count) = (interests.iter(), now(), 0);
        for (index, pollable) in (0u32..).zip(pollables.iter(exchange)) {
            let is_ready = match condition(host, pollable) {
                Ok(_) => outcomes.next().is_some_and(|it| it.is_ready() || has_failed),
                Err(deadline) => deadline <= time,
            };
            if is_ready {
                ready.set(exchange, count, &index);
                count += 1;
            }
        }
        if count > 0 || !may_wait || host.context.stop.is_asked() {
            return ready.first(count);
        }
    }
}

/// A file to wait for, or else a deadline.
fn condition(host: &mut Host, number: u32) -> Result<Interest, u64> {
    let parent = host.context.objects.parent(number);
    let pollable = match host.object(number) {
        Some(Object::Pollable(Pollable::Socket)) => match host.object(parent) {
            Some(Object::Socket(socket)) => socket.pollable(),
            _ => Pollable::Ready,
        },
        Some(Object::Pollable(pollable)) => *pollable,
        _ => Pollable::Ready,
    };
    let mut handle = |fd| host.context.descriptors.stream(fd).or(Err(0u64));
    match pollable {
        Pollable::Readable(fd) => handle(fd).map(Interest::reading),
        Pollable::Writable(fd) => handle(fd).map(Interest::writing),
        Pollable::Deadline(deadline) => Err(deadline),
        Pollable::Ready | Pollable::Socket => Err(0),
    }
}
