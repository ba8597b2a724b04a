//! What a memory holds when the program starts, as far as its data segments say.

use wasmparser::Operator;

use crate::flatten::{Body, FunctionId, MemoryId, Step, Unit};
use crate::instructions::Instructions;

/// Each segment's address and bytes, sorted.
pub struct Image<'a>(Vec<(u32, &'a [u8])>);

impl<'a> Image<'a> {
    pub fn new(unit: &'a Unit, wanted: MemoryId) -> Self {
        let mut segments = Vec::new();
        for &step in &unit.steps {
            match step {
                Step::WriteMemory { memory, offset, segment } if memory == wanted => {
                    segments.push((offset as u32, unit.data_segments[segment].bytes()));
                }
                Step::Call(function) => segments.extend(copied_by(unit, function, wanted)),
                _ => {}
            }
        }
        segments.sort_by_key(|&(address, _)| address);
        Self(segments)
    }

    /// Whether there is a C string of this one character at the address.
    pub fn has_string(&self, address: u32, character: u8) -> bool {
        self.byte(address) == character && self.byte(address.wrapping_add(1)) == 0
    }

    /// Whether the word at the address points at `"/"`. In position-independent code it counts from
    /// its segment, until it is relocated.
    pub fn points_at_slash(&self, address: u32) -> bool {
        let Some((start, _)) = self.segment(address) else { return false };
        let word = u32::from_le_bytes([0, 1, 2, 3].map(|it| self.byte(address.wrapping_add(it))));
        address.is_multiple_of(4)
            && [0, start].iter().any(|base| self.has_string(word.wrapping_add(*base), b'/'))
    }

    fn byte(&self, address: u32) -> u8 {
        self.segment(address).map_or(0, |(start, bytes)| bytes[(address - start) as usize])
    }

    fn segment(&self, address: u32) -> Option<(u32, &[u8])> {
        let &(start, bytes) = self.0[..self.0.partition_point(|it| it.0 <= address)].last()?;
        (((address - start) as usize) < bytes.len()).then_some((start, bytes))
    }
}

/// The passive segments that a start function copies whole to constant addresses, as that of a
/// program with threads does.
fn copied_by(unit: &Unit, function: FunctionId, memory: MemoryId) -> Vec<(u32, &[u8])> {
    let Body::Wasm { instance, definition } = unit.functions[function].body else {
        return Vec::new();
    };
    let instance = &unit.instances[instance];
    let (mut segments, mut constants) = (Vec::new(), Vec::new());
    for (operator, _) in Instructions::all(&instance.core, definition) {
        match (operator, &constants[..]) {
            (Operator::I32Const { value }, _) => constants.push(value.cast_unsigned()),
            (Operator::MemoryInit { data_index, mem }, &[.., address, 0, _])
                if instance.memories[mem as usize] == memory =>
            {
                let segment = &unit.data_segments[instance.data_segments[data_index as usize]];
                segments.push((address, segment.bytes()));
            }
            _ => constants.clear(),
        }
    }
    segments
}
