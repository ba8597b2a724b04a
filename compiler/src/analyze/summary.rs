//! One pass over a function's body, which notes all that the whole-program analyses need of it.

use wasmparser::{MemArg, Operator};

use super::Usage;
use crate::flatten::{
    Body, ElementSegmentId, FunctionId, GlobalId, Instance, MemoryId, TableId, Unit,
};
use crate::instructions::{self, Instructions};
use crate::types::TypeId;

#[derive(Clone, Debug, Default)]
pub struct Summary {
    /// Roughly the number of machine instructions.
    pub size: u32,
    /// Parameters included.
    pub locals: u32,
    /// Roughly the number of basic blocks.
    pub blocks: u32,
    /// How deeply its loops nest.
    pub loop_depth: u32,
    pub throws: bool,
    /// It makes a struct, an array or an exception.
    pub allocates: bool,
    /// The types of those structs that it gives values of its own.
    pub new_structs: Vec<TypeId>,
    pub makes_i31: bool,
    /// How many of its instructions make, read or write an object.
    pub object_accesses: u32,
    pub has_tail_call: bool,
    pub calls: Vec<CallSite>,
    /// The operands of `ref.func`.
    pub references: Vec<FunctionId>,
    /// The segments that it reads.
    pub element_segments: Vec<ElementSegmentId>,
    pub written_globals: Vec<GlobalId>,
    pub tables: Vec<(TableId, TableAccess)>,
    pub memories: Vec<(MemoryId, Usage)>,
}

#[derive(Clone, Copy, Debug)]
pub struct CallSite {
    /// In the core's bytes.
    pub position: u32,
    pub callee: Callee,
    pub is_tail: bool,
    /// How many loops enclose it.
    pub loop_depth: u8,
    /// It is bound to be followed by a trap or a throw, or runs only after a catch.
    pub is_cold: bool,
    /// How many of its last arguments are constants.
    pub constant_arguments: u8,
    /// The last of them, if it is an `i32`. For a call through a table, that is the index.
    pub last_constant: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Callee {
    Direct(FunctionId),
    Indirect(TableId, TypeId),
    /// With the field that the reference was just read from, if it was.
    Reference(TypeId, Option<StructField>),
}

/// A struct type, and an index among its fields.
pub type StructField = (TypeId, u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableAccess {
    /// Its elements become values, or those of another table.
    Read,
    Write,
    Grow,
}

pub fn summarize(unit: &Unit, function: FunctionId) -> wasmparser::Result<Summary> {
    let Body::Wasm { instance, definition } = unit.functions[function].body else {
        // The runtime allocates in the memory that it shares with a component's adapters.
        let memories = match unit.functions[function].body {
            Body::Wasi { function, memory: Some(memory) } if function.allocates() => {
                vec![(memory, Usage { grows: true, ..Usage::default() })]
            }
            _ => Vec::new(),
        };
        return Ok(Summary { memories, ..Summary::default() });
    };
    let instance = &unit.instances[instance];
    let (locals, mut instructions) = Instructions::new(&instance.core, definition)?;
    let parameters = unit.types[unit.functions[function].ty].parameters.len() as u32;
    let locals = parameters + locals.iter().map(|(count, _)| count).sum::<u32>();

    let mut scan = Scan {
        instance,
        summary: Summary { locals, ..Summary::default() },
        frames: Vec::new(),
        loop_depth: 0,
        catch_depth: 0,
        straight_line_calls: 0,
        constants: 0,
        last_constant: None,
        field: None,
    };
    while let Some((operator, position)) = instructions.next()? {
        scan.control(&operator);
        scan.operands(&operator, position);
        scan.objects(&operator);
        scan.summary.size += cost(&operator);
        scan.last_constant =
            if let Operator::I32Const { value } = operator { Some(value as u32) } else { None };
    }
    Ok(scan.summary)
}

#[derive(Clone, Copy, PartialEq)]
enum Frame {
    Block,
    Loop,
    Catch,
}

struct Scan<'a> {
    instance: &'a Instance,
    summary: Summary,
    frames: Vec<Frame>,
    loop_depth: u32,
    catch_depth: u32,
    /// The first call since control last could have gone elsewhere.
    straight_line_calls: usize,
    /// How many of the last instructions were constants.
    constants: u8,
    last_constant: Option<u32>,
    /// What the value on top of the stack was just read from.
    field: Option<StructField>,
}

impl Scan<'_> {
    fn control(&mut self, operator: &Operator) {
        use Operator::*;
        match operator {
            Block { .. } | Try { .. } | TryTable { .. } => return self.frames.push(Frame::Block),
            If { .. } => self.frames.push(Frame::Block),
            Loop { .. } => {
                self.frames.push(Frame::Loop);
                self.loop_depth += 1;
                self.summary.loop_depth = self.summary.loop_depth.max(self.loop_depth);
            }
            Catch { .. } | CatchAll => {
                if let Some(frame @ Frame::Block) = self.frames.last_mut() {
                    *frame = Frame::Catch;
                    self.catch_depth += 1;
                }
            }
            End | Delegate { .. } => match self.frames.pop() {
                Some(Frame::Loop) => self.loop_depth -= 1,
                Some(Frame::Catch) => self.catch_depth -= 1,
                _ => {}
            },
            Unreachable | Throw { .. } | ThrowRef | Rethrow { .. } => {
                self.summary.throws |= !matches!(operator, Unreachable);
                let calls = &mut self.summary.calls[self.straight_line_calls..];
                calls.iter_mut().for_each(|call| call.is_cold = true);
            }
            Else | Br { .. } | BrIf { .. } | BrTable { .. } | Return => {}
            BrOnNull { .. } | BrOnNonNull { .. } | BrOnCast { .. } | BrOnCastFail { .. } => {}
            _ => return,
        }
        self.summary.blocks += 1;
        self.straight_line_calls = self.summary.calls.len();
    }

