//! Gives each part of a program its addresses in the memory and the table that they share.
//!
//! A position-independent program is laid out whole: the stack, each module's data, then the heap.
//! An ordinary main module has its addresses already, and its heap runs to the end of the memory,
//! wherever that is. The libraries then go past its initial memory, in a [`Reservation`].

use std::ops::Range;

use wasmparser::Operator;

use super::conventions::contains;
use super::object::{ENV, Object, STACK_POINTER};
use super::section::Requirement;
use super::{Binding, MAIN, Part};
use crate::error::{Diagnostic, Kind};
use crate::limits::FLATTENED_ITEMS;
use crate::read::{CoreItem, ExternType, Types};
use crate::resolve::value::Import;
use crate::resolve::{Enlargement, Placement};
use crate::types::{
    AddressType, HeapType, Limits, MemoryType, ReferenceType, TableType, ValueType,
};

/// A position-independent module does not record the size that it was linked for.
const STACK_SIZE: u64 = 1 << 20;

/// No object lies below this, so that none has a null address, or one near it.
const LOWEST_ADDRESS: u64 = 1024;

/// Room before a reservation for what an allocator keeps ahead of its blocks.
const ALLOCATOR_HEADROOM: u64 = 1 << 16;

pub(super) struct Layout {
    /// With its limits enlarged.
    pub memory: MemoryType,
    pub table: TableType,
    /// One for each object. An ordinary main module's start at zero.
    pub placements: Vec<Placement>,
    /// Empty if the main module has a stack pointer of its own, or nothing needs one.
    pub stack: Range<u64>,
    /// The end of the last object's data.
    pub data_end: u64,
    /// The end of the last object's table slots.
    pub table_end: u64,
    pub reservation: Option<Reservation>,
}

/// The only way to keep an allocator from some memory, whichever allocator it is, is to allocate
/// that memory. The address of a block is not known beforehand, so the block is made to reach from
/// the lowest address that it can have to past the libraries, which lie above the highest.
pub(super) struct Reservation {
    pub malloc: CoreItem,
    pub size: u64,
    /// What the block must cover.
    pub libraries: Range<u64>,
}

impl Layout {
    pub fn new(objects: &[Object], types: &Types) -> Result<Self, Diagnostic> {
        let main = &objects[0];
        let (mut memory, table) = shared_types(objects)?;
        let page = 1 << memory.page_size_log2;
        let stack_pointer = main.find(STACK_POINTER);
        let is_fixed = !main.is_position_independent() && !main.is_library();
        let malloc = if is_fixed { allocator(objects, memory.address, types)? } else { None };

        let mut placements = Vec::new();
        let (mut address, mut slot) = (LOWEST_ADDRESS, 1);
        if is_fixed {
            let memory = main.memory().map_or(0, |ty| ty.limits.minimum.saturating_mul(page));
            let table = main.table().map_or(0, |ty| ty.limits.minimum);
            placements.push(Placement { memory: 0..memory, table: 0..table });
            let headroom = if malloc.is_some() { ALLOCATOR_HEADROOM } else { 0 };
            (address, slot) = (address.max(memory.saturating_add(headroom)), slot.max(table));
        }
        let start = address;
        let mut wanted = objects.iter().flat_map(Object::wanted_symbols);
        let needs_stack = stack_pointer.is_none() && wanted.any(|symbol| symbol == STACK_POINTER);
        let size = if needs_stack { STACK_SIZE } else { 0 };
        let stack = allocate(&mut address, Requirement { size, alignment_log2: 4 });
        for object in &objects[placements.len()..] {
            let (memory, table) = requirements(object, page);
            placements.push(Placement {
                memory: allocate(&mut address, memory),
                table: allocate(&mut slot, table),
            });
        }
        let data_end = allocate(&mut address, Requirement { size: 0, alignment_log2: 4 }).start;

        let largest = match memory.address {
            AddressType::I32 => u64::from(u32::MAX),
            AddressType::I64 => 1 << 48,
        };
        if data_end > largest - ALLOCATOR_HEADROOM {
            return Err(fault(
                main,
                format!("the libraries of {} do not fit in its memory", main.file()),
            ));
        }
        let slots = usize::try_from(slot).unwrap_or(usize::MAX);
        FLATTENED_ITEMS.check(slots).map_err(|limit| limit.at(main.module.place.clone()))?;
        let reservation = malloc.filter(|_| data_end > start).map(|malloc| {
            let heap_base = main.find("__heap_base").or(stack_pointer);
            let lowest = heap_base.and_then(|global| main.constant(global)).unwrap_or(0);
            Reservation { malloc, size: data_end - lowest.min(start), libraries: start..data_end }
        });
        // The program keeps all the room that it was given to grow in.
        let added = match &reservation {
            Some(reservation) => (reservation.size + ALLOCATOR_HEADROOM).div_ceil(page),
            None if malloc.is_some() => 0,
            None => {
                let added = data_end.div_ceil(page).saturating_sub(memory.limits.minimum);
                memory.limits.minimum += added;
                added
            }
        };
        let Limits { minimum, maximum } = &mut memory.limits;
        *maximum = maximum
            .map(|pages| pages.saturating_add(added).min(largest.div_ceil(page)).max(*minimum));
        Ok(Self { memory, table, placements, stack, data_end, table_end: slot, reservation })
    }

