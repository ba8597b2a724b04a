//! What differs between processors. Each file defines the same items:
//!
//! | Item | Job |
//! | --- | --- |
//! | `enter` | `code(base, slots)` on the stack that ends at `stack`, or on this one if that is zero. It saves every callee-saved register, stores its own frame pointer in the first word of `activation`, keeps `activation` at `ACTIVATION_OFFSET` from there, and returns zero. |
//! | `leave` | makes the `enter` with that frame pointer return `status`, from any depth |
//! | `land` | continues at a landing pad |
//! | `with_caller!` | defines a builtin that passes its caller's frame record as a first argument |
//! | `Processor` | says whether a feature is present, by Cranelift's name. One that cannot be detected is. |
//!
//! A *frame pointer* points at a frame record: the caller's frame pointer and,
//! `RETURN_ADDRESS_OFFSET` bytes further, the return address.

#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
#[cfg_attr(target_arch = "riscv64", path = "riscv64.rs")]
#[cfg_attr(target_arch = "s390x", path = "s390x.rs")]
#[cfg_attr(target_arch = "x86_64", path = "x86_64.rs")]
mod current;

pub use current::*;

/// A feature's name, padded with zeros. It holds no pointer, so a table needs no relocations.
type Name = [u8; 13];

const fn name(text: &str) -> Name {
    let mut name = [0; _];
    name.split_at_mut(text.len()).0.copy_from_slice(text.as_bytes());
    name
}

fn look_up<T: Copy>(table: &[(Name, T)], feature: &[u8]) -> Option<T> {
    let is_named = |name: &Name| name.starts_with(feature) && name.get(feature.len()) == Some(&0);
    table.iter().find(|(name, _)| is_named(name)).map(|&(_, value)| value)
}
