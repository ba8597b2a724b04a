//! Proves that the finished bytes do what the SSA form says, after regalloc2's checker.
//!
//! It decodes the code afresh and runs it on symbols, in step with the SSA form: a [`State`] says
//! which values each register and slot is known to hold. A move, a constant or a jump only changes
//! that state. Any other instruction must be the SSA form's next, and find the right value in each
//! operand. Where paths join, only what holds on all of them is kept, until nothing changes.
//!
//! The steps that are checked give it no hints. It shares with them only the frame's two sequences,
//! and which instructions commute or set flags. Liveness only decides what may be forgotten, so a
//! mistake there can raise a false alarm, but cannot hide a fault.

mod control;
mod copies;
mod instruction;
mod records;
mod state;

use std::collections::{BTreeMap, BTreeSet};

use cranelift_entity::{EntityRef, SecondaryMap};
use iced_x86::{Decoder, DecoderOptions, Instruction};

use self::state::{Content, State};
use super::draft::Draft;
use super::encode::Reallocated;
use super::liveness::Liveness;
use super::print;
use super::program::*;
use super::register::Register;
use super::saves::Saves;
use crate::codegen::failure::internal;
use crate::codegen::machine::MachineCode;
use crate::error::Error;

pub fn check(
    function: &Function,
    liveness: &Liveness,
    draft: &Draft,
    Reallocated { code, saves }: &Reallocated,
) -> Result<(), Error> {
    let mut checker = Checker {
        function,
        liveness,
        draft,
        code,
        saves,
        decoder: Decoder::new(64, &code.bytes, DecoderOptions::NONE),
        homes: homes(function),
        live_at: SecondaryMap::new(),
        joins: BTreeMap::new(),
        pending: BTreeSet::new(),
        at: Point { block: BlockId::new(0), index: 0, offset: 0 },
        state: State::default(),
    };
    checker.run().map_err(|problem| checker.report(problem))
}

#[derive(Clone, Copy)]
enum Problem {
    /// It is not the operation that comes next.
    Instruction,
    Operand(Value),
    Flags,
    /// It lies outside the frame's spills, or is not aligned.
    Slot,
    Frame,
    /// A relocation or a constant.
    Reference,
    /// A trap's or a call's site, a handler or a stack map.
    Record,
    Save(Register),
}

type Checked<T = ()> = Result<T, Problem>;

impl Problem {
    fn unless(self, holds: bool) -> Checked {
        if holds { Ok(()) } else { Err(self) }
    }
}

/// A place in both forms. One block of the SSA form may have several copies in the code.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Point {
    block: BlockId,
    index: usize,
    offset: u32,
}

struct Checker<'a> {
    function: &'a Function,
    liveness: &'a Liveness,
    draft: &'a Draft,
    code: &'a MachineCode,
    saves: &'a [(u32, Saves)],
    decoder: Decoder<'a>,
    /// The block that defines each value.
    homes: SecondaryMap<Value, Option<BlockId>>,
    /// The last block on entry to which a value was found to be live.
    live_at: SecondaryMap<Value, Option<BlockId>>,
    /// What is known before the first instruction, other than a move, that follows an edge.
    joins: BTreeMap<Point, State>,
    pending: BTreeSet<Point>,
    at: Point,
    state: State,
}

impl<'a> Checker<'a> {
    fn run(&mut self) -> Checked {
        self.prologue()?;
        self.receive();
        self.arrive(None)?;
        // States only shrink, so a problem that is found early would also be found at the end.
        while let Some(point) = self.pending.pop_first() {
            (self.at, self.state) = (point, self.joins[&point].clone());
            self.block()?;
        }
        Ok(())
    }

    /// Follows the code to the end of the current block.
    fn block(&mut self) -> Checked {
        let block = &self.function.blocks[self.at.block];
        loop {
            let found = self.skip_copies()?;
            let inst = self.skip_codeless(found.as_ref());
            if inst.is_none() && block.exit == Exit::Jump {
                return self.arrive(Some(block.successors[0]));
            }
            let found = found.ok_or(Problem::Instruction)?;
            self.saved_registers()?;
            let Some(inst) = inst else { return self.branch(block, &found) };
            match inst.op {
                Op::Plain => self.instruction(inst, &found)?,
                Op::TrapIf(condition) => self.trap_if(inst, condition, &found)?,
                Op::Call { popped, stack_map } => self.call(inst, popped, stack_map, &found)?,
                Op::Leave { released } => return self.leave(inst, released),
                Op::Switch { needs_check } => return self.switch(block, inst, needs_check),
                Op::Define | Op::OptionalExtension => return Err(Problem::Instruction),
            }
            self.at.index += 1;
            match block.exit {
                _ if self.at.index < block.insts.len() => {}
                Exit::End => return Ok(()),
                Exit::Invoke => return self.arrive(Some(block.successors[0])),
                _ => {}
            }
        }
    }

