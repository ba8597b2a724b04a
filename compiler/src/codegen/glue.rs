//! The functions that have no wasm body: entries from the runtime, ways into it, and imports from the
//! host.

use cranelift_codegen::ir::{InstBuilder, Value};
use wasmweld_runtime::abi::{Builtin, Scalar, Trap};

use super::compiled::Scope;
use super::convention::POINTER;
use super::environment::Environment;
use super::ir_builder::{IrBuilder, Values};
use super::symbol::Symbol;
use super::workspace::{Translation, Workspace};
use super::{host, library};
use crate::error::Result;
use crate::flatten::{Body, FunctionId, Unit};
use crate::interface::{Interface, Role};
use crate::options::Optimization;
use crate::types::ValueType;

pub fn build(
    environment: Environment,
    symbol: Symbol,
    workspace: &mut Workspace,
) -> Result<Translation> {
    let mut translation =
        Translation { optimization: Optimization::Functions, ..Default::default() };
    if let Symbol::Member(member) = symbol {
        library::member(environment, member, workspace)?;
        return Ok(translation);
    }
    let Environment { unit, layout, .. } = environment;
    let (signature, takes_base) = match symbol {
        Symbol::Function(function) => {
            (environment.internal_signature(unit.functions[function].ty), !layout.fixed_base)
        }
        Symbol::Allocator => (environment.allocator_signature(), !layout.fixed_base),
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
        Symbol::HostCall(function) => host::call_from_slots(&mut builder, function, parameters[0]),
        Symbol::Getter(global) => {
            let value = builder.global_get(global);
            give_results(&mut builder, parameters[0], &[unit.globals[global].ty.value], &[value]);
        }
        Symbol::Setter(global) => {
            let values =
                take_arguments(&mut builder, parameters[0], &[unit.globals[global].ty.value]);
            builder.global_set(global, values[0]);
            builder.ins().return_(&[]);
        }
        Symbol::Thrower => {
            builder.call_with_base(Builtin::Throw, &parameters);
            builder.ins().return_(&[]);
        }
        Symbol::Allocator => {
            let frame = builder.ins().get_frame_pointer(POINTER);
            let object = builder.call_with_base(Builtin::Allocate, &[frame, parameters[0]])[0];
            builder.trap_if_zero(object, Trap::OutOfMemory);
            let object = builder.widen(object);
            builder.ins().return_(&[object]);
        }
        other => unreachable!("{other:?} is not generated code"),
    }
    builder.finish().lower(environment, &mut workspace.context, translation.optimization)?;
    Ok(translation)
}

/// The glue that other code calls.
pub fn supporting_symbols(unit: &Unit, interface: &Interface) -> Vec<Symbol> {
    if !unit.has_heap() {
        return Vec::from_iter((!unit.tags.is_empty()).then_some(Symbol::Thrower));
    }
    let setters = interface.members.values().filter_map(|member| match member.role {
        Role::ObjectGlobalSet(global) => Some(Symbol::Setter(global)),
        _ => None,
    });
    setters.chain([Symbol::Allocator]).collect()
}

fn entry(builder: &mut IrBuilder, function: FunctionId, slots: Value) {
    let unit = builder.environment.unit;
    let ty = &unit.types[unit.functions[function].ty];
    let mut arguments = Values::from_iter(builder.base_argument());
    arguments.extend(take_arguments(builder, slots, &ty.parameters));
    let callee = builder.declare_function(function);
    let results = builder.call(callee, &arguments);
    give_results(builder, slots, &ty.results, &results);
}

fn take_arguments(builder: &mut IrBuilder, slots: Value, types: &[ValueType]) -> Values {
    let given: Values =
        types.iter().enumerate().map(|(index, &ty)| builder.load_slot(slots, index, ty)).collect();
    builder.receive_from_host(&given, types, &[])
}

/// Ends the function.
fn give_results(builder: &mut IrBuilder, slots: Value, types: &[ValueType], results: &[Value]) {
    for (index, (&ty, &result)) in types.iter().zip(results).enumerate() {
        let result = builder.send_to_host(result, ty);
        builder.store_slot(slots, index, ty, result);
    }
    builder.ins().return_(&[]);
}

fn import(builder: &mut IrBuilder, id: FunctionId, parameters: Values) {
    let environment @ Environment { unit, .. } = builder.environment;
    match unit.functions[id].body {
        Body::Wasi { function, memory } => {
            let memory = match memory {
                Some(memory) => builder.memory_state(memory),
                None => builder.constant(POINTER, 0),
            };
            let arguments: Values =
                [builder.base(), memory].into_iter().chain(parameters).collect();
            let scalars = [&[Scalar::U64; 2], function.parameters].concat();
            let callee = builder.declare(Symbol::Import(id), || {
                environment.c_signature(&scalars, function.results)
            });
            let results = builder.call(callee, &arguments);
            builder.check_interruption();
            builder.ins().return_(&results);
        }
        Body::Host(_) | Body::Callback => host::call(builder, id, &parameters),
        Body::Undefined(_) => builder.trap(Trap::UndefinedImport),
        Body::Wasm { .. } => unreachable!("a function with a body is translated"),
    }
}
