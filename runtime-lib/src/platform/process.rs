//! What an executable starts with.

use crate::grants::Strings;

pub struct Process {
    pub arguments: Strings,
    pub environment: Strings,
    pub page_size: usize,
    /// As [`capabilities`](super::capabilities) gives them to a library.
    pub capabilities: Option<usize>,
    /// What was added to the addresses in the executable's file.
    pub load_bias: usize,
}

#[cfg(not(target_os = "linux"))]
impl Process {
    /// Runs the program that the executable was linked with.
    pub(super) fn run(&self) -> ! {
        use crate::abi::Program;

        /// A library has no such record, and a host's linker wants every symbol defined. In an
        /// executable, wasmweld's linker prefers the program's definition to this one.
        #[unsafe(no_mangle)]
        static mut wasmweld_program: [usize; size_of::<Program>() / 8] = [0; _];

        // SAFETY: this is an executable, so the symbol is its program's.
        crate::executable::start(self, unsafe { &*(&raw const wasmweld_program).cast() })
    }
}

/// Only Linux has a fixed base.
#[cfg(not(target_os = "linux"))]
pub fn point_segment_at(_base: usize, _refuse: extern "C" fn() -> !) {}
