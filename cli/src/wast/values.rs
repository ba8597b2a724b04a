//! A script's constants and result patterns, and the values that a program gives.

use std::fmt;

use wasmweld_compiler::types::{FunctionTypes, HeapType, ValueType};
use wasmweld_runtime::abi::heap::handle_kind;
use wast::core::{AbstractHeapType, NanPattern, V128Pattern, WastArgCore, WastRetCore};
use wast::parser::{self, Parse, Parser};
use wast::token::{F32, F64};

/// As much of a value type as a script can spell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    I32,
    I64,
    F32,
    F64,
    V128,
    Function,
    Extern,
    Exception,
    Any,
}

/// A value, as the bits of its slot. A null reference is zero, and `ref.extern N` and `ref.host N` are
/// `N + 1`. Anything higher is a handle.
#[derive(Clone, Copy)]
pub struct Constant {
    pub sort: Sort,
    pub bits: u128,
}

pub enum Pattern {
    /// The value's bits under `mask` are the constant's.
    Bits {
        value: Constant,
        mask: u128,
    },
    AnyNull,
    NonNull(Sort),
    /// A handle of one of these kinds.
    Object(&'static str, &'static [u64]),
    Either(Vec<Pattern>),
}

impl Sort {
    pub fn of(ty: ValueType, types: &FunctionTypes) -> Self {
        match ty {
            ValueType::I32 => Self::I32,
            ValueType::I64 => Self::I64,
            ValueType::F32 => Self::F32,
            ValueType::F64 => Self::F64,
            ValueType::V128 => Self::V128,
            ValueType::Reference(reference) => match types.top(reference.heap) {
                HeapType::Function => Self::Function,
                HeapType::Extern => Self::Extern,
                HeapType::Exception => Self::Exception,
                _ => Self::Any,
            },
        }
    }

    fn of_heap(heap: wast::core::HeapType) -> Self {
        let wast::core::HeapType::Abstract { ty, .. } = heap else { return Self::Function };
        match ty {
            AbstractHeapType::Func | AbstractHeapType::NoFunc => Self::Function,
            AbstractHeapType::Extern | AbstractHeapType::NoExtern => Self::Extern,
            AbstractHeapType::Exn | AbstractHeapType::NoExn => Self::Exception,
            _ => Self::Any,
        }
    }

    fn is_reference(self) -> bool {
        matches!(self, Self::Function | Self::Extern | Self::Exception | Self::Any)
    }

    fn name(self) -> &'static str {
        match self {
            Self::I32 => "i32",
            Self::I64 => "i64",
            Self::F32 => "f32",
            Self::F64 => "f64",
            Self::V128 => "v128",
            Self::Function => "func",
            Self::Extern => "extern",
            Self::Exception => "exn",
            Self::Any => "any",
        }
    }
}

impl Constant {
    /// Whether it can be passed for a parameter of this type.
    pub fn has_type(self, ty: ValueType, types: &FunctionTypes) -> bool {
        self.sort == Sort::of(ty, types)
            && match ty {
                ValueType::Reference(reference) if self.bits == 0 => reference.nullable,
                ValueType::Reference(reference) => {
                    matches!(reference.heap, HeapType::Extern | HeapType::Any)
                }
                _ => true,
            }
    }

    fn handle_kind(self) -> Option<u64> {
        let is_handle = matches!(self.sort, Sort::Any | Sort::Extern) && self.bits > 1 << 32;
        is_handle.then_some(self.bits as u64 & handle_kind::MASK)
    }

    fn new(sort: Sort, bits: impl Into<u128>) -> Self {
        Self { sort, bits: bits.into() }
    }
}

