//! Where C meets a library: the functions that the header declares. `host` has the calls back.
//!
//! An integer, a float or a reference crosses by value, and a `v128` by a pointer to its bytes.
//! Results come back through pointers, since the value that is returned is the status.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    AbiParam, Endianness, InstBuilder, MemFlagsData, Signature, Type, Value, types,
};
use wasmweld_runtime::abi::{Builtin, SLOT_SIZE, Scalar, Trap};
use wasmweld_runtime::interface::SMALLEST_OPTIONS;

use super::convention::{POINTER, VECTOR, value_type};
use super::environment::Environment;
use super::ir_builder::{IrBuilder, Values};
use super::symbol::Symbol;
use super::workspace::Workspace;
use crate::error::Result;
use crate::interface::{MemberId, Role, setter_type};
use crate::options::Optimization;
use crate::target::Architecture;
use crate::types::{FunctionType, ValueType};

/// How many floats RISC-V passes in floating-point registers.
const RISCV_FLOAT_ARGUMENTS: usize = 8;

/// Builds one of the functions that the library exports.
pub fn member(environment: Environment, id: MemberId, workspace: &mut Workspace) -> Result<()> {
    let role = environment.interface.members[id].role;
    let signature = member_signature(environment, role);
    let takes_base = !matches!(role, Role::New | Role::NewSized | Role::StatusMessage);
    let (mut function, parameters) =
        IrBuilder::new(environment, workspace, Symbol::Member(id), signature, takes_base);
    let builder = &mut function;
    let globals = &environment.unit.globals;
    let export =
        environment.interface.members[id].export.map(|index| &environment.unit.exports[index].name);
    let call = match environment.unit.library.world.as_ref().zip(export) {
        Some((world, export)) if world.continues_a_call(export) => Builtin::ContinueCall,
        _ => Builtin::Call,
    };
    let results = match role {
        Role::New | Role::NewSized => {
            let mut arguments = Values::from_slice(&[builder.address_of(Symbol::Program)]);
            if role == Role::New {
                arguments.push(builder.constant(POINTER, SMALLEST_OPTIONS as u64));
            }
            arguments.extend(parameters);
            builder.call_builtin(Builtin::InstanceNew, &arguments)
        }
        Role::Free => builder.call_with_base(Builtin::InstanceFree, &[]),
        Role::Reset => builder.call_with_base(Builtin::InstanceReset, &[]),
        Role::Interrupt => {
            let root = builder.root();
            builder.call_builtin(Builtin::InstanceInterrupt, &[root])
        }
        Role::Data => builder.call_with_base(Builtin::InstanceData, &[]),
        Role::ExitStatus => builder.call_with_base(Builtin::InstanceExitStatus, &[]),
        Role::StatusMessage => builder.call_builtin(Builtin::StatusMessage, &parameters),
        Role::HandleCopy => builder.call_with_base(Builtin::HandleCopy, &parameters),
        Role::HandleRelease => builder.call_with_base(Builtin::HandleRelease, &parameters),
        Role::Call(function) | Role::AddCallback(function, _) => {
            let ty = &environment.unit.types[environment.unit.functions[function].ty];
            Values::from_slice(&[call_entry(
                builder,
                call,
                Symbol::Entry(function),
                ty,
                &parameters,
            )])
        }
        Role::ObjectGlobalSet(global) => {
            let ty = setter_type(globals[global].ty.value);
            Values::from_slice(&[call_entry(
                builder,
                call,
                Symbol::Setter(global),
                &ty,
                &parameters,
            )])
        }
        Role::MemoryData(memory) => Values::from_slice(&[builder.memory_start(memory)]),
        Role::MemorySize(memory) => Values::from_slice(&[builder.current_memory_length(memory)]),
        Role::MemoryGrow(memory) => {
            let old = builder.grow_memory(memory, parameters[0]);
            let has_failed = builder.ins().icmp_imm_s(IntCC::Equal, old, -1);
            let [failure, success] =
                [Trap::OutOfMemory as u64, 0].map(|status| builder.constant(types::I32, status));
            Values::from_slice(&[builder.ins().select(has_failed, failure, success)])
        }
        Role::GlobalGet(global) => {
            let value = builder.global_get(global);
            if globals[global].ty.value == ValueType::V128 {
                store(builder, parameters[0], value);
                Values::new()
            } else if environment.unit.is_managed(globals[global].ty.value) {
                builder.call_with_base(Builtin::HandleNew, &[value])
            } else {
                Values::from_slice(&[value])
            }
        }
        Role::GlobalSet(global) => {
            let value = receive(builder, globals[global].ty.value, parameters[0]);
            builder.global_set(global, value);
            Values::new()
        }
    };
    builder.ins().return_(&results);
    function.finish().lower(environment, &mut workspace.context, Optimization::Functions)
}

