//! Linux's numbers for system calls and their flags, under the kernel's own names.
//!
//! These are all the calls that the runtime makes. The manual lists each, with what happens
//! without it.

/// Chooses among the values for x86-64, aarch64, riscv64 and s390x, in that order.
pub const fn pick([x86_64, aarch64, riscv64, s390x]: [usize; 4]) -> usize {
    if cfg!(target_arch = "x86_64") {
        x86_64
    } else if cfg!(target_arch = "aarch64") {
        aarch64
    } else if cfg!(target_arch = "riscv64") {
        riscv64
    } else {
        s390x
    }
}

pub const NR_ACCEPT4: usize = pick([288, 242, 242, 364]);
#[cfg(target_arch = "x86_64")]
pub const NR_ARCH_PRCTL: usize = 158;
pub const NR_CHDIR: usize = pick([80, 49, 49, 12]);
pub const NR_CLOCK_GETRES: usize = pick([229, 114, 114, 261]);
pub const NR_CLOCK_GETTIME: usize = pick([228, 113, 113, 260]);
pub const NR_CLONE: usize = pick([56, 220, 220, 120]);
pub const NR_CLOSE: usize = pick([3, 57, 57, 6]);
pub const NR_EXIT: usize = pick([60, 93, 93, 1]);
pub const NR_EXIT_GROUP: usize = pick([231, 94, 94, 248]);
pub const NR_FADVISE64: usize = pick([221, 223, 223, 253]);
pub const NR_FALLOCATE: usize = pick([285, 47, 47, 314]);
pub const NR_FCNTL: usize = pick([72, 25, 25, 55]);
pub const NR_FDATASYNC: usize = pick([75, 83, 83, 148]);
pub const NR_FSYNC: usize = pick([74, 82, 82, 118]);
pub const NR_FTRUNCATE: usize = pick([77, 46, 46, 93]);
pub const NR_FUTEX: usize = pick([202, 98, 98, 238]);
pub const NR_GETCWD: usize = pick([79, 17, 17, 183]);
pub const NR_GETDENTS64: usize = pick([217, 61, 61, 220]);
pub const NR_GETPID: usize = pick([39, 172, 172, 20]);
pub const NR_GETRANDOM: usize = pick([318, 278, 278, 349]);
pub const NR_GETSOCKOPT: usize = pick([55, 209, 209, 365]);
pub const NR_GETTID: usize = pick([186, 178, 178, 236]);
pub const NR_IOCTL: usize = pick([16, 29, 29, 54]);
pub const NR_LINKAT: usize = pick([265, 37, 37, 296]);
pub const NR_LSEEK: usize = pick([8, 62, 62, 19]);
pub const NR_MADVISE: usize = pick([28, 233, 233, 219]);
pub const NR_MEMFD_CREATE: usize = pick([319, 279, 279, 350]);
pub const NR_MKDIRAT: usize = pick([258, 34, 34, 289]);
pub const NR_MMAP: usize = pick([9, 222, 222, 90]);
pub const NR_MPROTECT: usize = pick([10, 226, 226, 125]);
pub const NR_MREMAP: usize = pick([25, 216, 216, 163]);
pub const NR_MUNMAP: usize = pick([11, 215, 215, 91]);
pub const NR_NEWFSTATAT: usize = pick([262, 79, 79, 293]);
pub const NR_OPENAT2: usize = 437;
pub const NR_OPENAT: usize = pick([257, 56, 56, 288]);
pub const NR_PPOLL: usize = pick([271, 73, 73, 302]);
pub const NR_PRCTL: usize = pick([157, 167, 167, 172]);
pub const NR_PREAD64: usize = pick([17, 67, 67, 180]);
pub const NR_PREADV: usize = pick([295, 69, 69, 328]);
pub const NR_PWRITE64: usize = pick([18, 68, 68, 181]);
pub const NR_PWRITEV: usize = pick([296, 70, 70, 329]);
pub const NR_READ: usize = pick([0, 63, 63, 3]);
pub const NR_READLINKAT: usize = pick([267, 78, 78, 298]);
pub const NR_READV: usize = pick([19, 65, 65, 145]);
pub const NR_RECVMSG: usize = pick([47, 212, 212, 372]);
/// On riscv64, which has no other, it is `renameat2`.
pub const NR_RENAMEAT: usize = pick([264, 38, 276, 295]);
#[cfg(target_arch = "riscv64")]
pub const NR_RISCV_HWPROBE: usize = 258;
pub const NR_RT_SIGACTION: usize = pick([13, 134, 134, 174]);
pub const NR_RT_SIGPROCMASK: usize = pick([14, 135, 135, 175]);
pub const NR_RT_SIGTIMEDWAIT: usize = pick([128, 137, 137, 177]);
pub const NR_SCHED_YIELD: usize = pick([24, 124, 124, 158]);
pub const NR_SENDMSG: usize = pick([46, 211, 211, 370]);
pub const NR_SHUTDOWN: usize = pick([48, 210, 210, 373]);
pub const NR_SIGALTSTACK: usize = pick([131, 132, 132, 186]);
pub const NR_SYMLINKAT: usize = pick([266, 36, 36, 297]);
pub const NR_TKILL: usize = pick([200, 130, 130, 237]);
pub const NR_UNLINKAT: usize = pick([263, 35, 35, 294]);
pub const NR_UTIMENSAT: usize = pick([280, 88, 88, 315]);
pub const NR_WRITE: usize = pick([1, 64, 64, 4]);
pub const NR_WRITEV: usize = pick([20, 66, 66, 146]);

