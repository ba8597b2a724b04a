//! Copying and filling on x86-64. Up to 64 bytes take a few nanoseconds, in which a compiler's
//! prologue would show, so that part is assembly. Beyond, the best way depends on the processor.

use core::arch::x86_64::{__m128i, __m256i, _mm_set1_epi8, _mm256_set1_epi8};
use core::arch::{asm, naked_asm};
use core::sync::atomic::{AtomicU8, AtomicUsize, Ordering};

use super::blocks::{Block, Four, Two, copy_ends, copy_loop, fill_ends, fill_loop};
use crate::platform::architecture::Processor;

/// The length from which the string instructions make up for their start-up time.
const STRING_LENGTH: usize = 4096;
/// The lengths that fit only the last level of cache, where a loop copies faster than they do.
const CACHED_LENGTHS: core::ops::Range<usize> = 512 << 10..16 << 20;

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

/// Gives `destination`, as `memmove` does.
#[unsafe(naked)]
#[unsafe(no_mangle)]
pub unsafe extern "sysv64" fn wasmweld_copy(
    destination: *mut u8,
    source: *const u8,
    length: usize,
) -> *mut u8 {
    naked_asm!(
        ".balign 64; .cfi_startproc",
        "mov rax, rdi; cmp rdx, 32; ja 4f; cmp edx, 16; jb 2f",
        "movups xmm0, [rsi]; movups xmm1, [rsi + rdx - 16]",
        "movups [rdi], xmm0; movups [rdi + rdx - 16], xmm1; ret",
        // Four moves cover 4 to 15 bytes, which saves a branch that predicts badly.
        "2: sub edx, 4; jb 3f",
        "lea ecx, [rdx + 4]; and ecx, 8; shr ecx, 1; mov r8d, edx; sub r8d, ecx",
        "mov r9d, [rsi]; mov r10d, [rsi + rcx]; mov r11d, [rsi + r8]; mov esi, [rsi + rdx]",
        "mov [rdi], r9d; mov [rdi + rcx], r10d; mov [rdi + r8], r11d; mov [rdi + rdx], esi; ret",
        "3: add edx, 4; jz 6f; mov ecx, edx; shr ecx, 1",
        "movzx r8d, byte ptr [rsi]; movzx r9d, byte ptr [rsi + rcx]",
        "movzx esi, byte ptr [rsi + rdx - 1]",
        "mov [rdi], r8b; mov [rdi + rcx], r9b; mov [rdi + rdx - 1], sil",
        "6: ret",
        ".balign 16",
        "4: cmp rdx, 64; ja 5f",
        "movups xmm0, [rsi]; movups xmm1, [rsi + 16]",
        "movups xmm2, [rsi + rdx - 32]; movups xmm3, [rsi + rdx - 16]",
        "movups [rdi], xmm0; movups [rdi + 16], xmm1",
        "movups [rdi + rdx - 32], xmm2; movups [rdi + rdx - 16], xmm3; ret",
        "5: test byte ptr [rip + {features}], {avx2}; jnz {with_avx2}; jmp {with_sse2}",
        ".cfi_endproc",
        features = sym FEATURES,
        avx2 = const AVX2,
        with_avx2 = sym copy_with_avx2,
        with_sse2 = sym copy_with_sse2,
    )
}

/// Gives `destination`, as `memset` does.
#[unsafe(naked)]
#[unsafe(no_mangle)]
pub unsafe extern "sysv64" fn wasmweld_fill(
    destination: *mut u8,
    value: u32,
    length: usize,
) -> *mut u8 {
    naked_asm!(
        ".balign 64; .cfi_startproc",
        "mov rax, rdi; movzx esi, sil; cmp rdx, 64; ja 4f",
        "imul esi, esi, 0x01010101; cmp edx, 16; jb 2f",
        // Four stores cover 16 to 64 bytes, and four smaller ones 4 to 15.
        "movd xmm0, esi; pshufd xmm0, xmm0, 0",
        "lea ecx, [rdx - 1]; and ecx, 32; shr ecx, 1; lea rsi, [rdi + rdx - 16]",
        "movups [rdi], xmm0; movups [rdi + rcx], xmm0; movups [rsi], xmm0",
        "sub rsi, rcx; movups [rsi], xmm0; ret",
        "2: cmp edx, 4; jb 3f",
        "mov ecx, edx; and ecx, 8; shr ecx, 1; lea rdx, [rdi + rdx - 4]",
        "mov [rdi], esi; mov [rdi + rcx], esi; mov [rdx], esi; sub rdx, rcx; mov [rdx], esi; ret",
        "3: test edx, edx; jz 5f",
        "mov [rdi], sil; mov [rdi + rdx - 1], sil; shr edx, 1; mov [rdi + rdx], sil",
        "5: ret",
        "4: test byte ptr [rip + {features}], {avx2}; jnz {with_avx2}; jmp {with_sse2}",
        ".cfi_endproc",
        features = sym FEATURES,
        avx2 = const AVX2,
        with_avx2 = sym fill_with_avx2,
        with_sse2 = sym fill_with_sse2,
    )
}

#[target_feature(enable = "avx2")]
#[inline(never)]
unsafe extern "sysv64" fn copy_with_avx2(
    destination: *mut u8,
    source: *const u8,
    length: usize,
) -> *mut u8 {
    // SAFETY: the caller's promise; each arm suits its lengths.
    unsafe {
        if length <= 128 {
            copy_ends::<Two<__m256i>>(destination, source, length);
        } else if length <= 256 {
            copy_ends::<Four<__m256i>>(destination, source, length);
        } else if suits_strings(length)
            && !CACHED_LENGTHS.contains(&length)
            && destination.addr().abs_diff(source.addr()) >= length
        {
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
unsafe extern "sysv64" fn fill_with_avx2(destination: *mut u8, byte: u8, length: usize) -> *mut u8 {
    // SAFETY: the caller's promise.
    unsafe {
        if length <= 128 {
            fill_ends::<Two<__m256i>>(destination, byte, length);
        } else if length <= 256 {
            fill_ends::<Four<__m256i>>(destination, byte, length);
        } else if suits_strings(length) {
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
unsafe extern "sysv64" fn copy_with_sse2(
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
unsafe extern "sysv64" fn fill_with_sse2(destination: *mut u8, byte: u8, length: usize) -> *mut u8 {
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
