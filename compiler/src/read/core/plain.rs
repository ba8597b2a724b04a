//! A module that uses no linking feature: its core is all there is to it.

use std::sync::Arc;

use cranelift_entity::PrimaryMap;
use indexmap::IndexMap;

use super::Binary;
use crate::read::{
    Definition, DefinitionKind, Export, ExternType, Module, ModuleType, Result, Types,
};

pub fn read_plain(binary: Binary, types: &mut Types) -> Result<Module> {
    let place = binary.place.clone();
    let decoded = super::read(binary, types)?;
    let mut groups: IndexMap<&str, IndexMap<String, ExternType>> = IndexMap::new();
    for (import, &ty) in decoded.imports.iter().zip(&decoded.core.imports) {
        let group = groups.entry(&import.module).or_default();
        // Of two imports of one name, the type shows the more demanding.
        let known = group.entry(import.field.clone()).or_insert(ty);
        if types.check_subtype(ty, *known).is_ok() {
            *known = ty;
        }
    }
    let exports = decoded.exports.iter().map(|export| (export.name.clone(), export.ty)).collect();
    let ty = (|| -> Result<_> {
        let mut imports = IndexMap::new();
        for (name, fields) in groups {
            imports.insert(name.to_owned(), ExternType::Instance(types.intern_instance(fields)?));
        }
        let imports = types.intern_instance(imports)?;
        let exports = types.intern_instance(exports)?;
        types.intern_module(ModuleType { imports, exports })
    })()
    .map_err(|limit| limit.at(place.clone()))?;

    let definitions: PrimaryMap<_, _> = (decoded.imports.into_iter().zip(&decoded.core.imports))
        .map(|(import, &ty)| Definition {
            name: None,
            offset: import.offset,
            ty,
            kind: DefinitionKind::Import { name: import.module, field: Some(import.field) },
        })
        .collect();
    let exports = decoded.exports.into_iter();
    Ok(Module {
        name: decoded.name,
        place,
        ty,
        core_arguments: definitions.keys().collect(),
        definitions,
        core: Arc::new(decoded.core),
        exports: exports.map(|export| (export.name, Export::Core(export.item))).collect(),
    })
}
