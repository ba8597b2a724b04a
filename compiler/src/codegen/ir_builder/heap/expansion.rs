//! Spells out what building a function left implicit: the heap's address, the fast path of
//! allocation, and the write barrier.

use cranelift_codegen::Context;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    Block, BlockArg, Inst, InstBuilder, InstructionData, MemFlagsData, Value, types,
};
use cranelift_entity::SecondaryMap;
use wasmweld_runtime::abi::FIXED_BASE;
use wasmweld_runtime::abi::heap::{DIRTY, DIRTY_SPAN, NURSERY, REMEMBERED, REMEMBERED_SPAN};

use super::{Size, Unlowered};
use crate::codegen::convention::{POINTER, REFERENCE};
use crate::codegen::environment::Environment;
use crate::codegen::ir_builder::Region;

/// Without optimisation an allocation stays a call, and is no longer listed as an allocation.
pub fn expand(
    environment: Environment,
    context: &mut Context,
    heap: &mut Unlowered,
    is_optimized: bool,
) {
    drop_needless_barriers(context, heap);
    let function = &mut context.func;
    let (base, start) = heap.addresses.expect("a function with objects has a heap");
    let flags =
        MemFlagsData::trusted().with_alias_region(Some(Region::Collector.declare(function)));
    if !is_optimized {
        heap.allocations.clear();
    }
    let instructions: Vec<_> =
        function.layout.blocks().flat_map(|it| function.layout.block_insts(it)).collect();
    let mut expander =
        Expander { environment, cursor: FuncCursor::new(function), base, start, flags };
    // From the end, so that splitting a block moves few instructions.
    for inst in instructions.into_iter().rev() {
        let location = expander.cursor.func.srcloc(inst);
        expander.cursor.set_srcloc(location);
        if let Some(&size) = heap.allocations.get(&inst) {
            expander.allocation(inst, size);
        }
        if heap.barriers.contains(inst) {
            expander.barrier(inst);
        }
        if heap.accesses.contains(inst) {
            expander.address(inst);
        }
    }
}

/// An object of a fixed size stays young until the next safepoint.
fn drop_needless_barriers(
    Context { func: function, cfg, domtree, .. }: &Context,
    heap: &mut Unlowered,
) {
    let (dfg, mut at_exit) = (&function.dfg, SecondaryMap::<Block, Option<Value>>::new());
    for &block in domtree.cfg_rpo() {
        let ways = cfg.pred_iter(block).map(|predecessor| at_exit[predecessor.block]);
        let mut youngest = ways.reduce(|a, b| a.filter(|_| a == b)).flatten();
        for inst in function.layout.block_insts(block) {
            if heap.safepoints.contains(inst) {
                youngest = heap.has_fixed_size(inst).then(|| dfg.first_result(inst));
            } else if heap.barriers.contains(inst) && Some(dfg.inst_args(inst)[1]) == youngest {
                heap.barriers.remove(inst);
            }
        }
        at_exit[block] = youngest;
    }
}

struct Expander<'a> {
    environment: Environment<'a>,
    cursor: FuncCursor<'a>,
    base: Value,
    /// Of the heap.
    start: Value,
    /// For the collector's own data.
    flags: MemFlagsData,
}

