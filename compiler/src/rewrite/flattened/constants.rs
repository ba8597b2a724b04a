//! Turns the unit's values back into constant expressions.
//!
//! An expression makes new objects, so it can share one only by naming a global. That is how the
//! object came to be shared in the first place, so there is always such a global.

use cranelift_entity::SecondaryMap;
use wasm_encoder::{ConstExpr, Ieee32, Ieee64, Instruction};

use super::indices::Indices;
use crate::flatten::{GlobalId, ObjectId, Unit, Value};
use crate::types::{CompositeType, HeapType, TypeIndices, ValueType};

pub(super) struct Constants<'a> {
    unit: &'a Unit,
    /// The first global that holds each object, among those that have been written.
    owners: SecondaryMap<ObjectId, Option<GlobalId>>,
}

/// Objects nest as deeply as an expression is long, so they are written from a list.
enum Task {
    Push(Value, ValueType),
    Write(Instruction<'static>),
}

impl<'a> Constants<'a> {
    pub fn new(unit: &'a Unit) -> Self {
        Self { unit, owners: SecondaryMap::new() }
    }

    /// The globals must be asked for first, and in order.
    pub fn global(&mut self, id: GlobalId, indices: &mut Indices) -> ConstExpr {
        let global = &self.unit.globals[id];
        let expression = self.expression(global.initial, global.ty.value, indices);
        if let Value::Object(object) = global.initial {
            self.owners[object].get_or_insert(id);
        }
        expression
    }

    pub fn expression(&self, value: Value, ty: ValueType, indices: &mut Indices) -> ConstExpr {
        ConstExpr::extended(self.instructions(value, ty, indices))
    }

    pub fn instructions(
        &self,
        value: Value,
        ty: ValueType,
        indices: &mut Indices,
    ) -> Vec<Instruction<'static>> {
        let (mut tasks, mut instructions) = (vec![Task::Push(value, ty)], Vec::new());
        while let Some(task) = tasks.pop() {
            match task {
                Task::Push(value, ty) => self.expand(value, ty, &mut tasks, indices),
                Task::Write(instruction) => instructions.push(instruction),
            }
        }
        instructions
    }

    /// Adds tasks, the last first.
    fn expand(&self, value: Value, ty: ValueType, tasks: &mut Vec<Task>, indices: &mut Indices) {
        let is_extern = |ty| self.unit.types.hierarchy(ty) == Some(HeapType::Extern);
        let mut write = |instruction| tasks.push(Task::Write(instruction));
        match (value, ty) {
            (Value::I32(bits), _) => write(Instruction::I32Const(bits.cast_signed())),
            (Value::I64(bits), _) => write(Instruction::I64Const(bits.cast_signed())),
            (Value::F32(bits), _) => write(Instruction::F32Const(Ieee32::new(bits))),
            (Value::F64(bits), _) => write(Instruction::F64Const(Ieee64::new(bits))),
            (Value::V128(bits), _) => write(Instruction::V128Const(bits.cast_signed())),
            (Value::Function(id), _) => write(Instruction::RefFunc(indices.refer_to(id))),
            (Value::Null, ValueType::Reference(ty)) => {
                write(Instruction::RefNull(indices.encode_reference(ty).heap_type));
            }
            (Value::Null, _) => unreachable!("only references are null"),
            (Value::Object(object), _) if let Some(owner) = self.owners[object] => {
                match (is_extern(self.unit.globals[owner].ty.value), is_extern(ty)) {
                    (true, false) => write(Instruction::AnyConvertExtern),
                    (false, true) => write(Instruction::ExternConvertAny),
                    _ => {}
                }
                write(Instruction::GlobalGet(owner.as_u32()));
            }
            (Value::I31(bits), _) => {
                is_extern(ty).then(|| write(Instruction::ExternConvertAny));
                write(Instruction::RefI31);
                write(Instruction::I32Const(bits.cast_signed()));
            }
            (Value::Object(object), _) => {
                is_extern(ty).then(|| write(Instruction::ExternConvertAny));
                self.expand_object(object, tasks, indices);
            }
        }
    }

    fn expand_object(&self, id: ObjectId, tasks: &mut Vec<Task>, indices: &Indices) {
        let (types, object) = (&self.unit.types, &self.unit.objects[id]);
        let index = indices.type_index(object.ty);
        let is_listed = object.values.len() == object.length as usize;
        let length = Instruction::I32Const(object.length.cast_signed());
        let ending = match (&types.definition(object.ty).composite, is_listed) {
            (CompositeType::Array(_), true) => {
                vec![Instruction::ArrayNewFixed {
                    array_type_index: index,
                    array_size: object.length,
                }]
            }
            (CompositeType::Array(_), false) if object.values.is_empty() => {
                vec![Instruction::ArrayNewDefault(index), length]
            }
            (CompositeType::Array(_), false) => vec![Instruction::ArrayNew(index), length],
            (_, true) => vec![Instruction::StructNew(index)],
            (_, false) => vec![Instruction::StructNewDefault(index)],
        };
        tasks.extend(ending.into_iter().map(Task::Write));
        let fields = types.fields(object.ty);
        for (index, &value) in object.values.iter().enumerate().rev() {
            tasks.push(Task::Push(value, fields[index % fields.len()].storage.unpacked()));
        }
    }

    /// Whether the value's expression names a global, which that of a table cannot.
    pub fn names_global(&self, value: Value) -> bool {
        let mut pending = vec![value];
        while let Some(value) = pending.pop() {
            match value {
                Value::Object(object) if self.owners[object].is_some() => return true,
                Value::Object(object) => pending.extend(&self.unit.objects[object].values),
                _ => {}
            }
        }
        false
    }
}
