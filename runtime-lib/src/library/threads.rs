//! The functions of a library whose program has threads. A host function that a thread calls is
//! given that thread's instance, which it may call in turn.

use super::{new, reset, wasmweld_instance_free};
use crate::abi::Program;
use crate::call::Status;
use crate::instance::Instance;
use crate::interface::Options;
use crate::threads::{AmongThreads, Company};

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_instance_new_among_threads(
    program: &'static Program,
    size: usize,
    given: *const Options,
    out: *mut *mut u8,
) -> u32 {
    // SAFETY: the header's promises.
    unsafe { new::<AmongThreads>(program, size, given, out) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_instance_reset_among_threads(base: *mut u8) -> u32 {
    // SAFETY: the header's promises.
    unsafe { reset::<AmongThreads>(base) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_instance_free_among_threads(base: *mut u8) {
    if !base.is_null() {
        // SAFETY: the header's promises.
        unsafe {
            AmongThreads::disband(Instance::from_base(base));
            wasmweld_instance_free(base);
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_call_among_threads(
    base: *mut u8,
    slots: *mut u8,
    code: usize,
) -> u32 {
    // SAFETY: the generated wrapper passes a live instance, and has filled the slots for that entry.
    let (instance, call) = unsafe {
        let instance = Instance::from_base(base);
        (instance, || instance.as_guest(|| instance.call_reentrantly(code, slots)))
    };
    if instance.calls.innermost().is_some() {
        return Status::code_of(call());
    }
    let unreported = if instance.is_interrupted() { instance.stop_threads() } else { None };
    Status::code_of(unreported.map_or_else(|| AmongThreads::settle(instance, call()), Err))
}
