//! The heap's reservation: the objects in it, and the parts of it that are open.

use crate::abi::heap::{ALIGNMENT, ELEMENTS_OFFSET, HeapPlan, LENGTH_OFFSET, Offsets, Shape};
use crate::bulk::blocks::keep_loop;
use crate::platform::{GRANULE, Mapping};

/// The size of a huge page. A part that stays below it gets none.
const HUGE: usize = 2 << 20;

/// Up to this size, a loop copies an object sooner than a call could.
const SMALL: u32 = 128;

/// Every access is at a 32-bit offset from `start`, and at most a 32-bit size further. So even if
/// the heap is corrupt it is inside the reservation, where the worst that it can do is fault.
#[derive(Clone, Copy)]
pub struct Space {
    start: *mut u8,
    shapes: &'static [Shape],
    offsets: &'static [u32],
}

impl Space {
    pub fn new(start: *mut u8, plan: &HeapPlan) -> Space {
        // SAFETY: the program is linked.
        unsafe { Space { start, shapes: plan.shapes.as_slice(), offsets: plan.offsets.as_slice() } }
    }

    #[inline(always)]
    pub fn at<T>(&self, offset: impl Into<u64>) -> *mut T {
        self.start.wrapping_add(offset.into() as usize).cast()
    }

    #[inline(always)]
    pub fn read(&self, offset: u32) -> u32 {
        // SAFETY: see the type.
        unsafe { self.at::<u32>(offset).read() }
    }

    #[inline(always)]
    pub fn write(&self, offset: u32, value: u32) {
        // SAFETY: see the type.
        unsafe { self.at::<u32>(offset).write(value) }
    }

    /// Starts to load an object into the cache. Any reference will do.
    #[inline(always)]
    pub fn prefetch(&self, reference: u32) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: it is only a hint, and every x86-64 processor has it.
        unsafe {
            use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T0>(self.at::<i8>(reference));
        }
        let _ = reference;
    }

    #[inline(always)]
    pub fn shape(&self, header: u32) -> &'static Shape {
        &self.shapes[header as usize / 2]
    }

    #[inline(always)]
    pub fn offsets(&self, Offsets { start, count }: Offsets) -> &'static [u32] {
        // SAFETY: they come from the program's read-only plan, whose list has them.
        unsafe {
            core::slice::from_raw_parts(self.offsets.as_ptr().add(start as usize), count as usize)
        }
    }

    #[inline(always)]
    pub fn size(&self, object: u32, shape: &Shape) -> u32 {
        if shape.element_size == 0 {
            return shape.size;
        }
        let elements = self.read(object + LENGTH_OFFSET).wrapping_mul(shape.element_size);
        elements.wrapping_add(ELEMENTS_OFFSET + ALIGNMENT - 1) & !(ALIGNMENT - 1)
    }

    /// Gives the offset of each of an object's references, the last first.
    #[inline(always)]
    pub fn for_each_slot(&self, object: u32, shape: &Shape, mut visit: impl FnMut(u32)) {
        if shape.element_size == 0 {
            for &offset in self.offsets(shape.references).iter().rev() {
                visit(object.wrapping_add(offset));
            }
        } else if shape.references.count != 0 {
            for index in (0..self.read(object + LENGTH_OFFSET)).rev() {
                visit(object.wrapping_add(ELEMENTS_OFFSET).wrapping_add(index.wrapping_mul(4)));
            }
        }
    }

    /// Moves an object to a lower offset, which may overlap it.
    #[inline(always)]
    pub fn copy(&self, from: u32, to: u32, size: u32) {
        let (from, to) = (self.at::<u64>(from), self.at::<u64>(to));
        // SAFETY: see the type.
        unsafe {
            if size > SMALL {
                return to.copy_from(from, size as usize / 8);
            }
            for word in 0..size as usize / 8 {
                to.add(word).write(from.add(word).read());
                keep_loop();
            }
        }
    }

    /// Their part of the heap must be open, and still be zeros.
    pub fn write_constants(&self, plan: &HeapPlan) {
        // SAFETY: the program is linked, and its runs end before its constants do.
        unsafe {
            for run in plan.constants.as_slice() {
                let bytes = run.bytes.as_slice();
                for index in 0..run.count as usize {
                    let destination = self.at::<u8>(run.offset).add(index * bytes.len());
                    destination.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
                }
            }
        }
    }
}

/// Whether a reference is neither null nor an `i31`, and at least as high as `lowest`.
#[inline(always)]
pub fn is_object_from(reference: u32, lowest: u32) -> bool {
    reference >= lowest && reference & 1 == 0
}

/// A part of the reservation that is opened from its start, as it is needed.
pub struct Growing {
    reservation: &'static Mapping,
    start: usize,
    opened: usize,
    /// How much of it may have pages behind it.
    used: usize,
    wants_huge_pages: bool,
}

impl Growing {
    pub fn new(reservation: &'static Mapping, start: usize) -> Growing {
        Growing { reservation, start, opened: 0, used: 0, wants_huge_pages: false }
    }

    pub fn with_huge_pages(self) -> Growing {
        Growing { wants_huge_pages: true, ..self }
    }

    pub fn start(&self) -> *mut u32 {
        self.start as *mut u32
    }

    /// Makes at least the first `size` bytes usable.
    pub fn open(&mut self, size: usize) -> Option<()> {
        let end = self.rounded(size);
        if end > self.opened {
            self.reservation.open(self.start + self.opened..self.start + end).ok()?;
            if self.wants_huge_pages && end >= HUGE {
                self.reservation.prefer_huge_pages(self.start..self.start + end);
            }
            self.opened = end;
        }
        self.used = self.used.max(end);
        Some(())
    }

    /// Returns the pages after the first `size` bytes to the system. They stay usable.
    pub fn give_back(&mut self, size: usize) {
        let end = self.rounded(size);
        if end < self.used {
            self.reservation.discard(self.start + end..self.start + self.used);
            self.used = end;
        }
    }

    fn rounded(&self, size: usize) -> usize {
        let unit = if self.wants_huge_pages && size >= HUGE { HUGE } else { GRANULE };
        (self.start + size).next_multiple_of(unit) - self.start
    }
}
