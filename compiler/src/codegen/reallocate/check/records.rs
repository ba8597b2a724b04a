//! What lies beside the code: relocations, constants, sites, handlers, stack maps and saves.

use iced_x86::Instruction;

use super::state::{Cell, Content};
use super::{Checked, Checker, Problem};
use crate::codegen::reallocate::program::{Inst, Reference};
use crate::codegen::reallocate::register::CALLEE_SAVED;

impl Checker<'_> {
    pub(super) fn reference(&mut self, inst: &Inst, found: &Instruction) -> Checked {
        let relocation = self.code.relocation_in(found.ip32()..found.next_ip32());
        let (address, size) = (found.ip_rel_memory_address() as usize, found.memory_size().size());
        let holds = |bytes: Option<&[u8]>, misalignment| {
            bytes.is_some_and(|bytes| self.code.bytes.get(address..address + size) == Some(bytes))
                && address % 16 == misalignment
        };
        Problem::Reference.unless(match (inst.reference, relocation) {
            (Reference::None, None) => true,
            (Reference::Pool(old), None) => holds(
                self.draft.code.bytes.get(old as usize..old as usize + size),
                old as usize % 16,
            ),
            (Reference::Literal(bits), None) => {
                holds(u128::from(bits).to_le_bytes().get(..size), 0)
            }
            (Reference::Relocation(old), Some(new)) => {
                let (old, new) =
                    (self.draft.code.relocations[old as usize], self.code.relocations[new]);
                let decoded = self.decode(found.ip32());
                let parts = self.decoder.get_constant_offsets(&decoded);
                let field = match parts.has_displacement() {
                    true => parts.displacement_offset(),
                    false => parts.immediate_offset(),
                };
                (new.offset, new.kind, new.target, new.addend)
                    == (found.ip32() + field as u32, old.kind, old.target, old.addend)
            }
            _ => false,
        })
    }

    /// The instruction at an offset must raise the trap of one in the SSA form, if that has one.
    pub(super) fn trap(&self, inst: &Inst, offset: u32) -> Checked {
        let intended = inst.trap.map(|trap| (Some(trap), inst.location));
        Problem::Record
            .unless(self.code.site(offset).map(|site| (site.trap, site.location)) == intended)
    }

    /// Gives the call's landing pad, if it `catches`.
    pub(super) fn call_site(
        &self,
        inst: &Inst,
        stack_map: Option<u32>,
        catches: bool,
        return_address: u32,
    ) -> Checked<Option<u32>> {
        let site = self.code.site(return_address - 1).map(|site| (site.trap, site.location));
        Problem::Record.unless(site == Some((None, inst.location)))?;

        // No spill lies in the fixed part, and the SSA form has every access to it.
        let intended = stack_map.map(|index| &self.draft.code.stack_maps[index as usize].slots);
        let slots = self.code.stack_map(return_address).map(|at| &self.code.stack_maps[at].slots);
        let are_fixed = slots.into_iter().flatten().all(|&slot| slot < self.draft.fixed_frame);
        Problem::Record.unless(slots == intended && are_fixed)?;

        let handler = self.code.handler(return_address);
        let frame_size = handler.map(|handler| handler.frame_size);
        Problem::Record.unless(frame_size == catches.then_some(self.code.frame_size))?;
        Ok(handler.map(|handler| handler.landing_pad))
    }

    /// The caller's registers must be where unwinders are told that they are.
    pub(super) fn saved_registers(&self) -> Checked {
        let described = self.saves.partition_point(|&(offset, _)| offset <= self.at.offset);
        let Some((_, saves)) = self.saves[..described].last() else { return Ok(()) };
        // The function starts by defining them, in this order.
        let preserved = self.function.blocks.values().flat_map(|block| &block.insts);
        let preserved = preserved.flat_map(Inst::definitions).map(|result| result.value);
        for ((register, place), value) in CALLEE_SAVED.iter().zip(saves).zip(preserved) {
            let cell = place.and_then(|place| Cell::of(place, 0));
            let holds = cell.is_none_or(|cell| self.state.holds(cell, Content::Value(value, 0)));
            Problem::Save(register).unless(holds)?;
        }
        Ok(())
    }
}
