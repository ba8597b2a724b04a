//! Allocates registers in one pass over the blocks, in reverse postorder.
//!
//! Within a block this is Belady's rule: when a register is needed, the value whose next use is
//! furthest gives up its own. Where paths join, the most frequent decides what is in which
//! register, and the others pay for the moves. A rare call therefore saves and restores what it
//! must, and costs the common path nothing.

mod entry;
mod instruction;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};

use super::flow::Flow;
use super::liveness::Liveness;
use super::program::*;
use super::register::{self, CALLEE_SAVED, Class, Register, Registers};

/// How many calls a value must cross, for each run of its block, to prefer a callee-saved register,
/// and to take one whose caller's value has yet to be saved.
const CROSSINGS_TO_WANT: f32 = 0.4;
const CROSSINGS_TO_SAVE: f32 = 0.9;

pub struct Allocation {
    pub blocks: PrimaryMap<BlockId, BlockAllocation>,
}

pub struct BlockAllocation {
    pub entry: State,
    pub exit: State,
    /// What to do before the instruction at each position, in order.
    pub edits: Vec<(u32, Edit)>,
}

#[derive(Clone, Copy)]
pub enum Edit {
    /// Unless the value is stored once and for all where it is defined.
    Store(Value, Register),
    /// Happens at once with the moves next to it, if they too say so. With no source register,
    /// the value is in its slot or is a constant.
    Move { value: Value, from: Option<Register>, to: Register, is_parallel: bool },
}

/// What the registers hold. A value is in one at most; any other live value is in its slot.
#[derive(Clone, Copy)]
pub struct State {
    values: [Value; register::COUNT],
    pub occupied: Registers,
    /// Those whose value may not be in its slot.
    pub dirty: Registers,
}

impl State {
    fn empty() -> Self {
        Self {
            values: [Value::new(0); register::COUNT],
            occupied: Registers::NONE,
            dirty: Registers::NONE,
        }
    }

    pub fn value(&self, register: Register) -> Value {
        self.values[register.index()]
    }

    pub fn find(&self, value: Value) -> Option<Register> {
        self.occupied.iter().find(|&register| self.value(register) == value)
    }
}

/// Also sets every operand's `register`.
pub fn allocate(function: &mut Function, flow: &Flow, liveness: &Liveness) -> Allocation {
    let count = function.values.len();
    let mut allocator = Allocator {
        hints: Hints::new(function, flow),
        function,
        flow,
        liveness,
        done: PrimaryMap::new(),
        block: BlockId::new(0),
        state: State::empty(),
        next_use: [DEAD; register::COUNT],
        location: vec![None; count],
        reserved: Registers::NONE,
        edits: Vec::new(),
        index: 0,
        position: 0,
        weights: vec![0.0; count],
        entry_use: vec![DEAD; count],
    };
    for block in allocator.function.blocks.keys() {
        allocator.block(block);
    }
    Allocation { blocks: allocator.done }
}

struct Allocator<'a> {
    function: &'a mut Function,
    flow: &'a Flow,
    liveness: &'a Liveness,
    hints: Hints,
    done: PrimaryMap<BlockId, BlockAllocation>,
    block: BlockId,
    state: State,
    /// Of the value in each register.
    next_use: [u32; register::COUNT],
    /// The inverse of `state`.
    location: Vec<Option<Register>>,
    /// Those in which the enclosing loop's header expects a value.
    reserved: Registers,
    edits: Vec<(u32, Edit)>,
    /// The current instruction's index, and its position as `next_use` counts.
    index: u32,
    position: u32,
    /// Scratch space for a block's entry, by value.
    weights: Vec<f32>,
    entry_use: Vec<u32>,
}

/// Where a value would best be, to spare a move later.
struct Hints {
    register: SecondaryMap<Value, Option<Register>>,
    /// The phi or the two-address result that a value becomes.
    successor: SecondaryMap<Value, Option<Value>>,
}

