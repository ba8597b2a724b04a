//! A library's C interface: the functions that it defines, and those that it expects of its host.
//! The code, the header and the Rust bindings are all made from this one list.

mod names;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

pub use names::Identifiers;
pub(crate) use names::is_reserved_in_c;

use crate::error::Result;
use crate::flatten::{Body, FunctionId, GlobalId, ImportName, Item, MemoryId, Unit};
use crate::options::Options;
use crate::types::{FunctionType, TypeId, ValueType};
use crate::wit::world::{Operation, World};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct MemberId(u32);
entity_impl!(MemberId, "member");

/// It is empty for anything but a library.
#[derive(Debug, Default)]
pub struct Interface {
    /// Every symbol starts with this and an underscore.
    pub prefix: String,
    /// The C type of an instance, which is the prefix unless C has taken that.
    pub instance_type: String,
    /// The functions that the library defines.
    pub members: PrimaryMap<MemberId, Member>,
    pub host_functions: Vec<HostFunction>,
    /// Imports that have the same name and type share a host function.
    host_function_of: FxHashMap<FunctionId, usize>,
}

#[derive(Debug)]
pub struct Member {
    pub symbol: String,
    pub role: Role,
    /// An index into the unit's exports, unless the member has to do with none.
    pub export: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Reads only the options that the first release had.
    New,
    /// Is told how large the options are.
    NewSized,
    Free,
    Reset,
    Interrupt,
    Data,
    ExitStatus,
    StatusMessage,
    HandleCopy,
    HandleRelease,
    Call(FunctionId),
    /// A call whose arguments are a host's function of this type, and a pointer to pass to it.
    AddCallback(FunctionId, TypeId),
    MemoryData(MemoryId),
    MemorySize(MemoryId),
    MemoryGrow(MemoryId),
    GlobalGet(GlobalId),
    GlobalSet(GlobalId),
    /// Of a global that refers to the heap. That can fail, so it has the form of a call.
    ObjectGlobalSet(GlobalId),
}

#[derive(Debug)]
pub struct HostFunction {
    pub symbol: String,
    pub import: ImportName,
    pub ty: TypeId,
}

const FIXED_MEMBERS: [(&str, Role); 6] = [
    ("instance_new", Role::New),
    ("instance_new_sized", Role::NewSized),
    ("instance_free", Role::Free),
    ("instance_data", Role::Data),
    ("instance_exit_status", Role::ExitStatus),
    ("status_message", Role::StatusMessage),
];

/// What a library with a heap has besides.
const HEAP_MEMBERS: [(&str, Role); 2] =
    [("handle_copy", Role::HandleCopy), ("handle_release", Role::HandleRelease)];

impl Interface {
    pub fn new(unit: &Unit, options: &Options) -> Result<Self> {
        if !options.emit.is_library() {
            return Ok(Self::default());
        }
        let prefix = names::prefix(options.name.as_deref().unwrap_or_default())?;
        let instance_type = names::instance_type(&prefix);

        let fixed = FIXED_MEMBERS.iter().chain(HEAP_MEMBERS.iter().filter(|_| unit.has_heap()));
        let mut members: Vec<_> =
            fixed.map(|&(name, role)| (name.to_owned(), role, None)).collect();
        let callbacks: FxHashMap<_, _> = unit.library.callbacks.iter().copied().collect();
        for (index, export) in unit.exports.iter().enumerate() {
            for (suffix, role) in roles(unit, export.item) {
                let role = match (role, callbacks.get(&index)) {
                    (Role::Call(function), Some(&ty)) => Role::AddCallback(function, ty),
                    _ => role,
                };
                members.push((format!("{}{suffix}", export.name), role, Some(index)));
            }
        }
        // These are newer than the first release, so an export that has such a name keeps it.
        members.push(("instance_reset".into(), Role::Reset, None));
        members.extend(
            options.interruptible.then(|| ("instance_interrupt".into(), Role::Interrupt, None)),
        );
        let (imports, host_function_of) = imports(unit);

        let mut identifiers = Identifiers::new(names::is_reserved_in_c);
        identifiers.reserve(instance_type.clone());
        identifiers.reserve(format!("{prefix}_options"));
        let wishes = members.iter().map(|(name, ..)| format!("{prefix}_{name}"));
        let wishes = wishes.chain(imports.iter().map(|(import, _)| match &import.field {
            Some(field) => format!("{prefix}_import_{}_{field}", import.module),
            None => format!("{prefix}_import_{}", import.module),
        }));
        let mut symbols = identifiers.assign(wishes.collect()).into_iter();

        let members = members.into_iter().zip(&mut symbols);
        let members =
            members.map(|((_, role, export), symbol)| Member { symbol, role, export }).collect();
        let host_functions = imports.into_iter().zip(symbols);
        let host_functions = host_functions
            .map(|((import, ty), symbol)| HostFunction { symbol, import: import.clone(), ty })
            .collect();
        Ok(Self { prefix, instance_type, members, host_functions, host_function_of })
    }