impl<'a> Parse<'a> for Constant {
    fn parse(parser: Parser<'a>) -> parser::Result<Self> {
        Ok(match parser.parse()? {
            WastArgCore::I32(value) => Self::new(Sort::I32, value.cast_unsigned()),
            WastArgCore::I64(value) => Self::new(Sort::I64, value.cast_unsigned()),
            WastArgCore::F32(value) => Self::new(Sort::F32, value.bits),
            WastArgCore::F64(value) => Self::new(Sort::F64, value.bits),
            WastArgCore::V128(value) => {
                Self::new(Sort::V128, u128::from_le_bytes(value.to_le_bytes()))
            }
            WastArgCore::RefNull(heap) => Self::new(Sort::of_heap(heap), 0_u8),
            WastArgCore::RefExtern(index) => Self::new(Sort::Extern, u64::from(index) + 1),
            WastArgCore::RefHost(index) => Self::new(Sort::Any, u64::from(index) + 1),
        })
    }
}

impl Pattern {
    pub fn matches(&self, found: Constant) -> bool {
        match self {
            Self::Bits { value, mask } => {
                found.sort == value.sort && found.bits & mask == value.bits
            }
            Self::AnyNull => found.sort.is_reference() && found.bits == 0,
            Self::NonNull(sort) => found.sort == *sort && found.bits != 0,
            Self::Object(_, kinds) => {
                found.sort == Sort::Any && found.handle_kind().is_some_and(|it| kinds.contains(&it))
            }
            Self::Either(patterns) => patterns.iter().any(|pattern| pattern.matches(found)),
        }
    }

    fn exactly(sort: Sort, bits: impl Into<u128>) -> Self {
        Self::Bits { value: Constant::new(sort, bits), mask: u128::MAX }
    }

    /// Lanes of equal width that fill `width` bits, lowest first.
    fn lanes(sort: Sort, width: usize, lanes: &[Lane]) -> Self {
        let lane_width = width / lanes.len();
        let join = |part: fn(&Lane) -> u64| {
            let truncated = |lane| u128::from(part(lane)) & ((1 << lane_width) - 1);
            lanes.iter().rev().fold(0, |joined, lane| joined << lane_width | truncated(lane))
        };
        Self::Bits {
            value: Constant::new(sort, join(|lane| lane.bits)),
            mask: join(|lane| lane.mask),
        }
    }

    /// Recurses as deep as `either` nests, which `wast` limits.
    fn of(result: WastRetCore) -> Self {
        match result {
            WastRetCore::I32(value) => Self::exactly(Sort::I32, value.cast_unsigned()),
            WastRetCore::I64(value) => Self::exactly(Sort::I64, value.cast_unsigned()),
            WastRetCore::F32(pattern) => Self::lanes(Sort::F32, 32, &[Lane::f32(pattern)]),
            WastRetCore::F64(pattern) => Self::lanes(Sort::F64, 64, &[Lane::f64(pattern)]),
            WastRetCore::V128(pattern) => {
                let lanes: &[Lane] = match pattern {
                    V128Pattern::I8x16(lanes) => &lanes.map(Lane::integer),
                    V128Pattern::I16x8(lanes) => &lanes.map(Lane::integer),
                    V128Pattern::I32x4(lanes) => &lanes.map(Lane::integer),
                    V128Pattern::I64x2(lanes) => &lanes.map(Lane::integer),
                    V128Pattern::F32x4(lanes) => &lanes.map(Lane::f32),
                    V128Pattern::F64x2(lanes) => &lanes.map(Lane::f64),
                };
                Self::lanes(Sort::V128, 128, lanes)
            }
            WastRetCore::RefNull(None) => Self::AnyNull,
            WastRetCore::RefNull(Some(heap)) => Self::exactly(Sort::of_heap(heap), 0_u8),
            WastRetCore::RefExtern(Some(index)) => {
                Self::exactly(Sort::Extern, u64::from(index) + 1)
            }
            WastRetCore::RefExtern(None) => Self::NonNull(Sort::Extern),
            WastRetCore::RefFunc(_) => Self::NonNull(Sort::Function),
            WastRetCore::Either(results) => {
                Self::Either(results.into_iter().map(Self::of).collect())
            }
            WastRetCore::RefHost(index) => Self::exactly(Sort::Any, u64::from(index) + 1),
            WastRetCore::RefAny => Self::NonNull(Sort::Any),
            WastRetCore::RefEq => {
                Self::Object("eq", &[handle_kind::I31, handle_kind::STRUCT, handle_kind::ARRAY])
            }
            WastRetCore::RefI31 | WastRetCore::RefI31Shared => {
                Self::Object("i31", &[handle_kind::I31])
            }
            WastRetCore::RefStruct => Self::Object("struct", &[handle_kind::STRUCT]),
            WastRetCore::RefArray => Self::Object("array", &[handle_kind::ARRAY]),
        }
    }
}

