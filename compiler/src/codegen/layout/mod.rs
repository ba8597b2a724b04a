//! Where an instance's state lies below `base`, and how each memory is protected.

mod numbering;
mod objects;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use wasmweld_runtime::abi::state::{Header, MemoryState, TableState};
use wasmweld_runtime::abi::{heap, threads};

pub use self::numbering::FunctionTags;
pub use self::objects::{Field, Form, Objects, Shape};
use crate::analyze::Plan;
use crate::error::{Diagnostic, Kind, Result};
use crate::flatten::{DataSegmentId, ElementSegmentId, GlobalId, MemoryId, TableId, Unit};
use crate::options::{BoundsChecks, Options};
use crate::types::{AddressType, MemoryType, ValueType};

/// The most state that an instance may have. It keeps every offset within 32 bits.
const MOST_STATE: u64 = 512 << 20;

/// Tables stop being part of the state once it is this large.
const MOST_INLINE_STATE: u64 = 32 << 20;

/// The most bytes that code touches from one address: a `memory.copy` done in line.
pub(super) const WIDEST_ACCESS: u64 = 128;

/// The most [`Limits`] of a memory. Each growth writes them all.
const MOST_LIMITS: u64 = 1024;

/// The largest page of any target.
const LARGEST_PAGE: u64 = 64 << 10;

pub const ELEMENT_SIZE: u64 = 8;

/// A distance below `base`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct StateOffset(pub u32);

#[derive(Debug)]
pub struct Layout {
    /// `base` is `abi::FIXED_BASE`, and not an argument.
    pub fixed_base: bool,
    /// That of the first instance is, and so the primary memory's address.
    pub fixed_root: bool,
    /// Loops and calls look whether the first instance has been interrupted.
    pub polls: bool,
    /// Traps are faults that a signal handler catches, and not calls.
    pub signals: bool,
    /// Functions compare the stack pointer with a limit, and do not rely on a guard.
    pub stack_checks: bool,
    /// All the state, header included.
    pub size: u32,
    /// How much of it, header included, has a first value that the compiler gives.
    pub image_size: u32,
    /// `None` for a constant.
    pub globals: SecondaryMap<GlobalId, Option<StateOffset>>,
    pub memories: PrimaryMap<MemoryId, MemoryLayout>,
    pub tables: PrimaryMap<TableId, TableLayout>,
    /// The 64-bit length of each passive segment, which is zero once it is dropped.
    pub data_lengths: SecondaryMap<DataSegmentId, Option<StateOffset>>,
    pub element_lengths: SecondaryMap<ElementSegmentId, Option<StateOffset>>,
    pub function_tags: FunctionTags,
    pub heap: Option<HeapLayout>,
}

#[derive(Debug)]
pub struct HeapLayout {
    /// To the runtime, its reservation is one more memory.
    pub memory: MemoryLayout,
    /// See `HeapPlan::top`.
    pub top: StateOffset,
    /// The reference to each function, by its tag.
    pub functions: StateOffset,
    pub objects: Objects,
}

#[derive(Clone, Copy, Debug)]
pub struct MemoryLayout {
    /// Its `MemoryState`.
    pub state: StateOffset,
    /// The address space that it owns, which covers every address that code can form. Without
    /// one, every access is checked and, unless it is shared or primary, growth may move it.
    pub reservation: Option<u64>,
    /// It starts at the first instance's `base`.
    pub is_primary: bool,
    /// For one that is checked, and not shared.
    pub bounds: Option<Bounds>,
}

#[derive(Clone, Copy, Debug, Hash)]
pub struct Bounds {
    pub initial_length: u64,
    /// `None` if it never grows.
    pub limits: Option<Limits>,
}