    /// The symbol of the first member that has a role.
    pub fn symbol_of(&self, role: Role) -> Option<&str> {
        self.members.values().find(|member| member.role == role).map(|member| &*member.symbol)
    }

    /// The symbols of an export's members.
    pub fn symbols_of_exports<'a>(&'a self, unit: &'a Unit) -> FxHashMap<&'a str, Vec<&'a str>> {
        let mut symbols = FxHashMap::<_, Vec<_>>::default();
        for member in self.members.values() {
            if let Some(index) = member.export {
                symbols.entry(&*unit.exports[index].name).or_default().push(&*member.symbol);
            }
        }
        symbols
    }

    /// What the host defines for an imported function, if it is the host's to define.
    pub fn host_function(&self, function: FunctionId) -> Option<&HostFunction> {
        Some(&self.host_functions[*self.host_function_of.get(&function)?])
    }
}

impl HostFunction {
    /// The operation whose core form this is.
    pub fn operation<'a>(&self, world: &'a World) -> Option<&'a Operation> {
        let ImportName { module, field } = &self.import;
        let wanted = field.as_ref().map_or((None, module), |field| (Some(module), field));
        world.imports.iter().find(|it| (it.interface.as_ref(), &it.name) == wanted)
    }
}

/// Of [`Role::ObjectGlobalSet`].
pub fn setter_type(value: ValueType) -> FunctionType {
    FunctionType { parameters: vec![value], results: Vec::new() }
}

/// The members that an export gets, and what each adds to its name.
fn roles(unit: &Unit, item: Item) -> Vec<(&'static str, Role)> {
    match item {
        Item::Function(function) => vec![("", Role::Call(function))],
        Item::Memory(memory) => vec![
            ("_data", Role::MemoryData(memory)),
            ("_size", Role::MemorySize(memory)),
            ("_grow", Role::MemoryGrow(memory)),
        ],
        Item::Global(global) if unit.globals[global].ty.mutable => {
            let is_managed = unit.is_managed(unit.globals[global].ty.value);
            let set = if is_managed { Role::ObjectGlobalSet } else { Role::GlobalSet };
            vec![("_get", Role::GlobalGet(global)), ("_set", set(global))]
        }
        Item::Global(global) => vec![("_get", Role::GlobalGet(global))],
        Item::Table(_) | Item::Tag(_) => Vec::new(),
    }
}

/// The distinct imports that are left to the host, and each function's place among them. Those that
/// no code calls are included, so that the header does not depend on the optimiser.
fn imports(unit: &Unit) -> (Vec<(&ImportName, TypeId)>, FxHashMap<FunctionId, usize>) {
    let (mut distinct, mut places) = (indexmap::IndexSet::new(), FxHashMap::default());
    for (id, function) in &unit.functions {
        if let Body::Host(name) = &function.body {
            places.insert(id, distinct.insert_full((name, function.ty)).0);
        }
    }
    (distinct.into_iter().collect(), places)
}
