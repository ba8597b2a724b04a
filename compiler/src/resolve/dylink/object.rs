//! A main module or a shared library, as a loader sees it: symbols, and a size in memory and table.

use std::sync::Arc;

use indexmap::IndexMap;
use wasmparser::{BinaryReader, Operator, OperatorsReader};

use super::conventions::{has_thread_local_data, unwrap_commands};
use super::section::Section;
use crate::error::{Diagnostic, Kind};
use crate::read::{
    CoreItem, DefinitionId, Elements, Export, Expression, ExternType, Module, SegmentMode,
};
use crate::resolve::Spaces;
use crate::resolve::graph::defined_type;
use crate::resolve::value::Import;
use crate::types::{MemoryType, TableType};

/// The module names of imports that are bound by symbol.
pub(super) const ENV: &str = "env";
pub(super) const GOT_MEMORY: &str = "GOT.mem";
pub(super) const GOT_FUNCTION: &str = "GOT.func";

pub(super) const MEMORY_BASE: &str = "__memory_base";
pub(super) const STACK_POINTER: &str = "__stack_pointer";

#[derive(Clone)]
pub(super) struct Object {
    /// What it was asked for by, such as `libz.so`.
    pub name: String,
    /// All of its definitions are two-level imports.
    pub module: Arc<Module>,
    pub section: Option<Arc<Section>>,
    /// The imports that start each index space.
    pub imports: Spaces<Vec<DefinitionId>>,
    /// Those of its exports that it defines.
    pub symbols: IndexMap<String, CoreItem>,
    /// The positions among the program's objects of the libraries that its section names.
    pub needs: Vec<usize>,
}

impl Object {
    /// `None` for a module that uses module linking, which has no part in this.
    pub fn new(name: &str, module: &Arc<Module>) -> Result<Option<Self>, Diagnostic> {
        let two_level = Import::all_of(module).filter(|import| import.field.is_some());
        if two_level.count() != module.definitions.len()
            || !module.core_arguments.iter().copied().eq(module.definitions.keys())
        {
            return Ok(None);
        }
        let mut object = Self {
            name: name.to_owned(),
            module: module.clone(),
            section: Section::of(module)?.map(Arc::new),
            imports: Spaces::of_imports(&module.core, &module.core_arguments),
            symbols: IndexMap::new(),
            needs: Vec::new(),
        };
        let symbols = module.exports.iter().filter_map(|(name, export)| match *export {
            // The program's memory and table are exported under names that C is free to use.
            Export::Core(CoreItem::Memory(_) | CoreItem::Table(0)) => None,
            Export::Core(item) => object.definition(item).map(|_| (name.clone(), item)),
            Export::Definition(_) => None,
        });
        object.symbols = symbols.collect();
        unwrap_commands(&mut object);
        if has_thread_local_data(&object) {
            let message = format!(
                "{} has thread-local data, which is not supported in position-independent code",
                object.file()
            );
            let help =
                "compile it without `-matomics` and `-pthread`, which makes such data ordinary";
            let refusal = Diagnostic::new(
                Kind::Unsupported("thread-local data in a shared library"),
                message,
            );
            return Err(refusal.at(module.place.clone()).help(help));
        }
        Ok(Some(object))
    }

    pub fn file(&self) -> &str {
        &self.module.place.source.name
    }

    /// The symbols that it imports from `env` or the global offset table.
    pub fn wanted_symbols(&self) -> impl Iterator<Item = &str> {
        Import::all_of(&self.module).filter(is_symbolic).filter_map(|import| import.field)
    }

    pub fn is_position_independent(&self) -> bool {
        self.wanted_symbols().any(|symbol| symbol == MEMORY_BASE)
    }

    pub fn is_library(&self) -> bool {
        self.section.is_some()
            && self.module.core.memories.is_empty()
            && !self.symbols.contains_key("_start")
    }

    /// Its memory 0, if it defines that.
    pub fn own_memory(&self) -> Option<CoreItem> {
        let is_own = self.imports.memories.is_empty() && !self.module.core.memories.is_empty();
        is_own.then_some(CoreItem::Memory(0))
    }

    /// Its table 0, if it defines that.
    pub fn own_table(&self) -> Option<CoreItem> {
        let is_own = self.imports.tables.is_empty() && !self.module.core.tables.is_empty();
        is_own.then_some(CoreItem::Table(0))
    }

    /// The type of its memory 0.
    pub fn memory(&self) -> Option<MemoryType> {
        match self.imports.memories.first().map(|&import| self.module.definitions[import].ty) {
            Some(ExternType::Memory(ty)) => Some(ty),
            _ => self.module.core.memories.first().copied(),
        }
    }

