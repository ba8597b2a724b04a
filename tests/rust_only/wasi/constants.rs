//! The runtime's numbers for this machine are the kernel's. Emulation tests the other machines'.

use linux_raw_sys::{general, ioctl, net};

#[path = "../../../runtime-lib/src/platform/linux/numbers.rs"]
#[allow(dead_code, reason = "the runtime uses the rest")]
mod numbers;

macro_rules! assert_same {
    ($module:ident: $($ours:ident $(= $kernels:ident)?),*) => {$(
        assert_eq!(numbers::$ours, assert_same!($module $ours $($kernels)?) as usize, stringify!($ours));
    )*};
    ($module:ident $name:ident) => { $module::$name };
    ($module:ident $ours:ident $kernels:ident) => { $module::$kernels };
}

#[test]
fn system_calls_and_flags() {
    assert_same! { general:
        NR_ACCEPT4 = __NR_accept4, NR_CLOCK_GETRES = __NR_clock_getres,
        NR_CLOCK_GETTIME = __NR_clock_gettime, NR_CLOSE = __NR_close,
        NR_FADVISE64 = __NR_fadvise64, NR_FALLOCATE = __NR_fallocate, NR_FCNTL = __NR_fcntl,
        NR_FDATASYNC = __NR_fdatasync, NR_FSYNC = __NR_fsync, NR_FTRUNCATE = __NR_ftruncate,
        NR_GETCWD = __NR_getcwd, NR_GETDENTS64 = __NR_getdents64, NR_GETPID = __NR_getpid,
        NR_GETRANDOM = __NR_getrandom, NR_GETSOCKOPT = __NR_getsockopt, NR_IOCTL = __NR_ioctl,
        NR_LINKAT = __NR_linkat, NR_LSEEK = __NR_lseek, NR_MKDIRAT = __NR_mkdirat,
        NR_OPENAT = __NR_openat, NR_OPENAT2 = __NR_openat2, NR_PPOLL = __NR_ppoll,
        NR_PRCTL = __NR_prctl, NR_PREAD64 = __NR_pread64, NR_PREADV = __NR_preadv,
        NR_PWRITE64 = __NR_pwrite64, NR_PWRITEV = __NR_pwritev, NR_READ = __NR_read,
        NR_READLINKAT = __NR_readlinkat, NR_READV = __NR_readv, NR_RECVMSG = __NR_recvmsg,
        NR_RENAMEAT = __NR_renameat, NR_RT_SIGPROCMASK = __NR_rt_sigprocmask,
        NR_RT_SIGTIMEDWAIT = __NR_rt_sigtimedwait, NR_SCHED_YIELD = __NR_sched_yield,
        NR_SENDMSG = __NR_sendmsg, NR_SHUTDOWN = __NR_shutdown, NR_NEWFSTATAT = __NR_newfstatat,
        NR_SYMLINKAT = __NR_symlinkat, NR_UNLINKAT = __NR_unlinkat, NR_UTIMENSAT = __NR_utimensat,
        NR_CHDIR = __NR_chdir, NR_EXIT_GROUP = __NR_exit_group, NR_GETTID = __NR_gettid,
        NR_MADVISE = __NR_madvise, NR_MMAP = __NR_mmap, NR_MPROTECT = __NR_mprotect,
        NR_MREMAP = __NR_mremap, NR_MUNMAP = __NR_munmap, NR_RT_SIGACTION = __NR_rt_sigaction,
        NR_SIGALTSTACK = __NR_sigaltstack, NR_TKILL = __NR_tkill,
        NR_BIND = __NR_bind,
        NR_CONNECT = __NR_connect,
        NR_GETPEERNAME = __NR_getpeername,
        NR_GETSOCKNAME = __NR_getsockname,
        NR_LISTEN = __NR_listen,
        NR_RECVFROM = __NR_recvfrom,
        NR_SENDTO = __NR_sendto,
        NR_SETSOCKOPT = __NR_setsockopt,
        NR_SOCKET = __NR_socket,
        NR_WRITE = __NR_write, NR_WRITEV = __NR_writev, O_RDONLY, O_WRONLY, O_RDWR, O_CREAT,
        O_EXCL, O_NOCTTY, O_TRUNC, O_APPEND, O_NONBLOCK, O_DSYNC, O_SYNC, O_DIRECTORY, O_NOFOLLOW,
        O_CLOEXEC, O_PATH, AT_SYMLINK_NOFOLLOW, AT_REMOVEDIR, AT_SYMLINK_FOLLOW, AT_NO_AUTOMOUNT,
        AT_EMPTY_PATH, F_DUPFD_CLOEXEC, RESOLVE_NO_MAGICLINKS, RESOLVE_BENEATH, F_GETFL,
        F_SETFL, SEEK_SET, SEEK_CUR, SEEK_END, PATH_MAX, UIO_MAXIOV, UTIME_NOW, UTIME_OMIT,
        POSIX_FADV_NORMAL, POSIX_FADV_RANDOM, POSIX_FADV_SEQUENTIAL, POSIX_FADV_WILLNEED,
        POSIX_FADV_DONTNEED, POSIX_FADV_NOREUSE, DT_FIFO, DT_CHR, DT_DIR, DT_BLK, DT_REG, DT_LNK,
        DT_SOCK, POLLIN, POLLOUT, POLLERR, POLLHUP, POLLNVAL, CLOCK_REALTIME,
        CLOCK_MONOTONIC, CLOCK_PROCESS_CPUTIME_ID, CLOCK_THREAD_CPUTIME_ID, SIGPIPE, SIG_BLOCK,
        SIG_UNBLOCK, AT_FDCWD, SIGILL, SIGFPE, SIGSEGV, SA_SIGINFO, SA_ONSTACK, SA_NODEFER,
        SA_RESETHAND
    }
    assert_same! { net:
        SOL_SOCKET, SO_TYPE, SOCK_DGRAM, SHUT_RD, SHUT_WR, SHUT_RDWR, MSG_PEEK, MSG_TRUNC,
        MSG_WAITALL, MSG_NOSIGNAL, MSG_DONTWAIT, AF_INET, AF_INET6, SOCK_STREAM, SO_REUSEADDR,
        SO_ERROR, SO_SNDBUF, SO_RCVBUF, SO_KEEPALIVE, IPPROTO_IP, IPPROTO_TCP, IPPROTO_IPV6, IP_TTL,
        IPV6_UNICAST_HOPS, IPV6_V6ONLY, TCP_KEEPIDLE, TCP_KEEPINTVL, TCP_KEEPCNT
    }
    assert_same! { ioctl:
        TCGETS, FIONREAD
    }
}
