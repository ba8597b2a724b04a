//! The second phase: every import is bound, which gives the graph of instances.
//!
//! Resolving is instantiation with no code run. Files are found by name (`by_name`), their imports
//! are matched with what was found (`bind`), and the definitions of each module are evaluated in
//! order (`instantiate`).

mod bind;
mod by_name;
mod component;
mod dylink;
mod exports;
mod files;
mod graph;
mod growth;
mod instantiate;
mod library;
mod names;
mod pointers;
mod report;
mod script;
mod size;
mod threads;
mod value;
mod wasi;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use component::ComponentInstance;
pub(crate) use files::{canonical, find_file};
pub use graph::*;
pub use library::Library;
pub(crate) use pointers::MOST_CALLBACKS;
pub use script::{ScriptInstance, ScriptResolver};
pub use wasi::function_type as wasi_function_type;

use crate::error::{Diagnostic, Error, Result};
use crate::options::Options;
use crate::read::{Input, Module, ModuleTypeId, Types};

/// Instantiates the root, and reports in one go every import that cannot be bound.
pub fn resolve_input(root: Input, types: Types, options: &Options) -> Result<Graph> {
    resolve_either(root, types, options, false)
}

/// As [`resolve_input`], but a library also gets what only its host needs.
pub(crate) fn resolve_for_build(root: Input, types: Types, options: &Options) -> Result<Graph> {
    resolve_either(root, types, options, options.emit.is_library())
}

fn resolve_either(root: Input, types: Types, options: &Options, has_host: bool) -> Result<Graph> {
    match root {
        Input::Module(module) => resolve_module(module, types, options, has_host),
        Input::Component(component) => component::resolve(component, types, options, has_host),
    }
}

/// As [`resolve_input`], for a core module.
pub fn resolve(root: Arc<Module>, types: Types, options: &Options) -> Result<Graph> {
    resolve_module(root, types, options, false)
}

fn resolve_module(
    root: Arc<Module>,
    types: Types,
    options: &Options,
    has_host: bool,
) -> Result<Graph> {
    let mut files = files::Files::new(options, root);
    let mut resolver = Resolver::new(types, options);
    let outcome = resolver.link_by_name(&mut files).and_then(|root| match root {
        Some(root) => resolver.export_root(root).map(|()| Some(root)),
        None => Ok(None),
    });
    let root = outcome.map_err(|fault| resolver.errors.push(fault));
    resolver.take_errors()?;
    if let Ok(Some(root)) = root {
        resolver.find_thread_start(root.instance);
        resolver.take_errors()?;
    }
    if let (Ok(Some(root)), true) = (root, has_host) {
        resolver.add_table_accessors(root)?;
    }
    let mut graph = resolver.graph;
    graph.warnings.extend(files.unused_links());
    (graph.files, graph.imported) = (files.paths(), files.imported);
    Ok(graph)
}

/// The type that a parent sees when it imports this module: with its shared libraries linked in, if
/// it has any, and otherwise its own.
pub fn linked_type(
    root: Arc<Module>,
    types: &mut Types,
    options: &Options,
) -> Result<ModuleTypeId> {
    let mut files = files::Files::new(options, root);
    let mut resolver = Resolver::new(std::mem::take(types), options);
    let contents =
        dylink::Loader::default().load(files::FileId::ROOT, None, &mut resolver, &mut files);
    *types = resolver.graph.types;
    contents.map(|contents| contents.ty()).ok_or(Error { diagnostics: resolver.errors })
}

/// The graph under construction. A method that returns `Err` has met a limit, which ends the phase.
/// Any other fault goes to `errors`, and the work goes on.
struct Resolver<'a> {
    options: &'a Options,
    graph: Graph,
    store: value::Store,
    names: names::InstanceNames,
    size: size::FlattenedSize,
    wasi: wasi::Wasi,
    host_functions: FxHashMap<HostFunction, HostFunctionId>,
    supplied_memories: threads::SuppliedMemories,
    growth: growth::Growth,
    components: component::State,
    errors: Vec<Diagnostic>,
}

impl<'a> Resolver<'a> {
    fn new(mut types: Types, options: &'a Options) -> Self {
        let mut store = value::Store::default();
        let wasi = wasi::Wasi::new(&mut types, &mut store, options);
        Self {
            options,
            graph: Graph { types, ..Graph::default() },
            store,
            names: Default::default(),
            size: Default::default(),
            wasi,
            host_functions: FxHashMap::default(),
            supplied_memories: FxHashMap::default(),
            growth: Default::default(),
            components: Default::default(),
            errors: Vec::new(),
        }
    }

    fn take_errors(&mut self) -> Result<()> {
        match std::mem::take(&mut self.errors) {
            diagnostics if diagnostics.is_empty() => Ok(()),
            diagnostics => Err(Error { diagnostics }),
        }
    }
}
