//! Modules from `wasm-smith`, changed so that most of their code runs.
//!
//! As they come, their tables are empty, and a function traps, leaves or loops forever within a few
//! instructions. This file gives them memories and tables with contents, and `body` does the rest.

mod body;

use std::convert::Infallible;

use arbitrary::Unstructured;
use fastrand::Rng;
use wasm_encoder::reencode::{self, Reencode, RoundtripReencoder};
use wasm_encoder::{CodeSection, ConstExpr, DataSection, ElementSection, Elements};
use wasmparser::types::Types;
use wasmparser::{
    CompositeInnerType, DataKind, ElementItems, ElementKind, HeapType, MemoryType, Parser, RefType,
    TableType, UnpackedIndex, ValType, ValidPayload, Validator, WasmFeatures,
};

use super::driver::{self, Driver, Signature, Subject};

/// No memory has fewer bytes, and no table fewer elements.
const MEMORY_SIZE: u64 = 1024;
const TABLE_SIZE: u64 = 16;

/// `$roll` gives a number below 256 at random, and after a while only the largest.
const DICE: &str = "
    (global $dice (mut i32) (i32.const 1))
    (global $rolls (mut i32) (i32.const 300))
    (func $roll (result i32)
      (global.set $dice (i32.add (i32.mul (global.get $dice) (i32.const 0x2c9277b5)) (i32.const 1)))
      (global.set $rolls (i32.sub (global.get $rolls) (i32.const 1)))
      (i32.shr_u (i32.or (global.get $dice) (i32.shr_s (global.get $rolls) (i32.const 31)))
                 (i32.const 24)))";

pub fn generate(seed: u64) -> Subject {
    generate_with(seed, configure)
}

pub fn generate_with_gc(seed: u64) -> Subject {
    generate_with(seed, |random| wasm_smith::Config {
        gc_enabled: true,
        reference_types_enabled: true,
        limit_arrays_in_const_exprs: true,
        min_types: 6,
        max_types: 14,
        ..configure(random)
    })
}

fn generate_with(seed: u64, configure: fn(&mut Rng) -> wasm_smith::Config) -> Subject {
    let mut random = Rng::with_seed(seed);
    let (tamed, types) = loop {
        let mut bytes = vec![0; 1 << 15];
        random.fill(&mut bytes);
        let module =
            wasm_smith::Module::new(configure(&mut random), &mut Unstructured::new(&bytes));
        // A rare body is valid only because some of it cannot be reached.
        if let Some(tamed) = module.ok().and_then(|module| tame(&module.to_bytes(), &mut random))
            && (0..tamed.1.as_ref().function_count()).any(|it| callable(&tamed.1, it).is_some())
        {
            break tamed;
        }
    };
    let driver = drive(&types, &mut random);
    let text = wasmprinter::print_bytes(tamed).unwrap();
    let fields = text.trim_end().strip_suffix(')').unwrap();
    let (elements, run) = (fill_tables(&types), driver.fields(&mut random));
    let module = driver::encode(&format!("{fields} {DICE} {elements} {run})"));
    Subject { module, equivalent: None, calls: driver.calls(3, &mut random) }
}

/// Each module has some of the features, since one that is always on crowds out the others.
fn configure(random: &mut Rng) -> wasm_smith::Config {
    let simd = random.u8(..5) < 2;
    wasm_smith::Config {
        gc_enabled: false,
        threads_enabled: false,
        compact_imports_enabled: false,
        simd_enabled: simd,
        relaxed_simd_enabled: simd && random.bool(),
        allow_floats: simd || random.u8(..3) > 0,
        canonicalize_nans: true,
        exceptions_enabled: random.bool(),
        tail_call_enabled: random.bool(),
        memory64_enabled: random.bool(),
        custom_page_sizes_enabled: random.u8(..4) == 0,
        wide_arithmetic_enabled: random.bool(),
        reference_types_enabled: random.u8(..3) > 0,
        bulk_memory_enabled: true,
        extended_const_enabled: true,
        const_expr_fuel: 6,
        max_imports: 0,
        max_exports: 0,
        min_types: 3,
        max_types: 6,
        min_funcs: 3,
        max_funcs: 8,
        min_globals: 3,
        max_globals: 8,
        min_tags: 1,
        max_tags: 3,
        min_memories: 1,
        max_memories: 3,
        min_tables: 1,
        max_tables: 3,
        max_data_segments: 3,
        max_element_segments: 3,
        max_memory32_bytes: 2 << 16,
        max_memory64_bytes: 2 << 16,
        memory_max_size_required: true,
        max_table_elements: 2 * TABLE_SIZE,
        table_max_size_required: true,
        max_instructions: random.usize(40..200),
        ..wasm_smith::Config::default()
    }
}

