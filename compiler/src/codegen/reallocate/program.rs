//! Machine code in SSA form. Copies, spills and constants have dissolved into its values.

use cranelift_codegen::ir::SourceLoc;
use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use iced_x86::{ConditionCode, Instruction};
use smallvec::SmallVec;
use wasmweld_runtime::abi::Trap;

use super::register::{Class, Register};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(u32);
entity_impl!(Value, "v");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct BlockId(u32);
entity_impl!(BlockId, "block");

#[derive(Clone, Default)]
pub struct Function {
    /// In reverse postorder. The entry has no predecessor.
    pub blocks: PrimaryMap<BlockId, Block>,
    pub values: PrimaryMap<Value, ValueData>,
    /// How many more bytes of arguments a tail call passes on the stack than the function is given.
    pub argument_growth: u32,
}

#[derive(Clone, Copy)]
pub struct ValueData {
    pub class: Class,
    pub kind: ValueKind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum ValueKind {
    Computed,
    /// Made anew wherever it is needed. A vector is only ever zero.
    Constant(u64),
    /// What the caller had in a callee-saved register. It is saved like any spilled value: only
    /// on the paths that need the register.
    Preserved(Register),
    /// What a register or a slot holds before it is written. Only while the SSA form is made.
    Undefined,
    /// To be replaced.
    Alias(Value),
}

#[derive(Clone, Default)]
pub struct Block {
    pub phis: Vec<Phi>,
    pub insts: Vec<Inst>,
    pub exit: Exit,
    /// Each block appears once.
    pub successors: SmallVec<[Edge; 2]>,
    pub predecessors: SmallVec<[BlockId; 2]>,
    pub is_cold: bool,
    /// How often it runs for one call of the function, if a profile says.
    pub measured: Option<f32>,
}

#[derive(Clone)]
pub struct Phi {
    pub value: Value,
    /// One for each predecessor.
    pub arguments: SmallVec<[Value; 2]>,
}

#[derive(Clone, Copy)]
pub struct Edge {
    pub to: BlockId,
    /// Its place among the target's predecessors.
    pub index: u32,
    pub probability: f32,
}

/// How control leaves a block. Numbers index its successors.
#[derive(Clone, Default, PartialEq)]
pub enum Exit {
    /// The last instruction returns or traps.
    #[default]
    End,
    Jump,
    /// To the first successor if the condition holds.
    Branch(ConditionCode),
    /// The last instruction is an [`Op::Switch`]. The last entry is the default.
    Switch(Vec<u32>),
    /// The last instruction is a call, whose exceptions go to the second successor.
    Invoke,
}

#[derive(Clone)]
pub struct Inst {
    pub op: Op,
    /// The uses, then the definitions.
    pub operands: SmallVec<[Operand; 4]>,
    /// Its operands' registers mean nothing but their width until they are allocated.
    pub instruction: Instruction,
    pub reference: Reference,
    pub location: SourceLoc,
    pub trap: Option<Trap>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Op {
    /// Just the instruction.
    Plain,
    /// No code: it defines the function's parameters, an exception or a constant.
    Define,
    /// Zero-extends a parameter or a result, in case that spares doing so in a loop.
    OptionalExtension,
    Call {
        /// The callee pops this many bytes of arguments.
        popped: u32,
        /// An index into the original code's stack maps. The slots that it names lie in the fixed
        /// part of the frame, and keep their offsets.
        stack_map: Option<u32>,
    },
    /// The instruction is a `ret` or a tail call, which the frame's removal precedes.
    Leave {
        /// The bytes for arguments on the stack that a tail call does not need.
        released: u32,
    },
    TrapIf(ConditionCode),
    /// Uses an index, and two temporaries.
    Switch {
        needs_check: bool,
    },
}

/// What an instruction's 32-bit relative field points at.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reference {
    None,
    /// An index into the original code's relocations.
    Relocation(u32),
    /// An offset in the original code.
    Pool(u32),
    /// A constant that follows the code, zero-extended to an aligned vector.
    Literal(u64),
}

#[derive(Clone, Copy)]
pub struct Operand {
    pub value: Value,
    pub role: Role,
    pub field: Field,
    /// Once allocated. `None` is the value's slot in the frame.
    pub register: Option<Register>,
    /// Roughly the position, counted from the block's start, of the value's next use after this
    /// instruction. [`DEAD`] if there is none.
    pub next_use: u32,
}

pub const DEAD: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Use,
    Def,
    /// A definition in the register of the first use.
    Tied,
    /// A definition that shares no register with a use.
    Temporary,
}

/// Where an operand appears in its instruction.
#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    Explicit(u8),
    Base,
    Index,
    Fixed(Register),
    Nowhere,
}

impl Function {
    pub fn value(&mut self, class: Class, kind: ValueKind) -> Value {
        self.values.push(ValueData { class, kind })
    }

    pub fn count_uses(&self) -> SecondaryMap<Value, u32> {
        let mut uses = SecondaryMap::with_capacity(self.values.len());
        for block in self.blocks.values() {
            let operands = block.insts.iter().flat_map(Inst::uses).map(|operand| &operand.value);
            let arguments = block.phis.iter().flat_map(|phi| &phi.arguments);
            operands.chain(arguments).for_each(|&value| uses[value] += 1);
        }
        uses
    }

    /// Replaces every alias.
    pub fn resolve_aliases(&mut self) {
        for block in self.blocks.values_mut() {
            let arguments = block.phis.iter_mut().flat_map(|phi| &mut phi.arguments);
            let operands = block.insts.iter_mut().flat_map(|inst| &mut inst.operands);
            let uses = operands
                .filter(|operand| operand.role == Role::Use)
                .map(|operand| &mut operand.value);
            arguments.chain(uses).for_each(|value| *value = resolve(&mut self.values, *value));
        }
    }
}

/// Follows aliases, and shortens the way for the next time.
pub fn resolve(values: &mut PrimaryMap<Value, ValueData>, mut value: Value) -> Value {
    while let ValueKind::Alias(next) = values[value].kind {
        if let skipped @ ValueKind::Alias(_) = values[next].kind {
            values[value].kind = skipped;
        }
        value = next;
    }
    value
}

impl ValueData {
    pub fn constant(&self) -> Option<u64> {
        match self.kind {
            ValueKind::Constant(constant) => Some(constant),
            _ => None,
        }
    }
}

impl Operand {
    pub fn new(value: Value, role: Role, field: Field) -> Self {
        Self { value, role, field, register: None, next_use: DEAD }
    }
}

impl Inst {
    pub fn new(op: Op, instruction: Instruction, location: SourceLoc) -> Self {
        Self {
            op,
            operands: SmallVec::new(),
            instruction,
            reference: Reference::None,
            location,
            trap: None,
        }
    }

    pub fn uses(&self) -> impl Iterator<Item = &Operand> {
        self.operands.iter().take_while(|operand| operand.role == Role::Use)
    }

    pub fn definitions(&self) -> impl Iterator<Item = &Operand> {
        self.operands.iter().skip_while(|operand| operand.role == Role::Use)
    }

    /// The value that is read from a field.
    pub fn input(&self, field: Field) -> Option<Value> {
        self.uses().find(|operand| operand.field == field).map(|operand| operand.value)
    }

    pub fn is_call(&self) -> bool {
        matches!(self.op, Op::Call { .. })
    }
}
