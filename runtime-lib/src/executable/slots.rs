//! The array that carries an entry's arguments in and its results out.

use crate::abi::{Entry, SLOT_SIZE};
use crate::platform::Mapping;

pub struct Slots(Mapping);

impl Slots {
    pub fn new(entry: &Entry) -> Slots {
        let count = entry.parameters.length.max(entry.results.length) as usize;
        Slots(Mapping::new(count * SLOT_SIZE).unwrap_or_else(|_| super::fail("out of memory")))
    }

    pub fn start(&mut self) -> *mut u8 {
        self.0.start()
    }

    /// The first `count` slots.
    pub fn first(&mut self, count: usize) -> &mut [[u8; SLOT_SIZE]] {
        let count = count.min(self.0.size() / SLOT_SIZE);
        // SAFETY: the mapping holds that many, and is borrowed for as long.
        unsafe { core::slice::from_raw_parts_mut(self.start().cast(), count) }
    }
}
