//! Resolves the modules of a test script, which import from earlier instances rather than files.

use std::ops::Range;
use std::sync::Arc;

use super::bind::Provider;
use super::instantiate::{Instantiated, Request};
use super::value::{Contents, Value};
use super::{Graph, InstanceId, Origin, Resolver, component};
use crate::error::Result;
use crate::options::Options;
use crate::read::component::Component;
use crate::read::{Module, Types};

/// Builds one graph out of many roots, each of which keeps its exports.
pub struct ScriptResolver<'a>(Resolver<'a>);

#[derive(Clone)]
pub struct ScriptInstance {
    made: Made,
    /// The last of the instances that it makes, unless there is none.
    pub last: Option<InstanceId>,
    /// Its part of [`Graph::exports`].
    pub exports: Range<usize>,
}

#[derive(Clone)]
enum Made {
    Module(Instantiated),
    Component(component::Exports),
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
        let providers = registered.iter().filter_map(|(name, instance)| {
            let Made::Module(made) = instance.made else { return None };
            let description =
                format!("the instance {}", resolver.graph.instances[made.instance].name);
            Some((
                (*name).to_owned(),
                Provider { value: Value::Instance(made.exports), description },
            ))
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
        let exports = first_export..resolver.graph.exports.len();
        Ok(ScriptInstance { made: Made::Module(made), last: Some(made.instance), exports })
    }

    /// As [`Self::instantiate`], but a fault can leave instances behind that nothing refers to.
    pub fn instantiate_component(
        &mut self,
        component: &Component,
        registered: &[(&str, &ScriptInstance)],
    ) -> Result<ScriptInstance> {
        let registered = registered.iter().filter_map(|(name, instance)| match &instance.made {
            Made::Component(exports) => Some((*name, exports.clone())),
            Made::Module(_) => None,
        });
        let made = Made::Component(self.0.instantiate_in_script(component, registered)?);
        Ok(ScriptInstance { made, last: self.0.graph.instances.keys().next_back(), exports: 0..0 })
    }

    /// Gives an instance whose one export, of the same name, makes a call into a component. That
    /// takes nothing, and gives whether the results are as expected. Both texts are tuples in WAVE.
    pub fn assert(
        &mut self,
        instance: &ScriptInstance,
        export: &str,
        arguments: &str,
        expected: Option<&str>,
    ) -> Result<ScriptInstance> {
        let exports = match &instance.made {
            Made::Component(exports) => exports.clone(),
            Made::Module(_) => Default::default(),
        };
        let first = self.0.graph.exports.len();
        self.0.add_assertion(&exports, export, arguments, expected)?;
        Ok(ScriptInstance { exports: first..first + 1, ..instance.clone() })
    }

    pub fn finish(self) -> Graph {
        self.0.graph
    }
}
