//! The calls that `unix` makes, by Linux's names, each as libSystem has it.

use core::ffi::CStr;
use core::slice;

pub use super::darwin::*;
use super::errors::check;
use crate::platform::services::{Handle, Result};
use crate::platform::{input, snapshots};

// Like Linux's, it stands still while the machine sleeps.
pub const CLOCK_MONOTONIC: usize = CLOCK_UPTIME_RAW;
pub const TCGETS: usize = TIOCGETA;
pub const TCP_KEEPIDLE: usize = TCP_KEEPALIVE;
pub const UIO_MAXIOV: usize = IOV_MAX;

/// Gives -1 on failure, with the reason in `errno`.
pub type Call = unsafe fn([usize; 6]) -> isize;

/// Makes one call, with at most six arguments.
///
/// # Safety
/// The arguments must meet that call's requirements.
#[inline(always)]
pub unsafe fn syscall<const N: usize>(call: Call, given: [usize; N]) -> Result<usize> {
    let mut arguments = [0; 6];
    arguments[..N].copy_from_slice(&given);
    // SAFETY: the caller's promise.
    check(unsafe { call(arguments) })
}

macro_rules! calls {
    ($($name:ident = $function:ident($($argument:ident),*);)*) => {$(
        // SAFETY: the promise made to `syscall`.
        pub const $name: Call = |[$($argument,)* ..]| unsafe { $function($($argument),*) as isize };
    )*};
}

calls! {
    NR_ACCEPT4 = accept_with_flags(a, b, c, d);
    NR_BIND = bind(a, b, c);
    NR_CHDIR = chdir(a);
    NR_CLOCK_GETRES = clock_getres(a, b);
    NR_CLOCK_GETTIME = clock_gettime(a, b);
    NR_CLOSE = close_and_forget(a);
    NR_CONNECT = connect(a, b, c);
    NR_FCNTL = fcntl(a, b, c);
    NR_FDATASYNC = fsync(a);
    NR_FSYNC = fsync(a);
    NR_FTRUNCATE = ftruncate(a, b);
    NR_GETCWD = count_working_directory(a, b);
    NR_GETPEERNAME = getpeername(a, b, c);
    NR_GETPID = getpid();
    NR_GETSOCKNAME = getsockname(a, b, c);
    NR_GETSOCKOPT = getsockopt(a, b, c, d, e);
    NR_IOCTL = ioctl(a, b, c);
    NR_LINKAT = linkat(a, b, c, d, e);
    NR_LISTEN = listen(a, b);
    NR_LSEEK = lseek(a, b, c);
    NR_MKDIRAT = mkdirat(a, b, c);
    NR_OPENAT = openat(a, b, c, d);
    NR_PPOLL = poll_precisely(a, b, c);
    NR_PREAD64 = pread(a, b, c, d);
    NR_PREADV = preadv(a, b, c, d);
    NR_PWRITE64 = pwrite(a, b, c, d);
    NR_PWRITEV = pwritev(a, b, c, d);
    NR_READ = read(a, b, c);
    NR_READLINKAT = readlinkat(a, b, c, d);
    NR_READV = readv(a, b, c);
    NR_RECVFROM = recvfrom(a, b, c, d, e, f);
    NR_RECVMSG = recvmsg(a, b, c);
    NR_RENAMEAT = renameat(a, b, c, d);
    NR_SCHED_YIELD = sched_yield();
    NR_SENDMSG = sendmsg(a, b, c);
    NR_SENDTO = sendto(a, b, c, d, e, f);
    NR_SETSOCKOPT = setsockopt(a, b, c, d, e);
    NR_SHUTDOWN = shutdown(a, b);
    NR_SIGALTSTACK = sigaltstack(a, b);
    NR_SYMLINKAT = symlinkat(a, b, c);
    NR_UNLINKAT = unlinkat(a, b, c);
    NR_UTIMENSAT = set_times(a, b, c, d);
    NR_WRITE = write(a, b, c);
    NR_WRITEV = writev(a, b, c);
}

unsafe fn accept_with_flags(socket: usize, address: usize, size: usize, flags: usize) -> i32 {
    // SAFETY: the caller's promise.
    unsafe { with_flags(accept(socket, address, size), flags) }
}

/// Gives a new socket the flags that Linux takes along with the call that makes it. A closed
/// connection is to raise no signal, and not every release heeds `MSG_NOSIGNAL`.
pub(super) unsafe fn with_flags(socket: i32, flags: usize) -> i32 {
    if socket >= 0 {
        // SAFETY: only the option's value is read. None fails on a socket that can be used.
        unsafe {
            fcntl(socket as usize, F_SETFD, FD_CLOEXEC);
            fcntl(socket as usize, F_SETFL, flags & O_NONBLOCK);
            setsockopt(socket as usize, SOL_SOCKET, SO_NOSIGPIPE, input(&1u32), 4);
        }
    }
    socket
}

unsafe fn close_and_forget(file: usize) -> i32 {
    snapshots::forget(Handle(file as i32));
    // SAFETY: the caller's promise.
    unsafe { close(file) }
}

/// Gives the length of its name, with the NUL.
unsafe fn count_working_directory(path: usize, capacity: usize) -> isize {
    // SAFETY: the caller's promise. On success the name is terminated.
    unsafe {
        if getcwd(path, capacity) == 0 {
            -1
        } else {
            CStr::from_ptr(path as *const _).count_bytes() as isize + 1
        }
    }
}

unsafe fn set_times(file: usize, path: usize, times: usize, flags: usize) -> i32 {
    // SAFETY: the caller's promise.
    unsafe { if path == 0 { futimens(file, times) } else { utimensat(file, path, times, flags) } }
}

/// `poll` counts in milliseconds, and calls many a device invalid. Those are said to be ready.
unsafe fn poll_precisely(interests: usize, count: usize, timeout: usize) -> i32 {
    // SAFETY: the caller passes that many interests, and a time or null.
    unsafe {
        let milliseconds = match (timeout as *const timespec).as_ref() {
            Some(_) if count == 0 => return nanosleep(timeout, 0),
            Some(time) => {
                time.tv_sec.min(1 << 20) as usize * 1000
                    + (time.tv_nsec as usize).div_ceil(1_000_000)
            }
            None => usize::MAX,
        };
        let ready = poll(interests, count, milliseconds);
        for interest in slice::from_raw_parts_mut(interests as *mut pollfd, count) {
            if usize::from(interest.revents) == POLLNVAL
                && fcntl(interest.fd as usize, F_GETFD) >= 0
            {
                interest.revents = interest.events;
            }
        }
        ready
    }
}
