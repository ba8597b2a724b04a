//! Encodes the blocks, gives each jump its shortest form, and aligns loops. Jump tables and the
//! constants follow the code.

use cranelift_codegen::ir::SourceLoc;
use iced_x86::{Code, ConditionCode, Encoder, Instruction, MemoryOperand, Register as Named};
use indexmap::IndexSet;
use wasmweld_runtime::abi::{Handler, Trap};

use super::assemble::{Assembler, Label, Mark};
use super::forms;
use super::lower::{Lowered, LoweredBlock};
use super::program::{Exit, Inst, Op, Reference};
use super::saves::{self, Saves};
use crate::codegen::machine::MachineCode;
use crate::codegen::unwind::Unwind;

pub struct Reallocated {
    pub code: MachineCode,
    /// Where the caller's registers are, from each offset on.
    pub(super) saves: Vec<(u32, Saves)>,
}

impl Reallocated {
    pub fn unwind(&self) -> Unwind {
        Unwind::Rules(saves::describe(&self.saves))
    }
}

pub fn encode(lowered: &Lowered, order: &[usize], original: &MachineCode) -> Option<Reallocated> {
    let blocks = &lowered.blocks;
    let mut positions = vec![usize::MAX; blocks.len()];
    order.iter().enumerate().for_each(|(position, &block)| positions[block] = position);
    // The last block that jumps back to each.
    let mut loop_ends = vec![None; blocks.len()];
    for &from in order
        .iter()
        .filter(|&&from| !blocks[from].is_cold && !matches!(blocks[from].exit, Exit::Switch(_)))
    {
        for &(to, frequency) in
            blocks[from].successors.iter().filter(|&&(to, _)| positions[to] <= positions[from])
        {
            if frequency >= 0.3 * blocks[to].frequency && blocks[to].frequency >= 2.0 {
                loop_ends[to] = Some(from);
            }
        }
    }

    let mut writer = Writer {
        assembler: Assembler::new(blocks.len()),
        encoder: Encoder::new(64),
        tables: IndexSet::new(),
        traps: Vec::new(),
        saves: Vec::new(),
    };
    for (position, &index) in order.iter().enumerate() {
        if let Some(end) = loop_ends[index] {
            writer.assembler.align_loop(order.get(positions[end] + 1).map(|&after| Label(after)));
        }
        writer.assembler.bind(Label(index));
        writer.block(&blocks[index], order.get(position + 1).copied())?;
    }
    for (label, trap, location, saves) in std::mem::take(&mut writer.traps) {
        writer.assembler.bind(label);
        writer.describe(saves);
        writer.assembler.mark(Mark::Location(location));
        writer.inst(&Inst {
            trap: Some(trap),
            ..Inst::new(Op::Plain, Instruction::with(Code::Ud2), location)
        })?;
    }
    let (code, changes) =
        writer.assembler.finish(writer.encoder.take_buffer(), &writer.tables, original);
    let handlers =
        code.handlers.iter().map(|&handler| Handler { frame_size: lowered.frame_size, ..handler });
    let code = MachineCode { frame_size: lowered.frame_size, handlers: handlers.collect(), ..code };
    Some(Reallocated { code, saves: changes.into_iter().zip(writer.saves).collect() })
}

struct Writer {
    assembler: Assembler,
    encoder: Encoder,
    /// Copies of one dispatch share their table.
    tables: IndexSet<Vec<Label>>,
    traps: Vec<(Label, Trap, SourceLoc, Saves)>,
    /// One for each [`Mark::Saves`].
    saves: Vec<Saves>,
}

