//! Plants faults in a function's finished code, one at a time. The checker must find each.

use cranelift_codegen::ir::{
    BlockArg, ExceptionTableData, ExceptionTableItem, ExtFuncData, ExternalName, InstBuilder,
    JumpTableData, MemFlagsData, StackSlotData, StackSlotKind, TrapCode, UserStackMapEntry, Value,
};
use iced_x86::Decoder;

use super::*;
use crate::codegen::reallocate::check::check;
use crate::codegen::reallocate::liveness::{self, Liveness};
use crate::codegen::reallocate::moves::Place;
use crate::codegen::reallocate::register::Register;
use crate::codegen::reallocate::{Reallocated, flow, reallocate};
use crate::codegen::symbol::Symbol;

/// A loop around a table, with more live values than registers. Its arms make a call with a stack
/// map, make one with a handler, and exchange two values. It ends in a tail call.
fn interpreter(builder: &mut FunctionBuilder, parameters: &[Value]) {
    use types::{F64, I32, I64};
    let &[memory, first, second, float] = parameters else { unreachable!() };
    let mut import = |symbol: Symbol, signature| {
        let name = ExternalName::User(builder.func.declare_imported_user_function(symbol.encode()));
        let signature = builder.import_signature(signature);
        let data = ExtFuncData { name, signature, colocated: true, patchable: false };
        (builder.import_function(data), signature)
    };
    let (callee, callee_signature) = import(Symbol::Thrower, signature(&[I64], &[I64]));
    let (last, _) =
        import(Symbol::CodeStart, signature(&[[I64; 8].as_slice(), &[F64]].concat(), &[]));
    let [head, calls, tries, returns, catches, swaps, end, spare] =
        [(); 8].map(|()| builder.create_block());
    let [x, y, sum] = [I64, I64, F64].map(|ty| builder.append_block_param(head, ty));
    let [result, exception] =
        [returns, catches].map(|block| builder.append_block_param(block, I64));
    let trap = TrapCode::HEAP_OUT_OF_BOUNDS;
    let repeat = |builder: &mut FunctionBuilder, values: [Value; 3]| {
        builder.ins().jump(head, &values.map(BlockArg::Value));
    };

    let slot =
        builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 8, 3));
    let root = builder.ins().stack_addr(I64, slot, 0);
    builder.ins().store(MemFlagsData::trusted(), first, root, 0);
    let words: Vec<_> = (0..8)
        .map(|index| builder.ins().load(I64, MemFlagsData::new(), memory, 8 * index))
        .collect();
    repeat(builder, [first, second, float]);

    builder.switch_to_block(head);
    let arms = [end, calls, tries, swaps, spare, calls, tries, swaps];
    let arms = arms.map(|block| builder.func.dfg.block_call(block, &[]));
    let table = builder.create_jump_table(JumpTableData::new(arms[0], &arms[1..]));
    let index = builder.ins().ireduce(I32, x);
    builder.ins().br_table(index, table);

    builder.switch_to_block(calls);
    let call = builder.ins().call(callee, &[y]);
    builder
        .func
        .dfg
        .append_user_stack_map_entry(call, UserStackMapEntry { ty: I64, slot, offset: 0 });
    let next = builder.inst_results(call)[0];
    builder.ins().trapz(next, trap);
    let factor = builder.ins().f64const(1.5);
    let product = builder.ins().fmul(sum, factor);
    repeat(builder, [next, x, product]);

    builder.switch_to_block(tries);
    let normal = builder.func.dfg.block_call(returns, &[BlockArg::TryCallRet(0)]);
    let handler = builder.func.dfg.block_call(catches, &[BlockArg::TryCallExn(0)]);
    let table =
        ExceptionTableData::new(callee_signature, normal, [ExceptionTableItem::Default(handler)]);
    let table = builder.func.dfg.exception_tables.push(table);
    builder.ins().try_call(callee, &[x], table);
    builder.switch_to_block(returns);
    repeat(builder, [y, result, sum]);
    builder.switch_to_block(catches);
    repeat(builder, [exception, words[0], sum]);

    builder.switch_to_block(swaps);
    let difference = builder.ins().isub(x, y);
    builder.ins().brif(difference, head, &[y, difference, sum].map(BlockArg::Value), end, &[]);
    builder.switch_to_block(spare);
    let chosen = builder.ins().select(y, words[1], words[2]);
    let constant = builder.ins().iconst(I64, 7);
    repeat(builder, [chosen, constant, sum]);

    builder.switch_to_block(end);
    builder.ins().return_call(last, &[words.as_slice(), &[sum]].concat());
}

type Fault = fn(&mut Reallocated);

struct Subject {
    draft: Draft,
    function: Function,
    liveness: Liveness,
}

impl Subject {
    fn interpreter() -> Self {
        let own = signature(&[types::I64, types::I64, types::I64, types::F64], &[]);
        Self::new(compiled(own, interpreter).unwrap())
    }

    fn new(draft: Draft) -> Self {
        let mut function = prepared(&draft, SETTINGS);
        let flow = flow::estimate(&mut function);
        let liveness = liveness::analyze(&mut function, &flow);
        Self { draft, function, liveness }
    }

