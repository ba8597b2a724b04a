//! A function's type as the pieces of Rust that bindings are put together from.

use crate::emit::header::is_extern;
use crate::flatten::Unit;
use crate::types::{FunctionType, ValueType};

/// In a list that follows the instance, each element starts with a comma.
#[derive(Default)]
pub struct Signature {
    /// `, p0: i32, p1: [u8; 16]`
    pub parameters: String,
    /// `(i32, f64)`
    pub result_type: String,
    /// `(v0, v1)`
    pub results: String,
    /// The C function's: `, p0: i32, p1: &[u8; 16], r0: &mut i32`
    pub raw_parameters: String,
    /// `, p0, p1, r0`
    pub names: String,
    /// From Rust to C: `, p0, &p1, &mut v0`
    pub raw_arguments: String,
    /// From C to Rust: `, p0, *p1`
    pub arguments: String,
    /// `let mut v0: i32 = Default::default();`
    pub result_variables: String,
    /// `*r0 = v0;`
    pub result_stores: String,
}

impl Signature {
    pub fn new(ty: &FunctionType) -> Self {
        let mut it = Self {
            result_type: tuple(ty.results.iter().map(|&ty| rust_type(ty).to_owned())),
            results: tuple((0..ty.results.len()).map(|index| format!("v{index}"))),
            ..Self::default()
        };
        for (index, &ty) in ty.parameters.iter().enumerate() {
            let (borrow, copy) = if ty == ValueType::V128 { ("&", "*") } else { ("", "") };
            it.parameters += &format!(", p{index}: {}", rust_type(ty));
            it.raw_parameters += &format!(", p{index}: {}", raw_parameter(ty));
            it.names += &format!(", p{index}");
            it.raw_arguments += &format!(", {borrow}p{index}");
            it.arguments += &format!(", {copy}p{index}");
        }
        for (index, ty) in ty.results.iter().copied().map(rust_type).enumerate() {
            it.raw_parameters += &format!(", r{index}: &mut {ty}");
            it.names += &format!(", r{index}");
            it.raw_arguments += &format!(", &mut v{index}");
            it.result_variables +=
                &format!("let mut v{index}: {ty} = Default::default();\n        ");
            it.result_stores += &format!("*r{index} = v{index};\n                    ");
        }
        it
    }
}

fn tuple(elements: impl Iterator<Item = String>) -> String {
    match &*elements.collect::<Vec<_>>() {
        [only] => only.clone(),
        elements => format!("({})", elements.join(", ")),
    }
}

pub fn rust_type(ty: ValueType) -> &'static str {
    match ty {
        ValueType::I32 => "i32",
        ValueType::I64 => "i64",
        ValueType::F32 => "f32",
        ValueType::F64 => "f64",
        ValueType::V128 => "[u8; 16]",
        _ if is_extern(ty) => "usize",
        ValueType::Reference(_) => "u64",
    }
}

pub fn raw_parameter(ty: ValueType) -> &'static str {
    if ty == ValueType::V128 { "&[u8; 16]" } else { rust_type(ty) }
}

/// Whether generated code trusts a value of this type, so that safe Rust must not supply one. A
/// handle is checked.
pub fn can_be_forged(unit: &Unit, ty: ValueType) -> bool {
    matches!(ty, ValueType::Reference(_)) && !is_extern(ty) && !unit.is_managed(ty)
}
