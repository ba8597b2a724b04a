//! Gives the kept pieces addresses, and fills their fields in. Addresses count from the image's start.

use cranelift_entity::SecondaryMap;
use indexmap::IndexMap;

use super::graph::{Graph, Name};
use super::piece::{Area, Field, PieceId, Target};
use super::{internal, too_large, veneers};
use crate::error::Result;
use crate::target::Architecture;

/// In a PE or a Mach-O file, every area starts at a multiple of this, and no piece may ask for more.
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
    /// The addresses of the pointers that the loader must adjust, with their values, and of those
    /// that it must supply, with their symbols.
    pub pointers: Vec<(u64, u64)>,
    pub imports: Vec<(u64, &'a str)>,
}

#[derive(Default)]
struct Extent {
    start: u64,
    size: u64,
    alignment: u64,
    pieces: Vec<PieceId>,
}

impl<'a> Layout<'a> {
    pub fn new(graph: Graph<'a>, base: u64) -> Self {
        let kept: Vec<_> = graph.kept.iter().collect();
        let (areas, offsets, pointers, imports) = Default::default();
        let mut layout = Self { graph, base, areas, offsets, pointers, imports };
        kept.into_iter().for_each(|id| layout.append(id));
        if layout.graph.architecture == Architecture::Aarch64 {
            veneers::add(&mut layout);
        }
        layout
    }

    /// Puts a piece at the end of its area.
    pub fn append(&mut self, id: PieceId) {
        let piece = &self.graph.pieces[id];
        let area = self.areas.entry(piece.area).or_default();
        self.offsets[id] = area.size.next_multiple_of(piece.alignment.max(1));
        area.size = self.offsets[id] + piece.size;
        area.alignment = area.alignment.max(piece.alignment);
        area.pieces.push(id);
    }

    /// Refuses what a PE or a Mach-O file cannot hold.
    pub fn within_limits(self) -> Result<Self> {
        if let Some(area) = self.areas.values().find(|area| area.alignment > ALIGNMENT) {
            return Err(internal(format_args!(
                "a section wants an alignment of {}",
                area.alignment
            )));
        }
        let is_small = self.areas.values().map(|area| area.size).sum::<u64>() <= MOST_BYTES;
        is_small.then_some(self).ok_or_else(too_large)
    }

    /// Gives an area this size, and no pieces.
    pub fn reserve(&mut self, area: Area<'a>, size: usize, alignment: u64) {
        self.areas.insert(area, Extent { size: size as u64, alignment, ..Extent::default() });
    }

    pub fn areas(&self) -> impl Iterator<Item = Area<'a>> {
        self.areas.keys().copied()
    }

    pub fn pieces(&self, area: Area<'a>) -> &[PieceId] {
        self.areas.get(&area).map_or(&[], |area| &area.pieces)
    }

    pub fn size(&self, area: Area<'a>) -> u64 {
        self.areas.get(&area).map_or(0, |area| area.size)
    }

    pub fn alignment(&self, area: Area<'a>) -> u64 {
        self.areas.get(&area).map_or(0, |area| area.alignment).max(1)
    }

    pub fn debug_sections(&self) -> Vec<&'a str> {
        let name = |area| if let Area::Debug(name) = area { Some(name) } else { None };
        self.areas().filter_map(name).collect()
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

    /// The names of what is kept.
    pub fn names(&self) -> impl Iterator<Item = &Name<'a>> {
        self.graph.names.iter().filter(|name| self.graph.kept.contains(name.piece))
    }

    /// Those of functions, with their addresses.
    pub fn functions(&self) -> impl Iterator<Item = (&'a str, u64)> {
        let functions = self.names().filter(|it| self.graph.pieces[it.piece].area == Area::Code);
        functions.map(|name| (name.text, self.address(name.piece, name.offset)))
    }

    /// Writes an area over zeros, once all that it refers to is placed.
    pub fn write(&mut self, area: Area<'a>, out: &mut [u8]) -> Result<()> {
        let Some(extent) = self.areas.get(&area) else { return Ok(()) };
        let order = self.graph.architecture.byte_order();
        for &id in &extent.pieces {
            let piece = &self.graph.pieces[id];
            let out = &mut out[self.offsets[id] as usize..][..piece.bytes.len()];
            out.copy_from_slice(&piece.bytes);
            for fixup in &piece.fixups {
                let place = self.address(id, fixup.offset);
                let field = out.get_mut(fixup.offset as usize..);
                let field = field.and_then(|rest| rest.get_mut(..fixup.field.size()));
                let field = field.ok_or_else(|| internal("a field is cut off"))?;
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
                let mut target = target as i64 + fixup.addend;
                if fixup.field == Field::Pointer {
                    target += self.base as i64;
                    // Debug information speaks of the image as it is in the file.
                    let is_loaded = !matches!(area, Area::Debug(_));
                    self.pointers.extend(is_loaded.then_some((place, target as u64)));
                }
                fixup.field.fill(field, order, target, place as i64).ok_or_else(too_large)?;
            }
        }
        Ok(())
    }
}
