// Everything that the runtime knows of Darwin, under its own names.

constants! {
    O_RDONLY = 0, O_WRONLY = 1, O_RDWR = 2, O_NONBLOCK = 0x4, O_APPEND = 0x8, O_SYNC = 0x80,
    O_NOFOLLOW = 0x100, O_CREAT = 0x200, O_TRUNC = 0x400, O_EXCL = 0x800, O_NOCTTY = 0x2_0000,
    O_DIRECTORY = 0x10_0000, O_DSYNC = 0x40_0000, O_CLOEXEC = 0x100_0000, O_SEARCH = 0x4010_0000,
    AT_FDCWD = -2, AT_SYMLINK_NOFOLLOW = 0x20, AT_SYMLINK_FOLLOW = 0x40, AT_REMOVEDIR = 0x80,
    F_GETFD = 1, F_SETFD = 2, F_GETFL = 3, F_SETFL = 4, F_DUPFD_CLOEXEC = 67, F_SETNOSIGPIPE = 73,
    F_GETNOSIGPIPE = 74, FD_CLOEXEC = 1, SEEK_SET = 0, SEEK_CUR = 1, SEEK_END = 2,
    PATH_MAX = 1024, IOV_MAX = 1024, TIOCGETA = 0x4048_7413, FIONREAD = 0x4004_667f,
    UTIME_NOW = -1, UTIME_OMIT = -2,
    DT_FIFO = 1, DT_CHR = 2, DT_DIR = 4, DT_BLK = 6, DT_REG = 8, DT_LNK = 10, DT_SOCK = 12,

    SOL_SOCKET = 0xffff, SO_TYPE = 0x1008, SOCK_DGRAM = 2, SHUT_RD = 0, SHUT_WR = 1, SHUT_RDWR = 2,
    AF_INET = 2, AF_INET6 = 30, SOCK_STREAM = 1, SO_REUSEADDR = 0x4, SO_KEEPALIVE = 0x8,
    SO_SNDBUF = 0x1001, SO_RCVBUF = 0x1002, SO_ERROR = 0x1007, SO_NOSIGPIPE = 0x1022, IPPROTO_IP = 0,
    IPPROTO_TCP = 6, IPPROTO_IPV6 = 41, IP_TTL = 4, IPV6_UNICAST_HOPS = 4, IPV6_V6ONLY = 27,
    TCP_KEEPALIVE = 0x10, TCP_KEEPINTVL = 0x101, TCP_KEEPCNT = 0x102,
    MSG_PEEK = 0x2, MSG_TRUNC = 0x10, MSG_WAITALL = 0x40, MSG_DONTWAIT = 0x80, MSG_NOSIGNAL = 0x8_0000,
    POLLIN = 0x1, POLLOUT = 0x4, POLLERR = 0x8, POLLHUP = 0x10, POLLNVAL = 0x20,

    CLOCK_REALTIME = 0, CLOCK_UPTIME_RAW = 8, CLOCK_PROCESS_CPUTIME_ID = 12, CLOCK_THREAD_CPUTIME_ID = 16,

    PROT_NONE = 0, PROT_READ = 1, PROT_WRITE = 2, MAP_PRIVATE = 0x2, MAP_FIXED = 0x10, MAP_ANON = 0x1000, MADV_FREE = 5,

    SIGILL = 4, SIGFPE = 8, SIGBUS = 10, SIGSEGV = 11, SIG_DFL = 0, SIG_IGN = 1, SIG_BLOCK = 1,
    SA_ONSTACK = 0x1, SA_RESETHAND = 0x4, SA_NODEFER = 0x10, SA_SIGINFO = 0x40, SI_USER = 0x1_0001,

    RTLD_LAZY = 0x1, RTLD_NOLOAD = 0x10, RTLD_NODELETE = 0x80, EOPNOTSUPP = 102, EAI_AGAIN = 2,
    _PTHREAD_MUTEX_SIG_init = 0x32aa_aba7, _PTHREAD_COND_SIG_init = 0x3cb0_b1bb,
}