/// An array with the first index that is out of bounds for an access that ends 1, 2, ... bytes past
/// its index. With it a check is one comparison, which takes no register.
#[derive(Clone, Copy, Debug, Hash)]
pub struct Limits {
    pub start: StateOffset,
    pub count: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct TableLayout {
    /// Its `TableState`.
    pub state: StateOffset,
    /// Its elements, if they are part of the state.
    pub inline: Option<StateOffset>,
}

impl Layout {
    pub(super) fn new(unit: &Unit, plan: &Plan, options: &Options) -> Result<Self> {
        let has_threads = unit.threads.is_some();
        let fixed_root = options.target.has_fixed_base() && !options.emit.has_library_code();
        let fixed_base = fixed_root && !has_threads;
        let signals = options.bounds_checks == BoundsChecks::Guard;
        let mut state = Allocator(size_of::<Header>() as u64);
        if has_threads || unit.has_shared_memory() {
            state.allocate(threads::STATE_SIZE as u64);
        }

        let mut globals = SecondaryMap::new();
        for global in plan.written_globals.iter() {
            let size = if unit.globals[global].ty.value == ValueType::V128 { 16 } else { 8 };
            globals[global] = Some(state.allocate(size));
        }

        let mut memories = PrimaryMap::<MemoryId, _>::new();
        for (memory, usage) in &plan.memories {
            let reservation = (signals && can_be_guarded(&unit.memories[memory].ty)).then(|| {
                ((1 << 32) + usage.largest_offset + WIDEST_ACCESS).next_multiple_of(LARGEST_PAGE)
            });
            let state = state.allocate(size_of::<MemoryState>() as u64);
            memories.push(MemoryLayout { state, reservation, is_primary: false, bounds: None });
        }
        let function_tags = match unit.has_heap() {
            true => FunctionTags::by_function(unit, &plan.objects.functions),
            false => FunctionTags::ByType,
        };
        let heap = unit.has_heap().then(|| HeapLayout::new(unit, &function_tags, &mut state));
        let mut heap = heap.transpose()?;
        let candidates =
            memories.iter_mut().filter(|(id, _)| !has_threads || unit.memories[*id].ty.shared);
        let accessed = candidates.map(|(id, layout)| (plan.memories[id].accesses, layout));
        let accessed =
            accessed.chain(heap.as_mut().map(|it| (plan.objects.accesses, &mut it.memory)));
        // Above a fixed base, a checked memory has room to grow in place.
        let can_grow_in_place = fixed_base && !unit.has_shared_memory();
        let placeable =
            accessed.rev().filter(|(_, it)| it.reservation.is_some() || can_grow_in_place);
        if let Some((_, busiest)) =
            placeable.max_by_key(|(accesses, layout)| (layout.reservation.is_some(), *accesses))
        {
            busiest.is_primary = true;
        }

        let (mut data_lengths, mut element_lengths) = (SecondaryMap::new(), SecondaryMap::new());
        for (segment, _) in unit.data_segments.iter().filter(|(_, segment)| segment.is_passive) {
            data_lengths[segment] = Some(state.allocate(8));
        }
        for (segment, _) in unit.element_segments.iter().filter(|(_, segment)| segment.is_passive) {
            element_lengths[segment] = Some(state.allocate(8));
        }

        let mut tables = PrimaryMap::<TableId, _>::new();
        for facts in plan.tables.values() {
            let elements = facts.fixed.as_ref().map(|fixed| fixed.elements.len() as u64);
            let inline = elements.map(|elements| state.allocate(elements * ELEMENT_SIZE));
            tables.push(TableLayout {
                state: state.allocate(size_of::<TableState>() as u64),
                inline,
            });
        }
        let image_size = state.0 as u32;
        for (memory, layout) in memories.iter_mut().filter(|(_, it)| it.reservation.is_none()) {
            let (ty, usage) = (&unit.memories[memory].ty, plan.memories[memory]);
            let limits = || {
                let count = usage.largest_offset.saturating_add(WIDEST_ACCESS).min(MOST_LIMITS);
                Limits { start: state.allocate(8 * count), count: count as u32 }
            };
            layout.bounds = (!ty.shared && usage.accesses > 0).then(|| Bounds {
                initial_length: pages_to_bytes(ty, ty.limits.minimum),
                limits: usage.grows.then(limits),
            });
        }
        for (table, layout) in tables.iter_mut().filter(|(table, _)| !plan.tables[*table].grows) {
            let size = unit.tables[table].ty.limits.minimum.saturating_mul(ELEMENT_SIZE);
            if layout.inline.is_none() && size <= MOST_INLINE_STATE.saturating_sub(state.0) {
                layout.inline = Some(state.allocate(size));
            }
        }

        if state.0 > MOST_STATE {
            let message = format!("the program has more than {} MiB of state", MOST_STATE >> 20);
            return Err(Diagnostic::new(Kind::Limit("instance state"), message).into());
        }
        Ok(Self {
            fixed_base,
            fixed_root,
            // A library's threads must stop when it is freed.
            polls: options.interruptible || has_threads && options.emit.is_library(),
            signals,
            stack_checks: !(fixed_base && signals),
            size: state.0.next_multiple_of(16) as u32,
            image_size,
            globals,
            memories,
            tables,
            data_lengths,
            element_lengths,
            function_tags,
            heap,
        })
    }

    /// For a program that is known to have one.
    pub fn heap(&self) -> &HeapLayout {
        self.heap.as_ref().expect("a program with objects has a heap")
    }
}

impl HeapLayout {
    fn new(unit: &Unit, tags: &FunctionTags, state: &mut Allocator) -> Result<Self> {
        let memory = MemoryLayout {
            state: state.allocate(size_of::<MemoryState>() as u64),
            reservation: Some(heap::RESERVATION),
            is_primary: false,
            bounds: None,
        };
        let (top, functions) =
            (state.allocate(8), state.allocate(u64::from(tags.count()) * ELEMENT_SIZE));
        Ok(Self { memory, top, functions, objects: Objects::new(unit)? })
    }
}

/// Saturates at `u64::MAX`.
pub fn pages_to_bytes(ty: &MemoryType, pages: u64) -> u64 {
    pages.saturating_mul(1 << ty.page_size_log2)
}

/// A guard protects whole pages of the host, and cannot cover a 64-bit address space.
fn can_be_guarded(ty: &MemoryType) -> bool {
    ty.address == AddressType::I32 && 1 << ty.page_size_log2 >= LARGEST_PAGE
}

/// Hands out state downwards; holds the bytes in use.
struct Allocator(u64);

impl Allocator {
    fn allocate(&mut self, size: u64) -> StateOffset {
        self.0 = (self.0 + size).next_multiple_of(if size == 16 { 16 } else { 8 });
        StateOffset(self.0 as u32)
    }
}
