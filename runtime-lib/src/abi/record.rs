//! Structures that the compiler writes into an object file and the runtime reads in place.

use core::marker::PhantomData;

/// Receives a record's fields in order, and stores them in the target's byte order.
pub trait Sink {
    fn bytes(&mut self, bytes: &[u8]);
    fn u32(&mut self, value: u32);
    fn u64(&mut self, value: u64);
    fn address(&mut self, address: Address);
}

/// A value with a C layout and no padding.
pub trait Record {
    fn write(&self, sink: &mut impl Sink);
}

/// A pointer. In the compiler it holds a handle, which the [`Sink`] turns into a relocation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub struct Address(pub u64);

/// An array in the program's image.
#[derive(Debug)]
#[repr(C)]
pub struct Span<T> {
    pub address: Address,
    pub length: u64,
    element: PhantomData<T>,
}

impl<T> Span<T> {
    pub const fn new(address: Address, length: u64) -> Self {
        Self { address, length, element: PhantomData }
    }

    /// # Safety
    /// The span must be part of a linked and relocated [`Program`](super::Program).
    pub unsafe fn as_slice(&self) -> &'static [T] {
        if self.length == 0 {
            return &[];
        }
        // SAFETY: the linker has pointed `address` at `length` aligned, read-only elements.
        unsafe { core::slice::from_raw_parts(self.address.0 as *const T, self.length as usize) }
    }
}

impl<T> Clone for Span<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Span<T> {}

impl<T> Default for Span<T> {
    fn default() -> Self {
        Self::new(Address(0), 0)
    }
}

impl Record for u8 {
    fn write(&self, sink: &mut impl Sink) {
        sink.bytes(&[*self]);
    }
}

impl Record for u32 {
    fn write(&self, sink: &mut impl Sink) {
        sink.u32(*self);
    }
}

impl Record for u64 {
    fn write(&self, sink: &mut impl Sink) {
        sink.u64(*self);
    }
}

impl Record for Address {
    fn write(&self, sink: &mut impl Sink) {
        sink.address(*self);
    }
}

impl<T> Record for Span<T> {
    fn write(&self, sink: &mut impl Sink) {
        sink.address(self.address);
        sink.u64(self.length);
    }
}

/// Declares `#[repr(C)]` structures together with the code that writes them.
macro_rules! records {
    ($($(#[$doc:meta])* pub struct $name:ident {
        $($(#[$field_doc:meta])* pub $field:ident: $ty:ty,)*
    })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default)]
        #[repr(C)]
        pub struct $name {
            $($(#[$field_doc])* pub $field: $ty,)*
        }

        const _: () = assert!(size_of::<$name>() == 0 $(+ size_of::<$ty>())*, "a record has padding");

        impl $crate::abi::Record for $name {
            fn write(&self, sink: &mut impl $crate::abi::Sink) {
                $($crate::abi::Record::write(&self.$field, sink);)*
            }
        }
    )*};
}

pub(super) use records;
