//! Decodes the linking layer of one module, in any of the three dialects, and notes which it is.
//! Nothing is validated here.

use std::ops::Range;

use wasmparser::{BinaryReader, RecGroup, TypeRef};

use super::format::{self, member, section};
use super::sections::Section;
use super::{Decoding, Fault};
use crate::limits::NESTING_DEPTH;
use crate::read::{ExternKind, malformed};

/// Each with its offset.
pub type Entries<T> = Vec<(usize, T)>;

pub enum Entry<'a> {
    Type(Type<'a>),
    Import(Import<'a>),
    /// Only in a type.
    Export(&'a str, Descriptor),
    Alias(Alias<'a>),
    Module(Range<usize>),
    Instance(u32, Entries<(&'a str, Item)>),
    /// The draft's: the index of the type of a module whose code comes later.
    DeclaredModule(u32),
    /// The draft's: each way in which one instance section can be read. There is at least one.
    PositionalInstances(Vec<Entries<PositionalInstance>>),
}

pub enum Type<'a> {
    Core(RecGroup),
    Linking { is_module: bool, has_own_space: bool, members: Entries<Entry<'a>> },
}

pub struct Import<'a> {
    pub name: &'a str,
    pub field: Option<&'a str>,
    pub descriptor: Descriptor,
}

pub enum Descriptor {
    Core(TypeRef),
    /// A module or an instance, and the index of its type.
    Linking(ExternKind, u32),
}

pub enum Alias<'a> {
    Export { instance: u32, kind: ExternKind, name: &'a str },
    ExportAt { instance: u32, kind: ExternKind, position: u32 },
    Outer { depth: u32, kind: ExternKind, index: u32 },
    OuterType { depth: u32, index: u32 },
}

#[derive(Clone, Copy)]
pub struct Item {
    pub kind: ExternKind,
    pub index: u32,
}

pub struct PositionalInstance {
    pub module: u32,
    pub arguments: Entries<Item>,
}

/// What the bytes so far say of their dialect. The final one differs only inside types.
#[derive(Clone, Copy, Default)]
pub struct Evidence {
    pub linking: bool,
    /// The offset of the first thing that only the draft has.
    pub draft: Option<usize>,
    /// The offset of the first thing that the draft lacks.
    pub shipped: Option<usize>,
}

#[derive(Default)]
pub struct Syntax<'a> {
    pub evidence: Evidence,
    /// Of the leading sections.
    pub entries: Entries<Entry<'a>>,
    /// The bodies of the draft's declared modules.
    pub module_code: Entries<Range<usize>>,
    pub exports: Entries<Export<'a>>,
}

pub struct Export<'a> {
    pub name: &'a str,
    pub item: Item,
    /// The offset just after it.
    pub end: usize,
}

impl<'a> Syntax<'a> {
    /// After a fault, the evidence is still of use.
    pub fn decode(&mut self, sections: &[Section<'a>]) -> Decoding<()> {
        // An empty section of module linking is, to core WebAssembly, an unknown one.
        for each in sections.iter().filter(|each| each.has_entries()) {
            match each.id {
                section::MODULE..=section::ALIAS => self.evidence.note_shipped(each.start),
                section::DRAFT_MODULE..=section::DRAFT_MODULE_CODE => {
                    self.evidence.note_draft(each.start);
                }
                _ => {}
            }
        }
        let mut may_lead = true;
        for each in sections {
            if each.is_leading() && !may_lead {
                return Err(Fault::new(malformed("section out of order"), each.start));
            }
            may_lead &= each.is_leading() || each.id == section::CUSTOM;
            self.section(each)?;
        }
        Ok(())
    }

    fn section(&mut self, each: &Section<'a>) -> Decoding<()> {
        let contents = &each.contents;
        let entries = match each.id {
            section::TYPE => self.types(contents)?,
            section::IMPORT => {
                whole(contents, |reader| self.evidence.import(reader).map(Entry::Import))?
            }
            section::MODULE => whole(contents, |reader| nested(reader).map(Entry::Module))?,
            section::INSTANCE => whole(contents, instance)?,
            section::ALIAS => whole(contents, |reader| alias(reader).map(Entry::Alias))?,
            section::DRAFT_MODULE => {
                whole(contents, |reader| Ok(Entry::DeclaredModule(reader.read_var_u32()?)))?
            }
            section::DRAFT_INSTANCE => vec![(each.start, positional_instances(contents)?)],
            section::DRAFT_ALIAS => {
                whole(contents, |reader| draft_alias(reader).map(Entry::Alias))?
            }
            section::DRAFT_MODULE_CODE => {
                self.module_code.extend(whole(contents, nested)?);
                return Ok(());
            }
            section::EXPORT => {
                self.exports.extend(whole(contents, |reader| self.evidence.export(reader))?);
                return Ok(());
            }
            _ => return Ok(()),
        };
        self.entries.extend(entries);
        Ok(())
    }

    /// As shipped first, and as final when that does not decode to the section's exact end.
    fn types(&mut self, contents: &BinaryReader<'a>) -> Decoding<Entries<Entry<'a>>> {
        let mut attempt = |is_final| {
            let mut evidence = self.evidence;
            let types = whole(contents, |reader| evidence.ty(reader, is_final, 1).map(Entry::Type));
            self.evidence.linking = evidence.linking;
            types.inspect(|_| self.evidence = evidence)
        };
        attempt(false).or_else(|shipped| attempt(true).map_err(|other| shipped.or_later(other)))
    }
}

impl Evidence {
    fn note_draft(&mut self, offset: usize) {
        self.linking = true;
        self.draft.get_or_insert(offset);
    }

    fn note_shipped(&mut self, offset: usize) {
        self.linking = true;
        self.shipped.get_or_insert(offset);
    }

    /// ```text
    /// type ::= core type | 0x61 vec(import) vec(exporttype) | 0x62 vec(exporttype)
    ///        | 0x61 vec(member) | 0x62 vec(member)                 in the final dialect
    /// ```
    fn ty<'a>(
        &mut self,
        reader: &mut BinaryReader<'a>,
        is_final: bool,
        depth: usize,
    ) -> Decoding<Type<'a>> {
        let is_module = consume(reader, &[format::MODULE_TYPE]);
        if !is_module && !consume(reader, &[format::INSTANCE_TYPE]) {
            return Ok(Type::Core(reader.read()?));
        }
        self.linking = true;
        NESTING_DEPTH.check(depth).map_err(|limit| Fault::new(limit, offset(reader)))?;
        let mut members = Vec::new();
        if is_final {
            members = vector(reader, |reader| self.member(reader, is_module, depth))?;
        } else {
            if is_module {
                members = vector(reader, |reader| self.import(reader).map(Entry::Import))?;
            }
            members.extend(vector(reader, |reader| self.export_type(reader))?);
        }
        Ok(Type::Linking { is_module, has_own_space: is_final, members })
    }

    /// `member ::= 0x01 type | 0x02 import | 0x07 exporttype | 0x0f alias`
    fn member<'a>(
        &mut self,
        reader: &mut BinaryReader<'a>,
        is_module: bool,
        depth: usize,
    ) -> Decoding<Entry<'a>> {
        match reader.read_u8()? {
            member::TYPE => self.ty(reader, true, depth + 1).map(Entry::Type),
            member::IMPORT if is_module => self.import(reader).map(Entry::Import),
            member::EXPORT => self.export_type(reader),
            member::ALIAS => alias(reader).map(Entry::Alias),
            byte => Err(unexpected(byte, "member of a type", reader)),
        }
    }

    /// `exporttype ::= name importdesc`
    fn export_type<'a>(&mut self, reader: &mut BinaryReader<'a>) -> Decoding<Entry<'a>> {
        Ok(Entry::Export(reader.read_string()?, self.descriptor(reader)?))
    }

    /// `import ::= name (name | 0x00 0xff | 0x01 0xc0) importdesc`
    fn import<'a>(&mut self, reader: &mut BinaryReader<'a>) -> Decoding<Import<'a>> {
        let start = offset(reader);
        let name = reader.read_string()?;
        let mut field = None;
        if consume(reader, format::NO_FIELD) {
            self.note_shipped(start);
        } else if consume(reader, format::DRAFT_NO_FIELD) {
            self.note_draft(start);
        } else {
            field = Some(reader.read_string()?);
        }
        Ok(Import { name, field, descriptor: self.descriptor(reader)? })
    }

    /// `importdesc ::= core importdesc | 0x05 typeidx | 0x06 typeidx`
    fn descriptor(&mut self, reader: &mut BinaryReader) -> Decoding<Descriptor> {
        for kind in [ExternKind::Module, ExternKind::Instance] {
            if consume(reader, &[kind as u8]) {
                self.linking = true;
                return Ok(Descriptor::Linking(kind, reader.read_var_u32()?));
            }
        }
        Ok(Descriptor::Core(reader.read()?))
    }

    fn export<'a>(&mut self, reader: &mut BinaryReader<'a>) -> Decoding<Export<'a>> {
        let (name, item) = (reader.read_string()?, item(reader)?);
        self.linking |= !item.kind.is_core();
        Ok(Export { name, item, end: offset(reader) })
    }
}

