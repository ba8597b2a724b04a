//! What `services::network` asks of a system, from Winsock.

use core::sync::atomic::{AtomicBool, Ordering};

use super::api::{Raw, looked_up_in};
pub use super::errors::translate;
use super::file::mark;
use super::socket::check;
use crate::platform::services::{Errno, Handle, Owned, Path, Result};

pub const AF_INET: usize = 2;
pub const AF_INET6: usize = 23;
pub const SOCK_STREAM: usize = 1;
pub const SOCK_DGRAM: usize = 2;
pub const SOL_SOCKET: usize = 0xffff;
pub const SO_REUSEADDR: usize = 0x4;
pub const SO_KEEPALIVE: usize = 0x8;
pub const SO_SNDBUF: usize = 0x1001;
pub const SO_RCVBUF: usize = 0x1002;
pub const SO_ERROR: usize = 0x1007;
pub const IPPROTO_IP: usize = 0;
pub const IPPROTO_TCP: usize = 6;
pub const IPPROTO_IPV6: usize = 41;
pub const IP_TTL: usize = 4;
pub const IPV6_UNICAST_HOPS: usize = 4;
pub const IPV6_V6ONLY: usize = 27;
pub const TCP_KEEPIDLE: usize = 3;
pub const TCP_KEEPCNT: usize = 16;
pub const TCP_KEEPINTVL: usize = 17;

looked_up_in! { c"ws2_32.dll";
    fn freeaddrinfo(list: usize) -> ();
    fn getaddrinfo(name: usize, service: usize, wanted: &addrinfo, list: &mut usize) -> u32;
    fn WSASocketW(family: usize, kind: usize, protocol: i32, like: usize, group: u32, flags: u32) -> Raw;
    fn WSAStartup(version: u16, description: &mut [u64; 64]) -> u32;
}

#[derive(Default)]
#[repr(C)]
#[allow(non_camel_case_types, reason = "the name is Winsock's")]
pub struct addrinfo {
    pub ai_flags: u32,
    pub ai_family: u32,
    pub ai_socktype: u32,
    pub ai_protocol: u32,
    pub ai_addrlen: u64,
    pub ai_canonname: usize,
    pub ai_addr: usize,
    pub ai_next: usize,
}

pub type Call = unsafe fn([usize; 6]) -> Result<usize>;

/// Declares calls whose arguments are integers and pointers, each with how its result is amended.
macro_rules! calls {
    ($($name:ident = $function:ident($($argument:ident),*) $(, $failure:pat => $instead:expr)?;)*) => {$(
        looked_up_in! { c"ws2_32.dll"; fn $function($($argument: usize),*) -> i32; }

        pub const $name: Call = |[$($argument,)* ..]| {
            // SAFETY: the promise made to `call`.
            let result = unsafe { $function($($argument),*) };
            match check(result) {
                $(Err($failure) => $instead,)?
                outcome => outcome.map(|()| result as usize),
            }
        };
    )*};
}

calls! {
    NR_BIND = bind(socket, address, size);
    NR_CONNECT = connect(socket, address, size), Errno::AGAIN => Err(Errno::INPROGRESS);
    NR_GETPEERNAME = getpeername(socket, address, size);
    NR_GETSOCKNAME = getsockname(socket, address, size);
    NR_GETSOCKOPT = getsockopt(socket, level, name, value, size);
    NR_LISTEN = listen(socket, backlog);
    NR_RECVFROM = recvfrom(socket, bytes, length, flags, address, size), Errno::MSGSIZE => Ok(length);
    NR_SENDTO = sendto(socket, bytes, length, flags, address, size);
    NR_SETSOCKOPT = setsockopt(socket, level, name, value, size);
}

/// # Safety
/// The arguments must meet that call's requirements.
#[inline(always)]
pub unsafe fn call<const N: usize>(call: Call, given: [usize; N]) -> Result<usize> {
    // SAFETY: the caller's promise.
    unsafe { call(core::array::from_fn(|index| given.get(index).copied().unwrap_or(0))) }
}

/// It never waits.
pub fn open_socket(family: usize, kind: usize) -> Result<Owned> {
    const WSA_FLAG_OVERLAPPED: u32 = 0x1;
    const WSA_FLAG_NO_HANDLE_INHERIT: u32 = 0x80;
    start()?;
    // SAFETY: it is given no pointer.
    let socket = unsafe {
        WSASocketW(family, kind, 0, 0, 0, WSA_FLAG_OVERLAPPED | WSA_FLAG_NO_HANDLE_INHERIT)
    };
    check(socket as i32)?;
    let socket =
        Owned::new(socket, mark::SOCKET | (u8::from(kind == SOCK_DGRAM) * mark::DATAGRAM))?;
    socket.0.set_modes(false, true).map(|()| socket)
}

/// Gives a list for `freeaddrinfo`.
pub fn find_addresses(name: &Path, wanted: &addrinfo) -> Result<usize> {
    const WSATRY_AGAIN: u32 = 11002;
    start()?;
    let mut list = 0;
    // SAFETY: the name is terminated.
    match unsafe { getaddrinfo(name.address(), 0, wanted, &mut list) } {
        0 => Ok(list),
        WSATRY_AGAIN => Err(Errno::AGAIN),
        _ => Err(Errno::NOENT),
    }
}

fn start() -> Result<()> {
    const VERSION_2_2: u16 = 0x0202;
    static IS_STARTED: AtomicBool = AtomicBool::new(false);
    if !IS_STARTED.load(Ordering::Acquire) {
        // SAFETY: the description is larger than a `WSADATA`. Threads may each start it, to no harm.
        match unsafe { WSAStartup(VERSION_2_2, &mut [0; _]) } {
            0 => IS_STARTED.store(true, Ordering::Release),
            error => return Err(translate(error)),
        }
    }
    Ok(())
}

impl Handle {
    pub(in crate::platform) fn argument(self) -> usize {
        self.raw() as usize
    }
}