    fn operands(&mut self, operator: &Operator, position: u32) {
        use Operator::*;
        let instance = self.instance;
        let direct = |index: u32| Callee::Direct(instance.functions[index as usize]);
        let ty = |index: u32| instructions::defined_type(&instance.core, index);
        let indirect =
            |table: u32, index| Callee::Indirect(instance.tables[table as usize], ty(index));
        match *operator {
            Call { function_index } => self.call(direct(function_index), false, position),
            ReturnCall { function_index } => self.call(direct(function_index), true, position),
            CallIndirect { type_index, table_index } => {
                self.call(indirect(table_index, type_index), false, position);
            }
            ReturnCallIndirect { type_index, table_index } => {
                self.call(indirect(table_index, type_index), true, position);
            }
            CallRef { type_index } => {
                self.call(Callee::Reference(ty(type_index), self.field), false, position)
            }
            ReturnCallRef { type_index } => {
                self.call(Callee::Reference(ty(type_index), self.field), true, position);
            }
            RefFunc { function_index } => {
                self.summary.references.push(instance.functions[function_index as usize]);
            }
            GlobalSet { global_index } => {
                let global = instance.globals[global_index as usize];
                if self.summary.written_globals.last() != Some(&global) {
                    self.summary.written_globals.push(global);
                }
            }
            TableGet { table } => self.table(table, TableAccess::Read),
            TableSet { table } | TableFill { table } => self.table(table, TableAccess::Write),
            TableGrow { table } => self.table(table, TableAccess::Grow),
            TableCopy { dst_table, src_table } => {
                self.table(src_table, TableAccess::Read);
                self.table(dst_table, TableAccess::Write);
            }
            TableInit { elem_index, table } => {
                self.table(table, TableAccess::Write);
                self.summary.element_segments.push(instance.element_segments[elem_index as usize]);
            }
            MemoryGrow { mem } => self.memory(mem).grows = true,
            _ => {
                if let Some(argument) = memory_argument(operator) {
                    let access =
                        Usage { accesses: 1, largest_offset: argument.offset, grows: false };
                    self.memory(instructions::memory_index(argument)).merge(&access);
                }
            }
        }
        let is_constant = matches!(operator, I32Const { .. } | I64Const { .. });
        self.constants = if is_constant { self.constants.saturating_add(1) } else { 0 };
    }

