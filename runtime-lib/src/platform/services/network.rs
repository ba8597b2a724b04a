//! Making, naming and connecting sockets of the Internet's protocols.

use core::net::{SocketAddr, SocketAddrV4, SocketAddrV6};

use super::numbers::*;
use super::{Buffer, Errno, Handle, Owned, Result, call, input, output};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SocketOption {
    ReuseAddress,
    KeepAlive,
    /// These two are in seconds.
    KeepAliveIdleTime,
    KeepAliveInterval,
    KeepAliveCount,
    HopLimit,
    ReceiveBufferSize,
    SendBufferSize,
}

impl SocketOption {
    fn level_and_name(self, is_ipv6: bool) -> [usize; 2] {
        match self {
            Self::ReuseAddress => [SOL_SOCKET, SO_REUSEADDR],
            Self::KeepAlive => [SOL_SOCKET, SO_KEEPALIVE],
            Self::KeepAliveIdleTime => [IPPROTO_TCP, TCP_KEEPIDLE],
            Self::KeepAliveInterval => [IPPROTO_TCP, TCP_KEEPINTVL],
            Self::KeepAliveCount => [IPPROTO_TCP, TCP_KEEPCNT],
            Self::HopLimit if is_ipv6 => [IPPROTO_IPV6, IPV6_UNICAST_HOPS],
            Self::HopLimit => [IPPROTO_IP, IP_TTL],
            Self::ReceiveBufferSize => [SOL_SOCKET, SO_RCVBUF],
            Self::SendBufferSize => [SOL_SOCKET, SO_SNDBUF],
        }
    }
}

/// `struct sockaddr_in6`. An IPv4 address takes the place of `flow`.
#[derive(Default)]
#[repr(C)]
struct RawAddress {
    family: u16,
    port: [u8; 2],
    flow: [u8; 4],
    address: [u8; 16],
    scope: u32,
}

impl RawAddress {
    const SIZE: usize = size_of::<Self>();

    fn new(address: SocketAddr) -> RawAddress {
        let port = address.port().to_be_bytes();
        match address {
            SocketAddr::V4(it) => RawAddress {
                family: AF_INET as u16,
                port,
                flow: it.ip().octets(),
                ..Self::default()
            },
            SocketAddr::V6(it) => RawAddress {
                family: AF_INET6 as u16,
                port,
                flow: it.flowinfo().to_be_bytes(),
                address: it.ip().octets(),
                scope: it.scope_id(),
            },
        }
    }

    /// Lets a system call write one, given where it and its size go.
    fn filled_by(fill: impl FnOnce(usize, usize) -> Result<usize>) -> Result<(usize, SocketAddr)> {
        let (mut raw, mut size) = (RawAddress::default(), Self::SIZE as u32);
        let result = fill(output(&mut raw), output(&mut size))?;
        let port = u16::from_be_bytes(raw.port);
        Ok((
            result,
            match usize::from(raw.family) {
                AF_INET6 => SocketAddrV6::new(
                    raw.address.into(),
                    port,
                    u32::from_be_bytes(raw.flow),
                    raw.scope,
                )
                .into(),
                _ => SocketAddrV4::new(raw.flow.into(), port).into(),
            },
        ))
    }
}

impl Owned {
    /// A TCP or UDP socket that never waits. One for IPv6 does not speak IPv4.
    pub fn socket(is_ipv6: bool, is_stream: bool) -> Result<Owned> {
        let family = if is_ipv6 { AF_INET6 } else { AF_INET };
        let kind = if is_stream { SOCK_STREAM } else { SOCK_DGRAM };
        // SAFETY: the call takes no pointer.
        let socket = unsafe { call(NR_SOCKET, [family, kind | O_NONBLOCK | O_CLOEXEC, 0]) }
            .and_then(Owned::from_result)?;
        if is_ipv6 {
            socket.0.set_raw_option([IPPROTO_IPV6, IPV6_V6ONLY], 1)?;
        }
        Ok(socket)
    }
}

