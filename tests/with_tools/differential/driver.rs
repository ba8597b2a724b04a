//! The one export through which a generated module is tested.
//!
//! `run(function, seed)` calls a function with arguments made from the seed. It gives a digest of
//! the results, and one of the globals, memories and tables.

use fastrand::Rng;
use wasmparser::{MemoryType, TableType, ValType};

/// A module that has the driver, and the calls to make.
pub struct Subject {
    pub module: Vec<u8>,
    /// What Wasmtime runs instead, if it lacks a feature that `module` uses.
    pub equivalent: Option<Vec<u8>>,
    pub calls: Vec<Call>,
}

#[derive(Clone, Copy)]
pub struct Call {
    pub function: i32,
    pub seed: i64,
}

#[derive(Clone, PartialEq)]
pub struct Signature {
    pub parameters: Vec<ValType>,
    pub results: Vec<ValType>,
}

/// The parts of a module that the driver calls and digests, each with its index.
#[derive(Default)]
pub struct Driver {
    /// Instructions that precede each call. They can read `$seed`.
    pub preparation: &'static str,
    pub functions: Vec<(usize, Signature)>,
    pub globals: Vec<(usize, ValType)>,
    pub memories: Vec<(usize, MemoryType)>,
    pub tables: Vec<(usize, TableType)>,
}

/// The locals that [`digest`] and [`canonical`] need.
pub const DIGEST_LOCALS: &str =
    "(local $digest i64) (local $f32 f32) (local $f64 f64) (local $v128 v128)";

impl Driver {
    /// Module fields, as text.
    pub fn fields(&self, random: &mut Rng) -> String {
        let calls = self.functions.iter().map(|(index, signature)| {
            let arguments = signature.parameters.iter().map(|&ty| argument(ty, random));
            format!(
                "(if (i32.eq (local.get $function) (i32.const {index}))
                   (then {} call {index} {}))\n",
                arguments.collect::<String>(),
                signature.results.iter().rev().map(|&ty| digest(ty)).collect::<String>(),
            )
        });
        let globals =
            self.globals.iter().map(|&(index, ty)| format!("global.get {index} {}\n", digest(ty)));
        let memories = self.memories.iter().map(|(index, ty)| digest_memory(*index, ty));
        let tables = self.tables.iter().map(|(index, ty)| digest_table(*index, ty));
        format!(
            "(func (export \"run\") (param $function i32) (param $seed i64) (result i64 i64)
               {DIGEST_LOCALS} (local $at i64)
               {} {} (local.get $digest) (local.set $digest (i64.const 0)) {} (local.get $digest))",
            self.preparation,
            calls.collect::<String>(),
            globals.chain(memories).chain(tables).collect::<String>(),
        )
    }

    /// Calls each function so many times, in a random order.
    pub fn calls(&self, times: usize, random: &mut Rng) -> Vec<Call> {
        let functions = (0..times).flat_map(|_| &self.functions);
        let mut calls: Vec<_> = functions
            .map(|&(index, _)| Call { function: index as i32, seed: integer(random) })
            .collect();
        random.shuffle(&mut calls);
        calls
    }
}

/// Mostly one of those at which instructions change their behaviour, or their encoding.
pub fn integer(random: &mut Rng) -> i64 {
    match random.u8(..6) {
        0 => random.i64(-2..10),
        1 => random.i64(-130..260),
        2 => (1_i64 << random.u32(..64)).wrapping_sub(random.i64(0..2)),
        3 => -1 << random.u32(..64),
        _ => random.i64(..),
    }
}

pub fn encode(text: &str) -> Vec<u8> {
    let encode = || {
        let buffer = wast::parser::ParseBuffer::new(text)?;
        wast::parser::parse::<wast::Wat>(&buffer)?.encode()
    };
    encode().unwrap_or_else(|mut error| {
        error.set_text(text);
        panic!("{error}")
    })
}

fn argument(ty: ValType, random: &mut Rng) -> String {
    let (rotation, shift) = (random.u8(..64), random.choice([0, 0, 32, 56]).unwrap());
    let bits = format!("local.get $seed i64.const {rotation} i64.rotl i64.const {shift} i64.shr_s");
    match ty {
        ValType::I32 => format!("{bits} i32.wrap_i64 "),
        ValType::I64 => format!("{bits} "),
        ValType::F32 | ValType::F64 => format!("{bits} {ty}.convert_i64_s "),
        ValType::V128 => format!("{bits} i64x2.splat local.get $seed i64x2.replace_lane 0 "),
        ValType::EXTERNREF => "ref.null noextern ".to_owned(),
        ValType::EXNREF => "ref.null noexn ".to_owned(),
        ValType::FUNCREF => "ref.null nofunc ".to_owned(),
        ValType::Ref(_) => "ref.null none ".to_owned(),
    }
}

/// Instructions that take a value from the stack into `$digest`. All NaNs count as one.
pub fn digest(ty: ValType) -> String {
    let canonical = canonical(ty);
    let bits = match ty {
        ValType::I32 => "i64.extend_i32_u",
        ValType::I64 => "",
        ValType::F32 => &format!("{canonical} i32.reinterpret_f32 i64.extend_i32_u"),
        ValType::F64 => &format!("{canonical} i64.reinterpret_f64"),
        ValType::V128 => {
            "local.tee $v128 i64x2.extract_lane 0
             (i64.mul (i64x2.extract_lane 1 (local.get $v128)) (i64.const 0x3779b1)) i64.add"
        }
        ValType::Ref(_) => "ref.is_null i64.extend_i32_u",
    };
    format!(
        "{bits} (i64.rotl (local.get $digest) (i64.const 23)) i64.add
         i64.const 0x2c1b3c6d i64.mul local.set $digest "
    )
}

/// Instructions that replace a NaN on the stack with one particular NaN.
pub fn canonical(ty: ValType) -> String {
    if !matches!(ty, ValType::F32 | ValType::F64) {
        return String::new();
    }
    format!("local.tee ${ty} {ty}.const nan ({ty}.eq (local.get ${ty}) (local.get ${ty})) select")
}

fn digest_memory(index: usize, ty: &MemoryType) -> String {
    let shift = ty.page_size_log2.unwrap_or(16);
    // The last word overlaps the one before, unless the size is a multiple of eight.
    let size = format!("memory.size {index} {} i64.const {shift} i64.shl", widening(ty.memory64));
    let load = format!("{} i64.load {index} {}", narrowing(ty.memory64), digest(ValType::I64));
    format!("{} i64.const 0 {load}", downwards(&size, 8, &load))
}

fn digest_table(index: usize, ty: &TableType) -> String {
    let size = format!("table.size {index} {}", widening(ty.table64));
    let element = digest(ValType::Ref(ty.element_type));
    downwards(&size, 1, &format!("{} table.get {index} {element}", narrowing(ty.table64)))
}

/// Digests the size, which is at least `step`, and gives `visit` each position from the last.
fn downwards(size: &str, step: u8, visit: &str) -> String {
    format!(
        "{size} local.tee $at {}
         (loop (local.tee $at (i64.sub (local.get $at) (i64.const {step}))) {visit}
           (br_if 0 (i64.ge_u (local.get $at) (i64.const {step}))))\n",
        digest(ValType::I64),
    )
}

fn widening(is_64: bool) -> &'static str {
    if is_64 { "" } else { "i64.extend_i32_u" }
}

fn narrowing(is_64: bool) -> &'static str {
    if is_64 { "" } else { "i32.wrap_i64" }
}
