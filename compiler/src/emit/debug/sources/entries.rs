//! A module's DWARF, with an index of its tree of entries. Attributes stay encoded until wanted.

use gimli::{AttributeValue, DwAt, DwTag, EndianSlice, LittleEndian, UnitOffset};
use rayon::prelude::*;

use super::{Damage, Result, salvage};
use crate::emit::names::{is_mangled, printable};
use crate::read::Core;

/// Of entries in entries. It bounds every recursion over the tree, gimli's included.
const MOST_DEPTH: usize = 250;

/// The longest chain that is followed, of declarations or of type qualifiers. It may be a cycle.
const MOST_LINKS: usize = 32;

pub type Reader<'a> = EndianSlice<'a, LittleEndian>;

#[derive(Default)]
pub struct Dwarf<'a> {
    sections: gimli::Dwarf<Reader<'a>>,
    /// Those that can be read, in order.
    pub units: Vec<IndexedUnit<'a>>,
}

pub struct IndexedUnit<'a> {
    /// With the type of offsets left to its default, this would not be covariant.
    pub unit: gimli::Unit<Reader<'a>, usize>,
    /// Whole paths, by the numbers that the unit gives them.
    pub files: Vec<String>,
    /// Parents come before their children.
    nodes: Vec<Node>,
}

struct Node {
    offset: u32,
    parent: u32,
    /// The index after its last descendant.
    end: u32,
    tag: DwTag,
    has_code: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct EntryId {
    pub unit: u32,
    index: u32,
}

/// What identifies a function, gathered from its entry and those that it refers to.
pub struct Description {
    /// The last of those entries, whose ancestors qualify the name.
    pub declaration: EntryId,
    pub name: Option<String>,
    pub linkage_name: Option<String>,
}

impl EntryId {
    pub fn root(unit: u32) -> Self {
        Self { unit, index: 0 }
    }
}

impl<'a> Dwarf<'a> {
    /// Leaves out each unit that is damaged, and gives the first cause.
    pub(super) fn read(core: &'a Core) -> (Self, Option<Damage>) {
        let Ok(mut sections) = gimli::Dwarf::load(|id| {
            let found = core.custom_sections.iter().find(|(name, _)| name == id.name());
            let bytes = found.map_or(&[][..], |(_, range)| &core.bytes[range.clone()]);
            Ok::<_, std::convert::Infallible>(Reader::new(bytes, LittleEndian))
        });
        sections.populate_abbreviations_cache(gimli::AbbreviationsCacheStrategy::Duplicates);
        let (mut headers, mut damage) = (sections.units(), None);
        let next = || salvage(headers.next().map_err(Damage::from), &mut damage);
        let headers: Vec<_> = std::iter::from_fn(next).collect();
        let index = |header| IndexedUnit::read(&sections, header).map(Some);
        let units: Vec<_> = headers.into_par_iter().map(index).collect();
        let units = units.into_iter().filter_map(|unit| salvage(unit, &mut damage)).collect();
        (Self { sections, units }, damage)
    }

    pub fn unit(&self, id: EntryId) -> gimli::UnitRef<'_, Reader<'a>> {
        self.units[id.unit as usize].unit.unit_ref(&self.sections)
    }

    pub fn entries(&self, unit: u32) -> impl ExactSizeIterator<Item = EntryId> + use<> {
        (0..self.units[unit as usize].nodes.len() as u32).map(move |index| EntryId { unit, index })
    }

    pub fn tag(&self, id: EntryId) -> DwTag {
        self.node(id).tag
    }

    /// Whether it has addresses, as a function's definition does and its declaration does not.
    pub fn has_code(&self, id: EntryId) -> bool {
        self.node(id).has_code
    }

    /// `None` directly below the unit's root.
    pub fn parent(&self, id: EntryId) -> Option<EntryId> {
        Some(EntryId { index: self.node(id).parent, ..id }).filter(|parent| parent.index != 0)
    }

    pub fn children(&self, id: EntryId) -> impl Iterator<Item = EntryId> {
        let child = move |index| (index < self.node(id).end).then_some(EntryId { index, ..id });
        std::iter::successors(child(id.index + 1), move |&last| child(self.node(last).end))
    }

