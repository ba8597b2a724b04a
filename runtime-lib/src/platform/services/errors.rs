//! Linux's error numbers, which are the same on every supported architecture.

use super::Errno;

/// Linux's number for each of WASI's errors, which count from one in alphabetical order.
#[rustfmt::skip]
const BY_WASI_CODE: [u8; 75] = [
    7, 13, 98, 99, 97,       // 2big acces addrinuse addrnotavail afnosupport
    11, 114, 9, 74, 16,      // again already badf badmsg busy
    125, 10, 103, 111, 104,  // canceled child connaborted connrefused connreset
    35, 89, 33, 122, 17,     // deadlk destaddrreq dom dquot exist
    14, 27, 113, 43, 84,     // fault fbig hostunreach idrm ilseq
    115, 4, 22, 5, 106,      // inprogress intr inval io isconn
    21, 40, 24, 31, 90,      // isdir loop mfile mlink msgsize
    72, 36, 100, 102, 101,   // multihop nametoolong netdown netreset netunreach
    23, 105, 19, 2, 8,       // nfile nobufs nodev noent noexec
    37, 67, 12, 42, 92,      // nolck nolink nomem nomsg noprotoopt
    28, 38, 107, 20, 39,     // nospc nosys notconn notdir notempty
    131, 88, 95, 25, 6,      // notrecoverable notsock notsup notty nxio
    75, 130, 1, 32, 71,      // overflow ownerdead perm pipe proto
    93, 91, 34, 30, 29,      // protonosupport prototype range rofs spipe
    3, 116, 110, 26, 18,     // srch stale timedout txtbsy xdev
];

const WASI_IO: u16 = 29;

impl Errno {
    pub(super) const NOENT: Errno = Errno(2);
    pub(super) const ACCES: Errno = Errno(13);
    pub(super) const EXIST: Errno = Errno(17);
    pub(super) const XDEV: Errno = Errno(18);
    pub(super) const NOTDIR: Errno = Errno(20);
    pub(super) const ISDIR: Errno = Errno(21);
    pub(super) const INVAL: Errno = Errno(22);
    pub(super) const MFILE: Errno = Errno(24);
    pub(super) const PIPE: Errno = Errno(32);
    pub(super) const NAMETOOLONG: Errno = Errno(36);
    pub(super) const LOOP: Errno = Errno(40);
    pub(super) const BADF: Errno = Errno(9);
    pub(super) const IO: Errno = Errno(5);

    /// WASI's number for this error. One that WASI lacks is an I/O error.
    pub fn wasi_code(self) -> u16 {
        let position = BY_WASI_CODE.iter().position(|&number| u16::from(number) == self.0);
        position.map_or(WASI_IO, |position| position as u16 + 1)
    }

    /// Why a directory could not be opened.
    pub fn describe(self) -> &'static str {
        match self {
            Errno::NOENT => "no such directory",
            Errno::NOTDIR => "not a directory",
            Errno::ACCES | Errno::PERM => "permission denied",
            Errno::LOOP => "too many levels of symbolic links",
            Errno::NAMETOOLONG => "the name is too long",
            Errno::MFILE => "too many open files",
            Errno::NOMEM => "out of memory",
            _ => "input/output error",
        }
    }
}