    /// Takes an edge, if one is given, and joins what is known with the other ways to the next
    /// instruction. The moves go first: they do not care what a value is called, and may load a
    /// phi's constant.
    fn arrive(&mut self, mut edge: Option<Edge>) -> Checked {
        let found = self.skip_copies()?;
        for _ in 0..=self.function.blocks.len() {
            edge.into_iter().for_each(|edge| self.cross(edge));
            let block = &self.function.blocks[self.at.block];
            if self.skip_codeless(found.as_ref()).is_some() || block.exit != Exit::Jump {
                self.join();
                return Problem::Instruction.unless(found.is_some());
            }
            edge = Some(block.successors[0]);
        }
        // An empty loop.
        Problem::Instruction.unless(found.is_none())
    }

    fn join(&mut self) {
        let state = std::mem::take(&mut self.state);
        let has_changed = match self.joins.get_mut(&self.at) {
            Some(known) => known.meet(&state),
            None => self.joins.insert(self.at, state).is_none(),
        };
        self.pending.extend(has_changed.then_some(self.at));
    }

    /// Gives each phi's name to whatever holds its argument.
    fn cross(&mut self, Edge { to, index, .. }: Edge) {
        self.liveness.live_in[to].iter().for_each(|live| self.live_at[live.value] = Some(to));
        let mut names = Vec::new();
        for phi in &self.function.blocks[to].phis {
            for lane in state::lanes(self.function.values[phi.value].class) {
                let argument = self.content(phi.arguments[index as usize], lane);
                names.push((argument, Content::Value(phi.value, lane)));
            }
        }
        // What the block defines is about to be a new value, whatever liveness says.
        let survives = |value| {
            self.live_at[value] == Some(to) && self.homes[value] != Some(to)
                || matches!(self.function.values[value].kind, ValueKind::Preserved(_))
        };
        self.state.rename(names, survives);
        (self.at.block, self.at.index) = (to, 0);
    }

    fn content(&self, value: Value, lane: u8) -> Content {
        self.function.values[value]
            .constant()
            .map_or(Content::Value(value, lane), Content::Constant)
    }

    fn decode(&mut self, offset: u32) -> Instruction {
        self.decoder.set_ip(offset.into());
        match self.decoder.set_position(offset as usize) {
            Ok(()) => self.decoder.decode(),
            Err(_) => Instruction::default(),
        }
    }

    fn report(&mut self, problem: Problem) -> Error {
        let Point { block, index, offset } = self.at;
        let problem = match problem {
            Problem::Instruction => "is not the next operation".into(),
            Problem::Operand(value) => format!("does not find {value}"),
            Problem::Flags => "does not find its flags".into(),
            Problem::Slot => "uses a slot that is not the allocator's".into(),
            Problem::Frame => "does not keep the frame".into(),
            Problem::Reference => "refers to the wrong thing".into(),
            Problem::Record => "has the wrong site, handler or stack map".into(),
            Problem::Save(register) => format!("misplaces {} for unwinders", print::name(register)),
        };
        let found = print::instruction(&self.decode(offset));
        let intended = self.function.blocks[block].insts.get(index);
        let intended = intended.map_or("its exit".into(), |inst| print::inst(self.function, inst));
        internal(format_args!("`{found}` at {offset:#x} {problem}; {block} has `{intended}`"))
    }
}

fn homes(function: &Function) -> SecondaryMap<Value, Option<BlockId>> {
    let mut homes = SecondaryMap::with_capacity(function.values.len());
    for (id, block) in &function.blocks {
        let results = block.insts.iter().flat_map(Inst::definitions).map(|result| result.value);
        results
            .chain(block.phis.iter().map(|phi| phi.value))
            .for_each(|value| homes[value] = Some(id));
    }
    homes
}
