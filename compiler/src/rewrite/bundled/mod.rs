//! `bundle` and `split`, which write modules that use module linking, in the shipped dialect.
//!
//! They undo each other because both first make the same thing of their input: a library of closed
//! modules that refer to each other. One then nests them, and the other gives each a file.

mod core_sections;
mod files;
mod library;
mod type_section;
mod writer;

use std::path::Path;
use std::sync::Arc;

use cranelift_entity::SecondaryMap;

use library::{Library, MemberId};
use writer::{Layout, write_file};

use crate::Artifact;
use crate::error::Result;
use crate::options::Options;
use crate::read::{self, Types};
use crate::source::Source;

/// A member that would be nested deeper than this is nested in the root instead, so that a long
/// chain of files stays within the limit on nesting.
const DEEPEST: usize = 16;

/// One binary, in which the files that the module imports name are nested modules.
pub fn bundle(input: &Arc<Source>, options: &Options) -> Result<Artifact> {
    let mut types = Types::default();
    let root = read::read(input, &mut types)?;
    let found = files::find(root, options, &mut types)?;
    let mut library = Library::default();
    let mut members = Vec::new();
    for file in found.files {
        let links = file.links.iter().map(|&(import, file)| (import, members[file])).collect();
        members.push(library.add(&file.module, &file.name, links));
    }
    library.settle_names(None);
    let nested = nesting(&library);
    let bytes = write_file(library.root(), &library, Layout::Nested(&nested), &mut types)?;
    Ok(Artifact { bytes, files: found.paths, warnings: found.warnings, ..Artifact::default() })
}

/// A file for the root, first, and one for each nested module that needs nothing of its parent's
/// but other such modules. No name has a directory in it.
pub fn split(input: &Arc<Source>) -> Result<Vec<(String, Vec<u8>)>> {
    let mut types = Types::default();
    let root = read::read(input, &mut types)?;
    let root_name = root_file_name(input);
    let mut library = Library::default();
    library.add(&root, "", Vec::new());
    library.settle_names(Some(&root_name));
    let files = library.members.iter().rev().map(|(id, member)| {
        let name = if id == library.root() { root_name.clone() } else { member.file_name() };
        Ok((name, write_file(id, &library, Layout::Files, &mut types)?))
    });
    files.collect()
}

fn root_file_name(input: &Source) -> String {
    match input.path.as_deref().and_then(Path::file_name).map(Path::new) {
        Some(name) if input.is_text => name.with_extension("wasm").to_string_lossy().into_owned(),
        Some(name) => name.to_string_lossy().into_owned(),
        None => "main.wasm".to_owned(),
    }
}

/// The members that each member holds: those that only it uses. The root holds the shared ones.
/// Each list has dependencies first.
fn nesting(library: &Library) -> SecondaryMap<MemberId, Vec<MemberId>> {
    let mut users = SecondaryMap::<MemberId, Vec<MemberId>>::new();
    for (id, member) in &library.members {
        member.outline.links.iter().for_each(|&used| users[used].push(id));
    }
    let mut depths = SecondaryMap::<MemberId, usize>::new();
    let mut nested = SecondaryMap::<MemberId, Vec<MemberId>>::new();
    for id in library.members.keys().rev().skip(1) {
        let holder = match users[id][..] {
            [only] if depths[only] < DEEPEST => only,
            _ => library.root(),
        };
        depths[id] = depths[holder] + 1;
        nested[holder].push(id);
    }
    nested.values_mut().for_each(|held| held.reverse());
    nested
}
