//! The stacks that generated code runs on. They are the instance's own, so a thread needs no set-up
//! and its stack may be of any size.
//!
//! From low addresses to high: a guard, a margin for what is not checked, and the frames.

use core::ops::Range;

use crate::abi::{Program, flags};
use crate::platform::{Errno, GRANULE, Mapping};

/// The room for frames of generated code.
const FRAMES: usize = 8 << 20;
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
    /// Maps a stack, with `extra` bytes above its top for the caller to use.
    pub fn map(program: &Program, extra: usize) -> Result<(Stack, Mapping), Errno> {
        let unchecked = HOST_FUNCTIONS + GRANULE + 2 * program.largest_frame as usize;
        let margin = if program.flags & flags::STACK_CHECKS == 0 { 0 } else { unchecked };
        let extra = extra.next_multiple_of(16);
        let mapping = Mapping::stack((GUARD + margin + FRAMES + extra).next_multiple_of(GRANULE))?;
        let Range { start, end } = mapping.addresses();
        let stack =
            Stack { bottom: start + GUARD, limit: start + GUARD + margin, top: end - extra };
        mapping.close(stack.guard())?;
        Ok((stack, mapping))
    }

    pub fn guard(&self) -> Range<usize> {
        self.bottom - GUARD..self.bottom
    }

    pub fn addresses(&self) -> Range<usize> {
        self.bottom..self.top
    }
}
