//! Collects the old generation: marks what is reachable, and slides it down in place.
//!
//! The marks cover every word of a live object, so its new offset is the number of marks below it.
//! That needs no room in the object, and lets one pass both update references and move objects.

use core::ops::Range;

use super::roots::Roots;
use super::space::{Space, is_object_from};
use crate::abi::heap::{ALIGNMENT, FIRST_OBJECT};
use crate::platform::Mapping;

/// The bytes that one word of marks covers.
const BLOCK: u32 = 64 * ALIGNMENT;

/// The oldest objects stay where they are if at most one in this many of their bytes is garbage.
const TOLERATED: usize = 16;

const LOOKAHEAD: usize = 16;

/// Gives the new end of `objects`, or changes nothing if there is no memory for the marks.
/// `is_thorough` leaves no garbage at all.
pub fn compact(space: Space, roots: &Roots, objects: Range<u32>, is_thorough: bool) -> Option<u32> {
    let blocks = objects.len().div_ceil(BLOCK as usize) + 1;
    // Each object is pushed once at most. Only the pages that are touched cost anything.
    let most_pending = objects.len() / ALIGNMENT as usize + 1;
    let scratch = Mapping::new(blocks * 12 + most_pending * 4).ok()?;
    // SAFETY: the mapping is zeros, and has room for the three in this order.
    let (words, destinations, pending) = unsafe {
        use core::slice::from_raw_parts_mut as slice;
        let destinations = scratch.start().add(8 * blocks).cast::<u32>();
        let words = slice(scratch.start().cast::<u64>(), blocks);
        (words, slice(destinations, blocks), slice(destinations.add(blocks), most_pending))
    };
    let mut marks = Marks { first: objects.start, words };
    update_roots(space, roots, objects.start, &mut |root| {
        marks.trace(space, root, pending);
        root
    });

    let kept = if is_thorough { 0 } else { marks.dense_blocks() };
    let mut end = objects.start + kept as u32 * BLOCK;
    if end >= objects.end {
        return Some(objects.end);
    }
    let first_moved = end;
    for (destination, word) in destinations.iter_mut().zip(&*marks.words).skip(kept) {
        *destination = end;
        end += word.count_ones() * ALIGNMENT;
    }
    let moves = Moves { marks, destinations, first_moved };
    update_roots(space, roots, objects.start, &mut |root| moves.destination(root));
    moves.slide(space, objects);
    Some(end)
}

/// The constants are never garbage, so their fields are roots too.
fn update_roots(
    space: Space,
    roots: &Roots,
    constants_end: u32,
    update: &mut dyn FnMut(u32) -> u32,
) {
    roots.update(space, update);
    let mut object = FIRST_OBJECT;
    while object < constants_end {
        let shape = space.shape(space.read(object));
        space.for_each_slot(object, shape, |slot| {
            if is_object_from(space.read(slot), constants_end) {
                space.write(slot, update(space.read(slot)));
            }
        });
        object += space.size(object, shape);
    }
}

/// A bit for each word of the old generation.
struct Marks<'a> {
    first: u32,
    words: &'a mut [u64],
}

impl Marks<'_> {
    #[inline(always)]
    fn position(&self, offset: u32) -> (usize, u32) {
        let index = (offset - self.first) / ALIGNMENT;
        (index as usize / 64, index % 64)
    }

    /// Marks the first word of the object that a reference is to, and says whether that is new.
    #[inline(always)]
    fn discover(&mut self, reference: u32) -> bool {
        is_object_from(reference, self.first) && {
            let (word, bit) = self.position(reference);
            let old = self.words[word];
            self.words[word] = old | 1 << bit;
            old >> bit & 1 == 0
        }
    }

    #[inline(always)]
    fn cover(&mut self, object: u32, size: u32) {
        let (mut word, mut bit) = self.position(object);
        let mut count = size / ALIGNMENT;
        while bit + count >= 64 {
            self.words[word] |= u64::MAX << bit;
            (word, count, bit) = (word + 1, count - (64 - bit), 0);
        }
        self.words[word] |= ((1 << count) - 1) << bit;
    }

    /// Marks all that a root leads to.
    fn trace(&mut self, space: Space, root: u32, pending: &mut [u32]) {
        pending[0] = root;
        let mut count = usize::from(self.discover(root));
        // An object waits here for a while after it was prefetched.
        let (mut queue, mut first, mut end) = ([0; LOOKAHEAD], 0, 0);
        loop {
            while count > 0 && end - first < LOOKAHEAD {
                count -= 1;
                space.prefetch(pending[count]);
                queue[end % LOOKAHEAD] = pending[count];
                end += 1;
            }
            if first == end {
                return;
            }
            let object = queue[first % LOOKAHEAD];
            first += 1;
            let shape = space.shape(space.read(object));
            self.cover(object, space.size(object, shape));
            space.for_each_slot(object, shape, |slot| {
                let reference = space.read(slot);
                if self.discover(reference) {
                    pending[count] = reference;
                    count += 1;
                }
            });
        }
    }

    /// How many of the first blocks are not worth compacting.
    fn dense_blocks(&self) -> usize {
        let (mut dense, mut garbage) = (0, 0);
        for (blocks, word) in (1..).zip(&*self.words) {
            garbage += word.count_zeros() as usize;
            if garbage * TOLERATED <= 64 * blocks && *word != 0 {
                dense = blocks;
            }
        }
        dense
    }

    /// The first marked word from `offset` on.
    #[inline(always)]
    fn next(&self, offset: u32) -> Option<u32> {
        let (mut word, bit) = self.position(offset);
        let mut bits = self.words.get(word)? & u64::MAX << bit;
        while bits == 0 {
            word += 1;
            bits = *self.words.get(word)?;
        }
        Some(self.first + word as u32 * BLOCK + bits.trailing_zeros() * ALIGNMENT)
    }
}

struct Moves<'a> {
    marks: Marks<'a>,
    /// Where the first marked word of each block goes.
    destinations: &'a [u32],
    first_moved: u32,
}

impl Moves<'_> {
    #[inline(always)]
    fn destination(&self, reference: u32) -> u32 {
        if !is_object_from(reference, self.first_moved) {
            return reference;
        }
        let (word, bit) = self.marks.position(reference);
        let below = self.marks.words[word] & ((1 << bit) - 1);
        self.destinations[word] + below.count_ones() * ALIGNMENT
    }

    fn slide(&self, space: Space, objects: Range<u32>) {
        let (mut offset, mut free) = (objects.start, self.first_moved);
        while let Some(object) = self.marks.next(offset) {
            let shape = space.shape(space.read(object));
            let size = space.size(object, shape);
            space.for_each_slot(object, shape, |slot| {
                if is_object_from(space.read(slot), self.first_moved) {
                    space.write(slot, self.destination(space.read(slot)));
                }
            });
            offset = object + size;
            if object <= free {
                free = free.max(offset);
            } else {
                space.copy(object, free, size);
                free += size;
            }
        }
    }
}