/// `modulecode ::= size module`
fn nested(reader: &mut BinaryReader) -> Decoding<Range<usize>> {
    let range = reader.read_reader()?.range();
    Ok(range.start as usize..range.end as usize)
}

/// `instancedef ::= 0x00 moduleidx vec(name exportdesc)`
fn instance<'a>(reader: &mut BinaryReader<'a>) -> Decoding<Entry<'a>> {
    instantiate(reader)?;
    let module = reader.read_var_u32()?;
    Ok(Entry::Instance(
        module,
        vector(reader, |reader| Ok((reader.read_string()?, item(reader)?)))?,
    ))
}

/// `instancedef ::= 0x00 moduleidx vec(exportdesc)`
///
/// The draft's one encoder, `wast` 21, leaves out the first byte.
fn positional_instances<'a>(contents: &BinaryReader) -> Decoding<Entry<'a>> {
    let untagged = |reader: &mut BinaryReader| {
        Ok(PositionalInstance { module: reader.read_var_u32()?, arguments: vector(reader, item)? })
    };
    let tagged = whole(contents, |reader| instantiate(reader).and_then(|()| untagged(reader)));
    match (tagged, whole(contents, untagged)) {
        (Err(tagged), Err(untagged)) => Err(tagged.or_later(untagged)),
        readings => {
            Ok(Entry::PositionalInstances(readings.0.into_iter().chain(readings.1).collect()))
        }
    }
}

