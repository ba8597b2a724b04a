//! What TCP and UDP sockets share: errors, addresses, binding and options.

use core::net::{IpAddr, SocketAddr, SocketAddrV4, SocketAddrV6};

use super::Host;
use super::objects::{NOTHING, Object};
use super::poll::Pollable;
use crate::platform::services::{FileType, Handle, Modes, Owned, SocketOption};
use crate::wasi::descriptors::Kind;
use crate::wasi::error::Error;

/// An error is a case of `error-code`.
pub type Outcome<T = ()> = Result<T, u8>;

/// `Ok` is IPv4, and `Err` IPv6.
pub type Address = Result<(u16, [u8; 4]), (u16, u32, [u16; 8], u32)>;

pub const ACCESS_DENIED: u8 = 1;
pub const INVALID_ARGUMENT: u8 = 3;
pub const CONCURRENCY_CONFLICT: u8 = 6;
pub const NOT_IN_PROGRESS: u8 = 7;
pub const WOULD_BLOCK: u8 = 8;
pub const INVALID_STATE: u8 = 9;
pub const NAME_UNRESOLVABLE: u8 = 18;
pub const TEMPORARY_RESOLVER_FAILURE: u8 = 19;
pub const PERMANENT_RESOLVER_FAILURE: u8 = 20;

/// Preview 1's errors for each case of `error-code`, from `access-denied` on.
const ERRORS: [[u8; 3]; 17] = [
    [2, 63, 0],   // acces perm
    [5, 58, 66],  // afnosupport notsup protonosupport
    [28, 17, 0],  // inval destaddrreq
    [48, 42, 0],  // nomem nobufs
    [73, 0, 0],   // timedout
    [7, 0, 0],    // already
    [0, 0, 0],    //
    [6, 0, 0],    // again
    [53, 30, 0],  // notconn isconn
    [33, 41, 0],  // mfile nfile
    [4, 0, 0],    // addrnotavail
    [3, 0, 0],    // addrinuse
    [23, 38, 40], // hostunreach netdown netunreach
    [14, 0, 0],   // connrefused
    [15, 39, 0],  // connreset netreset
    [13, 0, 0],   // connaborted
    [35, 0, 0],   // msgsize
];

pub fn code(error: impl Into<Error>) -> u8 {
    let number = error.into().0 as u8;
    ERRORS.iter().position(|numbers| numbers.contains(&number)).map_or(0, |index| index as u8 + 1)
}

#[derive(Clone, Copy)]
pub struct Socket {
    pub fd: u32,
    pub handle: Handle,
    pub is_ipv6: bool,
    pub state: State,
    pub backlog: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    Unbound,
    Binding,
    Bound,
    StartingToListen,
    Listening,
    Connecting,
    Connected,
    Closed,
}

impl Socket {
    pub fn pollable(self) -> Pollable {
        match self.state {
            State::Connecting => Pollable::Writable(self.fd),
            State::Listening => Pollable::Readable(self.fd),
            _ => Pollable::Ready,
        }
    }

    /// Fails unless it is in one of the states.
    pub fn require(self, states: &[State]) -> Outcome<Socket> {
        match self.state {
            state if states.contains(&state) => Ok(self),
            State::Binding | State::StartingToListen | State::Connecting => {
                Err(CONCURRENCY_CONFLICT)
            }
            _ => Err(INVALID_STATE),
        }
    }

    pub fn local(self, address: Address) -> Outcome<SocketAddr> {
        let address = match address {
            Ok((port, ip)) => SocketAddrV4::new(ip.into(), port).into(),
            Err((port, flow, ip, scope)) => {
                SocketAddr::from(SocketAddrV6::new(ip.into(), port, flow, scope))
            }
        };
        let is_mapped = matches!(address.ip(), IpAddr::V6(ip) if ip.to_ipv4_mapped().is_some());
        if address.is_ipv6() != self.is_ipv6 || is_mapped {
            Err(INVALID_ARGUMENT)
        } else {
            Ok(address)
        }
    }

    pub fn remote(self, address: Address) -> Outcome<SocketAddr> {
        Some(self.local(address)?)
            .filter(|it| it.port() != 0 && !it.ip().is_unspecified())
            .ok_or(INVALID_ARGUMENT)
    }
}

pub fn address_of(address: SocketAddr) -> Address {
    match address {
        SocketAddr::V4(it) => Ok((it.port(), it.ip().octets())),
        SocketAddr::V6(it) => Err((it.port(), it.flowinfo(), it.ip().segments(), it.scope_id())),
    }
}

