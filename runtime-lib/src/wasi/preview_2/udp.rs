//! `wasi:sockets/udp`

use super::objects::Object;
use super::poll::Pollable;
use super::sockets::{
    Address, INVALID_ARGUMENT, INVALID_STATE, Outcome, Socket, State, WOULD_BLOCK, address_of, code,
};
pub use super::sockets::{
    address_family, finish_bind, hop_limit, local_address, receive_buffer_size, remote_address,
    send_buffer_size, set_hop_limit, set_receive_buffer_size, set_send_buffer_size, start_bind,
    subscribe,
};
use super::{Bytes, Host, List};

const LARGEST_DATAGRAM: u64 = 65535;

/// How many datagrams one call moves at most.
const BATCH: u64 = 16;

pub fn create(host: &mut Host, (is_ipv6,): (bool,)) -> Outcome<u32> {
    host.create_socket(is_ipv6, false)
}

pub fn stream(host: &mut Host, (this, remote): (u32, Option<Address>)) -> Outcome<(u32, u32)> {
    let socket = host.socket(this)?;
    socket.require(&[State::Bound, State::Connected]).or(Err(INVALID_STATE))?;
    let remote = remote.map(|address| socket.remote(address)).transpose()?;
    if remote.is_some() || socket.state == State::Connected {
        socket.handle.connect(remote).map_err(code)?;
    }
    socket.state = if remote.is_some() { State::Connected } else { State::Bound };
    Ok((host.add(Object::Datagrams, this), host.add(Object::Datagrams, this)))
}

fn socket_of(host: &mut Host, stream: u32) -> Outcome<Socket> {
    let parent = host.context.objects.parent(stream);
    host.socket(parent).copied()
}

/// Moves datagrams until one would wait. An error is reported only if none has been moved.
fn repeat(most: u64, mut step: impl FnMut(u32) -> Outcome) -> Outcome<u32> {
    for count in 0..most as u32 {
        match step(count) {
            Ok(()) => {}
            Err(error) if count == 0 && error != WOULD_BLOCK => return Err(error),
            Err(_) => return Ok(count),
        }
    }
    Ok(most as u32)
}

pub fn receive(host: &mut Host, (this, most): (u32, u64)) -> Outcome<List<(Bytes, Address)>> {
    let (socket, exchange) = (socket_of(host, this)?, host.exchange);
    let datagrams = List::with_room(exchange, most.min(BATCH));
    let count = repeat(most.min(BATCH), |index| {
        let data = List::with_room(exchange, LARGEST_DATAGRAM);
        let (length, sender) = socket.handle.receive_from(exchange.buffer(data)).map_err(code)?;
        datagrams.set(exchange, index, &(data.first(length as u32), address_of(sender)));
        Ok(())
    })?;
    Ok(datagrams.first(count))
}

pub fn check_send(host: &mut Host, (this,): (u32,)) -> Outcome<u64> {
    let fd = socket_of(host, this)?.fd;
    Ok(if host.wait_for(fd, true, Some(0)) { BATCH } else { 0 })
}

pub fn send(
    host: &mut Host,
    (this, datagrams): (u32, List<(Bytes, Option<Address>)>),
) -> Outcome<u64> {
    let (socket, exchange) = (socket_of(host, this)?, host.exchange);
    let mut remaining = datagrams.iter(exchange);
    let count = repeat(datagrams.length.into(), |_| {
        let (data, address) = remaining.next().ok_or(WOULD_BLOCK)?;
        let address = match (address.map(|it| socket.remote(it)).transpose()?, socket.state) {
            (None, State::Connected) => None,
            (Some(address), State::Connected) if socket.handle.peer_address() == Ok(address) => {
                None
            }
            (Some(address), State::Bound) => Some(address),
            _ => return Err(INVALID_ARGUMENT),
        };
        socket.handle.send_to(exchange.buffer(data), address).map_err(code)
    })?;
    Ok(count.into())
}

pub fn subscribe_incoming(host: &mut Host, (this,): (u32,)) -> u32 {
    let pollable = socket_of(host, this).map_or(Pollable::Ready, |it| Pollable::Readable(it.fd));
    host.add(Object::Pollable(pollable), this)
}

pub fn subscribe_outgoing(host: &mut Host, (this,): (u32,)) -> u32 {
    let pollable = socket_of(host, this).map_or(Pollable::Ready, |it| Pollable::Writable(it.fd));
    host.add(Object::Pollable(pollable), this)
}