impl Expander<'_> {
    fn address(&mut self, access: Inst) {
        let layout = self.environment.layout;
        let is_displacement = layout.fixed_base
            && layout.heap().memory.is_primary
            && self.environment.options.target.architecture()
                == crate::target::Architecture::X86_64;
        let mut data = self.cursor.func.dfg.insts[access];
        let (InstructionData::Load { arg: address, offset, .. }
        | InstructionData::Store { args: [_, address], offset, .. }) = &mut data
        else {
            unreachable!("an access is a load or a store");
        };
        if is_displacement {
            *offset = (i32::from(*offset) + FIXED_BASE as i32).into();
        } else {
            self.cursor.goto_inst(access);
            *address = self.cursor.ins().iadd(self.start, *address);
        }
        self.cursor.func.dfg.insts[access] = data;
    }

    /// Lowers the top of the nursery, and makes the call only if that would leave it.
    fn allocation(&mut self, call: Inst, size: Size) {
        let top_offset = -(self.environment.layout.heap().top.0 as i32);
        let (head, next) = self.split_after(call);
        let (quick, slow) = (self.block_before(next, false), self.block_before(next, true));
        let cursor = &mut self.cursor;
        let object = cursor.func.dfg.first_result(call);
        let given = cursor.func.dfg.replace_result(object, REFERENCE);
        cursor.func.dfg.attach_block_param(next, object);
        cursor.func.layout.remove_inst(call);
        cursor.func.layout.append_inst(call, slow);
        cursor.goto_bottom(slow);
        cursor.ins().jump(next, &[BlockArg::Value(given)]);

        cursor.goto_bottom(head);
        let top = cursor.ins().load(types::I32, self.flags, self.base, top_offset);
        let narrow_size = match size {
            Size::Fixed(size) => cursor.ins().iconst(types::I32, i64::from(size)),
            Size::Computed(size) => cursor.ins().ireduce(types::I32, size),
        };
        let lowered = cursor.ins().isub(top, narrow_size);
        let fits = if let Size::Computed(size) = size {
            let room = cursor.ins().iadd_imm_s(top, -i64::from(NURSERY));
            let room = cursor.ins().uextend(POINTER, room);
            cursor.ins().icmp(IntCC::UnsignedLessThanOrEqual, size, room)
        } else {
            // A fixed size is far too small to wrap around.
            cursor.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, lowered, i64::from(NURSERY))
        };
        cursor.ins().brif(fits, quick, &[], slow, &[]);
        cursor.goto_bottom(quick);
        cursor.ins().store(self.flags, lowered, self.base, top_offset);
        let taken = cursor.ins().uextend(REFERENCE, lowered);
        cursor.ins().jump(next, &[BlockArg::Value(taken)]);
    }

    /// Remembers the slot if it is old and the value may be young. The collector looks again, so a
    /// negative `i31` does no harm.
    fn barrier(&mut self, store: Inst) {
        let InstructionData::Store { args: [value, address], offset, .. } =
            self.cursor.func.dfg.insts[store]
        else {
            unreachable!("a barrier follows a store");
        };
        let (head, next) = self.split_after(store);
        let (is_old, remember) = (self.block_before(next, false), self.block_before(next, true));
        let cursor = &mut self.cursor;
        let mut branch = |block, reference, if_young, if_old| {
            cursor.goto_bottom(block);
            let reference = cursor.ins().ireduce(types::I32, reference);
            let is_young = cursor.ins().icmp_imm_u(
                IntCC::UnsignedGreaterThanOrEqual,
                reference,
                i64::from(NURSERY),
            );
            cursor.ins().brif(is_young, if_young, &[], if_old, &[]);
        };
        branch(head, address, next, is_old);
        branch(is_old, value, remember, next);

        cursor.goto_bottom(remember);
        let slot = cursor.ins().iadd_imm_s(address, i64::from(i32::from(offset)));
        let mut entry = |table: u64, span: u32, size: u32| {
            let index = cursor.ins().ushr_imm_u(slot, i64::from(span.ilog2()));
            let distance = cursor.ins().ishl_imm_u(index, i64::from(size.ilog2()));
            let table = cursor.ins().iadd_imm_u(self.start, table as i64);
            cursor.ins().iadd(table, distance)
        };
        let (word, byte) = (entry(REMEMBERED, REMEMBERED_SPAN, 4), entry(DIRTY, DIRTY_SPAN, 1));
        // A shift takes its count modulo 32.
        let (one, position) =
            (cursor.ins().iconst(types::I32, 1), cursor.ins().ushr_imm_u(slot, 2));
        let bit = cursor.ins().ishl(one, position);
        let bits = cursor.ins().load(types::I32, self.flags, word, 0);
        let bits = cursor.ins().bor(bits, bit);
        cursor.ins().store(self.flags, bits, word, 0);
        cursor.ins().istore8(self.flags, one, byte, 0);
        cursor.ins().jump(next, &[]);
    }

    /// Gives the instruction's block, which is left without a terminator, and one with the rest.
    fn split_after(&mut self, inst: Inst) -> (Block, Block) {
        let next = self.cursor.func.dfg.make_block();
        let layout = &mut self.cursor.func.layout;
        let head = layout.inst_block(inst).expect("the instruction is placed");
        layout.split_block(next, layout.next_inst(inst).expect("a terminator follows"));
        if layout.is_cold(head) {
            layout.set_cold(next);
        }
        (head, next)
    }

    fn block_before(&mut self, next: Block, is_cold: bool) -> Block {
        let function = &mut *self.cursor.func;
        let block = function.dfg.make_block();
        function.layout.insert_block(block, next);
        if is_cold || function.layout.is_cold(next) {
            function.layout.set_cold(block);
        }
        block
    }
}
