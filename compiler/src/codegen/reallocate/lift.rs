//! Turns decoded instructions into blocks of values. Registers and spill slots are variables here,
//! so that a copy, a spill or a reload is just an assignment; [`ssa`] then joins the blocks.

use std::ops::Range;

use cranelift_codegen::ir::SourceLoc;
use cranelift_entity::EntityRef;
use iced_x86::{Code, Instruction, InstructionInfoFactory, Mnemonic, OpKind, Register as Named};

use super::annotations::{Annotations, Passing, is_cold};
use super::decode::{Decoded, is_trap};
use super::draft::Draft;
use super::failure::Fallback;
use super::program::*;
use super::register::{self, CALLEE_SAVED, Class, RAX, Register};
use super::ssa::{self, Variable, Variables};
use super::{draft_frame, forms, operands, undefined};
use crate::codegen::compiled::RelocationTarget;
use crate::codegen::machine::{MachineCode, MachineSite};
use crate::codegen::scopes::location_as_frequency;

pub fn lift(draft: &Draft, decoded: &Decoded) -> Result<Function, Fallback> {
    let &Draft { ref code, ref annotations, fixed_frame } = draft;
    let mut lifter = Lifter {
        code,
        decoded,
        annotations,
        fixed_frame,
        function: Function::default(),
        variables: Variables::new(register::COUNT + code.frame_size as usize / 8),
        current: BlockId::new(0),
        location: SourceLoc::default(),
        ranges: &code.ranges,
        sites: &code.sites,
        factory: InstructionInfoFactory::new(),
    };
    decoded.leaders.iter().for_each(|_| _ = lifter.function.blocks.push(Block::default()));
    let mut rest = lifter.prologue(&decoded.instructions).ok_or(Fallback::Frame)?;
    for (index, end) in decoded.leaders.iter().skip(1).chain(&[u32::MAX]).enumerate() {
        let length = rest.iter().take_while(|instruction| instruction.ip32() < *end).count();
        let body = rest.split_off(..length).ok_or(Fallback::ControlFlow)?;
        if index > 0 {
            lifter.begin(BlockId::new(index));
            let start = body.first().map(Instruction::ip32);
            Fallback::ControlFlow.unless(start == Some(decoded.leaders[index]))?;
        }
        lifter.function.blocks[lifter.current].insts.reserve(body.len() / 2);
        lifter.block(index, body)?;
    }
    let Lifter { mut function, variables, .. } = lifter;
    ssa::construct(&mut function, variables).ok_or(Fallback::ControlFlow)?;
    undefined::settle(&mut function)?;
    Ok(function)
}

struct Lifter<'a> {
    code: &'a MachineCode,
    decoded: &'a Decoded,
    annotations: &'a Annotations,
    fixed_frame: u32,
    function: Function,
    variables: Variables,
    current: BlockId,
    location: SourceLoc,
    /// The code's ranges and sites, from the current instruction on.
    ranges: &'a [(Range<u32>, SourceLoc)],
    sites: &'a [MachineSite],
    factory: InstructionInfoFactory,
}

