//! Why a function is not reallocated.

use serde::{Deserialize, Serialize};

use crate::error::Error;

#[derive(Debug)]
pub enum Failure {
    Fallback(Fallback),
    /// It ends the build.
    Error(Error),
}

/// What a function has that reallocation does not model. Cranelift then compiles it alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Fallback {
    /// Its own or a callee's is neither System V's nor the internal one.
    Convention,
    /// It or a callee has more results than the registers that are modelled.
    ManyResults,
    /// Two calls or tables of different shapes come from one place, and cannot be told apart.
    AmbiguousLocation,
    /// The frame is laid out, made or removed in an unknown way.
    Frame,
    /// One that is absolute, or that names a place in the function itself.
    Relocation,
    Instruction,
    /// A jump, a call or a table that leads nowhere known.
    ControlFlow,
    /// An instruction needs a register or a slot that some path has not written.
    UndefinedRead,
    ManyPhis,
    /// An instruction has no encoding with the operands that it was given.
    Encoding,
}

impl Fallback {
    /// As `--timings` shows it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Convention => "calling convention",
            Self::ManyResults => "many results",
            Self::AmbiguousLocation => "ambiguous location",
            Self::Frame => "frame",
            Self::Relocation => "relocation",
            Self::Instruction => "instruction",
            Self::ControlFlow => "control flow",
            Self::UndefinedRead => "undefined read",
            Self::ManyPhis => "many values at a join",
            Self::Encoding => "encoding",
        }
    }

    pub(super) fn unless(self, holds: bool) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(self) }
    }
}

impl From<Fallback> for Failure {
    fn from(fallback: Fallback) -> Self {
        Self::Fallback(fallback)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}