fn tame(module: &[u8], random: &mut Rng) -> Option<(Vec<u8>, Types)> {
    let mut validator = Validator::new_with_features(WasmFeatures::all());
    let mut functions = Vec::new();
    let mut payloads = Parser::new(0).parse_all(module);
    let types = loop {
        match validator.payload(&payloads.next()?.unwrap()).unwrap() {
            ValidPayload::Func(function, code) => functions.push((function, code)),
            ValidPayload::End(types) => break types,
            _ => {}
        }
    };
    let mut code = CodeSection::new();
    for (function, original) in functions {
        code.function(&body::tame(function, &original, &types, random)?);
    }
    let mut tamed = wasm_encoder::Module::new();
    let mut sections = Sections { types: &types, code, random };
    sections.parse_core_module(&mut tamed, Parser::new(0), module).unwrap();
    Some((tamed.finish(), types))
}

fn signature(types: &Types, function: u32) -> Signature {
    let ty = types[types.as_ref().core_function_at(function)].unwrap_func();
    Signature { parameters: ty.params().to_vec(), results: ty.results().to_vec() }
}

/// A type from the validator, as the module would write it.
fn in_module(types: &Types, ty: ValType) -> ValType {
    let ValType::Ref(reference) = ty else { return ty };
    let Some(id) = reference.type_index().and_then(|it| it.as_core_type_id()) else { return ty };
    let items = types.as_ref();
    let index =
        (0..items.core_type_count_in_module()).find(|&it| items.core_type_at_in_module(it) == id);
    let heap = HeapType::Concrete(UnpackedIndex::Module(index.unwrap()));
    ValType::Ref(RefType::new(reference.is_nullable(), heap).unwrap())
}

/// The signature with the top of each parameter's hierarchy, if the driver can pass null for all.
fn callable(types: &Types, function: u32) -> Option<Signature> {
    use wasmparser::AbstractHeapType::{Exn, Extern, Func, NoExn, NoExtern, NoFunc};
    let mut signature = signature(types, function);
    for parameter in &mut signature.parameters {
        let ValType::Ref(reference) = parameter else { continue };
        *reference = match reference.heap_type() {
            _ if !reference.is_nullable() => return None,
            HeapType::Abstract { ty: Func | NoFunc, .. } => RefType::FUNCREF,
            HeapType::Abstract { ty: Extern | NoExtern, .. } => RefType::EXTERNREF,
            HeapType::Abstract { ty: Exn | NoExn, .. } => RefType::EXNREF,
            HeapType::Concrete(index) => match types[index.as_core_type_id()?].composite_type.inner
            {
                CompositeInnerType::Func(_) => RefType::FUNCREF,
                _ => RefType::ANYREF,
            },
            _ => RefType::ANYREF,
        };
    }
    Some(signature)
}

fn drive(types: &Types, random: &mut Rng) -> Driver {
    let items = types.as_ref();
    // Reading a table changes what the compiler knows of it, so half go unread.
    let tables = (0..items.table_count()).filter(|_| random.bool());
    Driver {
        preparation: "(global.set $rolls (i32.const 300))",
        functions: (0..items.function_count())
            .filter_map(|f| Some((f as usize, callable(types, f)?)))
            .collect(),
        globals: (0..items.global_count())
            .map(|index| (index as usize, items.global_at(index).content_type))
            .collect(),
        memories: (0..items.memory_count()).map(|m| (m as usize, items.memory_at(m))).collect(),
        tables: tables.map(|index| (index as usize, items.table_at(index))).collect(),
    }
}

