//! Puts encoded instructions together with what depends on addresses: jumps, padding, tables and
//! constants.

use cranelift_codegen::ir::SourceLoc;
use iced_x86::ConditionCode;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use wasmweld_runtime::abi::{Handler, Trap};

use super::program::Reference;
use crate::codegen::compiled::{Relocation, StackMap};
use crate::codegen::machine::{MachineCode, MachineSite};

/// Instructions are fetched, and cached once decoded, in lines of this size.
const LINE: u32 = 64;

/// Sizes only grow, so they settle. This bounds how long that may take.
const MOST_ROUNDS: usize = 12;

/// The longest no-operation of each length, as the processors' manuals recommend them.
const NOPS: [&[u8]; 9] = [
    &[0x90],
    &[0x66, 0x90],
    &[0x0f, 0x1f, 0x00],
    &[0x0f, 0x1f, 0x40, 0x00],
    &[0x0f, 0x1f, 0x44, 0x00, 0x00],
    &[0x66, 0x0f, 0x1f, 0x44, 0x00, 0x00],
    &[0x0f, 0x1f, 0x80, 0x00, 0x00, 0x00, 0x00],
    &[0x0f, 0x1f, 0x84, 0x00, 0x00, 0x00, 0x00, 0x00],
    &[0x66, 0x0f, 0x1f, 0x84, 0x00, 0x00, 0x00, 0x00, 0x00],
];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Label(pub usize);

/// Something to record about the current point in the code.
#[derive(Clone, Copy)]
pub enum Mark {
    Location(SourceLoc),
    /// The next instruction can trap.
    Trap(Trap, SourceLoc),
    /// The last one was a call, perhaps with a landing pad.
    Return(SourceLoc, Option<Label>),
    /// The last one was a call, with this one of the original code's stack maps.
    StackMap(u32),
    /// The last one has a relative field, and this many bytes after it.
    Reference(Reference, u32),
    /// The last one ends with the relative address of this jump table.
    Table(usize),
    /// The caller's registers have moved.
    Saves,
}

/// What goes between encoded instructions.
#[derive(Clone, Copy)]
enum Insert {
    Label(Label),
    Jump {
        condition: ConditionCode,
        target: Label,
        is_long: bool,
    },
    /// Before a loop, which ends at the label.
    Padding {
        end: Option<Label>,
        length: u32,
    },
}

pub struct Assembler {
    /// How many bytes of instructions have been encoded.
    encoded: u32,
    inserts: Vec<(u32, Insert)>,
    /// Each with the bytes, and the number of inserts, before it.
    marks: Vec<(u32, usize, Mark)>,
    labels: Vec<u32>,
    location: SourceLoc,
}

impl Assembler {
    pub fn new(labels: usize) -> Self {
        Self {
            encoded: 0,
            inserts: Vec::new(),
            marks: Vec::new(),
            labels: vec![0; labels],
            location: SourceLoc::default(),
        }
    }

    pub fn advance(&mut self, length: usize) {
        self.encoded += length as u32;
    }

    pub fn label(&mut self) -> Label {
        self.labels.push(0);
        Label(self.labels.len() - 1)
    }

    pub fn bind(&mut self, label: Label) {
        self.inserts.push((self.encoded, Insert::Label(label)));
    }

    /// With no condition, it is always taken.
    pub fn jump(&mut self, condition: ConditionCode, target: Label) {
        self.inserts.push((self.encoded, Insert::Jump { condition, target, is_long: false }));
    }

    pub fn align_loop(&mut self, end: Option<Label>) {
        self.inserts.push((self.encoded, Insert::Padding { end, length: 0 }));
    }

    pub fn mark(&mut self, mark: Mark) {
        if let Mark::Location(location) = mark
            && std::mem::replace(&mut self.location, location) == location
        {
            return;
        }
        self.marks.push((self.encoded, self.inserts.len(), mark));
    }

    /// Also gives the offset of each [`Mark::Saves`].
    pub fn finish(
        mut self,
        encoded: Vec<u8>,
        tables: &IndexSet<Vec<Label>>,
        original: &MachineCode,
    ) -> (MachineCode, Vec<u32>) {
        let added = self.relax();
        let has_loop =
            self.inserts.iter().any(|(_, insert)| matches!(insert, Insert::Padding { .. }));
        let mut code =
            MachineCode { alignment: if has_loop { LINE } else { 16 }, ..MachineCode::default() };
        self.write_code(&encoded, &mut code.bytes);
        let end = code.bytes.len() as u32;

        for table in tables {
            let start = code.bytes.len().next_multiple_of(4);
            code.bytes.resize(start, 0);
            code.bytes.extend(
                table.iter().flat_map(|label| {
                    self.labels[label.0].wrapping_sub(start as u32).to_le_bytes()
                }),
            );
            code.tables.push(start as u32);
        }
        let pool = Pool::append(&self.marks, &mut code.bytes, &original.bytes);

        let mut saves = Vec::new();
        for &(encoded, inserts, mark) in &self.marks {
            let offset = encoded + added[inserts];
            let mut point_at = |trailing: u32, distance: u32| {
                code.bytes[(offset - trailing - 4) as usize..][..4]
                    .copy_from_slice(&distance.to_le_bytes());
            };
            match mark {
                Mark::Location(location) => {
                    code.ranges.last_mut().into_iter().for_each(|(range, _)| range.end = offset);
                    code.ranges.push((offset..end, location));
                }
                Mark::Trap(trap, location) => {
                    code.sites.push(MachineSite { offset, trap: Some(trap), location })
                }
                Mark::Return(location, landing) => {
                    code.sites.push(MachineSite { offset: offset - 1, trap: None, location });
                    let handler = |pad: Label| Handler {
                        return_address: offset,
                        landing_pad: self.labels[pad.0],
                        frame_size: 0,
                    };
                    code.handlers.extend(landing.map(handler));
                }
                Mark::StackMap(index) => {
                    let slots = original.stack_maps[index as usize].slots.clone();
                    code.stack_maps.push(StackMap { return_address: offset, slots });
                }
                Mark::Table(table) => point_at(0, code.tables[table] - offset),
                Mark::Reference(Reference::Pool(old), trailing) => {
                    point_at(trailing, old.wrapping_add(pool.shift) - offset)
                }
                Mark::Reference(Reference::Literal(bits), trailing) => {
                    point_at(trailing, pool.literals[&bits] - offset)
                }
                Mark::Reference(Reference::Relocation(index), trailing) => {
                    point_at(trailing, 0);
                    code.relocations.push(Relocation {
                        offset: offset - trailing - 4,
                        ..original.relocations[index as usize]
                    });
                }
                Mark::Reference(Reference::None, _) => {}
                Mark::Saves => saves.push(offset),
            }
        }
        (code, saves)
    }

