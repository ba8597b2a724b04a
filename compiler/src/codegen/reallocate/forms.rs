//! The encodings that one operation has.

use iced_x86::{Code, Instruction, MemoryOperand, Mnemonic, OpKind, Register as Named};

use super::register::Register;

macro_rules! immediate_forms {
    ($($operation:ident: $($accumulator:ident $general:ident $($short:ident)?),*;)*) => {
        /// Replaces an encoding that only the accumulator has.
        pub fn generalize(instruction: &mut Instruction) {
            match instruction.code() {
                $($(Code::$accumulator => instruction.set_code(Code::$general),)*)*
                _ => {}
            }
        }

        fn with_short_immediate(code: Code) -> Option<Code> {
            match code {
                $($($(Code::$general => Some(Code::$short),)?)*)*
                _ => None,
            }
        }
    };
}

immediate_forms! {
    Add: Add_AL_imm8 Add_rm8_imm8, Add_AX_imm16 Add_rm16_imm16,
        Add_EAX_imm32 Add_rm32_imm32 Add_rm32_imm8, Add_RAX_imm32 Add_rm64_imm32 Add_rm64_imm8;
    Adc: Adc_AL_imm8 Adc_rm8_imm8, Adc_AX_imm16 Adc_rm16_imm16,
        Adc_EAX_imm32 Adc_rm32_imm32 Adc_rm32_imm8, Adc_RAX_imm32 Adc_rm64_imm32 Adc_rm64_imm8;
    Sub: Sub_AL_imm8 Sub_rm8_imm8, Sub_AX_imm16 Sub_rm16_imm16,
        Sub_EAX_imm32 Sub_rm32_imm32 Sub_rm32_imm8, Sub_RAX_imm32 Sub_rm64_imm32 Sub_rm64_imm8;
    Sbb: Sbb_AL_imm8 Sbb_rm8_imm8, Sbb_AX_imm16 Sbb_rm16_imm16,
        Sbb_EAX_imm32 Sbb_rm32_imm32 Sbb_rm32_imm8, Sbb_RAX_imm32 Sbb_rm64_imm32 Sbb_rm64_imm8;
    And: And_AL_imm8 And_rm8_imm8, And_AX_imm16 And_rm16_imm16,
        And_EAX_imm32 And_rm32_imm32 And_rm32_imm8, And_RAX_imm32 And_rm64_imm32 And_rm64_imm8;
    Or: Or_AL_imm8 Or_rm8_imm8, Or_AX_imm16 Or_rm16_imm16,
        Or_EAX_imm32 Or_rm32_imm32 Or_rm32_imm8, Or_RAX_imm32 Or_rm64_imm32 Or_rm64_imm8;
    Xor: Xor_AL_imm8 Xor_rm8_imm8, Xor_AX_imm16 Xor_rm16_imm16,
        Xor_EAX_imm32 Xor_rm32_imm32 Xor_rm32_imm8, Xor_RAX_imm32 Xor_rm64_imm32 Xor_rm64_imm8;
    Cmp: Cmp_AL_imm8 Cmp_rm8_imm8, Cmp_AX_imm16 Cmp_rm16_imm16,
        Cmp_EAX_imm32 Cmp_rm32_imm32 Cmp_rm32_imm8, Cmp_RAX_imm32 Cmp_rm64_imm32 Cmp_rm64_imm8;
    Test: Test_AL_imm8 Test_rm8_imm8, Test_AX_imm16 Test_rm16_imm16,
        Test_EAX_imm32 Test_rm32_imm32, Test_RAX_imm32 Test_rm64_imm32;
}

/// Uses an 8-bit immediate where the value fits one.
pub fn shorten(instruction: &mut Instruction) {
    let Some(code) = with_short_immediate(instruction.code()) else { return };
    let is_wide = instruction.op1_kind() == OpKind::Immediate32to64;
    if let Ok(short) = i8::try_from(instruction.immediate(1) as i32) {
        instruction.set_code(code);
        instruction.set_op1_kind(if is_wide {
            OpKind::Immediate8to64
        } else {
            OpKind::Immediate8to32
        });
        instruction.set_immediate8(short as u8);
    }
}

/// For `lea` of a register plus another or a constant: `add` of the latter to the destination.
pub fn as_addition(instruction: &Instruction) -> Option<Instruction> {
    let (with_register, with_immediate) = match instruction.code() {
        Code::Lea_r32_m => (Code::Add_r32_rm32, Code::Add_rm32_imm32),
        Code::Lea_r64_m => (Code::Add_r64_rm64, Code::Add_rm64_imm32),
        _ => return None,
    };
    let (to, displacement) =
        (instruction.op0_register(), instruction.memory_displacement32() as i32);
    Register::of(instruction.memory_base())?;
    match Register::of(instruction.memory_index()) {
        None => Instruction::with2(with_immediate, to, displacement).ok(),
        Some(other) if displacement == 0 && instruction.memory_index_scale() == 1 => {
            Instruction::with2(with_register, to, other.named(to.size())).ok()
        }
        Some(_) => None,
    }
}

