//! The auxiliary vector: the kernel's description of the machine and of the process's image.

use core::ffi::CStr;
use core::ptr::null_mut;
use core::sync::atomic::{AtomicPtr, Ordering};

use super::numbers::{NR_MADVISE, NR_PRCTL, PR_GET_AUXV};
use super::{WORKING_DIRECTORY, syscall};
use crate::platform::services::{Errno, Path};

/// Pairs that end with a key of zero.
#[derive(Clone, Copy)]
pub struct AuxiliaryVector(pub(super) *const [usize; 2]);

/// An executable's own. A library never sees the process's first stack.
static FROM_STACK: AtomicPtr<[usize; 2]> = AtomicPtr::new(null_mut());

impl AuxiliaryVector {
    pub(super) const PROGRAM_HEADERS: usize = 3;
    pub(super) const PROGRAM_HEADER_COUNT: usize = 5;
    const PAGE_SIZE: usize = 6;
    const CAPABILITIES: usize = 16;
    const MORE_CAPABILITIES: usize = 26;
    const EXECUTABLE_NAME: usize = 31;
    const VDSO: usize = 33;

    pub(super) fn remember(self) {
        FROM_STACK.store(self.0.cast_mut(), Ordering::Relaxed);
    }

    pub fn page_size(self) -> Option<usize> {
        self.get(Self::PAGE_SIZE)
    }

    /// Bits for the processor's features, whose meaning depends on the architecture: the low
    /// halves of `AT_HWCAP` and, above it, `AT_HWCAP2`.
    pub fn capabilities(self) -> Option<usize> {
        let more = self.get(Self::MORE_CAPABILITIES).unwrap_or(0);
        Some(self.get(Self::CAPABILITIES)? & 0xffff_ffff | more << 32)
    }

    pub(super) fn get(self, key: usize) -> Option<usize> {
        // SAFETY: the vector is the kernel's.
        unsafe { find_tagged(self.0, key) }
    }
}

/// [`AuxiliaryVector::capabilities`] for a library.
pub fn capabilities() -> Option<usize> {
    ask_kernel(AuxiliaryVector::capabilities)
}

/// An absolute path that leads to the process's executable, perhaps through links.
pub fn executable_path() -> Result<Path, Errno> {
    let own = Path::new(b"/proc/self/exe")?;
    let vector = FROM_STACK.load(Ordering::Relaxed);
    let error = match WORKING_DIRECTORY.read_link_at(&own) {
        Ok(path) => return Ok(path),
        Err(error) if vector.is_null() => return Err(error),
        Err(error) => error,
    };
    // With no `/proc`, there is the path that `execve` was given.
    let name = AuxiliaryVector(vector).get(AuxiliaryVector::EXECUTABLE_NAME).ok_or(error)?;
    // SAFETY: the kernel put that string on the first stack.
    match unsafe { CStr::from_ptr(name as *const _) }.to_bytes() {
        name @ [b'/', ..] => Path::new(name),
        name => Path::within(Path::of_working_directory()?.bytes(), name),
    }
}

/// The address of the vDSO, the library that the kernel maps into every process.
pub(super) fn vdso() -> Option<usize> {
    const MADV_NORMAL: usize = 0;
    let own = FROM_STACK.load(Ordering::Relaxed);
    let image = if own.is_null() {
        // Valgrind unmaps the vDSO, and can hide it only from the vector on the stack.
        // SAFETY: this advice changes nothing, and fails where nothing is mapped.
        let is_mapped = |&at: &usize| unsafe { syscall(NR_MADVISE, [at, 1, MADV_NORMAL]) }.is_ok();
        ask_kernel(|vector| vector.get(AuxiliaryVector::VDSO)).filter(is_mapped)
    } else {
        AuxiliaryVector(own).get(AuxiliaryVector::VDSO)
    };
    image.filter(|&address| address != 0)
}

/// Linux has answered since 6.4.
fn ask_kernel(read: fn(AuxiliaryVector) -> Option<usize>) -> Option<usize> {
    let mut pairs = [[0; 2]; 64];
    let size = size_of_val(&pairs) - size_of_val(&pairs[0]);
    // SAFETY: the kernel writes at most `size` bytes, which leaves the last pair to end the vector.
    unsafe { syscall(NR_PRCTL, [PR_GET_AUXV, &raw mut pairs as usize, size, 0, 0]) }.ok()?;
    read(AuxiliaryVector(pairs.as_ptr()))
}

/// # Safety
/// `pairs` must end with a tag of zero.
#[inline(always)]
pub(super) unsafe fn find_tagged(mut pairs: *const [usize; 2], wanted: usize) -> Option<usize> {
    loop {
        // SAFETY: the end has not been passed.
        match unsafe { *pairs } {
            [0, _] => return None,
            [tag, value] if tag == wanted => return Some(value),
            _ => pairs = pairs.wrapping_add(1),
        }
    }
}
