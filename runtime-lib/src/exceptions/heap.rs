//! Where exceptions live in a program without GC: cells of one size, reclaimed by a conservative
//! mark-and-sweep.
//!
//! An `exnref` can be copied anywhere without the runtime's knowing, so when the cells run out, any
//! word that points into one keeps it. The heap grows until a collection frees enough cells to pay
//! for itself, which makes a throw's cost constant and a program that throws forever flat in memory.

use core::ops::Range;
use core::ptr::null_mut;

use crate::abi::SLOT_SIZE;
use crate::abi::state::Exception;
use crate::instance::{Budget, Instance};
use crate::platform::Mapping;
use crate::table::Table;

/// Each chunk is twice the size of the one before.
const FIRST_CHUNK_CELLS: usize = 256;
const MOST_CHUNKS: usize = 20;
/// A collection should free a cell for every so many bytes that it reads.
const BYTES_READ_PER_CELL: usize = 256;

/// The values of `Exception::mark`.
const FREE: u32 = 0;
const ALLOCATED: u32 = 1;
const REACHED: u32 = 2;

pub struct Heap {
    chunks: [Mapping; MOST_CHUNKS],
    chunk_count: usize,
    free: *mut Exception,
    budget: Budget,
}

impl Heap {
    pub fn new(budget: Budget) -> Heap {
        Heap { chunks: [Mapping::EMPTY; _], chunk_count: 0, free: null_mut(), budget }
    }

    /// Makes an exception for the frame whose stack pointer is `catcher`.
    ///
    /// # Safety
    /// The payload must be readable and no larger than the program says. A call must be running.
    #[inline(always)]
    pub unsafe fn allocate(
        &mut self,
        instance: &Instance,
        tag: u32,
        payload: *const [u8],
        catcher: usize,
    ) -> Option<*mut Exception> {
        // SAFETY: the caller's promise; the free list holds only cells of this heap.
        unsafe {
            if self.free.is_null() {
                self.replenish(instance, payload.addr()..payload.addr() + payload.len(), catcher);
            }
            let exception = self.free;
            self.free = exception.as_ref()?.next_free;
            exception.write(Exception { tag, mark: ALLOCATED, next_free: null_mut() });
            exception.add(1).cast::<u8>().copy_from(payload.cast(), payload.len());
            Some(exception)
        }
    }

    #[cold]
    unsafe fn replenish(&mut self, instance: &Instance, payload: Range<usize>, catcher: usize) {
        let cell_size =
            size_of::<Exception>() + instance.program.payload_slots as usize * SLOT_SIZE;
        let chunks = self.chunks.get(..self.chunk_count).unwrap_or_default();
        let mut marker = Marker { chunks, cell_size, pending: null_mut(), bytes_read: 0 };
        if !chunks.is_empty() {
            // SAFETY: the caller's promise.
            unsafe { marker.mark(instance, payload, catcher) };
        }
        let bytes_read = marker.bytes_read;
        let (mut freed, mut cells) = (0, 0);
        for chunk in chunks {
            freed += sweep(chunk, cell_size, &mut self.free);
            cells += chunk.size() / cell_size;
        }
        if freed <= (cells / 2).max(bytes_read / BYTES_READ_PER_CELL) {
            self.add_chunk(cell_size);
        }
    }

    fn add_chunk(&mut self, cell_size: usize) -> Option<()> {
        let chunk = self.chunks.get_mut(self.chunk_count)?;
        let size = (FIRST_CHUNK_CELLS << self.chunk_count) * cell_size;
        self.budget.spend(size, || chunk.resize(size).ok())?;
        self.chunk_count += 1;
        sweep(chunk, cell_size, &mut self.free);
        Some(())
    }
}

/// Puts the cells that were not reached on the free list, and counts them.
fn sweep(chunk: &Mapping, cell_size: usize, free: &mut *mut Exception) -> usize {
    let mut freed = 0;
    for address in chunk.addresses().step_by(cell_size) {
        let cell = address as *mut Exception;
        // SAFETY: the chunk consists of whole cells, and no generated code is running.
        unsafe {
            if (*cell).mark == REACHED {
                (*cell).mark = ALLOCATED;
            } else {
                cell.write(Exception { tag: 0, mark: FREE, next_free: *free });
                // A later, shorter payload must not inherit references.
                cell.add(1).cast::<u8>().write_bytes(0, cell_size - size_of::<Exception>());
                *free = cell;
                freed += 1;
            }
        }
    }
    freed
}

struct Marker<'a> {
    chunks: &'a [Mapping],
    cell_size: usize,
    /// The cells whose payloads are still to be read, linked by `next_free`.
    pending: *mut Exception,
    bytes_read: usize,
}

impl Marker<'_> {
    /// Registers need no reading: a landing pad expects nothing of them.
    unsafe fn mark(&mut self, instance: &Instance, payload: Range<usize>, catcher: usize) {
        // SAFETY: each range is mapped for as long as the instance or the activation lasts.
        unsafe {
            self.scan(payload);
            let mut activation = instance.calls.innermost();
            let mut last_top = 0;
            while let Some(current) = activation {
                // How much of an outer call's stack is in use is not known.
                let start = if last_top == 0 { catcher } else { current.stack.bottom };
                if current.stack.top != last_top {
                    self.scan(start..current.stack.top);
                }
                last_top = current.stack.top;
                activation = current.outer.as_ref();
            }
            let base = instance.base.addr();
            self.scan(base - instance.program.state_size as usize..base);
            for table in Table::all(instance).filter(|table| table.plan.holds_exceptions != 0) {
                let elements = table.elements();
                self.scan(elements.addr()..elements.addr() + elements.len() * size_of::<u64>());
            }
            while !self.pending.is_null() {
                let cell = self.pending;
                self.pending = (*cell).next_free;
                self.scan(cell.add(1).addr()..cell.addr() + self.cell_size);
            }
        }
    }

    unsafe fn scan(&mut self, addresses: Range<usize>) {
        self.bytes_read += addresses.len();
        for index in addresses.start.div_ceil(8)..addresses.end / 8 {
            // SAFETY: the caller's range is mapped. A stack's words may never have been written,
            // which a volatile read does not mind.
            let word = unsafe { ((index * 8) as *const usize).read_volatile() };
            if let Some(chunk) = self.chunks.iter().find(|chunk| chunk.addresses().contains(&word))
            {
                let cell =
                    (word - (word - chunk.addresses().start) % self.cell_size) as *mut Exception;
                // SAFETY: that is the start of a cell.
                unsafe {
                    if (*cell).mark == ALLOCATED {
                        (*cell).mark = REACHED;
                        (*cell).next_free = core::mem::replace(&mut self.pending, cell);
                    }
                }
            }
        }
    }
}