errors! {
    E2BIG = 7, EACCES = 13, EADDRINUSE = 48, EADDRNOTAVAIL = 49, EAFNOSUPPORT = 47,
    EAGAIN = 35, EALREADY = 37, EBADF = 9, EBADMSG = 94, EBUSY = 16,
    ECANCELED = 89, ECHILD = 10, ECONNABORTED = 53, ECONNREFUSED = 61, ECONNRESET = 54,
    EDEADLK = 11, EDESTADDRREQ = 39, EDOM = 33, EDQUOT = 69, EEXIST = 17,
    EFAULT = 14, EFBIG = 27, EHOSTUNREACH = 65, EIDRM = 90, EILSEQ = 92,
    EINPROGRESS = 36, EINTR = 4, EINVAL = 22, EIO = 5, EISCONN = 56,
    EISDIR = 21, ELOOP = 62, EMFILE = 24, EMLINK = 31, EMSGSIZE = 40,
    EMULTIHOP = 95, ENAMETOOLONG = 63, ENETDOWN = 50, ENETRESET = 52, ENETUNREACH = 51,
    ENFILE = 23, ENOBUFS = 55, ENODEV = 19, ENOENT = 2, ENOEXEC = 8,
    ENOLCK = 77, ENOLINK = 97, ENOMEM = 12, ENOMSG = 91, ENOPROTOOPT = 42,
    ENOSPC = 28, ENOSYS = 78, ENOTCONN = 57, ENOTDIR = 20, ENOTEMPTY = 66,
    ENOTRECOVERABLE = 104, ENOTSOCK = 38, ENOTSUP = 45, ENOTTY = 25, ENXIO = 6,
    EOVERFLOW = 84, EOWNERDEAD = 105, EPERM = 1, EPIPE = 32, EPROTO = 100,
    EPROTONOSUPPORT = 43, EPROTOTYPE = 41, ERANGE = 34, EROFS = 30, ESPIPE = 29,
    ESRCH = 3, ESTALE = 70, ETIMEDOUT = 60, ETXTBSY = 26, EXDEV = 18,
}

structures! {
    timespec = "struct timespec" { tv_sec: i64, tv_nsec: i64 }
    iovec = "struct iovec" { iov_base: usize, iov_len: usize }
    pollfd = "struct pollfd" { fd: i32, events: u16, revents: u16 }
    stat = "struct stat" {
        st_dev: u32, st_mode: u16, st_nlink: u16, st_ino: u64, st_uid: u32, st_gid: u32, st_rdev: u32,
        st_atimespec: timespec, st_mtimespec: timespec, st_ctimespec: timespec, st_birthtimespec: timespec,
        st_size: u64, st_blocks: u64, st_blksize: u32, st_flags: u32, st_gen: u32, st_lspare: u32,
        st_qspare: [u64; 2],
    }
    msghdr = "struct msghdr" {
        msg_name: usize, msg_namelen: u32, msg_iov: usize, msg_iovlen: u32, msg_control: usize,
        msg_controllen: u32, msg_flags: u32,
    }
    address = "struct sockaddr_in6" {
        sin6_len: u8, sin6_family: u8, sin6_port: u16, sin6_flowinfo: u32, sin6_addr: [u32; 4],
        sin6_scope_id: u32,
    }
    addrinfo = "struct addrinfo" {
        ai_flags: u32, ai_family: u32, ai_socktype: u32, ai_protocol: u32, ai_addrlen: u32,
        ai_canonname: usize, ai_addr: usize, ai_next: usize,
    }
    action = "struct sigaction" { __sigaction_u: usize, sa_mask: u32, sa_flags: u32 }
    stack = "stack_t" { ss_sp: usize, ss_size: usize, ss_flags: u32 }
    siginfo = "siginfo_t" {
        si_signo: i32, si_errno: i32, si_code: i32, si_pid: i32, si_uid: u32, si_status: i32,
        si_addr: usize, si_value: usize, si_band: isize, __pad: [usize; 7],
    }
    mutex = "pthread_mutex_t" { __sig: usize, __opaque: [usize; 7] }
    condition = "pthread_cond_t" { __sig: usize, __opaque: [usize; 5] }
    image = "Dl_info" { dli_fname: usize, dli_fbase: usize, dli_sname: usize, dli_saddr: usize }
}

offsets! {
    "x86_64" FIRST_ARGUMENT = 48: "_STRUCT_MCONTEXT"."__ss.__rdi";
    "x86_64" SECOND_ARGUMENT = 56: "_STRUCT_MCONTEXT"."__ss.__rsi";
    "x86_64" FRAME_POINTER = 64: "_STRUCT_MCONTEXT"."__ss.__rbp";
    "x86_64" STACK_POINTER = 72: "_STRUCT_MCONTEXT"."__ss.__rsp";
    "x86_64" PROGRAM_COUNTER = 144: "_STRUCT_MCONTEXT"."__ss.__rip";
    "aarch64" FIRST_ARGUMENT = 16: "_STRUCT_MCONTEXT"."__ss.__x[0]";
    "aarch64" SECOND_ARGUMENT = 24: "_STRUCT_MCONTEXT"."__ss.__x[1]";
    "aarch64" FRAME_POINTER = 248: "_STRUCT_MCONTEXT"."__ss.__fp";
    "aarch64" STACK_POINTER = 264: "_STRUCT_MCONTEXT"."__ss.__sp";
    "aarch64" PROGRAM_COUNTER = 272: "_STRUCT_MCONTEXT"."__ss.__pc";
    REGISTERS = 48: "ucontext_t"."uc_mcontext";
    ENTRY_INODE = 0: "struct dirent"."d_ino";
    ENTRY_TYPE = 20: "struct dirent"."d_type";
    ENTRY_NAME = 21: "struct dirent"."d_name";
}

