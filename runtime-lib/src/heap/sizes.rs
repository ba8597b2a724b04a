//! How large the nursery is, and when the old generation is collected. All sizes are in bytes.

use crate::abi::heap::{ALIGNMENT, FIRST_OBJECT, NURSERY};

/// The nursery starts small enough to stay in the processor's cache, and doubles while a collection
/// has to handle more than one part in `BUSY` of it. It halves when that has been less than one in
/// `IDLE` for `PATIENCE` collections.
const SMALLEST_NURSERY: usize = 256 << 10;
const LARGEST_NURSERY: usize = 32 << 20;
const BUSY: usize = 32;
const IDLE: usize = 256;
const PATIENCE: u32 = 16;

/// The old generation is collected when it has doubled, or grown by this much if that is more.
const LEAST_GROWTH: usize = 4 << 20;

/// It is also collected when this many times its size has passed through the nursery, so that
/// memory is given back even if nothing is promoted any more.
const TURNOVER: usize = 64;

/// A heap is full when there is no room for a nursery of this size. Going on with less would only
/// collect all the time.
const LAST_NURSERY: usize = 4 << 10;

/// In the test mode: an array is large from this size on, and the old generation is collected after
/// one allocation for each so many bytes that it has.
const STRESSED_LARGE: usize = 256;
const STRESSED_BYTES: usize = 4 << 10;

pub struct Sizes {
    /// For the old generation and twice the nursery, all of which may have to be copied.
    limit: usize,
    /// The nursery, if the limit allows.
    wanted: usize,
    idle_collections: u32,
    /// The size at which the old generation is due.
    threshold: usize,
    /// What has passed through the nursery since it last was.
    turnover: usize,
    /// Every allocation collects.
    pub is_stressed: bool,
}

impl Sizes {
    pub fn new(limit: usize, constants: usize, is_stressed: bool) -> Option<Sizes> {
        let limit = limit.min((NURSERY - FIRST_OBJECT) as usize);
        let wanted = SMALLEST_NURSERY;
        let mut sizes =
            Sizes { limit, wanted, idle_collections: 0, threshold: 0, turnover: 0, is_stressed };
        sizes.after_old(constants);
        (constants <= limit).then_some(sizes)
    }

    /// Whether an array is better not copied out of the nursery.
    pub fn is_large(&self, size: usize) -> bool {
        size > if self.is_stressed { STRESSED_LARGE } else { self.nursery() / 2 }
    }

    pub fn is_old_due(&self, old: usize) -> bool {
        let is_stale = match self.is_stressed {
            true => self.turnover >= old / STRESSED_BYTES,
            false => self.turnover >= TURNOVER * old.max(LEAST_GROWTH),
        };
        is_stale || old > self.threshold || self.is_short(old)
    }

    /// Whether the limit leaves no room for a whole nursery.
    pub fn is_short(&self, old: usize) -> bool {
        old + 2 * self.nursery() > self.limit
    }

    /// `handled` is what was copied or read.
    pub fn after_young(&mut self, used: usize, handled: usize) {
        self.turnover += if self.is_stressed { 1 } else { used };
        self.idle_collections = if handled * IDLE < used { self.idle_collections + 1 } else { 0 };
        if handled * BUSY > self.wanted {
            self.wanted = (2 * self.wanted).min(LARGEST_NURSERY);
        } else if self.idle_collections == PATIENCE {
            (self.wanted, self.idle_collections) = ((self.wanted / 2).max(SMALLEST_NURSERY), 0);
        }
    }

    /// Gives how much of the old generation's memory will soon be needed again.
    pub fn after_old(&mut self, live: usize) -> usize {
        self.threshold = live + live.max(LEAST_GROWTH).max(self.nursery());
        self.turnover = 0;
        self.threshold
    }

    /// The size of the next nursery, which must hold `needed` bytes, if there is room for one.
    pub fn next_nursery(&self, old: usize, needed: usize) -> Option<usize> {
        let room = (self.limit.checked_sub(old)? / 2) & !(ALIGNMENT as usize - 1);
        let wanted = if self.is_stressed { 0 } else { self.nursery() };
        (room >= needed.max(LAST_NURSERY)).then_some(wanted.max(needed).min(room))
    }

    fn nursery(&self) -> usize {
        self.wanted.min((self.limit / 16).max(LAST_NURSERY) & !(ALIGNMENT as usize - 1))
    }
}