    /// The type of its table 0.
    pub fn table(&self) -> Option<TableType> {
        match self.imports.tables.first().map(|&import| self.module.definitions[import].ty) {
            Some(ExternType::Table(ty)) => Some(ty),
            _ => self.module.core.tables.first().map(|&(ty, _)| ty),
        }
    }

    pub fn is_weak(&self, symbol: &str) -> bool {
        self.section.as_ref().is_some_and(|section| section.weak.contains(symbol))
    }

    /// The position of an item among the definitions of its kind, unless it is an import.
    pub fn definition(&self, item: CoreItem) -> Option<usize> {
        let (imported, index) = self.imports.locate(item);
        index.checked_sub(imported.len())
    }

    /// The name section is not validated, and may name an item that does not exist.
    fn defines(&self, item: CoreItem) -> bool {
        let core = &self.module.core;
        let count = match item {
            CoreItem::Function(_) => core.functions.len(),
            CoreItem::Global(_) => core.globals.len(),
            _ => 0,
        };
        self.definition(item).is_some_and(|definition| definition < count)
    }

    pub fn type_of(&self, item: CoreItem) -> ExternType {
        match self.definition(item) {
            Some(definition) => defined_type(&self.module.core, item, definition),
            None => {
                let (imported, index) = self.imports.locate(item);
                self.module.definitions[imported[index]].ty
            }
        }
    }

    /// One of its own items, by export or else by the name section: `wasm-ld` exports few of the
    /// things that a loader needs unless it is told to.
    pub fn find(&self, name: &str) -> Option<CoreItem> {
        self.symbols.get(name).copied().or_else(|| {
            let named = self.module.core.names.iter().filter(|(_, each)| *each == name);
            let defined = named.map(|(&item, _)| item).filter(|&item| self.defines(item));
            defined.min_by_key(|item| (item.index(), item.kind() as u8))
        })
    }

    /// The first value of one of its own globals, if that is a plain number.
    pub fn constant(&self, item: CoreItem) -> Option<u64> {
        let CoreItem::Global(_) = item else { return None };
        self.evaluate(&self.module.core.globals.get(self.definition(item)?)?.1, None)
    }

    /// The start of each active segment for table 0, and its functions.
    pub fn table_segments(&self, base: u64) -> impl Iterator<Item = (u64, Vec<Option<u32>>)> {
        self.module.core.element_segments.iter().filter_map(move |segment| {
            let functions = match &segment.elements {
                Elements::Functions(functions) => functions.iter().copied().map(Some).collect(),
                Elements::Expressions(expressions) => (expressions.iter())
                    .map(|expression| match self.operators(expression).next() {
                        Some(Operator::RefFunc { function_index }) => Some(function_index),
                        _ => None,
                    })
                    .collect(),
            };
            Some((self.offset(&segment.mode, base)?, functions))
        })
    }

    /// Where the active segments for memory 0 end, given a base of zero.
    pub fn data_end(&self) -> u64 {
        let ends = self.module.core.data_segments.iter().filter_map(|segment| {
            Some(self.offset(&segment.mode, 0)?.saturating_add(segment.bytes.len() as u64))
        });
        ends.max().unwrap_or(0)
    }

    fn offset(&self, mode: &SegmentMode, base: u64) -> Option<u64> {
        let SegmentMode::Active { index: 0, offset } = mode else { return None };
        self.evaluate(offset, Some(base))
    }

    /// `wasm-ld` writes an address as a number, a base, or their sum.
    fn evaluate(&self, expression: &Expression, base: Option<u64>) -> Option<u64> {
        self.operators(expression).try_fold(0_u64, |sum, operator| match operator {
            Operator::I32Const { value } => sum.checked_add(value.cast_unsigned().into()),
            Operator::I64Const { value } => sum.checked_add(value.cast_unsigned()),
            Operator::GlobalGet { .. } => sum.checked_add(base?),
            Operator::I32Add | Operator::I64Add | Operator::End => Some(sum),
            _ => None,
        })
    }

    fn operators(&self, expression: &Expression) -> impl Iterator<Item = Operator<'_>> {
        let bytes = &self.module.core.bytes[expression.0.clone()];
        OperatorsReader::new(BinaryReader::new(bytes, 0)).into_iter().map_while(Result::ok)
    }
}

pub(super) fn is_symbolic(import: &Import) -> bool {
    [ENV, GOT_MEMORY, GOT_FUNCTION].contains(&import.name)
}
