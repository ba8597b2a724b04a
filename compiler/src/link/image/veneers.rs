//! An AArch64 call reaches 128 MiB. One that must go farther goes through a veneer, which can jump
//! anywhere. The program's code is one piece, so veneers lie at its ends, and that doubles the limit.

use rustc_hash::FxHashMap;

use super::layout::{ALIGNMENT, Layout};
use super::piece::{Area, Field, Fixup, Piece, Target};

/// Less the padding that veneers can put between two pieces.
const REACH: u64 = (128 << 20) - ALIGNMENT;

/// adrp x16, target; add x16, x16, target; br x16
const CODE: [[u8; 4]; 3] =
    [0x9000_0010_u32.to_le_bytes(), 0x9100_0210_u32.to_le_bytes(), 0xd61f_0200_u32.to_le_bytes()];

/// Before the code is placed.
pub fn add(layout: &mut Layout) {
    let size = layout.size(Area::Code);
    if size <= REACH {
        return;
    }
    let pieces = layout.pieces(Area::Code).to_vec();
    let (mut ends, mut known) = ([Vec::new(), Vec::new()], FxHashMap::default());
    for &id in &pieces {
        let mut fixups = std::mem::take(&mut layout.graph.pieces[id].fixups);
        for call in fixups.iter_mut().filter(|fixup| fixup.field == Field::Branch) {
            let Fixup { target: target @ Target::Piece(callee, offset), addend, .. } = *call else {
                continue;
            };
            let place = layout.address(id, call.offset);
            if place.abs_diff(layout.address(callee, offset).wrapping_add_signed(addend)) <= REACH {
                continue;
            }
            let end = usize::from(place > size / 2);
            let veneer = *known.entry((end, target, addend)).or_insert_with(|| {
                let fixup = |(offset, field)| Fixup::new(offset, field, target, addend);
                let fixups = [(0, Field::Page), (4, Field::PageOffset)].map(fixup).into();
                let piece = Piece { fixups, ..Piece::new(Area::Code, CODE.as_flattened(), 4) };
                *ends[end].push_mut(layout.graph.pieces.push(piece))
            });
            (call.target, call.addend) = (Target::Piece(veneer, 0), 0);
        }
        layout.graph.pieces[id].fixups = fixups;
    }
    layout.reserve(Area::Code, 0, 1);
    ends[0].iter().chain(&pieces).chain(&ends[1]).for_each(|&id| layout.append(id));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::link::image::graph::Graph;
    use crate::target::Architecture;

    /// Where the `bl` at `place` leads, through any veneer, and whether it took one.
    fn follow(code: &[u8], place: i64) -> (i64, bool) {
        let word = |at: i64| i32::from_le_bytes(*code[at as usize..].first_chunk().unwrap());
        let first = place + 4 * i64::from(word(place) << 6 >> 6);
        if word(first) & 0x1f00_001f != 0x1000_0010 {
            return (first, false);
        }
        let pages = word(first) << 8 >> 13 << 2 | word(first) >> 29 & 3;
        (((first >> 12) + i64::from(pages)) << 12 | i64::from(word(first + 4) >> 10 & 0xfff), true)
    }

    #[test]
    fn only_a_call_that_is_out_of_reach_takes_a_veneer() {
        let mut graph = Graph::new(Architecture::Aarch64);
        // Three functions, 100 MiB apart, each of which calls all three.
        let calls = 0x9400_0000_u32.to_le_bytes().repeat(3);
        let functions = [100 << 20, 100 << 20, 12].map(|size| {
            graph.pieces.push(Piece { size, ..Piece::new(Area::Code, &calls[..], 16) })
        });
        for caller in functions {
            let call =
                |(offset, callee)| Fixup::new(offset, Field::Branch, Target::Piece(callee, 0), 0);
            graph.pieces[caller].fixups = [0, 4, 8].into_iter().zip(functions).map(call).collect();
            graph.kept.insert(caller);
        }
        let mut layout = Layout::new(graph, 0);
        let mut code = vec![0; layout.size(Area::Code) as usize];
        layout.write(Area::Code, &mut code).unwrap();

        let starts = functions.map(|function| layout.address(function, 0) as i64);
        for (caller, callee) in (0..9_usize).map(|pair| (pair / 3, pair % 3)) {
            let expected = (starts[callee], caller.abs_diff(callee) == 2);
            assert_eq!(follow(&code, starts[caller] + 4 * callee as i64), expected);
        }
    }
}
