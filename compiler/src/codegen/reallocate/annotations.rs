//! What the machine code does not say about itself: which registers each call and return uses,
//! how long each jump table is, and which blocks are cold. The IR knows, and source locations
//! connect the two.

use std::hash::Hash;

use cranelift_codegen::ir::{self, ExternalName, InstructionData, Signature, SourceLoc, types};
use cranelift_codegen::isa::CallConv;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::failure::Fallback;
use super::register::{ARGUMENTS, RESULTS, Register, VECTOR_ARGUMENTS, XMM0};
use crate::codegen::symbol::Symbol;

/// Set in the source location of every instruction of a cold block.
const COLD: u32 = 1 << 31;

pub struct Annotations {
    pub(super) own: Passing,
    direct: FxHashMap<Symbol, Passing>,
    indirect: FxHashMap<u32, Passing>,
    /// The number of entries, the default included.
    tables: FxHashMap<u32, usize>,
}

/// The registers of a signature, each with whether it holds a 32-bit integer.
#[derive(Clone, PartialEq)]
pub struct Passing {
    pub parameters: SmallVec<[(Register, bool); 8]>,
    pub results: SmallVec<[(Register, bool); 2]>,
    /// Whether the callee pops arguments from the stack.
    pub pops: bool,
}

impl Annotations {
    /// Also marks the cold instructions.
    pub fn collect(function: &mut ir::Function) -> Result<Self, Fallback> {
        let mut annotations = Self {
            own: Passing::of(&function.signature)?,
            direct: FxHashMap::default(),
            indirect: FxHashMap::default(),
            tables: FxHashMap::default(),
        };
        let mut cold = Vec::new();
        for block in function.layout.blocks() {
            for inst in function.layout.block_insts(block) {
                annotations.note(function, inst)?;
            }
            cold.extend(
                function
                    .layout
                    .is_cold(block)
                    .then(|| function.layout.block_insts(block))
                    .into_iter()
                    .flatten(),
            );
        }
        for inst in cold {
            function.set_srcloc(inst, SourceLoc::new(function.srcloc(inst).bits() | COLD));
        }
        Ok(annotations)
    }

    fn note(&mut self, function: &ir::Function, inst: ir::Inst) -> Result<(), Fallback> {
        let (dfg, key) = (&function.dfg, function.srcloc(inst).bits());
        let data = dfg.insts[inst];
        if let InstructionData::BranchTable { table, .. } = data {
            return insert(&mut self.tables, key, dfg.jump_tables[table].all_branches().len());
        }
        let Some(signature) = data.opcode().is_call().then(|| dfg.call_signature(inst)).flatten()
        else {
            return Ok(());
        };
        let passing = Passing::of(&dfg.signatures[signature])?;
        match data {
            InstructionData::Call { func_ref, .. } | InstructionData::TryCall { func_ref, .. } => {
                let ExternalName::User(name) = dfg.ext_funcs[func_ref].name else {
                    return Err(Fallback::Relocation);
                };
                let symbol = Symbol::decode(&function.params.user_named_funcs()[name]);
                insert(&mut self.direct, symbol, passing)
            }
            _ => insert(&mut self.indirect, key, passing),
        }
    }

    pub(super) fn direct(&self, symbol: Symbol) -> Option<&Passing> {
        self.direct.get(&symbol)
    }

    pub(super) fn indirect(&self, location: SourceLoc) -> Option<&Passing> {
        self.indirect.get(&unmarked(location).bits())
    }

    pub(super) fn table_length(&self, location: SourceLoc) -> Option<usize> {
        self.tables.get(&unmarked(location).bits()).copied()
    }
}

fn insert<K: Eq + Hash, V: Clone + PartialEq>(
    known: &mut FxHashMap<K, V>,
    key: K,
    value: V,
) -> Result<(), Fallback> {
    Fallback::AmbiguousLocation.unless(*known.entry(key).or_insert_with(|| value.clone()) == value)
}

pub fn is_cold(location: SourceLoc) -> bool {
    !location.is_default() && location.bits() & COLD != 0
}

/// A source location as it was before [`Annotations::collect`].
pub fn unmarked(location: SourceLoc) -> SourceLoc {
    if is_cold(location) { SourceLoc::new(location.bits() & !COLD) } else { location }
}

impl Passing {
    fn of(signature: &Signature) -> Result<Self, Fallback> {
        let takes_one_register = |value: &ir::AbiParam| {
            value.purpose == ir::ArgumentPurpose::Normal && value.value_type != types::I128
        };
        Fallback::Convention.unless(
            matches!(signature.call_conv, CallConv::Tail | CallConv::SystemV)
                && signature.params.iter().chain(&signature.returns).all(takes_one_register),
        )?;
        let assign = |values: &[ir::AbiParam], general: &[Register]| {
            let (mut general, mut vectors) =
                (general.iter().copied(), (XMM0.0..).map(Register).take(VECTOR_ARGUMENTS));
            let registers = values.iter().map(move |value| {
                let register =
                    if value.value_type.is_int() { general.next() } else { vectors.next() };
                register.map(|register| (register, value.value_type == types::I32))
            });
            registers.collect::<SmallVec<[_; 8]>>()
        };
        let parameters = assign(&signature.params, &ARGUMENTS);
        let is_internal = signature.call_conv == CallConv::Tail;
        let results: Option<SmallVec<_>> =
            assign(&signature.returns, &RESULTS).into_iter().collect();
        Ok(Self {
            results: results
                .filter(|results| is_internal || results.len() <= 1)
                .ok_or(Fallback::ManyResults)?,
            pops: is_internal && parameters.contains(&None),
            parameters: parameters.into_iter().flatten().collect(),
        })
    }
}
