//! Making, naming and connecting sockets of the Internet's protocols. Every system has
//! Berkeley's calls for this, and its `network` gives them Linux's names.

use core::net::{SocketAddr, SocketAddrV4, SocketAddrV6};

use super::{Buffer, Errno, Handle, Owned, Result};
use crate::platform::system::network::*;
use crate::platform::{input, output};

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
pub(super) struct RawAddress {
    /// On macOS, the size and the family have a byte each.
    family: u16,
    port: [u8; 2],
    flow: [u8; 4],
    address: [u8; 16],
    scope: u32,
}

impl RawAddress {
    const IPV4_SIZE: usize = 16;
    const IPV6_SIZE: usize = size_of::<Self>();

    fn family(family: usize, size: usize) -> u16 {
        if cfg!(target_os = "macos") {
            u16::from_ne_bytes([size as u8, family as u8])
        } else {
            family as u16
        }
    }

    fn is_ipv6(&self) -> bool {
        self.family == Self::family(AF_INET6, Self::IPV6_SIZE)
    }

    fn size(&self) -> usize {
        if self.is_ipv6() { Self::IPV6_SIZE } else { Self::IPV4_SIZE }
    }

    fn new(address: SocketAddr) -> RawAddress {
        let port = address.port().to_be_bytes();
        match address {
            SocketAddr::V4(it) => RawAddress {
                family: Self::family(AF_INET, Self::IPV4_SIZE),
                port,
                flow: it.ip().octets(),
                ..Self::default()
            },
            SocketAddr::V6(it) => RawAddress {
                family: Self::family(AF_INET6, Self::IPV6_SIZE),
                port,
                flow: it.flowinfo().to_be_bytes(),
                address: it.ip().octets(),
                scope: it.scope_id(),
            },
        }
    }

    /// # Safety
    /// There must be `size` bytes at `start`.
    #[cfg(not(target_os = "linux"))]
    pub(super) unsafe fn read(start: usize, size: usize) -> Result<SocketAddr> {
        let (_, address) = Self::filled_by(|copy, _| {
            // SAFETY: the caller's promise, and the copy has room for that many.
            unsafe { (copy as *mut u8).copy_from(start as *const u8, size.min(Self::IPV6_SIZE)) };
            Ok(0)
        })?;
        Ok(address)
    }

    /// Lets a system call write one, given where it and its size go.
    fn filled_by(fill: impl FnOnce(usize, usize) -> Result<usize>) -> Result<(usize, SocketAddr)> {
        let (mut raw, mut size) = (RawAddress::default(), Self::IPV6_SIZE as u32);
        let result = fill(output(&mut raw), output(&mut size))?;
        let port = u16::from_be_bytes(raw.port);
        Ok((
            result,
            match raw.is_ipv6() {
                true => SocketAddrV6::new(
                    raw.address.into(),
                    port,
                    u32::from_be_bytes(raw.flow),
                    raw.scope,
                )
                .into(),
                false => SocketAddrV4::new(raw.flow.into(), port).into(),
            },
        ))
    }
}

impl Owned {
    /// A TCP or UDP socket that never waits. One for IPv6 does not speak IPv4.
    pub fn socket(is_ipv6: bool, is_stream: bool) -> Result<Owned> {
        let family = if is_ipv6 { AF_INET6 } else { AF_INET };
        let kind = if is_stream { SOCK_STREAM } else { SOCK_DGRAM };
        let socket = open_socket(family, kind)?;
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
        match self.with_address(NR_CONNECT, &RawAddress::default()) {
            // macOS forgets the peer, and then finds no family in the address.
            Ok(()) | Err(Errno::AFNOSUPPORT) => {}
            Err(error) => return Err(error),
        }
        // Linux takes back a port that it chose itself.
        if self.local_address()?.port() == 0 { self.bind(own) } else { Ok(()) }
    }

    pub fn listen(self, backlog: u32) -> Result<()> {
        // SAFETY: the call takes no pointer.
        unsafe { call(NR_LISTEN, [self.argument(), backlog as usize]) }.map(drop)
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
            error => Err(translate(error)),
        }
    }

    pub fn option(self, option: SocketOption, is_ipv6: bool) -> Result<u32> {
        let value = self.raw_option(option.level_and_name(is_ipv6))?;
        // Linux doubles the sizes that it is given.
        let is_size =
            matches!(option, SocketOption::ReceiveBufferSize | SocketOption::SendBufferSize);
        Ok(if is_size && cfg!(target_os = "linux") { value / 2 } else { value })
    }

    pub fn set_option(self, option: SocketOption, is_ipv6: bool, value: u32) -> Result<()> {
        // Windows reuses a closed connection's address unasked. Its option lets others take the port.
        if option == SocketOption::ReuseAddress && cfg!(windows) {
            return Ok(());
        }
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
        let (address, size) = raw.as_ref().map_or((0, 0), |raw| (input(raw), raw.size()));
        // SAFETY: the kernel only reads the buffer and the address.
        unsafe {
            call(NR_SENDTO, [self.argument(), buffer.address(), buffer.length(), 0, address, size])
        }
        .map(drop)
    }

    fn with_address(self, number: Call, address: &RawAddress) -> Result<()> {
        // SAFETY: the kernel only reads the address.
        unsafe { call(number, [self.argument(), input(address), address.size()]) }.map(drop)
    }

    fn address(self, number: Call) -> Result<SocketAddr> {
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
