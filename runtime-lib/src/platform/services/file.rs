//! Open files. Each system gives [`Handle`] its methods.

use core::mem::ManuallyDrop;

/// An open file, directory, pipe or socket. It does not say who closes it. On every system, 0, 1
/// and 2 are the standard streams.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Handle(pub i32);

/// A handle that is closed when this is dropped.
pub struct Owned(pub Handle);

impl Owned {
    /// Leaves closing to the caller.
    pub fn release(self) -> Handle {
        ManuallyDrop::new(self).0
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        let _ = Owned(self.0).close();
    }
}

/// What an open file allows, and how it behaves.
#[derive(Clone, Copy, Default)]
pub struct Modes {
    pub read: bool,
    pub write: bool,
    pub append: bool,
    pub nonblocking: bool,
    /// A write returns when its data is stored.
    pub sync_data: bool,
    /// A write returns when its data and the file's metadata are stored.
    pub sync_all: bool,
}

#[derive(Clone, Copy)]
pub enum Whence {
    Start,
    Current,
    End,
}

#[derive(Clone, Copy)]
pub enum Advice {
    Normal,
    Sequential,
    Random,
    WillNeed,
    DontNeed,
    NoReuse,
}

pub struct Reception {
    pub length: usize,
    /// The datagram was longer than the buffers.
    pub is_truncated: bool,
}

#[cfg(not(target_os = "linux"))]
impl Handle {
    /// Makes the file at least `offset + length` bytes long, on a system that cannot set blocks aside.
    pub fn allocate(self, offset: u64, length: u64) -> super::Result<()> {
        let end = offset.checked_add(length).filter(|&end| length > 0 && end <= i64::MAX as u64);
        let end = end.ok_or(super::Errno::INVAL)?;
        if end > self.status()?.size { self.set_size(end) } else { Ok(()) }
    }

    /// Only Linux takes advice about a range.
    pub fn advise(self, _offset: u64, _length: u64, _advice: Advice) -> super::Result<()> {
        Ok(())
    }
}
