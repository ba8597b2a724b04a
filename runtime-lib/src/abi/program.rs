//! The description of a compiled program: what to allocate, how to initialise it, and the tables
//! that traps and exceptions need.
//!
//! A *code offset* counts from the start of [`Program::code`]. A *state offset* counts downwards
//! from `base`. A *string* is an offset into [`Program::strings`], where a LEB128 length precedes
//! the UTF-8 bytes; string 0 is empty. Strings are already safe to print on a terminal.

use super::record::{Address, Span, records};

/// The symbol of an executable's [`Program`]. A library's is local.
pub const PROGRAM_SYMBOL: &str = "wasmweld_program";

/// The entry point of an executable.
pub const START_SYMBOL: &str = "wasmweld_start";

/// Where `base` is when it is a constant: high enough to leave room for the state, and low enough
/// for `base + offset` to fit a 32-bit displacement. Valgrind loads itself at `0x5800_0000`, so a
/// memory that began below that would overlap it.
pub const FIXED_BASE: u64 = 0x6000_0000;

/// The size of one value in the arrays that entries and exceptions use. A value lies at the start
/// of its slot: numbers and vectors little-endian, references in the machine's byte order.
pub const SLOT_SIZE: usize = 16;

/// The default of [`Program::stack_size`], and the sizes that it may have.
pub const DEFAULT_STACK_SIZE: u64 = 8 << 20;
pub const STACK_SIZES: core::ops::RangeInclusive<u64> = 64 << 10..=1 << 40;

/// The bits of [`Program::flags`].
pub mod flags {
    /// The first instance's `base` is [`FIXED_BASE`](super::FIXED_BASE). Any other is a thread's.
    pub const FIXED_BASE: u64 = 1;
    /// Code traps by faulting, and needs signal handlers. Otherwise it calls `Builtin::Trap`.
    pub const SIGNALS: u64 = 2;
    /// Code compares its stack pointer with `Header::stack_limit`. Otherwise it runs into a guard.
    pub const STACK_CHECKS: u64 = 4;
    /// Sites carry a file and a line.
    pub const LINES: u64 = 8;
    /// `--allow-all`: the whole environment and file system are granted.
    pub const ALLOW_ALL: u64 = 16;
    /// The guest makes every path absolute from `$PWD`, and matches names byte by byte, as Go does.
    pub const ABSOLUTE_PATHS: u64 = 32;
    /// `--interruptible`: code polls for `state::INTERRUPTED`, and WASI's waits must too.
    pub const INTERRUPTIBLE: u64 = 1 << 17;
    /// `--allow-net`: a component may open sockets and look names up.
    pub const ALLOW_NET: u64 = 1 << 16;
}

/// The values of [`Step::kind`].
pub mod step {
    /// Copies `source` to `offset` in memory `target`, or traps and copies nothing.
    pub const WRITE_MEMORY: u32 = 0;
    /// Copies the references in `source` to element `offset` of table `target`, likewise.
    pub const WRITE_TABLE: u32 = 1;
    /// Calls the entry code at the code offset `target`, with no values.
    pub const CALL: u32 = 2;
    /// Fails with `Trap::IncompatibleImport` unless memory `target` has `offset` bytes.
    pub const REQUIRE_MEMORY: u32 = 3;
    /// Fails with `Trap::IncompatibleImport` unless table `target` has `offset` elements.
    pub const REQUIRE_TABLE: u32 = 4;
    /// Does nothing: the step's effect is already part of the initial state.
    pub const NOTHING: u32 = 5;
}

/// The bytes of [`Entry::parameters`] and [`Entry::results`].
pub mod kind {
    pub const I32: u8 = 0;
    pub const I64: u8 = 1;
    pub const F32: u8 = 2;
    pub const F64: u8 = 3;
    pub const V128: u8 = 4;
    /// Any reference: 64 bits, zero for null.
    pub const REFERENCE: u8 = 5;
}

