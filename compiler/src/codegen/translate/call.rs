//! Calls: direct, through a table, and through a reference.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    Block, BlockArg, Endianness, ExceptionTableData, ExceptionTableItem, FuncRef, Inst,
    InstBuilder, SigRef, Value, types,
};
use wasmparser::Operator;
use wasmweld_runtime::abi::Trap;

use super::Translator;
use crate::analyze::{CallEffects, LikelyTarget};
use crate::codegen::convention::value_type;
use crate::codegen::environment::Environment;
use crate::codegen::ir_builder::{IrBuilder, Values};
use crate::codegen::symbol::Symbol;
use crate::error::Result;
use crate::flatten::{FunctionId, TableId};
use crate::instructions::defined_type;
use crate::types::TypeId;

/// What a machine call goes to.
#[derive(Clone, Copy)]
pub enum Callee {
    Named(FuncRef),
    Computed(SigRef, Value),
}

impl Translator<'_> {
    pub(super) fn call(&mut self, operator: &Operator) -> Result<bool> {
        use Operator::*;
        let instance = self.activation.instance;
        let is_tail = matches!(
            operator,
            ReturnCall { .. } | ReturnCallIndirect { .. } | ReturnCallRef { .. }
        );
        match *operator {
            Call { function_index } | ReturnCall { function_index } => {
                self.count(0);
                self.call_direct(instance.functions[function_index as usize], is_tail)?;
            }
            CallIndirect { type_index, table_index }
            | ReturnCallIndirect { type_index, table_index } => {
                self.count(0);
                let table = instance.tables[table_index as usize];
                self.call_indirect(table, defined_type(&instance.core, type_index), is_tail)?;
            }
            CallRef { type_index } | ReturnCallRef { type_index } => {
                self.count(0);
                self.call_reference(defined_type(&instance.core, type_index), is_tail)?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn call_direct(&mut self, function: FunctionId, is_tail: bool) -> Result<()> {
        let environment = self.builder.environment;
        let (inlining, caller) = (&environment.plan.inlining, self.activation);
        if inlining.inlines(caller.function, self.position, function) {
            return self.inline(function, None);
        }
        if let Some(round) = caller.round
            && function == caller.function
            && inlining.unrolls(caller.function, self.position, round)
        {
            return self.inline(function, Some(round + 1));
        }
        let callee = Callee::Named(self.builder.declare_function(function));
        let effects = environment.plan.effects.of_function(function);
        self.call_wasm(callee, environment.unit.functions[function].ty, is_tail, effects);
        Ok(())
    }

    fn call_reference(&mut self, ty: TypeId, is_tail: bool) -> Result<()> {
        let reference = self.pop();
        if let Some(function) =
            self.builder.known_function(reference).filter(|&it| self.has_type(it, ty))
        {
            return self.call_direct(function, is_tail);
        }
        let objects = &self.builder.environment.plan.objects;
        if let Some(targets) = objects.targets(self.activation.function, self.position) {
            return self.call_one_of(targets, reference, ty, is_tail);
        }
        let offset = self.builder.code_offset(reference, ty);
        self.call_code(offset, self.likely_target(), ty, is_tail)
    }

    /// Compares a reference with each function that it can be. If it is none of them, it is null.
    fn call_one_of(
        &mut self,
        targets: &[FunctionId],
        reference: Value,
        ty: TypeId,
        is_tail: bool,
    ) -> Result<()> {
        let Environment { unit, layout, .. } = self.builder.environment;
        let tag = self.builder.unchecked_tag(reference);
        let arguments = self.pop_many(unit.types[ty].parameters.len());
        self.open_body(&unit.types[ty].results);
        for &function in targets {
            let builder = &mut self.builder;
            let wanted = i64::from(layout.function_tags.of_function(unit, function));
            let matches = builder.ins().icmp_imm_u(IntCC::Equal, tag, wanted);
            let (this, others) = (builder.create_block(), builder.create_block());
            builder.ins().brif(matches, this, &[], others, &[]);
            builder.enter(this);
            self.stack.extend_from_slice(&arguments);
            self.call_direct(function, is_tail)?;
            self.leave_arm();
            self.builder.enter(others);
            self.is_reachable = true;
        }
        self.builder.trap(Trap::NullFunctionReference);
        self.is_reachable = false;
        self.end();
        Ok(())
    }

    fn call_indirect(&mut self, table: TableId, ty: TypeId, is_tail: bool) -> Result<()> {
        let environment = self.builder.environment;
        let index = self.pop();
        let fixed = environment.plan.tables[table].fixed.as_ref();
        let known = self.builder.as_constant(index).zip(fixed);
        let known = known.and_then(|(index, fixed)| *fixed.elements.get(index as usize)?);
        if let Some(function) = known.filter(|&function| self.has_type(function, ty)) {
            return self.call_direct(function, is_tail);
        }

        let likely = self.likely_target().filter(|_| {
            fixed.and_then(|fixed| fixed.targets(ty)).is_none_or(|targets| targets.only.is_none())
        });
        let Some((likely, fixed)) = likely.zip(fixed) else {
            return self.call_element(table, index, likely, ty, is_tail);
        };
        let any = |this: &mut Self| this.call_element(table, index, None, ty, is_tail);
        match fixed.elements.iter().position(|&element| element == Some(likely.function)) {
            Some(place) => {
                let matches = self.builder.ins().icmp_imm_u(IntCC::Equal, index, place as i64);
                self.call_likely(matches, likely, ty, is_tail, any)
            }
            None => any(self),
        }
    }

    fn call_element(
        &mut self,
        table: TableId,
        index: Value,
        likely: Option<LikelyTarget>,
        ty: TypeId,
        is_tail: bool,
    ) -> Result<()> {
        let environment = self.builder.environment;
        let targets = environment.plan.tables[table].fixed.as_ref().and_then(|it| it.targets(ty));
        let builder = &mut self.builder;
        let wide_index = builder.widen(index);
        let element = if let Some(range) = targets.and_then(|targets| targets.contiguous()) {
            let (first, last) = (i64::from(*range.start()), i64::from(*range.end()));
            let distance = builder.ins().iadd_imm_s(index, -first);
            let outside =
                builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, distance, last - first);
            builder.divert_if(outside, |builder| {
                let element = builder.checked_element(table, wide_index, Trap::UndefinedElement);
                refuse_element(builder, element);
            });
            builder.element_address(table, wide_index)
        } else {
            let element = builder.checked_element(table, wide_index, Trap::UndefinedElement);
            let flags = builder.element_flags();
            let tag_offset = 4 - code_offset_position(builder);
            let tag = builder.ins().load(types::I32, flags, element, tag_offset);
            let differs = builder.is_outside(tag, environment.layout.function_tags.of_type(ty));
            builder.divert_if(differs, |builder| refuse_element(builder, element));
            element
        };
        if let Some(function) = targets.and_then(|targets| targets.only) {
            return self.call_direct(function, is_tail);
        }
        let (flags, position) = (builder.element_flags(), code_offset_position(builder));
        let offset = builder.ins().uload32(flags, element, position);
        self.call_code(offset, likely, ty, is_tail)
    }

    fn likely_target(&self) -> Option<LikelyTarget> {
        let profile = &self.builder.environment.plan.profile;
        profile.likely_target(self.activation.function, self.position).copied()
    }

    /// Calls the function that a profile expects if `matches`, and otherwise leaves the call to `any`.
    fn call_likely(
        &mut self,
        matches: Value,
        LikelyTarget { function, hits, misses }: LikelyTarget,
        ty: TypeId,
        is_tail: bool,
        any: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let ty = &self.builder.environment.unit.types[ty];
        let arguments = self.pop_many(ty.parameters.len());
        self.open_body(&ty.results);
        let (this, others) = (self.builder.create_block(), self.builder.create_block());
        self.measured_branch(matches, [hits, misses], [(this, &[]), (others, &[])]);
        self.builder.enter(this);
        self.stack.extend_from_slice(&arguments);
        self.call_direct(function, is_tail)?;
        self.leave_arm();
        self.builder.enter(others);
        self.is_reachable = true;
        self.stack.extend_from_slice(&arguments);
        any(self)?;
        self.end();
        Ok(())
    }

    fn has_type(&self, function: FunctionId, ty: TypeId) -> bool {
        let unit = self.builder.environment.unit;
        unit.types.is_subtype(unit.functions[function].ty, ty)
    }

    /// Calls the function at a code offset, which is known to have this type.
    fn call_code(
        &mut self,
        offset: Value,
        likely: Option<LikelyTarget>,
        ty: TypeId,
        is_tail: bool,
    ) -> Result<()> {
        self.count_target(offset);
        let environment = self.builder.environment;
        let start = self.builder.address_of(Symbol::CodeStart);
        let address = self.builder.ins().iadd(start, offset);
        let import = || self.builder.import_signature(environment.internal_signature(ty));
        let signature = *self.signatures.entry(ty).or_insert_with(import);
        let effects = environment.plan.effects.of_type(ty);
        let any = |this: &mut Self| {
            this.call_wasm(Callee::Computed(signature, address), ty, is_tail, effects);
            Ok(())
        };
        let Some(likely) = likely else { return any(self) };
        let expected = self.builder.address_of(Symbol::Function(likely.function));
        let matches = self.builder.ins().icmp(IntCC::Equal, address, expected);
        self.call_likely(matches, likely, ty, is_tail, any)
    }

    fn call_wasm(&mut self, callee: Callee, ty: TypeId, is_tail: bool, effects: CallEffects) {
        let mut arguments = Values::from_iter(self.builder.base_argument());
        let ty = &self.builder.environment.unit.types[ty];
        arguments.extend(self.pop_many(ty.parameters.len()));
        if is_tail {
            let ins = self.builder.ins();
            match callee {
                Callee::Named(callee) => ins.return_call(callee, &arguments),
                Callee::Computed(signature, address) => {
                    ins.return_call_indirect(signature, address, &arguments)
                }
            };
            self.is_reachable = false;
        } else {
            let landing = if effects.may_throw { self.landing(self.frames.len()) } else { None };
            let (call, results) = self.machine_call(callee, &arguments, landing);
            if effects.may_collect {
                self.builder.mark_safepoint(call);
            }
            for (bits, &ty) in results.into_iter().zip(&ty.results) {
                let result = self.builder.cast(value_type(ty), bits);
                self.stack.push(self.builder.typed(result, ty));
            }
        }
    }

    /// A call whose exceptions go to `landing`, or else to the caller.
    pub(super) fn machine_call(
        &mut self,
        callee: Callee,
        arguments: &[Value],
        landing: Option<Block>,
    ) -> (Inst, Values) {
        let builder = &mut self.builder;
        let Some(landing) = landing else {
            let call = match callee {
                Callee::Named(callee) => builder.ins().call(callee, arguments),
                Callee::Computed(signature, address) => {
                    builder.ins().call_indirect(signature, address, arguments)
                }
            };
            return (call, Values::from_slice(builder.inst_results(call)));
        };

        let next = builder.create_block();
        let dfg = &mut builder.func.dfg;
        let signature = match callee {
            Callee::Named(callee) => dfg.ext_funcs[callee].signature,
            Callee::Computed(signature, _) => signature,
        };
        let types: Vec<_> =
            dfg.signatures[signature].returns.iter().map(|r| r.value_type).collect();
        let returned: Vec<_> = (0..types.len() as u32).map(BlockArg::TryCallRet).collect();
        let normal = dfg.block_call(next, &returned);
        let catch_all =
            ExceptionTableItem::Default(dfg.block_call(landing, &[BlockArg::TryCallExn(0)]));
        let table =
            dfg.exception_tables.push(ExceptionTableData::new(signature, normal, [catch_all]));
        let results = types.into_iter().map(|ty| builder.append_block_param(next, ty)).collect();
        let call = match callee {
            Callee::Named(callee) => builder.ins().try_call(callee, arguments, table),
            Callee::Computed(_, address) => {
                builder.ins().try_call_indirect(address, arguments, table)
            }
        };
        builder.enter(next);
        (call, results)
    }
}

/// Traps, for an element that is known not to be a function of the right type.
fn refuse_element(builder: &mut IrBuilder, element: Value) {
    let flags = builder.element_flags();
    let reference = builder.ins().load(types::I64, flags, element, 0);
    builder.trap_if_zero(reference, Trap::UninitializedElement);
    builder.trap(Trap::IndirectCallTypeMismatch);
}

/// Where the low half of a table's element is.
fn code_offset_position(builder: &IrBuilder) -> i32 {
    match builder.environment.isa.endianness() {
        Endianness::Little => 0,
        Endianness::Big => 4,
    }
}