impl Handle {
    pub fn bind(self, address: SocketAddr) -> Result<()> {
        self.with_address(NR_BIND, &RawAddress::new(address))
    }

    /// With no address, a UDP socket forgets its peer, and keeps its own address.
    pub fn connect(self, address: Option<SocketAddr>) -> Result<()> {
        if let Some(address) = address {
            return self.with_address(NR_CONNECT, &RawAddress::new(address));
        }
        let own = self.local_address()?;
        self.with_address(NR_CONNECT, &RawAddress::default())?;
        // Linux takes back a port that it chose itself.
        if self.local_address()?.port() == 0 { self.bind(own) } else { Ok(()) }
    }

    pub fn listen(self, backlog: u32) -> Result<()> {
        self.control(NR_LISTEN, [backlog as usize, 0, 0]).map(drop)
    }

    pub fn local_address(self) -> Result<SocketAddr> {
        self.address(NR_GETSOCKNAME)
    }

    pub fn peer_address(self) -> Result<SocketAddr> {
        self.address(NR_GETPEERNAME)
    }

    /// How a connection that was in progress has ended.
    pub fn take_error(self) -> Result<()> {
        match self.raw_option([SOL_SOCKET, SO_ERROR])? {
            0 => Ok(()),
            error => Err(Errno(error as u16)),
        }
    }

    pub fn option(self, option: SocketOption, is_ipv6: bool) -> Result<u32> {
        let value = self.raw_option(option.level_and_name(is_ipv6))?;
        // Linux doubles the sizes that it is given.
        Ok(if matches!(option, SocketOption::ReceiveBufferSize | SocketOption::SendBufferSize) {
            value / 2
        } else {
            value
        })
    }

    pub fn set_option(self, option: SocketOption, is_ipv6: bool, value: u32) -> Result<()> {
        self.set_raw_option(option.level_and_name(is_ipv6), value)
    }

    /// Gives a datagram's length and its sender.
    pub fn receive_from(self, buffer: Buffer) -> Result<(usize, SocketAddr)> {
        // SAFETY: the kernel writes only the buffer, the address and its size.
        RawAddress::filled_by(|address, size| unsafe {
            call(
                NR_RECVFROM,
                [self.argument(), buffer.address(), buffer.length(), 0, address, size],
            )
        })
    }

    /// Sends a datagram, by default to the peer.
    pub fn send_to(self, buffer: Buffer, address: Option<SocketAddr>) -> Result<()> {
        let raw = address.map(RawAddress::new);
        let (address, size) = raw.as_ref().map_or((0, 0), |raw| (input(raw), RawAddress::SIZE));
        // SAFETY: the kernel only reads the buffer and the address.
        unsafe {
            call(NR_SENDTO, [self.argument(), buffer.address(), buffer.length(), 0, address, size])
        }
        .map(drop)
    }

    fn with_address(self, number: usize, address: &RawAddress) -> Result<()> {
        // SAFETY: the kernel only reads the address.
        unsafe { call(number, [self.argument(), input(address), RawAddress::SIZE]) }.map(drop)
    }

    fn address(self, number: usize) -> Result<SocketAddr> {
        // SAFETY: the kernel writes only the address and its size.
        Ok(RawAddress::filled_by(|address, size| unsafe {
            call(number, [self.argument(), address, size])
        })?
        .1)
    }

    fn raw_option(self, [level, name]: [usize; 2]) -> Result<u32> {
        let (mut value, mut size) = (0u32, 4u32);
        // SAFETY: the kernel writes `size`, and at most that many bytes of `value`.
        unsafe {
            call(
                NR_GETSOCKOPT,
                [self.argument(), level, name, output(&mut value), output(&mut size)],
            )
        }?;
        Ok(value)
    }

    fn set_raw_option(self, [level, name]: [usize; 2], value: u32) -> Result<()> {
        // SAFETY: the kernel only reads the value.
        unsafe { call(NR_SETSOCKOPT, [self.argument(), level, name, input(&value), 4]) }.map(drop)
    }
}