fn member_signature(environment: Environment, role: Role) -> Signature {
    use Scalar::{U32, U64};
    let unit = environment.unit;
    match role {
        Role::New | Role::MemoryGrow(_) => environment.c_signature(&[U64, U64], &[U32]),
        Role::NewSized => environment.c_signature(&[U64, U64, U64], &[U32]),
        Role::Free | Role::Interrupt => environment.c_signature(&[U64], &[]),
        Role::Data | Role::MemoryData(_) | Role::MemorySize(_) => {
            environment.c_signature(&[U64], &[U64])
        }
        Role::ExitStatus | Role::Reset => environment.c_signature(&[U64], &[U32]),
        Role::StatusMessage => environment.c_signature(&[U32], &[U64]),
        Role::HandleCopy => environment.c_signature(&[U64, U64], &[U64]),
        Role::HandleRelease => environment.c_signature(&[U64, U64], &[]),
        Role::ObjectGlobalSet(global) => {
            function_signature(environment, &setter_type(unit.globals[global].ty.value))
        }
        Role::Call(function) | Role::AddCallback(function, _) => {
            function_signature(environment, &unit.types[unit.functions[function].ty])
        }
        Role::GlobalGet(global) | Role::GlobalSet(global) => {
            let ty = unit.globals[global].ty.value;
            let mut signature = environment.c_signature(&[U64], &[]);
            let is_returned = role == Role::GlobalGet(global) && ty != ValueType::V128;
            let list = if is_returned { &mut signature.returns } else { &mut signature.params };
            list.push(c_parameter(ty));
            signature
        }
    }
}

/// Of an export or a host function: the instance, the parameters, and a pointer for each result.
pub(super) fn function_signature(environment: Environment, ty: &FunctionType) -> Signature {
    let mut signature = environment.c_signature(&[Scalar::U64], &[Scalar::U32]);
    signature.params.extend(ty.parameters.iter().copied().map(c_parameter));
    signature.params.extend(ty.results.iter().map(|_| AbiParam::new(POINTER)));
    // C passes the floats that remain as it would integers, and Cranelift does not.
    if environment.options.target.architecture() == Architecture::Riscv64 {
        let floats =
            signature.params.iter_mut().filter(|parameter| parameter.value_type.is_float());
        for parameter in floats.skip(RISCV_FLOAT_ARGUMENTS) {
            parameter.value_type = parameter.value_type.as_int();
        }
    }
    signature
}

fn c_parameter(ty: ValueType) -> AbiParam {
    match ty {
        ValueType::I32 => AbiParam::new(types::I32).sext(),
        ValueType::V128 => AbiParam::new(POINTER),
        _ => AbiParam::new(value_type(ty)),
    }
}

/// Has the runtime call an entry on the instance's stack, and gives the status.
fn call_entry(
    builder: &mut IrBuilder,
    call: Builtin,
    entry: Symbol,
    ty: &FunctionType,
    parameters: &[Value],
) -> Value {
    let (arguments, destinations) = parameters.split_at(ty.parameters.len());
    let slots = new_slots(builder, ty.parameters.len().max(ty.results.len()));
    for (index, (&ty, &argument)) in ty.parameters.iter().zip(arguments).enumerate() {
        let value = receive(builder, ty, argument);
        builder.store_slot(slots, index, ty, value);
    }
    let entry = builder.address_of(entry);
    let status = builder.call_with_base(call, &[slots, entry])[0];
    builder.divert_if(status, |builder| {
        builder.ins().return_(&[status]);
    });
    for (index, (&ty, &destination)) in ty.results.iter().zip(destinations).enumerate() {
        let (wanted, next) = (builder.create_block(), builder.create_block());
        let unwanted = builder.environment.unit.is_managed(ty).then(|| builder.create_block());
        builder.ins().brif(destination, wanted, &[], unwanted.unwrap_or(next), &[]);
        if let Some(unwanted) = unwanted {
            builder.enter(unwanted);
            let handle = builder.load_slot(slots, index, ty);
            builder.release_handles(&[handle]);
            builder.ins().jump(next, &[]);
        }
        builder.enter(wanted);
        let value = builder.load_slot(slots, index, ty);
        store(builder, destination, value);
        builder.ins().jump(next, &[]);
        builder.enter(next);
    }
    status
}

pub(super) fn new_slots(builder: &mut IrBuilder, count: usize) -> Value {
    let slots = builder.stack_slot((count.max(1) * SLOT_SIZE) as u32);
    builder.ins().stack_addr(POINTER, slots, 0)
}

/// The value that a C argument stands for.
fn receive(builder: &mut IrBuilder, ty: ValueType, argument: Value) -> Value {
    match ty {
        ValueType::V128 => load(builder, VECTOR, argument),
        _ => builder.cast(value_type(ty), argument),
    }
}

pub(super) fn load(builder: &mut IrBuilder, ty: Type, address: Value) -> Value {
    builder.ins().load(ty, c_flags(ty), address, 0)
}

pub(super) fn store(builder: &mut IrBuilder, address: Value, value: Value) {
    let flags = c_flags(builder.type_of(value));
    builder.ins().store(flags, value, address, 0);
}

/// C's numbers are in the machine's byte order. A vector's bytes are in wasm's, and not aligned.
fn c_flags(ty: Type) -> MemFlagsData {
    let flags = MemFlagsData::new().with_notrap();
    if ty.is_vector() { flags.with_endianness(Endianness::Little) } else { flags }
}
