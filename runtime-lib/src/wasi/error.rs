//! WASI's `errno`.

use crate::platform::Errno;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Error(pub u16);

pub type Result<T = ()> = core::result::Result<T, Error>;

impl Error {
    pub const AGAIN: Error = Error(6);
    pub const BADF: Error = Error(8);
    pub const FAULT: Error = Error(21);
    pub const ILSEQ: Error = Error(25);
    pub const INPROGRESS: Error = Error(26);
    pub const INVAL: Error = Error(28);
    pub const ISDIR: Error = Error(31);
    pub const LOOP: Error = Error(32);
    pub const NAMETOOLONG: Error = Error(37);
    pub const NOENT: Error = Error(44);
    pub const NOTDIR: Error = Error(54);
    pub const NOTSOCK: Error = Error(57);
    pub const NOTSUP: Error = Error(58);
    pub const OVERFLOW: Error = Error(61);
    pub const PERM: Error = Error(63);
    pub const PIPE: Error = Error(64);
    pub const ROFS: Error = Error(69);
    pub const SPIPE: Error = Error(70);
}

impl From<Errno> for Error {
    #[cold]
    fn from(errno: Errno) -> Error {
        Error(errno.wasi_code())
    }
}

/// Splits a set of flags into its first `N` bits. Any other bit is an error.
pub fn flags<const N: usize>(bits: u32) -> Result<[bool; N]> {
    if bits >> N != 0 {
        return Err(Error::INVAL);
    }
    Ok(core::array::from_fn(|bit| bits >> bit & 1 != 0))
}
