//! A stub resolver: asks for a name's A and AAAA records over UDP, as RFC 1035 describes.

use core::net::{IpAddr, SocketAddr};

use super::names::Addresses;
use super::sockets::{
    NAME_UNRESOLVABLE, Outcome, PERMANENT_RESOLVER_FAILURE, TEMPORARY_RESOLVER_FAILURE,
};
use crate::platform::services::{Buffer, Clock, Interest, Owned, fill_with_random_bytes};
use crate::small_list::SmallList;
use crate::wasi::inherited::is_ready;

const A: u16 = 1;
const AAAA: u16 = 28;
const HEADER_SIZE: usize = 12;
const NO_SUCH_NAME: u8 = 3;

const ATTEMPTS: usize = 2;
/// In nanoseconds.
const PATIENCE: u64 = 3_000_000_000;

/// Only ASCII: a name in another script must be given in its Punycode.
pub fn is_name(name: &str) -> bool {
    let is_label = |label: &str| {
        (1..64).contains(&label.len())
            && label.bytes().all(|it| it.is_ascii_alphanumeric() || b"-_".contains(&it))
    };
    name.len() < 255 && name.strip_suffix('.').unwrap_or(name).split('.').all(is_label)
}

/// The name is the labels of both parts.
pub fn resolve(servers: &[SocketAddr], name: [&str; 2], found: &mut Addresses) -> Outcome {
    if servers.is_empty() {
        return Err(PERMANENT_RESOLVER_FAILURE);
    }
    for kind in [A, AAAA] {
        let mut attempts = servers.iter().cycle().take(ATTEMPTS * servers.len());
        if !attempts.any(|&server| ask(server, name, kind, found).is_some()) && found.is_empty() {
            return Err(TEMPORARY_RESOLVER_FAILURE);
        }
    }
    if found.is_empty() { Err(NAME_UNRESOLVABLE) } else { Ok(()) }
}

/// Gives `None` unless the server answers, even if only that there is nothing.
fn ask(server: SocketAddr, name: [&str; 2], kind: u16, found: &mut Addresses) -> Option<()> {
    // One question, with recursion desired.
    let mut query = SmallList::<u8, 288>::new();
    query.extend(&[0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0]).ok()?;
    fill_with_random_bytes(buffer(&mut query[..2])).ok()?;
    for label in name.iter().flat_map(|part| part.split('.')).filter(|it| !it.is_empty()) {
        query.push(label.len() as u8).and_then(|()| query.extend(label.as_bytes())).ok()?;
    }
    query.extend(&[0, 0, kind as u8, 0, 1]).ok()?;

    // A connected socket takes datagrams from nobody else.
    let socket = Owned::socket(server.is_ipv6(), false).ok()?;
    socket
        .0
        .connect(Some(server))
        .and_then(|()| socket.0.send_to(buffer(&mut query), None))
        .ok()?;
    let (deadline, mut reply) = (Clock::Monotonic.now().ok()? + PATIENCE, [0; 1500]);
    loop {
        let remaining = deadline.checked_sub(Clock::Monotonic.now().ok()?)?;
        if !is_ready(Interest::reading(socket.0), Some(remaining)).ok()? {
            continue;
        }
        let (length, _) = socket.0.receive_from(buffer(&mut reply)).ok()?;
        let Some((head, records)) = reply[..length].split_at_checked(query.len()) else { continue };
        let is_answer = head[..2] == query[..2]
            && head[2] & 0x80 != 0
            && head[HEADER_SIZE..].eq_ignore_ascii_case(&query[HEADER_SIZE..]);
        if is_answer {
            matches!(head[3] & 0xf, 0 | NO_SUCH_NAME).then_some(())?;
            // What a truncated reply holds is still good.
            read_records(records, u16::from_be_bytes([head[6], head[7]]), kind, found);
            return Some(());
        }
    }
}

/// Those of other kinds, such as the aliases that lead to the addresses, are passed over.
fn read_records(mut records: &[u8], count: u16, kind: u16, found: &mut Addresses) -> Option<()> {
    for _ in 0..count {
        // A name ends with an empty label, or with a pointer to the rest of it.
        while let length @ 1.. = *records.split_off_first()? {
            if length >= 0xc0 {
                records.split_off_first()?;
                break;
            }
            records.split_off(..length.into())?;
        }
        let fixed = records.split_off(..10)?;
        let data = records.split_off(..u16::from_be_bytes([fixed[8], fixed[9]]).into())?;
        let address: IpAddr = match u16::from_be_bytes([fixed[0], fixed[1]]) {
            A if kind == A => <[u8; 4]>::try_from(data).ok()?.into(),
            AAAA if kind == AAAA => <[u8; 16]>::try_from(data).ok()?.into(),
            _ => continue,
        };
        found.push(address.to_canonical()).ok()?;
    }
    Some(())
}

/// It must be used at once.
fn buffer(bytes: &mut [u8]) -> Buffer {
    // SAFETY: each caller hands it straight to one call.
    unsafe { Buffer::new(bytes.as_mut_ptr(), bytes.len()) }
}
