//! Long copies and fills on x86-64, where the best way depends on the processor that runs them.

use core::arch::asm;
use core::arch::x86_64::{__m128i, __m256i, _mm_set1_epi8, _mm256_set1_epi8};
use core::sync::atomic::{AtomicU8, AtomicUsize, Ordering};

use super::blocks::{Block, Four, copy_ends, copy_loop, fill_loop};
use crate::platform::architecture::Processor;

/// The length from which the string instructions make up for their start-up time.
const STRING_LENGTH: usize = 4096;

const AVX2: u8 = 1;
const FAST_STRINGS: u8 = 2;
const DETECTED: u8 = 4;

static FEATURES: AtomicU8 = AtomicU8::new(0);

impl Block for __m128i {
    #[inline(always)]
    fn splat(byte: u8) -> Self {
        // SAFETY: every x86-64 processor has SSE2.
        unsafe { _mm_set1_epi8(byte as i8) }
    }
}

impl Block for __m256i {
    #[inline(always)]
    fn splat(byte: u8) -> Self {
        // SAFETY: only functions that require AVX2 use this block.
        unsafe { _mm256_set1_epi8(byte as i8) }
    }
}

/// Copies more than 128 bytes.
#[inline(always)]
pub unsafe fn copy_long(destination: *mut u8, source: *const u8, length: usize) -> *mut u8 {
    // SAFETY: the caller's promise, and the processor's.
    unsafe {
        if FEATURES.load(Ordering::Relaxed) & AVX2 != 0 {
            copy_with_avx2(destination, source, length)
        } else {
            copy_with_sse2(destination, source, length)
        }
    }
}

/// Fills more than 128 bytes.
#[inline(always)]
pub unsafe fn fill_long(destination: *mut u8, byte: u8, length: usize) -> *mut u8 {
    // SAFETY: the caller's promise, and the processor's.
    unsafe {
        if FEATURES.load(Ordering::Relaxed) & AVX2 != 0 {
            fill_with_avx2(destination, byte, length)
        } else {
            fill_with_sse2(destination, byte, length)
        }
    }
}

#[target_feature(enable = "avx2")]
#[inline(never)]
unsafe extern "C" fn copy_with_avx2(
    destination: *mut u8,
    source: *const u8,
    length: usize,
) -> *mut u8 {
    // SAFETY: the caller's promise; each arm suits its lengths.
    unsafe {
        if length <= 256 {
            copy_ends::<Four<__m256i>>(destination, source, length);
        } else if suits_strings(length) && destination.addr().abs_diff(source.addr()) >= length {
            asm!(
                "rep movsb",
                inout("rdi") destination => _, inout("rsi") source => _, inout("rcx") length => _,
                options(nostack, preserves_flags),
            );
        } else {
            copy_loop::<__m256i>(destination, source, length);
        }
    }
    destination
}

#[target_feature(enable = "avx2")]
#[inline(never)]
unsafe extern "C" fn fill_with_avx2(destination: *mut u8, byte: u8, length: usize) -> *mut u8 {
    // SAFETY: the caller's promise.
    unsafe {
        if suits_strings(length) {
            asm!(
                "rep stosb",
                inout("rdi") destination => _, in("al") byte, inout("rcx") length => _,
                options(nostack, preserves_flags),
            );
        } else {
            fill_loop::<__m256i>(destination, byte, length);
        }
    }
    destination
}

#[inline(never)]
unsafe extern "C" fn copy_with_sse2(
    destination: *mut u8,
    source: *const u8,
    length: usize,
) -> *mut u8 {
    // SAFETY: the caller's promise.
    unsafe { copy_loop::<__m128i>(destination, source, length) };
    count_towards_detection(length);
    destination
}

#[inline(never)]
unsafe extern "C" fn fill_with_sse2(destination: *mut u8, byte: u8, length: usize) -> *mut u8 {
    // SAFETY: the caller's promise.
    unsafe { fill_loop::<__m128i>(destination, byte, length) };
    count_towards_detection(length);
    destination
}

#[inline(always)]
fn suits_strings(length: usize) -> bool {
    length >= STRING_LENGTH && FEATURES.load(Ordering::Relaxed) & FAST_STRINGS != 0
}

/// In a virtual machine, asking the processor takes as long as moving this many bytes, so a program
/// that moves fewer never asks. Threads may lose each other's counts, which does no harm.
fn count_towards_detection(length: usize) {
    const WORTHWHILE: usize = 256 << 10;
    static MOVED: AtomicUsize = AtomicUsize::new(0);
    if FEATURES.load(Ordering::Relaxed) != 0 {
        return;
    }
    let moved = MOVED.load(Ordering::Relaxed) + length;
    MOVED.store(moved, Ordering::Relaxed);
    if moved >= WORTHWHILE {
        detect();
    }
}

#[cold]
fn detect() {
    // Set first, since detection may itself copy.
    FEATURES.store(DETECTED, Ordering::Relaxed);
    let mut processor = Processor::new(|| None);
    let mut bit = |name: &[u8], bit| if processor.has_feature(name) { bit } else { 0 };
    FEATURES.store(DETECTED | bit(b"avx2", AVX2) | bit(b"erms", FAST_STRINGS), Ordering::Relaxed);
}
