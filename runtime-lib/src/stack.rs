//! The stacks that generated code runs on. They are the instance's own, so a thread needs no set-up
//! and its stack may be of any size.
//!
//! From low addresses to high: a guard, a margin for what is not checked, and the frames.

use core::ops::Range;

use crate::abi::{Program, flags};
use crate::platform::{Errno, GRANULE, Mapping};

/// What a host function, or a signal handler of the host's, can count on.
const HOST_FUNCTIONS: usize = 1 << 20;
const GUARD: usize = GRANULE;

/// Where a stack's parts are.
#[derive(Clone, Copy)]
pub struct Stack {
    /// The lowest usable address, which the guard lies below.
    pub bottom: usize,
    /// What stack checks compare with.
    pub limit: usize,
    pub top: usize,
}

impl Stack {
    /// The address space that one of the program's stacks needs, with room for `frames` bytes of
    /// generated code's frames.
    pub fn size(program: &Program, frames: usize) -> usize {
        GUARD + margin(program) + frames.next_multiple_of(GRANULE)
    }

    /// A stack at these addresses, of which the caller opens those from `bottom` up.
    pub fn at(program: &Program, Range { start, end }: Range<usize>) -> Stack {
        Stack { bottom: start + GUARD, limit: start + GUARD + margin(program), top: end / 16 * 16 }
    }

    /// Maps a stack on its own, with `extra` bytes above its top for the caller to use.
    pub fn map(program: &Program, frames: usize, extra: usize) -> Result<(Stack, Mapping), Errno> {
        let mapping = Mapping::reserve(
            None,
            (Self::size(program, frames) + extra).next_multiple_of(GRANULE),
        )?;
        let Range { start, end } = mapping.addresses();
        let stack = Self::at(program, start..end - extra);
        mapping.open(stack.bottom..end)?;
        Ok((stack, mapping))
    }

    pub fn room_for_frames(&self) -> usize {
        self.top - self.limit
    }

    pub fn guard(&self) -> Range<usize> {
        self.bottom - GUARD..self.bottom
    }

    pub fn addresses(&self) -> Range<usize> {
        self.bottom..self.top
    }
}

fn margin(program: &Program) -> usize {
    let unchecked = HOST_FUNCTIONS + GRANULE + 2 * program.largest_frame as usize;
    if program.flags & flags::STACK_CHECKS == 0 { 0 } else { unchecked }
}
