//! Takes trees of modules apart into closed modules, which could each be a file.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};
use indexmap::IndexSet;

use crate::read::{DefinitionId, DefinitionKind, Module};

/// How many characters of a module's name its file's name keeps.
const NAME_LENGTH: usize = 48;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct MemberId(u32);
entity_impl!(MemberId, "member");

#[derive(Default)]
pub struct Library {
    /// Each comes after those that it uses, so the root is last.
    pub members: PrimaryMap<MemberId, Member>,
    /// Every name that a module imports.
    imported: HashSet<String>,
}

pub struct Member {
    pub name: String,
    pub outline: Outline,
}

/// A module, and which of its definitions are members of the library.
pub struct Outline {
    pub module: Arc<Module>,
    /// Module imports, nested modules and outer aliases.
    pub members: HashMap<DefinitionId, MemberId>,
    /// The nested modules that alias a module that is known only once their parent is instantiated.
    pub children: HashMap<DefinitionId, Outline>,
    /// The members that it and its children use, in the order of first use.
    pub links: IndexSet<MemberId>,
    /// How many enclosing modules it cannot be taken out of.
    reach: u32,
}

/// The modules that enclose the one in hand, innermost first.
struct Enclosing<'a> {
    outline: &'a Outline,
    parent: Option<&'a Enclosing<'a>>,
}

impl Library {
    /// Adds a file's module, whose `imports` are members already.
    pub fn add(
        &mut self,
        module: &Arc<Module>,
        name: &str,
        imports: Vec<(DefinitionId, MemberId)>,
    ) -> MemberId {
        let outline = self.outline(module, imports.into_iter().collect(), None);
        self.members.push(Member { name: name.to_owned(), outline })
    }

    pub fn root(&self) -> MemberId {
        self.members.keys().next_back().expect("the root has been added")
    }

    /// Recurses as deep as modules nest, which reading limits.
    fn outline(
        &mut self,
        module: &Arc<Module>,
        members: HashMap<DefinitionId, MemberId>,
        parent: Option<&Enclosing>,
    ) -> Outline {
        let (children, links) = Default::default();
        let mut outline = Outline { module: module.clone(), members, children, links, reach: 0 };
        for (id, definition) in &module.definitions {
            match &definition.kind {
                DefinitionKind::Import { name, .. } => {
                    self.imported.insert(name.to_lowercase());
                }
                DefinitionKind::Module(nested) => {
                    let enclosing = Enclosing { outline: &outline, parent };
                    let child = self.outline(nested, HashMap::new(), Some(&enclosing));
                    if child.reach == 0 {
                        let name = definition.name.as_ref().or(nested.name.as_ref());
                        let member =
                            Member { name: name.cloned().unwrap_or_default(), outline: child };
                        outline.members.insert(id, self.members.push(member));
                    } else {
                        outline.reach = outline.reach.max(child.reach - 1);
                        outline.links.extend(&child.links);
                        outline.children.insert(id, child);
                    }
                }
                &DefinitionKind::OuterAlias { depth, module } => {
                    let mut enclosing = std::iter::successors(parent, |outer| outer.parent);
                    let outer = enclosing.nth(depth as usize).expect("aliases are validated");
                    match outer.outline.members.get(&module) {
                        Some(&member) => outline.members.extend([(id, member)]),
                        None => outline.reach = outline.reach.max(depth + 1),
                    }
                }
                DefinitionKind::Instance { .. } | DefinitionKind::ExportAlias { .. } => {}
            }
            outline.links.extend(outline.members.get(&id));
        }
        outline
    }

    /// Makes every name fit for a file, and distinct on file systems that ignore case. For files
    /// that go beside `root_file`, it also avoids that name and those that are imported already.
    pub fn settle_names(&mut self, root_file: Option<&str>) {
        let mut taken = HashSet::new();
        if let Some(root_file) = root_file {
            taken.insert(root_file.to_lowercase());
            let relative = self.imported.iter().filter_map(|name| name.strip_prefix("./"));
            taken.extend(relative.flat_map(|name| [name.to_owned(), format!("{name}.wasm")]));
        }
        let mut counts = HashMap::<String, usize>::new();
        for member in self.members.values_mut() {
            let stem = file_stem(&member.name);
            let count = counts.entry(stem.to_lowercase()).or_default();
            loop {
                *count += 1;
                member.name = if *count == 1 { stem.clone() } else { format!("{stem}-{count}") };
                if taken.insert(member.file_name().to_lowercase()) {
                    break;
                }
            }
        }
    }
}

impl Member {
    pub fn file_name(&self) -> String {
        format!("{}.wasm", self.name)
    }
}

/// Nothing in it separates directories, hides the file or looks like an option.
fn file_stem(name: &str) -> String {
    let safe = |c: char| if c.is_alphanumeric() || "-_.".contains(c) { c } else { '_' };
    let stem: String =
        name.trim_start_matches(['.', '-', '/']).chars().map(safe).take(NAME_LENGTH).collect();
    if stem.is_empty() { "module".to_owned() } else { stem }
}