    /// Settles the size of every insert. Gives the bytes that each number of them adds.
    fn relax(&mut self) -> Vec<u32> {
        let mut added = vec![0; self.inserts.len() + 1];
        for round in 0.. {
            let previous = self.labels.clone();
            for index in 0..self.inserts.len() {
                let offset = self.inserts[index].0 + added[index];
                let start = self.inserts.get(index + 1).map(|&(_, next)| next);
                match (&mut self.inserts[index].1, start) {
                    (Insert::Label(label), _) => self.labels[label.0] = offset,
                    (Insert::Padding { end, length }, Some(Insert::Label(start))) => {
                        *length = padding(
                            offset,
                            end.map_or(0, |end| previous[end.0].saturating_sub(previous[start.0])),
                        );
                    }
                    _ => {}
                }
                added[index + 1] = added[index] + self.inserts[index].1.length();
            }
            let mut has_grown = false;
            for ((encoded, insert), added) in self.inserts.iter_mut().zip(&added[1..]) {
                if let Insert::Jump { target, is_long: is_long @ false, .. } = insert {
                    let distance = self.labels[target.0].wrapping_sub(*encoded + added) as i32;
                    *is_long = i8::try_from(distance).is_err() || round == MOST_ROUNDS;
                    has_grown |= *is_long;
                }
            }
            // The first round knows the size of no loop.
            if !has_grown && round > 0 {
                break;
            }
        }
        added
    }

    fn write_code(&self, encoded: &[u8], bytes: &mut Vec<u8>) {
        let mut copied = 0;
        for &(position, insert) in &self.inserts {
            bytes.extend_from_slice(
                &encoded[std::mem::replace(&mut copied, position as usize)..position as usize],
            );
            match insert {
                Insert::Label(_) => {}
                Insert::Padding { mut length, .. } => {
                    while length > 0 {
                        let nop = NOPS[NOPS.len().min(length as usize) - 1];
                        bytes.extend_from_slice(nop);
                        length -= nop.len() as u32;
                    }
                }
                Insert::Jump { condition, target, is_long } => {
                    let distance =
                        self.labels[target.0].wrapping_sub(bytes.len() as u32 + insert.length());
                    match ((condition as u8).checked_sub(1), is_long) {
                        (None, false) => bytes.push(0xeb),
                        (None, true) => bytes.push(0xe9),
                        (Some(condition), false) => bytes.push(0x70 + condition),
                        (Some(condition), true) => bytes.extend([0x0f, 0x80 + condition]),
                    }
                    bytes.extend_from_slice(&distance.to_le_bytes()[..if is_long { 4 } else { 1 }]);
                }
            }
        }
        bytes.extend_from_slice(&encoded[copied..]);
    }
}

/// Where the constants have gone.
struct Pool {
    /// Cranelift's keep their places relative to one another, and their alignment.
    shift: u32,
    literals: FxHashMap<u64, u32>,
}

impl Pool {
    fn append(marks: &[(u32, usize, Mark)], bytes: &mut Vec<u8>, original: &[u8]) -> Self {
        let mut pool = Self { shift: 0, literals: FxHashMap::default() };
        let mut first = original.len();
        for &(.., mark) in marks {
            match mark {
                Mark::Reference(Reference::Pool(offset), _) => first = first.min(offset as usize),
                Mark::Reference(Reference::Literal(bits), _) => {
                    pool.literals.entry(bits).or_insert_with(|| {
                        let start = bytes.len().next_multiple_of(16);
                        bytes.resize(start, 0);
                        bytes.extend(u128::from(bits).to_le_bytes());
                        start as u32
                    });
                }
                _ => {}
            }
        }
        if first < original.len() {
            let start = bytes.len() + first.wrapping_sub(bytes.len()) % 16;
            bytes.resize(start, 0);
            bytes.extend(&original[first..]);
            pool.shift = start.wrapping_sub(first) as u32;
        }
        pool
    }
}

impl Insert {
    fn length(self) -> u32 {
        match self {
            Self::Label(_) => 0,
            Self::Padding { length, .. } => length,
            Self::Jump { is_long: false, .. } => 2,
            Self::Jump { condition: ConditionCode::None, .. } => 5,
            Self::Jump { .. } => 6,
        }
    }
}

/// A short loop starts a line if it then needs one line fewer.
fn padding(offset: u32, size: u32) -> u32 {
    let gap = offset.wrapping_neg() % LINE;
    let saves_a_line = (offset % LINE + size).div_ceil(LINE) > size.div_ceil(LINE);
    if saves_a_line && (1..=4 * LINE).contains(&size) { gap } else { 0 }
}
