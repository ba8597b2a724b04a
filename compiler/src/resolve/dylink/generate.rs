//! Writes the two modules that hold what a loader would make at run time.

use std::fmt::Display;
use std::ops::Range;

use indexmap::IndexSet;

use super::conventions::uncalled_destructors;
use super::layout::{Layout, Reservation, address_type};
use super::object::Object;
use super::{Binding, MAIN, Member, Part};
use crate::error::Result;
use crate::read::{self, CoreItem, Export, ExternType, Types};
use crate::resolve::{Origin, Placement};
use crate::source::Source;
use crate::types::{GlobalType, Limits, MemoryType, TableType, TypeId, ValueType};

/// The contents of [`Part::Globals`].
#[derive(Default)]
pub(super) struct Globals {
    globals: IndexSet<(String, GlobalType, u64)>,
    tags: IndexSet<(String, TypeId)>,
}

impl Globals {
    /// Equal requests get the same global.
    pub fn global(&mut self, name: String, ty: GlobalType, value: u64) -> Binding {
        let (index, _) = self.globals.insert_full((name, ty, value));
        Binding::Defined(Part::Globals, CoreItem::Global(index as u32))
    }

    pub fn tag(&mut self, name: &str, ty: TypeId) -> Binding {
        let (index, _) = self.tags.insert_full((name.to_owned(), ty));
        Binding::Defined(Part::Globals, CoreItem::Tag(index as u32))
    }

    pub fn finish(
        self,
        main: &Object,
        layout: &Layout,
        table_end: u64,
        types: &mut Types,
    ) -> Result<Member> {
        let mut text = String::new();
        if main.own_memory().is_none() {
            text += &format!("{}\n", types.display(ExternType::Memory(layout.memory)));
        }
        if main.own_table().is_none() {
            let limits =
                Limits { minimum: table_end.max(layout.table.limits.minimum), maximum: None };
            text += &format!(
                "{}\n",
                types.display(ExternType::Table(TableType { limits, ..layout.table }))
            );
        }
        for (name, ty, value) in self.globals {
            let value = match ty.value {
                ValueType::I32 => format!("i32.const {}", value as u32),
                _ => format!("i64.const {value}"),
            };
            let (name, mutable) = (name.escape_default(), ty.mutable);
            let ty = types.functions.display(ty.value);
            let ty = if mutable { format!("(mut {ty})") } else { ty.to_string() };
            text += &format!("(global (@name \"{name}\") {ty} ({value}))\n");
        }
        for (name, ty) in self.tags {
            text += &format!("(tag (@name \"{name}\") {})\n", signature(ty, types));
        }
        let placement = Placement { memory: layout.stack.clone(), table: 0..0 };
        member("got", &text, Vec::new(), placement, types)
    }
}

/// The contents of [`Part::Startup`].
pub(super) struct Startup {
    imports: String,
    definitions: String,
    bindings: Vec<Binding>,
    function_count: u32,
    slots: Range<u64>,
}

impl Startup {
    pub fn new(
        main: &Object,
        layout: &Layout,
        new_slots: Vec<(Binding, TypeId)>,
        types: &Types,
    ) -> Self {
        let slots = layout.table_end..layout.table_end + new_slots.len() as u64;
        let (imports, definitions, bindings) = Default::default();
        let mut startup = Self { imports, definitions, bindings, function_count: 0, slots };
        // The limits that it asks for are ones that any memory and table have.
        let limits = Limits { minimum: 0, maximum: None };
        let memory = ExternType::Memory(MemoryType { limits, ..layout.memory });
        let table = ExternType::Table(TableType { limits, ..layout.table });
        startup.import("memory", types.display(memory), Layout::memory_binding(main));
        startup.import("table", types.display(table), Layout::table_binding(main));

        if !new_slots.is_empty() {
            let index = types.functions.display(address_type(layout.table.address));
            let mut segment = format!("(elem ({index}.const {}) func", layout.table_end);
            for (function, ty) in new_slots {
                segment += &format!(" {}", startup.import_function("slot", function, ty, types));
            }
            startup.definitions += &(segment + ")\n");
        }
        if let Some(reservation) = &layout.reservation
            && let ExternType::Function(ty) = main.type_of(reservation.malloc)
        {
            let malloc = Binding::Defined(MAIN, reservation.malloc);
            let malloc = startup.import_function("malloc", malloc, ty, types);
            startup.definitions += &reserve(reservation, malloc, layout.memory, types);
        }
        startup
    }

