//! Writes a macOS executable or dynamic library.

mod dyld;
mod input;
mod signature;

use object::macho::*;
use sha2::{Digest, Sha256};

pub use self::input::read;
use super::graph::Graph;
use super::layout::{ALIGNMENT, Layout};
use super::piece::Area;
use super::{Request, internal, pad, put_words, terminated};
use crate::error::Result;
use crate::target::{Architecture, OLDEST_MACOS};

/// An executable leaves all below this unmapped.
const EXECUTABLE_BASE: u64 = 1 << 32;
const PAGE: u64 = 16 << 10;
/// For the load commands but a library's own name, and for those that other tools add.
const HEADER_ROOM: u64 = 3 << 10;

const READ_WRITE: u32 = VM_PROT_READ | VM_PROT_WRITE;
const TEXT: [(&str, Area, u32); 2] = [
    ("__text", Area::Code, S_ATTR_PURE_INSTRUCTIONS | S_ATTR_SOME_INSTRUCTIONS),
    ("__const", Area::Constants, S_REGULAR),
];
const DATA: [(&str, Area, u32); 3] = [
    ("__const", Area::Slots, S_REGULAR),
    ("__data", Area::Data, S_REGULAR),
    ("__bss", Area::Zeros, S_ZEROFILL),
];

/// Its address counts from the image's start.
#[derive(Default)]
struct Segment<'a> {
    name: &'static str,
    protection: u32,
    address: u64,
    size: u64,
    file_offset: u64,
    file_size: u64,
    /// Each with its flags, and its offset in the segment.
    sections: Vec<(&'a str, Area<'a>, u32, u64)>,
}

pub fn write(mut graph: Graph, request: &Request) -> Result<Vec<u8>> {
    let is_executable = request.exports.is_none();
    match request.exports {
        Some(exports) => graph.select(exports.iter().map(String::as_str))?,
        None if let Some(name) = graph.host_functions.first() => {
            return Err(internal(format_args!("`{name}` is not defined")));
        }
        None => graph.select([request.entry].into_iter())?,
    }
    let base = if is_executable { EXECUTABLE_BASE } else { 0 };
    let mut layout = Layout::new(graph, base).within_limits()?;
    let (segments, mut link_edit) = arrange(&mut layout, HEADER_ROOM + request.name.len() as u64);

    let mut file = vec![0; link_edit.file_offset as usize];
    for segment in &segments {
        for &(_, area, _, offset) in segment.sections.iter().filter(|it| it.1 != Area::Zeros) {
            layout.write(area, &mut file[(segment.file_offset + offset) as usize..])?;
        }
    }
    let data = (1 + u8::from(is_executable), segments[1].address);
    let tables = dyld::append_tables(&mut file, &layout, request, base, data)?;
    pad(&mut file, 16);
    let is_signed = request.architecture == Architecture::Aarch64;
    let signature_size = if is_signed { signature::size(file.len(), request.name) } else { 0 };
    link_edit.file_size = (file.len() + signature_size) as u64 - link_edit.file_offset;
    link_edit.size = link_edit.file_size.next_multiple_of(PAGE);

    let mut commands = Commands::default();
    if is_executable {
        commands.segment(
            &Segment { name: "__PAGEZERO", size: base, ..Segment::default() },
            0,
            &layout,
        );
    }
    segments
        .iter()
        .chain([&link_edit])
        .for_each(|segment| commands.segment(segment, base, &layout));
    tables.iter().for_each(|(kind, words)| commands.add(*kind, words, &[]));
    commands.add(LC_UUID, &[], &identifier(&file));
    commands.add(
        LC_BUILD_VERSION,
        &[PLATFORM_MACOS, OLDEST_MACOS << 16, OLDEST_MACOS << 16, 0],
        &[],
    );
    if is_executable {
        commands.add(LC_LOAD_DYLINKER, &[12], &terminated("/usr/lib/dyld"));
        commands.add(LC_MAIN, &[layout.address_of(request.entry)? as u32, 0, 0, 0], &[]);
    } else {
        commands.add(LC_ID_DYLIB, &[24, 0, 0, 0], &terminated(&format!("@rpath/{}", request.name)));
    }
    commands.add(
        LC_LOAD_DYLIB,
        &[24, 0, 1 << 16, 1 << 16],
        &terminated("/usr/lib/libSystem.B.dylib"),
    );
    if is_signed {
        commands.add(LC_CODE_SIGNATURE, &[file.len() as u32, signature_size as u32], &[]);
    }
    let header = commands.with_header(request);
    file[..header.len()].copy_from_slice(&header);
    if is_signed {
        signature::append(&mut file, request.name, segments[0].file_size, is_executable);
    }
    Ok(file)
}

