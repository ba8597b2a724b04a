//! Structured control flow, and the parametric instructions.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    Block, BlockArg, InstBuilder, InstructionData, JumpTableData, Opcode, Type, Value,
};
use indexmap::IndexMap;
use smallvec::SmallVec;
use wasmparser::{BlockType, BrTable, Operator};
use wasmweld_runtime::abi::Trap;

use super::Translator;
use super::exception::Try;
use crate::codegen::convention::{parsed_type, value_type};
use crate::codegen::failure::internal;
use crate::codegen::ir_builder::Values;
use crate::error::Result;
use crate::instructions::defined_type;
use crate::types::ValueType;

type Types = SmallVec<[Type; 2]>;

/// A label, and the construct that it belongs to.
pub struct Frame {
    pub kind: FrameKind,
    /// The operands below it.
    pub height: usize,
    results: Types,
    /// What follows its `end`. Made by the first branch there.
    exit: Option<Block>,
    /// The innermost frame, up to this one, that handles what is thrown here.
    pub handler: Option<usize>,
}

pub enum FrameKind {
    Block,
    Loop {
        header: Block,
        parameters: usize,
    },
    /// Until its `else`.
    If {
        alternative: Block,
        arguments: Values,
    },
    Try(Box<Try>),
}

pub fn block_arguments(values: &[Value]) -> SmallVec<[BlockArg; 4]> {
    values.iter().copied().map(BlockArg::Value).collect()
}