impl Writer {
    fn block(&mut self, block: &LoweredBlock, next: Option<usize>) -> Option<()> {
        let target = |index: usize| Label(block.successors[index].0);
        let last_call =
            block.insts.iter().rposition(Inst::is_call).filter(|_| block.exit == Exit::Invoke);
        let mut saves = block.saves.iter().peekable();
        for (index, inst) in block.insts.iter().enumerate() {
            if let Some(&(_, saves)) = saves.next_if(|&&(position, _)| position == index) {
                self.describe(saves);
            }
            self.assembler.mark(Mark::Location(inst.location));
            match (inst.op, &block.exit) {
                (Op::TrapIf(condition), _) => {
                    let label = self.assembler.label();
                    self.traps.push((label, inst.trap?, inst.location, self.described()));
                    self.assembler.jump(condition, label);
                }
                (Op::Switch { needs_check }, Exit::Switch(entries)) => {
                    self.switch(
                        inst,
                        needs_check,
                        entries.iter().map(|&entry| target(entry as usize)).collect(),
                    )?;
                }
                (Op::Call { popped, stack_map }, _) => {
                    self.inst(inst)?;
                    self.assembler.mark(Mark::Return(
                        inst.location,
                        (last_call == Some(index)).then(|| target(1)),
                    ));
                    if let Some(index) = stack_map {
                        self.assembler.mark(Mark::StackMap(index));
                    }
                    if popped > 0 {
                        self.plain(
                            Instruction::with2(Code::Sub_rm64_imm32, Named::RSP, popped).ok()?,
                        )?;
                    }
                }
                _ => self.inst(inst)?,
            }
        }
        saves.for_each(|&(_, saves)| self.describe(saves));
        let otherwise = match block.exit {
            Exit::End | Exit::Switch(_) => return Some(()),
            Exit::Jump | Exit::Invoke => target(0),
            Exit::Branch(condition) => {
                let prefers_second =
                    next != Some(target(1).0) && block.successors[1].1 > block.successors[0].1;
                let is_inverted = next == Some(target(0).0) || prefers_second;
                self.assembler.jump(
                    if is_inverted { inverse(condition) } else { condition },
                    target(is_inverted.into()),
                );
                target((!is_inverted).into())
            }
        };
        if next != Some(otherwise.0) {
            self.assembler.jump(ConditionCode::None, otherwise);
        }
        Some(())
    }

    fn described(&self) -> Saves {
        self.saves.last().copied().unwrap_or_else(saves::untouched)
    }

    fn describe(&mut self, saves: Saves) {
        if saves != self.described() {
            self.saves.push(saves);
            self.assembler.mark(Mark::Saves);
        }
    }

    fn switch(&mut self, inst: &Inst, needs_check: bool, targets: Vec<Label>) -> Option<()> {
        let [index, table, offset] = [0, 1, 2].map(|operand| inst.operands[operand].register);
        let (index, table, offset) = (index?, table?.named(8), offset?.named(8));
        if needs_check {
            self.plain(
                Instruction::with2(Code::Cmp_rm32_imm32, index.named(4), targets.len() as u32 - 1)
                    .ok()?,
            )?;
            self.assembler.jump(ConditionCode::ae, *targets.last()?);
        }
        self.plain(
            Instruction::with2(
                Code::Lea_r64_m,
                table,
                MemoryOperand::with_base_displ(Named::RIP, 0),
            )
            .ok()?,
        )?;
        self.assembler.mark(Mark::Table(self.tables.insert_full(targets).0));
        let entry = MemoryOperand::with_base_index_scale(table, index.named(8), 4);
        self.plain(Instruction::with2(Code::Movsxd_r64_rm32, offset, entry).ok()?)?;
        self.plain(Instruction::with2(Code::Add_r64_rm64, table, offset).ok()?)?;
        self.plain(Instruction::with1(Code::Jmp_rm64, table).ok()?).map(drop)
    }

    fn inst(&mut self, inst: &Inst) -> Option<()> {
        if let Some(trap) = inst.trap {
            self.assembler.mark(Mark::Trap(trap, inst.location));
        }
        let length = self.plain(inst.instruction)?;
        if inst.reference != Reference::None {
            let offsets = self.encoder.get_constant_offsets();
            let end =
                if offsets.has_displacement() { offsets.displacement_offset() + 4 } else { length };
            let trailing = (length - end) as u32;
            self.assembler.mark(Mark::Reference(inst.reference, trailing));
        }
        Some(())
    }

    /// Gives its length.
    fn plain(&mut self, mut instruction: Instruction) -> Option<usize> {
        forms::shorten(&mut instruction);
        if forms::has_memory_operand(&instruction) {
            // One byte means "as few as it takes".
            instruction.set_memory_displ_size(match instruction.memory_base() {
                Named::None if instruction.memory_index().is_gpr32() => 4,
                Named::None | Named::RIP => 8,
                _ => (instruction.memory_displacement64() != 0).into(),
            });
        }
        let length = self.encoder.encode(&instruction, 0).ok()?;
        self.assembler.advance(length);
        Some(length)
    }
}

fn inverse(condition: ConditionCode) -> ConditionCode {
    // Conditions come in pairs, as in their encoding, after `None`.
    ConditionCode::try_from(((condition as usize - 1) ^ 1) + 1)
        .expect("every condition has an inverse")
}