pub const O_RDONLY: usize = 0x0;
pub const O_WRONLY: usize = 0x1;
pub const O_RDWR: usize = 0x2;
pub const O_CREAT: usize = 0x40;
pub const O_EXCL: usize = 0x80;
pub const O_NOCTTY: usize = 0x100;
pub const O_TRUNC: usize = 0x200;
pub const O_APPEND: usize = 0x400;
pub const O_NONBLOCK: usize = 0x800;
pub const O_DSYNC: usize = 0x1000;
pub const O_SYNC: usize = 0x101000;
pub const O_DIRECTORY: usize = pick([0x10000, 0x4000, 0x10000, 0x10000]);
pub const O_NOFOLLOW: usize = pick([0x20000, 0x8000, 0x20000, 0x20000]);
pub const O_CLOEXEC: usize = 0x80000;
pub const O_PATH: usize = 0x200000;

pub const AT_FDCWD: usize = -100_isize as usize;
pub const AT_SYMLINK_NOFOLLOW: usize = 0x100;
pub const AT_REMOVEDIR: usize = 0x200;
pub const AT_SYMLINK_FOLLOW: usize = 0x400;
pub const AT_NO_AUTOMOUNT: usize = 0x800;
pub const AT_EMPTY_PATH: usize = 0x1000;
pub const RESOLVE_NO_MAGICLINKS: usize = 0x2;
pub const RESOLVE_BENEATH: usize = 0x8;

pub const F_GETFL: usize = 3;
pub const F_SETFL: usize = 4;
pub const F_DUPFD_CLOEXEC: usize = 1030;
pub const SEEK_SET: usize = 0;
pub const SEEK_CUR: usize = 1;
pub const SEEK_END: usize = 2;
pub const PATH_MAX: usize = 4096;
pub const UIO_MAXIOV: usize = 1024;

pub const TCGETS: usize = 0x5401;
pub const FIONREAD: usize = 0x541b;
pub const UTIME_NOW: usize = 0x3fffffff;
pub const UTIME_OMIT: usize = 0x3ffffffe;

pub const POSIX_FADV_NORMAL: usize = 0;
pub const POSIX_FADV_RANDOM: usize = 1;
pub const POSIX_FADV_SEQUENTIAL: usize = 2;
pub const POSIX_FADV_WILLNEED: usize = 3;
pub const POSIX_FADV_DONTNEED: usize = pick([4, 4, 4, 6]);
pub const POSIX_FADV_NOREUSE: usize = pick([5, 5, 5, 7]);

