//! Throwing. Code that does not throw pays nothing: a throw walks the frame pointers to the first
//! call that has a landing pad, and jumps there.

mod heap;

pub use heap::Heap;

use crate::abi::state::Exception;
use crate::abi::{SLOT_SIZE, Trap};
use crate::frames::{Frame, code_of};
use crate::instance::Instance;
use crate::platform::architecture::{self, with_caller};

/// Where an exception will be caught.
struct Landing {
    address: usize,
    frame_pointer: usize,
    stack_pointer: usize,
}

with_caller!(wasmweld_throw => throw);
with_caller!(wasmweld_rethrow => rethrow);
with_caller!(wasmweld_throw_object => throw_object);

unsafe extern "C" fn throw(
    record: usize,
    base: *mut u8,
    tag: u32,
    payload: *const u8,
    slots: u32,
) -> ! {
    // SAFETY: generated code calls this with its own base and a payload of that many slots, and
    // `with_caller` made the record. Nothing else is using the heap.
    unsafe {
        let (instance, thrower) = (Instance::from_base(base), Frame::caller_of(record));
        let landing = find_landing(instance, thrower, tag);
        let payload = core::ptr::slice_from_raw_parts(payload, slots as usize * SLOT_SIZE);
        match (*instance.exceptions.get()).allocate(instance, tag, payload, landing.stack_pointer) {
            Some(exception) => landing.land(exception.addr()),
            None => instance.calls.abandon(Trap::OutOfMemory as u32, Some(thrower)),
        }
    }
}

unsafe extern "C" fn rethrow(record: usize, base: *mut u8, exception: *mut Exception) -> ! {
    // SAFETY: as for `throw`; generated code has checked that the exception is not null.
    unsafe {
        find_landing(Instance::from_base(base), Frame::caller_of(record), (*exception).tag)
            .land(exception.addr())
    }
}

unsafe extern "C" fn throw_object(record: usize, base: *mut u8, exception: usize, tag: u32) -> ! {
    // SAFETY: as for `throw`.
    unsafe {
        find_landing(Instance::from_base(base), Frame::caller_of(record), tag).land(exception)
    }
}

/// If nothing catches before the host's frames, this ends the call instead of returning.
#[inline(always)]
unsafe fn find_landing(instance: &Instance, thrower: Frame, tag: u32) -> Landing {
    let code = code_of(instance.program);
    // SAFETY: the program is linked, and the frames are the caller's callers.
    unsafe {
        let handlers = instance.program.handlers.as_slice();
        for frame in thrower.walk(code.clone()) {
            let return_address = (frame.instruction + 1 - code.start) as u32;
            if let Ok(index) =
                handlers.binary_search_by_key(&return_address, |it| it.return_address)
            {
                return Landing {
                    address: code.start + handlers[index].landing_pad as usize,
                    frame_pointer: frame.pointer,
                    stack_pointer: frame.pointer - handlers[index].frame_size as usize,
                };
            }
        }
        instance.calls.uncaught_tag.set(tag);
        instance.calls.abandon(Trap::UncaughtException as u32, Some(thrower))
    }
}

impl Landing {
    unsafe fn land(self, exception: usize) -> ! {
        let Landing { address, frame_pointer, stack_pointer } = self;
        // SAFETY: the frames that are skipped are generated code's and this module's. The catcher
        // has saved every callee-saved register itself.
        unsafe { architecture::land(address, frame_pointer, stack_pointer, exception) }
    }
}
