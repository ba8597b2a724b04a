//! Looking a name up as the system's own programs do.

use core::net::IpAddr;

use super::Result;

/// On Linux that takes a C library.
#[cfg(target_os = "linux")]
pub fn ask_system_resolver(
    _name: &str,
    _visit: &mut dyn FnMut(IpAddr) -> Result<()>,
) -> Option<Result<()>> {
    None
}

/// Shows `visit` each of the name's addresses. The error is `NOENT` if it has none, and `AGAIN` if
/// asking later may help.
#[cfg(not(target_os = "linux"))]
pub fn ask_system_resolver(
    name: &str,
    visit: &mut dyn FnMut(IpAddr) -> Result<()>,
) -> Option<Result<()>> {
    use super::Path;
    use super::network::RawAddress;
    use crate::platform::system::network::{SOCK_STREAM, addrinfo, find_addresses, freeaddrinfo};

    let wanted = addrinfo { ai_socktype: SOCK_STREAM as u32, ..addrinfo::default() };
    let found = Path::new(name.as_bytes()).and_then(|name| find_addresses(&name, &wanted));
    // SAFETY: the system's list, and its addresses, last until they are freed.
    Some(found.and_then(|first| unsafe {
        let follow = |entry: usize| (entry as *const addrinfo).as_ref();
        let visited = core::iter::successors(follow(first), |entry| follow(entry.ai_next))
            .try_for_each(|entry| {
                visit(RawAddress::read(entry.ai_addr, entry.ai_addrlen as usize)?.ip())
            });
        freeaddrinfo(first);
        visited
    }))
}
