//! What is counted in a function, and how the function is known again in another build.
//! A change to anything here needs a new `abi::profile::VERSION`.

use indexmap::IndexSet;
use wasmparser::{BrTable, Operator};

use crate::flatten::{Body, FunctionId, Unit};
use crate::instructions::Instructions;

#[derive(Clone, Debug)]
pub struct Sites {
    pub name: u64,
    /// A digest of its opcodes and labels. It leaves out the indices, addresses and constants that
    /// an edit to another function moves.
    pub shape: u64,
    /// How many counters it has. The first counts its calls.
    pub counters: u32,
    /// In order of position.
    pub(super) sites: Vec<Site>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Site {
    pub position: u32,
    pub kind: Kind,
    /// Among the function's counters.
    pub first: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// How often it ran, and how often its condition held.
    Branch,
    /// A count for each of this many labels, in the order in which the table first names them.
    Table(u32),
    Call,
    /// How often it ran, then the code offset that leads a majority vote, and by how much.
    IndirectCall,
}

impl Kind {
    pub fn counters(self) -> u32 {
        match self {
            Self::Call => 1,
            Self::Branch => 2,
            Self::IndirectCall => 3,
            Self::Table(labels) => labels,
        }
    }
}

impl Sites {
    /// `None` for a function with no body.
    pub(super) fn of(unit: &Unit, function: FunctionId) -> Option<Self> {
        use Operator::*;
        let Body::Wasm { instance, definition } = unit.functions[function].body else {
            return None;
        };
        let core = &unit.instances[instance].core;
        let (mut shape, mut sites, mut counters) = (Vec::new(), Vec::new(), 1);
        for (operator, position) in Instructions::all(core, definition) {
            shape.push(core.bytes[position as usize]);
            let kind = match operator {
                If { .. } => Kind::Branch,
                BrIf { relative_depth }
                | BrOnNull { relative_depth }
                | BrOnNonNull { relative_depth }
                | BrOnCast { relative_depth, .. }
                | BrOnCastFail { relative_depth, .. } => {
                    shape.extend(relative_depth.to_le_bytes());
                    Kind::Branch
                }
                BrTable { targets } => {
                    let labels = labels(&targets);
                    shape.extend(labels.iter().flat_map(|label| label.to_le_bytes()));
                    Kind::Table(labels.len() as u32)
                }
                Call { .. } | ReturnCall { .. } => Kind::Call,
                CallIndirect { .. } | ReturnCallIndirect { .. } => Kind::IndirectCall,
                CallRef { .. } | ReturnCallRef { .. } => Kind::IndirectCall,
                _ => continue,
            };
            sites.push(Site { position, kind, first: counters });
            counters += kind.counters();
        }
        let name = digest(unit.functions[function].name.as_bytes());
        Some(Self { name, shape: digest(&shape), counters, sites })
    }

    pub(super) fn at(&self, position: u32) -> Option<Site> {
        let index = self.sites.binary_search_by_key(&position, |site| site.position).ok()?;
        Some(self.sites[index])
    }
}

fn labels(table: &BrTable) -> IndexSet<u32> {
    table.targets().flatten().chain([table.default()]).collect()
}

fn digest(bytes: &[u8]) -> u64 {
    u64::from_le_bytes(blake3::hash(bytes).as_bytes().as_chunks().0[0])
}
