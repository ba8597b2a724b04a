//! Rewrites each function body from its instance's indices to the unit's.

use std::collections::BTreeSet;
use std::convert::Infallible;

use wasm_encoder::reencode::{Error, Reencode};
use wasm_encoder::{BranchHint, BranchHints, CodeSection, Function, Instruction};
use wasmparser::{BinaryReader, FunctionBody};

use super::indices::Indices;
use crate::error::{Diagnostic, Kind, Result};
use crate::flatten::{Body, Instance, Unit};
use crate::read::{CoreFunction, FEATURES};
use crate::types::TypeIndices;

#[derive(Default)]
pub(super) struct Code {
    pub section: CodeSection,
    pub hints: BranchHints,
    /// The operands of `ref.func`, which a module must declare.
    pub referenced: BTreeSet<u32>,
    pub uses_data_indices: bool,
}

pub(super) fn encode(unit: &Unit, indices: &mut Indices) -> Result<Code> {
    let mut code = Code::default();
    for id in indices.definitions.clone() {
        let function = &unit.functions[id];
        let Body::Wasm { instance, definition } = function.body else {
            let mut undefined = Function::new([]);
            undefined.instructions().unreachable().end();
            code.section.function(&undefined);
            continue;
        };
        let index = indices.functions[id];
        let instance = &unit.instances[instance];
        let mut renumberer = Renumberer { instance, indices, code: &mut code };
        renumberer.function(index, &instance.core.functions[definition]).map_err(|error| {
            Diagnostic::new(Kind::Internal, format!("cannot encode {}: {error}", function.name))
        })?;
    }
    Ok(code)
}

struct Renumberer<'a> {
    instance: &'a Instance,
    indices: &'a mut Indices,
    code: &'a mut Code,
}

impl Renumberer<'_> {
    fn function(&mut self, index: u32, original: &CoreFunction) -> Result<(), Error> {
        let bytes = &self.instance.core.bytes[original.body.clone()];
        let body = FunctionBody::new(BinaryReader::new_features(bytes, 0, FEATURES));
        let mut function = self.new_function_with_parsed_locals(&body)?;
        let mut hints = Vec::new();
        let mut operators = body.get_operators_reader()?;
        while !operators.eof() {
            let position = original.body.start + operators.original_position() as usize;
            if let Ok(hint) = original.branch_hints.binary_search_by_key(&position, |hint| hint.0) {
                hints.push(BranchHint {
                    branch_func_offset: function.byte_len() as u32,
                    branch_hint_value: original.branch_hints[hint].1.into(),
                });
            }
            let instruction = self.parse_instruction(&mut operators)?;
            if let Instruction::RefFunc(function) = instruction {
                self.code.referenced.insert(function);
            }
            function.instruction(&instruction);
        }
        self.code.section.function(&function);
        if !hints.is_empty() {
            self.code.hints.function_hints(index, hints);
        }
        Ok(())
    }
}

impl Reencode for Renumberer<'_> {
    type Error = Infallible;

    fn type_index(&mut self, index: u32) -> Result<u32, Error> {
        let id = self.instance.core.types[index as usize].expect("code names core types");
        Ok(self.indices.type_index(id))
    }

    fn function_index(&mut self, index: u32) -> Result<u32, Error> {
        Ok(self.indices.refer_to(self.instance.functions[index as usize]))
    }

    fn table_index(&mut self, index: u32) -> Result<u32, Error> {
        Ok(self.instance.tables[index as usize].as_u32())
    }

    fn memory_index(&mut self, index: u32) -> Result<u32, Error> {
        Ok(self.instance.memories[index as usize].as_u32())
    }

    fn global_index(&mut self, index: u32) -> Result<u32, Error> {
        Ok(self.instance.globals[index as usize].as_u32())
    }

    fn tag_index(&mut self, index: u32) -> Result<u32, Error> {
        Ok(self.instance.tags[index as usize].as_u32())
    }

    fn element_index(&mut self, index: u32) -> Result<u32, Error> {
        Ok(self.instance.element_segments[index as usize].as_u32())
    }

    fn data_index(&mut self, index: u32) -> Result<u32, Error> {
        self.code.uses_data_indices = true;
        Ok(self.instance.data_segments[index as usize].as_u32())
    }
}
