//! The address space of freed instances, wiped, and kept for the next ones.
//!
//! Mapping and unmapping a reservation, and faulting its page tables in, is most of what an instance
//! would otherwise cost.

use core::ptr::null_mut;
use core::sync::atomic::{AtomicPtr, AtomicUsize, Ordering};

use super::image;
use crate::abi::Program;
use crate::instance::{Placement, Shortage};

/// It lies where its instance's record did.
struct Vacancy {
    program: *const Program,
    stack_size: usize,
    placement: Placement,
}

/// Whoever swaps a pointer out of a slot owns it, so no lock is needed.
static SLOTS: [AtomicPtr<Vacancy>; 8] = [const { AtomicPtr::new(null_mut()) }; _];
static NEXT_EVICTED: AtomicUsize = AtomicUsize::new(0);

pub fn take(program: &Program, stack_size: usize) -> Result<Placement, Shortage> {
    for mut vacancy in SLOTS.iter().filter_map(|slot| exchange(slot, null_mut())) {
        if !core::ptr::eq(vacancy.program, program) || vacancy.stack_size != stack_size {
            put(vacancy);
        } else if image::map(program, &mut vacancy.placement) {
            return Ok(vacancy.placement);
        }
    }
    Placement::new(program, stack_size).or_else(|_| {
        SLOTS.iter().for_each(|slot| drop(exchange(slot, null_mut())));
        Placement::new(program, stack_size)
    })
}

pub fn give(program: &Program, stack_size: usize, placement: Placement) {
    put(Vacancy { program, stack_size, placement });
}

fn put(vacancy: Vacancy) {
    let place = vacancy.placement.record().cast::<Vacancy>();
    // SAFETY: there is room for an instance's record, which is larger.
    unsafe { place.write(vacancy) };
    let is_free = |slot: &&AtomicPtr<Vacancy>| slot.load(Ordering::Relaxed).is_null();
    let evicted = || &SLOTS[NEXT_EVICTED.fetch_add(1, Ordering::Relaxed) % SLOTS.len()];
    drop(exchange(SLOTS.iter().find(is_free).unwrap_or_else(evicted), place));
}

fn exchange(slot: &AtomicPtr<Vacancy>, new: *mut Vacancy) -> Option<Vacancy> {
    let old = slot.swap(new, Ordering::AcqRel);
    // SAFETY: `put` wrote it, and no one else has the pointer now.
    (!old.is_null()).then(|| unsafe { old.read() })
}
