//! Decides whether a module is the main module of a program, and finds that program's libraries.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use wasmweld_runtime::abi::wasi;

use super::object::{ENV, Object, is_symbolic};
use super::symbols::Policy;
use super::{Program, section};
use crate::error::{Diagnostic, Kind};
use crate::read::{Module, ModuleTypeId};
use crate::resolve::Resolver;
use crate::resolve::files::{FileId, Files, directory_of};
use crate::resolve::value::{Contents, Import};

#[derive(Default)]
pub(in crate::resolve) struct Loader {
    /// The shared libraries that `--link` names, in order, once they have been looked for.
    offered: Option<Vec<(FileId, Object)>>,
}

/// The objects of one program, in the order in which they are searched for a symbol.
#[derive(Default)]
struct Loaded {
    objects: Vec<Object>,
    positions: FxHashMap<FileId, usize>,
    symbols: FxHashSet<String>,
}

impl Loader {
    /// Gives the module with its shared libraries, or alone if it has nothing to do with any.
    /// `declared` is its type, if it is imported as a module. `None` after a fault.
    pub fn load(
        &mut self,
        file: FileId,
        declared: Option<ModuleTypeId>,
        resolver: &mut Resolver,
        files: &mut Files,
    ) -> Option<Contents> {
        let module = files.read(file, &mut resolver.graph.types, &mut resolver.errors)?;
        let alone = Some(Contents::Module(module.clone()));
        // A root that links to nothing else takes every library on offer, as a C linker would.
        // Any other module takes only those that define a symbol that it wants.
        let takes_all = file == FileId::ROOT
            && Import::all_of(&module).all(|import| {
                is_symbolic(&import)
                    || [wasi::MODULE, wasi::PREVIEW_0_MODULE].contains(&import.name)
            });
        let has_section = section::contents(&module).is_some();
        if !(takes_all || has_section || Import::all_of(&module).any(|import| is_symbolic(&import)))
        {
            return alone;
        }
        let Some(main) = object("main", &module, resolver)? else { return alone };

        let offered = self.offered.get_or_insert_with(|| offered_libraries(resolver, files));
        let has_env = match declared {
            Some(declared) => resolver.graph.types.imports(declared).contains_key(ENV),
            None => (files.find(ENV, &module.place.source))
                .is_some_and(|env| offered.iter().all(|(library, _)| *library != env)),
        };
        if has_env && main.is_library() {
            // Someone is doing the loader's work by hand.
            return alone;
        }
        let needs_loader = has_section
            || main.is_position_independent()
            || Import::all_of(&module).any(|import| is_symbolic(&import) && import.name != ENV);

        let mut loaded = Loaded::default();
        loaded.add(file, main);
        loaded.add_dependencies(offered, takes_all, resolver, files)?;
        if loaded.objects.len() == 1 && !needs_loader {
            return alone;
        }
        let options = resolver.options;
        let policy = if has_env {
            Policy::Import
        } else if options.allow_undefined {
            Policy::Trap
        } else if options.emit.is_library() && declared.is_none() {
            Policy::ImportFunctions
        } else {
            Policy::Refuse
        };
        let program =
            Program::link(&loaded.objects, policy, &resolver.wasi, &mut resolver.graph.types);
        let program = program.map_err(|error| resolver.errors.extend(error.diagnostics)).ok()?;
        Some(Contents::Program(Arc::new(program)))
    }
}

impl Loaded {
    fn add(&mut self, file: FileId, object: Object) -> usize {
        *self.positions.entry(file).or_insert_with(|| {
            self.symbols.extend(object.symbols.keys().cloned());
            self.objects.push(object);
            self.objects.len() - 1
        })
    }

    /// Breadth first, with what the main module names before what `--link` offers.
    fn add_dependencies(
        &mut self,
        offered: &[(FileId, Object)],
        takes_all: bool,
        resolver: &mut Resolver,
        files: &mut Files,
    ) -> Option<()> {
        let mut is_complete = true;
        let mut next = 0;
        while let Some(importer) = self.objects.get(next).cloned() {
            for name in importer.section.iter().flat_map(|section| &section.needed) {
                match needed_library(name, &importer, resolver, files) {
                    Some((file, library)) => {
                        let position = self.add(file, library);
                        self.objects[next].needs.push(position);
                    }
                    None => is_complete = false,
                }
            }
            for (file, library) in offered {
                let supplies =
                    |symbol| library.symbols.contains_key(symbol) && !self.symbols.contains(symbol);
                if !self.positions.contains_key(file)
                    && (takes_all || importer.wanted_symbols().any(supplies))
                {
                    files.linked(&library.name);
                    self.add(*file, library.clone());
                }
            }
            next += 1;
        }
        is_complete.then_some(())
    }
}

fn offered_libraries(resolver: &mut Resolver, files: &mut Files) -> Vec<(FileId, Object)> {
    let links = files.all_links();
    let library = |(name, file): (&str, FileId)| {
        let module = files.read(file, &mut resolver.graph.types, &mut resolver.errors)?;
        section::contents(&module)?;
        Some((file, object(name, &module, resolver)??)).filter(|(_, object)| object.is_library())
    };
    links.into_iter().filter_map(library).collect()
}

fn needed_library(
    name: &str,
    importer: &Object,
    resolver: &mut Resolver,
    files: &mut Files,
) -> Option<(FileId, Object)> {
    let fault =
        |message| Diagnostic::new(Kind::Unlinkable, message).at(importer.module.place.clone());
    let source = &importer.module.place.source;
    let found = files.find(name, source);
    let Some(file) = found.or_else(|| files.find_in(name, &runtime_paths(importer))) else {
        let message =
            format!("cannot find the shared library {name}, which {} needs", importer.file());
        let help =
            format!("name its directory with `-L DIR`, or its file with `--link {name}=FILE`");
        resolver.errors.push(fault(message).help(help));
        return None;
    };
    let module = files.read(file, &mut resolver.graph.types, &mut resolver.errors)?;
    let library = object(name, &module, resolver)?.filter(|library| library.section.is_some());
    if library.is_none() {
        let message = format!(
            "{} needs {}, which is not a shared library: it has no dylink.0 section",
            importer.file(),
            files.name(file)
        );
        resolver.errors.push(fault(message).help("build it with `-fPIC -shared`"));
    }
    Some((file, library?))
}

/// As for ELF, they come after those that the user names, and serve only the object that has them.
fn runtime_paths(object: &Object) -> Vec<PathBuf> {
    let origin = Path::new(".").join(directory_of(&object.module.place.source));
    let expand = |path: &String| {
        let rest = ["$ORIGIN", "${ORIGIN}"].iter().find_map(|token| path.strip_prefix(token));
        let Some(rest) = rest else { return PathBuf::from(path) };
        let mut expanded = origin.components().collect::<PathBuf>().into_os_string();
        expanded.push(rest);
        expanded.into()
    };
    object.section.iter().flat_map(|section| &section.runtime_paths).map(expand).collect()
}

/// `None` after a fault.
fn object(name: &str, module: &Arc<Module>, resolver: &mut Resolver) -> Option<Option<Object>> {
    Object::new(name, module).map_err(|fault| resolver.errors.push(fault)).ok()
}