    /// The address of a symbol that a static linker would have defined. These come before the main
    /// module's own, unless its allocator has the heap.
    pub fn linker_symbol(&self, name: &str) -> Option<u64> {
        let has_stack = !self.stack.is_empty();
        let has_heap = self.reservation.is_none();
        match name {
            "__heap_base" | "__data_end" if has_heap => Some(self.data_end),
            "__heap_end" if has_heap => {
                Some(self.memory.limits.minimum.saturating_mul(1 << self.memory.page_size_log2))
            }
            "__stack_low" if has_stack => Some(self.stack.start),
            "__stack_high" | "__global_base" if has_stack => Some(self.stack.end),
            _ => None,
        }
    }

    pub fn memory_binding(main: &Object) -> Binding {
        Binding::Defined(main.own_memory().map_or(Part::Globals, |_| MAIN), CoreItem::Memory(0))
    }

    pub fn table_binding(main: &Object) -> Binding {
        Binding::Defined(main.own_table().map_or(Part::Globals, |_| MAIN), CoreItem::Table(0))
    }

    /// The new limits of the main module's own memory and table.
    pub fn enlargements(&self, main: &Object, table_end: u64) -> Vec<Enlargement> {
        let memory = main.own_memory().map(|item| Enlargement { item, limits: self.memory.limits });
        let table = main.own_table().map(|item| {
            let Limits { minimum, maximum } = self.table.limits;
            let added = table_end.saturating_sub(minimum);
            let maximum = maximum.map(|elements| {
                elements.saturating_add(added).min(u32::MAX.into()).max(minimum + added)
            });
            Enlargement { item, limits: Limits { minimum: minimum + added, maximum } }
        });
        memory.into_iter().chain(table).collect()
    }
}

/// Saturates, so that what does not fit is found out at the end.
fn allocate(next: &mut u64, Requirement { size, alignment_log2 }: Requirement) -> Range<u64> {
    let start = next.checked_next_multiple_of(1 << alignment_log2).unwrap_or(u64::MAX);
    *next = start.saturating_add(size);
    start..*next
}

/// What a position-independent module needs of the memory and of the table.
fn requirements(object: &Object, page: u64) -> (Requirement, Requirement) {
    let (mut memory, mut table) = match &object.section {
        Some(section) => (section.memory, section.table),
        // Then only the memory that it asks for says how much zeroed data follows its segments.
        None => {
            let size = object.memory().map_or(0, |ty| ty.limits.minimum.saturating_mul(page));
            (Requirement { size, alignment_log2: 16 }, Requirement::default())
        }
    };
    let ends =
        object.table_segments(0).map(|(start, slots)| start.saturating_add(slots.len() as u64));
    table.size = ends.fold(table.size, u64::max);
    memory.size = memory.size.max(object.data_end());
    (memory, table)
}

/// The main module's memory and table, else a library's, else ones that nothing will use.
fn shared_types(objects: &[Object]) -> Result<(MemoryType, TableType), Diagnostic> {
    let main = &objects[0];
    let imports = main.imports.memories.first().into_iter().chain(main.imports.tables.first());
    let mut imports = imports.filter_map(|&id| Import::of(&main.module, id));
    if let Some(import) = imports.find(|import| import.name != ENV) {
        let (file, kind) = (main.file(), import.ty.kind());
        let message = format!(
            "{file} has shared libraries, so its {kind} must be its own or come from \"env\""
        );
        return Err(fault(main, message).at(import.place()));
    }
    let (address, limits) = (AddressType::I32, Limits { minimum: 0, maximum: None });
    let memory = MemoryType { address, limits, page_size_log2: 16, shared: false };
    let element = ReferenceType { nullable: true, heap: HeapType::Function };
    let table =
        objects.iter().find_map(Object::table).unwrap_or(TableType { address, limits, element });
    if table.element != element {
        return Err(fault(main, format!("the first table of {} must hold `funcref`", main.file())));
    }
    Ok((objects.iter().find_map(Object::memory).unwrap_or(memory), table))
}

/// The main module's `malloc`, if it can reach past the memory that the module starts with.
fn allocator(
    objects: &[Object],
    address: AddressType,
    types: &Types,
) -> Result<Option<CoreItem>, Diagnostic> {
    let [main, _, ..] = objects else { return Ok(None) };
    let is_malloc = |&item: &CoreItem| {
        let ExternType::Function(ty) = main.type_of(item) else { return false };
        let (ty, size) = (&types.functions[ty], [address_type(address)]);
        ty.parameters == size && ty.results == size
    };
    let measures = contains(main, |operator| matches!(operator, Operator::MemorySize { .. }));
    let grows = contains(main, |operator| matches!(operator, Operator::MemoryGrow { .. }));
    match ["malloc", "dlmalloc"].into_iter().filter_map(|name| main.find(name)).find(is_malloc) {
        Some(malloc) if measures || grows => Ok(Some(malloc)),
        // An allocator that does not ask for the memory's size uses only what it has added.
        _ if measures && grows => {
            let message = format!(
                "{} has a heap but no `malloc` to set its libraries' memory aside with",
                main.file()
            );
            Err(fault(main, message).help("link it with `-Wl,--export=malloc`"))
        }
        _ => Ok(None),
    }
}

pub(super) fn address_type(address: AddressType) -> ValueType {
    match address {
        AddressType::I32 => ValueType::I32,
        AddressType::I64 => ValueType::I64,
    }
}

fn fault(object: &Object, message: String) -> Diagnostic {
    Diagnostic::new(Kind::Unlinkable, message).at(object.module.place.clone())
}
