//! What wasi-threads asks of a host: `thread-spawn`, and the shared memories that a program imports.

use rustc_hash::FxHashMap;
use wasmweld_runtime::abi::wasi::{THREAD_SPAWN, THREAD_START};

use super::report::Site;
use super::value::Value;
use super::{InstanceId, Item, Origin, Resolver};
use crate::error::{Diagnostic, Kind, Result};
use crate::options::Emit;
use crate::read::{self, Core, ExternType, GcUse};
use crate::source::{Place, Source};
use crate::types::{AddressType, FunctionType, MemoryType, TypeId, ValueType};

/// By the names that they were imported under.
pub(super) type SuppliedMemories = FxHashMap<(String, Vec<String>), Value>;

impl Resolver<'_> {
    /// Threads are of no use without a shared memory, so a library's host may still define this
    /// import for a module that has none.
    pub(super) fn offered_spawn(&self, site: &Site, ty: TypeId) -> Option<Value> {
        let applies = site.import.name == THREAD_SPAWN.module
            && site.path == [THREAD_SPAWN.name]
            && ty == self.wasi.type_of(THREAD_SPAWN)
            && !self.wasi.is_replaced
            && !self.is_script()
            && has_shared_memory(&site.import.importer.core);
        applies.then_some(Value::Item(Item::Wasi(THREAD_SPAWN)))
    }

    pub(super) fn is_script(&self) -> bool {
        matches!(self.options.emit, Emit::Script { .. })
    }

    /// The first import of a name decides the memory's type, and the others are checked against it.
    pub(super) fn supply_memory(&mut self, site: &Site, ty: MemoryType) -> Result<Value> {
        let key = (site.import.name.to_owned(), site.path.clone());
        if let Some(&memory) = self.supplied_memories.get(&key) {
            return Ok(memory);
        }
        let address = if ty.address == AddressType::I64 { "i64" } else { "i32" };
        let (minimum, maximum) =
            (ty.limits.minimum, ty.limits.maximum.unwrap_or(ty.limits.minimum));
        let text = format!(
            "(module (memory (export \"memory\") {address} {minimum} {maximum} shared (pagesize {})))",
            1_u32 << ty.page_size_log2
        );
        let module = read::read(&Source::text("<shared memory>", text), &mut self.graph.types)?;
        let name = self.names.claim(None, site.import.name);
        let made = self.instantiate_core(module, &[], name, Origin::Supplied)?;
        let memory = self.store.export(Value::Instance(made.exports), "memory");
        self.supplied_memories.insert(key, memory);
        Ok(memory)
    }

    /// If some instance can spawn a thread, notes the root's export that threads start in.
    pub(super) fn find_thread_start(&mut self, root: InstanceId) {
        let graph = &self.graph;
        let spawn = Item::Wasi(THREAD_SPAWN);
        if !graph.instances.values().any(|instance| instance.imports.contains(&spawn)) {
            return;
        }
        let wanted = FunctionType { parameters: vec![ValueType::I32; 2], results: Vec::new() };
        let export = graph.exports.iter().position(|export| export.name == THREAD_START);
        let is_fit = |&index: &usize| match self.item_type(graph.exports[index].item) {
            ExternType::Function(ty) => graph.types.functions[ty] == wanted,
            _ => false,
        };
        let place = graph.instances[root].module.place.clone();
        if let Some(user) = graph.instances.values().find(|it| it.module.core.gc != GcUse::Nothing)
        {
            self.errors.push(refuse_gc(user.module.place.clone()));
        } else if export.as_ref().is_some_and(is_fit) {
            self.graph.thread_start = export;
        } else {
            let message = format!(
                "the program can spawn threads, but exports no `{THREAD_START}` that takes two i32"
            );
            let help = format!("link it with `--export={THREAD_START}`");
            self.errors.push(Diagnostic::new(Kind::Unlinkable, message).at(place).help(help));
        }
    }
}

fn refuse_gc(place: Place) -> Diagnostic {
    let message = "threads together with GC objects are not supported";
    Diagnostic::new(Kind::Unsupported("threads with GC"), message).at(place)
}

fn has_shared_memory(core: &Core) -> bool {
    let is_shared = |ty: &ExternType| matches!(ty, ExternType::Memory(ty) if ty.shared);
    core.memories.iter().any(|ty| ty.shared) || core.imports.iter().any(is_shared)
}
