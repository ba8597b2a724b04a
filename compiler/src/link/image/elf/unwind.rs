//! `.eh_frame`, whose records are kept with the functions that they describe, and its index.
//!
//! A record starts with its length. A second word of zero makes it one that others share. In any
//! other, that word leads back to the shared one, and the third is the address of a function.

use std::borrow::Cow;

use gimli::{DW_EH_PE_datarel, DW_EH_PE_pcrel, DW_EH_PE_sdata4, DW_EH_PE_udata4};
use object::Endian;

use crate::error::Result;
use crate::link::image::graph::Graph;
use crate::link::image::layout::Layout;
use crate::link::image::piece::{Area, Field, Fixup, Piece, PieceId, Target};
use crate::link::image::{internal, too_large};

pub const INDEX: Area = Area::Named(".eh_frame_hdr");

const FUNCTION_FIELD: u64 = 8;

/// Makes a piece of each record in `section`, which nothing refers to itself.
pub fn cut(section: PieceId, graph: &mut Graph) -> Result<()> {
    let malformed = || internal("the unwind tables are malformed");
    let Cow::Borrowed(bytes) = graph.pieces[section].bytes else { return Err(malformed()) };
    let order = graph.architecture.byte_order();
    let word = |at: usize| Some(order.read_u32(*bytes.get(at..)?.first_chunk()?) as usize);
    let mut functions = std::mem::take(&mut graph.pieces[section].fixups).into_iter();
    let (mut start, mut shared) = (0, Vec::new());
    while let Some(length @ 1..) = word(start) {
        let record = bytes.get(start..start + 4 + length).filter(|_| length % 4 == 0);
        let id = graph.pieces.push(Piece::new(Area::Functions, record.ok_or_else(malformed)?, 4));
        match word(start + 4).ok_or_else(malformed)? {
            0 => shared.push((start, id)),
            back => {
                let common = shared.iter().find(|(at, _)| at + back == start + 4);
                let common = Target::Piece(common.ok_or_else(malformed)?.1, 0);
                let function =
                    functions.next().filter(|it| it.offset == start as u64 + FUNCTION_FIELD);
                let function = Fixup { offset: FUNCTION_FIELD, ..function.ok_or_else(malformed)? };
                let (described, _) = graph.place_of(function.target)?;
                graph.pieces[described].followers.push(id);
                graph.pieces[id].fixups = vec![function, Fixup::new(4, Field::Backward, common, 0)];
            }
        }
        start += 4 + length;
    }
    // Nothing here has a personality routine, whose address would be another fixup.
    functions.next().map_or(Ok(()), |_| Err(malformed()))
}

/// Ends the records that are kept with one of no length.
pub fn terminate(graph: &mut Graph) {
    let end = graph.pieces.push(Piece::new(Area::Functions, &[0; 4][..], 4));
    graph.kept.insert(end);
}

pub fn reserve_index(layout: &mut Layout) {
    layout.reserve(INDEX, 12 + 8 * entries(layout).count(), 4);
}

/// The table in which an unwinder looks an address up. It lies at `address`.
pub fn index(layout: &Layout, address: u64) -> Result<Vec<u8>> {
    let mut entries: Vec<_> = entries(layout).collect();
    entries.sort_unstable();
    let order = layout.graph.architecture.byte_order();
    let distance = |to: u64, from: u64| {
        i32::try_from(to as i64 - from as i64)
            .map(|it| order.write_i32(it))
            .map_err(|_| too_large())
    };
    let [own, table] = [DW_EH_PE_pcrel, DW_EH_PE_datarel].map(|from| (from | DW_EH_PE_sdata4).0);
    let mut bytes = vec![1, own, DW_EH_PE_udata4.0, table];
    bytes.extend(distance(layout.address(layout.pieces(Area::Functions)[0], 0), address + 4)?);
    bytes.extend(order.write_u32(entries.len() as u32));
    for (function, record) in entries {
        bytes.extend(distance(function, address)?);
        bytes.extend(distance(record, address)?);
    }
    Ok(bytes)
}

/// The address of each function that has a record, and that of the record.
fn entries(layout: &Layout) -> impl Iterator<Item = (u64, u64)> {
    layout.pieces(Area::Functions).iter().filter_map(|&record| {
        let fixup = layout.graph.pieces[record].fixups.first()?;
        let Target::Piece(piece, offset) = fixup.target else { return None };
        let function = layout.address(piece, offset).wrapping_add_signed(fixup.addend);
        Some((function, layout.address(record, 0)))
    })
}
