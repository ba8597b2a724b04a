//! `wasi:sockets/tcp`

use core::net::{IpAddr, SocketAddr};

use super::Host;
use super::clocks::SECOND;
use super::objects::Object;
use super::sockets::{
    self, Address, INVALID_ARGUMENT, INVALID_STATE, NOT_IN_PROGRESS, Outcome, State, WOULD_BLOCK,
    code,
};
pub use super::sockets::{
    address_family, finish_bind, hop_limit, keep_alive_count, local_address, receive_buffer_size,
    remote_address, send_buffer_size, set_hop_limit, set_keep_alive_count, set_receive_buffer_size,
    set_send_buffer_size, subscribe,
};
use super::streams::{Position, Stream};
use crate::platform::services::SocketOption;
use crate::wasi::error::Error;

/// In seconds, as Linux has it.
const LONGEST_KEEP_ALIVE: u32 = 32767;

pub fn create(host: &mut Host, (is_ipv6,): (bool,)) -> Outcome<u32> {
    host.create_socket(is_ipv6, true)
}

fn unicast(address: SocketAddr) -> Outcome<SocketAddr> {
    let is_broadcast = matches!(address.ip(), IpAddr::V4(ip) if ip.is_broadcast());
    if is_broadcast || address.ip().is_multicast() { Err(INVALID_ARGUMENT) } else { Ok(address) }
}

pub fn start_bind(host: &mut Host, arguments @ (this, _, address): (u32, u32, Address)) -> Outcome {
    let socket = host.socket(this)?.require(&[State::Unbound])?;
    // The interface promises that a connection that is still closing does not hold the port.
    if unicast(socket.local(address)?)?.port() != 0 {
        host.set_option(this, SocketOption::ReuseAddress, 1, 1)?;
    }
    sockets::start_bind(host, arguments)
}

pub fn start_connect(host: &mut Host, (this, _network, address): (u32, u32, Address)) -> Outcome {
    let socket = host.socket(this)?;
    let address = unicast(socket.require(&[State::Unbound, State::Bound])?.remote(address)?)?;
    let outcome = socket.handle.connect(Some(address)).map_err(Error::from);
    let outcome =
        outcome.or_else(|error| if error == Error::INPROGRESS { Ok(()) } else { Err(code(error)) });
    socket.state = if outcome.is_ok() { State::Connecting } else { State::Closed };
    outcome
}

pub fn finish_connect(host: &mut Host, (this,): (u32,)) -> Outcome<(u32, u32)> {
    let socket = host.socket(this)?.require(&[State::Connecting]).or(Err(NOT_IN_PROGRESS))?;
    if !host.wait_for(socket.fd, true, Some(0)) {
        return Err(WOULD_BLOCK);
    }
    let outcome = socket.handle.take_error();
    host.socket(this)?.state = if outcome.is_ok() { State::Connected } else { State::Closed };
    outcome.map_err(code).and_then(|()| streams(host, this))
}

fn streams(host: &mut Host, socket: u32) -> Outcome<(u32, u32)> {
    let stream = Stream::new(host.socket(socket)?.fd, Position::Socket);
    Ok((host.add(Object::Stream(stream), socket), host.add(Object::Stream(stream), socket)))
}

pub fn start_listen(host: &mut Host, (this,): (u32,)) -> Outcome {
    let socket = host.socket(this)?;
    socket.require(&[State::Bound])?.handle.listen(socket.backlog).map_err(code)?;
    socket.state = State::StartingToListen;
    Ok(())
}

pub fn finish_listen(host: &mut Host, (this,): (u32,)) -> Outcome {
    host.finish(this, State::StartingToListen, State::Listening)
}

pub fn accept(host: &mut Host, (this,): (u32,)) -> Outcome<(u32, u32, u32)> {
    let listener = host.socket(this)?.require(&[State::Listening]).or(Err(INVALID_STATE))?;
    let socket = host.adopt(
        listener.handle.accept(true).map_err(code)?,
        listener.is_ipv6,
        State::Connected,
    )?;
    streams(host, socket).map(|(input, output)| (socket, input, output))
}

pub fn is_listening(host: &mut Host, (this,): (u32,)) -> bool {
    host.socket(this).is_ok_and(|socket| socket.state == State::Listening)
}

pub fn set_listen_backlog_size(host: &mut Host, (this, size): (u32, u64)) -> Outcome {
    let socket = host.socket(this)?;
    socket.require(&[State::Unbound, State::Bound, State::Listening]).or(Err(INVALID_STATE))?;
    socket.backlog =
        Some(size.min(i32::MAX as u64) as u32).filter(|&it| it != 0).ok_or(INVALID_ARGUMENT)?;
    if socket.state == State::Listening {
        socket.handle.listen(socket.backlog).map_err(code)
    } else {
        Ok(())
    }
}

pub fn keep_alive_enabled(host: &mut Host, (this,): (u32,)) -> Outcome<bool> {
    Ok(host.option(this, SocketOption::KeepAlive)? != 0)
}

pub fn set_keep_alive_enabled(host: &mut Host, (this, is_enabled): (u32, bool)) -> Outcome {
    let socket = host.socket(this)?;
    socket
        .handle
        .set_option(SocketOption::KeepAlive, socket.is_ipv6, is_enabled.into())
        .map_err(code)
}

pub fn keep_alive_idle_time(host: &mut Host, (this,): (u32,)) -> Outcome<u64> {
    Ok(u64::from(host.option(this, SocketOption::KeepAliveIdleTime)?) * SECOND)
}

pub fn set_keep_alive_idle_time(host: &mut Host, (this, time): (u32, u64)) -> Outcome {
    host.set_option(
        this,
        SocketOption::KeepAliveIdleTime,
        time.div_ceil(SECOND),
        LONGEST_KEEP_ALIVE,
    )
}

pub fn keep_alive_interval(host: &mut Host, (this,): (u32,)) -> Outcome<u64> {
    Ok(u64::from(host.option(this, SocketOption::KeepAliveInterval)?) * SECOND)
}

pub fn set_keep_alive_interval(host: &mut Host, (this, time): (u32, u64)) -> Outcome {
    host.set_option(
        this,
        SocketOption::KeepAliveInterval,
        time.div_ceil(SECOND),
        LONGEST_KEEP_ALIVE,
    )
}

/// The cases are `receive`, `send` and `both`.
pub fn shutdown(host: &mut Host, (this, how): (u32, u8)) -> Outcome {
    let socket = host.socket(this)?.require(&[State::Connected]).or(Err(INVALID_STATE))?;
    // A connection that the peer has ended is as good as shut down.
    socket
        .handle
        .shut_down(how != 1, how != 0)
        .map_err(code)
        .or_else(|error| if error == INVALID_STATE { Ok(()) } else { Err(error) })
}
