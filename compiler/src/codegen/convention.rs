//! How wasm's types are represented, and how functions are called.

use cranelift_codegen::ir::{AbiParam, Signature, Type, types};
use cranelift_codegen::isa::CallConv;
use wasmweld_runtime::abi::{Builtin, Scalar};

use super::environment::Environment;
use crate::target::Architecture;
use crate::types::{TypeId, ValueType};

/// Every target is 64-bit.
pub const POINTER: Type = types::I64;

/// Zero is null. See `abi::state::TableState` for functions.
pub const REFERENCE: Type = types::I64;

/// The type that a `v128` has wherever control flow joins. In between it has any vector type.
pub const VECTOR: Type = types::I8X16;

/// How many floats are returned in registers.
const RISCV_RESULT_REGISTERS: usize = 2;

pub fn value_type(ty: ValueType) -> Type {
    match ty {
        ValueType::I32 => types::I32,
        ValueType::I64 => types::I64,
        ValueType::F32 => types::F32,
        ValueType::F64 => types::F64,
        ValueType::V128 => VECTOR,
        ValueType::Reference(_) => REFERENCE,
    }
}

pub fn parsed_type(ty: wasmparser::ValType) -> Type {
    match ty {
        wasmparser::ValType::I32 => types::I32,
        wasmparser::ValType::I64 => types::I64,
        wasmparser::ValType::F32 => types::F32,
        wasmparser::ValType::F64 => types::F64,
        wasmparser::ValType::V128 => VECTOR,
        wasmparser::ValType::Ref(_) => REFERENCE,
    }
}

impl Environment<'_> {
    /// A function of the unit. Only the `tail` convention has tail calls, and it saves the same
    /// registers as C's.
    pub(super) fn internal_signature(self, ty: TypeId) -> Signature {
        let ty = &self.unit.types[ty];
        let parameter = |&ty: &ValueType| AbiParam::new(value_type(ty));
        let base = (!self.layout.fixed_base).then_some(AbiParam::new(POINTER));
        // Cranelift copies a result from the stack to a spill slot as an integer. An `f32` then
        // lacks the upper bits that RISC-V wants set, and reads as NaN.
        let returns_bits = self.options.target.architecture() == Architecture::Riscv64
            && ty.results.len() > RISCV_RESULT_REGISTERS;
        let result = |ty: &ValueType| match ty {
            ValueType::F32 if returns_bits => AbiParam::new(types::I32),
            _ => parameter(ty),
        };
        Signature {
            params: base.into_iter().chain(ty.parameters.iter().map(parameter)).collect(),
            returns: ty.results.iter().map(result).collect(),
            call_conv: CallConv::Tail,
        }
    }

    /// Of [`Symbol::Thrower`](super::Symbol::Thrower).
    pub(super) fn thrower_signature(self) -> Signature {
        Signature {
            call_conv: CallConv::Tail,
            ..self.c_signature(Builtin::Throw.parameters(), &[])
        }
    }

    /// One of the runtime's builtins, or an entry that the runtime calls.
    pub(super) fn builtin_signature(self, parameters: &[Scalar], results: &[Scalar]) -> Signature {
        let call_conv = self.options.target.builtin_convention();
        Signature { call_conv, ..self.c_signature(parameters, results) }
    }

    /// Any other function of the runtime, or one that C calls or defines.
    pub(super) fn c_signature(self, parameters: &[Scalar], results: &[Scalar]) -> Signature {
        // RISC-V keeps every 32-bit value sign-extended, unsigned ones too.
        let sign_extends = self.options.target.architecture() == Architecture::Riscv64;
        let parameter = |scalar: &Scalar| match scalar {
            Scalar::U32 if sign_extends => AbiParam::new(types::I32).sext(),
            Scalar::U32 => AbiParam::new(types::I32).uext(),
            Scalar::U64 => AbiParam::new(types::I64),
            Scalar::F64 => AbiParam::new(types::F64),
        };
        Signature {
            params: parameters.iter().map(parameter).collect(),
            returns: results.iter().map(parameter).collect(),
            call_conv: self.options.target.c_convention(),
        }
    }
}
