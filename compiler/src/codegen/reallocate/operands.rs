//! Which registers an ordinary instruction reads and writes, and which of them it lets us choose.

use iced_x86::{
    FlowControl, Instruction, InstructionInfoFactory, InstructionInfoOptions, Mnemonic, OpAccess,
    OpKind, Register as Named,
};
use smallvec::SmallVec;

use super::program::{Field, Role};
use super::register::{RAX, RCX, RDX, Register, Registers, XMM0};

/// The uses, then the definitions.
pub type Roles = SmallVec<[(Register, Role, Field); 6]>;

/// `None` if the instruction touches a register in any way that is not accounted for here.
pub fn roles(instruction: &Instruction, factory: &mut InstructionInfoFactory) -> Option<Roles> {
    if instruction.flow_control() != FlowControl::Next || instruction.is_stack_instruction() {
        return None;
    }
    let info = factory.info_options(instruction, InstructionInfoOptions::NO_MEMORY_USAGE);
    let ignores_input = ignores_input(instruction);
    let (mut uses, mut definitions) = (Roles::new(), Roles::new());
    for position in 0..instruction.op_count() {
        let field = Field::Explicit(position as u8);
        match instruction.op_kind(position) {
            OpKind::Register if is_shift_count(instruction, position) => {
                uses.push((RCX, Role::Use, Field::Fixed(RCX)))
            }
            OpKind::Register
                if instruction.op_register(position) == Named::RSP && position == 1 => {}
            OpKind::Register => {
                let register = Register::of(instruction.op_register(position))?;
                match info.op_access(position) {
                    _ if ignores_input => {
                        definitions.extend((position == 0).then_some((register, Role::Def, field)))
                    }
                    OpAccess::Read | OpAccess::CondRead => uses.push((register, Role::Use, field)),
                    // Cranelift never looks at the bits above a narrow result. Of `mulx`'s two,
                    // the first is written last.
                    OpAccess::Write => definitions.insert(0, (register, Role::Def, field)),
                    OpAccess::ReadWrite | OpAccess::CondWrite | OpAccess::ReadCondWrite
                        if position == 0 || is_exchange(instruction) =>
                    {
                        uses.insert(0, (register, Role::Use, field));
                        definitions.push((register, Role::Tied, field));
                    }
                    _ => return None,
                }
            }
            OpKind::Memory => uses.extend(address_roles(instruction)?),
            _ => {}
        }
    }
    let (read, written) = implicit(instruction)?;
    uses.extend(read.iter().map(|&register| (register, Role::Use, Field::Fixed(register))));
    definitions
        .extend(written.iter().map(|&register| (register, Role::Def, Field::Fixed(register))));

    let registers =
        |roles: &Roles| roles.iter().map(|&(register, ..)| register).collect::<Registers>();
    let (read, written) = (registers(&uses), registers(&definitions));
    let is_accounted_for = |used: &iced_x86::UsedRegister| {
        let Some(register) = Register::of(used.register()) else {
            return matches!(used.register(), Named::RSP | Named::RBP)
                && used.access() == OpAccess::Read;
        };
        match used.access() {
            OpAccess::Read | OpAccess::CondRead => ignores_input || read.contains(register),
            OpAccess::Write => written.contains(register),
            _ => written.contains(register) && (ignores_input || read.contains(register)),
        }
    };
    info.used_registers()
        .iter()
        .all(is_accounted_for)
        .then(|| uses.into_iter().chain(definitions).collect())
}

/// The registers of a memory operand, but for the frame's own.
pub fn address_roles(instruction: &Instruction) -> Option<Roles> {
    let fields =
        [(instruction.memory_base(), Field::Base), (instruction.memory_index(), Field::Index)];
    let allocated = fields
        .into_iter()
        .filter(|(named, _)| !matches!(named, Named::None | Named::RSP | Named::RBP | Named::RIP));
    allocated
        .map(|(named, field)| {
            Some((Register::of(named).filter(|_| named.is_gpr64())?, Role::Use, field))
        })
        .collect()
}

/// An operation of a register with itself whose result is the same whatever it held. Cranelift
/// uses these on registers that hold nothing.
pub fn ignores_input(instruction: &Instruction) -> bool {
    use Mnemonic::*;
    let is_idiom = matches!(
        instruction.mnemonic(),
        Xor | Sbb
            | Pxor
            | Xorps
            | Xorpd
            | Vpxor
            | Vxorps
            | Vxorpd
            | Pcmpeqb
            | Pcmpeqw
            | Pcmpeqd
            | Pcmpeqq
            | Vpcmpeqb
            | Vpcmpeqw
            | Vpcmpeqd
            | Vpcmpeqq
    );
    let source = |from_end| {
        Some(instruction.op_count() - from_end)
            .filter(|&p| instruction.op_kind(p) == OpKind::Register)
    };
    is_idiom
        && source(1)
            .zip(source(2))
            .is_some_and(|(x, y)| instruction.op_register(x) == instruction.op_register(y))
}

/// An atomic one, of memory with the register that is its second operand.
fn is_exchange(instruction: &Instruction) -> bool {
    matches!(instruction.mnemonic(), Mnemonic::Xchg | Mnemonic::Xadd)
        && instruction.op0_kind() == OpKind::Memory
}

fn is_shift_count(instruction: &Instruction, position: u32) -> bool {
    use Mnemonic::*;
    matches!(instruction.mnemonic(), Shl | Sal | Shr | Sar | Rol | Ror | Shld | Shrd)
        && position == instruction.op_count() - 1
}

/// The registers that an instruction reads, and those that it writes, without naming them.
fn implicit(instruction: &Instruction) -> Option<(&'static [Register], &'static [Register])> {
    use Mnemonic::*;
    let is_wide = || match instruction.op0_kind() {
        OpKind::Register => instruction.op0_register().size() >= 4,
        _ => instruction.memory_size().size() >= 4,
    };
    Some(match instruction.mnemonic() {
        Mul | Imul if instruction.op_count() == 1 => {
            is_wide().then_some((&[RAX][..], &[RAX, RDX][..]))?
        }
        Div | Idiv => is_wide().then_some((&[RAX, RDX][..], &[RAX, RDX][..]))?,
        Cdq | Cqo => (&[RAX], &[RDX]),
        Mulx => (&[RDX], &[]),
        Pblendvb | Blendvps | Blendvpd => (&[XMM0], &[]),
        Xchg | Xadd if is_exchange(instruction) => (&[], &[]),
        Cmpxchg if instruction.op0_kind() == OpKind::Memory => (&[RAX], &[RAX]),
        Cbw | Cwd | Cwde | Cdqe | Xchg | Xadd | Cmpxchg => return None,
        _ => (&[], &[]),
    })
}
