//! The reasons for which a call ends early. The codes are also the C interface's statuses.

macro_rules! traps {
    ($($name:ident = $code:literal, $reason:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        pub enum Trap {
            $(#[doc = $reason] $name = $code,)*
        }

        impl Trap {
            pub const ALL: &[Trap] = &[$(Trap::$name,)*];

            pub const fn from_code(code: u8) -> Option<Trap> {
                match code {
                    $($code => Some(Trap::$name),)*
                    _ => None,
                }
            }

            /// In the specification's words, where it has any.
            pub const fn reason(self) -> &'static str {
                match self {
                    $(Trap::$name => $reason,)*
                }
            }
        }
    };
}

traps! {
    Unreachable = 1, "unreachable executed";
    MemoryOutOfBounds = 2, "out of bounds memory access";
    TableOutOfBounds = 3, "out of bounds table access";
    UndefinedElement = 4, "undefined element: out of bounds table access";
    UninitializedElement = 5, "uninitialized element";
    IndirectCallTypeMismatch = 6, "indirect call type mismatch";
    IntegerOverflow = 7, "integer overflow";
    IntegerDivideByZero = 8, "integer divide by zero";
    InvalidConversion = 9, "invalid conversion to integer";
    StackOverflow = 10, "call stack exhausted";
    NullReference = 11, "null reference";
    NullFunctionReference = 12, "null function reference";
    NullExceptionReference = 13, "null exception reference";
    UncaughtException = 14, "uncaught exception";
    UndefinedImport = 15, "call to an undefined import";
    IncompatibleImport = 16, "incompatible import type: a memory or table is too small";
    OutOfMemory = 17, "out of memory";
    Exit = 18, "the program exited";
    Host = 19, "trap raised by the host";
    UnalignedAtomic = 20, "unaligned atomic";
    UnsharedWait = 21, "expected shared memory for an atomic wait";
    NullStructureReference = 22, "null structure reference";
    NullArrayReference = 23, "null array reference";
    NullI31Reference = 24, "null i31 reference";
    ArrayOutOfBounds = 25, "out of bounds array access";
    CastFailure = 26, "cast failure";
    InvalidChar = 30, "invalid `char` bit pattern";
    InvalidDiscriminant = 31, "invalid variant discriminant";
    InvalidString = 32, "invalid UTF-8 or UTF-16 in a string";
    UnalignedPointer = 33, "unaligned pointer";
    ValueOutOfBounds = 34, "a component's value is out of bounds of its memory";
    UnknownHandle = 35, "unknown handle index";
    WrongHandle = 36, "a handle has the wrong type, or is not owned";
    HandleLent = 37, "cannot remove owned resource while borrowed";
    BorrowsRemain = 38, "borrow handles still remain at the end of the call";
    CannotLeave = 39, "cannot leave component instance";
    CannotEnter = 40, "cannot enter component instance";
    WasiMisuse = 41, "a WASI call broke its contract";
    Interrupted = 42, "interrupted by the host";
}