    pub fn entry(&self, id: EntryId) -> Result<gimli::DebuggingInformationEntry<Reader<'a>>> {
        Ok(self.unit(id).entry(UnitOffset(self.node(id).offset as usize))?)
    }

    /// The entry that an attribute of `from` names. `None` if it is no reference within the file.
    pub fn resolve(&self, from: EntryId, value: AttributeValue<Reader>) -> Result<Option<EntryId>> {
        let find = |unit: usize, offset: usize| {
            let nodes = &self.units[unit].nodes;
            let index = nodes.binary_search_by_key(&offset, |node| node.offset as usize).ok()?;
            (index != 0).then_some(EntryId { unit: unit as u32, index: index as u32 })
        };
        let found = match value {
            AttributeValue::UnitRef(offset) => find(from.unit as usize, offset.0),
            AttributeValue::DebugInfoRef(offset) => {
                let start = |unit: &IndexedUnit| unit.unit.header.offset().0;
                let unit =
                    self.units.partition_point(|unit| start(unit) <= offset.0).checked_sub(1);
                unit.and_then(|unit| find(unit, offset.0 - start(&self.units[unit])))
            }
            _ => return Ok(None),
        };
        found.map(Some).ok_or(Damage::Other("a reference leads to no entry"))
    }

    pub fn reference(&self, id: EntryId, name: DwAt) -> Result<Option<EntryId>> {
        self.entry(id)?.attr_value(name).map_or(Ok(None), |value| self.resolve(id, value))
    }

    pub fn string(&self, id: EntryId, name: DwAt) -> Option<String> {
        text(self.unit(id), self.entry(id).ok()?.attr_value(name)?).ok()
    }

    /// One that is not mangled says less than the name does: clang's for `main` is
    /// `__main_argc_argv`.
    pub fn linkage_name(&self, id: EntryId) -> Option<String> {
        self.string(id, gimli::DW_AT_linkage_name).filter(|name| is_mangled(name))
    }

    /// An entry, then those that it takes further attributes from.
    pub fn declarations(&self, id: EntryId) -> impl Iterator<Item = EntryId> {
        let next = |&id: &EntryId| {
            let entry = self.entry(id).ok()?;
            let link = entry.attr_value(gimli::DW_AT_abstract_origin);
            self.resolve(id, link.or(entry.attr_value(gimli::DW_AT_specification))?).ok()?
        };
        std::iter::successors(Some(id), next).take(MOST_LINKS)
    }

    pub fn describe(&self, id: EntryId) -> Description {
        let mut description = Description { declaration: id, name: None, linkage_name: None };
        for id in self.declarations(id) {
            let Description { declaration, name, linkage_name } = &mut description;
            *declaration = id;
            *name = name.take().or_else(|| self.string(id, gimli::DW_AT_name));
            *linkage_name = linkage_name.take().or_else(|| self.linkage_name(id));
        }
        description
    }

    /// The namespaces and types around an entry, outermost first.
    pub fn enclosing(&self, id: EntryId) -> Vec<EntryId> {
        let ancestors = std::iter::successors(self.parent(id), |&id| self.parent(id));
        let is_local =
            |id| matches!(self.tag(id), gimli::DW_TAG_subprogram | gimli::DW_TAG_lexical_block);
        let mut enclosing: Vec<_> = ancestors.take_while(|&id| !is_local(id)).collect();
        enclosing.reverse();
        enclosing
    }

    /// A type without its qualifiers and aliases. `None` is `void`.
    pub fn unqualified(&self, mut ty: Option<EntryId>) -> Result<Option<EntryId>> {
        for _ in 0..MOST_LINKS {
            match ty {
                Some(id) if self.is_qualifier(id) => ty = self.reference(id, gimli::DW_AT_type)?,
                _ => return Ok(ty),
            }
        }
        Err(Damage::Other("a type is an alias of itself"))
    }

