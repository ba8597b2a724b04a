//! Finds the file that an import's name stands for, and reads each file once.

use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::Imported;
use crate::error::{Diagnostic, Kind, Result};
use crate::options::Options;
use crate::read::{self, Module, Types};
use crate::source::Source;

/// What may follow a name to make it a file's.
const SUFFIXES: [&str; 3] = ["", ".wasm", ".wat"];

/// The file for an import's name: by `--link`, else relative to the importer, else by `-L`.
pub fn find_file(name: &str, importer: &Source, options: &Options) -> Option<PathBuf> {
    match options.links.iter().rfind(|(linked, _)| linked == name) {
        Some((_, path)) => Some(path.clone()),
        None => search(name, importer, options),
    }
}

fn search(name: &str, importer: &Source, options: &Options) -> Option<PathBuf> {
    let directories = if is_relative(name) {
        vec![directory_of(importer)]
    } else if Path::new(name).components().all(|part| matches!(part, Component::Normal(_))) {
        options.search_paths.iter().map(PathBuf::as_path).collect()
    } else {
        // An absolute name, or one with `..`, would lead out of the directory that the user named.
        return None;
    };
    let candidates = directories.into_iter().flat_map(|directory| {
        // Collecting drops each inner `.`, which would otherwise pile up along a chain of imports.
        SUFFIXES.map(|suffix| directory.join(format!("{name}{suffix}")).components().collect())
    });
    // `app` is often the executable that was built from `app.wasm`. It is chosen only if there is
    // nothing else, so that the error says what it is.
    let mut files = candidates.filter(|path: &PathBuf| path.is_file());
    files.clone().find(|path| !is_native(path)).or_else(|| files.next())
}

fn is_native(path: &Path) -> bool {
    let mut magic = [0; 4];
    let read = std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut magic));
    read.is_ok() && magic == object::elf::ELFMAG
}

pub(super) fn is_relative(name: &str) -> bool {
    name.starts_with("./") || name.starts_with("../")
}

pub(super) fn directory_of(source: &Source) -> &Path {
    source.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""))
}

/// Two paths to one file have the same id.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct FileId(u32);
entity_impl!(FileId);

impl FileId {
    pub const ROOT: Self = Self(0);
}

pub(super) struct Files<'a> {
    options: &'a Options,
    links: FxHashMap<&'a str, &'a Path>,
    used_links: FxHashSet<&'a str>,
    files: PrimaryMap<FileId, File>,
    by_canonical_path: FxHashMap<PathBuf, FileId>,
    pub imported: Imported,
}

struct File {
    /// `None` for a root that came from a pipe or from memory.
    path: Option<PathBuf>,
    name: String,
    is_read: bool,
    module: Option<Result<Arc<Module>>>,
}

impl<'a> Files<'a> {
    pub fn new(options: &'a Options, root: Arc<Module>) -> Self {
        let mut files = Self::around(options, &root.place.source);
        files.files[FileId::ROOT].module = Some(Ok(root));
        files
    }

    /// For a root that is not a module.
    pub fn around(options: &'a Options, source: &Source) -> Self {
        let mut files = PrimaryMap::new();
        let path = source.path.clone();
        files.push(File { path, name: source.name.clone(), is_read: true, module: None });
        Self {
            options,
            links: options.links.iter().map(|(name, path)| (&**name, &**path)).collect(),
            used_links: FxHashSet::default(),
            imported: Imported::default(),
            files,
            by_canonical_path: source
                .path
                .iter()
                .map(|path| (canonical(path), FileId::ROOT))
                .collect(),
        }
    }

    /// The file that `--link` gives for this name.
    pub fn linked(&mut self, name: &str) -> Option<FileId> {
        let (&name, &path) = self.links.get_key_value(name)?;
        self.used_links.insert(name);
        Some(self.add(path.to_owned()))
    }

    /// Every name that `--link` gives, in order, without counting any as used.
    pub fn all_links(&mut self) -> Vec<(&'a str, FileId)> {
        let names = self.options.links.iter().map(|(name, _)| name.as_str());
        names.map(|name| (name, self.add(self.links[name].to_owned()))).collect()
    }

    /// As [`find_file`].
    pub fn find(&mut self, name: &str, importer: &Source) -> Option<FileId> {
        let has_places = is_relative(name) || !self.options.search_paths.is_empty();
        self.linked(name)
            .or_else(|| has_places.then(|| self.found(search(name, importer, self.options)))?)
    }

    /// The file of exactly this name in the first directory that has one.
    pub fn find_in(&mut self, name: &str, directories: &[PathBuf]) -> Option<FileId> {
        let mut candidates = directories.iter().map(|directory| directory.join(name));
        self.found(candidates.find(|path| !name.contains('/') && path.is_file()))
    }

    fn found(&mut self, path: Option<PathBuf>) -> Option<FileId> {
        self.imported.lookups.extend(path.is_none().then_some(None));
        Some(self.add(path?))
    }

    fn add(&mut self, path: PathBuf) -> FileId {
        let id = *self.by_canonical_path.entry(canonical(&path)).or_insert_with(|| {
            let name = path.display().to_string();
            self.files.push(File { path: Some(path), name, is_read: false, module: None })
        });
        self.imported.lookups.push(Some(id.0));
        id
    }

    /// `None` if the file is faulty. Its faults join `errors` the first time only.
    pub fn read(
        &mut self,
        id: FileId,
        types: &mut Types,
        errors: &mut Vec<Diagnostic>,
    ) -> Option<Arc<Module>> {
        let File { path, is_read, module, .. } = &mut self.files[id];
        *is_read = true;
        let module = module.get_or_insert_with(|| {
            read::load(path.as_deref().expect("only the root has no path"))
                .inspect(|source| self.imported.sources.push(source.clone()))
                .and_then(|source| read::read(&source, types))
                .inspect_err(|error| errors.extend(error.diagnostics.iter().cloned()))
        });
        module.as_ref().ok().cloned()
    }

    /// Reads a file that may be a component. The caller remembers the result.
    pub fn read_input(&mut self, id: FileId, types: &mut Types) -> Result<read::Input> {
        let File { path, is_read, .. } = &mut self.files[id];
        *is_read = true;
        let source = read::load(path.as_deref().expect("only the root has no path"))?;
        self.imported.sources.push(source.clone());
        read::read_input(&source, types)
    }

    pub fn name(&self, id: FileId) -> &str {
        &self.files[id].name
    }

    pub fn unused_links(&self) -> impl Iterator<Item = Diagnostic> {
        let links = self.options.links.iter();
        links.filter(|(name, _)| !self.used_links.contains(&**name)).map(|(name, path)| {
            let message =
                format!("`--link {name}={}` has no effect: nothing imports it", path.display());
            Diagnostic::new(Kind::Warning, message)
        })
    }

    /// Every file that was read.
    pub fn paths(&self) -> Vec<PathBuf> {
        let read = self.files.values().filter(|file| file.is_read);
        read.filter_map(|file| file.path.clone()).collect()
    }
}

/// A path that has no canonical form, such as a pipe's, stands for itself.
pub fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// The names in a directory, sorted; none if it cannot be read.
pub(super) fn file_names(directory: &Path) -> Vec<String> {
    let entries = Path::new(".").join(directory).read_dir().into_iter().flatten().flatten();
    let mut names: Vec<String> =
        entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    names
}

/// A file's name without the suffix that an import may leave out.
pub(super) fn without_suffix(name: &str) -> &str {
    SUFFIXES.iter().rev().find_map(|suffix| name.strip_suffix(suffix)).unwrap_or(name)
}
