//! A mutual exclusion lock, for which zeros mean that it is free.

use core::cell::UnsafeCell;
use core::ops::{Deref, DerefMut};
use core::sync::atomic::{AtomicU32, Ordering};

use crate::platform::threads::{sleep_on, wake};

const FREE: u32 = 0;
const HELD: u32 = 1;
/// Held, and another thread may be asleep on it.
const WANTED: u32 = 2;

/// Most locks are held for less time than it takes to fall asleep.
const TRIES: usize = 100;

pub struct Lock<T> {
    state: AtomicU32,
    value: UnsafeCell<T>,
}

pub struct Guard<'a, T>(&'a Lock<T>);

impl<T> Lock<T> {
    pub fn lock(&self) -> Guard<'_, T> {
        let state = &self.state;
        for _ in 0..TRIES {
            if state.load(Ordering::Relaxed) == FREE
                && state.compare_exchange(FREE, HELD, Ordering::Acquire, Ordering::Relaxed).is_ok()
            {
                return Guard(self);
            }
            core::hint::spin_loop();
        }
        while state.swap(WANTED, Ordering::Acquire) != FREE {
            sleep_on(state, WANTED, None);
        }
        Guard(self)
    }
}

impl<T> Deref for Guard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the lock is held.
        unsafe { &*self.0.value.get() }
    }
}

impl<T> DerefMut for Guard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the lock is held.
        unsafe { &mut *self.0.value.get() }
    }
}

impl<T> Drop for Guard<'_, T> {
    fn drop(&mut self) {
        if self.0.state.swap(FREE, Ordering::Release) == WANTED {
            wake(&self.0.state);
        }
    }
}
