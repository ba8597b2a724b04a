//! What a library's C interface adds to the ABI: its options, and the statuses that are not traps.

use core::ffi::{c_char, c_int, c_void};

use crate::abi::Trap;

/// `wasmweld_options` in the header. Every list ends with a null, and zeros are the defaults.
#[repr(C)]
pub struct Options {
    pub data: *mut c_void,
    pub arguments: *const *const c_char,
    /// `NAME=VALUE`.
    pub environment: *const *const c_char,
    /// `HOST` or `HOST::GUEST`.
    pub directories: *const *const c_char,
    pub streams: *const [c_int; 3],
    pub memory_limit: u64,
    pub stack_size: u64,
    pub allow_net: u64,
    pub read_only_directories: *const *const c_char,
    pub defer_start: u64,
    pub max_threads: u64,
}

/// The part of [`Options`] that every header has. A host that knows more says how much.
pub const SMALLEST_OPTIONS: usize = core::mem::offset_of!(Options, stack_size);

/// Why an instance could not be made, if not because of a trap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Refusal {
    UnsupportedCpu = 64,
    NoAddressSpace = 65,
    BadDirectory = 66,
    NoSignalHandlers = 67,
}

impl Refusal {
    pub const ALL: &[Refusal] =
        &[Self::UnsupportedCpu, Self::NoAddressSpace, Self::BadDirectory, Self::NoSignalHandlers];

    pub const fn reason(self) -> &'static str {
        match self {
            Self::UnsupportedCpu => "this CPU lacks a feature that the library was built for",
            Self::NoAddressSpace => "no address space for guards: try --bounds-checks explicit",
            Self::BadDirectory => "cannot open a granted directory, or keep one read-only",
            Self::NoSignalHandlers => "cannot handle signals: try --bounds-checks explicit",
        }
    }
}

/// The statuses from here up are left to host functions.
pub const FIRST_HOST_STATUS: u32 = 256;

/// What a status means.
pub const fn describe(status: u8) -> &'static str {
    let refusal = status.wrapping_sub(Refusal::ALL[0] as u8) as usize;
    match Trap::from_code(status) {
        Some(trap) => trap.reason(),
        None if status == 0 => "success",
        None if refusal < Refusal::ALL.len() => Refusal::ALL[refusal].reason(),
        None => Trap::Host.reason(),
    }
}
