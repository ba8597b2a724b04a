//! What WASI 0.2's resources stand for. An object keeps the one that it was made from alive.

use super::listings::Listing;
use super::names::Lookup;
use super::poll::Pollable;
use super::sockets::Socket;
use super::streams::Stream;
use super::{Exchange, Host};
use crate::abi::Trap;
use crate::small_list::SmallList;
use crate::wasi::error::Error;
use crate::wasi::{Context, files};

/// The number of no object. It is the representation of those that hold nothing, such as a
/// terminal, the network, or a stream of `wasi:http`, which is always closed.
pub const NOTHING: u32 = 0;

pub enum Object {
    /// With the next that is free.
    Free(u32),
    /// A granted directory is lent, since it can be asked for again.
    Descriptor {
        fd: u32,
        is_lent: bool,
    },
    Stream(Stream),
    Error(Error),
    Pollable(Pollable),
    Listing(Listing),
    Socket(Socket),
    /// Either of a UDP socket's streams.
    Datagrams,
    Lookup(Lookup),
}

struct Slot {
    object: Object,
    parent: u32,
    /// Its handle, and its children.
    uses: u32,
}

/// An object's number is its index plus one.
pub struct Objects {
    slots: SmallList<Slot, 8>,
    free: u32,
}

impl Objects {
    pub const fn new() -> Objects {
        Objects { slots: SmallList::new(), free: NOTHING }
    }

    fn slot(&mut self, number: u32) -> Option<&mut Slot> {
        self.slots.get_mut((number as usize).wrapping_sub(1))
    }

    pub(super) fn get(&mut self, number: u32) -> Option<&mut Object> {
        Some(&mut self.slot(number)?.object)
    }

    pub(super) fn parent(&mut self, number: u32) -> u32 {
        self.slot(number).map_or(NOTHING, |slot| slot.parent)
    }
}

impl Host<'_> {
    pub(super) fn add(&mut self, object: Object, parent: u32) -> u32 {
        let objects = &mut self.context.objects;
        objects.slot(parent).into_iter().for_each(|parent| parent.uses += 1);
        let (new, number) = (Slot { object, parent, uses: 1 }, objects.free);
        if let Some(slot @ &mut Slot { object: Object::Free(next), .. }) = objects.slot(number) {
            *slot = new;
            objects.free = next;
            return number;
        }
        objects.slots.push(new).unwrap_or_else(|_| self.exchange.trap(Trap::OutOfMemory));
        objects.slots.len() as u32
    }

    pub(super) fn object(&mut self, number: u32) -> Option<&mut Object> {
        self.context.objects.get(number)
    }
}

pub fn drop_object(context: &mut Context, exchange: Exchange, mut number: u32) -> Result<(), Trap> {
    loop {
        let free = context.objects.free;
        let Some(slot) = context.objects.slot(number) else { return Ok(()) };
        slot.uses -= 1;
        if slot.uses > 0 {
            return Ok(());
        }
        let (object, parent) =
            (core::mem::replace(&mut slot.object, Object::Free(free)), slot.parent);
        context.objects.free = number;
        if let Object::Descriptor { fd, is_lent: false } | Object::Socket(Socket { fd, .. }) =
            object
        {
            // Dropping cannot fail.
            let _ = files::fd_close(context, exchange.memory(), fd);
        }
        number = parent;
    }
}
