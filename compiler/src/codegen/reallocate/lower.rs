//! Writes the allocation into the code: registers into instructions, moves between them, a block
//! for each edge that needs moves, and the frame around it all.

use cranelift_codegen::ir::SourceLoc;
use cranelift_entity::{EntityRef, SecondaryMap};
use iced_x86::{IcedError, OpKind, Register as Named};
use smallvec::SmallVec;

use super::allocate::{Allocation, BlockAllocation, Edit, State};
use super::flow::Flow;
use super::frame;
use super::liveness::Liveness;
use super::moves::{Move, Mover, Moves, Place};
use super::operands::ignores_input;
use super::program::*;
use super::register::{Register, Registers};
use super::saves::Saves;
use super::slots::Slots;

/// Code with real registers. The first block is the entry.
pub struct Lowered {
    pub blocks: Vec<LoweredBlock>,
    pub frame_size: u32,
    /// The frequencies are a profile's.
    pub is_measured: bool,
}

#[derive(Clone, Default)]
pub struct LoweredBlock {
    pub insts: Vec<Inst>,
    pub exit: Exit,
    /// Indices of blocks, and how often control goes there.
    pub successors: SmallVec<[(usize, f32); 2]>,
    pub frequency: f32,
    pub is_cold: bool,
    /// Its place in reverse postorder. A block on an edge has that of the edge's source.
    pub rank: usize,
    /// Where the caller's registers are, from the instruction at each position on.
    pub saves: Vec<(usize, Saves)>,
}

pub fn lower(
    mut function: Function,
    flow: &Flow,
    liveness: &Liveness,
    allocation: &Allocation,
    slots: &Slots,
    fixed_frame: u32,
) -> Option<Lowered> {
    let spare_slot = slots.size.next_multiple_of(16) + 16;
    let mut bodies: Vec<_> =
        function.blocks.values_mut().map(|block| std::mem::take(&mut block.insts)).collect();
    let mut lowerer = Lowerer {
        function: &function,
        slots,
        mover: Mover { code: Vec::new(), spare_slot, has_used_spare: false },
        live_at: SecondaryMap::new(),
    };
    let mut blocks = Vec::with_capacity(function.blocks.len());
    for (id, block) in &function.blocks {
        let frequency = flow.frequency[id];
        blocks.push(LoweredBlock {
            insts: lowerer
                .body(block, std::mem::take(&mut bodies[id.index()]), &allocation.blocks[id])
                .ok()?,
            exit: block.exit.clone(),
            successors: block
                .successors
                .iter()
                .map(|edge| (edge.to.index(), frequency * edge.probability))
                .collect(),
            frequency,
            is_cold: block.is_cold,
            rank: id.index(),
            saves: Vec::new(),
        });
    }

    for (id, block) in &function.blocks {
        liveness.live_in[id][block.phis.len()..]
            .iter()
            .for_each(|live| lowerer.live_at[live.value] = Some(id));
        for (index, &from) in block.predecessors.iter().enumerate() {
            lowerer
                .edge(id, index, &allocation.blocks[from].exit, &allocation.blocks[id].entry)
                .ok()?;
            let location = blocks[from.index()]
                .insts
                .last()
                .map_or_else(SourceLoc::default, |inst| inst.location);
            let mut insts = Vec::new();
            lowerer.flush(&mut insts, location);
            place_on_edge(&mut blocks, from.index(), id.index(), insts);
        }
    }

    let spills = if lowerer.mover.has_used_spare { spare_slot } else { slots.size };
    let frame_size = (spills + fixed_frame).next_multiple_of(16);
    frame::add(&mut blocks, frame_size, function.argument_growth).ok()?;
    let is_measured = function.blocks.values().any(|block| block.measured.is_some());
    Some(Lowered { blocks, frame_size, is_measured })
}

fn place_on_edge(blocks: &mut Vec<LoweredBlock>, from: usize, to: usize, mut insts: Vec<Inst>) {
    if insts.is_empty() {
        return;
    }
    if blocks[from].exit == Exit::Jump {
        return blocks[from].insts.append(&mut insts);
    }
    let (new, is_cold) = (blocks.len(), blocks[from].is_cold || blocks[to].is_cold);
    let edge = blocks[from]
        .successors
        .iter_mut()
        .find(|(target, _)| *target == to)
        .expect("the edge exists");
    let (_, frequency) = std::mem::replace(edge, (new, edge.1));
    let successors = SmallVec::from_elem((to, frequency), 1);
    blocks.push(LoweredBlock {
        insts,
        exit: Exit::Jump,
        successors,
        frequency,
        is_cold,
        rank: from,
        saves: Vec::new(),
    });
}

struct Lowerer<'a> {
    function: &'a Function,
    slots: &'a Slots,
    mover: Mover,
    /// The last block on entry to which a value, other than its phi, was found to be live.
    live_at: SecondaryMap<Value, Option<BlockId>>,
}

