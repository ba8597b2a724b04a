//! The unit that is kept or dropped, and how it refers to others.

use std::borrow::Cow;

use cranelift_entity::entity_impl;

pub use super::field::Field;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct PieceId(u32);
entity_impl!(PieceId);

/// A function, a datum, or a whole section.
pub struct Piece<'a> {
    pub area: Area<'a>,
    /// Zeros follow them, up to `size`.
    pub bytes: Cow<'a, [u8]>,
    pub size: u64,
    pub alignment: u64,
    pub fixups: Vec<Fixup<'a>>,
    /// Pieces that describe this one, and are kept with it.
    pub followers: Vec<PieceId>,
}

/// Pieces that lie together in the output.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Area<'a> {
    Code,
    Constants,
    /// What unwinders read: Windows' table of functions, or Linux's `.eh_frame`.
    Functions,
    /// Words that hold an address, for code that reaches it indirectly. On Linux, also the other
    /// data that only the loader writes to.
    Slots,
    Data,
    Zeros,
    /// A section of an ELF file that keeps this name.
    Named(&'a str),
    /// A section with this name that is not loaded, such as DWARF's.
    Debug(&'a str),
}

/// A field that depends on an address.
#[derive(Clone, Copy)]
pub struct Fixup<'a> {
    pub offset: u64,
    pub field: Field,
    pub target: Target<'a>,
    /// It wants the address of a slot that holds the target's.
    pub is_indirect: bool,
    pub addend: i64,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Target<'a> {
    /// At this offset in a piece.
    Piece(PieceId, u64),
    /// A global symbol. Once pieces are selected, it is one that the system's loader supplies.
    Symbol(&'a str),
}

impl<'a> Piece<'a> {
    pub fn new(area: Area<'a>, bytes: impl Into<Cow<'a, [u8]>>, alignment: u64) -> Self {
        let bytes = bytes.into();
        let size = bytes.len() as u64;
        Self { area, bytes, size, alignment, fixups: Vec::new(), followers: Vec::new() }
    }

    /// What a field holds in the object, where that is its addend.
    pub fn signed_at(&self, offset: u64, field: Field) -> Option<i64> {
        let bytes = self.bytes.get(offset as usize..)?;
        Some(match field {
            Field::Pointer => i64::from_le_bytes(*bytes.first_chunk()?),
            _ => i32::from_le_bytes(*bytes.first_chunk()?).into(),
        })
    }
}

impl<'a> Fixup<'a> {
    pub fn new(offset: u64, field: Field, target: Target<'a>, addend: i64) -> Self {
        Self { offset, field, target, is_indirect: false, addend }
    }
}
