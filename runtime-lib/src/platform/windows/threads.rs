//! Threads.

use core::sync::atomic::AtomicU32;

use super::api::{CloseHandle, Raw, Success, looked_up_in};
use crate::platform::Errno;
use crate::platform::services::Result;
use crate::platform::threads::{Body, HostThreads};

const INFINITE: u32 = u32::MAX;

looked_up_in! { c"kernel32.dll";
    fn CreateThread(security: usize, stack: usize, body: Body, argument: usize, flags: u32, id: usize) -> Raw;
    fn WaitForSingleObject(object: Raw, milliseconds: u32) -> u32;
}

looked_up_in! { c"api-ms-win-core-synch-l1-2-0.dll";
    fn WaitOnAddress(word: &AtomicU32, expected: &u32, size: usize, milliseconds: u32) -> Success;
    fn WakeByAddressSingle(word: *const AtomicU32) -> ();
}

pub fn sleep_on(word: &AtomicU32, expected: u32, timeout: Option<u64>) {
    let milliseconds =
        timeout.map_or(INFINITE, |it| it.div_ceil(1_000_000).min(u64::from(INFINITE - 1)) as u32);
    // SAFETY: it reads the two words.
    unsafe { WaitOnAddress(word, &expected, size_of::<u32>(), milliseconds) };
}

pub fn wake(word: *const AtomicU32) {
    // SAFETY: the address is only a key.
    unsafe { WakeByAddressSingle(word) };
}

pub struct Thread(Raw);

impl Thread {
    pub fn new(_: HostThreads) -> Thread {
        Thread(0)
    }

    /// # Safety
    /// `body` must be safe to call with `argument`.
    pub unsafe fn start(&mut self, body: Body, argument: usize) -> Result<()> {
        // SAFETY: the caller's promise.
        self.0 = unsafe { CreateThread(0, 0, body, argument, 0, 0) };
        if self.0 == 0 { Err(Errno::AGAIN) } else { Ok(()) }
    }

    /// # Safety
    /// It must have started, and not been joined.
    pub unsafe fn join(&mut self) {
        // SAFETY: the caller's promise.
        unsafe {
            WaitForSingleObject(self.0, INFINITE);
            CloseHandle(self.0);
        }
    }
}
