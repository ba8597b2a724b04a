//! Blocking and non-blocking transfers on a descriptor that the process inherited.
//!
//! Its flags are shared with the shell and with every other command in the pipeline, so they are
//! never set. The guest's wish is kept here, and met by polling.

use super::descriptors::{Descriptor, Kind};
use crate::platform::Errno;
use crate::platform::services::{Buffer, Handle, Interest, wait};

type Write<'a> = dyn Fn(Handle, &[Buffer]) -> Result<usize, Errno> + 'a;

/// What the guest has asked of a descriptor.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Blocking {
    /// Nothing, so it gets what a native program would.
    AsHost,
    Always,
    Never,
}

impl Descriptor {
    pub fn blocking(self) -> Blocking {
        match self.kind {
            Kind::Inherited(blocking) => blocking,
            _ => Blocking::AsHost,
        }
    }

    /// Runs an operation that takes input: a read, or an accept.
    #[inline]
    pub fn take_input<T>(self, operation: impl Fn() -> Result<T, Errno>) -> Result<T, Errno> {
        let blocking = self.blocking();
        if blocking == Blocking::Never && !is_ready(Interest::reading(self.handle), Some(0))? {
            return Err(Errno::AGAIN);
        }
        loop {
            match operation() {
                Err(Errno::AGAIN) if blocking == Blocking::Always => {
                    is_ready(Interest::reading(self.handle), None)?;
                }
                result => return result,
            }
        }
    }
}

/// Writes every buffer, however long the reader takes and whatever the host's flags are.
///
/// A standard stream is written like this even after the guest has made it non-blocking. Go does
/// that to every one, and its `println` then drops what is not taken at once.
#[cold]
pub fn write_patiently(
    handle: Handle,
    mut buffers: &mut [Buffer],
    write: &Write<'_>,
) -> Result<usize, Errno> {
    let mut total = 0;
    // The count has to fit the guest's 32 bits.
    while !buffers.is_empty() && total < 1 << 30 {
        let count = match write(handle, buffers) {
            Err(Errno::AGAIN) if is_ready(Interest::writing(handle), None).is_ok() => continue,
            Err(error) if total == 0 => return Err(error),
            Ok(0) | Err(_) => break,
            Ok(count) => count,
        };
        total += advance(&mut buffers, count);
    }
    Ok(total)
}

/// Leaves out the first `count` bytes, and gives that number back.
pub fn advance(buffers: &mut &mut [Buffer], count: usize) -> usize {
    let mut left = count;
    while let Some(first) = buffers.first_mut() {
        if left < first.length() {
            first.skip(left);
            break;
        }
        left -= first.length();
        buffers.split_off_first_mut();
    }
    count
}

pub fn is_ready(interest: Interest, timeout: Option<u64>) -> Result<bool, Errno> {
    let mut interests = [interest];
    wait(&mut interests, timeout)?;
    Ok(interests[0].is_ready())
}
