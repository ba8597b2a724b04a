//! Links the root to the files that its imports name, and those to theirs, dependencies first.
//!
//! A file that is imported as an instance has all of its imports linked by name. One that is
//! imported as a module gets its imports from whoever instantiates it. The exception is a module
//! import that the importer's type does not list: code confers no authority, so that is linked by
//! name too, and the file closes over it.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use wasmweld_runtime::abi::wasi;

use super::bind::Provider;
use super::dylink::Loader;
use super::files::{FileId, Files, is_relative};
use super::instantiate::{Instantiated, Request};
use super::value::{Contents, FileModule, Import, Value};
use super::{InstanceId, Origin, Resolver, names};
use crate::error::{Diagnostic, Kind};
use crate::read::{ExternType, ModuleTypeId, Types};
use crate::source::Place;

/// What is made of a file. Imports with equal uses share the result.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Use {
    Root,
    /// Two names for one file give two instances.
    NamedInstance(String),
    /// A relative name means something else to each importer, so the file stands for it.
    RelativeInstance(FileId),
    Module(FileId, ModuleTypeId),
}

/// A file that waits for those that it imports.
struct Pending {
    file: FileId,
    used_as: Use,
    /// The name of its instance, if it is to be one.
    name: String,
    contents: Contents,
    /// The names that are still to be looked up, last first.
    wanted: Vec<Wanted>,
    providers: IndexMap<String, Provider>,
    children: Vec<InstanceId>,
}

struct Wanted {
    name: String,
    place: Place,
    /// For two-level imports, the instance that they amount to.
    ty: ExternType,
}

enum Lookup {
    Found(Provider),
    NotFound,
    /// The file has to be linked first.
    Open(FileId, Use),
}

struct Linker<'a, 'options> {
    resolver: &'a mut Resolver<'options>,
    files: &'a mut Files<'options>,
    /// Explicit, so that a chain of files can have any length.
    stack: Vec<Pending>,
    on_stack: FxHashSet<FileId>,
    linked: FxHashMap<Use, Value>,
    loader: Loader,
}

impl<'options> Resolver<'options> {
    /// `None` if the root is faulty in a way that leaves nothing to instantiate.
    pub(super) fn link_by_name(
        &mut self,
        files: &mut Files<'options>,
    ) -> Result<Option<Instantiated>, Diagnostic> {
        let name = names::stem(files.name(FileId::ROOT)).to_owned();
        let mut linker = Linker {
            resolver: self,
            files,
            stack: Vec::new(),
            on_stack: FxHashSet::default(),
            linked: FxHashMap::default(),
            loader: Loader::default(),
        };
        linker.open(FileId::ROOT, Use::Root, &name)?;
        linker.run()
    }
}

impl Linker<'_, '_> {
    fn run(&mut self) -> Result<Option<Instantiated>, Diagnostic> {
        let mut last = None;
        while let Some(top) = self.stack.len().checked_sub(1) {
            let Some(wanted) = self.stack[top].wanted.pop() else {
                let pending = self.stack.pop().expect("there is a top");
                last = self.close(pending)?;
                continue;
            };
            match self.look_up(&wanted) {
                Lookup::Found(provider) => {
                    self.stack[top].providers.insert(wanted.name, provider);
                }
                Lookup::NotFound => {}
                Lookup::Open(file, used_as) => {
                    self.open(file, used_as, &wanted.name)?;
                    self.stack[top].wanted.push(wanted);
                }
            }
        }
        Ok(last)
    }

    fn look_up(&mut self, wanted: &Wanted) -> Lookup {
        let name = &*wanted.name;
        let linked = self.files.linked(name);
        // A file that stands in for WASI, and whatever that file imports, get the real one.
        if name == wasi::MODULE && linked.is_none_or(|file| self.on_stack.contains(&file)) {
            let value = Value::Instance(self.resolver.wasi.preview_1);
            return Lookup::Found(Provider { value, description: "WASI preview 1".to_owned() });
        }
        let file = match wanted.ty {
            ExternType::Instance(_) | ExternType::Module(_) => {
                self.files.find(name, &wanted.place.source)
            }
            _ => linked,
        };
        let Some(file) = file else {
            let is_offered = name == wasi::PREVIEW_0_MODULE && !self.resolver.wasi.is_replaced;
            let value = Value::Instance(self.resolver.wasi.preview_0);
            let provider = Provider { value, description: "WASI preview 0".to_owned() };
            return if is_offered { Lookup::Found(provider) } else { Lookup::NotFound };
        };
        let used_as = match wanted.ty {
            ExternType::Module(declared) => Use::Module(file, declared),
            _ if is_relative(name) => Use::RelativeInstance(file),
            _ => Use::NamedInstance(name.to_owned()),
        };
        let value = match self.linked.get(&used_as) {
            Some(&value) => value,
            None if self.on_stack.contains(&file) => {
                self.report_cycle(file, wanted);
                Value::Failed
            }
            None => return Lookup::Open(file, used_as),
        };
        Lookup::Found(Provider { value, description: self.files.name(file).to_owned() })
    }

