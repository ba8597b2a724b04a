//! Resolves the modules of a test script, which import from earlier instances rather than files.

use std::ops::Range;
use std::sync::Arc;

use super::bind::Provider;
use super::instantiate::{Instantiated, Request};
use super::value::{Contents, Value};
use super::{Graph, InstanceId, Origin, Resolver};
use crate::error::Result;
use crate::options::Options;
use crate::read::{Module, Types};

/// Builds one graph out of many roots, each of which keeps its exports.
pub struct ScriptResolver<'a>(Resolver<'a>);

#[derive(Clone)]
pub struct ScriptInstance {
    made: Instantiated,
    /// Its part of [`Graph::exports`].
    pub exports: Range<usize>,
}

impl ScriptInstance {
    /// It is the last to be initialised of the instances that its module makes.
    pub fn id(&self) -> InstanceId {
        self.made.instance
    }
}

impl<'a> ScriptResolver<'a> {
    pub fn new(types: Types, options: &'a Options) -> Self {
        let mut resolver = Resolver::new(types, options);
        // A script may call anything between two instantiations.
        resolver.growth.has_run_code = true;
        Self(resolver)
    }

    /// Instantiates a module with the instances that are registered under the names it imports.
    /// If they do not match, the graph stays as it was.
    pub fn instantiate(
        &mut self,
        name: &str,
        module: Arc<Module>,
        registered: &[(&str, &ScriptInstance)],
    ) -> Result<ScriptInstance> {
        let resolver = &mut self.0;
        let providers = registered.iter().map(|(name, instance)| {
            let description =
                format!("the instance {}", resolver.graph.instances[instance.id()].name);
            (
                (*name).to_owned(),
                Provider { value: Value::Instance(instance.made.exports), description },
            )
        });
        let providers = providers.collect();
        let contents = Contents::Module(module);
        let steps = resolver.graph.steps.len();
        let arguments = resolver.bind(&contents.imports(), &providers)?;
        resolver.take_errors().inspect_err(|_| resolver.graph.steps.truncate(steps))?;

        let name = resolver.names.claim(None, name);
        let request = Request { contents, outer: None, arguments, name, origin: Origin::Linked };
        let made = resolver.instantiate(request)?;
        let first_export = resolver.graph.exports.len();
        resolver.export_all(made)?;
        Ok(ScriptInstance { made, exports: first_export..resolver.graph.exports.len() })
    }

    pub fn finish(self) -> Graph {
        self.0.graph
    }
}
