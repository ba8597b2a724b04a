//! Turns the exceptions that faulting code raises into faults, and leaves every other one to the
//! handlers that follow.

use super::api::{AddVectoredExceptionHandler, GetModuleHandleExW};
use super::errors::check;
use crate::platform::services::{Errno, Result};
use crate::platform::signals::Fault;

/// Where `CONTEXT` keeps registers, in words.
pub mod context {
    pub const ARGUMENTS: [usize; 2] = [16, 17];
    pub const STACK_POINTER: usize = 19;
    pub const FRAME_POINTER: Option<usize> = Some(20);
    pub const PROGRAM_COUNTER: usize = 31;
}

const ACCESS_VIOLATION: u32 = 0xc000_0005;
const ILLEGAL_INSTRUCTION: u32 = 0xc000_001d;
const INTEGER_DIVIDE_BY_ZERO: u32 = 0xc000_0094;
const INTEGER_OVERFLOW: u32 = 0xc000_0095;

const CONTINUE_EXECUTION: i32 = -1;
const CONTINUE_SEARCH: i32 = 0;

/// The start of `EXCEPTION_RECORD`.
#[repr(C)]
struct Record {
    code: u32,
    _rest: [usize; 3],
    /// For an access violation: the kind of access, and its address.
    information: [usize; 2],
}

/// `EXCEPTION_POINTERS`.
#[repr(C)]
struct Exception {
    record: *const Record,
    context: *mut usize,
}

pub fn install_in_executable() -> Result<()> {
    // SAFETY: the handler has the right signature, and is never unloaded.
    let installed = unsafe { AddVectoredExceptionHandler(1, handle as *const () as usize) };
    if installed == 0 { Err(Errno::NOMEM) } else { Ok(()) }
}

/// The handler stays installed, so its code is made to outlive `FreeLibrary`.
pub fn install_beside_host() -> Result<()> {
    const PIN: u32 = 1;
    const FROM_ADDRESS: u32 = 4;
    // SAFETY: the address is only looked up.
    check(unsafe { GetModuleHandleExW(PIN | FROM_ADDRESS, handle as *const () as usize, &mut 0) })?;
    install_in_executable()
}

unsafe extern "system" fn handle(exception: &Exception) -> i32 {
    // SAFETY: the system describes an exception of this thread.
    unsafe {
        let accessed = match (*exception.record).code {
            ACCESS_VIOLATION => Some((*exception.record).information[1]),
            ILLEGAL_INSTRUCTION | INTEGER_DIVIDE_BY_ZERO | INTEGER_OVERFLOW => None,
            _ => return CONTINUE_SEARCH,
        };
        let is_trap = crate::faults::claim(Fault { accessed, registers: exception.context });
        if is_trap { CONTINUE_EXECUTION } else { CONTINUE_SEARCH }
    }
}
