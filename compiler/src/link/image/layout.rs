//! Gives the kept pieces addresses, and fills their fields in. Addresses count from the image's start.

use cranelift_entity::SecondaryMap;
use indexmap::IndexMap;

use super::graph::Graph;
use super::piece::{Area, Field, PieceId, Target};
use super::{internal, too_large};
use crate::error::Result;

/// Every area starts at a multiple of this, which is the most that a piece may ask for.
pub const ALIGNMENT: u64 = 64;

/// Leaves a container room for its own tables within a signed 32-bit offset.
const MOST_BYTES: u64 = 0x7000_0000;

pub struct Layout<'a> {
    pub graph: Graph<'a>,
    /// Where the image asks to be loaded.
    base: u64,
    areas: IndexMap<Area<'a>, Extent>,
    /// Within its area.
    offsets: SecondaryMap<PieceId, u64>,
    /// The addresses of the pointers that the loader must adjust, and of those that it must supply.
    pub pointers: Vec<u64>,
    pub imports: Vec<(u64, &'a str)>,
}

#[derive(Default)]
struct Extent {
    start: u64,
    size: u64,
    pieces: Vec<PieceId>,
}

impl<'a> Layout<'a> {
    pub fn new(graph: Graph<'a>, base: u64) -> Result<Self> {
        let (mut areas, mut offsets) = (IndexMap::<_, Extent>::new(), SecondaryMap::new());
        for (id, piece) in graph.pieces.iter().filter(|&(id, _)| graph.kept.contains(id)) {
            if piece.alignment > ALIGNMENT {
                return Err(internal(format_args!(
                    "a section wants an alignment of {}",
                    piece.alignment
                )));
            }
            let area = areas.entry(piece.area).or_default();
            offsets[id] = area.size.next_multiple_of(piece.alignment.max(1));
            area.size = offsets[id] + piece.size;
            area.pieces.push(id);
        }
        if areas.values().map(|area| area.size).sum::<u64>() > MOST_BYTES {
            return Err(too_large());
        }
        Ok(Self { graph, base, areas, offsets, pointers: Vec::new(), imports: Vec::new() })
    }

    pub fn size(&self, area: Area<'a>) -> u64 {
        self.areas.get(&area).map_or(0, |area| area.size)
    }

    pub fn debug_sections(&self) -> Vec<&'a str> {
        let name = |area: &Area<'a>| if let Area::Debug(name) = *area { Some(name) } else { None };
        self.areas.keys().filter_map(name).collect()
    }

    pub fn place(&mut self, area: Area<'a>, start: u64) {
        self.areas.entry(area).or_default().start = start;
    }

    pub fn address(&self, piece: PieceId, offset: u64) -> u64 {
        self.areas[&self.graph.pieces[piece].area].start + self.offsets[piece] + offset
    }

    pub fn address_of(&self, name: &str) -> Result<u64> {
        self.graph.definition(name).map(|(piece, offset)| self.address(piece, offset))
    }

    /// The names and addresses of the functions that are kept.
    pub fn functions(&self) -> impl Iterator<Item = (&'a str, u64)> {
        let kept =
            self.graph.functions.iter().filter(|function| self.graph.kept.contains(function.1));
        kept.map(|&(name, piece, offset)| (name, self.address(piece, offset)))
    }

    /// Writes an area over zeros, once all that it refers to is placed.
    pub fn write(&mut self, area: Area<'a>, out: &mut [u8]) -> Result<()> {
        let Some(extent) = self.areas.get(&area) else { return Ok(()) };
        for &id in &extent.pieces {
            let piece = &self.graph.pieces[id];
            let out = &mut out[self.offsets[id] as usize..][..piece.bytes.len()];
            out.copy_from_slice(&piece.bytes);
            for fixup in &piece.fixups {
                let (place, field) =
                    (self.address(id, fixup.offset), &mut out[fixup.offset as usize..]);
                let target = match fixup.target {
                    Target::Symbol(name) if fixup.addend == 0 => {
                        self.imports.push((place, name));
                        continue;
                    }
                    Target::Symbol(name) => {
                        return Err(internal(format_args!("an offset from `{name}`")));
                    }
                    Target::Piece(piece, offset) if fixup.field == Field::AreaOffset => {
                        self.offsets[piece] + offset
                    }
                    Target::Piece(piece, offset) => self.address(piece, offset),
                };
                let target = target as i64 + fixup.addend;
                if fixup.field == Field::Pointer {
                    field[..8].copy_from_slice(&(self.base as i64 + target).to_le_bytes());
                    // Debug information speaks of the image as it is in the file.
                    self.pointers.extend((!matches!(area, Area::Debug(_))).then_some(place));
                } else {
                    let field =
                        field.first_chunk_mut().ok_or_else(|| internal("a field is cut off"))?;
                    let old = u32::from_le_bytes(*field);
                    *field = encode(fixup.field, old, target, place as i64)
                        .ok_or_else(too_large)?
                        .to_le_bytes();
                }
            }
        }
        Ok(())
    }
}

/// Gives `None` if the target is out of reach.
fn encode(field: Field, old: u32, target: i64, place: i64) -> Option<u32> {
    let signed = |value: i64, bits: u32| {
        matches!(value >> (bits - 1), 0 | -1).then_some(value as u32 & u32::MAX >> (32 - bits))
    };
    Some(match field {
        Field::Relative => signed(target - place, 32)?,
        Field::Pointer | Field::ImageOffset | Field::AreaOffset => u32::try_from(target).ok()?,
        Field::Branch => old & 0xfc00_0000 | signed((target - place) >> 2, 26)?,
        Field::Page => {
            let pages = signed((target >> 12) - (place >> 12), 21)?;
            old & 0x9f00_001f | (pages & 3) << 29 | pages >> 2 << 5
        }
        Field::PageOffset => {
            // A load or a store counts in units of its own size.
            let is_access = old & 0x3b00_0000 == 0x3900_0000;
            let is_quad = old & 0x0480_0000 == 0x0480_0000;
            let scale = if !is_access {
                0
            } else if is_quad {
                4
            } else {
                old >> 30
            };
            old & !(0xfff << 10) | (target as u32 & 0xfff) >> scale << 10
        }
    })
}
