//! Cuts a Mach-O object into pieces: at each symbol if its header allows that, as the runtime's does.

use std::collections::{BTreeMap, BTreeSet};

use object::macho::{self, RelocationInfo};
use object::read::macho::{MachOFile64, MachOSection64};
use object::{Architecture, LittleEndian as LE, Object, ObjectSection, ObjectSymbol, SectionKind};

use crate::error::Result;
use crate::link::image::graph::{Graph, Origin};
use crate::link::image::internal;
use crate::link::image::piece::{Area, Field, Fixup, Piece, PieceId, Target};

struct Reader<'a> {
    is_x86: bool,
    /// By its section's number, and its address in the object.
    pieces: BTreeMap<(usize, u64), PieceId>,
    /// Each symbol's address in the object, and what it stands for.
    symbols: BTreeMap<usize, (u64, Target<'a>)>,
}

pub fn read<'a>(bytes: &'a [u8], origin: Origin, graph: &mut Graph<'a>) -> Result<()> {
    let file = MachOFile64::<LE>::parse(bytes).map_err(internal)?;
    let is_x86 = file.architecture() == Architecture::X86_64;
    let mut reader = Reader { is_x86, pieces: BTreeMap::new(), symbols: BTreeMap::new() };
    let is_divisible = file.macho_header().flags.get(LE) & macho::MH_SUBSECTIONS_VIA_SYMBOLS != 0;
    let mut sections = Vec::new();
    for section in file.sections() {
        let Some(area) = area_of(&section, origin)? else { continue };
        let inside =
            file.symbols().filter(|it| is_divisible && it.section_index() == Some(section.index()));
        let cuts = inside.map(|symbol| symbol.address() - section.address()).chain([0]).collect();
        reader.cut(&section, area, cuts, graph)?;
        sections.push(section);
    }
    for symbol in file.symbols() {
        let place =
            symbol.section_index().and_then(|section| reader.find(section.0, symbol.address()));
        let target = graph.declare(&symbol, place, origin)?;
        reader.symbols.extend(target.map(|target| (symbol.index().0, (symbol.address(), target))));
    }
    for section in sections {
        let mut relocations =
            section.macho_relocations().map_err(internal)?.iter().map(|it| it.info(LE));
        while let Some(first) = relocations.next() {
            // Two kinds only qualify the relocation that follows.
            let is_prefix = reader.is_subtractor(first)
                || (!is_x86 && first.r_type == macho::ARM64_RELOC_ADDEND);
            let main = if is_prefix { relocations.next() } else { Some(first) };
            let address = section.address() + u64::from(first.r_address);
            let decoded = main.zip(reader.find(section.index().0, address)).and_then(
                |(main, (id, offset))| {
                    Some((
                        id,
                        reader.decode(
                            is_prefix.then_some(first),
                            main,
                            &graph.pieces[id],
                            offset,
                            address,
                        )?,
                    ))
                },
            );
            let (id, fixup) =
                decoded.ok_or_else(|| internal(format_args!("unexpected relocation {first:?}")))?;
            graph.pieces[id].fixups.push(fixup);
        }
    }
    Ok(())
}

/// Frame pointers are all that debuggers need here, so unwind tables are left out.
fn area_of<'a>(section: &MachOSection64<'a, '_, LE>, origin: Origin) -> Result<Option<Area<'a>>> {
    let name = section.name().map_err(internal)?;
    Ok(match (section.segment_name().map_err(internal)?, section.kind()) {
        (_, SectionKind::Text) => Some(Area::Code),
        (_, SectionKind::UninitializedData | SectionKind::Common) => Some(Area::Zeros),
        (Some("__TEXT"), _) if name != "__eh_frame" => Some(Area::Constants),
        (Some("__DATA"), _) => Some(Area::Data),
        (Some("__DWARF"), _) if origin == Origin::Program => Some(Area::Debug(name)),
        _ => None,
    })
}