    fn report_cycle(&mut self, file: FileId, wanted: &Wanted) {
        let cycle = self.stack.iter().map(|pending| pending.file).skip_while(|&each| each != file);
        let chain: Vec<&str> = cycle.chain([file]).map(|file| self.files.name(file)).collect();
        let message = format!("files import each other in a cycle: {}", chain.join(" -> "));
        let cycle = Diagnostic::new(Kind::Unlinkable, message).at(wanted.place.clone());
        self.resolver.errors.push(cycle);
    }

    fn open(&mut self, file: FileId, used_as: Use, name: &str) -> Result<(), Diagnostic> {
        let resolver = &mut *self.resolver;
        let declared = match used_as {
            Use::Module(_, declared) => Some(declared),
            _ => None,
        };
        let Some(contents) = self.loader.load(file, declared, resolver, self.files) else {
            self.linked.insert(used_as, Value::Failed);
            return Ok(());
        };

        let types = &resolver.graph.types;
        let mut seen = FxHashSet::default();
        let is_by_name =
            |import: &Import| declared.is_none_or(|ty| is_closed_over(import, types, ty));
        let mut wanted: Vec<Wanted> = (contents.imports().into_iter())
            .filter(|import| is_by_name(import) && seen.insert(import.name))
            .map(|import| Wanted {
                name: import.name.to_owned(),
                place: import.place(),
                ty: types.imports(contents.ty())[import.name],
            })
            .collect();
        wanted.reverse();

        let name = match used_as {
            Use::Module(..) => name.to_owned(),
            Use::RelativeInstance(_) => resolver.names.claim(None, names::stem(name)),
            Use::Root | Use::NamedInstance(_) => resolver.names.claim(None, name),
        };
        let (providers, children) = Default::default();
        self.on_stack.insert(file);
        self.stack.push(Pending { file, used_as, name, contents, wanted, providers, children });
        Ok(())
    }

    /// Makes the module or the instance, now that all that it imports is there.
    fn close(&mut self, pending: Pending) -> Result<Option<Instantiated>, Diagnostic> {
        self.on_stack.remove(&pending.file);
        let used_as = pending.used_as.clone();
        if let Use::Module(_, declared) = used_as {
            let module = self.make_module(pending, declared)?;
            self.linked.insert(used_as, module);
            return Ok(None);
        }
        let made = self.make_instance(pending)?;
        self.linked.insert(used_as, Value::Instance(made.exports));
        if let Some(importer) = self.stack.last_mut() {
            importer.children.push(made.instance);
        }
        Ok(Some(made))
    }

    fn make_module(
        &mut self,
        pending: Pending,
        declared: ModuleTypeId,
    ) -> Result<Value, Diagnostic> {
        let Pending { contents, providers, .. } = pending;
        let resolver = &mut *self.resolver;
        let mut imports = contents.imports();
        if !resolver.type_covers(contents.ty(), &imports) {
            return Ok(Value::Failed);
        }
        imports.retain(|import| is_closed_over(import, &resolver.graph.types, declared));
        let values = resolver.bind(&imports, &providers)?;
        let linked: IndexMap<String, Value> =
            imports.iter().map(|import| import.name.to_owned()).zip(values).collect();

        let types = &mut resolver.graph.types;
        let ty = types.without_imports(contents.ty(), |name| linked.contains_key(name))?;
        Ok(Value::FileModule(resolver.store.file_modules.push(FileModule { contents, linked, ty })))
    }

    fn make_instance(&mut self, pending: Pending) -> Result<Instantiated, Diagnostic> {
        let Pending { used_as, name, contents, providers, children, .. } = pending;
        let resolver = &mut *self.resolver;
        let origin = if used_as == Use::Root { Origin::Root } else { Origin::Linked };
        let arguments = resolver.bind(&contents.imports(), &providers)?;
        let made =
            resolver.instantiate(Request { contents, outer: None, arguments, name, origin })?;
        for child in children {
            resolver.graph.instances[child].parent = Some(made.instance);
        }
        resolver.construct_reactor(made);
        Ok(made)
    }
}

/// Whether a file that is imported as a module of the `declared` type has this import of its own
/// linked by name.
fn is_closed_over(import: &Import, types: &Types, declared: ModuleTypeId) -> bool {
    import.field.is_none()
        && matches!(import.ty, ExternType::Module(_))
        && !types.imports(declared).contains_key(import.name)
}