    /// It has passed the checker.
    fn sound(&self) -> Reallocated {
        reallocate(&self.draft, SETTINGS, &mut Steps::default()).unwrap()
    }

    /// What the checker says of a fault.
    fn plant(&self, fault: impl FnOnce(&mut Reallocated)) -> Option<String> {
        let mut result = self.sound();
        fault(&mut result);
        check(&self.function, &self.liveness, &self.draft, &result).err().map(|it| it.to_string())
    }

    /// Replaces each instruction in turn by each of its variants, and by nothing for `None`.
    #[track_caller]
    fn assert_catches(
        &self,
        least: usize,
        variants: impl Fn(Instruction) -> Vec<Option<Instruction>>,
    ) {
        let code = self.sound().code;
        let end = code.ranges.last().unwrap().0.end;
        let (mut planted, mut missed) = (0, Vec::new());
        for old in Decoder::new(64, &code.bytes[..end as usize], 0) {
            for new in
                variants(old).into_iter().filter(|_| !print::instruction(&old).starts_with("nop"))
            {
                let mut encoder = Encoder::new(64);
                let length = new.map_or(Ok(0), |new| encoder.encode(&new, old.ip()));
                let mut bytes = encoder.take_buffer();
                if length.is_ok_and(|length| length <= old.len()) {
                    bytes.resize(old.len(), 0x90);
                    let range = old.ip() as usize..old.next_ip() as usize;
                    planted += 1;
                    if self
                        .plant(|result| result.code.bytes[range].copy_from_slice(&bytes))
                        .is_none()
                    {
                        missed.push([Some(old), new].map(|it| it.as_ref().map(print::instruction)));
                    }
                }
            }
        }
        assert!(missed.is_empty() && planted >= least, "of {planted}, it missed {missed:?}");
    }
}

#[test]
fn a_missing_instruction() {
    Subject::interpreter().assert_catches(100, |_| vec![Option::None]);
}

#[test]
fn a_wrong_register() {
    Subject::interpreter().assert_catches(100, |old| {
        let with_other = |position| {
            let Place::Register(register) = Place::of(&old, position)? else { return Option::None };
            let mut new = old;
            let other = Register(register.0 ^ 1).named(old.op_register(position).size());
            new.set_op_register(position, other);
            Some(Some(new))
        };
        (0..old.op_count()).filter_map(with_other).collect()
    });
}

#[test]
fn a_wrong_slot_or_displacement() {
    Subject::interpreter().assert_catches(40, |old| {
        let mut new = old;
        new.set_memory_displacement64(old.memory_displacement64().wrapping_sub(16));
        Vec::from_iter(old.op_kinds().any(|kind| kind == OpKind::Memory).then_some(Some(new)))
    });
}

#[test]
fn a_wrong_condition() {
    Subject::interpreter().assert_catches(6, |old| {
        let mut new = old;
        new.negate_condition_code();
        Vec::from_iter((new.code() != old.code()).then_some(Some(new)))
    });
}

#[test]
fn a_move_that_spoils_the_flags() {
    let draft = written(&[
        asm!(Cmp_rm64_r64 RDI, RSI),
        asm!(Mov_r32_imm32 EAX, 0),
        asm!(Cmovb_r64_rm64 RAX, RSI),
    ]);
    let report = Subject::new(draft).plant(|Reallocated { code, .. }| {
        let start = code.bytes.windows(5).position(|it| it == [0xb8, 0, 0, 0, 0]).unwrap();
        // `xor eax, eax`
        code.bytes[start..start + 5].copy_from_slice(&[0x33, 0xc0, 0x90, 0x90, 0x90]);
    });
    assert!(report.unwrap().contains("does not find its flags"));
}

#[test]
fn a_wrong_record() {
    let subject = Subject::interpreter();
    let faults: [(&str, Fault); 13] = [
        ("stack map", |it| it.code.stack_maps.clear()),
        ("stack map", |it| it.code.stack_maps[0].slots[0] += 8),
        ("stack map", |it| it.code.stack_maps[0].return_address += 1),
        ("handler", |it| it.code.handlers.clear()),
        ("handler", |it| it.code.handlers[0].frame_size += 16),
        // The way on from a return expects values in registers.
        ("", |it| it.code.handlers[0].landing_pad = it.code.handlers[0].return_address),
        ("site", |it| it.code.sites[0].offset += 1),
        ("site", |it| it.code.sites.last_mut().unwrap().trap = Option::None),
        ("refers to", |it| {
            it.code.relocations[0].target = it.code.relocations.last().unwrap().target
        }),
        ("refers to", |it| *it.code.bytes.iter_mut().rfind(|byte| **byte != 0).unwrap() ^= 1),
        ("", |it| it.code.bytes[it.code.tables[0] as usize..][..8].rotate_left(4)),
        ("frame", |it| it.code.frame_size += 16),
        ("unwinders", |it| it.saves.iter_mut().for_each(|(_, saves)| saves.rotate_left(1))),
    ];
    for (number, (expected, fault)) in faults.into_iter().enumerate() {
        let report = subject.plant(fault);
        assert!(report.as_ref().is_some_and(|it| it.contains(expected)), "{number}: {report:?}");
    }
}
