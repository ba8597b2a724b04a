//! A file's metadata: reading it, and setting its times.

use super::clock::Timespec;
use super::numbers::*;
use super::{Handle, Path, Result, call, input, output};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileType {
    Unknown,
    BlockDevice,
    CharacterDevice,
    Directory,
    RegularFile,
    Socket,
    SymbolicLink,
    Pipe,
}

impl FileType {
    /// From a directory entry's type, which is also the top four bits of a mode.
    pub(super) fn from_code(code: usize) -> FileType {
        match code {
            DT_BLK => FileType::BlockDevice,
            DT_CHR => FileType::CharacterDevice,
            DT_DIR => FileType::Directory,
            DT_REG => FileType::RegularFile,
            DT_SOCK => FileType::Socket,
            DT_LNK => FileType::SymbolicLink,
            DT_FIFO => FileType::Pipe,
            _ => FileType::Unknown,
        }
    }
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

/// `struct stat`, whose layout depends on the architecture.
#[derive(Default)]
#[repr(C)]
struct Stat {
    device: u64,
    inode: u64,
    #[cfg(any(target_arch = "x86_64", target_arch = "s390x"))]
    links: u64,
    mode: u32,
    #[cfg(not(any(target_arch = "x86_64", target_arch = "s390x")))]
    links: u32,
    _owner: [u32; pick([3, 2, 2, 3])],
    _special_device: [u64; pick([1, 2, 2, 1])],
    size: u64,
    _blocks: [u64; pick([2, 2, 2, 0])],
    accessed: Timespec,
    modified: Timespec,
    changed: Timespec,
    _rest: [u64; pick([3, 1, 1, 5])],
}

const _: () = assert!(size_of::<Stat>() == pick([144, 128, 128, 144]));

#[derive(Clone, Copy)]
pub enum NewTime {
    Unchanged,
    Now,
    At(u64),
}

impl NewTime {
    fn timespec(self) -> Timespec {
        match self {
            NewTime::Unchanged => Timespec { seconds: 0, fraction: UTIME_OMIT as i64 },
            NewTime::Now => Timespec { seconds: 0, fraction: UTIME_NOW as i64 },
            NewTime::At(nanoseconds) => Timespec::from_nanoseconds(nanoseconds),
        }
    }
}

impl Handle {
    pub fn status(self) -> Result<Status> {
        self.stat(input(c""), AT_EMPTY_PATH)
    }

    pub(super) fn status_at(self, path: &Path, flags: usize) -> Result<Status> {
        self.stat(path.address(), flags | AT_NO_AUTOMOUNT)
    }

    fn stat(self, path: usize, flags: usize) -> Result<Status> {
        let mut stat = Stat::default();
        // SAFETY: both callers' paths are terminated, and the kernel writes only `stat`.
        unsafe { call(NR_NEWFSTATAT, [self.argument(), path, output(&mut stat), flags]) }?;
        Ok(Status {
            device: stat.device,
            inode: stat.inode,
            file_type: FileType::from_code(stat.mode as usize >> 12),
            links: stat.links as _,
            size: stat.size,
            accessed: stat.accessed.nanoseconds(),
            modified: stat.modified.nanoseconds(),
            changed: stat.changed.nanoseconds(),
        })
    }

    /// Sets the times of last access and last modification.
    pub fn set_times(self, times: [NewTime; 2]) -> Result<()> {
        self.set_times_at(None, times, 0)
    }

    pub(super) fn set_times_at(
        self,
        path: Option<&Path>,
        times: [NewTime; 2],
        flags: usize,
    ) -> Result<()> {
        let times = times.map(NewTime::timespec);
        let path = path.map_or(0, Path::address);
        // SAFETY: the kernel only reads the path, which is null or terminated, and the two times.
        unsafe { call(NR_UTIMENSAT, [self.argument(), path, input(&times), flags]) }.map(drop)
    }
}
