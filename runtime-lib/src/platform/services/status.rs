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

/// `struct stat`, in its three layouts.
#[derive(Default)]
#[repr(C)]
struct Stat {
    device: u64,
    inode: u64,
    #[cfg(any(target_arch = "x86_64", target_arch = "s390x"))]
    links: u64,
    mode: u32,
    #[cfg(any(target_arch = "aarch64", target_arch = "riscv64"))]
    links: u32,
    _owner_and_special_device: [u32; Stat::WORDS_BEFORE_SIZE],
    size: u64,
    #[cfg(not(target_arch = "s390x"))]
    _blocks: [u64; 2],
    accessed: Timespec,
    modified: Timespec,
    changed: Timespec,
    _rest: [u64; 5],
}

impl Stat {
    const WORDS_BEFORE_SIZE: usize =
        if cfg!(any(target_arch = "x86_64", target_arch = "s390x")) { 5 } else { 6 };

    fn status(&self) -> Status {
        Status {
            device: self.device,
            inode: self.inode,
            file_type: FileType::from_code((self.mode as usize >> 12) & 0xf),
            links: self.links as _,
            size: self.size,
            accessed: self.accessed.nanoseconds(),
            modified: self.modified.nanoseconds(),
            changed: self.changed.nanoseconds(),
        }
    }
}

const _: () = assert!(core::mem::offset_of!(Stat, size) == 48 && size_of::<Stat>() >= 144);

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
        let mut stat = Stat::default();
        // SAFETY: `stat` is at least as large as the kernel's.
        unsafe { call(NR_FSTAT, [self.argument(), output(&mut stat)]) }?;
        Ok(stat.status())
    }

    pub(super) fn status_at(self, path: &Path, flags: usize) -> Result<Status> {
        let mut stat = Stat::default();
        // SAFETY: the path is terminated, and `stat` is at least as large as the kernel's.
        unsafe {
            call(NR_NEWFSTATAT, [self.argument(), path.address(), output(&mut stat), flags])
        }?;
        Ok(stat.status())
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
