//! Branches, tables, calls, and the way into and out of the function.

use iced_x86::{Code, ConditionCode, Instruction, MemoryOperand, Register as Named};

use super::instruction::{immediate, is_same_access};
use super::{Checked, Checker, Problem};
use crate::codegen::reallocate::moves::Place;
use crate::codegen::reallocate::program::{Block, Edge, Exit, Inst, Op, Reference};
use crate::codegen::reallocate::register::{CALLEE_SAVED, Register, Registers};
use crate::codegen::reallocate::{flags, frame};

impl Checker<'_> {
    pub(super) fn prologue(&mut self) -> Checked {
        let size = self.code.frame_size;
        Problem::Frame.unless(size.is_multiple_of(16) && size >= self.draft.fixed_frame)?;
        let prologue = frame::prologue(size, self.function.argument_growth);
        self.sequence(&prologue.map_err(|_| Problem::Frame)?, Problem::Frame)
    }

    /// Takes the parameters or the exception that the block starts with, before any move.
    pub(super) fn receive(&mut self) {
        let first = self.function.blocks[self.at.block].insts.first();
        if let Some(inst) = first.filter(|inst| inst.op == Op::Define)
            && self.define(inst, &Instruction::default()).is_ok()
        {
            self.at.index = 1;
        }
    }

    pub(super) fn leave(&mut self, inst: &Inst, released: u32) -> Checked {
        let epilogue = frame::epilogue(self.code.frame_size, released);
        self.sequence(&epilogue.map_err(|_| Problem::Frame)?, Problem::Frame)?;
        self.state.drop_frame();
        let found = self.decode(self.at.offset);
        self.read(inst, &found)
    }

    pub(super) fn branch(&mut self, block: &Block, found: &Instruction) -> Checked {
        let (Exit::Branch(condition), true) = (&block.exit, found.is_jcc_short_or_near()) else {
            return Err(Problem::Instruction);
        };
        self.flags(found)?;
        let mut negated = *found;
        negated.negate_condition_code();
        let mut conditions = [found, &negated].into_iter().map(Instruction::condition_code);
        let taken = conditions.position(|it| it == *condition).ok_or(Problem::Instruction)?;
        self.fork(block.successors[taken], found.near_branch64() as u32)?;
        self.at.offset = found.next_ip32();
        self.arrive(Some(block.successors[1 - taken]))
    }

    pub(super) fn trap_if(
        &mut self,
        inst: &Inst,
        condition: ConditionCode,
        found: &Instruction,
    ) -> Checked {
        let target = found.near_branch64() as u32;
        let traps = found.is_jcc_short_or_near() && self.decode(target).code() == Code::Ud2;
        Problem::Instruction.unless(traps && found.condition_code() == condition)?;
        self.flags(found)?;
        self.trap(inst, target)?;
        self.at.offset = target;
        self.saved_registers()?;
        self.at.offset = found.next_ip32();
        Ok(())
    }

    pub(super) fn switch(&mut self, block: &Block, inst: &Inst, needs_check: bool) -> Checked {
        let Exit::Switch(entries) = &block.exit else { return Err(Problem::Instruction) };
        let edge = |entry: u32| block.successors[entry as usize];
        let index = inst.operands[0].value;
        self.state.spoil_flags(flags::ALL);
        if needs_check {
            let comparison = self.decode(self.at.offset);
            let jump = self.decode(comparison.next_ip32());
            let is_check = matches!(comparison.code(), Code::Cmp_rm32_imm8 | Code::Cmp_rm32_imm32)
                && immediate(&comparison, 1) == Some(entries.len() as u64 - 1)
                && matches!(jump.code(), Code::Jae_rel8_64 | Code::Jae_rel32_64);
            Problem::Instruction.unless(is_check)?;
            self.expect(Place::of(&comparison, 0).ok_or(Problem::Instruction)?, index)?;
            self.fork(edge(entries[entries.len() - 1]), jump.near_branch64() as u32)?;
            self.at.offset = jump.next_ip32();
        }

        let address = self.decode(self.at.offset);
        let load = self.decode(address.next_ip32());
        let names = [address.op0_register(), load.op0_register(), load.memory_index()];
        let [Some(table), Some(distance), Some(holder)] = names.map(Register::of) else {
            return Err(Problem::Instruction);
        };
        let takes_address =
            address.code() == Code::Lea_r64_m && address.memory_base() == Named::RIP;
        Problem::Instruction.unless(takes_address && table != distance)?;
        self.state.clobber(Registers::from_iter([table]));
        self.expect(Place::Register(holder), index)?;
        self.state.clobber(Registers::from_iter([distance]));
        let [table, distance, holder] = [table, distance, holder].map(|register| register.named(8));
        let entry = MemoryOperand::with_base_index_scale(table, holder, 4);
        let dispatch = [
            Instruction::with2(Code::Movsxd_r64_rm32, distance, entry),
            Instruction::with2(Code::Add_r64_rm64, table, distance),
            Instruction::with1(Code::Jmp_rm64, table),
        ];
        self.at.offset = load.ip32();
        self.sequence(&dispatch.map(Result::unwrap_or_default), Problem::Instruction)?;

        let start = address.ip_rel_memory_address() as u32;
        let bytes = self.code.bytes.get(start as usize..).unwrap_or_default();
        let distances = bytes.as_chunks::<4>().0.get(..entries.len()).ok_or(Problem::Reference)?;
        let targets = distances.iter().map(|&bytes| start.wrapping_add(u32::from_le_bytes(bytes)));
        let mut ways: Vec<_> = entries.iter().copied().zip(targets).collect();
        ways.sort_unstable();
        ways.dedup();
        ways.into_iter().try_for_each(|(entry, target)| self.fork(edge(entry), target))
    }

    pub(super) fn call(
        &mut self,
        inst: &Inst,
        popped: u32,
        stack_map: Option<u32>,
        found: &Instruction,
    ) -> Checked {
        self.read(inst, found)?;
        self.state.clobber(!CALLEE_SAVED);
        self.state.spoil_flags(flags::ALL);
        // Unwinders look while the callee runs.
        self.saved_registers()?;

        let block = &self.function.blocks[self.at.block];
        let catches = block.exit == Exit::Invoke && self.at.index + 1 == block.insts.len();
        if let Some(pad) = self.call_site(inst, stack_map, catches, found.next_ip32())? {
            // A throw restores the frame and stack pointers, and nothing else.
            let (at, state) = (self.at, self.state.clone());
            self.state.clobber(!Registers::NONE);
            self.cross(block.successors[1]);
            self.receive();
            self.at.offset = pad;
            self.arrive(None)?;
            (self.at, self.state) = (at, state);
        }

        self.define(inst, found)?;
        self.at.offset = found.next_ip32();
        let regain = || Instruction::with2(Code::Sub_rm64_imm32, Named::RSP, popped);
        self.sequence((popped > 0).then(|| regain().unwrap_or_default()).as_slice(), Problem::Frame)
    }

    /// Follows one of several ways on.
    fn fork(&mut self, edge: Edge, offset: u32) -> Checked {
        let (at, state) = (self.at, self.state.clone());
        self.at.offset = offset;
        self.arrive(Some(edge))?;
        (self.at, self.state) = (at, state);
        Ok(())
    }

    /// Steps over exactly these instructions.
    fn sequence(&mut self, intended: &[Instruction], problem: Problem) -> Checked {
        let parts = |it: &Instruction| {
            let operand = |at| (it.op_register(at), immediate(it, at));
            let operands: Vec<_> = (0..it.op_count()).map(operand).collect();
            (it.mnemonic(), operands, it.memory_base(), it.memory_index())
        };
        for intended in intended {
            let found = self.decode(self.at.offset);
            let is_same = is_same_access(intended, &found, Reference::None);
            problem.unless(is_same && parts(intended) == parts(&found))?;
            self.at.offset = found.next_ip32();
        }
        Ok(())
    }
}