impl<'a> Lifter<'a> {
    /// Gives what follows it. The saves there are spills like any other.
    fn prologue<'i>(&mut self, mut rest: &'i [Instruction]) -> Option<&'i [Instruction]> {
        self.function.argument_growth = draft_frame::prologue(&mut rest, self.code.frame_size)?;
        let mut entry = Inst::new(Op::Define, Instruction::default(), SourceLoc::default());
        for register in CALLEE_SAVED.iter() {
            let value = self.function.value(Class::General, ValueKind::Preserved(register));
            self.variables.write(Variable::register(register), value);
            entry.operands.push(Operand::new(value, Role::Def, Field::Fixed(register)));
        }
        self.receive(entry, &self.annotations.own.parameters, true);
        Some(rest)
    }

    fn advance_to(&mut self, offset: u32) {
        self.ranges =
            &self.ranges[self.ranges.iter().take_while(|(range, _)| range.end <= offset).count()..];
        self.sites =
            &self.sites[self.sites.iter().take_while(|site| site.offset < offset).count()..];
        let current = self.ranges.first().filter(|(range, _)| range.start <= offset);
        self.location = current.map_or_else(SourceLoc::default, |&(_, location)| location);
    }

    fn begin(&mut self, block: BlockId) {
        self.current = block;
        self.variables.begin(block);
    }

    fn block(&mut self, index: usize, mut body: &[Instruction]) -> Result<(), Fallback> {
        while let Some(instruction) = body.split_off_first() {
            if self.copy(instruction) {
                continue;
            }
            self.advance_to(instruction.ip32());
            self.function.blocks[self.current].is_cold |= is_cold(self.location);
            let target = instruction.near_branch64() as u32;
            match instruction.mnemonic() {
                Mnemonic::Nop => {}
                Mnemonic::Int3 => {
                    let block = &mut self.function.blocks[self.current];
                    if block.insts.is_empty() {
                        block.measured = block.measured.or(location_as_frequency(self.location));
                    }
                }
                Mnemonic::Call => self.call(instruction, &mut body).ok_or(Fallback::ControlFlow)?,
                Mnemonic::Add if instruction.op0_register() == Named::RSP => {
                    return self.leave(instruction, body);
                }
                Mnemonic::Ud2 => {
                    self.push(self.inst(Op::Plain, instruction));
                    return Ok(());
                }
                Mnemonic::Lea
                    if body.last().is_some_and(|jump| jump.code() == Code::Jmp_rm64)
                        && body.len() == 3 =>
                {
                    match self.decoded.tables.get(&body[2].ip32()) {
                        Some(targets) => return self.switch(&body[0], targets),
                        None => self.plain(instruction)?,
                    }
                }
                Mnemonic::Jmp
                    if instruction.is_jmp_short_or_near()
                        && self.reference(instruction) == Reference::None =>
                {
                    return self.exit(Exit::Jump, &[target]);
                }
                _ if instruction.is_jcc_short_or_near() && is_trap(self.code, target) => {
                    let mut inst = Inst::new(
                        Op::TrapIf(instruction.condition_code()),
                        *instruction,
                        self.code.location(target),
                    );
                    inst.trap = Some(self.code.trap(target).ok_or(Fallback::ControlFlow)?);
                    self.push(inst);
                }
                _ if instruction.is_jcc_short_or_near() && target == instruction.next_ip32() => {}
                _ if instruction.is_jcc_short_or_near() => {
                    return self.exit(
                        Exit::Branch(instruction.condition_code()),
                        &[target, instruction.next_ip32()],
                    );
                }
                _ => self.plain(instruction)?,
            }
        }
        self.exit(Exit::Jump, &[*self.decoded.leaders.get(index + 1).ok_or(Fallback::ControlFlow)?])
    }

    /// A move of a whole register, to or from another or a spill slot.
    fn copy(&mut self, instruction: &Instruction) -> bool {
        use Code::*;
        let class = match instruction.code() {
            Mov_r64_rm64 | Mov_rm64_r64 => Class::General,
            Movaps_xmm_xmmm128 | Movapd_xmm_xmmm128 | Movdqa_xmm_xmmm128 | Movdqu_xmm_xmmm128
            | Movdqu_xmmm128_xmm | Movups_xmm_xmmm128 | Movups_xmmm128_xmm | Movupd_xmm_xmmm128
            | Movupd_xmmm128_xmm => Class::Vector,
            _ => return false,
        };
        let variable = |position| match instruction.op_kind(position) {
            OpKind::Register => {
                Register::of(instruction.op_register(position)).map(Variable::register)
            }
            _ => self.spill_slot(instruction),
        };
        let Some((to, from)) = variable(0).zip(variable(1)) else { return false };
        let value = self.variables.read(from, class, &mut self.function);
        self.variables.write(to, value);
        true
    }

    fn spill_slot(&self, instruction: &Instruction) -> Option<Variable> {
        let offset = instruction.memory_displacement32();
        let is_spill = instruction.memory_base() == Named::RSP
            && (self.fixed_frame..self.code.frame_size).contains(&offset);
        is_spill.then(|| Variable::slot(offset))
    }

    fn plain(&mut self, instruction: &Instruction) -> Result<(), Fallback> {
        let mut inst = self.inst(Op::Plain, instruction);
        Fallback::Frame.unless(draft_frame::avoids_spills(instruction, self.fixed_frame))?;
        forms::generalize(&mut inst.instruction);
        let mut kind = ValueKind::Computed;
        if let Some(constant) = constant(instruction) {
            (inst.op, kind) = (Op::Define, ValueKind::Constant(constant));
        }
        let roles = operands::roles(&inst.instruction, &mut self.factory);
        for (register, role, field) in roles.ok_or(Fallback::Instruction)? {
            let operand = if role == Role::Use {
                self.read(register, field)
            } else {
                self.write(register, role, field, kind)
            };
            inst.operands.push(operand);
        }
        self.push(inst);
        Ok(())
    }

    fn call(&mut self, instruction: &Instruction, rest: &mut &[Instruction]) -> Option<()> {
        let stack_map = self.code.stack_map(instruction.next_ip32()).map(|index| index as u32);
        let mut inst = self.inst(Op::Call { popped: 0, stack_map }, instruction);
        let passing = self.arguments(&mut inst)?;
        if passing.pops {
            let popped = draft_frame::stack_adjustment(rest.split_off_first()?, Mnemonic::Sub)?;
            inst.op = Op::Call { popped, stack_map };
        }
        let Some(handler) = self.code.handler(instruction.next_ip32()) else {
            self.receive(inst, &passing.results, true);
            return Some(());
        };

        // The call ends its block. Both ways out of it get a block of their own.
        let [normal, landing] = [(); 2].map(|()| self.function.blocks.push(Block::default()));
        self.receive(inst, &passing.results, false);
        let block = &mut self.function.blocks[self.current];
        block.exit = Exit::Invoke;
        block.successors = [normal, landing].map(edge).into();
        self.begin(landing);
        self.function.blocks[landing].is_cold = true;
        self.receive(
            Inst::new(Op::Define, Instruction::default(), self.location),
            &[(RAX, false)],
            false,
        );
        self.exit(Exit::Jump, &[handler.landing_pad]).ok()?;
        self.begin(normal);
        Some(())
    }

    /// Adds a call's or a tail call's uses.
    fn arguments(&mut self, inst: &mut Inst) -> Option<&'a Passing> {
        let passing = match inst.reference {
            Reference::Relocation(index) => match self.code.relocations[index as usize].target {
                RelocationTarget::Symbol(symbol) => self.annotations.direct(symbol)?,
                RelocationTarget::Label(_) => return None,
            },
            _ => {
                let target = Register::of(inst.instruction.op0_register())?;
                inst.operands.push(self.read(target, Field::Explicit(0)));
                self.annotations.indirect(self.location)?
            }
        };
        inst.operands.extend(
            passing
                .parameters
                .iter()
                .map(|&(register, _)| self.read(register, Field::Fixed(register))),
        );
        Some(passing)
    }

    /// Adds an instruction that defines these registers, and leaves the other caller-saved ones
    /// undefined.
    fn receive(&mut self, mut inst: Inst, registers: &[(Register, bool)], extends: bool) {
        self.variables.clobber();
        let define = |&(register, _): &_| {
            self.write(register, Role::Def, Field::Fixed(register), ValueKind::Computed)
        };
        inst.operands.extend(registers.iter().map(define));
        self.push(inst);
        for &(register, _) in registers.iter().filter(|&&(_, is_narrow)| is_narrow && extends) {
            let instruction = Instruction::with2(Code::Mov_r32_rm32, Named::EAX, Named::EAX)
                .expect("a valid form");
            let mut extension = Inst::new(Op::OptionalExtension, instruction, self.location);
            extension.operands.push(self.read(register, Field::Explicit(1)));
            extension.operands.push(self.write(
                register,
                Role::Def,
                Field::Explicit(0),
                ValueKind::Computed,
            ));
            self.push(extension);
        }
    }

    /// The frame's removal, and a return or a tail call.
    fn leave(&mut self, release: &Instruction, rest: &[Instruction]) -> Result<(), Fallback> {
        let (last, rest) = rest.split_last().ok_or(Fallback::Frame)?;
        let released =
            draft_frame::epilogue(release, rest, self.code.frame_size).ok_or(Fallback::Frame)?;
        let mut inst = self.inst(Op::Leave { released }, last);
        let results = match last.mnemonic() {
            Mnemonic::Ret => self.annotations.own.results.as_slice(),
            Mnemonic::Jmp if self.arguments(&mut inst).is_some() => &[],
            _ => return Err(Fallback::ControlFlow),
        };
        let registers = results.iter().map(|&(register, _)| register).chain(CALLEE_SAVED.iter());
        inst.operands.extend(registers.map(|register| self.read(register, Field::Fixed(register))));
        self.push(inst);
        Ok(())
    }

    /// `lea table; movsxd offset, [table + 4 * index]; add table, offset; jmp table`
    fn switch(&mut self, load: &Instruction, targets: &[u32]) -> Result<(), Fallback> {
        let index =
            Register::of(load.memory_index()).filter(|_| load.mnemonic() == Mnemonic::Movsxd);
        let mut inst =
            Inst::new(Op::Switch { needs_check: false }, Instruction::default(), self.location);
        inst.operands.push(self.read(index.ok_or(Fallback::ControlFlow)?, Field::Nowhere));
        for _ in 0..2 {
            let temporary = self.function.value(Class::General, ValueKind::Computed);
            inst.operands.push(Operand::new(temporary, Role::Temporary, Field::Nowhere));
        }
        self.push(inst);
        let mut distinct = targets.to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        let entries =
            targets.iter().map(|target| distinct.partition_point(|other| other < target) as u32);
        self.exit(Exit::Switch(entries.collect()), &distinct)
    }

    fn exit(&mut self, exit: Exit, targets: &[u32]) -> Result<(), Fallback> {
        let leaders = &self.decoded.leaders;
        let successors = targets
            .iter()
            .map(|target| Some(edge(BlockId::new(leaders.binary_search(target).ok()?))));
        let block = &mut self.function.blocks[self.current];
        (block.exit, block.successors) =
            (exit, successors.collect::<Option<_>>().ok_or(Fallback::ControlFlow)?);
        Ok(())
    }

    fn inst(&self, op: Op, instruction: &Instruction) -> Inst {
        let (reference, trap) = (
            self.reference(instruction),
            self.sites
                .first()
                .filter(|site| site.offset == instruction.ip32())
                .and_then(|site| site.trap),
        );
        Inst { reference, trap, ..Inst::new(op, *instruction, self.location) }
    }

    fn reference(&self, instruction: &Instruction) -> Reference {
        let is_relative = instruction.is_ip_rel_memory_operand();
        if !is_relative && instruction.op0_kind() != OpKind::NearBranch64 {
            return Reference::None;
        }
        match self.code.relocation_in(instruction.ip32()..instruction.next_ip32()) {
            Some(index) => Reference::Relocation(index as u32),
            None if is_relative => Reference::Pool(instruction.ip_rel_memory_address() as u32),
            None => Reference::None,
        }
    }

    fn read(&mut self, register: Register, field: Field) -> Operand {
        let value =
            self.variables.read(Variable::register(register), register.class(), &mut self.function);
        Operand::new(value, Role::Use, field)
    }

    fn write(&mut self, register: Register, role: Role, field: Field, kind: ValueKind) -> Operand {
        let value = self.function.value(register.class(), kind);
        self.variables.write(Variable::register(register), value);
        Operand::new(value, role, field)
    }

    fn push(&mut self, inst: Inst) {
        self.function.blocks[self.current].insts.push(inst);
    }
}

fn edge(to: BlockId) -> Edge {
    Edge { to, index: 0, probability: 0.0 }
}

/// What an instruction sets its whole register to, if that is a constant.
fn constant(instruction: &Instruction) -> Option<u64> {
    use Mnemonic::*;
    let width =
        (instruction.op0_kind() == OpKind::Register).then(|| instruction.op0_register().size())?;
    match instruction.mnemonic() {
        Mov if width >= 4 => {
            forms::immediate(instruction).map(|value| value & (u64::MAX >> (64 - 8 * width)))
        }
        Xor | Pxor | Xorps | Xorpd | Vpxor | Vxorps | Vxorpd
            if operands::ignores_input(instruction) =>
        {
            Some(0)
        }
        _ => None,
    }
}
