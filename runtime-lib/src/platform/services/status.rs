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

/// `struct statx`. Unlike `struct stat`, it has one layout everywhere, and QEMU fills in its
/// nanoseconds for s390x too.
#[derive(Default)]
#[repr(C)]
struct Statx {
    _mask_and_attributes: [u64; 2],
    links: u32,
    _owner: [u32; 2],
    mode: u16,
    inode: u64,
    size: u64,
    _blocks_and_attributes: [u64; 2],
    accessed: Timestamp,
    _created: Timestamp,
    changed: Timestamp,
    modified: Timestamp,
    _special_device: [u32; 2],
    device: [u32; 2],
    _rest: [u64; 14],
}

const _: () = assert!(size_of::<Statx>() == 256);

#[derive(Default)]
#[repr(C)]
struct Timestamp {
    seconds: i64,
    fraction: u32,
}

impl Timestamp {
    fn nanoseconds(&self) -> u64 {
        Timespec { seconds: self.seconds, fraction: self.fraction.into() }.nanoseconds()
    }
}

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
        self.statx(input(c""), AT_EMPTY_PATH)
    }

    pub(super) fn status_at(self, path: &Path, flags: usize) -> Result<Status> {
        self.statx(path.address(), flags | AT_NO_AUTOMOUNT)
    }

    fn statx(self, path: usize, flags: usize) -> Result<Status> {
        let mut statx = Statx::default();
        // SAFETY: both callers' paths are terminated, and the kernel writes only `statx`.
        unsafe {
            call(NR_STATX, [self.argument(), path, flags, STATX_BASIC_STATS, output(&mut statx)])
        }?;
        let [major, minor] = statx.device.map(u64::from);
        Ok(Status {
            // As `stat` encodes it.
            device: (minor & 0xff) | major << 8 | (minor & !0xff) << 12,
            inode: statx.inode,
            file_type: FileType::from_code((statx.mode >> 12).into()),
            links: statx.links.into(),
            size: statx.size,
            accessed: statx.accessed.nanoseconds(),
            modified: statx.modified.nanoseconds(),
            changed: statx.changed.nanoseconds(),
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
