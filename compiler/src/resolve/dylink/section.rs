//! The `dylink.0` section, in which a module says what it needs of a loader.

use rustc_hash::FxHashSet;
use wasmparser::{BinaryReader, Dylink0SectionReader, Dylink0Subsection, SymbolFlags};

use crate::error::{Diagnostic, Kind};
use crate::read::Module;

#[derive(Default)]
pub(super) struct Section {
    pub memory: Requirement,
    pub table: Requirement,
    pub needed: Vec<String>,
    /// Where to look for them, with `$ORIGIN` still to be replaced.
    pub runtime_paths: Vec<String>,
    pub has_thread_local_symbols: bool,
    /// The imported symbols that may be missing.
    pub weak: FxHashSet<String>,
}

/// In bytes or elements.
#[derive(Clone, Copy, Default)]
pub(super) struct Requirement {
    pub size: u64,
    pub alignment_log2: u32,
}

pub(super) fn contents(module: &Module) -> Option<&[u8]> {
    let (_, range) = module.core.custom_sections.iter().find(|(name, _)| name == "dylink.0")?;
    Some(&module.core.bytes[range.clone()])
}

impl Section {
    pub fn of(module: &Module) -> Result<Option<Self>, Diagnostic> {
        let Some(bytes) = contents(module) else { return Ok(None) };
        let malformed = |cause: &str| {
            Diagnostic::new(Kind::Malformed, format!("malformed dylink.0 section: {cause}"))
                .at(module.place.clone())
        };
        let mut section = Self::default();
        for subsection in Dylink0SectionReader::new(BinaryReader::new(bytes, 0)) {
            section.add(subsection.map_err(|error| malformed(error.message()))?);
        }
        if section.memory.alignment_log2.max(section.table.alignment_log2) >= u32::BITS {
            return Err(malformed("an alignment is more than 2^31"));
        }
        Ok(Some(section))
    }

    fn add(&mut self, subsection: Dylink0Subsection) {
        match subsection {
            Dylink0Subsection::MemInfo(info) => {
                let requirement =
                    |size: u32, alignment_log2| Requirement { size: size.into(), alignment_log2 };
                self.memory = requirement(info.memory_size, info.memory_alignment);
                self.table = requirement(info.table_size, info.table_alignment);
            }
            Dylink0Subsection::Needed(names) => {
                self.needed.extend(names.into_iter().map(String::from))
            }
            // An entry says `env` even where the import is from `GOT.mem`, so only its field counts.
            Dylink0Subsection::ImportInfo(imports) => self.weak.extend(
                (imports.iter().filter(|import| import.flags.contains(SymbolFlags::BINDING_WEAK)))
                    .map(|import| import.field.to_owned()),
            ),
            Dylink0Subsection::RuntimePath(paths) => {
                // Like ELF's, an entry can be a list.
                self.runtime_paths
                    .extend(paths.iter().flat_map(|it| it.split(':')).map(String::from));
            }
            Dylink0Subsection::ExportInfo(exports) => {
                self.has_thread_local_symbols |=
                    exports.iter().any(|it| it.flags.contains(SymbolFlags::TLS));
            }
            _ => {}
        }
    }
}
