//! Reading and writing.

use super::numbers::*;
use super::{Buffer, Errno, Handle, Result, call, input, output, syscall};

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

    /// Writes so that a closed pipe is only an error, whatever the process does about `SIGPIPE`.
    /// The signal goes to the writing thread, which blocks it for the time and then discards it.
    pub fn write_without_signal(self, buffers: &[Buffer]) -> Result<usize> {
        const SIGNALS: u64 = 1 << (SIGPIPE - 1);
        let mut blocked = 0u64;
        // SAFETY: both sets have the size given.
        unsafe { call(NR_RT_SIGPROCMASK, [SIG_BLOCK, input(&SIGNALS), output(&mut blocked), 8]) }?;

        let result = self.write(buffers);

        // A pipe that closes part of the way through a write raises the signal too.
        let total = buffers.iter().map(|buffer| buffer.length()).sum();
        if result == Err(Errno::PIPE) || result.is_ok_and(|written| written < total) {
            let no_wait = [0i64; 2];
            // SAFETY: the kernel only reads the set and the time.
            let _ =
                unsafe { syscall(NR_RT_SIGTIMEDWAIT, [input(&SIGNALS), 0, input(&no_wait), 8]) };
        }
        if blocked & SIGNALS == 0 {
            // SAFETY: the set has the size given.
            unsafe { call(NR_RT_SIGPROCMASK, [SIG_UNBLOCK, input(&SIGNALS), 0, 8]) }?;
        }
        result
    }

    /// The kernel's calls for a single buffer are faster than those for a vector.
    #[inline]
    fn transfer(
        self,
        single: usize,
        vector: usize,
        buffers: &[Buffer],
        offset: u64,
    ) -> Result<usize> {
        let (number, address, count) = match buffers {
            [buffer] => (single, buffer.address(), buffer.length()),
            _ => (vector, input(buffers), buffers.len()),
        };
        // SAFETY: the kernel touches only the buffers' bytes, which it may read and write.
        unsafe { call(number, [self.argument(), address, count, offset as usize, 0]) }
    }
}
