//! Calls from a library to its host's functions.

use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};
use wasmweld_runtime::abi::{Builtin, SLOT_SIZE};

use super::convention::{POINTER, value_type};
use super::environment::Environment;
use super::ir_builder::{IrBuilder, Values};
use super::library::{function_signature, load, new_slots, store};
use super::symbol::Symbol;
use crate::flatten::{Body, FunctionId};
use crate::types::FunctionType;

/// The body of an imported function that the host defines.
pub fn call(builder: &mut IrBuilder, function: FunctionId, parameters: &[Value]) {
    let environment @ Environment { unit, .. } = builder.environment;
    let ty = &c_type(environment, function);
    let (pointer, parameters) = parameters.split_at(parameters.len() - ty.parameters.len());
    let signature = function_signature(environment, ty);
    // This is what leaves the host function its share of the stack.
    builder.check_stack();

    let mut arguments = Values::from_slice(&[builder.base()]);
    let mut lent = Values::new();
    for ((&value, &ty), expected) in
        parameters.iter().zip(&ty.parameters).zip(&signature.params[1..])
    {
        let value = builder.send_to_host(value, ty);
        lent.extend(unit.is_managed(ty).then_some(value));
        arguments.push(if builder.type_of(value).is_vector() {
            let slot = new_slots(builder, 1);
            store(builder, slot, value);
            slot
        } else {
            builder.cast(expected.value_type, value)
        });
    }
    let mut results = Values::new();
    for _ in &ty.results {
        // A result that the host does not write must not show the guest what was on the stack.
        let (slot, zero) = (new_slots(builder, 1), builder.constant(types::I64, 0));
        for offset in [0, 8] {
            builder.ins().store(MemFlagsData::trusted(), zero, slot, offset);
        }
        results.push(slot);
    }
    arguments.extend_from_slice(&results);
    arguments.extend_from_slice(pointer);

    builder.leave_for_host();
    builder.call_with_base(Builtin::EnterHost, &[]);
    let status = match environment.options.host_stack {
        true => call_through_slots(builder, function, &arguments),
        false => call_directly(builder, function, &arguments),
    };
    builder.call_with_base(Builtin::ReturnFromHost, &[]);
    builder.divert_if(status, |builder| {
        builder.release_handles(&lent);
        builder.raise(status);
    });
    for (result, &ty) in results.iter_mut().zip(&ty.results) {
        *result = load(builder, value_type(ty), *result);
    }
    let results = builder.receive_from_host(&results, &ty.results, &lent);
    builder.check_interruption();
    builder.return_results(&results);
}

/// As C sees it. A callback's address is no argument to it.
fn c_type(Environment { unit, .. }: Environment, function: FunctionId) -> FunctionType {
    let mut ty = unit.types[unit.functions[function].ty].clone();
    ty.parameters.drain(..usize::from(matches!(unit.functions[function].body, Body::Callback)));
    ty
}

/// A callback's address follows the arguments.
fn call_directly(builder: &mut IrBuilder, function: FunctionId, arguments: &[Value]) -> Value {
    let signature = function_signature(builder.environment, &c_type(builder.environment, function));
    let (arguments, &[address]) = arguments.split_at(signature.params.len()) else {
        let callee = builder.declare(Symbol::Import(function), || signature);
        return builder.call(callee, arguments)[0];
    };
    let signature = builder.import_signature(signature);
    let call = builder.ins().call_indirect(signature, address, arguments);
    builder.inst_results(call)[0]
}

fn call_through_slots(builder: &mut IrBuilder, function: FunctionId, arguments: &[Value]) -> Value {
    let slots = new_slots(builder, arguments.len());
    for (offset, &argument) in (0..).step_by(SLOT_SIZE).zip(arguments) {
        builder.ins().store(MemFlagsData::trusted(), argument, slots, offset);
    }
    let entry = builder.address_of(Symbol::HostCall(function));
    builder.call_with_base(Builtin::CallOnHostStack, &[slots, entry]);
    load(builder, types::I32, slots)
}

/// The other half of [`call_through_slots`], which runs on the host's stack.
pub fn call_from_slots(builder: &mut IrBuilder, function: FunctionId, slots: Value) {
    let environment = builder.environment;
    let signature = function_signature(environment, &c_type(environment, function));
    let address =
        matches!(environment.unit.functions[function].body, Body::Callback).then_some(POINTER);
    let types = signature.params.iter().map(|parameter| parameter.value_type).chain(address);
    let arguments: Values = ((0..).step_by(SLOT_SIZE).zip(types))
        .map(|(offset, ty)| builder.ins().load(ty, MemFlagsData::trusted(), slots, offset))
        .collect();
    let status = call_directly(builder, function, &arguments);
    store(builder, slots, status);
    builder.ins().return_(&[]);
}
