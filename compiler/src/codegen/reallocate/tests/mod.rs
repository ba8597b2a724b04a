//! Tests of single steps. A small draft is written by hand, and a larger one comes from IR.

/// One instruction: its [`Code`], and its operands.
macro_rules! asm {
    ($code:ident) => {
        iced_x86::Instruction::with(iced_x86::Code::$code)
    };
    ($code:ident $first:expr) => {
        iced_x86::Instruction::with1(iced_x86::Code::$code, $first).unwrap()
    };
    ($code:ident $first:expr, $second:expr) => {
        iced_x86::Instruction::with2(iced_x86::Code::$code, $first, $second).unwrap()
    };
}

mod addresses;
mod atomics;
mod faults;
mod fusion;
mod lift;
mod simplify;

use cranelift_codegen::ir::{self, AbiParam, Signature, Type, types};
use cranelift_codegen::isa::{self, CallConv};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilder;
use iced_x86::Register::*;
use iced_x86::{Code, Encoder, Instruction, MemoryOperand, OpKind, Register as Named};

use super::annotations::Annotations;
use super::program::{Function, Op};
use super::{Draft, Failure, Fallback, Settings, Steps, prepare, print};
use crate::codegen::machine::MachineCode;
use crate::codegen::passes;
use crate::codegen::workspace::Workspace;
use crate::options::Optimization;

const SETTINGS: Settings = Settings { has_segment: true, describes_saves: true, checks: true };

/// Of a draft that is written by hand. Spills start at `FIXED_FRAME`.
const FIXED_FRAME: i64 = 16;
const FRAME: i32 = 64;

fn signature(parameters: &[Type], results: &[Type]) -> Signature {
    let convert = |types: &[Type]| types.iter().copied().map(AbiParam::new).collect();
    Signature { params: convert(parameters), returns: convert(results), call_conv: CallConv::Tail }
}

fn at(base: Named, displacement: i64) -> MemoryOperand {
    MemoryOperand::with_base_displ(base, displacement)
}

/// To the instruction of the body that has this index.
fn jump(code: Code, index: u64) -> Instruction {
    Instruction::with_branch(code, index).unwrap()
}

/// A function from `rdi` and `rsi` to `rax`, with Cranelift's frame around this body.
fn written(body: &[Instruction]) -> Draft {
    let prologue =
        [asm!(Push_r64 RBP), asm!(Mov_rm64_r64 RBP, RSP), asm!(Sub_rm64_imm8 RSP, FRAME)];
    let epilogue = [
        asm!(Add_rm64_imm8 RSP, FRAME),
        asm!(Mov_rm64_r64 RSP, RBP),
        asm!(Pop_r64 RBP),
        asm!(Retnq),
    ];
    let instructions = [&prologue, body, &epilogue].concat();
    let (mut offsets, mut bytes) = (vec![0; instructions.len() + 1], Vec::new());
    // The first pass finds where the jumps go.
    for _ in 0..2 {
        let mut encoder = Encoder::new(64);
        for (index, mut instruction) in instructions.iter().copied().enumerate() {
            if instruction.op0_kind() == OpKind::NearBranch64 {
                let target = prologue.len() + instruction.near_branch64() as usize;
                instruction.set_near_branch64(offsets[target]);
            }
            let length = encoder.encode(&instruction, offsets[index]).unwrap();
            offsets[index + 1] = offsets[index] + length as u64;
        }
        bytes = encoder.take_buffer();
    }
    let mut function = ir::Function::new();
    function.signature = signature(&[types::I64; 2], &[types::I64]);
    Draft {
        code: MachineCode { bytes, frame_size: FRAME as u32, ..MachineCode::default() },
        annotations: Annotations::collect(&mut function).unwrap(),
        fixed_frame: FIXED_FRAME as u32,
    }
}

/// Cranelift's draft of a function. `build` starts in its first block, and is given its parameters.
fn compiled(
    signature: Signature,
    build: impl FnOnce(&mut FunctionBuilder, &[ir::Value]),
) -> Result<Draft, Fallback> {
    let mut flags = settings::builder();
    flags.set("opt_level", "speed").unwrap();
    flags.set("regalloc_algorithm", "single_pass").unwrap();
    flags.enable("preserve_frame_pointers").unwrap();
    let isa = isa::lookup_by_name("x86_64-unknown-linux-gnu").unwrap();
    let isa = isa.finish(settings::Flags::new(flags)).unwrap();

    let mut workspace = Workspace::new();
    workspace.context.func.signature = signature;
    let mut builder = FunctionBuilder::new(&mut workspace.context.func, &mut workspace.frontend);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    builder.set_srcloc(ir::SourceLoc::new(0));
    let parameters = builder.block_params(entry).to_vec();
    build(&mut builder, &parameters);
    builder.seal_all_blocks();
    builder.finalize(isa.frontend_config());
    passes::optimize(&mut workspace.context, &*isa, &Default::default(), Optimization::Full)
        .unwrap();
    Draft::compile(&mut workspace, &*isa).map_err(|failure| match failure {
        Failure::Fallback(fallback) => fallback,
        Failure::Error(error) => panic!("{error}"),
    })
}

fn lifted(draft: &Draft) -> Result<Function, Fallback> {
    super::lift::lift(draft, &super::decode::decode(&draft.code, &draft.annotations)?)
}

/// The SSA form as the allocator gets it.
fn prepared(draft: &Draft, settings: Settings) -> Function {
    prepare(draft, settings, &mut Steps::default()).unwrap()
}

/// Compares a function's text, without its parameters and the caller's registers. `rdi` is `v5`,
/// and `rsi` is `v6`.
#[track_caller]
fn assert_text(mut function: Function, expected: &[&str]) {
    function.blocks.values_mut().next().unwrap().insts.remove(0);
    for inst in function.blocks.values_mut().flat_map(|block| &mut block.insts) {
        if matches!(inst.op, Op::Leave { .. }) {
            inst.operands.truncate(1);
        }
    }
    let text = print::function(&function);
    assert_eq!(text.lines().skip(1).map(str::trim).collect::<Vec<_>>(), expected);
}

#[track_caller]
fn assert_becomes(body: &[Instruction], expected: &[&str]) {
    assert_text(prepared(&written(body), SETTINGS), expected);
}
