//! The symbols of an ELF file, for the loader and for debuggers.

use indexmap::{IndexMap, IndexSet};
use object::elf::{STB_GLOBAL, STB_LOCAL, STT_FUNC, STT_NOTYPE, STT_OBJECT};
use object::write::elf::{SectionIndex, Sym, Writer};

use crate::link::image::layout::Layout;
use crate::link::image::piece::Area;

pub struct Symbols<'a> {
    locals: Vec<(&'a str, Sym)>,
    /// The exports and the imports.
    globals: IndexMap<&'a str, Sym>,
}

impl<'a> Symbols<'a> {
    /// `exports` are sorted.
    pub fn new(
        layout: &Layout<'a>,
        sections: Vec<(Area, SectionIndex)>,
        exports: &[String],
        imports: &IndexSet<&'a str>,
    ) -> Self {
        let undefined = Sym {
            name: None,
            section: None,
            st_info: STB_GLOBAL << 4 | STT_NOTYPE,
            st_other: 0,
            st_shndx: 0,
            st_value: 0,
            st_size: 0,
        };
        let mut globals: IndexMap<_, _> =
            imports.iter().map(|&it| (it, undefined.clone())).collect();
        let mut locals = Vec::new();
        for name in layout.names() {
            let area = layout.graph.pieces[name.piece].area;
            let Some(&(_, section)) = sections.iter().find(|it| it.0 == area) else { continue };
            let is_export =
                name.is_global && exports.binary_search_by(|it| it.as_str().cmp(name.text)).is_ok();
            let binding = if is_export { STB_GLOBAL } else { STB_LOCAL };
            let symbol = Sym {
                section: Some(section),
                st_info: binding << 4 | if area == Area::Code { STT_FUNC } else { STT_OBJECT },
                st_value: layout.address(name.piece, name.offset),
                st_size: name.size,
                ..undefined.clone()
            };
            if is_export {
                globals.insert(name.text, symbol);
            } else {
                locals.push((name.text, symbol));
            }
        }
        Self { locals, globals }
    }

    pub fn global(&self, name: &str) -> Sym {
        self.globals[name].clone()
    }

    /// Reserves `.symtab` and its strings, and a section for each.
    pub fn reserve<'w>(&mut self, writer: &mut Writer<'w>)
    where
        'a: 'w,
    {
        writer.reserve_symtab_section_index();
        writer.reserve_strtab_section_index();
        writer.reserve_null_symbol_index();
        let locals = self.locals.iter_mut().map(|(name, symbol)| (&*name, symbol));
        for (name, symbol) in locals.chain(&mut self.globals) {
            symbol.name = Some(writer.add_string(name.as_bytes()));
            writer.reserve_symbol_index(symbol.section);
        }
        writer.reserve_symtab();
        writer.reserve_strtab();
    }

    pub fn write(&self, writer: &mut Writer) {
        writer.write_null_symbol();
        let locals = self.locals.iter().map(|(_, symbol)| symbol);
        locals.chain(self.globals.values()).for_each(|symbol| writer.write_symbol(symbol));
        writer.write_strtab();
    }

    pub fn write_section_headers(&self, writer: &mut Writer) {
        writer.write_symtab_section_header(1 + self.locals.len() as u32);
        writer.write_strtab_section_header();
    }
}