/// Places every area. Gives their segments, and the start of the one for dyld's tables.
fn arrange<'a>(layout: &mut Layout<'a>, header_size: u64) -> (Vec<Segment<'a>>, Segment<'a>) {
    let debug =
        layout.debug_sections().into_iter().map(|name| (name, Area::Debug(name), S_ATTR_DEBUG));
    let plan = [
        ("__TEXT", VM_PROT_READ | VM_PROT_EXECUTE, TEXT.to_vec()),
        ("__DATA", READ_WRITE, DATA.to_vec()),
        ("__DWARF", VM_PROT_READ, debug.collect()),
    ];
    let (mut segments, mut address, mut file_offset) = (Vec::new(), 0, 0);
    for (name, protection, sections) in plan.into_iter().filter(|plan| !plan.2.is_empty()) {
        let mut segment = Segment { name, protection, address, file_offset, ..Segment::default() };
        let mut end = if address == 0 { header_size } else { 0 };
        for (name, area, flags) in sections {
            let offset = end.next_multiple_of(ALIGNMENT);
            layout.place(area, address + offset);
            end = offset + layout.size(area);
            if area != Area::Zeros {
                segment.file_size = end.next_multiple_of(PAGE);
            }
            segment.sections.extend((end > offset).then_some((name, area, flags, offset)));
        }
        segment.size = end.next_multiple_of(PAGE);
        (address, file_offset) = (address + segment.size, file_offset + segment.file_size);
        segments.push(segment);
    }
    (
        segments,
        Segment {
            name: "__LINKEDIT",
            protection: VM_PROT_READ,
            address,
            file_offset,
            ..Segment::default()
        },
    )
}

/// A UUID that follows from the contents, of the version that says so.
fn identifier(contents: &[u8]) -> Vec<u8> {
    let mut bytes = Sha256::digest(contents)[..16].to_vec();
    (bytes[6], bytes[8]) = (bytes[6] & 0x0f | 0x30, bytes[8] & 0x3f | 0x80);
    bytes
}

#[derive(Default)]
struct Commands {
    count: u32,
    bytes: Vec<u8>,
}

impl Commands {
    fn add(&mut self, kind: u32, words: &[u32], rest: &[u8]) {
        let size = (8 + size_of_val(words) + rest.len()).next_multiple_of(8);
        put_words(&mut self.bytes, &[&[kind, size as u32], words].concat());
        self.bytes.extend(rest);
        pad(&mut self.bytes, 8);
        self.count += 1;
    }

    fn segment(&mut self, segment: &Segment, base: u64, layout: &Layout) {
        let name = |name: &str| name.bytes().chain([0; 16]).take(16).collect::<Vec<_>>();
        let &Segment { protection, address, size, file_offset, file_size, .. } = segment;
        let mut bytes = name(segment.name);
        bytes.extend([base + address, size, file_offset, file_size].map(u64::to_le_bytes).concat());
        put_words(&mut bytes, &[protection, protection, segment.sections.len() as u32, 0]);
        for &(section, area, flags, offset) in &segment.sections {
            bytes.extend([name(section), name(segment.name)].concat());
            bytes.extend(
                [base + address + offset, layout.size(area)].map(u64::to_le_bytes).concat(),
            );
            let file_offset = if area == Area::Zeros { 0 } else { (file_offset + offset) as u32 };
            put_words(&mut bytes, &[file_offset, ALIGNMENT.ilog2(), 0, 0, flags, 0, 0, 0]);
        }
        self.add(LC_SEGMENT_64, &[], &bytes);
    }

    fn with_header(self, request: &Request) -> Vec<u8> {
        let (cpu, model) = match request.architecture {
            Architecture::X86_64 => (CPU_TYPE_X86_64, CPU_SUBTYPE_X86_64_ALL),
            _ => (CPU_TYPE_ARM64, CPU_SUBTYPE_ARM64_ALL),
        };
        let (kind, flags) = match request.exports {
            None => (MH_EXECUTE, MH_NOUNDEFS | MH_PIE),
            Some(_) => (MH_DYLIB, MH_NO_REEXPORTED_DYLIBS),
        };
        let (mut header, flags) = (Vec::new(), flags | MH_DYLDLINK | MH_TWOLEVEL);
        put_words(
            &mut header,
            &[MH_MAGIC_64, cpu, model, kind, self.count, self.bytes.len() as u32, flags, 0],
        );
        [header, self.bytes].concat()
    }
}
