//! Follows module imports from file to file, as a build does.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Diagnostic, Error, Kind, Result};
use crate::options::Options;
use crate::read::{self, DefinitionId, DefinitionKind, ExternType, Module, ModuleTypeId, Types};
use crate::resolve::{canonical, find_file, linked_type};
use crate::source::Place;

#[derive(Default)]
pub struct Found {
    /// Each comes after those that it imports, so the root is last.
    pub files: Vec<File>,
    pub paths: Vec<PathBuf>,
    pub warnings: Vec<Diagnostic>,
}

pub struct File {
    pub module: Arc<Module>,
    /// Its stem.
    pub name: String,
    /// Each import that is to be bundled, and the position of its file.
    pub links: Vec<(DefinitionId, usize)>,
}

/// A module import that is linked by name.
#[derive(Clone)]
struct Import {
    id: DefinitionId,
    name: String,
    ty: ModuleTypeId,
}

/// A file, and those of its module imports that its importer does not supply.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Use {
    canonical: PathBuf,
    by_name: Vec<DefinitionId>,
}

struct Pending {
    file: File,
    used_as: Use,
    /// Last first.
    wanted: Vec<Import>,
}

struct Finder<'a> {
    options: &'a Options,
    types: &'a mut Types,
    modules: HashMap<PathBuf, Arc<Module>>,
    finished: HashMap<Use, usize>,
    /// Explicit, so that a chain of files can have any length.
    stack: Vec<Pending>,
    on_stack: HashSet<PathBuf>,
    found: Found,
}

pub fn find(root: Arc<Module>, options: &Options, types: &mut Types) -> Result<Found> {
    let (modules, finished, stack, on_stack, found) = Default::default();
    let mut finder = Finder { options, types, modules, finished, stack, on_stack, found };
    finder.found.warnings = remaining_imports(&root, options, finder.types);
    let path = root.place.source.path.clone();
    finder.found.paths.extend(path.clone());
    let used_as =
        Use { canonical: path.as_deref().map(canonical).unwrap_or_default(), by_name: Vec::new() };
    finder.modules.insert(used_as.canonical.clone(), root.clone());
    finder.open(module_imports(&root), root, used_as);

    let mut faults = Vec::new();
    while let Some(top) = finder.stack.last_mut() {
        let Some(import) = top.wanted.pop() else {
            finder.close();
            continue;
        };
        let module = &top.file.module;
        let place = module.place.with_offset(module.definitions[import.id].offset);
        if let Err(error) = finder.follow(import, place) {
            faults.extend(error.diagnostics);
        }
    }
    if faults.is_empty() { Ok(finder.found) } else { Err(Error { diagnostics: faults }) }
}

impl Finder<'_> {
    fn open(&mut self, mut wanted: Vec<Import>, module: Arc<Module>, used_as: Use) {
        let stem = module.place.source.path.as_deref().and_then(Path::file_stem);
        let name = stem.unwrap_or_default().to_string_lossy().into_owned();
        wanted.reverse();
        self.on_stack.insert(used_as.canonical.clone());
        self.stack.push(Pending {
            file: File { module, name, links: Vec::new() },
            used_as,
            wanted,
        });
    }

    fn close(&mut self) {
        if let Some(Pending { file, used_as, .. }) = self.stack.pop() {
            self.on_stack.remove(&used_as.canonical);
            self.finished.insert(used_as, self.found.files.len());
            self.found.files.push(file);
        }
    }

    /// Links an import of the file on top of the stack, or opens the file that has to come first.
    fn follow(&mut self, import: Import, place: Place) -> Result<()> {
        let unlinkable =
            |message: String| Diagnostic::new(Kind::Unlinkable, message).at(place.clone());
        let name = &import.name;
        let path = find_file(name, &place.source, self.options).ok_or_else(|| {
            unlinkable(format!("no file is found for the module import \"{name}\""))
                .help(format!("name one with `--link {name}=FILE`, or its folder with `-L DIR`"))
        })?;
        let canonical = canonical(&path);
        if self.on_stack.contains(&canonical) {
            let cycle = self.stack.iter().skip_while(|each| each.used_as.canonical != canonical);
            let names: Vec<_> = cycle.map(|each| &*each.file.module.place.source.name).collect();
            let chain = format!("{} -> {}", names.join(" -> "), names[0]);
            return Err(unlinkable(format!("files import each other in a cycle: {chain}")).into());
        }
        let module = self.read(&path, &canonical)?;

        let mut wanted = module_imports(&module);
        wanted.retain(|each| !self.types.imports(import.ty).contains_key(&each.name));
        let used_as = Use { canonical, by_name: wanted.iter().map(|each| each.id).collect() };
        let top = self.stack.len() - 1;
        let Some(&position) = self.finished.get(&used_as) else {
            self.stack[top].wanted.push(import);
            self.open(wanted, module, used_as);
            return Ok(());
        };
        self.stack[top].file.links.push((import.id, position));
        let linked: HashSet<_> = wanted.iter().map(|each| &*each.name).collect();
        let found = self.types.without_imports(module.ty, |name| linked.contains(name))?;
        let [found, expected] = [found, import.ty].map(ExternType::Module);
        let Err(mismatch) = self.types.check_subtype(found, expected) else { return Ok(()) };
        let (file, reason) = (path.display(), self.types.explain(&mismatch));
        let mut fault =
            unlinkable(format!("{file} does not have the type of the import \"{name}\": {reason}"));
        let own = module.ty;
        if linked_type(module, self.types, self.options).is_ok_and(|linked| linked != own) {
            let help =
                format!("link them in with `wasmweld flatten {file}`, and bundle the result");
            fault = fault.note("it has shared libraries, which a bundle cannot hold").help(help);
        }
        Err(fault.into())
    }

    fn read(&mut self, path: &Path, canonical: &Path) -> Result<Arc<Module>> {
        if let Some(module) = self.modules.get(canonical) {
            return Ok(module.clone());
        }
        let module = read::read(&read::load(path)?, self.types)?;
        module.check_nestable(self.types)?;
        self.found.paths.push(path.to_owned());
        self.modules.insert(canonical.to_owned(), module.clone());
        Ok(module)
    }
}

fn module_imports(module: &Module) -> Vec<Import> {
    let imports = module.definitions.iter().filter_map(|(id, each)| match (&each.kind, each.ty) {
        (DefinitionKind::Import { name, field: None }, ExternType::Module(ty)) => {
            Some(Import { id, name: name.clone(), ty })
        }
        _ => None,
    });
    imports.collect()
}

/// A warning for each file that a build would link to the root, but that the bundle will lack.
fn remaining_imports(root: &Module, options: &Options, types: &Types) -> Vec<Diagnostic> {
    let imports =
        types.imports(root.ty).iter().filter(|(_, ty)| !matches!(ty, ExternType::Module(_)));
    let warnings = imports.filter_map(|(name, _)| {
        let file = find_file(name, &root.place.source, options)?;
        let message = format!("\"{name}\" remains an import: only module imports are bundled");
        let help = format!("pass {} to the build, or use `wasmweld flatten`", file.display());
        Some(Diagnostic::new(Kind::Warning, message).help(help))
    });
    warnings.collect()
}
