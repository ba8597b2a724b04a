//! Calls, and how each becomes the machine's or is inlined.

use cranelift_codegen::ir::{
    Block, BlockArg, ExceptionTableData, ExceptionTableItem, FuncRef, Inst, InstBuilder, SigRef,
    Value,
};
use wasmparser::Operator;

use super::Translator;
use crate::analyze::CallEffects;
use crate::codegen::convention::value_type;
use crate::codegen::ir_builder::Values;
use crate::error::Result;
use crate::flatten::FunctionId;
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

    pub(super) fn call_direct(&mut self, function: FunctionId, is_tail: bool) -> Result<()> {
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

    pub(super) fn call_wasm(
        &mut self,
        callee: Callee,
        ty: TypeId,
        is_tail: bool,
        effects: CallEffects,
    ) {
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