impl Hints {
    fn new(function: &Function, flow: &Flow) -> Self {
        let mut hints = Self { register: SecondaryMap::new(), successor: SecondaryMap::new() };
        let mut strength = vec![0.0; function.values.len()];
        let mut is_strongest = |value: Value, frequency: f32| {
            let strength = &mut strength[value.index()];
            let is_stronger = frequency > *strength;
            *strength = frequency.max(*strength);
            is_stronger
        };
        for (id, block) in &function.blocks {
            for (index, &from) in
                block.predecessors.iter().enumerate().filter(|_| !block.phis.is_empty())
            {
                let frequency = flow.edge_frequency(function, from, id);
                for phi in block.phis.iter().filter(|phi| phi.arguments[index] != phi.value) {
                    if is_strongest(phi.arguments[index], frequency) {
                        (
                            hints.successor[phi.arguments[index]],
                            hints.register[phi.arguments[index]],
                        ) = (Some(phi.value), None);
                    }
                }
            }
            for inst in &block.insts {
                let tied = inst
                    .definitions()
                    .find(|operand| operand.role == Role::Tied)
                    .map(|operand| operand.value);
                for (index, operand) in
                    inst.uses().enumerate().filter(|(_, operand)| operand.next_use == DEAD)
                {
                    let wish = match operand.field {
                        Field::Fixed(register) => (None, Some(register)),
                        _ if index == 0 && tied.is_some() => (tied, None),
                        _ => continue,
                    };
                    if is_strongest(operand.value, flow.frequency[id]) {
                        (hints.successor[operand.value], hints.register[operand.value]) = wish;
                    }
                }
            }
        }
        hints
    }

    /// A value and what it becomes. Phis can form a cycle, so the chain is cut short.
    fn chain(&self, value: Value) -> impl Iterator<Item = Value> {
        std::iter::successors(Some(value), |&value| self.successor[value]).take(8)
    }
}