impl<'a> Parse<'a> for Pattern {
    fn parse(parser: Parser<'a>) -> parser::Result<Self> {
        parser.parse().map(Self::of)
    }
}

struct Lane {
    bits: u64,
    mask: u64,
}

impl Lane {
    fn integer(value: impl Into<i64>) -> Self {
        Self { bits: value.into().cast_unsigned(), mask: u64::MAX }
    }

    fn f32(pattern: NanPattern<F32>) -> Self {
        Self::float(pattern, |value| value.bits.into(), 0x7fc0_0000, 0x7fff_ffff)
    }

    fn f64(pattern: NanPattern<F64>) -> Self {
        Self::float(pattern, |value| value.bits, 0x7ff8_0000_0000_0000, 0x7fff_ffff_ffff_ffff)
    }

    /// A canonical NaN has only the quiet bit in its payload, and an arithmetic one at least that.
    fn float<T>(
        pattern: NanPattern<T>,
        bits: fn(T) -> u64,
        quiet_nan: u64,
        magnitude: u64,
    ) -> Self {
        match pattern {
            NanPattern::Value(value) => Self { bits: bits(value), mask: u64::MAX },
            NanPattern::CanonicalNan => Self { bits: quiet_nan, mask: magnitude },
            NanPattern::ArithmeticNan => Self { bits: quiet_nan, mask: quiet_nan },
        }
    }
}

impl fmt::Display for Constant {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (name, bits) = (self.sort.name(), self.bits);
        match self.sort {
            Sort::I32 => write!(f, "(i32.const {})", bits as i32),
            Sort::I64 => write!(f, "(i64.const {})", bits as i64),
            Sort::F32 => write!(f, "(f32.const {:?} (;{bits:#x};))", f32::from_bits(bits as u32)),
            Sort::F64 => write!(f, "(f64.const {:?} (;{bits:#x};))", f64::from_bits(bits as u64)),
            Sort::V128 => write!(f, "(v128.const i64x2 {:#x} {:#x})", bits as u64, bits >> 64),
            _ if bits == 0 => write!(f, "(ref.null {name})"),
            Sort::Extern if self.handle_kind().is_none() => write!(f, "(ref.extern {})", bits - 1),
            Sort::Any => match self.handle_kind() {
                None => write!(f, "(ref.host {})", bits - 1),
                Some(handle_kind::I31) => write!(f, "(ref.i31)"),
                Some(handle_kind::STRUCT) => write!(f, "(ref.struct)"),
                Some(_) => write!(f, "(ref.array)"),
            },
            _ => write!(f, "(ref.{name})"),
        }
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Bits { value, .. } => value.fmt(f),
            Self::AnyNull => write!(f, "(ref.null)"),
            Self::NonNull(sort) => write!(f, "(ref.{})", sort.name()),
            Self::Object(name, _) => write!(f, "(ref.{name})"),
            Self::Either(patterns) => write!(f, "(either {})", list(patterns)),
        }
    }
}

pub fn list(values: &[impl ToString]) -> String {
    if values.is_empty() {
        return "nothing".to_owned();
    }
    values.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
}