impl Lowerer<'_> {
    fn body(
        &mut self,
        block: &Block,
        body: Vec<Inst>,
        allocation: &BlockAllocation,
    ) -> Result<Vec<Inst>, IcedError> {
        let mut insts = Vec::with_capacity(body.len() + allocation.edits.len() + 4);
        for phi in block.phis.iter().filter(|phi| self.slots.stored_early.contains(phi.value)) {
            allocation
                .entry
                .find(phi.value)
                .map_or(Ok(()), |register| self.store(phi.value, register))?;
        }
        let mut edits = allocation.edits.iter().peekable();
        let mut location = SourceLoc::default();
        for (index, mut inst) in (0..).zip(body) {
            location = inst.location;
            let mut parallel = Moves::new();
            while let Some(&(_, edit)) = edits.next_if(|&&(at, _)| at == index) {
                if let Edit::Move { value, from, to, is_parallel: true } = edit {
                    parallel.push(self.fetch(value, from, Place::Register(to)));
                    continue;
                }
                self.mover.parallel(std::mem::take(&mut parallel), Registers::NONE)?;
                match edit {
                    Edit::Store(value, _) if self.slots.stored_early.contains(value) => {}
                    Edit::Store(value, register) => self.store(value, register)?,
                    Edit::Move { value, from, to, .. } => {
                        self.mover.single(self.fetch(value, from, Place::Register(to)), None)?
                    }
                }
            }
            self.mover.parallel(parallel, Registers::NONE)?;
            self.flush(&mut insts, location);

            self.substitute(&mut inst);
            for operand in
                inst.definitions().filter(|operand| self.slots.stored_early.contains(operand.value))
            {
                operand.register.map_or(Ok(()), |register| self.store(operand.value, register))?;
            }
            if inst.op != Op::Define {
                insts.push(inst);
            }
            self.flush(&mut insts, location);
        }
        self.flush(&mut insts, location);
        Ok(insts)
    }

    fn substitute(&self, inst: &mut Inst) {
        let instruction = &mut inst.instruction;
        let is_idiom =
            inst.op == Op::Plain && ignores_input(instruction) && inst.operands.len() == 1;
        for operand in &inst.operands {
            match (operand.field, operand.register) {
                (Field::Explicit(position), Some(register)) => {
                    let last = if is_idiom { instruction.op_count() - 1 } else { position.into() };
                    for position in position.into()..=last {
                        instruction.set_op_register(
                            position,
                            register.named(instruction.op_register(position).size()),
                        );
                    }
                }
                (Field::Explicit(position), None) if operand.role == Role::Use => {
                    instruction.set_op_kind(position.into(), OpKind::Memory);
                    instruction.set_memory_base(Named::RBP);
                    instruction.set_memory_displacement64(
                        (-i64::from(self.slots.offsets[operand.value])) as u64,
                    );
                }
                (Field::Base, Some(register)) => {
                    instruction.set_memory_base(register.named(instruction.memory_base().size()))
                }
                (Field::Index, Some(register)) => {
                    instruction.set_memory_index(register.named(instruction.memory_index().size()))
                }
                _ => {}
            }
        }
    }

    /// Turns one block's state into another's.
    fn edge(
        &mut self,
        to: BlockId,
        index: usize,
        exit: &State,
        entry: &State,
    ) -> Result<(), IcedError> {
        for register in exit.dirty.iter() {
            let value = exit.value(register);
            let stays_dirty =
                || entry.find(value).is_some_and(|register| entry.dirty.contains(register));
            if self.live_at[value] == Some(to)
                && !self.slots.stored_early.contains(value)
                && !stays_dirty()
            {
                self.store(value, register)?;
            }
        }
        let mut moves = Moves::new();
        for register in entry
            .occupied
            .iter()
            .filter(|&register| self.live_at[entry.value(register)] == Some(to))
        {
            let value = entry.value(register);
            if !(exit.occupied.contains(register) && exit.value(register) == value) {
                moves.push(self.fetch(value, exit.find(value), Place::Register(register)));
            }
        }
        for phi in &self.function.blocks[to].phis {
            let argument = phi.arguments[index];
            let (from, slot) = (exit.find(argument), self.slots.offsets[phi.value]);
            let is_in_slot = self.slots.stored_early.contains(argument)
                || from.is_none_or(|from| !exit.dirty.contains(from));
            match entry.find(phi.value) {
                Some(register) => moves.push(self.fetch(argument, from, Place::Register(register))),
                None if is_in_slot && self.slots.offsets[argument] == slot => {}
                None => moves.push(self.fetch(argument, from, Place::Slot(slot))),
            }
        }
        self.mover.parallel(moves, !(exit.occupied | entry.occupied))
    }

    fn fetch(&self, value: Value, from: Option<Register>, to: Place) -> Move {
        let data = self.function.values[value];
        let from = from
            .map(Place::Register)
            .or(data.constant().map(Place::Constant))
            .unwrap_or_else(|| {
                assert!(
                    self.slots.offsets[value] != 0,
                    "a value is in neither a register nor a slot"
                );
                Place::Slot(self.slots.offsets[value])
            });
        Move { class: data.class, to, from }
    }

    fn store(&mut self, value: Value, from: Register) -> Result<(), IcedError> {
        self.mover
            .single(self.fetch(value, Some(from), Place::Slot(self.slots.offsets[value])), None)
    }

    fn flush(&mut self, insts: &mut Vec<Inst>, location: SourceLoc) {
        insts.extend(
            self.mover
                .code
                .drain(..)
                .map(|instruction| Inst::new(Op::Plain, instruction, location)),
        );
    }
}
