//! The garbage-collected heap, as generated code and the collector both see it.
//!
//! A reference is 32 bits. Zero is null, an odd one is an `i31` shifted left, and any other is an
//! object's offset in the heap's reservation. Whatever such a number is, and whatever 32-bit size
//! is added to it, it stays inside the reservation. In a register, a global or a table it is
//! zero-extended to 64 bits.
//!
//! | From | To | |
//! | --- | --- | --- |
//! | 0 | [`FIRST_OBJECT`] | faults, which is how code with signal handlers checks for null |
//! | [`FIRST_OBJECT`] | [`HeapPlan::constants_end`] | the objects of constant expressions, which never move |
//! | there | [`NURSERY`] | the old generation, which grows upwards |
//! | [`NURSERY`] | 4 GiB | the young generation, which is filled downwards |
//! | 4 GiB | [`DIRTY`] | a guard |
//! | [`DIRTY`] | [`RESERVATION`] | the tables of the write barrier, and the collector's own |

use super::record::{Address, Span, records};

pub const FIRST_OBJECT: u32 = 64 << 10;
pub const NURSERY: u32 = 0xf000_0000;

/// Of every object's offset and size.
pub const ALIGNMENT: u32 = 8;

/// An object starts with its header, which is twice the index of its [`Shape`]. An array's length
/// follows. These and references are in the machine's byte order, and numbers are little-endian.
pub const HEADER_SIZE: u32 = 4;
pub const LENGTH_OFFSET: u32 = 4;
pub const ELEMENTS_OFFSET: u32 = 8;

/// Shape zero is that of a box around one of the host's pointers, which lies at this offset.
pub const HOST_BOX_HEADER: u32 = 0;
pub const HOST_POINTER_OFFSET: u32 = 8;
pub const HOST_BOX_SIZE: u32 = 16;

/// A byte for every [`DIRTY_SPAN`] bytes of the old generation: non-zero if any of their bits in
/// [`REMEMBERED`] is set.
pub const DIRTY: u64 = (8 << 30) + (2 << 20);
pub const DIRTY_SPAN: u32 = 2 << 10;

/// A bit for every four bytes of the old generation: set if they may refer to a young object. Each
/// 32-bit word covers [`REMEMBERED_SPAN`] bytes, from its lowest bit up.
pub const REMEMBERED: u64 = DIRTY + (2 << 20);
pub const REMEMBERED_SPAN: u32 = 128;

/// Where the part starts that only the collector uses.
pub const PRIVATE: u64 = REMEMBERED + (128 << 20);
pub const RESERVATION: u64 = PRIVATE + (384 << 20);

/// Added to the size that is given to `Builtin::Allocate`: the caller can cope with an old object.
pub const MAY_BE_OLD: u64 = 1;

/// What `Builtin::HandleResolve` gives for a value that is not a handle.
pub const NOT_A_HANDLE: u64 = u64::MAX;

/// The low two bits of a handle, which say what it holds.
pub mod handle_kind {
    pub const MASK: u64 = 3;
    pub const I31: u64 = 0;
    pub const STRUCT: u64 = 1;
    pub const ARRAY: u64 = 2;
}

records! {
    pub struct HeapPlan {
        /// `Builtin::HeapOpen`.
        pub open: Address,
        /// The index among `Program::memories` of the one that stands for the heap's reservation.
        pub memory: u32,
        /// The state offset of the 32-bit offset of the youngest object. Code allocates by lowering
        /// that, but not below [`NURSERY`].
        pub top: u32,
        pub constants_end: u64,
        pub constants: Span<Run>,
        pub shapes: Span<Shape>,
        /// Sorted by return address. A call that has no live reference is left out.
        pub safepoints: Span<Safepoint>,
        /// What [`Offsets`] index.
        pub offsets: Span<u32>,
        /// The state offsets of the globals that can refer to the heap.
        pub globals: Span<u32>,
        /// The indices of the tables that can.
        pub tables: Span<u32>,
    }

    /// A part of the constant objects: `bytes`, `count` times over. The rest is zeros.
    pub struct Run {
        pub offset: u32,
        pub count: u32,
        pub bytes: Span<u8>,
    }

    /// What the collector needs to know of the objects that have one header.
    pub struct Shape {
        /// For an array, without its elements.
        pub size: u32,
        /// Zero for anything but an array.
        pub element_size: u32,
        /// Where its references are. An array has some if its elements are references.
        pub references: Offsets,
    }

    /// A call during which objects can move.
    pub struct Safepoint {
        pub return_address: u32,
        /// How far below the frame pointer each live reference is. Two odd numbers in a row stand
        /// for many side by side: they are the second byte of the first, and the last of the last.
        pub references: Offsets,
    }

    pub struct Offsets {
        pub start: u32,
        pub count: u32,
    }
}
