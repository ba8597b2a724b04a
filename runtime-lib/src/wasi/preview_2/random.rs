//! `wasi:random`. The insecure numbers are as good as the others.

pub use self::{bytes as insecure_bytes, word as insecure_word};
use super::{Bytes, Host, List};
use crate::abi::Trap;

pub fn bytes(host: &mut Host, (length,): (u64,)) -> Bytes {
    let bytes = List::with_room(host.exchange, length);
    // Anything but random bytes would be taken for them.
    let stop = host.context.stop;
    if stop.fill_with_random_bytes(host.exchange.buffer(bytes)).is_err() {
        host.exchange.trap(if stop.is_asked() { Trap::Interrupted } else { Trap::Host });
    }
    bytes
}

pub fn word(host: &mut Host, (): ()) -> u64 {
    let address = bytes(host, (8,)).address;
    host.exchange.get(address)
}

pub fn seed(host: &mut Host, (): ()) -> (u64, u64) {
    (word(host, ()), word(host, ()))
}
