//! Exception handling, in its standard and its legacy form.
//!
//! A call inside a `try` names one landing block, and does nothing else on the path that does not
//! throw. The runtime only unwinds to the nearest landing; comparing tags, and passing an exception
//! outwards, is generated code. In a program with a heap an exception is an object, whose header says
//! which tag it has.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, BlockArg, FuncRef, InstBuilder, Value, types};
use wasmparser::{Catch, Operator};
use wasmweld_runtime::abi::state::Exception;
use wasmweld_runtime::abi::{Builtin, SLOT_SIZE, Trap};

use super::Translator;
use super::call::Callee;
use super::control::FrameKind;
use crate::codegen::convention::{POINTER, REFERENCE};
use crate::codegen::ir_builder::{Place, Region};
use crate::codegen::symbol::Symbol;
use crate::codegen::trap_codes::trap_code;
use crate::flatten::TagId;
use crate::types::{HeapType, ValueType};

#[derive(Default)]
pub struct Try {
    /// Of a `try_table`.
    clauses: Vec<Catch>,
    /// Receives what the body throws. Made by the first instruction that can.
    landing: Option<Block>,
    /// After the body: what it threw, and where that goes if no arm so far has matched it.
    caught: Option<Value>,
    unmatched: Option<Block>,
    /// The label at whose handler a legacy `delegate` resumes.
    delegate: Option<u32>,
}

impl<'a> Translator<'a> {
    pub(super) fn exception(&mut self, operator: &Operator) -> bool {
        match *operator {
            Operator::TryTable { ref try_table } => {
                let clauses = try_table.catches.clone();
                self.open(
                    try_table.ty,
                    FrameKind::Try(Box::new(Try { clauses, ..Try::default() })),
                );
            }
            Operator::Throw { tag_index } => self.throw(self.tag(tag_index)),
            Operator::ThrowRef => {
                let exception = self.pop();
                self.builder.trap_if_zero(exception, Trap::NullExceptionReference);
                self.propagate(exception, self.frames.len());
            }
            Operator::Try { blockty } => self.open(blockty, FrameKind::Try(Box::default())),
            Operator::Catch { tag_index } => self.begin_catch(Some(self.tag(tag_index))),
            Operator::CatchAll => self.begin_catch(None),
            Operator::Delegate { relative_depth } => {
                self.try_at(0).delegate = Some(relative_depth);
                self.end();
            }
            Operator::Rethrow { relative_depth } => {
                let caught = self.try_at(relative_depth).caught;
                self.propagate(caught.expect("`rethrow` names a `catch`"), self.frames.len());
            }
            _ => return false,
        }
        true
    }

    /// Where an exception goes that is thrown inside the outermost `frames` labels.
    pub(super) fn landing(&mut self, frames: usize) -> Option<Block> {
        let handler = self.frames[..frames].last()?.handler?;
        let FrameKind::Try(handler) = &mut self.frames[handler].kind else {
            unreachable!("a handler is a `try`");
        };
        Some(*handler.landing.get_or_insert_with(|| {
            let block = self.builder.cold_block();
            let exception = self.builder.append_block_param(block, REFERENCE);
            self.builder.managed(exception);
            block
        }))
    }

    /// Handles what is left over when the innermost `try` ends.
    pub(super) fn end_try(&mut self) {
        let Some(exception) = self.enter_unmatched() else { return };
        for clause in std::mem::take(&mut self.try_at(0).clauses) {
            let (tag, label, keeps_reference) = match clause {
                Catch::One { tag, label } => (Some(self.tag(tag)), label, false),
                Catch::OneRef { tag, label } => (Some(self.tag(tag)), label, true),
                Catch::All { label } => (None, label, false),
                Catch::AllRef { label } => (None, label, true),
            };
            let unmatched = tag.map(|tag| self.match_tag(exception, tag));
            self.stack.extend(keeps_reference.then_some(exception));
            // A clause's label counts from outside its own block.
            self.branch(label + 1);
            let Some(unmatched) = unmatched else { return };
            self.builder.enter(unmatched);
        }
        let skipped = 1 + self.try_at(0).delegate.unwrap_or(0) as usize;
        self.propagate(exception, self.frames.len() - skipped);
    }

    fn begin_catch(&mut self, tag: Option<TagId>) {
        let Some(exception) = self.enter_unmatched() else { return };
        self.try_at(0).unmatched = tag.map(|tag| self.match_tag(exception, tag));
        self.is_reachable = true;
    }

    /// Ends the current arm of the innermost `try`. If an exception can still be unmatched, gives
    /// it, and continues where it is.
    fn enter_unmatched(&mut self) -> Option<Value> {
        self.leave_arm();
        // What an arm throws goes to the enclosing handler.
        if let [.., outer, innermost] = &mut self.frames[..] {
            innermost.handler = outer.handler;
        }
        if let Some(landing) = self.try_at(0).landing.take() {
            self.try_at(0).caught = Some(self.builder.block_params(landing)[0]);
            self.try_at(0).unmatched = Some(landing);
        }
        let unmatched = self.try_at(0).unmatched.take()?;
        self.builder.enter(unmatched);
        self.try_at(0).caught
    }

