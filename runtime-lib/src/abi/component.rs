//! What the adapters between components ask of the runtime.
//!
//! These are called as WASI's functions are. Their memory is the *exchange*, which belongs to the
//! host: its first word counts the bytes in use after the first eight.

use super::Scalar;
use super::wasi::{Function, functions};

/// No module can import from it.
pub const MODULE: &str = "wasmweld:adapter";

functions! {
    /// Those on handles take a handle or a representation, a table, and a resource type. Table 0 is
    /// the host's. Those on text take the address of a [`descriptor`] first.
    PRIMITIVES, MODULE, "wasmweld_component_";
    trap(U32);
    exit(U32);
    add_handle(U32, U32, U32) -> U32;
    borrow_handle(U32, U32, U32) -> U32;
    read_handle(U32, U32, U32) -> U32;
    lend_handle(U32, U32, U32) -> U32;
    take_handle(U32, U32, U32) -> U32;
    drop_handle(U32, U32, U32) -> U64;
    open_loans();
    close_loans(U32);
    drop_object(U32);
    read_arguments(U32, U32, U32) -> U32;
    print_results(U32, U32);
    parse_value(U32, U32, U32) -> U32;
    compare_values(U32, U32, U32) -> U32;
}

/// A value type, as little-endian words: its kind, its size, the width of its scalar or
/// discriminant, and a count of members. Four follow for each member: how far before the descriptor
/// its name lies, that name's length, how far before it its type's descriptor lies or else zero, and
/// its offset in the value.
pub mod descriptor {
    pub const BOOL: u32 = 0;
    pub const UNSIGNED: u32 = 1;
    pub const SIGNED: u32 = 2;
    pub const FLOAT: u32 = 3;
    pub const CHAR: u32 = 4;
    pub const STRING: u32 = 5;
    pub const LIST: u32 = 6;
    pub const TUPLE: u32 = 7;
    pub const RECORD: u32 = 8;
    pub const VARIANT: u32 = 9;
    pub const OPTION: u32 = 10;
    pub const RESULT: u32 = 11;
    pub const FLAGS: u32 = 12;
}
