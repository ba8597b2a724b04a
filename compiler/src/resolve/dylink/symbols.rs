//! Binds each import of a program's objects: `env` by symbol, `GOT.mem` to a symbol's address, and
//! `GOT.func` to a function's one slot in the table. The first object to define a symbol wins.

use cranelift_entity::EntityRef;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::generate::Globals;
use super::layout::{Layout, address_type};
use super::object::{ENV, GOT_FUNCTION, GOT_MEMORY, MEMORY_BASE, Object, STACK_POINTER};
use super::{Binding, Part};
use crate::error::{Diagnostic, Error, Kind, Result};
use crate::read::{CoreItem, DefinitionId, ExternType, Types};
use crate::resolve::ImportName;
use crate::resolve::report::{ERRORS_WITH_SUGGESTIONS, foreign_host, near_miss};
use crate::resolve::value::Import;
use crate::resolve::wasi::Wasi;
use crate::types::{GlobalType, MemoryType, TableType, TypeId, ValueType};

/// What becomes of a symbol in `env` that no object defines, and that is not weak.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Policy {
    Refuse,
    /// A function traps when called.
    Trap,
    /// A function is an import of the program.
    ImportFunctions,
    /// Anything is an import of the program.
    Import,
}

pub(super) struct Bound {
    /// For each object, one for each import.
    pub imports: Vec<Vec<Binding>>,
    pub outside: Vec<(Part, DefinitionId)>,
    /// The functions that had no slot in the table, to be put from [`Layout::table_end`] on.
    pub new_slots: Vec<(Binding, TypeId)>,
}

struct Binder<'a> {
    objects: &'a [Object],
    layout: &'a Layout,
    policy: Policy,
    wasi: &'a Wasi,
    types: &'a Types,
    globals: &'a mut Globals,
    symbols: IndexMap<&'a str, (usize, CoreItem)>,
    outside: IndexMap<(&'a str, Option<&'a str>, ExternType), (Part, DefinitionId)>,
    /// The functions in `env` that no object defines, as they were bound.
    undefined: FxHashMap<&'a str, (Binding, TypeId)>,
    slots: FxHashMap<Binding, u64>,
    new_slots: Vec<(Binding, TypeId)>,
    errors: Vec<Diagnostic>,
}

/// An import, and the position of its object.
#[derive(Clone, Copy)]
struct Wanted<'a> {
    object: usize,
    id: DefinitionId,
    import: Import<'a>,
    symbol: &'a str,
}

pub(super) fn bind(
    objects: &[Object],
    layout: &Layout,
    policy: Policy,
    wasi: &Wasi,
    types: &Types,
    globals: &mut Globals,
) -> Result<Bound> {
    let mut symbols = IndexMap::new();
    for (index, object) in objects.iter().enumerate() {
        for (name, &item) in &object.symbols {
            symbols.entry(name.as_str()).or_insert((index, item));
        }
    }
    let (outside, undefined, slots, new_slots, errors) = Default::default();
    let mut binder = Binder {
        objects,
        layout,
        policy,
        wasi,
        types,
        globals,
        symbols,
        outside,
        undefined,
        slots,
        new_slots,
        errors,
    };

    // A function's address comes last, since the function may be in the table under another name.
    let mut imports: Vec<_> =
        objects.iter().map(|object| vec![None; object.module.definitions.len()]).collect();
    let (addresses, others): (Vec<_>, Vec<_>) =
        wanted(objects).partition(|wanted| wanted.import.name == GOT_FUNCTION);
    for wanted in others {
        imports[wanted.object][wanted.id.index()] = binder.bind(wanted);
    }
    binder.note_existing_slots(&imports);
    for wanted in addresses {
        imports[wanted.object][wanted.id.index()] = binder.bind(wanted);
    }

    let imports = imports.into_iter().map(|bindings| bindings.into_iter().collect()).collect();
    match imports {
        Some(imports) => {
            let outside = binder.outside.into_values().collect();
            Ok(Bound { imports, outside, new_slots: binder.new_slots })
        }
        None => Err(Error { diagnostics: binder.errors }),
    }
}

fn wanted(objects: &[Object]) -> impl Iterator<Item = Wanted<'_>> {
    objects.iter().enumerate().flat_map(|(index, object)| {
        object.module.definitions.keys().filter_map(move |id| {
            let import = Import::of(&object.module, id)?;
            Some(Wanted { object: index, id, import, symbol: import.field? })
        })
    })
}

