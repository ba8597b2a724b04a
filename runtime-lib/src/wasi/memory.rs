//! The only way from a guest's address to the host's: bounds and byte order are dealt with here.

use core::marker::PhantomData;
use core::ptr::NonNull;

use super::error::{Error, Result};
use crate::abi::state::MemoryState;
use crate::platform::services::{Buffer, MAX_BUFFERS, Path};
use crate::small_list::SmallList;

/// The caller's memory, for the length of one call.
#[derive(Clone, Copy)]
pub struct Memory {
    bytes: *mut u8,
    length: u64,
    state: *const MemoryState,
}

/// The non-empty buffers of an `iovec` array.
pub type Buffers = SmallList<Buffer, 8>;

impl Memory {
    /// A module with no memory has an empty one.
    ///
    /// # Safety
    ///
    /// `state` must be null or valid. The memory must not move, nor be referred to by any Rust
    /// reference, while the result or anything made from it is in use.
    pub unsafe fn new(state: *const MemoryState) -> Memory {
        // SAFETY: the caller's promise.
        match unsafe { state.as_ref() } {
            Some(&MemoryState { bytes, length: length @ 1.. }) => {
                Memory { bytes, length: length as u64, state }
            }
            _ => Memory { bytes: NonNull::dangling().as_ptr(), length: 0, state },
        }
    }

    pub fn has_state(self, state: *const MemoryState) -> bool {
        self.state == state
    }

    pub fn buffer(self, address: u32, length: u32) -> Result<Buffer> {
        self.range(address, length.into())
    }

    pub fn place<T: Value>(self, address: u32) -> Result<Place<T>> {
        Ok(Place(self.range(address, size_of::<T>() as u64)?, PhantomData))
    }

    pub fn array<T: Value>(
        self,
        address: u32,
        count: u32,
    ) -> Result<impl Iterator<Item = Place<T>>> {
        let array = self.range(address, u64::from(count) * size_of::<T>() as u64)?;
        Ok((0..count as usize).map(move |index| {
            // SAFETY: the element is a part of `array`.
            let element =
                unsafe { Buffer::new(array.start().add(index * size_of::<T>()), size_of::<T>()) };
            Place(element, PhantomData)
        }))
    }

    pub fn path(self, address: u32, length: u32) -> Result<Path> {
        Ok(Path::copied_from(self.buffer(address, length)?)?)
    }

    /// Copies a C string, or its first `longest` bytes.
    pub fn terminated(self, address: u32, longest: usize) -> Result<SmallList<u8, 256>> {
        let mut string = SmallList::new();
        for address in (address..=u32::MAX).take(longest) {
            match self.place(address)?.get() {
                0 => break,
                byte => string.push(byte)?,
            }
        }
        Ok(string)
    }

    /// Fills `buffers` from an `iovec` array. Those past the system's limit are checked and left
    /// out, which makes the transfer a short one.
    #[inline]
    pub fn gather(self, address: u32, count: u32, buffers: &mut Buffers) -> Result {
        for vector in self.array::<[u32; 2]>(address, count)? {
            let [address, length] = vector.get();
            let buffer = self.buffer(address, length)?;
            if length > 0 && buffers.len() < MAX_BUFFERS {
                buffers.push(buffer)?;
            }
        }
        Ok(())
    }

    /// The sum cannot overflow: no caller's `length` has more than 40 bits.
    fn range(self, address: u32, length: u64) -> Result<Buffer> {
        if u64::from(address) + length > self.length {
            return Err(Error::FAULT);
        }
        // SAFETY: the range is within the memory, of which `new`'s caller promised the rest.
        Ok(unsafe { Buffer::new(self.bytes.add(address as usize), length as usize) })
    }
}

/// A checked location of one value. It need not be aligned.
pub struct Place<T>(Buffer, PhantomData<T>);

impl<T: Value> Place<T> {
    pub fn get(&self) -> T {
        // SAFETY: the buffer has the size of a `T`, of which any bytes make one.
        unsafe { self.0.start().cast::<T>().read_unaligned() }.little_endian()
    }

    pub fn set(&self, value: T) {
        // SAFETY: the buffer has the size of a `T`.
        unsafe { self.0.start().cast::<T>().write_unaligned(value.little_endian()) }
    }
}

/// An integer, or an array of them. A record is an array of words, whose small fields share one.
///
/// # Safety
///
/// Any bytes must make a valid value, and there must be no padding.
pub unsafe trait Value: Copy {
    /// Converts from the machine's byte order to the guest's, or back.
    fn little_endian(self) -> Self;
}

macro_rules! integers {
    ($($integer:ty),*) => {$(
        // SAFETY: it is an integer.
        unsafe impl Value for $integer {
            fn little_endian(self) -> Self {
                self.to_le()
            }
        }
    )*};
}

integers!(u8, u16, u32, u64);

// SAFETY: an array adds no padding to its elements.
unsafe impl<T: Value, const N: usize> Value for [T; N] {
    fn little_endian(self) -> Self {
        self.map(T::little_endian)
    }
}
