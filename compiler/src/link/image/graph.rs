//! The pieces of both objects and their symbols, and which of them a link keeps.

use cranelift_entity::{EntitySet, PrimaryMap};
use indexmap::IndexSet;
use object::{SectionIndex, SymbolFlags, SymbolIndex, elf};
use rustc_hash::FxHashMap;

use super::internal;
use super::piece::{Area, Field, Fixup, Piece, PieceId, Target};
use crate::error::Result;
use crate::target::Architecture;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Runtime,
    Program,
}

/// What debuggers and profilers call a function or a datum.
pub struct Name<'a> {
    pub text: &'a str,
    pub piece: PieceId,
    pub offset: u64,
    /// Only ELF gives it.
    pub size: u64,
    pub is_global: bool,
}

pub struct Graph<'a> {
    pub architecture: Architecture,
    pub pieces: PrimaryMap<PieceId, Piece<'a>>,
    /// A later definition replaces an earlier one, so the program's hides the runtime's.
    pub globals: FxHashMap<&'a str, (PieceId, u64)>,
    pub names: Vec<Name<'a>>,
    /// What the program uses, and neither it nor the runtime defines.
    pub host_functions: IndexSet<&'a str>,
    pub kept: EntitySet<PieceId>,
    slots: FxHashMap<Target<'a>, PieceId>,
    stubs: FxHashMap<&'a str, PieceId>,
}

impl<'a> Graph<'a> {
    pub fn new(architecture: Architecture) -> Self {
        Self {
            architecture,
            pieces: PrimaryMap::new(),
            globals: FxHashMap::default(),
            names: Vec::new(),
            host_functions: IndexSet::new(),
            kept: EntitySet::new(),
            slots: FxHashMap::default(),
            stubs: FxHashMap::default(),
        }
    }

    /// Notes a symbol of an object, and gives the target that it stands for. The runtime's come first.
    pub fn declare(
        &mut self,
        symbol: &impl object::ObjectSymbol<'a>,
        place: Option<(PieceId, u64)>,
        origin: Origin,
    ) -> Result<Option<Target<'a>>> {
        let name = symbol.name().map_err(internal)?;
        let Some((piece, offset)) = place else {
            if symbol.is_undefined()
                && origin == Origin::Program
                && !self.globals.contains_key(name)
            {
                self.host_functions.insert(name);
            }
            return Ok(symbol.is_undefined().then_some(Target::Symbol(name)));
        };
        let is_global = symbol.is_global();
        if !is_label(name, symbol.flags()) {
            self.names.push(Name { text: name, piece, offset, size: symbol.size(), is_global });
        }
        if !is_global {
            return Ok(Some(Target::Piece(piece, offset)));
        }
        self.globals.insert(name, (piece, offset));
        Ok(Some(Target::Symbol(name)))
    }

    pub fn definition(&self, name: &str) -> Result<(PieceId, u64)> {
        self.globals
            .get(name)
            .copied()
            .ok_or_else(|| internal(format_args!("`{name}` is not defined")))
    }

    pub fn place_of(&self, target: Target) -> Result<(PieceId, u64)> {
        match target {
            Target::Piece(piece, offset) => Ok((piece, offset)),
            Target::Symbol(name) => self.definition(name),
        }
    }

    /// Keeps the debug information, and all that these symbols lead to. Afterwards, a kept piece has
    /// no indirect fixup, and only a pointer can name a symbol.
    pub fn select<'b>(&mut self, roots: impl Iterator<Item = &'b str>) -> Result<()> {
        let mut pending: Vec<_> =
            roots.map(|name| Ok(self.definition(name)?.0)).collect::<Result<_>>()?;
        pending.extend(
            self.pieces.keys().filter(|&id| matches!(self.pieces[id].area, Area::Debug(_))),
        );
        while let Some(id) = pending.pop() {
            if !self.kept.insert(id) {
                continue;
            }
            let mut fixups = std::mem::take(&mut self.pieces[id].fixups);
            for fixup in &mut fixups {
                self.resolve(fixup);
                if let Target::Piece(target, _) = fixup.target
                    && !self.kept.contains(target)
                {
                    pending.push(target);
                }
            }
            self.pieces[id].fixups = fixups;
            pending.extend(&self.pieces[id].followers);
        }
        Ok(())
    }

    fn resolve(&mut self, fixup: &mut Fixup<'a>) {
        if let Target::Symbol(name) = fixup.target
            && let Some(&(piece, offset)) = self.globals.get(name)
        {
            fixup.target = Target::Piece(piece, offset);
        }
        fixup.target = match fixup.target {
            target if std::mem::take(&mut fixup.is_indirect) => Target::Piece(self.slot(target), 0),
            Target::Symbol(name) if fixup.field != Field::Pointer => {
                Target::Piece(self.stub(name), 0)
            }
            target => target,
        };
    }

    fn slot(&mut self, target: Target<'a>) -> PieceId {
        *self.slots.entry(target).or_insert_with(|| {
            let fixups = vec![Fixup::new(0, Field::Pointer, target, 0)];
            self.pieces.push(Piece { fixups, ..Piece::new(Area::Slots, &[0; 8][..], 8) })
        })
    }

    fn stub(&mut self, name: &'a str) -> PieceId {
        if let Some(&stub) = self.stubs.get(name) {
            return stub;
        }
        let slot = self.slot(Target::Symbol(name));
        let stub = self.jump_through(Target::Piece(slot, 0));
        self.stubs.insert(name, stub);
        stub
    }

    /// Adds code that jumps to the address in a word.
    pub fn jump_through(&mut self, word: Target<'a>) -> PieceId {
        let words = |code: &[u32]| code.iter().flat_map(|word| word.to_le_bytes()).collect();
        let (code, fields): (Vec<u8>, &[_]) = match self.architecture {
            // jmp [rip + word]
            Architecture::X86_64 => (vec![0xff, 0x25, 0, 0, 0, 0], &[(2, Field::Relative, -4)]),
            // adrp x16, word; ldr x16, [x16, word]; br x16
            Architecture::Aarch64 => (
                words(&[0x9000_0010, 0xf940_0210, 0xd61f_0200]),
                &[(0, Field::Page, 0), (4, Field::PageOffset, 0)],
            ),
            // auipc t3, word; ld t3, word(t3); jr t3
            Architecture::Riscv64 => (
                words(&[0x0000_0e17, 0x000e_3e03, 0x000e_0067]),
                &[(0, Field::Upper, 0), (4, Field::Lower, 4)],
            ),
            // lgrl %r1, word; br %r1
            Architecture::S390x => {
                (vec![0xc4, 0x18, 0, 0, 0, 0, 0x07, 0xf1], &[(2, Field::Halfwords, 2)])
            }
        };
        let fixup = |&(offset, field, addend)| Fixup::new(offset, field, word, addend);
        let fixups = fields.iter().map(fixup).collect();
        self.pieces.push(Piece { fixups, ..Piece::new(Area::Code, code, 4) })
    }
}

/// Whether only an assembler has a use for the name.
fn is_label(name: &str, flags: SymbolFlags<SectionIndex, SymbolIndex>) -> bool {
    let prefixes: &[_] = match flags {
        SymbolFlags::Elf { st_info, .. } if st_info & 0xf == elf::STT_FUNC => &[],
        SymbolFlags::Elf { .. } => &[".", "$"],
        _ => &[".", "_.L", "ltmp"],
    };
    name.is_empty() || prefixes.iter().any(|prefix| name.starts_with(prefix))
}
