//! `memory.atomic.wait` and `notify`.
//!
//! No system's own calls will do: a wait may be on 64 bits, must not end without cause, and waiters
//! are woken in order and counted. So they queue here, and each sleeps on a word of its own.

use core::cell::Cell;
use core::ptr::null;
use core::sync::atomic::{AtomicU32, AtomicU64, Ordering};

use super::Lock;
use crate::abi::flags;
use crate::instance::Instance;
use crate::platform::services::Clock;
use crate::platform::threads::{sleep_on, wake};

const WOKEN: u32 = 0;
const NOT_EQUAL: u32 = 1;
const TIMED_OUT: u32 = 2;

/// The longest sleep in a library that can be interrupted, in nanoseconds, since an interruption is
/// only a store. The root wakes the others when it notices one.
const ROOT_TURN: u64 = 500_000;
const TURN: u64 = 20_000_000;

/// Addresses share them.
pub struct Queues([Lock<Link>; 16]);

/// Leads to the waiters that came next, in order. They are read only under their queue's lock.
type Link = Cell<*const Waiter>;

/// It lies on its thread's stack.
struct Waiter {
    address: usize,
    is_woken: AtomicU32,
    next: Link,
}

impl Queues {
    fn of(&self, address: usize) -> &Lock<Link> {
        &self.0[(address.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) % self.0.len()]
    }

    /// For when every thread has been told to stop.
    pub(super) fn wake_all(&self) {
        self.0.iter().for_each(|queue| _ = remove(&queue.lock(), u32::MAX, |_| true));
    }
}

/// Takes at most so many of the chosen waiters out of a locked queue, wakes them, and counts them.
fn remove(mut link: &Link, most: u32, is_chosen: impl Fn(&Waiter) -> bool) -> u32 {
    let mut count = 0;
    // SAFETY: a waiter does not return while it is in a queue.
    while let Some(waiter) = unsafe { link.get().as_ref() }.filter(|_| count < most) {
        if is_chosen(waiter) {
            link.set(waiter.next.get());
            let word = &raw const waiter.is_woken;
            waiter.is_woken.store(1, Ordering::Release);
            wake(word);
            count += 1;
        } else {
            link = &waiter.next;
        }
    }
    count
}

/// Generated code looks for an interruption afterwards, so then any result will do.
fn wait(instance: &Instance, address: usize, timeout: u64, is_expected: impl Fn() -> bool) -> u32 {
    let queue = instance.group().queues.of(address);
    let waiter = Waiter { address, is_woken: AtomicU32::new(0), next: Cell::new(null()) };
    {
        let first = queue.lock();
        if !is_expected() {
            return NOT_EQUAL;
        }
        let mut link = &*first;
        // SAFETY: the queue is locked.
        while let Some(earlier) = unsafe { link.get().as_ref() } {
            link = &earlier.next;
        }
        link.set(&waiter);
    }

    let now = || Clock::Monotonic.now().unwrap_or(u64::MAX);
    let deadline = (timeout.cast_signed() >= 0).then(|| now().saturating_add(timeout));
    let turn = if instance.is_root() { ROOT_TURN } else { TURN };
    let turn = (instance.program.flags & flags::INTERRUPTIBLE != 0).then_some(turn);
    while waiter.is_woken.load(Ordering::Acquire) == 0 {
        let left = deadline.map(|deadline| deadline.saturating_sub(now()));
        if left == Some(0) || instance.root().is_interrupted() {
            let was_queued = remove(&queue.lock(), 1, |it| core::ptr::eq(it, &waiter)) == 1;
            return if was_queued { TIMED_OUT } else { WOKEN };
        }
        sleep_on(&waiter.is_woken, 0, left.into_iter().chain(turn).min());
    }
    WOKEN
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_wait_32(
    base: *mut u8,
    place: &AtomicU32,
    expected: u32,
    timeout: u64,
) -> u32 {
    let is_expected = || place.load(Ordering::SeqCst) == expected.to_le();
    // SAFETY: generated code passes its own base.
    wait(unsafe { Instance::from_base(base) }, place.as_ptr().addr(), timeout, is_expected)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_wait_64(
    base: *mut u8,
    place: &AtomicU64,
    expected: u64,
    timeout: u64,
) -> u32 {
    let is_expected = || place.load(Ordering::SeqCst) == expected.to_le();
    // SAFETY: generated code passes its own base.
    wait(unsafe { Instance::from_base(base) }, place.as_ptr().addr(), timeout, is_expected)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_notify(base: *mut u8, address: usize, count: u32) -> u32 {
    // SAFETY: generated code passes its own base.
    let queue = unsafe { Instance::from_base(base) }.group().queues.of(address);
    remove(&queue.lock(), count, |waiter| waiter.address == address)
}