pub const DT_FIFO: usize = 1;
pub const DT_CHR: usize = 2;
pub const DT_DIR: usize = 4;
pub const DT_BLK: usize = 6;
pub const DT_REG: usize = 8;
pub const DT_LNK: usize = 10;
pub const DT_SOCK: usize = 12;

pub const NR_BIND: usize = pick([49, 200, 200, 361]);
pub const NR_CONNECT: usize = pick([42, 203, 203, 362]);
pub const NR_GETPEERNAME: usize = pick([52, 205, 205, 368]);
pub const NR_GETSOCKNAME: usize = pick([51, 204, 204, 367]);
pub const NR_LISTEN: usize = pick([50, 201, 201, 363]);
pub const NR_RECVFROM: usize = pick([45, 207, 207, 371]);
pub const NR_SENDTO: usize = pick([44, 206, 206, 369]);
pub const NR_SETSOCKOPT: usize = pick([54, 208, 208, 366]);
pub const NR_SOCKET: usize = pick([41, 198, 198, 359]);
pub const AF_INET: usize = 2;
pub const AF_INET6: usize = 10;
pub const SOCK_STREAM: usize = 1;
pub const SO_REUSEADDR: usize = 2;
pub const SO_ERROR: usize = 4;
pub const SO_SNDBUF: usize = 7;
pub const SO_RCVBUF: usize = 8;
pub const SO_KEEPALIVE: usize = 9;
pub const IPPROTO_IP: usize = 0;
pub const IPPROTO_TCP: usize = 6;
pub const IPPROTO_IPV6: usize = 41;
pub const IP_TTL: usize = 2;
pub const IPV6_UNICAST_HOPS: usize = 16;
pub const IPV6_V6ONLY: usize = 26;
pub const TCP_KEEPIDLE: usize = 4;
pub const TCP_KEEPINTVL: usize = 5;
pub const TCP_KEEPCNT: usize = 6;
pub const SOL_SOCKET: usize = 1;
pub const SO_TYPE: usize = 3;
pub const SOCK_DGRAM: usize = 2;
pub const SHUT_RD: usize = 0;
pub const SHUT_WR: usize = 1;
pub const SHUT_RDWR: usize = 2;

pub const MSG_PEEK: usize = 0x2;
pub const MSG_TRUNC: usize = 0x20;
pub const MSG_DONTWAIT: usize = 0x40;
pub const MSG_WAITALL: usize = 0x100;
pub const MSG_NOSIGNAL: usize = 0x4000;

pub const POLLIN: usize = 0x1;
pub const POLLOUT: usize = 0x4;
pub const POLLERR: usize = 0x8;
pub const POLLHUP: usize = 0x10;
pub const POLLNVAL: usize = 0x20;

pub const CLOCK_REALTIME: usize = 0;
pub const CLOCK_MONOTONIC: usize = 1;
pub const CLOCK_PROCESS_CPUTIME_ID: usize = 2;
pub const CLOCK_THREAD_CPUTIME_ID: usize = 3;

pub const SIGILL: usize = 4;
pub const SIGFPE: usize = 8;
pub const SIGSEGV: usize = 11;
pub const SIG_DFL: usize = 0;
pub const SIG_IGN: usize = 1;
pub const SA_SIGINFO: usize = 4;
pub const SA_RESTORER: usize = 0x0400_0000;
pub const SA_ONSTACK: usize = 0x0800_0000;
pub const SA_NODEFER: usize = 0x4000_0000;
pub const SA_RESETHAND: usize = 0x8000_0000;
pub const SIGPIPE: usize = 13;
pub const SIGTTIN: usize = 21;
pub const SIGTTOU: usize = 22;
pub const SIGXFSZ: usize = 25;
pub const SIG_BLOCK: usize = 0;
pub const SIG_UNBLOCK: usize = 1;

pub const PR_GET_AUXV: usize = 0x4155_5856;

#[derive(Default)]
#[repr(C)]
#[allow(non_camel_case_types, reason = "the name is the kernel's")]
pub struct msghdr {
    pub msg_name: usize,
    pub msg_namelen: u32,
    pub msg_iov: usize,
    pub msg_iovlen: usize,
    pub msg_control: usize,
    pub msg_controllen: usize,
    pub msg_flags: u32,
}
