//! Windows' errors, as Linux's.

use super::api::{GetLastError, NtStatus, RtlNtStatusToDosError, Success};
use crate::platform::services::{Errno, Result};

/// Win32's or Winsock's number, and Linux's.
#[rustfmt::skip]
const NUMBERS: [(u16, u8); 67] = [
    (1, 95), (50, 95), (120, 95),            // INVALID_FUNCTION, NOT_SUPPORTED, CALL_NOT_IMPLEMENTED
    (2, 2), (3, 2), (15, 2), (53, 2),        // FILE_, PATH_NOT_FOUND, INVALID_DRIVE, BAD_NETPATH
    (67, 2), (161, 2), (303, 2),             // BAD_NET_NAME, BAD_PATHNAME, DELETE_PENDING
    (4, 24), (5, 13), (6, 9), (1314, 1),     // TOO_MANY_OPEN_FILES, ACCESS_DENIED, INVALID_HANDLE, PRIVILEGE_NOT_HELD
    (8, 12), (14, 12), (487, 12), (1455, 12), // NOT_ENOUGH_MEMORY, OUTOFMEMORY, INVALID_ADDRESS, COMMITMENT_LIMIT
    (17, 18), (19, 30), (32, 16), (33, 16),  // NOT_SAME_DEVICE, WRITE_PROTECT, SHARING_, LOCK_VIOLATION
    (39, 28), (112, 28), (223, 27),          // HANDLE_DISK_FULL, DISK_FULL, FILE_TOO_LARGE
    (80, 17), (183, 17), (145, 39),          // FILE_EXISTS, ALREADY_EXISTS, DIR_NOT_EMPTY
    (87, 22), (123, 22), (131, 22), (4390, 22), // INVALID_PARAMETER, INVALID_NAME, NEGATIVE_SEEK, NOT_A_REPARSE_POINT
    (109, 32), (232, 32), (233, 32),         // BROKEN_PIPE, NO_DATA, PIPE_NOT_CONNECTED
    (206, 36), (267, 20), (1142, 31), (1921, 40), // FILENAME_EXCED_RANGE, DIRECTORY, TOO_MANY_LINKS, CANT_RESOLVE_FILENAME
    (10013, 13), (10022, 22), (10024, 24), (10035, 11), // WSAEACCES, INVAL, MFILE, WOULDBLOCK
    (10036, 115), (10037, 114), (10038, 88), (10039, 89), // INPROGRESS, ALREADY, NOTSOCK, DESTADDRREQ
    (10040, 90), (10042, 92), (10043, 93), (10045, 95), // MSGSIZE, NOPROTOOPT, PROTONOSUPPORT, OPNOTSUPP
    (10047, 97), (10048, 98), (10049, 99), (10050, 100), // AFNOSUPPORT, ADDRINUSE, ADDRNOTAVAIL, NETDOWN
    (10051, 101), (10052, 102), (10053, 103), (10054, 104), // NETUNREACH, NETRESET, CONNABORTED, CONNRESET
    (10055, 105), (10056, 106), (10057, 107), (10058, 32), // NOBUFS, ISCONN, NOTCONN, SHUTDOWN
    (10060, 110), (10061, 111), (10064, 113), (10065, 113), // TIMEDOUT, CONNREFUSED, HOSTDOWN, HOSTUNREACH
];

pub fn translate(code: u32) -> Errno {
    let known = NUMBERS.iter().find(|&&(windows, _)| u32::from(windows) == code);
    known.map_or(Errno::IO, |&(_, linux)| Errno(linux.into()))
}

pub fn last_error() -> Errno {
    translate(GetLastError())
}

pub fn check(success: Success) -> Result<()> {
    if success != 0 { Ok(()) } else { Err(last_error()) }
}

pub fn check_status(status: NtStatus) -> Result<()> {
    // Win32 has only "access denied" for the first two.
    const STATUS_DELETE_PENDING: NtStatus = 0xc000_0056;
    const STATUS_FILE_IS_A_DIRECTORY: NtStatus = 0xc000_00ba;
    const STATUS_NOT_A_DIRECTORY: NtStatus = 0xc000_0103;
    match status {
        ..0x8000_0000 => Ok(()),
        STATUS_DELETE_PENDING => Err(Errno::NOENT),
        STATUS_FILE_IS_A_DIRECTORY => Err(Errno::ISDIR),
        STATUS_NOT_A_DIRECTORY => Err(Errno::NOTDIR),
        // SAFETY: it takes no pointer.
        _ => Err(translate(unsafe { RtlNtStatusToDosError(status) })),
    }
}
