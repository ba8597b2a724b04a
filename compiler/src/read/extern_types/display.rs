//! Module and instance types in the text format: in short for messages, and whole as `.wit`.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter};

use super::{ExternType, Types};
use crate::types::{FunctionTypes, Group, Reference, TypeId, Written};

/// How many imports and exports a type in a message lists.
const SHORT_LIST: usize = 3;

impl Types {
    /// One line, in which long lists and inner module and instance types are elided.
    pub fn display(&self, ty: ExternType) -> impl Display {
        fmt::from_fn(move |f| {
            if ty.kind().is_core() {
                return self.functions.display(ty).fmt(f);
            }
            write!(f, "({}", ty.kind())?;
            let mut items = self.items(ty);
            for (keyword, name, item) in items.by_ref().take(SHORT_LIST) {
                write!(f, " ({keyword} \"{name}\" {})", self.functions.display(item))?;
            }
            f.write_str(if items.next().is_some() { " ...)" } else { ")" })
        })
    }

    /// The whole type, as [`read_type`](crate::read::read_type) reads it.
    pub fn to_wit(&self, ty: ExternType) -> String {
        format!("{}\n", fmt::from_fn(|f| self.write_whole(ty, 1, f)))
    }

    fn write_whole(&self, ty: ExternType, level: usize, f: &mut Formatter) -> fmt::Result {
        let indent = "  ".repeat(level);
        let groups = self.referenced_groups(ty);
        let referenced: Vec<_> = groups.iter().flat_map(|group| group.members()).collect();
        let name = |id: TypeId, f: &mut Formatter| {
            write!(f, "$t{}", referenced.partition_point(|&other| other < id))
        };
        write!(f, "({}", ty.kind())?;
        for group in groups {
            let is_explicit = group.members().len() > 1;
            if is_explicit {
                write!(f, "\n{indent}(rec")?;
            }
            for id in group.members() {
                write!(f, "\n{indent}{}(type ", if is_explicit { "  " } else { "" })?;
                name(id, f)?;
                f.write_str(" ")?;
                self.functions.write_definition(id, &[], &name, f)?;
                f.write_str(")")?;
            }
            f.write_str(if is_explicit { ")" } else { "" })?;
        }
        for (keyword, item_name, item) in self.items(ty) {
            write!(f, "\n{indent}({keyword} \"{}\" ", escaped(item_name))?;
            if item.kind().is_core() {
                item.write(&self.functions, &name, f)?;
            } else {
                self.write_whole(item, level + 1, f)?;
            }
            f.write_str(")")?;
        }
        f.write_str(")")
    }

    fn items(&self, ty: ExternType) -> impl Iterator<Item = (&'static str, &str, ExternType)> {
        let lists = match ty {
            ExternType::Instance(id) => [None, Some(("export", id))],
            ExternType::Module(id) => {
                [Some(("import", self[id].imports)), Some(("export", self[id].exports))]
            }
            _ => [None, None],
        };
        lists.into_iter().flatten().flat_map(move |(keyword, id)| {
            self[id].exports.iter().map(move |(name, &item)| (keyword, name.as_str(), item))
        })
    }

    /// The groups of the types that the items of `ty` have to name, each after those it names.
    fn referenced_groups(&self, ty: ExternType) -> BTreeSet<Group> {
        let mut roots = Vec::new();
        for (_, _, item) in self.items(ty) {
            match item {
                ExternType::Function(id) | ExternType::Tag(id)
                    if self.functions.is_plain_function(id) =>
                {
                    roots.extend(self.functions.definition(id).references());
                }
                _ => roots.extend(item.defined_type()),
            }
        }
        self.functions.closure(roots, |_| false)
    }
}

/// A module or instance type is only named by its kind.
impl Written for ExternType {
    fn write(self, types: &FunctionTypes, name: Reference, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Function(id) => id.write(types, name, f),
            Self::Table(table) => table.write(types, name, f),
            Self::Memory(memory) => memory.write(types, name, f),
            Self::Global(global) => global.write(types, name, f),
            Self::Tag(id) => {
                f.write_str("(tag")?;
                types.write_use(id, name, f)?;
                f.write_str(")")
            }
            Self::Instance(_) | Self::Module(_) => write!(f, "({} ...)", self.kind()),
        }
    }
}

/// The contents of a string of the text format, with nothing that a terminal would act on.
pub fn escaped(name: &str) -> impl Display {
    fmt::from_fn(move |f| {
        name.chars().try_for_each(|c| match c {
            '\0' => f.write_str("\\00"),
            '\'' => f.write_str("'"),
            _ => c.escape_debug().fmt(f),
        })
    })
}
