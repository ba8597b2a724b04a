//! Where each section of an ELF file lies, in the file and in memory.

use std::ops::Range;

use object::elf::*;
use object::write::elf::{ProgramHeader, Writer};

use super::{EXTENSIONS, dynamic, unwind};
use crate::link::image::layout::Layout;
use crate::link::image::piece::Area;

/// Fills the last page that the loader protects. With no section there, `strip` would cut the segment short.
const PADDING: Area = Area::Named(".relro_padding");

pub struct Section<'a> {
    pub area: Area<'a>,
    /// Those of its segment. Debug information has none.
    pub permissions: u32,
    pub offset: u64,
    pub address: u64,
}

impl Section<'_> {
    pub fn is_stored(&self) -> bool {
        !matches!(self.area, Area::Zeros | PADDING)
    }
}

/// The areas that are not empty, by segment.
pub struct Segments<'a> {
    loaded: Vec<(u32, Vec<Area<'a>>)>,
    /// The loader makes the segment of relocated data read-only afterwards.
    is_protected: bool,
    has_extensions: bool,
    /// The largest that the target's kernels use.
    page: u64,
}

impl<'a> Segments<'a> {
    pub fn new(layout: &Layout<'a>, is_library: bool) -> Self {
        // Files and data segments can be huge, and only pointers lead to them. They come early, so
        // that they separate no code from its constants.
        let tables = [dynamic::RELOCATIONS, unwind::INDEX, dynamic::TAGS];
        let mut constant = vec![dynamic::RELOCATIONS];
        constant.extend(
            layout.areas().filter(|it| matches!(it, Area::Named(_)) && !tables.contains(it)),
        );
        constant.extend([Area::Constants, unwind::INDEX, Area::Functions]);
        let (relocated, variable) = ([Area::Slots, dynamic::TAGS], [Area::Data, Area::Zeros]);
        let mut loaded = vec![(PF_R, constant), (PF_R | PF_X, vec![Area::Code])];
        if is_library {
            loaded.extend([relocated, variable].map(|areas| (PF_R | PF_W, areas.to_vec())));
        } else {
            // With no loader to protect relocated data, a segment for it would only cost a page.
            loaded.push((PF_R | PF_W, [relocated, variable].concat()));
        }
        loaded.iter_mut().for_each(|(_, areas)| areas.retain(|&area| layout.size(area) > 0));
        loaded.retain(|(_, areas)| !areas.is_empty());
        Self {
            loaded,
            is_protected: is_library,
            has_extensions: layout.size(EXTENSIONS) > 0,
            page: layout.graph.architecture.largest_page(),
        }
    }

    /// Besides those that are loaded, there are the loader's tags, the unwinder's index and the stack.
    pub fn header_count(&self) -> u32 {
        self.loaded.len() as u32 + 3 + u32::from(self.is_protected) + u32::from(self.has_extensions)
    }

    /// Places every area, after all that `writer` has reserved, which becomes part of the first segment.
    pub fn place(
        &self,
        layout: &mut Layout<'a>,
        writer: &mut Writer,
    ) -> (Vec<Section<'a>>, Vec<ProgramHeader>) {
        let (mut sections, mut loads, mut others) = (Vec::new(), Vec::new(), Vec::new());
        // The end of the last area in memory, and how much greater addresses are than offsets.
        let (mut end, mut shift) = (0_u64, 0);
        for &(permissions, ref areas) in &self.loaded {
            let alignment = areas.iter().map(|&it| layout.alignment(it)).fold(self.page, u64::max);
            let mut start = 0;
            if !loads.is_empty() {
                // Segments may share a page of the file, but never one of memory.
                start = writer.reserve(0, layout.alignment(areas[0]) as usize) as u64;
                shift = end.next_multiple_of(alignment) + start % alignment - start;
            }
            for &area in areas {
                let size = layout.size(area);
                let stored = if area == Area::Zeros { 0 } else { size };
                let offset =
                    writer.reserve(stored as usize, layout.alignment(area) as usize) as u64;
                let section = Section { area, permissions, offset, address: offset + shift };
                layout.place(area, section.address);
                end = section.address + size;
                let kind = [(dynamic::TAGS, PT_DYNAMIC), (unwind::INDEX, PT_GNU_EH_FRAME)];
                if let Some(&(_, p_type)) = kind.iter().find(|it| it.0 == area) {
                    let extent = extent(offset..offset + size, section.address..end);
                    let (p_flags, p_align) = (permissions, layout.alignment(area));
                    others.push(ProgramHeader { p_type, p_flags, p_align, ..extent });
                }
                sections.push(section);
            }
            let stored = start..writer.reserved_len() as u64;
            if self.is_protected && areas.contains(&dynamic::TAGS) {
                sections.push(Section {
                    area: PADDING,
                    permissions,
                    offset: stored.end,
                    address: end,
                });
                layout.reserve(PADDING, (end.next_multiple_of(self.page) - end) as usize, 1);
                end += layout.size(PADDING);
                let extent = extent(stored.clone(), start + shift..end);
                others.push(ProgramHeader { p_type: PT_GNU_RELRO, ..extent });
            }
            let extent = extent(stored, start + shift..end);
            loads.push(ProgramHeader { p_flags: permissions, p_align: alignment, ..extent });
        }
        for name in layout.debug_sections() {
            let area = Area::Debug(name);
            let offset = writer.reserve(layout.size(area) as usize, 1) as u64;
            sections.push(Section { area, permissions: 0, offset, address: 0 });
            if area == EXTENSIONS {
                // GNU's `strip` fails if it has to add this header itself.
                let extent = extent(offset..offset + layout.size(area), 0..0);
                others.push(ProgramHeader { p_type: PT_RISCV_ATTRIBUTES, ..extent });
            }
        }
        loads.extend(others);
        loads.push(ProgramHeader {
            p_type: PT_GNU_STACK,
            p_flags: PF_R | PF_W,
            ..extent(0..0, 0..0)
        });
        (sections, loads)
    }
}

/// The header that would load this part of the file, read-only, at these addresses.
fn extent(file: Range<u64>, memory: Range<u64>) -> ProgramHeader {
    ProgramHeader {
        p_type: PT_LOAD,
        p_flags: PF_R,
        p_offset: file.start,
        p_vaddr: memory.start,
        p_paddr: memory.start,
        p_filesz: file.end - file.start,
        p_memsz: memory.end - memory.start,
        p_align: 1,
    }
}
