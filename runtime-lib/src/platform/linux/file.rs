//! The operations on files for which Linux has calls or structures of its own.

use core::sync::atomic::{AtomicBool, Ordering};

use super::numbers::*;
use super::{call, input, output, syscall};
use crate::platform::services::{
    Advice, Buffer, ESCAPE, Errno, FileType, Handle, OpenOptions, Owned, Path, Result, Status,
};
use crate::platform::unix::clock::Timespec;
use crate::platform::unix::file::{FILE_PERMISSIONS, flag};

/// Opens a directory only to look names up in it, which needs no right to list it.
pub const SEARCH: usize = O_PATH | O_DIRECTORY | O_CLOEXEC;

pub fn open_beneath(root: Handle, path: &Path, options: &OpenOptions) -> Option<Result<Owned>> {
    open_in_kernel(root, path, options.flags())
}

pub fn search_beneath(root: Handle, path: &[u8]) -> Option<Result<Owned>> {
    open_in_kernel(root, &Path::new(path).ok()?, SEARCH)
}

/// Gives `None` if the kernel cannot say.
fn open_in_kernel(root: Handle, path: &Path, flags: usize) -> Option<Result<Owned>> {
    static IS_MISSING: AtomicBool = AtomicBool::new(false);
    if IS_MISSING.load(Ordering::Relaxed) {
        return None;
    }
    let permissions = flag(flags & O_CREAT != 0, FILE_PERMISSIONS);
    let how = [flags, permissions, RESOLVE_BENEATH | RESOLVE_NO_MAGICLINKS];
    // SAFETY: the kernel only reads the terminated path and `how`, which is a `struct open_how`.
    match unsafe {
        call(NR_OPENAT2, [root.argument(), path.address(), input(&how), size_of_val(&how)])
    } {
        Err(Errno::XDEV) => Some(Err(ESCAPE)),
        Err(Errno::NOSYS) => {
            IS_MISSING.store(true, Ordering::Relaxed);
            None
        }
        // A container's filter may refuse the call, and a rename anywhere makes `..` unreliable.
        Err(Errno::PERM | Errno::AGAIN) => None,
        result => Some(result.and_then(Owned::from_result)),
    }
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

impl Handle {
    pub fn status(self) -> Result<Status> {
        self.stat(input(c""), AT_EMPTY_PATH)
    }

    pub(in crate::platform) fn status_at(self, path: &Path, follow: bool) -> Result<Status> {
        self.stat(path.address(), flag(!follow, AT_SYMLINK_NOFOLLOW) | AT_NO_AUTOMOUNT)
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

    pub fn allocate(self, offset: u64, length: u64) -> Result<()> {
        self.control(NR_FALLOCATE, [0, offset as usize, length as usize]).map(drop)
    }

    pub fn advise(self, offset: u64, length: u64, advice: Advice) -> Result<()> {
        let advice = match advice {
            Advice::Normal => POSIX_FADV_NORMAL,
            Advice::Sequential => POSIX_FADV_SEQUENTIAL,
            Advice::Random => POSIX_FADV_RANDOM,
            Advice::WillNeed => POSIX_FADV_WILLNEED,
            Advice::DontNeed => POSIX_FADV_DONTNEED,
            Advice::NoReuse => POSIX_FADV_NOREUSE,
        };
        match self.control(NR_FADVISE64, [offset as usize, length as usize, advice]) {
            Err(error) if !error.means_missing_call() => Err(error),
            _ => Ok(()),
        }
    }

    pub fn write_without_signal(self, buffers: &[Buffer]) -> Result<usize> {
        without_signals(buffers.iter().map(|buffer| buffer.length()).sum(), || self.write(buffers))
    }
}

/// Runs a call that is to move `expected` bytes so that a closed pipe, a limit on the size of files or
/// being in a terminal's background is at most an error, whatever the process does about signals.
///
/// The first two signals go to the calling thread, which blocks them for the time and then discards
/// them. A terminal sends none to a thread that blocks it.
pub fn without_signals(
    expected: usize,
    operation: impl FnOnce() -> Result<usize>,
) -> Result<usize> {
    const ALL: u64 =
        1 << (SIGPIPE - 1) | 1 << (SIGXFSZ - 1) | 1 << (SIGTTIN - 1) | 1 << (SIGTTOU - 1);
    const FBIG: Errno = Errno(27);
    let mut blocked = 0u64;
    // SAFETY: both sets have the size given.
    unsafe { call(NR_RT_SIGPROCMASK, [SIG_BLOCK, input(&ALL), output(&mut blocked), 8]) }?;

    let result = operation();

    // A pipe that closes part of the way through a write raises the signal too.
    let raised = match result {
        Err(FBIG) => Some(SIGXFSZ),
        Err(Errno::PIPE) => Some(SIGPIPE),
        _ => result.is_ok_and(|moved| moved < expected).then_some(SIGPIPE),
    };
    if let Some(signal) = raised {
        let (set, no_wait) = (1u64 << (signal - 1), [0i64; 2]);
        // SAFETY: the kernel only reads the set and the time.
        let _ = unsafe { syscall(NR_RT_SIGTIMEDWAIT, [input(&set), 0, input(&no_wait), 8]) };
    }
    // SAFETY: the set has the size given.
    unsafe { call(NR_RT_SIGPROCMASK, [SIG_UNBLOCK, input(&(ALL & !blocked)), 0, 8]) }?;
    result
}