    /// When the loader runs a command's constructors, it must run its destructors too. Gives the
    /// function to export as `_start` then. It is the last thing to be added.
    pub fn add_entry(
        &mut self,
        main: &Object,
        layout: &Layout,
        nullary: TypeId,
        types: &Types,
    ) -> Option<(Part, CoreItem)> {
        let ty = ExternType::Function(nullary);
        let &Export::Core(start) = main.module.exports.get("_start")? else { return None };
        let start = Some(start)
            .filter(|&start| main.definition(start).is_some() && main.type_of(start) == ty)?;
        let [start, destructors] = [start, uncalled_destructors(main, ty)?].map(|function| {
            self.import_function("entry", Binding::Defined(MAIN, function), nullary, types)
        });
        self.definitions += &format!("(func $_start (call {start}) (call {destructors}))\n");
        let index = self.function_count + u32::from(layout.reservation.is_some());
        Some((Part::Startup, CoreItem::Function(index)))
    }

    pub fn finish(self, types: &mut Types) -> Result<Member> {
        let placement = Placement { memory: 0..0, table: self.slots };
        member("loader", &(self.imports + &self.definitions), self.bindings, placement, types)
    }

    fn import(&mut self, name: &str, ty: impl Display, binding: Binding) {
        self.imports += &format!("(import \"program\" \"{name}\" {ty})\n");
        self.bindings.push(binding);
    }

    /// Gives the function's index.
    fn import_function(&mut self, name: &str, function: Binding, ty: TypeId, types: &Types) -> u32 {
        self.import(name, format!("(func {})", signature(ty, types)), function);
        self.function_count += 1;
        self.function_count - 1
    }
}

/// A start function that takes the libraries' memory out of the heap. If `malloc` does not cover
/// them, as when it has an arena of its own, it is enough that it has not grown the memory over them.
fn reserve(reservation: &Reservation, malloc: u32, memory: MemoryType, types: &Types) -> String {
    let Reservation { size, libraries, .. } = reservation;
    let (start, length, lowest) =
        (libraries.start, libraries.end - libraries.start, libraries.end - size);
    let page = 1_u64 << memory.page_size_log2;
    let (first_page, end_page) = (start / page, libraries.end.div_ceil(page));
    let int = types.functions.display(address_type(memory.address));
    format!(
        "(start $reserve_memory_for_libraries)
(func $reserve_memory_for_libraries (local $block {int})
  (local.set $block (call {malloc} ({int}.const {size})))
  (if (i32.and
        (i32.or (i32.or ({int}.eqz (local.get $block))
                        ({int}.lt_u (local.get $block) ({int}.const {lowest})))
                ({int}.gt_u (local.get $block) ({int}.const {start})))
        ({int}.gt_u (memory.size) ({int}.const {first_page})))
    (then unreachable))
  (if ({int}.lt_u (memory.size) ({int}.const {end_page}))
    (then (drop (memory.grow ({int}.sub ({int}.const {end_page}) (memory.size))))))
  ;; New memory is zero, unless a debugging allocator has filled it.
  (if (i64.ne (i64.load ({int}.const {start})) (i64.const 0))
    (then (memory.fill ({int}.const {start}) (i32.const 0) ({int}.const {length})))))
"
    )
}

fn signature(ty: TypeId, types: &Types) -> String {
    let list = |values: &[ValueType]| -> String {
        values.iter().map(|&value| format!(" {}", types.functions.display(value))).collect()
    };
    let ty = &types.functions[ty];
    format!("(param{}) (result{})", list(&ty.parameters), list(&ty.results))
}

fn member(
    name: &str,
    fields: &str,
    bindings: Vec<Binding>,
    placement: Placement,
    types: &mut Types,
) -> Result<Member> {
    let module = read::read(&Source::text("generated", format!("(module\n{fields})")), types)?;
    let (name, enlargements) = (name.to_owned(), Vec::new());
    Ok(Member { name, module, origin: Origin::Loader, bindings, enlargements, placement })
}
