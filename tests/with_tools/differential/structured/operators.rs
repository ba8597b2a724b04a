//! The instructions that cannot trap and that have no immediates, by type.

use wasmparser::ValType::{self, F32, F64, I32, I64, V128};

/// The result, the operands, and the names. A name without a type takes the first operand's.
pub type Family = (ValType, &'static [ValType], &'static str);

const INTEGER_UNARY: &str = "clz ctz popcnt extend8_s extend16_s";
const INTEGER_BINARY: &str = "add add add sub sub mul and or xor xor shl shr_s shr_u rotl rotr";
pub const INTEGER_COMPARISONS: &str = "eq ne lt_s lt_u gt_s gt_u le_s le_u ge_s ge_u";
const FLOAT_UNARY: &str = "abs neg sqrt ceil floor trunc nearest";
const FLOAT_BINARY: &str = "add add sub mul div min max copysign";
pub const FLOAT_COMPARISONS: &str = "eq ne lt gt le ge";

/// A family that is repeated is likelier.
pub const FAMILIES: &[Family] = &[
    (I32, &[I32, I32], INTEGER_BINARY),
    (I32, &[I32, I32], INTEGER_BINARY),
    (I32, &[I32, I32], INTEGER_BINARY),
    (I32, &[I32, I32], INTEGER_BINARY),
    (I32, &[I32], INTEGER_UNARY),
    (I32, &[I64], "i32.wrap_i64"),
    (I32, &[F32], "i32.trunc_sat_f32_s i32.trunc_sat_f32_u i32.reinterpret_f32"),
    (I32, &[F64], "i32.trunc_sat_f64_s i32.trunc_sat_f64_u"),
    (
        I32,
        &[V128],
        "any_true i8x16.all_true i32x4.all_true i8x16.bitmask i16x8.bitmask i64x2.bitmask",
    ),
    (I64, &[I64, I64], INTEGER_BINARY),
    (I64, &[I64, I64], INTEGER_BINARY),
    (I64, &[I64, I64], INTEGER_BINARY),
    (I64, &[I64, I64], INTEGER_BINARY),
    (I64, &[I64], "clz ctz popcnt extend8_s extend16_s extend32_s"),
    (I64, &[I32], "i64.extend_i32_s i64.extend_i32_u"),
    (I64, &[I32], "i64.extend_i32_s i64.extend_i32_u"),
    (I64, &[F32], "i64.trunc_sat_f32_s i64.trunc_sat_f32_u"),
    (I64, &[F64], "i64.trunc_sat_f64_s i64.trunc_sat_f64_u i64.reinterpret_f64"),
    (F32, &[F32, F32], FLOAT_BINARY),
    (F32, &[F32, F32], FLOAT_BINARY),
    (F32, &[F32], FLOAT_UNARY),
    (F32, &[I32], "f32.convert_i32_s f32.convert_i32_u f32.reinterpret_i32"),
    (F32, &[I64], "f32.convert_i64_s f32.convert_i64_u"),
    (F32, &[F64], "f32.demote_f64"),
    (F64, &[F64, F64], FLOAT_BINARY),
    (F64, &[F64, F64], FLOAT_BINARY),
    (F64, &[F64], FLOAT_UNARY),
    (F64, &[I32], "f64.convert_i32_s f64.convert_i32_u"),
    (F64, &[I64], "f64.convert_i64_s f64.convert_i64_u f64.reinterpret_i64"),
    (F64, &[F32], "f64.promote_f32"),
    (V128, &[V128, V128], "and or xor andnot i8x16.add i16x8.sub i32x4.add i64x2.add i64x2.sub"),
    (
        V128,
        &[V128, V128],
        "i8x16.swizzle i8x16.add_sat_s i8x16.sub_sat_u i8x16.min_u i8x16.avgr_u i8x16.lt_u
         i8x16.narrow_i16x8_s i16x8.narrow_i32x4_u i16x8.mul i16x8.q15mulr_sat_s i16x8.ge_s
         i16x8.extmul_high_i8x16_s i32x4.mul i32x4.max_s i32x4.ne i32x4.dot_i16x8_s
         i32x4.extmul_low_i16x8_u i64x2.mul i64x2.gt_s i64x2.extmul_high_i32x4_s",
    ),
    (
        V128,
        &[V128, V128],
        "f32x4.add f32x4.mul f32x4.div f32x4.min f32x4.pmax f32x4.le
         f64x2.sub f64x2.mul f64x2.max f64x2.pmin f64x2.ne",
    ),
    (
        V128,
        &[V128],
        "not i8x16.popcnt i8x16.abs i16x8.neg i64x2.abs i16x8.extend_high_i8x16_u
         i32x4.extadd_pairwise_i16x8_u i64x2.extend_low_i32x4_s i32x4.trunc_sat_f32x4_s
         i32x4.trunc_sat_f32x4_u i32x4.trunc_sat_f64x2_u_zero f32x4.convert_i32x4_u f32x4.sqrt
         f32x4.neg f32x4.demote_f64x2_zero f64x2.convert_low_i32x4_u f64x2.nearest",
    ),
    (
        V128,
        &[V128, I32],
        "i8x16.shl i8x16.shr_s i8x16.shr_u i16x8.shr_s i32x4.shl i32x4.shr_u i64x2.shl i64x2.shr_s",
    ),
    (V128, &[V128, V128, V128], "bitselect"),
    (V128, &[I32], "i8x16.splat i16x8.splat i32x4.splat"),
    (V128, &[I64], "i64x2.splat"),
    (V128, &[F32], "f32x4.splat"),
    (V128, &[F64], "f64x2.splat"),
];

pub fn loads(ty: ValType) -> &'static str {
    match ty {
        I32 => "load load load8_s load8_u load16_s load16_u",
        I64 => "load load load8_s load8_u load16_s load16_u load32_s load32_u",
        V128 => "load load load load8x8_s load32x2_u load8_splat load32_splat load64_zero",
        _ => "load",
    }
}

pub fn stores(ty: ValType) -> &'static str {
    match ty {
        I32 => "store store store8 store16",
        I64 => "store store store8 store16 store32",
        _ => "store",
    }
}

/// Binary instructions that lose nothing of their first operand.
pub fn updates(ty: ValType) -> &'static str {
    match ty {
        I32 => "i32.add i32.add i32.sub i32.xor i32.rotl",
        I64 => "i64.add i64.add i64.sub i64.xor i64.rotr",
        F32 => "f32.add f32.sub",
        F64 => "f64.add f64.sub",
        _ => "v128.xor i8x16.add i32x4.sub i64x2.add",
    }
}
