//! Packs an instruction's scope and position into the 32 bits that Cranelift carries for it.
//! Each scope takes a run of numbers, one for each byte of its body. A jump can carry a frequency
//! from a profile instead.

use std::ops::Range;

use cranelift_codegen::ir::SourceLoc;
use cranelift_entity::PrimaryMap;

use crate::codegen::compiled::{Location, Scope, ScopeId};

/// Set in a location that holds the upper bits of a positive float.
const FREQUENCY: u32 = 1 << 30;

#[derive(Default)]
pub struct Scopes {
    scopes: PrimaryMap<ScopeId, Scope>,
    runs: Vec<OpenScope>,
    used: u32,
}

#[derive(Clone, Copy)]
pub struct OpenScope {
    pub id: ScopeId,
    first_number: u32,
    first_position: u32,
}

impl Scopes {
    pub fn open(&mut self, scope: Scope, body: Range<u32>) -> OpenScope {
        let id = self.scopes.push(scope);
        let run = OpenScope { id, first_number: self.used, first_position: body.start };
        self.used += body.len() as u32;
        self.runs.push(run);
        run
    }

    pub fn location(&self, packed: SourceLoc) -> Option<Location> {
        let number = (packed.bits() & FREQUENCY == 0).then(|| packed.bits())?;
        let run =
            self.runs[..self.runs.partition_point(|run| run.first_number <= number)].last()?;
        Some(Location { scope: run.id, position: number - run.first_number + run.first_position })
    }

    pub fn finish(self) -> PrimaryMap<ScopeId, Scope> {
        self.scopes
    }
}

impl OpenScope {
    pub fn source_location(self, position: u32) -> SourceLoc {
        SourceLoc::new(position - self.first_position + self.first_number)
    }
}

/// How often a jump runs for each call of the function.
pub fn frequency_as_location(frequency: f32) -> SourceLoc {
    SourceLoc::new(FREQUENCY | frequency.clamp(1e-12, 1e12).to_bits() >> 2)
}

pub fn location_as_frequency(location: SourceLoc) -> Option<f32> {
    let is_frequency = !location.is_default() && location.bits() & FREQUENCY != 0;
    is_frequency.then(|| f32::from_bits(location.bits() << 2))
}