/// Puts each function at its own index in every table that can hold it.
fn fill_tables(types: &Types) -> String {
    let items = types.as_ref();
    let functions: String = (0..items.function_count()).map(|index| format!(" {index}")).collect();
    let tables = (0..items.table_count()).map(|index| (index, items.table_at(index)));
    let segments =
        tables.filter(|(_, ty)| ty.element_type == RefType::FUNCREF).map(|(index, ty)| {
            format!("(elem (table {index}) ({}.const 0) func {functions})", ty.index_type())
        });
    segments.collect()
}

struct Sections<'a> {
    types: &'a Types,
    code: CodeSection,
    random: &'a mut Rng,
}

type Result<T> = std::result::Result<T, reencode::Error>;

impl Sections<'_> {
    /// Mostly an offset at which a segment fits, which the original seldom is.
    fn offset(&mut self, original: wasmparser::ConstExpr, is_64: bool, room: u64) -> ConstExpr {
        match self.random.u64(..room) {
            _ if self.random.u8(..20) == 0 => self.const_expr(original).unwrap(),
            offset if is_64 => ConstExpr::i64_const(offset as i64),
            offset => ConstExpr::i32_const(offset as i32),
        }
    }
}

impl Reencode for Sections<'_> {
    type Error = Infallible;

    fn memory_type(&mut self, mut ty: MemoryType) -> Result<wasm_encoder::MemoryType> {
        ty.initial = match ty.page_size_log2 {
            Some(0) => MEMORY_SIZE + ty.initial % 8192,
            _ => ty.initial.max(1),
        };
        ty.maximum = ty.maximum.max(Some(ty.initial + 1));
        RoundtripReencoder.memory_type(ty)
    }

    fn table_type(&mut self, mut ty: TableType) -> Result<wasm_encoder::TableType> {
        ty.initial = ty.initial.max(TABLE_SIZE);
        ty.maximum = ty.maximum.max(Some(ty.initial + 4));
        RoundtripReencoder.table_type(ty)
    }

    fn parse_data(&mut self, section: &mut DataSection, data: wasmparser::Data) -> Result<()> {
        let bytes: Vec<_> = (0..self.random.usize(64..256)).map(|_| self.random.u8(..)).collect();
        match data.kind {
            DataKind::Passive => section.passive(bytes),
            DataKind::Active { memory_index, offset_expr } => {
                let is_64 = self.types.as_ref().memory_at(memory_index).memory64;
                section.active(memory_index, &self.offset(offset_expr, is_64, 256), bytes)
            }
        };
        Ok(())
    }

    fn parse_element(
        &mut self,
        section: &mut ElementSection,
        segment: wasmparser::Element,
    ) -> Result<()> {
        let ty = match segment.items {
            ElementItems::Functions(_) => RefType::FUNCREF,
            ElementItems::Expressions(ty, _) => ty,
        };
        let (functions, encoded) = (self.types.as_ref().function_count(), self.ref_type(ty)?);
        let mut given = Vec::new();
        if let (ElementItems::Expressions(_, items), false) =
            (segment.items, ty == RefType::FUNCREF)
        {
            for item in items {
                given.push(self.const_expr(item?)?);
            }
        }
        let elements = (0..TABLE_SIZE / 2).filter_map(|_| match self.random.u32(..=functions) {
            index if index < functions && ty == RefType::FUNCREF => {
                Some(ConstExpr::ref_func(index))
            }
            index if !given.is_empty() => Some(given[index as usize % given.len()].clone()),
            _ => ty.is_nullable().then(|| ConstExpr::ref_null(encoded.heap_type)),
        });
        let elements = Elements::Expressions(encoded, elements.collect());
        match segment.kind {
            ElementKind::Passive => section.passive(elements),
            ElementKind::Declared => section.declared(elements),
            ElementKind::Active { table_index, offset_expr } => {
                let is_64 = self.types.as_ref().table_at(table_index.unwrap_or(0)).table64;
                let offset = self.offset(offset_expr, is_64, TABLE_SIZE / 2);
                section.active(table_index, &offset, elements)
            }
        };
        Ok(())
    }

    fn parse_code_section(
        &mut self,
        section: &mut CodeSection,
        _: wasmparser::CodeSectionReader,
    ) -> Result<()> {
        *section = std::mem::take(&mut self.code);
        Ok(())
    }
}