impl<'a> Binder<'a> {
    /// `None` after a fault.
    fn bind(&mut self, wanted: Wanted<'a>) -> Option<Binding> {
        let placement = &self.layout.placements[wanted.object];
        let binding = match (wanted.import.name, wanted.symbol, wanted.import.ty) {
            (GOT_MEMORY, ..) => self.data_address(wanted).and_then(|at| self.number(wanted, at)),
            (GOT_FUNCTION, ..) => {
                self.function_address(wanted).and_then(|at| self.number(wanted, at))
            }
            (ENV, MEMORY_BASE, _) => self.number(wanted, placement.memory.start),
            (ENV, "__table_base" | "__table_base32", _) => {
                self.number(wanted, placement.table.start)
            }
            (ENV, STACK_POINTER, _) => self.stack_pointer(wanted),
            (ENV, _, ExternType::Memory(_))
            | (ENV, "__indirect_function_table" | "table", ExternType::Table(_)) => {
                self.memory_or_table(wanted)
            }
            (ENV, ..) => self.symbol(wanted),
            _ => Ok(self.import(wanted)),
        };
        binding.map_err(|fault| self.errors.push(fault)).ok()
    }

    fn import(&mut self, Wanted { object, id, import, .. }: Wanted<'a>) -> Binding {
        let entry = self.outside.entry((import.name, import.field, import.ty));
        let index = entry.index();
        entry.or_insert((Part::Object(object), id));
        Binding::Outside(index)
    }

    /// A global that holds an address.
    fn number(&mut self, wanted: Wanted, value: u64) -> Result<Binding, Diagnostic> {
        match wanted.import.ty {
            ExternType::Global(ty) if matches!(ty.value, ValueType::I32 | ValueType::I64) => {
                let name = match wanted.import.name {
                    ENV => format!("{}.{}", self.objects[wanted.object].name, wanted.symbol),
                    table => format!("{table}.{}", wanted.symbol),
                };
                Ok(self.globals.global(name, ty, value))
            }
            _ => Err(self.mistyped(wanted, "an address", "the loader")),
        }
    }

    fn stack_pointer(&mut self, wanted: Wanted) -> Result<Binding, Diagnostic> {
        if let Some(item) = self.objects[0].find(STACK_POINTER) {
            return self.check(wanted, 0, item);
        }
        let ty = GlobalType { value: address_type(self.layout.memory.address), mutable: true };
        if wanted.import.ty != ExternType::Global(ty) {
            return Err(self.mistyped(
                wanted,
                self.types.display(ExternType::Global(ty)),
                "the loader",
            ));
        }
        Ok(self.globals.global(STACK_POINTER.to_owned(), ty, self.layout.stack.end))
    }

    /// An object's limits say only how much it needs for itself, and the layout has seen to that.
    fn memory_or_table(&self, wanted: Wanted) -> Result<Binding, Diagnostic> {
        let (Layout { memory, table, .. }, main) = (self.layout, &self.objects[0]);
        let mut ty = wanted.import.ty;
        let (shared, binding) = match &mut ty {
            ExternType::Memory(MemoryType { limits, .. }) => {
                *limits = memory.limits;
                (ExternType::Memory(*memory), Layout::memory_binding(main))
            }
            ExternType::Table(TableType { limits, .. }) => {
                *limits = table.limits;
                (ExternType::Table(*table), Layout::table_binding(main))
            }
            _ => unreachable!("the import is a memory or a table"),
        };
        if ty != shared {
            return Err(self.mistyped(wanted, self.types.display(shared), "the program"));
        }
        Ok(binding)
    }

    fn symbol(&mut self, wanted: Wanted<'a>) -> Result<Binding, Diagnostic> {
        if let Some(&(definer, item)) = self.symbols.get(wanted.symbol) {
            return self.check(wanted, definer, item);
        }
        let is_weak = self.objects[wanted.object].is_weak(wanted.symbol);
        match (wanted.import.ty, self.policy) {
            (ExternType::Function(ty), _)
                if !is_weak && self.wasi.toolchain_function(wanted.symbol, ty).is_some() =>
            {
                Ok(self.import(wanted))
            }
            (ExternType::Function(ty), policy) if is_weak || policy != Policy::Refuse => {
                let name =
                    ImportName { module: ENV.to_owned(), field: Some(wanted.symbol.to_owned()) };
                let traps = is_weak || policy == Policy::Trap;
                let binding = if traps { Binding::Missing(name, ty) } else { self.import(wanted) };
                if !is_weak {
                    self.undefined.entry(wanted.symbol).or_insert((binding.clone(), ty));
                }
                Ok(binding)
            }
            (_, Policy::Import) => Ok(self.import(wanted)),
            // Position-independent code imports these, and none defines them.
            (ExternType::Tag(ty), _)
                if ["__cpp_exception", "__c_longjmp"].contains(&wanted.symbol) =>
            {
                Ok(self.globals.tag(wanted.symbol, ty))
            }
            _ => Err(self.undefined(wanted)),
        }
    }

    fn check(&self, wanted: Wanted, definer: usize, item: CoreItem) -> Result<Binding, Diagnostic> {
        let object = &self.objects[definer];
        let ty = object.type_of(item);
        if self.types.check_subtype(ty, wanted.import.ty).is_err() {
            return Err(self.mistyped(wanted, self.types.display(ty), object.file()));
        }
        if definer >= wanted.object && !matches!(item, CoreItem::Function(_) | CoreItem::Tag(_)) {
            let message = format!(
                "{} imports the {} `{}` from {}, which is loaded after it",
                self.objects[wanted.object].file(),
                item.kind(),
                wanted.symbol,
                object.file()
            );
            return Err(Diagnostic::new(Kind::Unlinkable, message).at(wanted.import.place()));
        }
        Ok(Binding::Defined(Part::Object(definer), item))
    }

