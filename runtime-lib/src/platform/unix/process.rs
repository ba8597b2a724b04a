//! The process and its working directory.

use core::mem::MaybeUninit;
use core::slice;

use super::numbers::*;
use super::{Result, call, output};
use crate::platform::services::Path;

pub fn yield_processor() {
    // SAFETY: the call has no arguments.
    let _ = unsafe { call(NR_SCHED_YIELD, []) };
}

pub fn process_id() -> Result<usize> {
    // SAFETY: the call has no arguments.
    unsafe { call(NR_GETPID, []) }
}

/// Changes the working directory of the whole process.
pub fn change_directory(path: &Path) -> Result<()> {
    // SAFETY: the kernel only reads the terminated path.
    unsafe { call(NR_CHDIR, [path.address()]) }.map(drop)
}

impl Path {
    pub fn of_working_directory() -> Result<Path> {
        Path::filled_by(|start, capacity| {
            // SAFETY: the kernel writes at most `capacity` bytes. Its count includes a NUL.
            Ok(unsafe { call(NR_GETCWD, [start, capacity]) }?.saturating_sub(1))
        })
    }

    /// Lets a system call write a path, given an address and a capacity. It gives the length.
    pub(in crate::platform) fn filled_by(
        fill: impl FnOnce(usize, usize) -> Result<usize>,
    ) -> Result<Path> {
        let mut bytes = MaybeUninit::<[u8; PATH_MAX]>::uninit();
        let length = fill(output(&mut bytes), PATH_MAX)?.min(PATH_MAX);
        // SAFETY: the kernel has written that many bytes.
        Path::new(unsafe { slice::from_raw_parts(bytes.as_ptr().cast(), length) })
    }
}
