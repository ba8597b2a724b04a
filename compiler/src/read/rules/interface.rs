//! Gathers the imports and exports of a module, a module type or an instance type into its type.

use indexmap::IndexMap;

use crate::read::{ExternType, ImportPath, ModuleType, ModuleTypeId, Result, Types, invalid};

/// How `instantiate` finds the import that an argument is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    ByName,
    /// The draft dialect, where names may repeat.
    ByPosition,
}

pub struct Interface {
    pub naming: Naming,
    imports: IndexMap<String, Import>,
    /// How many of the imports can gain no more fields.
    closed: usize,
    positions: Vec<ImportPath>,
    exports: IndexMap<String, ExternType>,
}

enum Import {
    Single(ExternType),
    /// Two-level imports, which amount to the import of an instance.
    Fields(IndexMap<String, ExternType>),
}

impl Interface {
    pub fn new(naming: Naming) -> Self {
        let (imports, positions, exports) = Default::default();
        Self { naming, imports, closed: 0, positions, exports }
    }

    /// Gives the names that the import has from now on. Where arguments go by position, one that
    /// would clash becomes the single-level import `NAME#POSITION`.
    pub fn import(&mut self, mut path: ImportPath, ty: ExternType) -> Result<ImportPath> {
        while let Err(clash) = self.check_import(&path) {
            if self.naming == Naming::ByName {
                return Err(clash);
            }
            let name = format!("{}#{}", path.name, self.positions.len());
            path = ImportPath { name, field: None };
        }
        let entry = self.imports.entry(path.name.clone());
        match &path.field {
            None => drop(entry.or_insert(Import::Single(ty))),
            Some(field) => {
                if let Import::Fields(fields) = entry.or_insert(Import::Fields(IndexMap::new())) {
                    fields.insert(field.clone(), ty);
                }
            }
        }
        if self.naming == Naming::ByPosition {
            self.positions.push(path.clone());
        }
        Ok(path)
    }

    fn check_import(&self, ImportPath { name, field }: &ImportPath) -> Result<()> {
        let Some((index, _, earlier)) = self.imports.get_full(name) else { return Ok(()) };
        let duplicate = invalid(format!("duplicate import name \"{name}\""));
        match (earlier, field) {
            (Import::Single(_), None) => Err(duplicate),
            (Import::Single(_), Some(_)) | (Import::Fields(_), None) => {
                Err(duplicate.note("two-level imports count as one import of an instance"))
            }
            (Import::Fields(fields), Some(field)) if fields.contains_key(field) => {
                Err(invalid(format!("duplicate import name \"{name}\" \"{field}\""))
                    .note("only a module that uses no module linking may repeat an import"))
            }
            _ if index < self.closed && self.naming == Naming::ByName => Err(duplicate
                .note("a module or an instance is defined between two imports under this name")
                .help("move the two-level imports of one name together")),
            _ => Ok(()),
        }
    }

    pub fn has_import(&self, name: &str) -> bool {
        self.imports.contains_key(name)
    }

    /// From here on, the instances that two-level imports amount to can be seen whole.
    pub fn close_imports(&mut self) {
        self.closed = self.imports.len();
    }

    pub fn import_type(&self, name: &str, types: &mut Types) -> Result<ExternType> {
        match &self.imports[name] {
            Import::Single(ty) => Ok(*ty),
            Import::Fields(fields) => {
                types.intern_instance(fields.clone()).map(ExternType::Instance)
            }
        }
    }

    pub fn export(&mut self, name: String, ty: ExternType) -> Result<()> {
        match self.exports.entry(name) {
            indexmap::map::Entry::Occupied(entry) => {
                Err(invalid(format!("duplicate export name \"{}\"", entry.key())))
            }
            indexmap::map::Entry::Vacant(entry) => {
                entry.insert(ty);
                Ok(())
            }
        }
    }

    pub fn into_module_type(self, types: &mut Types) -> Result<ModuleTypeId> {
        let imports =
            self.imports.keys().map(|name| Ok((name.clone(), self.import_type(name, types)?)));
        let imports = imports.collect::<Result<_>>()?;
        let imports = types.intern_instance(imports)?;
        let exports = types.intern_instance(self.exports)?;
        types.intern_positional(ModuleType { imports, exports }, self.positions)
    }

    /// Its type as a module's, or else as an instance's.
    pub fn into_type(self, is_module: bool, types: &mut Types) -> Result<ExternType> {
        if is_module {
            self.into_module_type(types).map(ExternType::Module)
        } else {
            types.intern_instance(self.exports).map(ExternType::Instance)
        }
    }
}