impl<'a> Reader<'a> {
    fn cut(
        &mut self,
        section: &MachOSection64<'a, '_, LE>,
        area: Area<'a>,
        cuts: BTreeSet<u64>,
        graph: &mut Graph<'a>,
    ) -> Result<()> {
        let bytes = section.data().map_err(internal)?;
        for (&start, end) in cuts.iter().zip(cuts.iter().skip(1).copied().chain([section.size()])) {
            // It may rely on as much alignment as it has.
            let alignment = 1 << (start | section.align()).trailing_zeros();
            let bytes = bytes.get(start as usize..end as usize).unwrap_or_default();
            let piece = graph
                .pieces
                .push(Piece { size: end - start, ..Piece::new(area, bytes, alignment) });
            self.pieces.insert((section.index().0, section.address() + start), piece);
        }
        Ok(())
    }

    fn find(&self, section: usize, address: u64) -> Option<(PieceId, u64)> {
        let (&(_, start), &piece) =
            self.pieces.range((section, 0)..=(section, address)).next_back()?;
        Some((piece, address - start))
    }

    fn is_subtractor(&self, relocation: RelocationInfo) -> bool {
        relocation.r_type
            == if self.is_x86 {
                macho::X86_64_RELOC_SUBTRACTOR
            } else {
                macho::ARM64_RELOC_SUBTRACTOR
            }
    }

    /// The field is at `offset` in its piece, and at `address` in the object.
    fn decode(
        &self,
        prefix: Option<RelocationInfo>,
        main: RelocationInfo,
        piece: &Piece,
        offset: u64,
        address: u64,
    ) -> Option<Fixup<'a>> {
        use macho::*;
        let subtractor = prefix.filter(|&prefix| self.is_subtractor(prefix));
        let (field, is_indirect) = match (self.is_x86, main.r_type) {
            (true, X86_64_RELOC_UNSIGNED) | (false, ARM64_RELOC_UNSIGNED) => {
                match (subtractor, main.r_length) {
                    (None, 3) => (Field::Pointer, false),
                    (Some(_), 2) => (Field::Relative, false),
                    _ => return None,
                }
            }
            (
                true,
                X86_64_RELOC_SIGNED
                | X86_64_RELOC_BRANCH
                | X86_64_RELOC_SIGNED_1..=X86_64_RELOC_SIGNED_4,
            ) => (Field::Relative, false),
            (true, X86_64_RELOC_GOT | X86_64_RELOC_GOT_LOAD) => (Field::Relative, true),
            (false, ARM64_RELOC_BRANCH26) => (Field::Branch, false),
            (false, ARM64_RELOC_PAGE21) => (Field::Page, false),
            (false, ARM64_RELOC_PAGEOFF12) => (Field::PageOffset, false),
            (false, ARM64_RELOC_GOT_LOAD_PAGE21) => (Field::Page, true),
            (false, ARM64_RELOC_GOT_LOAD_PAGEOFF12) => (Field::PageOffset, true),
            _ => return None,
        };
        let mut addend = match (field, subtractor) {
            (Field::Pointer, _) => piece.signed_at(offset, field)?,
            // A table of offsets from its own start, which stays as far from the field as it is.
            (_, Some(RelocationInfo { r_extern: true, r_symbolnum, .. })) if main.r_extern => {
                let (start, _) = self.symbols.get(&(r_symbolnum as usize))?;
                piece.signed_at(offset, field)?
                    + address.checked_sub(*start).filter(|&it| it <= offset)? as i64
            }
            (_, Some(_)) => return None,
            (Field::Relative, _) => piece.signed_at(offset, field)? - 4,
            // An instruction's is in the prefix, in 24 bits.
            _ => prefix.map_or(0, |prefix| i64::from((prefix.r_symbolnum << 8) as i32 >> 8)),
        };
        let target = if main.r_extern {
            self.symbols.get(&(main.r_symbolnum as usize))?.1
        } else {
            // The field already leads to its target in the object, from the end of the instruction.
            let to_end = match main.r_type {
                _ if field == Field::Pointer => 0,
                X86_64_RELOC_SIGNED_1 => 5,
                X86_64_RELOC_SIGNED_2 => 6,
                X86_64_RELOC_SIGNED_4 => 8,
                _ => 4,
            };
            let origin = if field == Field::Pointer { 0 } else { address as i64 + to_end };
            let (piece, offset) = self.find(
                main.r_symbolnum as usize,
                (origin + piece.signed_at(offset, field)?) as u64,
            )?;
            addend = -to_end;
            Target::Piece(piece, offset)
        };
        Some(Fixup { offset, field, target, is_indirect, addend })
    }
}
