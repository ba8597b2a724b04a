//! Reading and writing. Bytes pass unchanged, except to and from the console.

use super::api::{GetLastError, Raw, ReadFile, Success, WriteFile};
use super::console;
use super::errors::translate;
use super::file::{FILE_TYPE_DISK, mark};
use crate::platform::services::{Buffer, Errno, Handle, Result, Whence};

/// The most buffers that one transfer takes.
pub const MAX_BUFFERS: usize = 1024;

/// The count of one transfer must fit the guest's 32 bits.
const MOST_BYTES: usize = 1 << 30;

/// The offset at which a write appends.
const END_OF_FILE: u64 = u64::MAX;

type Transfer =
    unsafe extern "system" fn(Raw, *mut u8, u32, &mut u32, Option<&mut [u64; 4]>) -> Success;

impl Handle {
    pub fn read(self, buffers: &[Buffer]) -> Result<usize> {
        if self.has(mark::SOCKET) {
            return Ok(self.receive(buffers, false, false)?.length);
        }
        // Anything but a file could block on a second buffer, with input already in the first.
        let is_file = self.kind()? == FILE_TYPE_DISK;
        let buffers = if is_file { buffers } else { buffers.get(..1).unwrap_or_default() };
        match buffers {
            [buffer] if !is_file && self.is_terminal() => console::read(self, *buffer),
            _ => match self.transfer(ReadFile, buffers, None) {
                // The writer has gone, which is the end of a pipe's input.
                Err(Errno::PIPE) => Ok(0),
                result => result,
            },
        }
    }

    pub fn read_at(self, buffers: &[Buffer], offset: u64) -> Result<usize> {
        self.transfer_at(ReadFile, buffers, offset)
    }

    pub fn write(self, buffers: &[Buffer]) -> Result<usize> {
        if self.has(mark::SOCKET) {
            self.send(buffers, true)
        } else if self.is_terminal() {
            console::write(self, buffers)
        } else {
            self.transfer(WriteFile, buffers, self.has(mark::APPEND).then_some(END_OF_FILE))
        }
    }

    pub fn write_at(self, buffers: &[Buffer], offset: u64) -> Result<usize> {
        self.transfer_at(WriteFile, buffers, offset)
    }

    /// A closed pipe is only ever an error here.
    pub fn write_without_signal(self, buffers: &[Buffer]) -> Result<usize> {
        self.write(buffers)
    }

    /// Windows moves the file's position even so.
    fn transfer_at(self, transfer: Transfer, buffers: &[Buffer], offset: u64) -> Result<usize> {
        i64::try_from(offset).or(Err(Errno::INVAL))?;
        let position = self.seek(0, Whence::Current)?;
        let result = self.transfer(transfer, buffers, Some(offset));
        self.seek(position as i64, Whence::Start).and(result)
    }

    fn transfer(
        self,
        transfer: Transfer,
        buffers: &[Buffer],
        offset: Option<u64>,
    ) -> Result<usize> {
        const ERROR_ACCESS_DENIED: u32 = 5;
        const ERROR_HANDLE_EOF: u32 = 38;
        let mut total = 0;
        for buffer in buffers {
            // An `OVERLAPPED`, whose third word is the offset.
            let mut place = offset.map(|offset| [0, 0, offset.saturating_add(total as u64), 0]);
            let (length, mut count) = (buffer.length().min(MOST_BYTES - total) as u32, 0);
            // SAFETY: it touches only the buffer's bytes, which it may read and write.
            if unsafe { transfer(self.raw(), buffer.start(), length, &mut count, place.as_mut()) }
                == 0
            {
                match GetLastError() {
                    ERROR_HANDLE_EOF => break,
                    _ if total > 0 => break,
                    ERROR_ACCESS_DENIED => return Err(Errno::BADF),
                    code => return Err(translate(code)),
                }
            }
            total += count as usize;
            if (count as usize) < buffer.length() {
                break;
            }
        }
        Ok(total)
    }
}
