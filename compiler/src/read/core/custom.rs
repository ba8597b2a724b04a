//! The custom sections that every build reads: names and branch hints. A damaged one does not make
//! its module invalid, so each is read as far as it goes.

use wasmparser::{BinaryReader, BranchHintSectionReader, Name, NameSectionReader, Result};

use super::Decoded;
use crate::read::{CoreItem, ExternKind};

pub fn read_known_sections(decoded: &mut Decoded) {
    let bytes = decoded.core.bytes.clone();
    for index in 0..decoded.core.custom_sections.len() {
        let (name, range) = &decoded.core.custom_sections[index];
        let reader = BinaryReader::new(&bytes[range.clone()], range.start as u64);
        let _ = match name.as_str() {
            "name" => names(reader, decoded),
            "metadata.code.branch_hint" => branch_hints(reader, decoded),
            _ => Ok(()),
        };
    }
    for function in &mut decoded.core.functions {
        function.branch_hints.sort_unstable();
    }
}

fn names(reader: BinaryReader, decoded: &mut Decoded) -> Result<()> {
    for subsection in NameSectionReader::new(reader) {
        let (item, names): (fn(u32) -> CoreItem, _) = match subsection? {
            Name::Module { name, .. } => {
                decoded.name = Some(name.to_owned());
                continue;
            }
            Name::Function(names) => (CoreItem::Function, names),
            Name::Table(names) => (CoreItem::Table, names),
            Name::Memory(names) => (CoreItem::Memory, names),
            Name::Global(names) => (CoreItem::Global, names),
            Name::Tag(names) => (CoreItem::Tag, names),
            _ => continue,
        };
        for naming in names {
            let naming = naming?;
            decoded.core.names.insert(item(naming.index), naming.name.to_owned());
        }
    }
    Ok(())
}

fn branch_hints(reader: BinaryReader, decoded: &mut Decoded) -> Result<()> {
    let core = &mut decoded.core;
    let imported = core.imports.iter().filter(|ty| ty.kind() == ExternKind::Function).count();
    for hinted in BranchHintSectionReader::new(reader)? {
        let hinted = hinted?;
        let definition = (hinted.func as usize).checked_sub(imported);
        if let Some(function) = definition.and_then(|index| core.functions.get_mut(index)) {
            for hint in hinted.hints {
                let hint = hint?;
                let position = function.body.start + hint.func_offset as usize;
                function.branch_hints.push((position, hint.taken));
            }
        }
    }
    Ok(())
}
