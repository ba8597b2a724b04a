//! The result of each step, as text.

use std::fmt::Write;

use iced_x86::{Instruction, Mnemonic, OpKind, Register as Named};

use super::allocate::{Allocation, Edit};
use super::lower::Lowered;
use super::program::*;
use super::register::Register;
use super::slots::Slots;

/// Collects the steps' results, if it holds a string.
#[derive(Default)]
pub struct Steps(pub Option<String>);

impl Steps {
    pub fn record(&mut self, step: &str, result: impl FnOnce() -> String) {
        if let Some(text) = &mut self.0 {
            let _ = write!(text, ";; step {step}\n{}", result());
        }
    }
}

pub fn draft(instructions: &[Instruction]) -> String {
    let line = |found: &Instruction| format!("{:#6x}  {}\n", found.ip(), instruction(found));
    instructions.iter().map(line).collect()
}

pub fn function(function: &Function) -> String {
    blocks(function, |_, _| Vec::new())
}

/// Also with each operand's register, the moves between instructions, and the slots.
pub fn allocated(function: &Function, allocation: &Allocation, slots: &Slots) -> String {
    let edit = |edit| match edit {
        Edit::Store(value, from) => format!("store {}", held(value, Some(from))),
        Edit::Move { value, from, to, .. } => format!("move {} to {}", held(value, from), name(to)),
    };
    let mut text = blocks(function, |block, index| {
        let allocation = &allocation.blocks[block];
        let entry = allocation.entry.occupied.iter();
        let entry = list(entry.map(|at| held(allocation.entry.value(at), Some(at))));
        let entry = (index == 0 && !entry.is_empty()).then(|| format!("holds {entry}"));
        let edits = allocation.edits.iter().filter(|&&(at, _)| at as usize == index);
        entry.into_iter().chain(edits.map(|&(_, found)| edit(found))).collect()
    });
    for (value, offset) in slots.offsets.iter().filter(|&(_, &offset)| offset != 0) {
        let early = if slots.stored_early.contains(value) { ", stored at once" } else { "" };
        let _ = writeln!(text, "{value} has [rbp-{offset:#x}]{early}");
    }
    text
}

pub fn lowered(lowered: &Lowered, order: impl Iterator<Item = usize>) -> String {
    let mut text = String::new();
    for index in order {
        let block = &lowered.blocks[index];
        let _ = writeln!(text, "block{index}: frequency {:.3}", block.frequency);
        for inst in &block.insts {
            let _ = writeln!(text, "    {}", operation(inst, |_| None));
        }
        text += &exit(&block.exit, block.successors.iter().map(|(to, _)| format!("block{to}")));
    }
    text
}

/// One instruction, with the registers that it names.
pub fn instruction(instruction: &Instruction) -> String {
    operation(&Inst::new(Op::Plain, *instruction, Default::default()), |_| None)
}

/// One instruction, with its values.
pub fn inst(function: &Function, inst: &Inst) -> String {
    let operand = |operand: &Operand| match operand.field {
        Field::Fixed(register) => held(operand.value, Some(register)),
        _ => held(operand.value, operand.register),
    };
    let results = list(inst.definitions().map(operand));
    let constant = inst.definitions().find_map(|result| function.values[result.value].constant());
    if let Some(constant) = constant {
        return format!("{results} = {constant:#x}");
    }
    let named = operation(inst, |field| {
        let found = inst.operands.iter().find(|operand| operand.field == field)?;
        Some(if found.role == Role::Use { operand(found) } else { String::new() })
    });
    let unnamed = inst.uses().filter(|it| matches!(it.field, Field::Fixed(_) | Field::Nowhere));
    let text = match list(unnamed.map(operand)) {
        unnamed if unnamed.is_empty() => named,
        unnamed => format!("{named} ({unnamed})"),
    };
    if results.is_empty() { text } else { format!("{results} = {text}") }
}

/// `notes` gives the lines to put before an instruction.
fn blocks(function: &Function, notes: impl Fn(BlockId, usize) -> Vec<String>) -> String {
    let mut text = String::new();
    for (id, block) in &function.blocks {
        let _ = writeln!(text, "{id}:{}", if block.is_cold { " cold" } else { "" });
        for phi in &block.phis {
            let incoming = phi.arguments.iter().zip(&block.predecessors);
            let incoming = list(incoming.map(|(value, from)| format!("{value} from {from}")));
            let _ = writeln!(text, "    {} = phi {incoming}", phi.value);
        }
        for index in 0..=block.insts.len() {
            let own = block.insts.get(index).map(|found| inst(function, found));
            for line in notes(id, index).into_iter().chain(own) {
                let _ = writeln!(text, "    {line}");
            }
        }
        text += &exit(&block.exit, block.successors.iter().map(|edge| edge.to.to_string()));
    }
    text
}