    /// A data symbol is exported as a global that holds its offset from its object's base.
    fn data_address(&self, wanted: Wanted) -> Result<u64, Diagnostic> {
        if let Some(address) = self.layout.linker_symbol(wanted.symbol) {
            return Ok(address);
        }
        let Some(&(definer, item)) = self.symbols.get(wanted.symbol) else {
            return self.null(wanted);
        };
        let object = &self.objects[definer];
        let offset = object.constant(item).ok_or_else(|| {
            self.mistyped(wanted, self.types.display(object.type_of(item)), object.file())
        })?;
        Ok(self.layout.placements[definer].memory.start.wrapping_add(offset))
    }

    fn function_address(&mut self, wanted: Wanted) -> Result<u64, Diagnostic> {
        let (function, ty) = match self.symbols.get(wanted.symbol) {
            Some(&(definer, item)) => match self.objects[definer].type_of(item) {
                ExternType::Function(ty) => (Binding::Defined(Part::Object(definer), item), ty),
                _ => return Err(self.mistyped(wanted, "data", self.objects[definer].file())),
            },
            None => match self.undefined.get(wanted.symbol) {
                Some(function) => function.clone(),
                // A call through null traps.
                None if self.policy == Policy::Trap => return Ok(0),
                None => return self.null(wanted),
            },
        };
        Ok(*self.slots.entry(function.clone()).or_insert_with(|| {
            self.new_slots.push((function, ty));
            self.layout.table_end + self.new_slots.len() as u64 - 1
        }))
    }

    /// The address of a symbol that nothing defines.
    fn null(&self, wanted: Wanted) -> Result<u64, Diagnostic> {
        let is_weak = self.objects[wanted.object].is_weak(wanted.symbol);
        if is_weak { Ok(0) } else { Err(self.undefined(wanted)) }
    }

    /// Code that is not position-independent has the addresses of functions built in, those of
    /// its imports too. Everyone else must then use the same.
    fn note_existing_slots(&mut self, imports: &[Vec<Option<Binding>>]) {
        for (index, object) in self.objects.iter().enumerate() {
            for (start, functions) in
                object.table_segments(self.layout.placements[index].table.start)
            {
                for (offset, function) in (0..).zip(functions) {
                    let binding = function.and_then(|function| {
                        match object.imports.functions.get(function as usize) {
                            Some(import) => imports[index][import.index()].clone(),
                            None => Some(Binding::Defined(
                                Part::Object(index),
                                CoreItem::Function(function),
                            )),
                        }
                    });
                    if let Some(binding) = binding {
                        self.slots.entry(binding).or_insert(start.saturating_add(offset));
                    }
                }
            }
        }
    }

    fn undefined(&self, wanted: Wanted) -> Diagnostic {
        let Wanted { symbol, import, .. } = wanted;
        let file = self.objects[wanted.object].file();
        let message =
            format!("undefined symbol `{symbol}`: {file} wants {}", self.describe(wanted));
        let main = &self.objects[0];
        let suggests = self.errors.len() < ERRORS_WITH_SUGGESTIONS;
        let export = format!("link {} with `-Wl,--export={symbol}`", main.file());
        let help = if suggests && main.find(symbol).is_some() {
            Some(format!("the main module has it, but does not export it: {export}"))
        } else {
            let near_miss =
                || suggests.then(|| near_miss(symbol, self.symbols.keys().copied())).flatten();
            foreign_host(&import).map(str::to_owned).or_else(near_miss)
        };
        let help = help.unwrap_or_else(|| {
            let link = "name the library that defines it with `--link NAME=FILE`";
            if wanted.object == 0 { link.to_owned() } else { format!("{link}, or {export}") }
        });
        Diagnostic::new(Kind::Unlinkable, message).at(import.place()).help(help)
    }

    fn mistyped(&self, wanted: Wanted, found: impl std::fmt::Display, definer: &str) -> Diagnostic {
        let message = format!(
            "the symbol `{}` has the wrong type: {} wants {}, but {definer} has {found}",
            wanted.symbol,
            self.objects[wanted.object].file(),
            self.describe(wanted)
        );
        Diagnostic::new(Kind::Unlinkable, message).at(wanted.import.place())
    }

    fn describe(&self, wanted: Wanted) -> String {
        match (wanted.import.name, wanted.import.ty) {
            (GOT_MEMORY, ExternType::Global(_)) => "the address of data".to_owned(),
            (GOT_FUNCTION, ExternType::Global(_)) => "the address of a function".to_owned(),
            (_, ty) => self.types.display(ty).to_string(),
        }
    }
}
