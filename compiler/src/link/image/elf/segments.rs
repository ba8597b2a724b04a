//! Where each section of an ELF file lies, in the file and in memory.

use object::elf::*;
use object::write::elf::{ProgramHeader, Writer};

use super::{dynamic, unwind};
use crate::link::image::layout::Layout;
use crate::link::image::piece::Area;

pub struct Section<'a> {
    pub area: Area<'a>,
    /// Those of its segment. Debug information has none.
    pub permissions: u32,
    pub offset: u64,
    pub address: u64,
}

/// The areas that are not empty, by segment.
pub struct Segments<'a> {
    loaded: Vec<(u32, Vec<Area<'a>>)>,
    /// The loader makes the segment of relocated data read-only afterwards.
    is_protected: bool,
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
        Self { loaded, is_protected: is_library, page: layout.graph.architecture.largest_page() }
    }

    /// Besides those that are loaded, there are the loader's tags, the unwinder's index and the stack.
    pub fn header_count(&self) -> u32 {
        self.loaded.len() as u32 + 3 + u32::from(self.is_protected)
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
                if let Some(&(_, kind)) = kind.iter().find(|it| it.0 == area) {
                    let sizes = (size, size, layout.alignment(area));
                    others.push(header(kind, permissions, offset, section.address, sizes));
                }
                sections.push(section);
            }
            let (address, stored) = (start + shift, writer.reserved_len() as u64 - start);
            if self.is_protected && areas.contains(&dynamic::TAGS) {
                // The loader protects only whole pages.
                end = end.next_multiple_of(self.page);
                others.push(header(PT_GNU_RELRO, PF_R, start, address, (stored, end - address, 1)));
            }
            let sizes = (stored, end - address, alignment);
            loads.push(header(PT_LOAD, permissions, start, address, sizes));
        }
        for name in layout.debug_sections() {
            let area = Area::Debug(name);
            let offset = writer.reserve(layout.size(area) as usize, 1) as u64;
            sections.push(Section { area, permissions: 0, offset, address: 0 });
        }
        loads.extend(others);
        loads.push(header(PT_GNU_STACK, PF_R | PF_W, 0, 0, (0, 0, 16)));
        (sections, loads)
    }
}

fn header(
    p_type: u32,
    p_flags: u32,
    p_offset: u64,
    p_vaddr: u64,
    (p_filesz, p_memsz, p_align): (u64, u64, u64),
) -> ProgramHeader {
    ProgramHeader {
        p_type,
        p_flags,
        p_offset,
        p_vaddr,
        p_paddr: p_vaddr,
        p_filesz,
        p_memsz,
        p_align,
    }
}