records! {
    pub struct Program {
        pub flags: u64,
        /// What an executable runs: one of the `Builtin::Main*` functions. Null in a library.
        pub main: Address,
        /// `Builtin::GrantDirectories` in an executable that is granted any, or embeds files. Otherwise null.
        pub grant_directories: Address,
        pub code: Span<u8>,
        /// The CPU features that the code uses, separated by commas, such as `sse42,avx2`.
        pub cpu_features: Span<u8>,
        /// The largest stack frame of any function. A frame is made before the stack is checked,
        /// and a leaf checks nothing, so twice this much must be usable below the limit.
        pub largest_frame: u64,
        /// The room for frames, unless a library's host chooses another.
        pub stack_size: u64,
        /// The bytes of state below `base`, header included. They start as zeros.
        pub state_size: u64,
        /// The first value of the state that ends where the header begins.
        pub state_image: Span<u8>,
        pub memories: Span<MemoryPlan>,
        pub tables: Span<TablePlan>,
        /// A `HeapPlan`, if the program uses GC. Otherwise null.
        pub heap: Address,
        /// A `ProfilePlan`, with `--profile-generate`. Otherwise null.
        pub profile: Address,
        pub steps: Span<Step>,
        pub entries: Span<Entry>,
        pub directories: Span<DirectoryGrant>,
        pub variables: Span<VariableGrant>,
        /// `Builtin::AddArguments` in an executable that has any `arguments`. Otherwise null.
        pub add_arguments: Address,
        /// C strings, which come between an executable's name and the arguments that it is given.
        pub arguments: Span<Address>,
        /// A [`tree`](super::tree), or nothing.
        pub embedded: Span<u8>,
        /// The most slots that an exception's payload has.
        pub payload_slots: u64,
        /// The name of each tag, as a string.
        pub tags: Span<u32>,
        /// Sorted by return address.
        pub handlers: Span<Handler>,
        /// Sorted by address.
        pub functions: Span<FunctionRecord>,
        pub scopes: Span<Scope>,
        pub sites: Span<u8>,
        pub strings: Span<u8>,
    }

    pub struct MemoryPlan {
        /// The state offset of its `MemoryState`.
        pub state: u64,
        pub initial_bytes: u64,
        /// Saturates at `u64::MAX`.
        pub maximum_bytes: u64,
        /// The address space to reserve, guard included: code relies on a fault anywhere in it
        /// past the current length. A shared memory that is checked has just room to grow. Zero for any
        /// other that is checked, which may then move, unless it is primary.
        pub reservation: u64,
        /// `Builtin::ResizeChecked` if there is no reservation. Otherwise null.
        pub resize: Address,
        pub page_size_log2: u32,
        /// Non-zero for the one memory that must start at `base`. Without a reservation, it
        /// grows in place, into whatever is free above a fixed base.
        pub is_primary: u32,
        /// The state offset of an array of this many `u64`s, which the runtime keeps up to date for
        /// checks: the first is the length, and each is one less than the last, down to zero.
        pub limits: u32,
        pub limit_count: u32,
    }

    pub struct TablePlan {
        /// The state offset of its `TableState`.
        pub state: u64,
        /// The state offset of its elements, for a table that never grows. Otherwise zero, and
        /// the runtime allocates them.
        pub inline_elements: u64,
        pub initial_length: u64,
        pub maximum_length: u64,
        /// Zero leaves the elements as they are: inline ones may be part of the state image.
        pub initial_element: u64,
        /// Non-zero if its elements keep exceptions alive.
        pub holds_exceptions: u64,
    }

    /// One step of initialisation. There is one for each of the unit's, in the same order.
    pub struct Step {
        pub kind: u32,
        pub target: u32,
        pub offset: u64,
        pub source: Span<u8>,
    }

    /// A way into generated code: `extern "C" fn(base: *mut u8, slots: *mut u8)`, which reads its
    /// arguments from the 16-aligned slots and overwrites them with its results.
    pub struct Entry {
        pub name: Span<u8>,
        pub parameters: Span<u8>,
        pub results: Span<u8>,
        /// A code offset.
        pub code: u64,
    }

    pub struct DirectoryGrant {
        pub host: Span<u8>,
        pub guest: Span<u8>,
        /// Non-zero if nothing beneath it may be changed.
        pub is_read_only: u64,
    }

    /// `NAME=VALUE`, or a bare `NAME` whose value is read when the program runs.
    pub struct VariableGrant {
        pub text: Span<u8>,
    }

    /// A call that catches every exception. The landing pad expects the frame pointer restored,
    /// the stack pointer `frame_size` below it, and the exception in Cranelift's first payload
    /// register. It expects nothing of any other register.
    pub struct Handler {
        pub return_address: u32,
        pub landing_pad: u32,
        pub frame_size: u32,
    }

    /// A native function. It ends where the next begins, and so do its sites.
    pub struct FunctionRecord {
        pub code: u32,
        /// Where its sites start in `Program::sites`.
        pub sites: u32,
    }

    /// A function as a backtrace shows it: a native one, or one call that was inlined.
    pub struct Scope {
        /// A string. Empty for glue, which a backtrace leaves out.
        pub function: u32,
        /// A string.
        pub instance: u32,
        /// The scope that this one was inlined into, plus one; zero for a native function.
        pub caller: u32,
        /// Where in the caller.
        pub call: Position,
    }

    pub struct Position {
        /// An instruction's offset in its module.
        pub offset: u32,
        /// A string.
        pub file: u32,
        pub line: u32,
    }
}
