//! Cuts a COFF object into pieces. The runtime has a section for each function already.

use object::read::coff::{CoffFile, CoffSection};
use object::{
    LittleEndian as LE, Object, ObjectSection, ObjectSymbol, SectionIndex, SectionKind, pe,
};
use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::link::image::graph::{Graph, Origin};
use crate::link::image::internal;
use crate::link::image::piece::{Area, Field, Fixup, Piece, PieceId, Target};

/// The size of an entry in the table of functions. Each is a piece, and follows its function.
pub const FUNCTION_ENTRY: usize = 12;

pub fn read<'a>(bytes: &'a [u8], origin: Origin, graph: &mut Graph<'a>) -> Result<()> {
    let file = CoffFile::<&[u8]>::parse(bytes).map_err(internal)?;
    let mut first_pieces = FxHashMap::<SectionIndex, PieceId>::default();
    for section in file.sections() {
        let Some(area) = area_of(&section, origin)? else { continue };
        let (bytes, alignment) = (section.data().map_err(internal)?, section.align());
        first_pieces.insert(section.index(), graph.pieces.next_key());
        if area == Area::Functions && !bytes.is_empty() {
            bytes
                .chunks(FUNCTION_ENTRY)
                .for_each(|entry| _ = graph.pieces.push(Piece::new(area, entry, 4)));
        } else {
            graph.pieces.push(Piece { size: section.size(), ..Piece::new(area, bytes, alignment) });
        }
    }

    let mut targets = FxHashMap::default();
    for symbol in file.symbols() {
        let piece = symbol.section_index().and_then(|section| first_pieces.get(&section));
        let target =
            graph.declare(&symbol, piece.map(|&piece| (piece, symbol.address())), origin)?;
        targets.extend(target.map(|target| (symbol.index(), target)));
    }

    for section in file.sections() {
        let Some(&first) = first_pieces.get(&section.index()) else { continue };
        let is_table = graph.pieces[first].area == Area::Functions;
        for relocation in section.coff_relocations().map_err(internal)? {
            let target = *targets
                .get(&relocation.symbol())
                .ok_or_else(|| internal("a symbol has no place"))?;
            let (mut id, mut offset) = (first, relocation.virtual_address.get(LE));
            if is_table {
                id = PieceId::from_u32(first.as_u32() + offset / FUNCTION_ENTRY as u32);
                offset %= FUNCTION_ENTRY as u32;
            }
            if is_table && offset == 0 {
                let (function, _) = graph.place_of(target)?;
                graph.pieces[function].followers.push(id);
            }
            let fixup = decode(relocation.typ.get(LE), &graph.pieces[id], offset.into(), target)?;
            graph.pieces[id].fixups.push(fixup);
        }
    }
    Ok(())
}

fn area_of<'a>(section: &CoffSection<'a, '_>, origin: Origin) -> Result<Option<Area<'a>>> {
    let name = section.name().map_err(internal)?;
    Ok(match section.kind() {
        _ if name.starts_with(".pdata") => Some(Area::Functions),
        _ if name.starts_with(".debug") => (origin == Origin::Program).then_some(Area::Debug(name)),
        SectionKind::Text => Some(Area::Code),
        SectionKind::ReadOnlyData => Some(Area::Constants),
        SectionKind::Data => Some(Area::Data),
        SectionKind::UninitializedData => Some(Area::Zeros),
        _ => None,
    })
}

fn decode<'a>(kind: u16, piece: &Piece, offset: u64, target: Target<'a>) -> Result<Fixup<'a>> {
    let (field, bias) = match kind {
        pe::IMAGE_REL_AMD64_ADDR64 => (Field::Pointer, 0),
        pe::IMAGE_REL_AMD64_ADDR32NB => (Field::ImageOffset, 0),
        pe::IMAGE_REL_AMD64_SECREL => (Field::AreaOffset, 0),
        // They count from the end of the field, or from up to five bytes later.
        pe::IMAGE_REL_AMD64_REL32..=pe::IMAGE_REL_AMD64_REL32_5 => {
            (Field::Relative, 4 + i64::from(kind - pe::IMAGE_REL_AMD64_REL32))
        }
        _ => return Err(internal(format_args!("unexpected relocation {kind}"))),
    };
    let addend =
        piece.signed_at(offset, field).ok_or_else(|| internal("a field is cut off"))? - bias;
    let fixup = Fixup::new(offset, field, target, addend);
    Ok(match target {
        Target::Symbol(name) if let Some(name) = name.strip_prefix("__imp_") => {
            Fixup { target: Target::Symbol(name), is_indirect: true, ..fixup }
        }
        _ => fixup,
    })
}
