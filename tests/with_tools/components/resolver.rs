//! A name server on the loopback interface, which knows a few names below `test`.

use std::net::{Ipv6Addr, SocketAddr, UdpSocket};
use std::thread;

const A: u16 = 1;
const CNAME: u16 = 5;
const AAAA: u16 = 28;

/// Starts one, which lasts as long as the tests do.
pub fn start() -> SocketAddr {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let address = socket.local_addr().unwrap();
    thread::spawn(move || {
        let mut query = [0; 512];
        while let Ok((length, client)) = socket.recv_from(&mut query) {
            let reply = answer(&query[..length]);
            // An answer to another question comes first, and must be passed over.
            let mut stray = reply.clone();
            stray[0] ^= 1;
            stray[3] = 3;
            for message in [stray, reply] {
                socket.send_to(&message, client).unwrap();
            }
        }
    });
    address
}

fn answer(query: &[u8]) -> Vec<u8> {
    let (name, kind) = query[12..].split_at(query.len() - 16);
    let records = match (&name.to_ascii_lowercase()[..], u16::from_be_bytes([kind[0], kind[1]])) {
        (b"\x04both\x04test\0", A) => Some(vec![(A, vec![127, 0, 0, 7]), (A, vec![127, 0, 0, 8])]),
        (b"\x04both\x04test\0", AAAA) => Some(vec![(AAAA, Ipv6Addr::LOCALHOST.octets().into())]),
        (b"\x05alias\x04test\0", A) => {
            Some(vec![(CNAME, b"\x01x\xc0\x12".into()), (A, vec![127, 0, 0, 9])])
        }
        (b"\x05alias\x04test\0", _) => Some(vec![]),
        (b"\x06broken\x04test\0", _) => Some(vec![(A, vec![127])]),
        _ => None,
    };
    let mut reply = query.to_vec();
    reply[2] |= 0x80;
    reply[3] = if records.is_some() { 0x80 } else { 0x83 };
    for (kind, data) in records.unwrap_or_default() {
        reply[7] += 1;
        let fields = [0xc00c, kind, 1, 0, 60, data.len() as u16];
        reply.extend(fields.into_iter().flat_map(u16::to_be_bytes).chain(data));
    }
    reply
}
