//! Decides what is in which register on entry to a block.

use cranelift_entity::EntityRef;
use smallvec::SmallVec;

use super::{Allocator, State};
use crate::codegen::reallocate::liveness::{Live, urgency};
use crate::codegen::reallocate::program::*;
use crate::codegen::reallocate::register::{self, CALLEE_SAVED, Class, Register, Registers};

/// Loops inside a loop are looked at to this depth, which keeps the work linear.
const DEEPEST: u32 = 6;

/// How much loading on the other edges a join accepts, for each use that a register would serve.
const JOIN_TOLERANCE: f32 = 0.7;

/// An edge from a block that has been allocated.
#[derive(Clone, Copy)]
struct Incoming {
    from: BlockId,
    /// Its place among the predecessors.
    index: usize,
    frequency: f32,
}

/// What a loop asks of the registers, as frequencies.
#[derive(Default)]
struct Demand {
    calls: f32,
    /// By class, and by the number of registers needed beyond those live at the header.
    extra: [[f32; register::COUNT / 2 + 1]; 2],
}

impl Allocator<'_> {
    pub(super) fn enter(&mut self) {
        let (id, function) = (self.block, &*self.function);
        let earlier =
            function.blocks[id].predecessors.iter().enumerate().filter(|&(_, &from)| from < id);
        let incoming: SmallVec<[_; 4]> = earlier
            .map(|(index, &from)| Incoming {
                from,
                index,
                frequency: self.flow.edge_frequency(function, from, id),
            })
            .collect();
        let Some(&main) = incoming.iter().max_by(|a, b| a.frequency.total_cmp(&b.frequency)) else {
            return;
        };
        let from = &function.blocks[main.from];
        if from.exit == Exit::Invoke && from.successors[1].to == id {
            return;
        }

        let live_in = &self.liveness.live_in[id];
        live_in.iter().for_each(|live| self.entry_use[live.value.index()] = live.next_use);
        if self.flow.is_header(id) {
            self.enter_loop(main, incoming.iter().map(|edge| edge.frequency).sum());
        } else {
            self.enter_join(main, &incoming);
        }
        live_in.iter().for_each(|live| self.entry_use[live.value.index()] = DEAD);
    }

    /// Follows the most frequent predecessor, but drops what the others would load in vain.
    fn enter_join(&mut self, main: Incoming, incoming: &[Incoming]) {
        let total: f32 = incoming.iter().map(|edge| edge.frequency).sum();
        let state = self.done[main.from].exit;
        for register in state.occupied.iter() {
            let value = state.value(register);
            let next_use = self.entry_use[value.index()];
            if next_use == DEAD {
                continue;
            }
            let (mut absent, mut is_dirty) = (0.0, false);
            for edge in incoming {
                let exit = &self.done[edge.from].exit;
                match if edge.index == main.index { Some(register) } else { exit.find(value) } {
                    Some(found) => is_dirty |= exit.dirty.contains(found),
                    None => absent += edge.frequency / total,
                }
            }
            let must_store =
                is_dirty && self.flow.frequency[self.liveness.home[value]] * 2.0 > self.frequency();
            let gain = urgency(next_use / 2) + if must_store { 0.5 * (1.0 - absent) } else { 0.0 };
            if absent <= gain * JOIN_TOLERANCE {
                self.assign(register, value, next_use, is_dirty);
            }
        }

        let phis = &self.function.blocks[self.block].phis;
        let mut wishes: SmallVec<[_; 8]> = SmallVec::new();
        for phi in phis {
            let is_at_hand = |edge: &&Incoming| {
                let argument = phi.arguments[edge.index];
                self.function.values[argument].constant().is_some()
                    || self.done[edge.from].exit.find(argument).is_some()
            };
            let present =
                incoming.iter().filter(is_at_hand).map(|edge| edge.frequency).sum::<f32>() / total;
            let next_use = self.entry_use[phi.value.index()];
            if present + 0.5 * urgency(next_use) >= 0.5 {
                wishes.push((phi.value, next_use, state.find(phi.arguments[main.index])));
            }
        }
        wishes.sort_by_key(|&(_, next_use, _)| next_use);
        // Those that need no move go first, so that no other takes their register.
        wishes.retain(|&mut (value, next_use, arrives_in)| {
            let stays = arrives_in.filter(|&register| !self.state.occupied.contains(register));
            stays.inspect(|&register| self.place_phi(register, value, next_use)).is_none()
        });
        for (value, next_use, _) in wishes {
            let register = self.choose(value, !Registers::NONE, None);
            let is_free = !self.state.occupied.contains(register);
            if is_free || self.spareness(register) > next_use {
                self.release(register);
                self.place_phi(register, value, next_use);
            }
        }
    }

    fn place_phi(&mut self, register: Register, value: Value, next_use: u32) {
        self.assign(register, value, next_use, true);
        self.remember(value, register);
        self.hints.register[value] = Some(register);
    }

    /// Gives registers to the values that the loop uses most, as long as it would not have to
    /// evict them more often than it uses them.
    fn enter_loop(&mut self, main: Incoming, entries: f32) {
        let mut demand = Demand::default();
        let live_in = &self.liveness.live_in[self.block];
        let mut at_header = [0; 2];
        live_in.iter().for_each(|live| at_header[self.class(live.value) as usize] += 1);
        self.survey(self.block, at_header, &mut demand, 0);

        let state = self.done[main.from].exit;
        let phis = &self.function.blocks[self.block].phis;
        let mut candidates: Vec<_> = (live_in.iter().enumerate())
            .map(|(position, &live)| {
                let arrives_as =
                    phis.get(position).map_or(live.value, |phi| phi.arguments[main.index]);
                (
                    std::mem::take(&mut self.weights[live.value.index()]),
                    live,
                    state.find(arrives_as),
                )
            })
            .collect();
        candidates.retain(|&(uses, _, arrives_in)| arrives_in.is_some() || uses > entries);
        candidates.sort_by(|a, b| b.0.total_cmp(&a.0));

        for class in Class::ALL {
            let capacity = class.registers().len();
            let calls_matter = demand.calls > entries * 0.5;
            let mut savable = if class == Class::General { CALLEE_SAVED.len() } else { 0 };
            let mut chosen = SmallVec::<[_; 16]>::new();
            for &(uses, live, arrives_in) in
                candidates.iter().filter(|(_, live, _)| self.class(live.value) == class)
            {
                let crowded: f32 =
                    demand.extra[class as usize][capacity - chosen.len()..].iter().sum();
                let crosses = calls_matter && self.liveness.crossings[live.value] > entries * 0.5;
                let is_saved = crosses && savable > 0;
                let evictions = crowded + if crosses && !is_saved { demand.calls } else { 0.0 };
                let evictions = evictions.min(self.frequency());
                let is_worthwhile =
                    evictions <= uses || (arrives_in.is_some() && evictions <= entries * 0.5);
                let is_stranded = self.is_preserved(live.value) && crosses && !is_saved;
                if is_worthwhile && !is_stranded && chosen.len() + 1 < capacity {
                    savable -= usize::from(is_saved);
                    chosen.push((live, arrives_in, is_saved));
                }
            }
            self.seat(&mut chosen, &state);
        }
    }

    /// Puts the chosen values in registers, moving as few as it can.
    fn seat(
        &mut self,
        chosen: &mut SmallVec<[(Live, Option<Register>, bool); 16]>,
        before: &State,
    ) {
        let id = self.block;
        let place =
            |this: &mut Self, register, Live { value, next_use }, arrives_in: Option<Register>| {
                if this.liveness.home[value] == id {
                    this.place_phi(register, value, next_use);
                } else {
                    let is_dirty = arrives_in.is_some_and(|from| before.dirty.contains(from));
                    this.assign(register, value, next_use, is_dirty);
                    this.hints.register[value] = Some(register);
                }
            };
        for round in [true, false] {
            chosen.retain(|&mut (live, arrives_in, is_saved)| {
                let suits = |&register: &Register| {
                    !self.state.occupied.contains(register)
                        && (!is_saved || CALLEE_SAVED.contains(register))
                };
                let stays = arrives_in.filter(suits).filter(|_| is_saved == round);
                stays.inspect(|&register| place(self, register, live, arrives_in)).is_none()
            });
            for &(live, arrives_in, _) in
                chosen.iter().filter(|&&(_, _, is_saved)| is_saved == round)
            {
                let free = self.class(live.value).registers() & !self.state.occupied;
                let preferred = free & if round { CALLEE_SAVED } else { !CALLEE_SAVED };
                // Shifts, multiplications and calls want the lowest registers for themselves.
                let register = preferred
                    .iter()
                    .last()
                    .or(free.first())
                    .filter(|_| !self.is_preserved(live.value));
                register.inspect(|&register| place(self, register, live, arrives_in));
            }
        }
    }

    /// Adds up a loop's uses of the values that are live on entry, and its other demands.
    fn survey(&mut self, header: BlockId, at_header: [u32; 2], demand: &mut Demand, depth: u32) {
        for &id in [header].iter().chain(&self.flow.members[header]) {
            if id != header && self.flow.is_header(id) {
                if depth < DEEPEST {
                    self.survey(id, at_header, demand, depth + 1);
                }
                continue;
            }
            let (block, frequency) = (&self.function.blocks[id], self.flow.frequency[id]);
            let mut count = |value: Value, weight: f32| {
                if self.entry_use[value.index()] != DEAD {
                    self.weights[value.index()] += weight;
                }
            };
            // What an inner loop uses it can load once, on entry.
            let weight = frequency.min(self.flow.frequency[self.block]);
            block
                .insts
                .iter()
                .flat_map(Inst::uses)
                .for_each(|operand| count(operand.value, weight));
            for edge in &block.successors {
                for phi in &self.function.blocks[edge.to].phis {
                    let argument = phi.arguments[edge.index as usize];
                    if argument != phi.value {
                        count(argument, 0.5 * weight * edge.probability);
                        count(phi.value, 0.5 * weight * edge.probability);
                    }
                }
            }
            demand.calls += if block.insts.iter().any(Inst::is_call) { weight } else { 0.0 };
            for class in [0, 1] {
                let extra =
                    self.liveness.pressure[id][class].saturating_sub(at_header[class]) as usize;
                demand.extra[class][extra.min(register::COUNT / 2)] += weight;
            }
        }
    }
}
