//! Reads the instructions of a function that has been validated.

use wasmparser::{
    BinaryReader, FunctionBody, MemArg, MemArgTarget, Operator, OperatorsReader, ValType,
};

use crate::read::{Core, TypeSpace};
use crate::types::{HeapType, TypeId, ValueType};

pub struct Instructions<'a>(OperatorsReader<'a>);

/// Runs of locals: how many, and their type.
pub type Locals = Vec<(u32, ValType)>;

impl<'a> Instructions<'a> {
    /// Opens one of the core's own functions.
    pub fn new(core: &'a Core, definition: usize) -> wasmparser::Result<(Locals, Self)> {
        let range = core.functions[definition].body.clone();
        let body =
            FunctionBody::new(BinaryReader::new(&core.bytes[range.clone()], range.start as u64));
        let locals = body.get_locals_reader()?.into_iter().collect::<Result<_, _>>()?;
        Ok((locals, Self(body.get_operators_reader()?)))
    }

    /// Every instruction of one of the core's own functions, with its position.
    pub fn all(core: &'a Core, definition: usize) -> impl Iterator<Item = (Operator<'a>, u32)> {
        let (_, mut instructions) = Self::new(core, definition).expect("the function is valid");
        std::iter::from_fn(move || instructions.next().expect("the function is valid"))
    }

    /// The next instruction, and its position in the core's bytes.
    #[inline]
    pub fn next(&mut self) -> wasmparser::Result<Option<(Operator<'a>, u32)>> {
        if self.0.eof() {
            return Ok(None);
        }
        let position = self.0.original_position() as u32;
        Ok(Some((self.0.read()?, position)))
    }
}

/// The type that an instruction names.
pub fn defined_type(core: &Core, index: u32) -> TypeId {
    core.types[index as usize].expect("validation allows only core types in instructions")
}

/// A type in an instruction, or that of a local.
pub fn value_type(core: &Core, ty: ValType) -> ValueType {
    core.types.value_type(ty).expect("the type is valid")
}

pub fn heap_type(core: &Core, ty: wasmparser::HeapType) -> HeapType {
    core.types.heap_type(ty).expect("the type is valid")
}

/// The index of the type of the struct or array that an instruction makes, reads or writes.
pub fn object_type_index(operator: &Operator) -> Option<u32> {
    use Operator::*;
    match *operator {
        StructNew { struct_type_index: index }
        | StructNewDefault { struct_type_index: index }
        | StructGet { struct_type_index: index, .. }
        | StructGetS { struct_type_index: index, .. }
        | StructGetU { struct_type_index: index, .. }
        | StructSet { struct_type_index: index, .. }
        | ArrayNew { array_type_index: index }
        | ArrayNewDefault { array_type_index: index }
        | ArrayNewFixed { array_type_index: index, .. }
        | ArrayNewData { array_type_index: index, .. }
        | ArrayNewElem { array_type_index: index, .. }
        | ArrayGet { array_type_index: index }
        | ArrayGetS { array_type_index: index }
        | ArrayGetU { array_type_index: index }
        | ArraySet { array_type_index: index }
        | ArrayFill { array_type_index: index }
        | ArrayCopy { array_type_index_dst: index, .. }
        | ArrayInitData { array_type_index: index, .. }
        | ArrayInitElem { array_type_index: index, .. } => Some(index),
        _ => None,
    }
}

/// The index of the memory that a load or a store names.
pub fn memory_index(argument: MemArg) -> u32 {
    match argument.target {
        MemArgTarget::Memory(index) => index,
        MemArgTarget::Array(_) => unreachable!("validation refuses multibyte array access"),
    }
}
