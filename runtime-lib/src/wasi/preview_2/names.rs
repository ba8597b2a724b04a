//! `wasi:sockets/ip-name-lookup`: an address as it is written, or what the system's resolver says.
//! Linux's is in the C library, so there it is the hosts file, and then DNS. The answer is found
//! before the stream is returned.

use core::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use super::objects::{NOTHING, Object};
use super::poll::Pollable;
use super::sockets::{
    ACCESS_DENIED, INVALID_ARGUMENT, NAME_UNRESOLVABLE, Outcome, PERMANENT_RESOLVER_FAILURE,
    TEMPORARY_RESOLVER_FAILURE,
};
use super::{Bytes, Host, dns};
use crate::platform::services::{
    Buffer, Directory, Errno, Modes, OpenOptions, Path, ask_system_resolver,
};
use crate::small_list::SmallList;
use crate::wasi::Context;

/// `ADDRESS:PORT` in the process's environment, to ask in place of the system's name servers.
const RESOLVER_VARIABLE: &[u8] = b"WASMWELD_RESOLVER";

pub type Addresses = SmallList<IpAddr, 2>;

/// The addresses that are still to be given, last first; or why there are none.
pub struct Lookup(Outcome<Addresses>);

pub fn resolve_addresses(host: &mut Host, (_network, name): (u32, Bytes)) -> Outcome<u32> {
    if !host.context.grants.allow_net {
        return Err(ACCESS_DENIED);
    }
    let mut found = Addresses::new();
    let outcome = host.exchange.with_bytes(name, |name| {
        let name = str::from_utf8(name).or(Err(INVALID_ARGUMENT))?;
        let unbracketed =
            name.strip_prefix('[').and_then(|it| it.strip_suffix(']')).unwrap_or(name);
        match unbracketed.parse::<IpAddr>() {
            Ok(address) => {
                Ok(found.push(address.to_canonical()).or(Err(PERMANENT_RESOLVER_FAILURE)))
            }
            Err(_) if dns::is_name(name) => Ok(look_up(host.context, name, &mut found)),
            Err(_) => Err(INVALID_ARGUMENT),
        }
    })?;
    found.reverse();
    Ok(host.add(Object::Lookup(Lookup(outcome.map(|()| found))), NOTHING))
}

pub fn resolve_next_address(
    host: &mut Host,
    (this,): (u32,),
) -> Outcome<Option<Result<[u8; 4], [u16; 8]>>> {
    let Some(Object::Lookup(Lookup(outcome))) = host.object(this) else { return Ok(None) };
    Ok(outcome.as_mut().map_err(|error| *error)?.pop().map(|address| match address {
        IpAddr::V4(address) => Ok(address.octets()),
        IpAddr::V6(address) => Err(address.segments()),
    }))
}

pub fn subscribe(host: &mut Host, (this,): (u32,)) -> u32 {
    host.add(Object::Pollable(Pollable::Ready), this)
}

fn look_up(context: &Context, name: &str, found: &mut Addresses) -> Outcome {
    if context.host_variable(RESOLVER_VARIABLE).is_none()
        && let Some(outcome) = ask_system_resolver(name, &mut |address| found.push(address))
    {
        return outcome.map_err(|error| match error {
            Errno::AGAIN => TEMPORARY_RESOLVER_FAILURE,
            _ => NAME_UNRESOLVABLE,
        });
    }
    let plain = name.strip_suffix('.').unwrap_or(name);
    for (address, mut names) in lines(&read_configuration(b"hosts")) {
        if let Ok(address) = address.parse()
            && names.any(|it| it.eq_ignore_ascii_case(plain))
        {
            found.push(address).or(Err(PERMANENT_RESOLVER_FAILURE))?;
        }
    }
    // RFC 6761 keeps these names from DNS.
    if found.is_empty()
        && plain.rsplit('.').next().is_some_and(|it| it.eq_ignore_ascii_case("localhost"))
    {
        let loopback = [Ipv4Addr::LOCALHOST.into(), Ipv6Addr::LOCALHOST.into()];
        found.extend(&loopback).or(Err(PERMANENT_RESOLVER_FAILURE))?;
    }
    if found.is_empty() { ask_servers(context, name, found) } else { Ok(()) }
}

fn ask_servers(context: &Context, name: &str, found: &mut Addresses) -> Outcome {
    const PORT: u16 = 53;
    let (mut servers, mut settings) = (SmallList::<SocketAddr, 3>::new(), SmallList::new());
    match context.host_variable(RESOLVER_VARIABLE) {
        Some(variable) => {
            let text = str::from_utf8(&variable[RESOLVER_VARIABLE.len() + 1..]).unwrap_or_default();
            let _ = text.parse().map(|server| servers.push(server));
        }
        None => settings = read_configuration(b"resolv.conf"),
    }
    let values =
        |key| lines(&settings).filter(move |(first, _)| *first == key).flat_map(|(_, rest)| rest);
    for address in values("nameserver").filter_map(|it| it.parse().ok()).take(3) {
        let _ = servers.push(SocketAddr::new(address, PORT));
    }
    // A name with no dot is first tried in each of the machine's own domains.
    let domains = values("search")
        .chain(values("domain"))
        .filter(|it| !name.contains('.') && dns::is_name(it));
    for domain in domains.chain([""]) {
        match dns::resolve(&servers, [name, domain], found) {
            Err(NAME_UNRESOLVABLE) => {}
            outcome => return outcome,
        }
    }
    Err(NAME_UNRESOLVABLE)
}

/// The first word of each line, and the others.
fn lines(text: &[u8]) -> impl Iterator<Item = (&str, core::str::SplitAsciiWhitespace<'_>)> {
    text.split(|&byte| byte == b'\n').filter_map(|line| {
        let line = str::from_utf8(line.split(|&byte| byte == b'#').next()?).ok()?;
        let mut words = line.split_ascii_whitespace();
        Some((words.next()?, words))
    })
}

/// As much of a file in `/etc` as can be read.
fn read_configuration(name: &[u8]) -> SmallList<u8, 0> {
    let mut text = SmallList::new();
    let mut read = || {
        let folder = Directory::open_granted(&Path::new(b"/etc")?)?;
        let modes = Modes { read: true, ..Modes::default() };
        let options = OpenOptions {
            modes,
            create: false,
            exclusive: false,
            truncate: false,
            directory: false,
            follow: true,
        };
        let file =
            Directory { handle: folder.0, confines: false }.open(&Path::new(name)?, &options)?;
        let mut chunk = [0; 4096];
        loop {
            // SAFETY: nothing else refers to the chunk during the call.
            let buffer = unsafe { Buffer::new(chunk.as_mut_ptr(), chunk.len()) };
            match file.0.read(&[buffer])? {
                0 => return Ok::<_, Errno>(()),
                count => text.extend(&chunk[..count])?,
            }
        }
    };
    // On Windows, any user can make that folder.
    if cfg!(unix) {
        let _ = read();
    }
    text
}
