//! What a program with shared memories, or with threads, adds to the contract.
//!
//! Each thread has an instance, and so a `base`, of its own. The first instance is the *root*. What
//! the threads share is in the root's state, and the primary memory starts at the root's `base`.

use super::record::{Address, Span, records};
use super::state::Header;
use super::{Program, Step};

/// The bytes directly below the [`Header`] that are the runtime's. They start as zeros.
pub const STATE_SIZE: usize = 512;

/// The state offset of the word that leads from an instance's `base` to the root's, when added.
pub const TO_ROOT: usize = size_of::<Header>() + STATE_SIZE;

/// What ends the symbol of a WASI function's form for threads. That takes a thread's own `base`.
pub const WASI_SUFFIX: &str = "_among_threads";

records! {
    /// What [`PROGRAM_SYMBOL`](super::PROGRAM_SYMBOL) names in a program with threads.
    pub struct ThreadedProgram {
        pub program: Program,
        /// For each memory, non-zero if it is shared.
        pub shared: Span<u8>,
        /// What initialises a new thread's instance.
        pub steps: Span<Step>,
        /// The code offset of the entry for `wasi_thread_start`.
        pub start: u64,
        /// `pthread_create` and `pthread_join` in a library for Linux, whose host's functions need
        /// a thread that its C library knows. Otherwise null.
        pub create: Address,
        pub join: Address,
    }
}
