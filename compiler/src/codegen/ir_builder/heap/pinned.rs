//! A part of the frame that every collection updates as a whole, whatever is live. It holds the
//! locals of code that is not optimised, and references of which too many are live at once: listing
//! those call by call would take time and space in proportion to their product.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{
    Function, Inst, InstBuilder, MemFlagsData, StackSlot, StackSlotData, StackSlotKind,
    UserStackMapEntry, Value, types,
};
use rustc_hash::FxHashMap;

use crate::codegen::convention::{POINTER, REFERENCE};
use crate::codegen::ir_builder::Region;

pub const SLOT_SIZE: u32 = 4;

/// Room for references in the frame, which grows as it is written.
#[derive(Clone, Copy)]
pub struct Area {
    pub slot: StackSlot,
    flags: MemFlagsData,
}

impl Area {
    pub fn new(function: &mut Function) -> Self {
        let flags =
            MemFlagsData::trusted().with_alias_region(Some(Region::Slots.declare(function)));
        let empty = StackSlotData::new(StackSlotKind::ExplicitSlot, 0, SLOT_SIZE.ilog2() as u8);
        Self { slot: function.create_sized_stack_slot(empty), flags }
    }

    pub fn size(self, function: &Function) -> u32 {
        function.sized_stack_slots[self.slot].size
    }

    pub fn store(self, cursor: &mut FuncCursor, value: Value, offset: u32) {
        let size = &mut cursor.func.sized_stack_slots[self.slot].size;
        *size = (offset + SLOT_SIZE).max(*size);
        let address = cursor.ins().stack_addr(POINTER, self.slot, offset as i32);
        cursor.ins().istore32(self.flags, value, address, 0);
    }

    pub fn load(self, cursor: &mut FuncCursor, offset: u32) -> Value {
        let address = cursor.ins().stack_addr(POINTER, self.slot, offset as i32);
        cursor.ins().uload32(self.flags, address, 0)
    }

    /// Stores each of `values` where it is defined, and loads it wherever it is used.
    pub fn pin(self, function: &mut Function, values: impl IntoIterator<Item = Value>) {
        let offsets = (self.size(function)..).step_by(SLOT_SIZE as usize);
        let homes: FxHashMap<_, _> = values.into_iter().zip(offsets).collect();
        let mut cursor = FuncCursor::new(function);
        while let Some(block) = cursor.next_block() {
            let mut defined = cursor.func.dfg.block_params(block).to_vec();
            while let Some(inst) = cursor.next_inst() {
                cursor.use_srcloc(inst);
                for (value, &home) in defined.iter().filter_map(|it| Some((*it, homes.get(it)?))) {
                    self.store(&mut cursor, value, home);
                }
                let mut used: Vec<_> = cursor.func.dfg.inst_values(inst).collect();
                for value in &mut used {
                    *value = homes.get(value).map_or(*value, |&home| self.load(&mut cursor, home));
                }
                cursor.func.dfg.overwrite_inst_values(inst, used.into_iter());
                defined = cursor.func.dfg.inst_results(inst).to_vec();
            }
        }
    }

    /// Makes it all null at the start, and lists it in each call's stack map as `abi::heap::Safepoint`
    /// describes.
    pub fn finish(self, function: &mut Function, calls: &[Inst]) {
        let size = self.size(function);
        if size == 0 {
            return;
        }
        for &call in calls {
            for offset in [1, size - 1] {
                let entry = UserStackMapEntry { ty: types::I8, slot: self.slot, offset };
                function.dfg.append_user_stack_map_entry(call, entry);
            }
        }
        let entry = function.layout.entry_block().expect("a function has an entry");
        let mut cursor = FuncCursor::new(function).at_first_inst(entry);
        let null = cursor.ins().iconst(REFERENCE, 0);
        (0..size)
            .step_by(SLOT_SIZE as usize)
            .for_each(|offset| self.store(&mut cursor, null, offset));
    }
}
