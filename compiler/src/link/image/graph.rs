//! The pieces of both objects and their symbols, and which of them a link keeps.

use cranelift_entity::{EntitySet, PrimaryMap};
use indexmap::IndexSet;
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

pub struct Graph<'a> {
    architecture: Architecture,
    pub pieces: PrimaryMap<PieceId, Piece<'a>>,
    /// A later definition replaces an earlier one, so the program's hides the runtime's.
    pub globals: FxHashMap<&'a str, (PieceId, u64)>,
    /// The name of every function, for debuggers and profilers.
    pub functions: Vec<(&'a str, PieceId, u64)>,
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
            functions: Vec::new(),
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
        let is_label = [".", "_.L", "ltmp"].iter().any(|prefix| name.starts_with(prefix));
        if self.pieces[piece].area == Area::Code && !is_label {
            self.functions.push((name, piece, offset));
        }
        if !symbol.is_global() {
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
        let (code, fixups) = if self.architecture == Architecture::X86_64 {
            // jmp [rip + word]
            (vec![0xff, 0x25, 0, 0, 0, 0], vec![Fixup::new(2, Field::Relative, word, -4)])
        } else {
            // adrp x16, word; ldr x16, [x16, word]; br x16
            let code = [0x9000_0010_u32, 0xf940_0210, 0xd61f_0200].map(u32::to_le_bytes).concat();
            (
                code,
                vec![
                    Fixup::new(0, Field::Page, word, 0),
                    Fixup::new(4, Field::PageOffset, word, 0),
                ],
            )
        };
        self.pieces.push(Piece { fixups, ..Piece::new(Area::Code, code, 4) })
    }
}
