//! The bytes of the binary format that the linking layer reads and writes itself.

pub const HEADER: &[u8; 8] = b"\0asm\x01\0\0\0";

/// A custom section that names modules and instances, which the name section cannot. It is a
/// vector of entries: a kind, an index and a name.
pub const NAMES_SECTION: &str = "wasmweld.names";

pub mod section {
    pub const CUSTOM: u8 = 0;
    pub const TYPE: u8 = 1;
    pub const IMPORT: u8 = 2;
    pub const FUNCTION: u8 = 3;
    pub const MEMORY: u8 = 5;
    pub const EXPORT: u8 = 7;
    pub const CODE: u8 = 10;
    pub const MODULE: u8 = 14;
    pub const INSTANCE: u8 = 15;
    pub const ALIAS: u8 = 16;
    pub const DRAFT_MODULE: u8 = 100;
    pub const DRAFT_INSTANCE: u8 = 101;
    pub const DRAFT_ALIAS: u8 = 102;
    pub const DRAFT_MODULE_CODE: u8 = 103;
}

pub const MODULE_TYPE: u8 = 0x61;
pub const INSTANCE_TYPE: u8 = 0x62;

/// What stands for the second name of a single-level import.
pub const NO_FIELD: &[u8; 2] = b"\x00\xff";
pub const DRAFT_NO_FIELD: &[u8; 2] = b"\x01\xc0";

pub const INSTANTIATE: u8 = 0x00;
pub const EXPORT_ALIAS: u8 = 0x00;
pub const OUTER_ALIAS: u8 = 0x01;
/// The kind of a type, which follows those of [`ExternKind`](crate::read::ExternKind).
pub const TYPE_KIND: u8 = 0x07;

/// The tags of the members of a module or instance type in the final dialect.
pub mod member {
    pub const TYPE: u8 = 0x01;
    pub const IMPORT: u8 = 0x02;
    pub const EXPORT: u8 = 0x07;
    pub const ALIAS: u8 = 0x0f;
}
