//! Tells unwinders where the caller's callee-saved registers are. They are saved like any other
//! value, only where that is needed, so the finished code is searched for them.

use gimli::X86_64;
use gimli::write::CallFrameInstruction;
use iced_x86::Code;

use super::lower::Lowered;
use super::moves::Place;
use super::program::{Exit, Inst, Op};
use super::register::{CALLEE_SAVED, Register, Registers};

/// For each of [`CALLEE_SAVED`]. A path that never returns may have lost it.
pub type Saves = [Option<Place>; CALLEE_SAVED.len()];

/// Every place that holds one of the caller's values.
#[derive(Clone, Copy, PartialEq)]
struct Holders {
    own: Register,
    registers: Registers,
    slot: Option<u32>,
}

type State = [Holders; CALLEE_SAVED.len()];

/// Fills in each block's `saves`. A description stays for as long as it is true, to keep it short.
pub fn trace(lowered: &mut Lowered, order: &[usize]) {
    let entries = entry_states(lowered, order);
    let mut described = untouched();
    for &index in order {
        let block = &mut lowered.blocks[index];
        let mut state = entries[index].expect("the order has only reachable blocks");
        for position in 0..=block.insts.len() {
            let mut before = state;
            if let Some(inst) = block.insts.get(position) {
                state.iter_mut().for_each(|holders| holders.execute(inst));
                // These are described while they run.
                if matches!(inst.op, Op::Call { .. } | Op::Switch { .. }) {
                    before = state;
                }
            }
            let saves = std::array::from_fn(|which| before[which].choose(described[which]));
            if std::mem::replace(&mut described, saves) != saves {
                block.saves.push((position, saves));
            }
        }
    }
}

/// The function's whole entry in `.eh_frame`, given the offsets at which its saves change.
pub fn describe(changes: &[(u32, Saves)]) -> Vec<(u32, CallFrameInstruction)> {
    // `push rbp; mov rbp, rsp`
    let mut rules = vec![
        (1, CallFrameInstruction::CfaOffset(16)),
        (1, CallFrameInstruction::Offset(X86_64::RBP, -16)),
        (4, CallFrameInstruction::CfaRegister(X86_64::RBP)),
    ];
    let mut previous = untouched();
    for &(offset, saves) in changes {
        let pairs = CALLEE_SAVED.iter().zip(saves).zip(std::mem::replace(&mut previous, saves));
        for ((own, place), _) in pairs.filter(|&((_, place), old)| place != old) {
            let number = dwarf_number(own);
            let rule = match place {
                Some(Place::Register(holder)) if holder == own => {
                    CallFrameInstruction::Restore(number)
                }
                Some(Place::Register(holder)) => {
                    CallFrameInstruction::Register(number, dwarf_number(holder))
                }
                Some(Place::Slot(below)) => {
                    CallFrameInstruction::Offset(number, -16 - below as i32)
                }
                Some(Place::Constant(_)) | None => CallFrameInstruction::Undefined(number),
            };
            rules.push((offset, rule));
        }
    }
    rules
}

pub fn untouched() -> Saves {
    initial_state().map(|holders| Some(Place::Register(holders.own)))
}

fn dwarf_number(register: Register) -> gimli::Register {
    const FIRST_EIGHT: [u16; 8] = [0, 2, 1, 3, 7, 6, 4, 5];
    gimli::Register(FIRST_EIGHT.get(register.index()).copied().unwrap_or(register.0.into()))
}

fn initial_state() -> State {
    let mut registers = CALLEE_SAVED.iter();
    std::array::from_fn(|_| {
        let own = registers.next().expect("the lengths agree");
        Holders { own, registers: Registers::from_iter([own]), slot: None }
    })
}

/// What holds on every way into each block.
fn entry_states(Lowered { blocks, .. }: &Lowered, order: &[usize]) -> Vec<Option<State>> {
    let mut entries = vec![None; blocks.len()];
    let mut is_stale = vec![false; blocks.len()];
    (entries[0], is_stale[0]) = (Some(initial_state()), true);
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for &index in order {
            let (true, Some(mut state)) = (std::mem::take(&mut is_stale[index]), entries[index])
            else {
                continue;
            };
            let block = &blocks[index];
            for inst in &block.insts {
                state.iter_mut().for_each(|holders| holders.execute(inst));
            }
            for (position, &(to, _)) in block.successors.iter().enumerate() {
                let is_landing = block.exit == Exit::Invoke && position == 1;
                let kept = if is_landing { Registers::NONE } else { !Registers::NONE };
                let known = entries[to].unwrap_or(state);
                let met = std::array::from_fn(|which| state[which].meet(known[which], kept));
                if entries[to].replace(met) != Some(met) {
                    (is_stale[to], has_changed) = (true, true);
                }
            }
        }
    }
    entries
}

impl Holders {
    fn execute(&mut self, inst: &Inst) {
        if inst.is_call() {
            self.registers = self.registers & CALLEE_SAVED;
        }
        for register in inst.definitions().filter_map(|operand| operand.register) {
            self.registers.set(register, false);
        }
        // The allocator's own instructions have no list of operands.
        if inst.op != Op::Plain || !inst.operands.is_empty() {
            return;
        }
        let [first, second] = [0, 1].map(|position| Place::of(&inst.instruction, position));
        let [in_first, in_second] = [first, second].map(|place| self.has(place));
        match inst.instruction.code() {
            Code::Mov_r64_rm64 | Code::Mov_rm64_r64 => self.set(first, in_second),
            Code::Xchg_rm64_r64 => {
                self.set(first, in_second);
                self.set(second, in_first);
            }
            Code::Push_rm64 => {}
            _ => self.set(first, false),
        }
    }

    fn has(&self, place: Option<Place>) -> bool {
        match place {
            Some(Place::Register(register)) => self.registers.contains(register),
            Some(Place::Slot(slot)) => self.slot == Some(slot),
            _ => false,
        }
    }

    fn set(&mut self, place: Option<Place>, holds: bool) {
        match place {
            Some(Place::Register(register)) => self.registers.set(register, holds),
            Some(Place::Slot(slot)) if holds => self.slot = Some(slot),
            Some(Place::Slot(slot)) if self.slot == Some(slot) => self.slot = None,
            _ => {}
        }
    }

    fn meet(self, other: Self, kept: Registers) -> Self {
        let slot = self.slot.filter(|_| self.slot == other.slot);
        Self { registers: self.registers & other.registers & kept, slot, ..self }
    }

    fn choose(&self, current: Option<Place>) -> Option<Place> {
        let others = [self.slot.map(Place::Slot), self.registers.first().map(Place::Register)];
        let mut places = [current, Some(Place::Register(self.own))].into_iter().chain(others);
        places.find(|&place| self.has(place)).flatten()
    }
}
