//! Threads. An executable makes its own. A library asks its host's C library, since the host's
//! functions run on them and need that library's thread-local storage.

use core::mem::transmute;
use core::sync::atomic::{AtomicU32, Ordering};

use super::numbers::*;
use super::{input, machine, syscall};
use crate::platform::services::Result;
use crate::platform::threads::{Body, HostThreads};
use crate::platform::unix::clock::Timespec;
use crate::platform::{Errno, GRANULE, Mapping};

const FUTEX_WAIT: usize = 0;
const FUTEX_WAKE: usize = 1;
const FUTEX_PRIVATE_FLAG: usize = 128;

/// `CLONE_VM`, `FS`, `FILES`, `SIGHAND`, `THREAD`, `SYSVSEM` and `CHILD_CLEARTID`.
const CLONE_FLAGS: usize = 0x100 | 0x200 | 0x400 | 0x800 | 0x1_0000 | 0x4_0000 | 0x20_0000;

/// Only the runtime's own frames are on it, since wasm has a stack of its own.
const STACK_SIZE: usize = 2 * GRANULE;

pub fn sleep_on(word: &AtomicU32, expected: u32, timeout: Option<u64>) {
    futex_wait(word, expected, timeout, FUTEX_PRIVATE_FLAG);
}

fn futex_wait(word: &AtomicU32, expected: u32, timeout: Option<u64>, flags: usize) {
    let timeout = timeout.map(Timespec::from_nanoseconds);
    let arguments =
        [input(word), FUTEX_WAIT | flags, expected as usize, timeout.as_ref().map_or(0, input)];
    // SAFETY: the kernel only reads the word and the timeout.
    let _ = unsafe { syscall(NR_FUTEX, arguments) };
}

pub fn wake(word: *const AtomicU32) {
    // SAFETY: the address is only a key.
    let _ = unsafe { syscall(NR_FUTEX, [word.addr(), FUTEX_WAKE | FUTEX_PRIVATE_FLAG, 1]) };
}

pub struct Thread {
    host: HostThreads,
    /// The host's `pthread_t`.
    identity: usize,
    /// Of a thread of our own. The kernel clears it once the thread has left its stack.
    is_running: AtomicU32,
    stack: Mapping,
}

impl Thread {
    pub fn new(host: HostThreads) -> Thread {
        Thread { host, identity: 0, is_running: AtomicU32::new(0), stack: Mapping::EMPTY }
    }

    /// # Safety
    /// `body` must be safe to call with `argument`.
    pub unsafe fn start(&mut self, body: Body, argument: usize) -> Result<()> {
        type Create = unsafe extern "C" fn(*mut usize, usize, Body, usize) -> i32;
        // SAFETY: the address is null or that of `pthread_create`. The stack and the word last
        // until the thread is joined.
        unsafe {
            if let Some(create) = transmute::<usize, Option<Create>>(self.host.create) {
                let has_started = create(&mut self.identity, 0, body, argument) == 0;
                return if has_started { Ok(()) } else { Err(Errno::AGAIN) };
            }
            self.stack = Mapping::reserve(None, GRANULE + STACK_SIZE)?;
            let addresses = self.stack.addresses();
            self.stack.open(addresses.start + GRANULE..addresses.end)?;
            self.is_running.store(1, Ordering::Relaxed);
            let word = input(&self.is_running);
            match machine::clone(CLONE_FLAGS, addresses.end, word, body, argument) {
                ..0 => Err(Errno::AGAIN),
                _ => Ok(()),
            }
        }
    }

    /// # Safety
    /// It must have started, and not been joined.
    pub unsafe fn join(&mut self) {
        type Join = unsafe extern "C" fn(usize, usize) -> i32;
        // SAFETY: the address is null or that of `pthread_join`, and the caller's promise.
        unsafe {
            transmute::<usize, Option<Join>>(self.host.join).map(|join| join(self.identity, 0))
        };
        while self.is_running.load(Ordering::Acquire) != 0 {
            // The kernel's waking is not of the private kind.
            futex_wait(&self.is_running, 1, None, 0);
        }
    }
}
