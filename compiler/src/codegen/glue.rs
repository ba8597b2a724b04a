//! The functions that have no wasm body: entries from the runtime, and imports from the host.

use cranelift_codegen::ir::InstBuilder;
use wasmweld_runtime::abi::{Builtin, Scalar, Trap};

use super::compiled::Scope;
use super::convention::POINTER;
use super::environment::Environment;
use super::ir_builder::{IrBuilder, Values};
use super::library;
use super::symbol::Symbol;
use super::workspace::{Translation, Workspace};
use crate::flatten::{Body, FunctionId};
use crate::options::Optimization;

pub fn build(environment: Environment, symbol: Symbol, workspace: &mut Workspace) -> Translation {
    let mut translation =
        Translation { optimization: Optimization::Functions, ..Default::default() };
    if let Symbol::Member(member) = symbol {
        library::member(environment, member, workspace);
        return translation;
    }
    let Environment { unit, layout, .. } = environment;
    let (signature, takes_base) = match symbol {
        Symbol::Function(function) => {
            (environment.internal_signature(unit.functions[function].ty), !layout.fixed_base)
        }
        Symbol::Thrower => (environment.thrower_signature(), true),
        _ => (environment.builtin_signature(&[Scalar::U64, Scalar::U64], &[]), true),
    };
    let (mut builder, parameters) =
        IrBuilder::new(environment, workspace, symbol, signature, takes_base);
    match symbol {
        Symbol::Function(function) => {
            // A backtrace shows the import by its name.
            let scope = translation.scopes.open(Scope { function, call: None }, 0..1);
            builder.set_srcloc(scope.source_location(0));
            import(&mut builder, function, parameters);
        }
        Symbol::Entry(function) => entry(&mut builder, function, parameters[0]),
        Symbol::Getter(global) => {
            let value = builder.global_get(global);
            builder.store_slot(parameters[0], 0, unit.globals[global].ty.value, value);
            builder.ins().return_(&[]);
        }
        Symbol::Thrower => {
            let arguments: Values = [builder.base()].into_iter().chain(parameters).collect();
            builder.call_builtin(Builtin::Throw, &arguments);
            builder.ins().return_(&[]);
        }
        other => unreachable!("{other:?} is not generated code"),
    }
    builder.finish();
    translation
}

fn entry(builder: &mut IrBuilder, function: FunctionId, slots: cranelift_codegen::ir::Value) {
    let unit = builder.environment.unit;
    let ty = &unit.types[unit.functions[function].ty];
    let mut arguments = Values::from_iter(builder.base_argument());
    for (index, &parameter) in ty.parameters.iter().enumerate() {
        arguments.push(builder.load_slot(slots, index, parameter));
    }
    let callee = builder.declare_function(function);
    for (index, result) in builder.call(callee, &arguments).into_iter().enumerate() {
        builder.store_slot(slots, index, ty.results[index], result);
    }
    builder.ins().return_(&[]);
}

fn import(builder: &mut IrBuilder, id: FunctionId, parameters: Values) {
    let environment @ Environment { unit, layout, .. } = builder.environment;
    match unit.functions[id].body {
        Body::Wasi { function, memory } => {
            let memory = match memory {
                Some(memory) => builder.state_address(layout.memories[memory].state),
                None => builder.constant(POINTER, 0),
            };
            let arguments: Values =
                [builder.base(), memory].into_iter().chain(parameters).collect();
            let scalars = [&[Scalar::U64; 2], function.parameters].concat();
            let callee = builder.declare(Symbol::Import(id), || {
                environment.c_signature(&scalars, function.results)
            });
            let results = builder.call(callee, &arguments);
            builder.ins().return_(&results);
        }
        Body::Host(_) => library::call_host(builder, id, &parameters),
        Body::Undefined(_) => builder.trap(Trap::UndefinedImport),
        Body::Wasm { .. } => unreachable!("a function with a body is translated"),
    }
}
