//! What the machine code does not say about itself: which registers each call and return uses,
//! how long each jump table is, and which blocks are cold. The IR knows, and source locations
//! connect the two.

use cranelift_codegen::ir::{self, ExternalName, InstructionData, Signature, SourceLoc, types};
use cranelift_codegen::isa::CallConv;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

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
pub struct Passing {
    pub parameters: SmallVec<[(Register, bool); 8]>,
    pub results: SmallVec<[(Register, bool); 2]>,
    /// Whether the callee pops arguments from the stack.
    pub pops: bool,
}

impl Annotations {
    /// Also marks the cold instructions. `None` if the function calls in a way that is not refined.
    pub fn collect(function: &mut ir::Function) -> Option<Self> {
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
        Some(annotations)
    }

    fn note(&mut self, function: &ir::Function, inst: ir::Inst) -> Option<()> {
        let (dfg, key) = (&function.dfg, function.srcloc(inst).bits());
        let data = dfg.insts[inst];
        if let InstructionData::BranchTable { table, .. } = data {
            self.tables.insert(key, dfg.jump_tables[table].all_branches().len());
        }
        if !data.opcode().is_call() {
            return Some(());
        }
        let passing = Passing::of(&dfg.signatures[dfg.call_signature(inst)?])?;
        // A tail call with arguments on the stack moves the return address.
        if data.opcode().is_return() && (passing.pops || self.own.pops) {
            return None;
        }
        match data {
            InstructionData::Call { func_ref, .. } | InstructionData::TryCall { func_ref, .. } => {
                let ExternalName::User(name) = dfg.ext_funcs[func_ref].name else { return None };
                self.direct
                    .insert(Symbol::decode(&function.params.user_named_funcs()[name]), passing)
            }
            _ => self.indirect.insert(key, passing),
        };
        Some(())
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

pub fn is_cold(location: SourceLoc) -> bool {
    !location.is_default() && location.bits() & COLD != 0
}

/// A source location as it was before [`Annotations::collect`].
pub fn unmarked(location: SourceLoc) -> SourceLoc {
    if is_cold(location) { SourceLoc::new(location.bits() & !COLD) } else { location }
}

impl Passing {
    fn of(signature: &Signature) -> Option<Self> {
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
        let results =
            assign(&signature.returns, &RESULTS).into_iter().collect::<Option<SmallVec<_>>>()?;
        (is_internal || results.len() <= 1).then(|| Self {
            pops: is_internal && parameters.contains(&None),
            parameters: parameters.into_iter().flatten().collect(),
            results,
        })
    }
}
