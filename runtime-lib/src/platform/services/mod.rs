//! What WASI needs from Linux: files, sockets, clocks and randomness, as safe functions whose
//! signatures name none of Linux's constants or structures.

mod beneath;
mod buffer;
mod clock;
mod directory;
mod entries;
mod errors;
mod file;
mod network;
mod path;
mod process;
mod readiness;
mod socket;
mod status;
mod transfer;
mod vdso;

pub use buffer::Buffer;
pub use clock::Clock;
pub use directory::{Directory, OpenOptions};
pub use entries::Entries;
pub use file::{Advice, Handle, Modes, Owned, Whence};
pub use network::SocketOption;
pub use path::Path;
pub use process::{change_directory, fill_with_random_bytes, process_id, yield_processor};
pub use readiness::{Interest, wait};
pub use status::{FileType, NewTime, Status};
pub use transfer::MAX_BUFFERS;

use super::{Errno, numbers, syscall};

type Result<T> = core::result::Result<T, Errno>;

/// Makes a system call, and again for as long as a signal interrupts it: a guest has no signals.
///
/// # Safety
///
/// As for [`syscall`].
#[inline]
unsafe fn call<const N: usize>(number: usize, arguments: [usize; N]) -> Result<usize> {
    loop {
        // SAFETY: the caller's promise.
        match unsafe { syscall(number, arguments) } {
            Err(Errno::INTR) => {}
            result => return result,
        }
    }
}

/// The argument for a value that the kernel reads.
fn input<T: ?Sized>(value: &T) -> usize {
    core::ptr::from_ref(value).expose_provenance()
}

/// The argument for a value that the kernel writes.
fn output<T: ?Sized>(value: &mut T) -> usize {
    core::ptr::from_mut(value).expose_provenance()
}
