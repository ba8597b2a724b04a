//! `--interruptible`: ending a call from outside, and bulk operations that notice.

use core::ops::Range;
use core::sync::atomic::{AtomicUsize, Ordering};

use crate::abi::state::{Header, INTERRUPTED};
use crate::instance::Instance;

/// The bytes between two looks. Even as fresh pages they take well under a millisecond.
const STRIDE: usize = 128 << 10;

/// It is one store, so any thread or a signal handler may call it.
#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_instance_interrupt(base: *mut u8) {
    // SAFETY: the host passes a live instance. Its record is not read, since a reset rewrites that.
    let limit =
        unsafe { AtomicUsize::from_ptr(&raw mut (*base.cast::<Header>().sub(1)).stack_limit) };
    limit.store(INTERRUPTED, Ordering::Relaxed);
}

/// Divides `0..length`, and stops giving parts once the instance is interrupted.
unsafe fn parts(
    base: *mut u8,
    length: usize,
    stride: usize,
    is_reversed: bool,
) -> impl Iterator<Item = Range<usize>> {
    // SAFETY: generated code passes its own base.
    let (instance, count) = (unsafe { Instance::from_base(base) }, length.div_ceil(stride));
    (0..count).take_while(|&index| index == 0 || !instance.is_interrupted()).map(move |index| {
        let start = stride * if is_reversed { count - 1 - index } else { index };
        start..length.min(start + stride)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_copy_interruptibly(
    base: *mut u8,
    to: *mut u8,
    from: *const u8,
    length: usize,
) {
    // SAFETY: the caller has checked both ranges. The order is the one that overlap needs.
    unsafe {
        if length <= STRIDE {
            return to.copy_from(from, length);
        }
        for part in parts(base, length, STRIDE, to.addr() > from.addr()) {
            to.add(part.start).copy_from(from.add(part.start), part.len());
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_fill_interruptibly(
    base: *mut u8,
    to: *mut u8,
    value: u32,
    length: usize,
) {
    // SAFETY: the caller has checked the range.
    unsafe {
        if length <= STRIDE {
            return to.write_bytes(value as u8, length);
        }
        parts(base, length, STRIDE, false)
            .for_each(|part| to.add(part.start).write_bytes(value as u8, part.len()));
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_fill_elements_interruptibly(
    base: *mut u8,
    to: *mut u64,
    value: u64,
    count: usize,
) {
    // SAFETY: the caller has checked the range.
    unsafe {
        parts(base, count, STRIDE / size_of::<u64>(), false)
            .flatten()
            .for_each(|index| to.add(index).write(value));
    }
}
