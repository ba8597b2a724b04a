//! A file's metadata.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileType {
    Unknown,
    #[cfg_attr(windows, expect(dead_code, reason = "a guest reaches no device there"))]
    BlockDevice,
    CharacterDevice,
    Directory,
    RegularFile,
    Socket,
    SymbolicLink,
    Pipe,
}

/// Times are nanoseconds since 1970.
pub struct Status {
    pub device: u64,
    pub inode: u64,
    pub file_type: FileType,
    pub links: u64,
    pub size: u64,
    pub accessed: u64,
    pub modified: u64,
    pub changed: u64,
}

#[derive(Clone, Copy)]
pub enum NewTime {
    Unchanged,
    Now,
    At(u64),
}