    /// Continues where the exception has this tag, its payload on the stack. Gives the block for
    /// any other.
    fn match_tag(&mut self, exception: Value, tag: TagId) -> Block {
        let payload = self.payload(tag);
        let builder = &mut self.builder;
        let shape = builder.environment.layout.heap.as_ref().map(|it| it.objects.exception(tag));
        let (found, wanted) = match shape {
            Some(shape) => (builder.header(exception), shape.header),
            None => {
                let (flags, offset) = (builder.trusted(Region::Slots), offset_of!(Exception, tag));
                (builder.ins().load(types::I32, flags, exception, offset as i32), tag.as_u32())
            }
        };
        let matches = builder.ins().icmp_imm_u(IntCC::Equal, found, i64::from(wanted));
        let (matched, unmatched) = (builder.cold_block(), builder.cold_block());
        builder.ins().brif(matches, matched, &[], unmatched, &[]);
        builder.enter(matched);
        let first = size_of::<Exception>() / SLOT_SIZE;
        self.stack.extend(payload.iter().enumerate().map(|(index, &ty)| match shape {
            Some(shape) => {
                builder.load_field(Place::new(exception, shape, index as u32, None), false)
            }
            None => builder.load_slot(exception, first + index, ty),
        }));
        unmatched
    }

    fn throw(&mut self, tag: TagId) {
        let payload = self.payload(tag);
        if let Some(heap) = &self.builder.environment.layout.heap {
            let shape = heap.objects.exception(tag);
            let exception = self.new_object(shape, HeapType::Exception, payload.len());
            return self.propagate(exception, self.frames.len());
        }
        let values = self.pop_many(payload.len());
        let builder = &mut self.builder;
        let slot = builder.stack_slot((payload.len() * SLOT_SIZE) as u32);
        let slots = builder.ins().stack_addr(POINTER, slot, 0);
        for (index, (&ty, value)) in payload.iter().zip(values).enumerate() {
            builder.store_slot(slots, index, ty, value);
        }
        let tag = builder.constant(types::I32, tag.as_u32().into());
        let count = builder.constant(types::I32, payload.len() as u64);
        let arguments = [builder.base(), tag, slots, count];
        match self.landing(self.frames.len()) {
            // A landing expects every register to be lost, which Cranelift allows for only when
            // the callee has the internal convention.
            Some(landing) => {
                let environment = self.builder.environment;
                let thrower =
                    self.builder.declare(Symbol::Thrower, || environment.thrower_signature());
                self.unwind(thrower, &arguments, Some(landing));
            }
            None => {
                let thrower = self.builder.declare_builtin(Builtin::Throw);
                self.unwind(thrower, &arguments, None);
            }
        }
    }

    /// Throws an existing exception from inside the outermost `frames` labels.
    fn propagate(&mut self, exception: Value, frames: usize) {
        if let Some(landing) = self.landing(frames) {
            self.builder.ins().jump(landing, &[BlockArg::Value(exception)]);
            self.is_reachable = false;
        } else if let Some(heap) = &self.builder.environment.layout.heap {
            let builder = &mut self.builder;
            let (header, first) =
                (builder.header(exception), heap.objects.headers(HeapType::Exception).start);
            let distance = builder.ins().iadd_imm_s(header, -i64::from(first));
            let arguments = [builder.base(), exception, builder.ins().ushr_imm_u(distance, 1)];
            let thrower = builder.declare_builtin(Builtin::ThrowObject);
            self.unwind(thrower, &arguments, None);
        } else {
            let arguments = [self.builder.base(), exception];
            let rethrower = self.builder.declare_builtin(Builtin::Rethrow);
            self.unwind(rethrower, &arguments, None);
        }
    }

    fn unwind(&mut self, callee: FuncRef, arguments: &[Value], landing: Option<Block>) {
        self.machine_call(Callee::Named(callee), arguments, landing);
        self.builder.ins().trap(trap_code(Trap::Unreachable));
        self.is_reachable = false;
    }

    fn try_at(&mut self, depth: u32) -> &mut Try {
        let frame = self.frames.len() - 1 - depth as usize;
        match &mut self.frames[frame].kind {
            FrameKind::Try(state) => state,
            _ => unreachable!("validation makes this label a `try`"),
        }
    }

    fn tag(&self, index: u32) -> TagId {
        self.activation.instance.tags[index as usize]
    }

    fn payload(&self, tag: TagId) -> &'a [ValueType] {
        let unit = self.builder.environment.unit;
        &unit.types[unit.tags[tag].ty].parameters
    }
}
