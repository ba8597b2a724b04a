//! Evaluates constant expressions. They read only immutable globals, whose values are all known.

use wasmparser::{BinaryReader, Operator, OperatorsReader};

use super::{Instance, Object, Unit, Value};
use crate::instructions::{defined_type, object_type_index};
use crate::read::{Expression, FEATURES};

/// The instance's index spaces need hold only what the expression may refer to.
pub(super) fn evaluate(expression: &Expression, instance: &Instance, unit: &mut Unit) -> Value {
    let bytes = &instance.core.bytes[expression.0.clone()];
    let mut operators = OperatorsReader::new(BinaryReader::new_features(bytes, 0, FEATURES));
    let mut stack = Vec::new();
    loop {
        let value = match operators.read().expect("the expression is valid") {
            Operator::I32Const { value } => Value::I32(value.cast_unsigned()),
            Operator::I64Const { value } => Value::I64(value.cast_unsigned()),
            Operator::F32Const { value } => Value::F32(value.bits()),
            Operator::F64Const { value } => Value::F64(value.bits()),
            Operator::V128Const { value } => Value::V128(value.into()),
            Operator::RefNull { .. } => Value::Null,
            Operator::RefFunc { function_index } => {
                Value::Function(instance.functions[function_index as usize])
            }
            Operator::GlobalGet { global_index } => {
                unit.globals[instance.globals[global_index as usize]].initial
            }
            Operator::I32Add | Operator::I64Add => arithmetic(&mut stack, u64::wrapping_add),
            Operator::I32Sub | Operator::I64Sub => arithmetic(&mut stack, u64::wrapping_sub),
            Operator::I32Mul | Operator::I64Mul => arithmetic(&mut stack, u64::wrapping_mul),
            Operator::End => return stack.pop().expect("the expression has a result"),
            Operator::RefI31 => Value::I31(pop_i32(&mut stack) & u32::MAX >> 1),
            Operator::AnyConvertExtern | Operator::ExternConvertAny => continue,
            operator => new_object(&operator, &mut stack, instance, unit),
        };
        stack.push(value);
    }
}

/// A segment's offset.
pub(super) fn evaluate_offset(
    expression: &Expression,
    instance: &Instance,
    unit: &mut Unit,
) -> u64 {
    match evaluate(expression, instance, unit) {
        Value::I32(offset) => offset.into(),
        Value::I64(offset) => offset,
        _ => unreachable!("an offset is an integer"),
    }
}

fn new_object(
    operator: &Operator,
    stack: &mut Vec<Value>,
    instance: &Instance,
    unit: &mut Unit,
) -> Value {
    let index = object_type_index(operator).expect("validation admits nothing else in a constant");
    let ty = defined_type(&instance.core, index);
    let fields = unit.types.fields(ty).len() as u32;
    let (length, operands) = match *operator {
        Operator::StructNew { .. } => (fields, fields),
        Operator::ArrayNew { .. } => (pop_i32(stack), 1),
        Operator::ArrayNewDefault { .. } => (pop_i32(stack), 0),
        Operator::ArrayNewFixed { array_size, .. } => (array_size, array_size),
        _ => (fields, 0),
    };
    let values = stack.split_off(stack.len() - operands as usize);
    Value::Object(unit.objects.push(Object { ty, length, values }))
}

fn pop_i32(stack: &mut Vec<Value>) -> u32 {
    match stack.pop() {
        Some(Value::I32(value)) => value,
        _ => unreachable!("the operand is an i32"),
    }
}

fn arithmetic(stack: &mut Vec<Value>, operation: fn(u64, u64) -> u64) -> Value {
    match (stack.pop(), stack.pop()) {
        (Some(Value::I32(right)), Some(Value::I32(left))) => {
            Value::I32(operation(left.into(), right.into()) as u32)
        }
        (Some(Value::I64(right)), Some(Value::I64(left))) => Value::I64(operation(left, right)),
        _ => unreachable!("the operands are integers of one type"),
    }
}
