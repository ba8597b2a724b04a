//! Components become ordinary instances.
//!
//! Instantiating one evaluates its definitions (`evaluate`), which instantiates its core modules.
//! Each `canon lower`, and each built-in, becomes a small core module that is generated for it
//! (`adapter`). So later phases know nothing of components, and a call from one to another is a
//! direct call that can be inlined.
//!
//! The host is one more party to the canonical ABI (`host`, `entries`). Its memory is the *exchange*,
//! in which values lie only for the length of a call, and which no component can name.

mod adapter;
mod conform;
mod descriptor;
mod entries;
mod evaluate;
mod host;
mod link;
mod value;
mod world;

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(super) use self::adapter::Text;
pub(super) use self::value::Exports;
use self::value::{ResourceType, Scope};
use super::files::Files;
use super::{Graph, InstanceId, Resolver};
use crate::error::Result;
use crate::options::Options;
use crate::read::Types;
use crate::read::component::Component;
use crate::wit::{Resource, World};

pub(super) fn resolve(
    root: Arc<Component>,
    types: Types,
    options: &Options,
    has_host: bool,
) -> Result<Graph> {
    let mut files = Files::around(options, &root.place.source);
    let mut resolver = Resolver::new(types, options);
    let exports = link::link_root(&mut resolver, &mut files, &root)?;
    match has_host {
        true => resolver.add_world(&root, &exports)?,
        false => resolver.add_entries(&root, &exports)?,
    }
    let mut graph = resolver.graph;
    graph.warnings.extend(files.unused_links());
    (graph.files, graph.imported) = (files.paths(), files.imported);
    Ok(graph)
}

/// What `inspect` shows of one.
#[derive(Debug, Default)]
pub struct ComponentInstance {
    pub name: String,
    pub file: String,
    /// The one that it is nested in. This and `calls` are positions in [`Graph::components`].
    pub parent: Option<usize>,
    /// Each name, and what satisfies it unless that is its parent.
    pub imports: Vec<(String, Option<String>)>,
    pub exports: Vec<String>,
    pub modules: Vec<InstanceId>,
    /// The host's interfaces and functions that its own modules can call.
    pub host: BTreeSet<String>,
    pub calls: BTreeSet<usize>,
}

/// The part of the resolver that only components use.
#[derive(Default)]
pub(super) struct State {
    /// One for each of [`Graph::components`].
    scopes: Vec<Scope>,
    resources: Vec<ResourceType>,
    /// WASI's by name, and others by interface and name.
    host_resources: FxHashMap<String, Resource>,
    support: adapter::Support,
    /// What a library's host provides.
    world: World,
    /// Whether any component can throw, so that adapters must stop exceptions.
    has_tags: bool,
    /// Whether any component calls one that encloses it. Until then calls form no cycle, and none
    /// of the instances so far can be entered twice.
    has_upward_calls: bool,
}