fn exit(exit: &Exit, successors: impl Iterator<Item = String>) -> String {
    let successors: Vec<_> = successors.collect();
    match exit {
        Exit::End => String::new(),
        Exit::Jump => format!("    jump {}\n", successors[0]),
        Exit::Branch(condition) => format!("    branch {condition:?} {}\n", successors.join(", ")),
        Exit::Switch(entries) => {
            let targets = entries.iter().map(|&entry| successors[entry as usize].clone());
            format!("    table {}\n", list(targets))
        }
        Exit::Invoke => format!("    jump {}, catch {}\n", successors[0], successors[1]),
    }
}

/// `value` gives the text that stands for the register in a field. An empty one leaves it out.
fn operation(inst: &Inst, value: impl Fn(Field) -> Option<String>) -> String {
    let instruction = &inst.instruction;
    match inst.op {
        Op::Define => return "define".into(),
        Op::TrapIf(condition) => return format!("trap if {condition:?}"),
        Op::Switch { needs_check: true } => return "checked switch".into(),
        Op::Switch { needs_check: false } => return "switch".into(),
        _ => {}
    }
    let operand = |position| match instruction.op_kind(position) {
        OpKind::Register => value(Field::Explicit(position as u8))
            .unwrap_or_else(|| lowercase(instruction.op_register(position))),
        OpKind::Memory => memory(inst, &value),
        _ if inst.reference != Reference::None && instruction.op_count() == 1 => {
            lowercase(inst.reference)
        }
        OpKind::NearBranch64 => format!("{:#x}", instruction.near_branch64()),
        _ => signed(instruction.try_immediate(position).unwrap_or_default() as i64),
    };
    let lock = if instruction.has_lock_prefix() { "lock " } else { "" };
    // A value does not show its register's width.
    let width = (0..instruction.op_count())
        .filter(|&position| value(Field::Explicit(position as u8)).is_some())
        .map(|position| instruction.op_register(position))
        .find(|register| register.is_gpr())
        .map_or(String::new(), |register| format!(".{}", 8 * register.size()));
    let operands = list((0..instruction.op_count()).map(operand).filter(|text| !text.is_empty()));
    let text = format!("{lock}{}{width} {operands}", lowercase(instruction.mnemonic()));
    format!("{}{}", text.trim_end(), if inst.trap.is_some() { " !" } else { "" })
}

fn memory(inst: &Inst, value: impl Fn(Field) -> Option<String>) -> String {
    let instruction = &inst.instruction;
    let (base, index) = (instruction.memory_base(), instruction.memory_index());
    let register = |field, named: Named| {
        (named != Named::None).then(|| value(field).unwrap_or_else(|| lowercase(named)))
    };
    let scaled = |index| format!("{index}*{}", instruction.memory_index_scale());
    let displacement = match base.is_gpr32() || index.is_gpr32() {
        true => (instruction.memory_displacement32() as i32).into(),
        false => instruction.memory_displacement64() as i64,
    };
    let terms = [
        register(Field::Base, base),
        register(Field::Index, index).map(scaled),
        (displacement != 0).then(|| signed(displacement)),
    ];
    let address = match inst.reference {
        Reference::None => Vec::from_iter(terms.into_iter().flatten()).join("+").replace("+-", "-"),
        reference => lowercase(reference),
    };
    let segment = if instruction.segment_prefix() == Named::GS { "gs:" } else { "" };
    match instruction.mnemonic() {
        Mnemonic::Lea => format!("[{address}]"),
        _ => format!("m{}[{segment}{address}]", 8 * instruction.memory_size().size()),
    }
}

fn held(value: Value, register: Option<Register>) -> String {
    register.map_or_else(|| value.to_string(), |register| format!("{value}:{}", name(register)))
}

pub fn name(register: Register) -> String {
    lowercase(register.named(8))
}

fn signed(number: i64) -> String {
    format!("{}{:#x}", if number < 0 { "-" } else { "" }, number.unsigned_abs())
}

fn lowercase(item: impl std::fmt::Debug) -> String {
    format!("{item:?}").to_lowercase()
}

fn list(items: impl Iterator<Item = String>) -> String {
    Vec::from_iter(items).join(", ")
}
