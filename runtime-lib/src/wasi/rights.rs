//! Rights, as `fd_fdstat_get` reports them and `path_open` is asked for them.
//!
//! They decide whether a file is opened for reading and writing, which the kernel then enforces,
//! and they tell a guest's library what a descriptor is. The sandbox does not rest on them.

use crate::platform::services::Modes;

const FD_DATASYNC: u64 = 1 << 0;
pub const FD_READ: u64 = 1 << 1;
const FD_SEEK: u64 = 1 << 2;
const FD_FDSTAT_SET_FLAGS: u64 = 1 << 3;
const FD_SYNC: u64 = 1 << 4;
const FD_TELL: u64 = 1 << 5;
pub const FD_WRITE: u64 = 1 << 6;
const FD_ADVISE: u64 = 1 << 7;
const FD_ALLOCATE: u64 = 1 << 8;
/// From `path_create_directory` to `path_filestat_get`, with `fd_readdir` among them.
const PATH_CREATE_TO_FILESTAT_GET: u64 = (1 << 19) - (1 << 9);
const PATH_FILESTAT_SET_TIMES: u64 = 1 << 20;
const FD_FILESTAT_GET: u64 = 1 << 21;
const FD_FILESTAT_SET_SIZE: u64 = 1 << 22;
const FD_FILESTAT_SET_TIMES: u64 = 1 << 23;
const PATH_SYMLINK: u64 = 1 << 24;
const PATH_REMOVE_DIRECTORY: u64 = 1 << 25;
const PATH_UNLINK_FILE: u64 = 1 << 26;
const POLL_FD_READWRITE: u64 = 1 << 27;
const SOCK_SHUTDOWN: u64 = 1 << 28;
const SOCK_ACCEPT: u64 = 1 << 29;

pub const DIRECTORY: u64 = PATH_CREATE_TO_FILESTAT_GET
    | PATH_FILESTAT_SET_TIMES
    | PATH_SYMLINK
    | PATH_REMOVE_DIRECTORY
    | PATH_UNLINK_FILE
    | FD_FILESTAT_GET
    | FD_FILESTAT_SET_TIMES;

pub const STREAM: u64 = FD_FDSTAT_SET_FLAGS | FD_FILESTAT_GET | POLL_FD_READWRITE;

pub const SOCKET: u64 = STREAM | SOCK_SHUTDOWN | SOCK_ACCEPT;

/// wasi-libc takes a character device without these for a terminal.
pub const SEEKABLE: u64 = STREAM | FD_SEEK | FD_TELL | FD_SYNC | FD_DATASYNC | FD_ADVISE;

pub const FILE: u64 = SEEKABLE | FD_ALLOCATE | FD_FILESTAT_SET_SIZE | FD_FILESTAT_SET_TIMES;

/// What may be asked of the files in a directory.
pub const INHERITING: u64 = DIRECTORY | FILE | FD_READ | FD_WRITE;

pub fn of_access(modes: Modes) -> u64 {
    (u64::from(modes.read) * FD_READ) | (u64::from(modes.write) * FD_WRITE)
}
