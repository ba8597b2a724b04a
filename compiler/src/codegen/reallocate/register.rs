//! The registers of x86-64, and their parts in the calling conventions.

use std::ops::{BitAnd, BitOr, Not};

use iced_x86::Register as Named;

/// The sixteen general registers by their encoding, then the sixteen vector registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Register(pub u8);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    General,
    Vector,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Registers(u32);

pub const COUNT: usize = 32;

pub const RAX: Register = Register(0);
pub const RCX: Register = Register(1);
pub const RDX: Register = Register(2);
pub const XMM0: Register = Register(16);

/// `rdi`, `rsi`, `rdx`, `rcx`, `r8` and `r9`, in both conventions.
pub const ARGUMENTS: [Register; 6] = [Register(7), Register(6), RDX, RCX, Register(8), Register(9)];

/// How many vector registers carry arguments.
pub const VECTOR_ARGUMENTS: usize = 8;

/// The first results of the internal convention. A C function has only the first.
pub const RESULTS: [Register; 3] = [RAX, RCX, RDX];

/// `rbx`, and `r12` to `r15`.
pub const CALLEE_SAVED: Registers = Registers(0xf008);

impl Register {
    /// `None` for the stack and frame pointers, and for anything else that is not allocated.
    pub fn of(named: Named) -> Option<Self> {
        let register = match named {
            Named::AH | Named::BH | Named::CH | Named::DH => return None,
            _ if named.is_gpr() => Self(named.full_register().number() as u8),
            _ if named.is_vector_register() && named.number() < 16 => {
                Self(16 + named.number() as u8)
            }
            _ => return None,
        };
        register.class().registers().contains(register).then_some(register)
    }

    pub fn class(self) -> Class {
        if self.0 < 16 { Class::General } else { Class::Vector }
    }

    pub fn index(self) -> usize {
        self.0.into()
    }

    /// Its name at a width in bytes, which a vector register ignores.
    pub fn named(self, width: usize) -> Named {
        let number = u32::from(self.0 % 16);
        match (self.class(), width) {
            (Class::Vector, _) => Named::XMM0 + number,
            (_, 1) if number < 4 => Named::AL + number,
            (_, 1) => Named::SPL + (number - 4),
            (_, 2) => Named::AX + number,
            (_, 4) => Named::EAX + number,
            _ => Named::RAX + number,
        }
    }
}

impl Class {
    pub const ALL: [Self; 2] = [Self::General, Self::Vector];

    pub fn registers(self) -> Registers {
        match self {
            Self::General => Registers(0xffcf),
            Self::Vector => Registers(0xffff_0000),
        }
    }
}

impl Registers {
    pub const NONE: Self = Self(0);

    pub fn contains(self, register: Register) -> bool {
        self.0 >> register.0 & 1 != 0
    }

    pub fn set(&mut self, register: Register, is_member: bool) {
        self.0 = self.0 & !(1 << register.0) | u32::from(is_member) << register.0;
    }

    pub const fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    pub fn first(self) -> Option<Register> {
        (self.0 != 0).then(|| Register(self.0.trailing_zeros() as u8))
    }

    pub fn iter(mut self) -> impl Iterator<Item = Register> {
        std::iter::from_fn(move || self.first().inspect(|_| self.0 &= self.0 - 1))
    }
}

impl FromIterator<Register> for Registers {
    fn from_iter<T: IntoIterator<Item = Register>>(registers: T) -> Self {
        Self(registers.into_iter().fold(0, |bits, register| bits | 1 << register.0))
    }
}

impl BitAnd for Registers {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Registers {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Not for Registers {
    type Output = Self;

    fn not(self) -> Self {
        Self(!self.0)
    }
}
