//! Errors. They have Linux's numbers, which are the same on every supported architecture, and the
//! other systems translate theirs.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Errno(pub u16);

pub type Result<T> = core::result::Result<T, Errno>;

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

#[allow(dead_code, reason = "each system names some of them")]
impl Errno {
    pub const PERM: Errno = Errno(1);
    pub const INTR: Errno = Errno(4);
    pub const AGAIN: Errno = Errno(11);
    pub const NOMEM: Errno = Errno(12);
    pub const NOSYS: Errno = Errno(38);
    pub const AFNOSUPPORT: Errno = Errno(97);
    pub const BUSY: Errno = Errno(16);
    pub const SPIPE: Errno = Errno(29);
    pub const ILSEQ: Errno = Errno(84);
    pub const NOTSOCK: Errno = Errno(88);
    pub const MSGSIZE: Errno = Errno(90);
    pub const NOTSUP: Errno = Errno(95);
    pub const INPROGRESS: Errno = Errno(115);
    pub const NOENT: Errno = Errno(2);
    pub const ACCES: Errno = Errno(13);
    pub const EXIST: Errno = Errno(17);
    pub const XDEV: Errno = Errno(18);
    pub const NOTDIR: Errno = Errno(20);
    pub const ISDIR: Errno = Errno(21);
    pub const INVAL: Errno = Errno(22);
    pub const MFILE: Errno = Errno(24);
    pub const PIPE: Errno = Errno(32);
    pub const NAMETOOLONG: Errno = Errno(36);
    pub const LOOP: Errno = Errno(40);
    pub const BADF: Errno = Errno(9);
    pub const IO: Errno = Errno(5);

    /// Whether this is what an old kernel, or a container's filter, says of a call that it lacks.
    pub fn means_missing_call(self) -> bool {
        matches!(self, Errno::NOSYS | Errno::PERM)
    }

    /// The error at this position in WASI's list.
    pub(in crate::platform) fn from_wasi_position(position: usize) -> Errno {
        BY_WASI_CODE.get(position).map_or(Errno::IO, |&number| Errno(number.into()))
    }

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
