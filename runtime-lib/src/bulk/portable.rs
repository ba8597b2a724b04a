//! Copying and filling with nothing but what every processor of the architecture has.

#[cfg(target_arch = "aarch64")]
use core::arch::aarch64::uint8x16_t as Vector;

use super::blocks::{Block, Four, Two, copy_ends, copy_loop, fill_ends, fill_loop};

#[cfg(not(target_arch = "aarch64"))]
type Vector = u128;

macro_rules! integer_blocks {
    ($($ty:ty),*) => {$(
        impl Block for $ty {
            #[inline(always)]
            fn splat(byte: u8) -> Self {
                Self::from(byte) * (Self::MAX / 0xff)
            }
        }
    )*};
}

integer_blocks!(u8, u32, u64, u128);

#[cfg(target_arch = "aarch64")]
impl Block for Vector {
    #[inline(always)]
    fn splat(byte: u8) -> Self {
        // SAFETY: every AArch64 processor that runs Linux has Neon.
        unsafe { core::arch::aarch64::vdupq_n_u8(byte) }
    }
}

/// Gives `destination`, as `memmove` does.
#[unsafe(no_mangle)]
#[inline(never)]
pub unsafe extern "C" fn wasmweld_copy(
    destination: *mut u8,
    source: *const u8,
    length: usize,
) -> *mut u8 {
    // SAFETY: the caller has checked both ranges, and each arm suits its lengths.
    unsafe {
        if length < 16 {
            if length >= 4 {
                // Four moves cover 4 to 15 bytes, which saves a branch that predicts badly.
                let step = (length & 8) / 2;
                let offsets = [0, step, length - 4 - step, length - 4];
                let load = |offset| source.add(offset).cast::<u32>().read_unaligned();
                let store =
                    |offset, word| destination.add(offset).cast::<u32>().write_unaligned(word);
                let words =
                    [load(offsets[0]), load(offsets[1]), load(offsets[2]), load(offsets[3])];
                store(offsets[0], words[0]);
                store(offsets[1], words[1]);
                store(offsets[2], words[2]);
                store(offsets[3], words[3]);
            } else if length != 0 {
                let middle = *source.add(length / 2);
                copy_ends::<u8>(destination, source, length);
                *destination.add(length / 2) = middle;
            }
        } else if length <= 32 {
            copy_ends::<Vector>(destination, source, length);
        } else if length <= 64 {
            copy_ends::<Two<Vector>>(destination, source, length);
        } else if length <= 128 {
            copy_ends::<Four<Vector>>(destination, source, length);
        } else {
            copy_loop::<Vector>(destination, source, length);
        }
    }
    destination
}

/// Gives `destination`, as `memset` does.
#[unsafe(no_mangle)]
#[inline(never)]
pub unsafe extern "C" fn wasmweld_fill(destination: *mut u8, value: u32, length: usize) -> *mut u8 {
    let byte = value as u8;
    // SAFETY: the caller has checked the range, and each arm suits its lengths.
    unsafe {
        if length < 16 {
            if length >= 8 {
                fill_ends::<u64>(destination, byte, length);
            } else if length >= 4 {
                fill_ends::<u32>(destination, byte, length);
            } else if length != 0 {
                fill_ends::<u8>(destination, byte, length);
                *destination.add(length / 2) = byte;
            }
        } else if length <= 32 {
            fill_ends::<Vector>(destination, byte, length);
        } else if length <= 64 {
            fill_ends::<Two<Vector>>(destination, byte, length);
        } else if length <= 128 {
            fill_ends::<Four<Vector>>(destination, byte, length);
        } else {
            fill_loop::<Vector>(destination, byte, length);
        }
    }
    destination
}