impl Allocator<'_> {
    fn block(&mut self, block: BlockId) {
        self.state.occupied.iter().for_each(|register| self.release(register));
        (self.block, self.position) = (block, 0);
        let header = self.flow.innermost[block].and_then(|header| self.done.get(header));
        self.reserved = header.map_or(Registers::NONE, |header| header.entry.occupied);
        self.enter();
        let entry = self.state;
        if self.flow.is_header(block) {
            self.reserved = entry.occupied;
        }
        let mut insts = std::mem::take(&mut self.function.blocks[block].insts);
        let last = insts.len().wrapping_sub(1);
        for (index, inst) in insts.iter_mut().enumerate() {
            self.index = index as u32;
            if index == last && self.function.blocks[block].exit == Exit::Invoke {
                self.save_for_landing();
            }
            self.instruction(inst);
        }
        self.function.blocks[block].insts = insts;
        self.done.push(BlockAllocation {
            entry,
            exit: self.state,
            edits: std::mem::take(&mut self.edits),
        });
    }

    /// A landing pad finds nothing in registers. The way that does not throw keeps them.
    fn save_for_landing(&mut self) {
        for live in &self.liveness.live_in[self.function.blocks[self.block].successors[1].to] {
            if let Some(register) = self.location[live.value.index()] {
                self.save(register);
            }
        }
    }

    fn assign(&mut self, register: Register, value: Value, next_use: u32, is_dirty: bool) {
        self.state.values[register.index()] = value;
        self.state.occupied.set(register, true);
        self.state.dirty.set(register, is_dirty);
        self.next_use[register.index()] = next_use;
        self.location[value.index()] = Some(register);
    }

    fn release(&mut self, register: Register) {
        if self.state.occupied.contains(register) {
            self.location[self.state.value(register).index()] = None;
            self.state.occupied.set(register, false);
            self.state.dirty.set(register, false);
        }
    }

    fn save(&mut self, register: Register) {
        if self.state.dirty.contains(register) {
            self.edits.push((self.index, Edit::Store(self.state.value(register), register)));
            self.state.dirty.set(register, false);
        }
    }

    fn evict(&mut self, register: Register) {
        self.save(register);
        self.release(register);
    }

    fn class(&self, value: Value) -> Class {
        self.function.values[value].class
    }

    fn is_preserved(&self, value: Value) -> bool {
        matches!(self.function.values[value].kind, ValueKind::Preserved(_))
    }

    fn frequency(&self) -> f32 {
        self.flow.frequency[self.block]
    }

    /// Whether a value crosses calls often enough to be worth a callee-saved register.
    fn wants_saving(&self, value: Value) -> bool {
        self.class(value) == Class::General
            && self.function.values[value].kind == ValueKind::Computed
            && self.liveness.crossings[value] >= CROSSINGS_TO_WANT * self.frequency()
    }

    /// The best register for a value among those allowed. It may have to be vacated first.
    /// `nearby` is one that the current instruction has just freed.
    fn choose(&mut self, value: Value, allowed: Registers, nearby: Option<Register>) -> Register {
        let allowed = allowed & self.class(value).registers();
        let register = self.choose_free(value, allowed, nearby).or_else(|| self.furthest(allowed));
        let register = register.expect("no instruction needs every register");
        self.remember(value, register);
        register
    }

    /// Other values on their way to the same phi, and this one when it is next loaded, will look here.
    fn remember(&mut self, value: Value, register: Register) {
        if let Some(next) = self.hints.successor[value] {
            self.hints.register[next].get_or_insert(register);
        }
        self.hints.register[value].get_or_insert(register);
    }

    fn choose_free(
        &self,
        value: Value,
        allowed: Registers,
        nearby: Option<Register>,
    ) -> Option<Register> {
        let free = allowed & !self.state.occupied;
        let wants_saving = self.wants_saving(value);
        let suits = |register: &Register| {
            free.contains(*register) && (CALLEE_SAVED.contains(*register) || !wants_saving)
        };
        // What a loop's header expects comes first: that is already settled.
        let settled = self.hints.chain(value).find_map(|next| {
            let home = self.done.get(self.liveness.home[next]).filter(|_| next != value)?;
            self.hints.register[next].filter(|&register| {
                home.entry.occupied.contains(register) && home.entry.value(register) == next
            })
        });
        let hinted =
            || self.hints.chain(value).find_map(|next| self.hints.register[next].filter(suits));
        let nearby =
            nearby.filter(|register| suits(register) && !self.reserved.contains(*register));
        if let Some(register) =
            settled.filter(|&register| free.contains(register)).or_else(hinted).or(nearby)
        {
            return Some(register);
        }
        let prefer_unreserved =
            |registers: Registers| (registers & !self.reserved).first().or(registers.first());
        if wants_saving {
            let is_worth_a_save =
                self.liveness.crossings[value] >= self.frequency().min(1.0) * CROSSINGS_TO_SAVE;
            let held = (allowed & CALLEE_SAVED & self.state.occupied).iter();
            let preserved = || {
                held.filter(|_| is_worth_a_save)
                    .find(|&register| self.is_preserved(self.state.value(register)))
            };
            if let Some(register) = prefer_unreserved(free & CALLEE_SAVED).or_else(preserved) {
                return Some(register);
            }
        }
        (free & !CALLEE_SAVED & !self.reserved).first().or(prefer_unreserved(free))
    }

    /// The occupied register whose value is least needed.
    fn furthest(&self, allowed: Registers) -> Option<Register> {
        (allowed & self.state.occupied).iter().max_by_key(|&register| self.spareness(register))
    }

    fn spareness(&self, register: Register) -> u32 {
        let distance = self.next_use[register.index()].saturating_sub(self.position).min(1 << 20);
        match self.function.values[self.state.value(register)].kind {
            ValueKind::Constant(_) => 4 * distance + 16,
            ValueKind::Preserved(_) => 4 * distance + 64,
            _ if self.state.dirty.contains(register) && self.is_costly_to_store(register) => {
                distance
            }
            _ => 2 * distance,
        }
    }

    /// A value from a much colder block is stored there, at no cost to this one.
    fn is_costly_to_store(&self, register: Register) -> bool {
        self.flow.frequency[self.liveness.home[self.state.value(register)]] * 2.0 > self.frequency()
    }
}
