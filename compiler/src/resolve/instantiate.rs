//! Evaluates a module's definitions in order, and so makes its instance and all nested ones.
//!
//! Validation has checked every `instantiate` against declared types, and `bind` has checked that
//! the outermost imports have theirs, so only a limit can fail here. The stack is explicit: modules
//! are values, so instantiation can go far deeper than the text nests.

use cranelift_entity::PrimaryMap;
use indexmap::IndexMap;

use super::value::{Contents, Import, Namespace, NamespaceId, Scope, ScopeId, Value};
use super::{Instance, InstanceId, Item, Origin, Resolver, Spaces, Step};
use crate::error::Diagnostic;
use crate::read::{CoreItem, DefinitionId, DefinitionKind, Export, ExternType};

/// What instantiation gives.
#[derive(Clone, Copy)]
pub(super) struct Instantiated {
    pub instance: InstanceId,
    pub exports: NamespaceId,
}

/// An instance to make.
pub(super) struct Request {
    pub contents: Contents,
    /// What its outer aliases see.
    pub outer: Option<ScopeId>,
    /// One for each of [`Contents::imports`].
    pub arguments: Vec<Value>,
    pub name: String,
    pub origin: Origin,
}

/// An instance whose definitions are being evaluated.
struct Frame {
    scope: ScopeId,
    arguments: std::vec::IntoIter<Value>,
    name: String,
    origin: Origin,
    children: Vec<InstanceId>,
}

impl Resolver<'_> {
    pub(super) fn instantiate(&mut self, request: Request) -> Result<Instantiated, Diagnostic> {
        let mut stack = Vec::new();
        let mut next = Some(request);
        loop {
            let made = match next.take() {
                Some(request) => self.start(request, &mut stack)?,
                None => {
                    next = self.evaluate(stack.last_mut().expect("an instance is incomplete"));
                    stack.pop_if(|_| next.is_none()).map(|frame| self.complete(frame))
                }
            };
            let Some(made) = made else { continue };
            let Some(parent) = stack.last_mut() else { return Ok(made) };
            parent.children.push(made.instance);
            self.store.scopes[parent.scope].values.push(Value::Instance(made.exports));
        }
    }

    fn start(
        &mut self,
        request: Request,
        stack: &mut Vec<Frame>,
    ) -> Result<Option<Instantiated>, Diagnostic> {
        let Request { contents, outer, arguments, name, origin } = request;
        match contents {
            Contents::Module(module) => {
                self.size.add_instance(&module)?;
                let values = PrimaryMap::with_capacity(module.definitions.len());
                let scope = self.store.scopes.push(Scope { module, outer, values });
                let arguments = arguments.into_iter();
                stack.push(Frame { scope, arguments, name, origin, children: Vec::new() });
                Ok(None)
            }
            Contents::Program(program) => {
                self.instantiate_program(&program, &arguments, &name, origin).map(Some)
            }
        }
    }

    /// Evaluates definitions until one is an instance, or to the end.
    fn evaluate(&mut self, frame: &mut Frame) -> Option<Request> {
        let scope = frame.scope;
        let module = self.store.scopes[scope].module.clone();
        loop {
            let values = &self.store.scopes[scope].values;
            let id = values.next_key();
            let definition = module.definitions.get(id)?;
            let value = match &definition.kind {
                DefinitionKind::Import { .. } => {
                    frame.arguments.next().expect("each import has an argument")
                }
                DefinitionKind::Module(_) => Value::NestedModule { scope, definition: id },
                DefinitionKind::ExportAlias { instance, name } => {
                    self.store.export(values[*instance], name)
                }
                DefinitionKind::OuterAlias { depth, module } => {
                    self.store.outer(scope, *depth, *module)
                }
                DefinitionKind::Instance { module: instantiated, arguments } => {
                    let name = [definition, &module.definitions[*instantiated]]
                        .into_iter()
                        .find_map(|definition| definition.name.as_deref());
                    match self.child_request(frame, values[*instantiated], arguments, name) {
                        Some(request) => return Some(request),
                        None => Value::Failed,
                    }
                }
            };
            self.store.scopes[scope].values.push(value);
        }
    }

    /// `None` if the module itself could not be linked.
    fn child_request(
        &mut self,
        parent: &Frame,
        module: Value,
        given: &IndexMap<String, DefinitionId>,
        name: Option<&str>,
    ) -> Option<Request> {
        let store = &self.store;
        let (contents, outer, linked) = match module {
            Value::NestedModule { scope, definition } => {
                let DefinitionKind::Module(module) =
                    &store.scopes[scope].module.definitions[definition].kind
                else {
                    unreachable!("a nested module is the value of a module definition")
                };
                (Contents::Module(module.clone()), Some(scope), None)
            }
            Value::FileModule(id) => {
                let file = &store.file_modules[id];
                (file.contents.clone(), None, Some(&file.linked))
            }
            _ => return None,
        };
        let argument = |import: Import| {
            let value = match linked.and_then(|linked| linked.get(import.name)) {
                Some(&value) => value,
                None => store.scopes[parent.scope].values[given[import.name]],
            };
            import.field.map_or(value, |field| store.export(value, field))
        };
        let arguments = contents.imports().into_iter().map(argument).collect();
        let prefix = (parent.origin != Origin::Root).then_some(parent.name.as_str());
        let name = match name {
            Some(name) => self.names.claim(prefix, name),
            None => self.names.claim(prefix, &format!("instance{}", parent.children.len())),
        };
        Some(Request { contents, outer, arguments, name, origin: Origin::Nested })
    }

    fn complete(&mut self, frame: Frame) -> Instantiated {
        let instance = self.graph.instances.next_key();
        let Scope { module, values, .. } = &self.store.scopes[frame.scope];
        let arguments: Vec<Value> = module.core_arguments.iter().map(|&id| values[id]).collect();
        let spaces = Spaces::of_imports(&module.core, &arguments);
        // An import that is exported again is still the item that satisfied it.
        let core_value = |item| {
            let (imported, index) = spaces.locate(item);
            imported.get(index).copied().unwrap_or(Value::Item(Item::Defined { instance, item }))
        };
        let exports = module.exports.values().map(|export| match *export {
            Export::Definition(id) => values[id],
            Export::Core(item) => core_value(item),
        });
        let exports = Namespace::Exports(module.clone(), exports.collect());

        let exported_memory = self.graph.types.exports(module.ty).get("memory");
        let memory = if matches!(exported_memory, Some(ExternType::Memory(_))) {
            exports.get("memory")
        } else {
            let has_memory = !spaces.memories.is_empty() || !module.core.memories.is_empty();
            has_memory.then(|| core_value(CoreItem::Memory(0)))
        };

        self.graph.instances.push(Instance {
            name: frame.name,
            module: module.clone(),
            parent: None,
            origin: frame.origin,
            // A failed value leaves a gap, but then the graph is never used.
            imports: arguments.into_iter().filter_map(Value::item).collect(),
            imported: Spaces::imported_by(&module.core),
            memory: memory.and_then(Value::item),
            enlargements: Vec::new(),
            placement: None,
        });
        for child in frame.children {
            self.graph.instances[child].parent = Some(instance);
        }
        self.graph.steps.push(Step::Initialize(instance));
        self.growth.has_run_code |= module.core.start.is_some();
        Instantiated { instance, exports: self.store.namespaces.push(exports) }
    }
}
