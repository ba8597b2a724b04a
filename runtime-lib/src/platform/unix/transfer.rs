//! Reading and writing.

use super::numbers::*;
use super::{Call, Result, call, input};
use crate::platform::services::{Buffer, Handle};

/// The most buffers that one transfer takes.
pub const MAX_BUFFERS: usize = UIO_MAXIOV;

impl Handle {
    pub fn read(self, buffers: &[Buffer]) -> Result<usize> {
        self.transfer(NR_READ, NR_READV, buffers, 0)
    }

    pub fn read_at(self, buffers: &[Buffer], offset: u64) -> Result<usize> {
        self.transfer(NR_PREAD64, NR_PREADV, buffers, offset)
    }

    pub fn write(self, buffers: &[Buffer]) -> Result<usize> {
        self.transfer(NR_WRITE, NR_WRITEV, buffers, 0)
    }

    pub fn write_at(self, buffers: &[Buffer], offset: u64) -> Result<usize> {
        self.transfer(NR_PWRITE64, NR_PWRITEV, buffers, offset)
    }

    /// The kernel's calls for a single buffer are faster than those for a vector.
    #[inline]
    fn transfer(
        self,
        single: Call,
        vector: Call,
        buffers: &[Buffer],
        offset: u64,
    ) -> Result<usize> {
        const MOST_BYTES: usize = i32::MAX as usize;
        let total = || buffers.iter().map(|buffer| buffer.length()).sum::<usize>();
        let (number, address, count) = match buffers {
            // Where Linux moves nothing or less, macOS refuses.
            [] if cfg!(target_os = "macos") => (single, 0, 0),
            [first, ..] if cfg!(target_os = "macos") && total() > MOST_BYTES => {
                (single, first.address(), first.length().min(MOST_BYTES))
            }
            [buffer] => (single, buffer.address(), buffer.length()),
            _ => (vector, input(buffers), buffers.len()),
        };
        // SAFETY: the kernel touches only the buffers' bytes, which it may read and write.
        unsafe { call(number, [self.argument(), address, count, offset as usize, 0]) }
    }
}
