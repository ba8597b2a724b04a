//! Reads the instructions of a function that has been validated.

use wasmparser::{
    BinaryReader, FunctionBody, MemArg, MemArgTarget, Operator, OperatorsReader, ValType,
};

use crate::read::Core;
use crate::types::TypeId;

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

/// The function type that an instruction names.
pub fn function_type(core: &Core, index: u32) -> TypeId {
    core.types[index as usize].expect("validation allows only function types in instructions")
}

/// The index of the memory that a load or a store names.
pub fn memory_index(argument: MemArg) -> u32 {
    match argument.target {
        MemArgTarget::Memory(index) => index,
        MemArgTarget::Array(_) => unreachable!("validation refuses GC"),
    }
}
