//! Threads. Before 14.4, macOS has no public way to sleep on a word, so words share a few condition
//! variables.

use core::cell::UnsafeCell;
use core::sync::atomic::{AtomicU32, Ordering};

use super::darwin::*;
use crate::platform::services::Result;
use crate::platform::threads::{Body, HostThreads};
use crate::platform::{Errno, input, output};

struct Room(UnsafeCell<mutex>, UnsafeCell<condition>);

// SAFETY: only the system's functions for threads touch them.
unsafe impl Sync for Room {}

static ROOMS: [Room; 31] = [const {
    Room(
        UnsafeCell::new(mutex { __sig: _PTHREAD_MUTEX_SIG_init, __opaque: [0; _] }),
        UnsafeCell::new(condition { __sig: _PTHREAD_COND_SIG_init, __opaque: [0; _] }),
    )
}; _];

/// Gives `work` the word's condition variable and its mutex, which is locked.
fn in_room_of(word: *const AtomicU32, work: impl FnOnce(usize, usize)) {
    let Room(lock, change) = &ROOMS[word.addr() / size_of::<u32>() % ROOMS.len()];
    // SAFETY: the mutex is initialised, and never moves.
    unsafe {
        pthread_mutex_lock(input(lock));
        work(input(change), input(lock));
        pthread_mutex_unlock(input(lock));
    }
}

pub fn sleep_on(word: &AtomicU32, expected: u32, timeout: Option<u64>) {
    const SECOND: u64 = 1_000_000_000;
    let timeout = timeout.unwrap_or(u64::MAX).min(3600 * SECOND);
    let time = timespec { tv_sec: (timeout / SECOND) as i64, tv_nsec: (timeout % SECOND) as i64 };
    in_room_of(word, |change, lock| {
        if word.load(Ordering::Relaxed) == expected {
            // SAFETY: the mutex is locked.
            unsafe { pthread_cond_timedwait_relative_np(change, lock, input(&time)) };
        }
    });
}

pub fn wake(word: *const AtomicU32) {
    // SAFETY: the variable is initialised.
    in_room_of(word, |change, _| _ = unsafe { pthread_cond_broadcast(change) });
}

pub struct Thread(usize);

impl Thread {
    pub fn new(_: HostThreads) -> Thread {
        Thread(0)
    }

    /// # Safety
    /// `body` must be safe to call with `argument`.
    pub unsafe fn start(&mut self, body: Body, argument: usize) -> Result<()> {
        // SAFETY: the caller's promise.
        let error = unsafe { pthread_create(output(&mut self.0), 0, body as usize, argument) };
        if error == 0 { Ok(()) } else { Err(Errno::AGAIN) }
    }

    /// # Safety
    /// It must have started, and not been joined.
    pub unsafe fn join(&mut self) {
        // SAFETY: the caller's promise.
        unsafe { pthread_join(self.0, 0) };
    }
}
