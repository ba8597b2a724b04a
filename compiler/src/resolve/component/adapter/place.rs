//! Where a value lies during a call, and the instructions that read and write its scalars.

use crate::wit::Core;

#[derive(Clone)]
pub enum Place {
    /// Locals, whose types may be wider than the value's own, as in a variant.
    Flat(Vec<(String, Core)>),
    /// `address` is a local.
    Memory { memory: String, address: String, offset: u32 },
}

/// How one scalar is held.
#[derive(Clone, Copy)]
pub struct Scalar {
    pub core: Core,
    pub bytes: u32,
}

pub const WORD: Scalar = Scalar { core: Core::I32, bytes: 4 };

pub fn keyword(core: Core) -> &'static str {
    match core {
        Core::I32 => "i32",
        Core::I64 => "i64",
        Core::F32 => "f32",
        Core::F64 => "f64",
    }
}

/// `(KEYWORD i32 f64)`
pub fn type_list(word: &str, types: &[Core]) -> String {
    format!("({word}{})", types.iter().map(|&it| format!(" {}", keyword(it))).collect::<String>())
}

impl Place {
    /// Locals that are named `$PREFIX0` and so on.
    pub fn locals(prefix: &str, types: &[Core]) -> Self {
        Self::Flat(
            types
                .iter()
                .enumerate()
                .map(|(index, &core)| (format!("${prefix}{index}"), core))
                .collect(),
        )
    }

    pub fn memory(memory: &str, address: &str) -> Self {
        Self::Memory { memory: memory.to_owned(), address: address.to_owned(), offset: 0 }
    }

    /// Its locals as `(WORD $name type)`.
    pub fn declare(&self, word: &str) -> String {
        match self {
            Self::Flat(locals) => locals
                .iter()
                .map(|(name, core)| format!("({word} {name} {})", keyword(*core)))
                .collect(),
            Self::Memory { address, .. } => format!("({word} {address} i32)"),
        }
    }

    /// Pushes its locals as they are.
    pub fn push(&self) -> String {
        match self {
            Self::Flat(locals) => {
                locals.iter().map(|(name, _)| format!("(local.get {name})")).collect()
            }
            Self::Memory { address, offset: 0, .. } => format!("(local.get {address})"),
            Self::Memory { address, offset, .. } => {
                format!("(i32.add (local.get {address}) (i32.const {offset}))")
            }
        }
    }

    /// The part that starts so many values, or so many bytes, in.
    pub fn part(&self, values: usize, bytes: u32) -> Self {
        match self.clone() {
            Self::Flat(locals) => Self::Flat(locals[values..].to_vec()),
            Self::Memory { memory, address, offset } => {
                Self::Memory { memory, address, offset: offset + bytes }
            }
        }
    }

    /// Pushes its first scalar. One from memory is zero-extended.
    pub fn read(&self, Scalar { core, bytes }: Scalar) -> String {
        match self {
            Self::Flat(locals) => {
                format!("(local.get {}) {}", locals[0].0, conversion(locals[0].1, core))
            }
            Self::Memory { memory, address, offset } => {
                let width = if bytes < 4 { format!("{}_u", 8 * bytes) } else { String::new() };
                format!(
                    "({}.load{width} {memory} offset={offset} (local.get {address}))",
                    keyword(core)
                )
            }
        }
    }

    /// Sets its first scalar to what `value` pushes.
    pub fn write(&self, Scalar { core, bytes }: Scalar, value: &str) -> String {
        match self {
            Self::Flat(locals) => {
                format!("{value} {} (local.set {})\n", conversion(core, locals[0].1), locals[0].0)
            }
            Self::Memory { memory, address, offset } => {
                let width = if bytes < 4 { (8 * bytes).to_string() } else { String::new() };
                format!(
                    "(local.get {address}) {value} ({}.store{width} {memory} offset={offset})\n",
                    keyword(core)
                )
            }
        }
    }
}

/// Between a value's own type and that of the slot that the cases of a variant share.
fn conversion(from: Core, to: Core) -> &'static str {
    use Core::*;
    match (from, to) {
        (I32, I64) => "(i64.extend_i32_u)",
        (F32, I32) => "(i32.reinterpret_f32)",
        (F32, I64) => "(i32.reinterpret_f32) (i64.extend_i32_u)",
        (F64, I64) => "(i64.reinterpret_f64)",
        (I64, I32) => "(i32.wrap_i64)",
        (I32, F32) => "(f32.reinterpret_i32)",
        (I64, F32) => "(i32.wrap_i64) (f32.reinterpret_i32)",
        (I64, F64) => "(f64.reinterpret_i64)",
        _ => "",
    }
}
