//! What a program that is built with `--profile-generate` counts, and the file that it writes.
//!
//! The file is [`MAGIC`], the version, a record for each function that ran, and the [`Checksum`] of
//! all that. A record is a [`CountedFunction`]'s name, shape and label, the number of its counters,
//! and those. Names, shapes and the checksum take eight bytes, little-endian. All else is LEB128.

use super::record::{Address, Span, records};

pub const MAGIC: &[u8; 16] = b"wasmweld profile";

/// It also stands for what is counted, and for how names and shapes are digested.
pub const VERSION: u64 = 1;

records! {
    pub struct ProfilePlan {
        /// `Builtin::WriteProfile`.
        pub write: Address,
        /// The host's `getenv`, in a library for Linux. Otherwise null.
        pub getenv: Address,
        /// The path to write if `WASMWELD_PROFILE` gives none.
        pub path: Span<u8>,
        pub functions: Span<CountedFunction>,
        /// Each function's in turn. They start as zeros, and all instances add to them.
        pub counters: Span<u64>,
    }

    pub struct CountedFunction {
        /// Digests by which a later build finds the function again.
        pub name: u64,
        pub shape: u64,
        /// Its code offset plus one, by which an indirect call's counters name it. Zero if it has none.
        pub label: u32,
        /// How many it has. The first counts its calls.
        pub counters: u32,
    }
}

/// FNV-1a.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Checksum(pub u64);

impl Checksum {
    pub const EMPTY: Self = Self(0xcbf2_9ce4_8422_2325);

    pub fn with(self, bytes: &[u8]) -> Self {
        let mix = |sum: u64, &byte: &u8| (sum ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        Self(bytes.iter().fold(self.0, mix))
    }
}
