//! Collects the nursery, by copying what is reachable to the end of the old generation.
//!
//! The copy is depth-first, so an object's first child lies next to it, and the nodes of a list or
//! a tree are in the order in which they are likely to be read.

use core::mem::MaybeUninit;

use super::roots::Roots;
use super::space::{Space, is_object_from};
use crate::abi::heap::{DIRTY, DIRTY_SPAN, NURSERY, REMEMBERED, REMEMBERED_SPAN};

/// Set in the header of an object that has been copied. The other bits say where to.
const MOVED: u32 = 1;

const WORDS_PER_DIRTY_BYTE: u32 = DIRTY_SPAN / REMEMBERED_SPAN;

/// Gives the new end of the old generation, and the bytes of roots that were read.
///
/// There must be room for the whole nursery after `old_end`, and as much at `pending`.
pub fn evacuate(space: Space, roots: &Roots, old_end: u32, pending: *mut u32) -> (u32, usize) {
    let mut copier = Copier { space, end: old_end, pending };
    let read = roots.update(space, &mut |reference| copier.survivor(reference));
    let remembered = copier.follow_remembered(old_end);
    (copier.end, read + remembered)
}

struct Copier {
    space: Space,
    end: u32,
    /// A stack of the slots in copies that still refer to the nursery.
    pending: *mut u32,
}

impl Copier {
    /// What a reference has become, once all that it leads to has been copied.
    #[inline(always)]
    fn survivor(&mut self, reference: u32) -> u32 {
        if is_object_from(reference, NURSERY) { self.copy_graph(reference) } else { reference }
    }

    #[inline(never)]
    fn copy_graph(&mut self, root: u32) -> u32 {
        let (space, bottom, mut end) = (self.space, self.pending, self.end);
        let (mut top, mut object) = (bottom, root);
        let mut slot = None;
        loop {
            let header = space.read(object);
            let mut copy = header & !MOVED;
            if header & MOVED == 0 {
                let shape = space.shape(header);
                let size = space.size(object, shape);
                (copy, end) = (end, end.wrapping_add(size));
                space.copy(object, copy, size);
                space.write(object, copy | MOVED);
                space.for_each_slot(copy, shape, |slot| {
                    // SAFETY: each slot of the nursery is pushed once at most, and none is its
                    // first. If the heap is corrupt, pages that fault follow.
                    unsafe { top.write(slot) };
                    let child = space.read(slot);
                    if is_object_from(child, NURSERY) {
                        space.prefetch(child);
                        top = top.wrapping_add(1);
                    }
                });
            }
            if let Some(slot) = slot {
                space.write(slot, copy);
            }
            if top == bottom {
                self.end = end;
                return space.read(root) & !MOVED;
            }
            top = top.wrapping_sub(1);
            // SAFETY: it was pushed above.
            let next = unsafe { top.read() };
            (slot, object) = (Some(next), space.read(next));
        }
    }

    /// Updates the slots that the write barrier noted, and forgets them. Gives the bytes read.
    fn follow_remembered(&mut self, old_end: u32) -> usize {
        let (dirty, groups) = (self.space.at::<u64>(DIRTY), old_end.div_ceil(8 * DIRTY_SPAN));
        let mut read = 0;
        for group in 0..groups {
            // SAFETY: the table is open for the whole old generation, and eight bytes more.
            let bytes = unsafe { &mut *dirty.add(group as usize) };
            if *bytes != 0 {
                for (span, byte) in (8 * group..).zip(core::mem::take(bytes).to_ne_bytes()) {
                    read += if byte != 0 { self.follow_span(span) } else { 0 };
                }
            }
        }
        read + groups as usize
    }

    /// The slots are listed first, so that their objects are on their way to the cache together.
    fn follow_span(&mut self, span: u32) -> usize {
        let (mut slots, mut count) = ([MaybeUninit::uninit(); DIRTY_SPAN as usize / 4], 0);
        for word in span * WORDS_PER_DIRTY_BYTE..(span + 1) * WORDS_PER_DIRTY_BYTE {
            // SAFETY: the bitmap is open wherever a byte can be dirty.
            let mut bits =
                unsafe { self.space.at::<u32>(REMEMBERED).add(word as usize).replace(0) };
            while bits != 0 {
                let slot = word * REMEMBERED_SPAN + 4 * bits.trailing_zeros();
                self.space.prefetch(self.space.read(slot));
                slots[count].write(slot);
                (bits, count) = (bits & (bits - 1), count + 1);
            }
        }
        for slot in &slots[..count] {
            // SAFETY: it was written above.
            let slot = unsafe { slot.assume_init() };
            let survivor = self.survivor(self.space.read(slot));
            self.space.write(slot, survivor);
        }
        count * size_of::<u32>()
    }
}

/// Does for a range what generated code does for one slot.
#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_remember(heap: *mut u8, first: u32, count: u32) {
    for slot in (0..count).map(|index| first.wrapping_add(index.wrapping_mul(4)) as usize) {
        // SAFETY: any 32-bit offset is inside the reservation, and so are its bit and its byte.
        unsafe {
            if is_object_from(heap.add(slot).cast::<u32>().read(), NURSERY) {
                let word = heap
                    .add(REMEMBERED as usize)
                    .cast::<u32>()
                    .add(slot / REMEMBERED_SPAN as usize);
                *word |= 1 << (slot / 4 % 32);
                heap.add(DIRTY as usize + slot / DIRTY_SPAN as usize).write(1);
            }
        }
    }
}