    /// A type and those that it is made of, up to the first that is no qualifier or alias.
    pub fn aliases(&self, ty: EntryId) -> impl Iterator<Item = EntryId> {
        let next = |&id: &EntryId| {
            self.is_qualifier(id).then(|| self.reference(id, gimli::DW_AT_type).ok()?)?
        };
        std::iter::successors(Some(ty), next).take(MOST_LINKS)
    }

    fn is_qualifier(&self, id: EntryId) -> bool {
        matches!(
            self.tag(id),
            gimli::DW_TAG_typedef
                | gimli::DW_TAG_const_type
                | gimli::DW_TAG_volatile_type
                | gimli::DW_TAG_restrict_type
                | gimli::DW_TAG_atomic_type
        )
    }

    fn node(&self, id: EntryId) -> &Node {
        &self.units[id.unit as usize].nodes[id.index as usize]
    }
}

impl<'a> IndexedUnit<'a> {
    fn read(
        sections: &gimli::Dwarf<Reader<'a>>,
        header: gimli::UnitHeader<Reader<'a>>,
    ) -> Result<Self> {
        if !matches!(header.address_size(), 4 | 8) {
            return Err(Damage::Other("addresses have neither 32 nor 64 bits"));
        }
        let unit = sections.unit(header)?;
        let (nodes, files) = (nodes(&unit)?, files(unit.unit_ref(sections))?);
        Ok(Self { unit, files, nodes })
    }
}

fn nodes(unit: &gimli::Unit<Reader>) -> Result<Vec<Node>> {
    let (mut nodes, mut open) = (Vec::<Node>::new(), Vec::new());
    let mut entries = unit.entries_raw(None)?;
    while nodes.is_empty() || !open.is_empty() {
        let (offset, index) = (entries.next_offset().0 as u32, nodes.len() as u32);
        let Some(abbreviation) = entries.read_abbreviation()? else {
            let parent = open.pop().ok_or(Damage::Other("a unit has no entries"))?;
            nodes[parent as usize].end = index;
            continue;
        };
        entries.skip_attributes(abbreviation.attributes())?;
        let mut names = abbreviation.attributes().iter().map(|attribute| attribute.name());
        let has_code = names.any(|name| matches!(name, gimli::DW_AT_low_pc | gimli::DW_AT_ranges));
        let (parent, tag) = (open.last().copied().unwrap_or(0), abbreviation.tag());
        nodes.push(Node { offset, parent, end: index + 1, tag, has_code });
        open.extend(abbreviation.has_children().then_some(index));
        if open.len() > MOST_DEPTH {
            return Err(Damage::Other("entries are nested too deeply"));
        }
    }
    Ok(nodes)
}

fn files<'a>(unit: gimli::UnitRef<Reader<'a>>) -> Result<Vec<String>> {
    let Some(header) = unit.line_program.as_ref().map(|program| program.header()) else {
        return Ok(Vec::new());
    };
    let working = unit.comp_dir.map(|name| printable(&name.to_string_lossy()).into_owned());
    let path = |file: &gimli::FileEntry<Reader<'a>>| {
        let directory = file.directory(header).filter(|_| file.directory_index() != 0);
        let directory = directory.map(|name| text(unit, name)).transpose()?;
        Ok(join(working.as_deref(), join(directory.as_deref(), text(unit, file.path_name())?)))
    };
    // Before version 5, files count from one.
    let unused = (header.version() < 5).then(|| Ok(String::new()));
    unused.into_iter().chain(header.file_names().iter().map(path)).collect()
}

fn join(directory: Option<&str>, path: String) -> String {
    // Reproducible builds use a URL as the root, and Windows uses a drive.
    let is_absolute = path.starts_with('/') || path.contains(":/") || path.contains(":\\");
    match directory.filter(|directory| !matches!(*directory, "" | ".") && !is_absolute) {
        Some(directory) => format!("{}/{path}", directory.trim_end_matches('/')),
        None => path,
    }
}

/// A string attribute, made safe to print.
pub fn text<'a>(
    unit: gimli::UnitRef<Reader<'a>>,
    value: AttributeValue<Reader<'a>>,
) -> Result<String> {
    Ok(printable(&unit.attr_string(value)?.to_string_lossy()).into_owned())
}