impl Translator<'_> {
    pub(super) fn control(&mut self, operator: &Operator) -> Result<bool> {
        match *operator {
            Operator::Nop => {}
            Operator::Drop => _ = self.pop(),
            Operator::Select | Operator::TypedSelect { .. } => {
                let condition = self.pop_condition();
                let values = self.pop_many(2);
                let value = self.builder.ins().select(condition, values[0], values[1]);
                self.push(value);
            }
            Operator::Unreachable => {
                self.builder.trap(Trap::Unreachable);
                self.is_reachable = false;
            }
            Operator::Block { blockty } => self.open(blockty, FrameKind::Block),
            Operator::Loop { blockty } => self.open_loop(blockty),
            Operator::If { blockty } => self.open_if(blockty),
            Operator::Else => self.begin_alternative(),
            Operator::End => self.end(),
            Operator::Br { relative_depth } => self.branch(relative_depth),
            Operator::Return => {
                self.branch((self.frames.len() - 1 - self.activation.first_frame) as u32)
            }
            Operator::BrIf { relative_depth } => {
                let condition = self.pop_condition();
                self.branch_if(condition, relative_depth);
            }
            Operator::BrTable { ref targets } => self.branch_table(targets).map_err(internal)?,
            Operator::BrOnNull { relative_depth } => {
                let reference = self.pop();
                let is_null = self.builder.ins().icmp_imm_u(IntCC::Equal, reference, 0);
                self.branch_if(is_null, relative_depth);
                self.push(reference);
            }
            Operator::BrOnNonNull { relative_depth } => {
                self.branch_if(self.stack[self.stack.len() - 1], relative_depth);
                self.pop();
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Follows the nesting of code that cannot run, to find where code that can resumes.
    pub(super) fn unreachable_instruction(&mut self, operator: &Operator) {
        use Operator::*;
        match operator {
            Block { .. } | Loop { .. } | If { .. } | Try { .. } | TryTable { .. } => {
                self.dead_depth += 1
            }
            End | Delegate { .. } if self.dead_depth > 0 => self.dead_depth -= 1,
            _ if self.dead_depth > 0 => {}
            Else => self.begin_alternative(),
            End => self.end(),
            Catch { .. } | CatchAll | Delegate { .. } => _ = self.exception(operator),
            _ => {}
        }
    }

    /// Looks through the widening of a comparison's result, which a branch does not need.
    pub(super) fn pop_condition(&mut self) -> Value {
        let value = self.pop();
        match self.builder.definition(value) {
            Some(InstructionData::Unary { opcode: Opcode::Uextend, arg }) => arg,
            _ => value,
        }
    }

    fn block_type(&self, ty: BlockType) -> (Types, Types) {
        match ty {
            BlockType::Empty => (Types::new(), Types::new()),
            BlockType::Type(ty) => (Types::new(), Types::from_elem(parsed_type(ty), 1)),
            BlockType::FuncType(index) => {
                let ty = defined_type(&self.activation.instance.core, index);
                let ty = &self.builder.environment.unit.types[ty];
                let convert = |types: &[ValueType]| types.iter().copied().map(value_type).collect();
                (convert(&ty.parameters), convert(&ty.results))
            }
        }
    }

    pub(super) fn open(&mut self, ty: BlockType, kind: FrameKind) {
        let (parameters, results) = self.block_type(ty);
        self.push_frame(kind, parameters.len(), results);
    }

    pub(super) fn open_body(&mut self, results: &[ValueType]) {
        self.push_frame(FrameKind::Block, 0, results.iter().copied().map(value_type).collect());
    }

    fn push_frame(&mut self, kind: FrameKind, parameters: usize, results: Types) {
        let handler = match kind {
            FrameKind::Try(_) => Some(self.frames.len()),
            _ => self.frames.last().and_then(|frame| frame.handler),
        };
        let height = self.stack.len() - parameters;
        self.frames.push(Frame { kind, height, results, exit: None, handler });
    }

    fn open_loop(&mut self, ty: BlockType) {
        let (parameters, results) = self.block_type(ty);
        let header = self.builder.create_block();
        let arguments = self.pop_many(parameters.len());
        self.stack.extend(parameters.iter().map(|&ty| self.builder.append_block_param(header, ty)));
        self.builder.ins().jump(header, &block_arguments(&arguments));
        self.builder.switch_to_block(header);
        self.builder.check_interruption();
        let parameters = parameters.len();
        self.push_frame(FrameKind::Loop { header, parameters }, parameters, results);
    }

    fn open_if(&mut self, ty: BlockType) {
        let condition = self.pop_condition();
        let (parameters, results) = self.block_type(ty);
        let (consequent, alternative) = (self.builder.create_block(), self.builder.create_block());
        let arguments = Values::from_slice(&self.stack[self.stack.len() - parameters.len()..]);
        self.count_branch(condition);
        if let Some(counts) = self.branch_counts() {
            self.measured_branch(condition, counts, [(consequent, &[]), (alternative, &[])]);
        } else {
            if let Some(is_likely) = self.branch_hint() {
                self.builder.set_cold_block(if is_likely { alternative } else { consequent });
            }
            self.builder.ins().brif(condition, consequent, &[], alternative, &[]);
        }
        self.builder.enter(consequent);
        self.push_frame(FrameKind::If { alternative, arguments }, parameters.len(), results);
    }

    fn begin_alternative(&mut self) {
        self.leave_arm();
        let frame = self.frames.last_mut().expect("`else` is inside an `if`");
        if let FrameKind::If { alternative, arguments } =
            std::mem::replace(&mut frame.kind, FrameKind::Block)
        {
            self.builder.enter(alternative);
            self.stack.extend(arguments);
            self.is_reachable = true;
        }
    }

    /// Ends one of the innermost construct's alternatives, with a jump past its `end`.
    pub(super) fn leave_arm(&mut self) {
        let innermost = self.frames.len() - 1;
        if self.is_reachable {
            let results = self.peek_many(self.frames[innermost].results.len());
            let exit = self.exit(innermost);
            self.builder.ins().jump(exit, &block_arguments(&results));
            self.is_reachable = false;
        }
        self.stack.truncate(self.frames[innermost].height);
    }

    pub(super) fn end(&mut self) {
        match self.frames[self.frames.len() - 1].kind {
            FrameKind::Block => {}
            FrameKind::Loop { header, .. } => self.builder.seal_block(header),
            FrameKind::If { .. } => self.begin_alternative(),
            FrameKind::Try(_) => self.end_try(),
        }
        // With no branch to its exit, control simply runs on, the results already on the stack.
        if self.frames[self.frames.len() - 1].exit.is_some() || !self.is_reachable {
            self.leave_arm();
        }
        if let Some(exit) = self.frames.pop().and_then(|frame| frame.exit) {
            self.builder.enter(exit);
            self.stack.extend_from_slice(self.builder.block_params(exit));
            self.is_reachable = true;
        }
    }

    fn exit(&mut self, frame: usize) -> Block {
        let Frame { exit, results, .. } = &mut self.frames[frame];
        *exit.get_or_insert_with(|| {
            let block = self.builder.create_block();
            results.iter().for_each(|&ty| _ = self.builder.append_block_param(block, ty));
            block
        })
    }

    /// Where a branch goes, and how many operands it takes there.
    fn target(&mut self, depth: u32) -> (Block, usize) {
        let frame = self.frames.len() - 1 - depth as usize;
        match self.frames[frame].kind {
            FrameKind::Loop { header, parameters } => (header, parameters),
            _ => (self.exit(frame), self.frames[frame].results.len()),
        }
    }

    pub(super) fn branch(&mut self, depth: u32) {
        if depth as usize == self.frames.len() - 1 {
            let results = self.peek_many(self.frames[0].results.len());
            self.builder.return_results(&results);
        } else {
            let (target, count) = self.target(depth);
            let arguments = self.peek_many(count);
            self.builder.ins().jump(target, &block_arguments(&arguments));
        }
        self.is_reachable = false;
    }

    pub(super) fn branch_if(&mut self, condition: Value, depth: u32) {
        self.count_branch(condition);
        match self.builder.as_constant(condition) {
            Some(0) => return,
            Some(_) => return self.branch(depth),
            None => {}
        }
        let (target, count) = self.target(depth);
        let arguments = block_arguments(&self.peek_many(count));
        let next = self.builder.create_block();
        if let Some(counts) = self.branch_counts() {
            self.measured_branch(condition, counts, [(target, &arguments), (next, &[])]);
            return self.builder.enter(next);
        }
        let hint = self.branch_hint();
        if hint == Some(false) {
            // Others may branch to the target too, so only the way there is cold.
            let detour = self.builder.cold_block();
            self.builder.ins().brif(condition, detour, &[], next, &[]);
            self.builder.enter(detour);
            self.builder.ins().jump(target, &arguments);
        } else {
            self.builder.ins().brif(condition, target, &arguments, next, &[]);
        }
        if hint == Some(true) {
            self.builder.set_cold_block(next);
        }
        self.builder.enter(next);
    }

    /// Whether the current branch is said to be likely taken.
    fn branch_hint(&self) -> Option<bool> {
        let hints = &self.activation.definition.branch_hints;
        let found =
            hints.binary_search_by_key(&(self.position as usize), |&(position, _)| position);
        found.ok().map(|index| hints[index].1)
    }

    fn branch_table(&mut self, table: &BrTable) -> wasmparser::Result<()> {
        let index = self.pop();
        let depths = table.targets().collect::<wasmparser::Result<Vec<u32>>>()?;
        let known = self.builder.as_constant(index).or(depths.is_empty().then_some(0));
        if let Some(index) = known {
            self.branch(depths.get(index as usize).copied().unwrap_or(table.default()));
            return Ok(());
        }
        // Each label gets one block of its own, so that operands and locals are passed there once,
        // and not once for every entry that names it.
        let mut edges = IndexMap::new();
        let mut call = |depth: u32| {
            let edge = *edges.entry(depth).or_insert_with(|| self.builder.create_block());
            self.builder.func.dfg.block_call(edge, &[])
        };
        let entries: Vec<_> = depths.into_iter().map(&mut call).collect();
        let default = call(table.default());
        let jump_table = self.builder.create_jump_table(JumpTableData::new(default, &entries));
        self.builder.ins().br_table(index, jump_table);
        let counts = self.case_counts();
        for (label, (depth, edge)) in edges.into_iter().enumerate() {
            self.builder.enter(edge);
            self.count(label as u32);
            if let Some(counts) = &counts {
                let next = self.builder.create_block();
                self.jump_counted(counts[label], next, &[]);
                self.builder.enter(next);
            }
            self.branch(depth);
        }
        Ok(())
    }
}