impl Host<'_> {
    /// Every socket starts here, or is accepted from one that did.
    pub(super) fn create_socket(&mut self, is_ipv6: bool, is_stream: bool) -> Outcome<u32> {
        if !self.context.grants.allow_net {
            return Err(ACCESS_DENIED);
        }
        self.adopt(Owned::socket(is_ipv6, is_stream).map_err(code)?, is_ipv6, State::Unbound)
    }

    pub(super) fn adopt(&mut self, socket: Owned, is_ipv6: bool, state: State) -> Outcome<u32> {
        const BACKLOG: u32 = 128;
        let modes = Modes { read: true, write: true, nonblocking: true, ..Modes::default() };
        let (handle, kind) =
            (socket.0, Kind::File { file_type: FileType::Socket, modes, is_read_only: false });
        let fd = self.context.descriptors.insert(socket, kind).map_err(code)?;
        Ok(self
            .add(Object::Socket(Socket { fd, handle, is_ipv6, state, backlog: BACKLOG }), NOTHING))
    }

    pub(super) fn socket(&mut self, number: u32) -> Outcome<&mut Socket> {
        if let Some(Object::Socket(socket)) = self.object(number) {
            Ok(socket)
        } else {
            Err(INVALID_STATE)
        }
    }

    /// Completes an operation that was done when it was started.
    pub(super) fn finish(&mut self, this: u32, started: State, done: State) -> Outcome {
        let socket = self.socket(this)?;
        (socket.state == started).then(|| socket.state = done).ok_or(NOT_IN_PROGRESS)
    }

    pub(super) fn option(&mut self, this: u32, option: SocketOption) -> Outcome<u32> {
        let socket = self.socket(this)?;
        socket.handle.option(option, socket.is_ipv6).map_err(code)
    }

    /// Zero is refused, and anything else is brought down to `most`.
    pub(super) fn set_option(
        &mut self,
        this: u32,
        option: SocketOption,
        value: u64,
        most: u32,
    ) -> Outcome {
        let socket = self.socket(this)?;
        let value =
            Some(value.min(most.into()) as u32).filter(|&it| it != 0).ok_or(INVALID_ARGUMENT)?;
        socket.handle.set_option(option, socket.is_ipv6, value).map_err(code)
    }
}

pub fn instance_network(_: &mut Host, (): ()) -> u32 {
    NOTHING
}

pub fn start_bind(host: &mut Host, (this, _network, address): (u32, u32, Address)) -> Outcome {
    let socket = host.socket(this)?;
    socket.require(&[State::Unbound])?.handle.bind(socket.local(address)?).map_err(code)?;
    socket.state = State::Binding;
    Ok(())
}

pub fn finish_bind(host: &mut Host, (this,): (u32,)) -> Outcome {
    host.finish(this, State::Binding, State::Bound)
}

pub fn local_address(host: &mut Host, (this,): (u32,)) -> Outcome<Address> {
    match host.socket(this)? {
        Socket { state: State::Unbound | State::Binding | State::Closed, .. } => Err(INVALID_STATE),
        socket => socket.handle.local_address().map(address_of).map_err(code),
    }
}

pub fn remote_address(host: &mut Host, (this,): (u32,)) -> Outcome<Address> {
    host.socket(this)?
        .require(&[State::Connected])?
        .handle
        .peer_address()
        .map(address_of)
        .map_err(code)
}

pub fn address_family(host: &mut Host, (this,): (u32,)) -> bool {
    host.socket(this).is_ok_and(|socket| socket.is_ipv6)
}

pub fn subscribe(host: &mut Host, (this,): (u32,)) -> u32 {
    host.add(Object::Pollable(Pollable::Socket), this)
}

/// Defines the handlers that read and set an option, given its largest value.
macro_rules! options {
    ($($get:ident $set:ident: $ty:ty = $option:ident, $most:expr;)*) => {$(
        pub fn $get(host: &mut Host, (this,): (u32,)) -> Outcome<$ty> {
            Ok(host.option(this, SocketOption::$option)? as _)
        }

        pub fn $set(host: &mut Host, (this, value): (u32, $ty)) -> Outcome {
            host.set_option(this, SocketOption::$option, value.into(), $most)
        }
    )*};
}

options! {
    hop_limit set_hop_limit: u8 = HopLimit, 255;
    keep_alive_count set_keep_alive_count: u32 = KeepAliveCount, 127;
    receive_buffer_size set_receive_buffer_size: u64 = ReceiveBufferSize, 1 << 30;
    send_buffer_size set_send_buffer_size: u64 = SendBufferSize, 1 << 30;
}