/// For an addition to a register, or a doubling of it: `lea` of the same, done to `source`.
pub fn as_address(instruction: &Instruction, source: Named) -> Option<Instruction> {
    let to = instruction.op0_register();
    let code = match to.size() {
        _ if instruction.op0_kind() != OpKind::Register => return None,
        4 => Code::Lea_r32_m,
        8 => Code::Lea_r64_m,
        _ => return None,
    };
    let plus = |constant: i32| MemoryOperand::with_base_displ(source, constant.into());
    let address = match (instruction.mnemonic(), immediate(instruction).map(|value| value as i32)) {
        (Mnemonic::Add, Some(addend)) => plus(addend),
        (Mnemonic::Sub, Some(subtrahend)) => plus(subtrahend.checked_neg()?),
        (Mnemonic::Shl, Some(1)) => MemoryOperand::with_base_index(source, source),
        (Mnemonic::Add, None)
            if instruction.op1_kind() == OpKind::Register && instruction.op1_register() != to =>
        {
            MemoryOperand::with_base_index(source, instruction.op1_register().full_register())
        }
        _ => return None,
    };
    Instruction::with2(code, to, address).ok()
}

/// For an instruction that only clears a register's high bits: the mask of the rest.
pub fn kept_bits(instruction: &Instruction) -> Option<u64> {
    let all = |named: Named| u64::MAX >> (64 - 8 * named.size());
    let (to, from) = (instruction.op0_register(), instruction.op1_register());
    let mask = match instruction.mnemonic() {
        _ if has_memory_operand(instruction) || !(to.is_gpr32() || to.is_gpr64()) => return None,
        Mnemonic::Mov | Mnemonic::Movzx if from.is_gpr() => all(from),
        Mnemonic::And => immediate(instruction)? & all(to),
        _ => return None,
    };
    (mask & mask.wrapping_add(1) == 0).then_some(mask)
}

pub fn immediate(instruction: &Instruction) -> Option<u64> {
    instruction.try_immediate(instruction.op_count().checked_sub(1)?).ok()
}

pub fn has_memory_operand(instruction: &Instruction) -> bool {
    instruction.op_kinds().any(|kind| kind == OpKind::Memory)
}

/// Whether a register that is only read could as well be a slot of the frame. Slots are aligned,
/// and as wide as a register.
pub fn accepts_memory(instruction: &Instruction, position: u8) -> bool {
    use Code::*;
    use Mnemonic::*;
    let accepted = match instruction.code() {
        Cmp_rm32_imm8 | Cmp_rm32_imm32 | Cmp_rm64_imm8 | Cmp_rm64_imm32 | Cmp_rm32_r32
        | Cmp_rm64_r64 => 0,
        Test_rm32_imm32 | Test_rm64_imm32 | Call_rm64 => 0,
        Add_r32_rm32 | Add_r64_rm64 | Sub_r32_rm32 | Sub_r64_rm64 | Adc_r64_rm64 | Sbb_r64_rm64 => {
            1
        }
        And_r32_rm32 | And_r64_rm64 | Or_r32_rm32 | Or_r64_rm64 | Xor_r32_rm32 | Xor_r64_rm64 => 1,
        Cmp_r32_rm32 | Cmp_r64_rm64 | Imul_r32_rm32 | Imul_r64_rm64 | Mov_r32_rm32 => 1,
        _ => match instruction.mnemonic() {
            Mul => 0,
            Ucomisd | Ucomiss | Vucomisd | Vucomiss | Movzx | Movsx | Movsxd | Rorx | Shlx
            | Shrx | Sarx | Addsd | Subsd | Mulsd | Addss | Subss | Mulss => 1,
            Addps | Addpd | Subps | Subpd | Mulps | Mulpd | Minps | Maxps | Andps | Orps
            | Xorps | Pand | Pandn | Por | Pxor | Paddb | Paddw | Paddd | Paddq | Psubb | Psubw
            | Psubd | Psubq | Pmullw | Pmulld | Pmaddwd | Pshufb | Pshufd => 1,
            Andn | Mulx | Vdivsd | Vdivss | Vsubsd | Vsubss | Vsubps | Vsubpd | Vpsubb | Vpsubw
            | Vpsubd | Vpsubq => 2,
            _ if has_commutative_sources(instruction) => 2,
            _ => return false,
        },
    };
    position == accepted && !has_memory_operand(instruction)
}

/// Whether the two registers that it reads can change places. That would change which NaN a
/// floating-point operation gives, which the specification allows.
pub fn is_commutative(instruction: &Instruction) -> bool {
    use Mnemonic::*;
    let is_two_address = matches!(
        instruction.mnemonic(),
        Add | Adc
            | And
            | Or
            | Xor
            | Imul
            | Addps
            | Addpd
            | Mulps
            | Mulpd
            | Pand
            | Por
            | Pxor
            | Paddd
            | Paddq
    ) && instruction.op_count() == 2;
    (is_two_address || has_commutative_sources(instruction))
        && instruction.op_kinds().all(|kind| kind == OpKind::Register)
}

/// For AVX's instructions of three operands. Nothing reads the lanes above a scalar result.
fn has_commutative_sources(instruction: &Instruction) -> bool {
    use Mnemonic::*;
    matches!(
        instruction.mnemonic(),
        Vxorps
            | Vxorpd
            | Vandps
            | Vandpd
            | Vaddss
            | Vaddsd
            | Vaddps
            | Vaddpd
            | Vmulss
            | Vmulsd
            | Vmulps
            | Vmulpd
            | Vpand
            | Vpor
            | Vpxor
            | Vpaddb
            | Vpaddw
            | Vpaddd
            | Vpaddq
            | Vpmullw
            | Vpmulld
            | Vpmaddwd
            | Vpcmpeqb
    )
}
