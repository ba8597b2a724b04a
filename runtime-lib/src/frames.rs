//! Walks the frames of generated code, which always keeps frame pointers.

use core::ops::Range;

use crate::abi::Program;
use crate::platform::architecture::RETURN_ADDRESS_OFFSET;

/// One running function.
#[derive(Clone, Copy)]
pub struct Frame {
    /// An address within the instruction that it is at: for a call, the return address minus one.
    pub instruction: usize,
    pub pointer: usize,
}

impl Frame {
    /// The function that called the one with this frame pointer.
    ///
    /// # Safety
    /// There must be a frame record at `pointer`.
    pub unsafe fn caller_of(pointer: usize) -> Frame {
        // SAFETY: the caller's promise.
        let word = |offset: usize| unsafe { *((pointer + offset) as *const usize) };
        Frame { instruction: word(RETURN_ADDRESS_OFFSET).wrapping_sub(1), pointer: word(0) }
    }

    /// This frame and its callers, for as long as they are in `code`.
    ///
    /// # Safety
    /// The frames must stay intact while the result is used.
    pub unsafe fn walk(self, code: Range<usize>) -> impl Iterator<Item = Frame> + Clone {
        let in_code = move |frame: &Frame| code.contains(&frame.instruction);
        core::iter::successors(Some(self).filter(&in_code), move |frame| {
            // SAFETY: a frame of generated code has a record.
            Some(unsafe { Frame::caller_of(frame.pointer) }).filter(&in_code)
        })
    }

    /// Finds the lowest frame record in `stack` whose chain leads through `code` to the frame
    /// pointer `outermost`. An overflow can strike in a prologue or in the runtime, where the
    /// frame pointer register means nothing.
    ///
    /// # Safety
    /// `stack` must be readable.
    pub unsafe fn search(
        stack: Range<usize>,
        code: Range<usize>,
        outermost: usize,
    ) -> Option<usize> {
        let last = stack.end - RETURN_ADDRESS_OFFSET - size_of::<usize>();
        let leads_out = |&start: &usize| {
            let mut pointer = start;
            loop {
                // SAFETY: `pointer` is aligned, and between the stack's start and `last`.
                let caller = unsafe { Frame::caller_of(pointer) };
                let is_above = (pointer + 1..=last).contains(&caller.pointer);
                if !is_above || caller.pointer % 8 != 0 || !code.contains(&caller.instruction) {
                    return caller.pointer == outermost;
                }
                pointer = caller.pointer;
            }
        };
        (stack.start / 8..=last / 8).map(|word| word * 8).find(leads_out)
    }
}

/// The addresses of a program's generated code.
pub fn code_of(program: &Program) -> Range<usize> {
    let start = program.code.address.0 as usize;
    start..start + program.code.length as usize
}