    fn objects(&mut self, operator: &Operator) {
        use Operator::*;
        let summary = &mut self.summary;
        summary.object_accesses += u32::from(instructions::object_type_index(operator).is_some());
        summary.makes_i31 |= matches!(operator, RefI31);
        summary.allocates |= allocates(operator);
        let ty = |index| instructions::defined_type(&self.instance.core, index);
        if let StructNew { struct_type_index } = *operator {
            summary.new_structs.push(ty(struct_type_index));
        }
        self.field = match *operator {
            StructGet { struct_type_index, field_index } => {
                Some((ty(struct_type_index), field_index))
            }
            RefAsNonNull | RefCastNonNull { .. } | RefCastNullable { .. } => self.field,
            _ => None,
        };
        if let ArrayNewElem { array_elem_index, .. } | ArrayInitElem { array_elem_index, .. } =
            *operator
        {
            summary
                .element_segments
                .push(self.instance.element_segments[array_elem_index as usize]);
        }
    }

    fn call(&mut self, callee: Callee, is_tail: bool, position: u32) {
        self.summary.has_tail_call |= is_tail;
        self.summary.calls.push(CallSite {
            position,
            callee,
            is_tail,
            loop_depth: self.loop_depth.min(u8::MAX.into()) as u8,
            is_cold: self.catch_depth > 0,
            constant_arguments: self.constants,
            last_constant: self.last_constant,
        });
    }

    fn table(&mut self, index: u32, access: TableAccess) {
        self.summary.tables.push((self.instance.tables[index as usize], access));
    }

    fn memory(&mut self, index: u32) -> &mut Usage {
        let memory = self.instance.memories[index as usize];
        let memories = &mut self.summary.memories;
        let found = memories.iter().position(|(candidate, _)| *candidate == memory);
        let slot = found.unwrap_or_else(|| {
            memories.push((memory, Usage::default()));
            memories.len() - 1
        });
        &mut memories[slot].1
    }
}

fn allocates(operator: &Operator) -> bool {
    use Operator::*;
    matches!(
        operator,
        StructNew { .. }
            | StructNewDefault { .. }
            | ArrayNew { .. }
            | ArrayNewDefault { .. }
            | ArrayNewFixed { .. }
            | ArrayNewData { .. }
            | ArrayNewElem { .. }
            | Throw { .. }
    )
}

/// Locals, constants and structure mostly vanish in machine code.
fn cost(operator: &Operator) -> u32 {
    use Operator::*;
    match operator {
        LocalGet { .. } | LocalSet { .. } | LocalTee { .. } | Drop | Nop => 0,
        I32Const { .. } | I64Const { .. } | Block { .. } | Loop { .. } | End => 0,
        I32Eqz | I32WrapI64 => 0,
        Call { .. } | ReturnCall { .. } => 4,
        CallIndirect { .. } | ReturnCallIndirect { .. } | MemoryCopy { .. } | MemoryFill { .. } => {
            10
        }
        StructNew { .. } | StructNewDefault { .. } | ArrayNewFixed { .. } => 6,
        ArrayNew { .. } | ArrayNewDefault { .. } | ArrayNewData { .. } | ArrayNewElem { .. } => 12,
        ArrayCopy { .. } | ArrayFill { .. } | ArrayInitData { .. } | ArrayInitElem { .. } => 12,
        BrTable { targets } => 6 + targets.len() / 2,
        _ => 1,
    }
}

/// Generated from wasmparser's list of operators, because a guard region is only as safe as this
/// function is complete.
fn memory_argument(operator: &Operator) -> Option<MemArg> {
    macro_rules! first_memarg {
        ($($(#[$attribute:meta])* @$proposal:ident $name:ident $({ $($field:ident: $ty:ty),* })?
            => $visit:ident ($($annotation:tt)*))*) => {
            match operator {
                $(Operator::$name $({ $($field),* })? => None $($(.or(first_memarg!(@ $field $field)))*)?,)*
                _ => None,
            }
        };
        (@ memarg $value:ident) => { Some(*$value) };
        (@ $other:ident $value:ident) => {{ let _ = $value; None }};
    }
    wasmparser::for_each_operator!(first_memarg)
}
