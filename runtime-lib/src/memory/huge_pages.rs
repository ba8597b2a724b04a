//! When a memory gets transparent huge pages.
//!
//! One of them saves hundreds of page faults and TLB entries, but is cleared in full however little
//! of it is used. So they are kept from the places that a short run touches, and are only made
//! ahead of need for a program that has filled what it had.

use core::cell::Cell;
use core::ops::Range;

use crate::platform::{Errno, GRANULE, Mapping};

/// Their size with 4 KiB pages. Anywhere else, what follows has no effect.
const HUGE: usize = 2 << 20;

/// For a guarded memory that starts at these addresses. Its data, its stack and the start of its
/// heap are usually at one end or the other.
pub fn advise_initial(reservation: &Mapping, memory: Range<usize>) {
    reservation.prefer_huge_pages(memory.start + HUGE..memory.end.saturating_sub(HUGE));
}

/// For a checked memory, whose mapping has just been enlarged. Advice for a part would split the
/// mapping, which could then no longer move.
pub fn advise_movable(mapping: &Mapping, is_initial: bool) {
    if mapping.size() >= if is_initial { 16 * HUGE } else { 2 * HUGE } {
        mapping.prefer_huge_pages(mapping.addresses());
    }
}

/// Opens the addresses `added` to a guarded memory, which started as `initial`.
///
/// A page fault gives a huge page only if all of it is open, which is never so for a heap that
/// grows a little at a time. So the huge page at the new end is opened whole for a moment and
/// touched. Closing its tail makes it many small pages, which are joined when the end has passed.
/// `split` remembers the address of that page.
pub fn grow(
    reservation: &Mapping,
    initial: Range<usize>,
    added: Range<usize>,
    split: &Cell<usize>,
) -> Result<(), Errno> {
    let large = initial.end.max(initial.start + HUGE);
    if added.end <= large {
        return reservation.open(added);
    }
    if added.start <= large {
        reservation.prefer_huge_pages(large..reservation.addresses().end);
    }
    let [old, new] =
        [added.start, added.end].map(|end| end / HUGE * HUGE..end.next_multiple_of(HUGE));
    let passes_old = !old.is_empty() && old.start >= large && old.end <= added.end;
    let old_was_huge = passes_old && split.get() == old.start;

    let reaches_new = !new.is_empty() && new.start >= added.start.max(large);
    let fits = new.end <= reservation.addresses().end;
    if reaches_new && fits && is_filled(initial.start..added.start) {
        reservation.open(added.start..new.end)?;
        // SAFETY: the byte was just opened, and is zero already.
        unsafe { (new.start as *mut u8).write_volatile(0) };
        reservation.close(added.end..new.end).inspect_err(|_| {
            let _ = reservation.close(added.start..new.end);
        })?;
        split.set(new.start);
    } else {
        reservation.open(added)?;
    }
    if old_was_huge {
        reservation.join_huge_pages(old);
    }
    Ok(())
}

/// Whether a good part of the memory's last mebibyte holds something, judging by samples.
fn is_filled(memory: Range<usize>) -> bool {
    const SAMPLES: usize = 16;
    /// Not a power of two, so that the samples do not all meet the headers of large blocks.
    const STRIDE: usize = GRANULE - 1000;
    let holds_something = |sample: &usize| {
        let words = (memory.end - sample * STRIDE) as *const u64;
        // SAFETY: the words are aligned, and lie within the memory.
        (0..32).any(|index| unsafe { words.add(index).read_volatile() } != 0)
    };
    memory.len() >= SAMPLES * STRIDE && (1..=SAMPLES).filter(holds_something).count() >= SAMPLES / 4
}
