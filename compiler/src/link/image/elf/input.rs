//! Cuts an ELF object into pieces. The runtime has a section for each function already.

use object::elf::{SHF_ALLOC, SHF_EXECINSTR, SHF_WRITE, SHT_NOBITS};
use object::read::elf::{ElfFile64, ElfSection64, SectionHeader};
use object::{Endianness, Object, ObjectSection, ObjectSymbol};

use super::{relocations, unwind};
use crate::error::Result;
use crate::link::image::graph::{Graph, Origin};
use crate::link::image::internal;
use crate::link::image::piece::{Area, Field, Fixup, Piece, PieceId, Target};

pub fn read<'a>(bytes: &'a [u8], origin: Origin, graph: &mut Graph<'a>) -> Result<()> {
    let file = ElfFile64::<Endianness>::parse(bytes).map_err(internal)?;
    // By the number of a section. That of the unwind tables is cut up once its fixups are known.
    let mut pieces = vec![None; file.elf_section_table().len()];
    for section in file.sections() {
        if let Some(area) = area_of(&section, origin)? {
            let piece = Piece::new(area, section.data().map_err(internal)?, section.align());
            pieces[section.index().0] =
                Some(graph.pieces.push(Piece { size: section.size(), ..piece }));
        }
    }

    let mut symbols = vec![relocations::Symbol::default(); file.elf_symbol_table().len()];
    for symbol in file.symbols() {
        let piece = symbol.section_index().and_then(|section| *pieces.get(section.0)?);
        let place = piece.map(|piece| (piece, symbol.address()));
        let target = graph.declare(&symbol, place, origin)?;
        symbols[symbol.index().0] = relocations::Symbol { place, target };
    }

    for header in file.elf_section_table().iter() {
        let order = file.endian();
        let Some((table, _)) = header.rela(order, bytes).map_err(internal)? else { continue };
        let Some(&Some(id)) = pieces.get(header.info_link(order).0) else { continue };
        let mut fixups = relocations::decode(table, id, &symbols, graph.architecture)?;
        if origin == Origin::Runtime {
            fixups.iter_mut().for_each(|fixup| bypass_slot(fixup, id, graph));
        }
        graph.pieces[id].fixups = fixups;
        if graph.pieces[id].area == Area::Functions {
            unwind::cut(id, graph)?;
        }
    }
    Ok(())
}

fn area_of<'a>(section: &ElfSection64<'a, '_>, origin: Origin) -> Result<Option<Area<'a>>> {
    let (header, order) = (section.elf_section_header(), section.elf_file().endian());
    let has = |flag| header.sh_flags(order) & u64::from(flag) != 0;
    let name = section.name().map_err(internal)?;
    Ok(Some(match name {
        _ if name.starts_with(".debug_") && origin == Origin::Program => Area::Debug(name),
        ".riscv.attributes" if origin == Origin::Runtime => super::EXTENSIONS,
        _ if !has(SHF_ALLOC) => return Ok(None),
        _ if has(SHF_EXECINSTR) => Area::Code,
        _ if header.sh_type(order) == SHT_NOBITS => Area::Zeros,
        _ if name.starts_with(".data.rel.ro") => Area::Slots,
        _ if has(SHF_WRITE) => Area::Data,
        ".eh_frame" => Area::Functions,
        _ if name.starts_with(".wasmweld") => Area::Named(name),
        _ => Area::Constants,
    }))
}

/// On x86-64, rustc reaches even the runtime's own functions through slots. This rewrites the two
/// bytes before such a field, as the ABI describes, so that the instruction names the function.
fn bypass_slot<'a>(fixup: &mut Fixup<'a>, id: PieceId, graph: &mut Graph<'a>) {
    if !fixup.is_indirect || fixup.field != Field::Relative || fixup.addend != -4 {
        return;
    }
    let is_defined = match fixup.target {
        Target::Symbol(name) => graph.globals.contains_key(name),
        Target::Piece(..) => true,
    };
    let before = graph.pieces[id].bytes.to_mut().get_mut(..fixup.offset as usize);
    let Some(opcode) = before.and_then(<[u8]>::last_chunk_mut).filter(|_| is_defined) else {
        return;
    };
    *opcode = match *opcode {
        // `call` with an idle prefix, `nop; jmp`, and `lea` for `mov`.
        [0xff, 0x15] => [0x67, 0xe8],
        [0xff, 0x25] => [0x90, 0xe9],
        [0x8b, operands] => [0x8d, operands],
        _ => return,
    };
    fixup.is_indirect = false;
}
