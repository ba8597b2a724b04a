//! Cuts a module into its sections, and recognises binaries that are not whole modules.

use std::ops::Range;

use wasmparser::{BinaryReader, Name, NameSectionReader};

use super::format::{HEADER, section};
use super::{Decoding, Fault};
use crate::read::component_for_module;
use crate::read::malformed;

#[derive(Clone)]
pub struct Section<'a> {
    pub id: u8,
    /// The offset of the id.
    pub start: usize,
    pub contents: BinaryReader<'a>,
}

pub fn sections(file: &[u8], range: Range<usize>) -> Decoding<Vec<Section<'_>>> {
    let whole = if range.len() == file.len() { "file" } else { "nested module" };
    let truncated = |detail: String| {
        Fault::new(malformed(format!("the {whole} is truncated: {detail}")), range.end)
    };
    let mut reader = BinaryReader::new(&file[range.clone()], range.start as u64);
    match reader.read_bytes(HEADER.len()) {
        Ok(header) => check_header(header, range.start)?,
        Err(_) => return Err(truncated("it ends inside the header".to_owned())),
    }
    let mut sections = Vec::new();
    while !reader.eof() {
        let start = reader.original_position() as usize;
        let id = reader.read_u8()?;
        let size = match reader.read_var_u32() {
            Ok(size) => size as usize,
            Err(_) if reader.eof() => return Err(truncated(format!("section {id} has no size"))),
            Err(error) => return Err(error.into()),
        };
        if let Some(lack @ 1..) = size.checked_sub(reader.bytes_remaining()) {
            return Err(truncated(format!("section {id} lacks {lack} of its {size} bytes")));
        }
        let contents = reader.skip(|reader| reader.read_bytes(size).map(drop))?;
        sections.push(Section { id, start, contents });
    }
    if sections.iter().any(|each| each.id == section::FUNCTION && each.has_entries())
        && sections.iter().all(|each| each.id != section::CODE)
    {
        return Err(truncated("it declares functions, but ends without their code".to_owned()));
    }
    Ok(sections)
}

fn check_header(header: &[u8], start: usize) -> Decoding<()> {
    match header.split_at(4) {
        _ if header == HEADER => Ok(()),
        (b"\0asm", [0x0a..=0x0d, 0, 1, 0]) => Err(Fault::new(component_for_module(), start + 4)),
        (b"\0asm", version) => {
            Err(Fault::new(malformed(format!("unknown binary version {version:02x?}")), start + 4))
        }
        _ => Err(Fault::new(malformed("magic header not detected"), start)),
    }
}

impl<'a> Section<'a> {
    /// Whether it is one of those that may come first, in any order and any number of times.
    pub fn is_leading(&self) -> bool {
        use section::{ALIAS, DRAFT_ALIAS, DRAFT_MODULE, IMPORT, MODULE, TYPE};
        matches!(self.id, TYPE | IMPORT | MODULE..=ALIAS | DRAFT_MODULE..=DRAFT_ALIAS)
    }

    pub fn count(&self) -> u32 {
        self.contents.clone().read_var_u32().unwrap_or(0)
    }

    pub fn has_entries(&self) -> bool {
        self.count() > 0
    }

    pub fn end(&self) -> usize {
        self.contents.range().end as usize
    }
}

/// The contents of the first custom section of this name.
pub fn custom<'a>(sections: &[Section<'a>], name: &str) -> Option<BinaryReader<'a>> {
    sections.iter().filter(|each| each.id == section::CUSTOM).find_map(|each| {
        let mut contents = each.contents.clone();
        (contents.read_string().ok()? == name).then_some(contents)
    })
}

pub fn module_name<'a>(sections: &[Section<'a>]) -> Option<&'a str> {
    match NameSectionReader::new(custom(sections, "name")?).next()? {
        Ok(Name::Module { name, .. }) => Some(name),
        _ => None,
    }
}
