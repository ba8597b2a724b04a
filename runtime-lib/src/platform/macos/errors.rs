//! Darwin's errors, as Linux's.

use super::darwin::{__error, EOPNOTSUPP, ERRORS};
use crate::platform::services::{Errno, Result};

/// This thread's `errno`.
pub fn errno() -> *mut i32 {
    // SAFETY: it takes no argument.
    unsafe { __error() as *mut i32 }
}

pub fn last_error() -> Errno {
    // SAFETY: the variable lasts as long as the thread.
    translate(unsafe { *errno() })
}

pub fn translate(number: i32) -> Errno {
    match ERRORS.iter().position(|&known| i32::from(known) == number) {
        Some(position) => Errno::from_wasi_position(position),
        None if number as usize == EOPNOTSUPP => Errno::NOTSUP,
        None => Errno::IO,
    }
}

pub fn check(result: isize) -> Result<usize> {
    if result == -1 { Err(last_error()) } else { Ok(result as usize) }
}