fn instantiate(reader: &mut BinaryReader) -> Decoding<()> {
    match reader.read_u8()? {
        format::INSTANTIATE => Ok(()),
        byte => Err(unexpected(byte, "instance", reader)),
    }
}

/// `alias ::= 0x00 instanceidx kind name | 0x01 depth kind index`
fn alias<'a>(reader: &mut BinaryReader<'a>) -> Decoding<Alias<'a>> {
    match reader.read_u8()? {
        format::EXPORT_ALIAS => Ok(Alias::Export {
            instance: reader.read_var_u32()?,
            kind: kind(reader)?,
            name: reader.read_string()?,
        }),
        format::OUTER_ALIAS => outer_alias(reader.read_var_u32()?, reader),
        byte => Err(unexpected(byte, "alias", reader)),
    }
}

/// `alias ::= 0x00 instanceidx kind exportidx | 0x01 kind index`
fn draft_alias<'a>(reader: &mut BinaryReader) -> Decoding<Alias<'a>> {
    match reader.read_u8()? {
        format::EXPORT_ALIAS => Ok(Alias::ExportAt {
            instance: reader.read_var_u32()?,
            kind: kind(reader)?,
            position: reader.read_var_u32()?,
        }),
        format::OUTER_ALIAS => outer_alias(0, reader),
        byte => Err(unexpected(byte, "alias", reader)),
    }
}

fn outer_alias<'a>(depth: u32, reader: &mut BinaryReader) -> Decoding<Alias<'a>> {
    if consume(reader, &[format::TYPE_KIND]) {
        return Ok(Alias::OuterType { depth, index: reader.read_var_u32()? });
    }
    item(reader).map(|Item { kind, index }| Alias::Outer { depth, kind, index })
}

/// `exportdesc ::= kind index`
pub fn item(reader: &mut BinaryReader) -> Decoding<Item> {
    Ok(Item { kind: kind(reader)?, index: reader.read_var_u32()? })
}

fn kind(reader: &mut BinaryReader) -> Decoding<ExternKind> {
    let byte = reader.read_u8()?;
    ExternKind::ALL.get(usize::from(byte)).copied().ok_or_else(|| unexpected(byte, "kind", reader))
}

fn vector<'a, T>(
    reader: &mut BinaryReader<'a>,
    mut entry: impl FnMut(&mut BinaryReader<'a>) -> Decoding<T>,
) -> Decoding<Entries<T>> {
    (0..reader.read_var_u32()?).map(|_| Ok((offset(reader), entry(reader)?))).collect()
}

/// A section that is one vector.
pub fn whole<'a, T>(
    contents: &BinaryReader<'a>,
    entry: impl FnMut(&mut BinaryReader<'a>) -> Decoding<T>,
) -> Decoding<Entries<T>> {
    let mut reader = contents.clone();
    let entries = vector(&mut reader, entry)?;
    if !reader.eof() {
        let message = "section size mismatch: unexpected data at the end of the section";
        return Err(Fault::new(malformed(message), offset(&reader)));
    }
    Ok(entries)
}

/// Skips these bytes if they are next.
fn consume(reader: &mut BinaryReader, bytes: &[u8]) -> bool {
    let mut ahead = reader.clone();
    let found = ahead.read_bytes(bytes.len()).is_ok_and(|next| next == bytes);
    if found {
        *reader = ahead;
    }
    found
}

fn offset(reader: &BinaryReader) -> usize {
    reader.original_position() as usize
}

/// For the byte that was just read.
fn unexpected(byte: u8, what: &str, reader: &BinaryReader) -> Fault {
    Fault::new(
        malformed(format!("malformed {what}: it starts with {byte:#04x}")),
        offset(reader) - 1,
    )
}