// A suffix is part of the symbol on x86-64.
functions! {
    _NSGetExecutablePath(path, capacity) -> i32;
    __error() -> usize;
    _dyld_get_image_vmaddr_slide(image) -> usize;
    _exit(status) -> ();
    accept(socket, address, size) -> i32;
    arc4random_buf(bytes, length) -> ();
    bind(socket, address, size) -> i32;
    chdir(path) -> i32;
    clock_getres(clock, time) -> i32;
    clock_gettime(clock, time) -> i32;
    close(file) -> i32;
    closedir(stream) -> i32;
    connect(socket, address, size) -> i32;
    dladdr(address, image) -> i32;
    dlopen(path, mode) -> usize;
    fcntl(file, command; argument) -> i32;
    fdopendir "$INODE64" (directory) -> usize;
    freeaddrinfo(list) -> ();
    fstat "$INODE64" (file, status) -> i32;
    fstatat "$INODE64" (directory, path, status, flags) -> i32;
    fsync(file) -> i32;
    ftruncate(file, size) -> i32;
    futimens(file, times) -> i32;
    getaddrinfo(name, service, wanted, list) -> i32;
    getcwd(path, capacity) -> usize;
    getpagesize() -> i32;
    getpeername(socket, address, size) -> i32;
    getpid() -> i32;
    getsockname(socket, address, size) -> i32;
    getsockopt(socket, level, name, value, size) -> i32;
    ioctl(file, request; argument) -> i32;
    linkat(directory, path, new_directory, new_path, flags) -> i32;
    listen(socket, backlog) -> i32;
    lseek(file, offset, whence) -> isize;
    madvise(address, size, advice) -> i32;
    mkdirat(directory, path, mode) -> i32;
    mmap(address, size, protection, flags, file, offset) -> isize;
    mprotect(address, size, protection) -> i32;
    munmap(address, size) -> i32;
    nanosleep(time, rest) -> i32;
    openat(directory, path, flags; mode) -> i32;
    poll(interests, count, milliseconds) -> i32;
    pread(file, bytes, length, offset) -> isize;
    preadv(file, buffers, count, offset) -> isize;
    pthread_cond_broadcast(condition) -> i32;
    pthread_cond_timedwait_relative_np(condition, mutex, time) -> i32;
    pthread_create(thread, attributes, body, argument) -> i32;
    pthread_join(thread, result) -> i32;
    pthread_mutex_lock(mutex) -> i32;
    pthread_mutex_unlock(mutex) -> i32;
    pthread_sigmask(how, signals, previous) -> i32;
    pwrite(file, bytes, length, offset) -> isize;
    pwritev(file, buffers, count, offset) -> isize;
    raise(signal) -> i32;
    read(file, bytes, length) -> isize;
    readdir "$INODE64" (stream) -> usize;
    readlinkat(directory, path, bytes, capacity) -> isize;
    readv(file, buffers, count) -> isize;
    recvfrom(socket, bytes, length, flags, address, size) -> isize;
    recvmsg(socket, message, flags) -> isize;
    renameat(directory, path, new_directory, new_path) -> i32;
    sched_yield() -> i32;
    sendmsg(socket, message, flags) -> isize;
    sendto(socket, bytes, length, flags, address, size) -> isize;
    setsockopt(socket, level, name, value, size) -> i32;
    shutdown(socket, how) -> i32;
    sigaction(signal, action, previous) -> i32;
    sigaltstack(stack, previous) -> i32;
    socket(family, kind, protocol) -> i32;
    symlinkat(target, directory, path) -> i32;
    sysctlbyname(name, value, size, new_value, new_size) -> i32;
    unlinkat(directory, path, flags) -> i32;
    utimensat(directory, path, times, flags) -> i32;
    write(file, bytes, length) -> isize;
    writev(file, buffers, count) -> isize;
}
