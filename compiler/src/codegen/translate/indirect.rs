//! Finds the callee of a call through a table or a reference, and checks its type.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, Endianness, InstBuilder, Value, types};
use wasmweld_runtime::abi::Trap;

use super::Translator;
use super::call::Callee;
use crate::analyze::LikelyTarget;
use crate::codegen::environment::Environment;
use crate::codegen::ir_builder::IrBuilder;
use crate::codegen::symbol::Symbol;
use crate::error::Result;
use crate::flatten::{FunctionId, TableId};
use crate::types::TypeId;

impl Translator<'_> {
    pub(super) fn call_reference(&mut self, ty: TypeId, is_tail: bool) -> Result<()> {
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
            self.call_in_arm([this, others], function, &arguments, is_tail)?;
        }
        self.builder.trap(Trap::NullFunctionReference);
        self.is_reachable = false;
        self.end();
        Ok(())
    }

    pub(super) fn call_indirect(
        &mut self,
        table: TableId,
        ty: TypeId,
        is_tail: bool,
    ) -> Result<()> {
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
        match fixed.place_of(likely.function) {
            Some(place) => {
                let matches = self.builder.ins().icmp_imm_u(IntCC::Equal, index, i64::from(place));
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
        self.call_in_arm([this, others], function, &arguments, is_tail)?;
        self.stack.extend_from_slice(&arguments);
        any(self)?;
        self.end();
        Ok(())
    }

    /// Makes a direct call in one of a branch's two blocks, and goes on in the other.
    fn call_in_arm(
        &mut self,
        [this, others]: [Block; 2],
        function: FunctionId,
        arguments: &[Value],
        is_tail: bool,
    ) -> Result<()> {
        self.builder.enter(this);
        self.stack.extend_from_slice(arguments);
        self.call_direct(function, is_tail)?;
        self.leave_arm();
        self.builder.enter(others);
        self.is_reachable = true;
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
