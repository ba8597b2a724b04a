//! Rewrites a body from `wasm-smith` so that it ends, is deterministic, and seldom traps.
//!
//! Operands are brought into range, most of the time. An instruction that would cut the function
//! short runs only if a roll of the dice says so. So does each that could close a cycle, and since
//! the dice run out, every call ends.

use std::collections::HashMap;

use fastrand::Rng;
use wasm_encoder::reencode::{Reencode, RoundtripReencoder};
use wasm_encoder::{BlockType, Encode, Function, Instruction, InstructionSink};
use wasmparser::types::Types;
use wasmparser::{
    FrameKind, FuncToValidate, FuncValidator, FunctionBody, MemArg, Operator, ValType,
    ValidatorResources,
};

use super::{MEMORY_SIZE, TABLE_SIZE, in_module, signature};

/// Chances in 256.
const OFTEN: u8 = 110;
const SOMETIMES: u8 = 20;
const RARELY: u8 = 4;

/// Where the validator is told that every instruction is. It must not be zero.
const OFFSET: u64 = 1;

/// What is done to an operand.
#[derive(Clone, Copy)]
enum Filter {
    Keep,
    Mask(u64),
    Odd,
    /// Sets the bit of the second, and keeps those of the first.
    MaskAndSet(u64, i32),
    /// Gives one of two indices.
    Either(u32, u32),
    /// These make vectors for which every implementation of a relaxed instruction agrees.
    SevenBitLanes,
    SmallF32Lanes,
    SmallF64Lanes,
}

/// The operands that must not be null, or the type that the only one must have.
#[derive(Clone, Copy)]
enum Guard {
    First,
    FirstAndThird,
    Last,
    Type(wasmparser::HeapType),
}

/// `None` if the body is valid only because part of it cannot be reached.
pub fn tame(
    function: FuncToValidate<ValidatorResources>,
    original: &FunctionBody,
    types: &Types,
    random: &mut Rng,
) -> Option<Function> {
    let mut validator = function.into_validator(Default::default());
    validator.read_locals(&mut original.get_binary_reader()).unwrap();
    let parameters = signature(types, validator.index()).parameters.len();
    let locals = (0..validator.len_locals())
        .map(|index| in_module(types, validator.get_local_type(index).unwrap()));
    let (locals, code, scratch) = (locals.collect(), Vec::new(), HashMap::new());
    let mut body = Body { validator, types, random, locals, scratch, code };
    for operator in original.get_operators_reader().unwrap() {
        body.add(operator.unwrap())?;
    }
    let locals = body.locals[parameters..].iter().map(|&ty| RoundtripReencoder.val_type(ty));
    let mut function = Function::new_with_locals_types(locals.map(Result::unwrap));
    function.raw(body.code);
    Some(function)
}

struct Body<'a> {
    /// It follows the original, as if every instruction could be reached.
    validator: FuncValidator<ValidatorResources>,
    types: &'a Types,
    random: &'a mut Rng,
    locals: Vec<ValType>,
    /// The local that holds an operand of this position and type.
    scratch: HashMap<(usize, ValType), u32>,
    code: Vec<u8>,
}

impl Body<'_> {
    fn add(&mut self, mut operator: Operator) -> Option<()> {
        let (taken, _) = operator.operator_arity(&self.validator)?;
        let chance = self.chance(&operator);
        let filters = self.filters(&mut operator);
        let guard = self.guard(&operator);
        let is_conditional = chance.is_some() || guard.is_some();
        if !is_conditional && filters.is_empty() {
            self.follow(&operator, taken)?;
            self.emit(operator, 0);
            return Some(());
        }

        let operands = self.stack(taken)?;
        let height = self.validator.operand_stack_height() - taken;
        self.follow(&operator, taken)?;
        let results = self.stack(self.validator.operand_stack_height() - height)?;
        let locals = self.save(&operands);
        if let Some(chance) = chance {
            let roll = self.types.as_ref().function_count();
            self.sink().call(roll).i32_const(chance.into()).i32_lt_u();
        }
        if let Some(guard) = guard {
            self.test(guard, &locals);
            chance.inspect(|_| _ = self.sink().i32_and());
        }
        if is_conditional {
            self.sink().if_(BlockType::Empty);
        }
        for (position, (&local, ty)) in locals.iter().zip(operands).enumerate() {
            self.load(local, ty, filters.get(position).copied().unwrap_or(Filter::Keep));
        }
        self.emit(operator, is_conditional.into());
        if is_conditional {
            let locals = self.save(&results);
            self.sink().end();
            locals
                .into_iter()
                .zip(results)
                .for_each(|(local, ty)| self.load(local, ty, Filter::Keep));
        }
        Some(())
    }

    /// `wasm-smith` makes far more nulls than objects, so most instructions that need an object run
    /// only if they have one.
    fn guard(&mut self, operator: &Operator) -> Option<Guard> {
        use Operator::*;
        let guard = match *operator {
            StructGet { .. } | StructGetS { .. } | StructGetU { .. } | StructSet { .. } => {
                Guard::First
            }
            ArrayGet { .. } | ArrayGetS { .. } | ArrayGetU { .. } | ArraySet { .. } => Guard::First,
            ArrayLen | ArrayFill { .. } | ArrayInitData { .. } | ArrayInitElem { .. } => {
                Guard::First
            }
            I31GetS | I31GetU => Guard::First,
            ArrayCopy { .. } => Guard::FirstAndThird,
            CallRef { .. } | ReturnCallRef { .. } => Guard::Last,
            RefCastNullable { hty } => Guard::Type(hty),
            _ => return None,
        };
        (self.random.u8(..24) > 0).then_some(guard)
    }

    fn test(&mut self, guard: Guard, operands: &[u32]) {
        let code = &mut self.sink();
        code.local_get(operands[if let Guard::Last = guard { operands.len() - 1 } else { 0 }]);
        match guard {
            Guard::Type(ty) => code.ref_test_non_null(RoundtripReencoder.heap_type(ty).unwrap()),
            Guard::FirstAndThird => {
                code.ref_is_null().local_get(operands[2]).ref_is_null().i32_or().i32_eqz()
            }
            Guard::First | Guard::Last => code.ref_is_null().i32_eqz(),
        };
    }

    /// `None` if the instruction always runs.
    fn chance(&mut self, operator: &Operator) -> Option<u8> {
        use Operator::*;
        let is_loop = |depth: u32| {
            self.validator.get_control_frame(depth as usize).unwrap().kind == FrameKind::Loop
        };
        let recurses = |function: u32| function <= self.validator.index();
        let chance = match *operator {
            Br { relative_depth }
            | BrIf { relative_depth }
            | BrOnNull { relative_depth }
            | BrOnNonNull { relative_depth }
            | BrOnCast { relative_depth, .. }
            | BrOnCastFail { relative_depth, .. }
                if is_loop(relative_depth) =>
            {
                OFTEN
            }
            BrTable { ref targets }
                if is_loop(targets.default()) || targets.targets().flatten().any(is_loop) =>
            {
                OFTEN / 2
            }
            Call { function_index } if recurses(function_index) => 2 * SOMETIMES,
            ReturnCall { function_index } if recurses(function_index) => SOMETIMES,
            CallIndirect { .. } | CallRef { .. } => 2 * SOMETIMES,
            ReturnCallIndirect { .. } | ReturnCallRef { .. } | Throw { .. } | ThrowRef => SOMETIMES,
            // Dead code is worth compiling too.
            _ if self.random.u8(..24) == 0 => return None,
            Br { .. } | BrTable { .. } | Return | ReturnCall { .. } => SOMETIMES,
            BrIf { .. } | MemoryInit { .. } | TableInit { .. } => SOMETIMES,
            Unreachable | DataDrop { .. } | ElemDrop { .. } => RARELY,
            I32TruncF32S | I32TruncF32U | I32TruncF64S | I32TruncF64U => SOMETIMES,
            I64TruncF32S | I64TruncF32U | I64TruncF64S | I64TruncF64U => SOMETIMES,
            _ => return None,
        };
        Some(chance)
    }

    /// One for each of the first operands.
    fn filters(&mut self, operator: &mut Operator) -> Vec<Filter> {
        use Filter::*;
        use Operator::*;
        let (address, element) = (Mask(MEMORY_SIZE / 4 - 1), Mask(TABLE_SIZE / 2 - 1));
        match *operator {
            I16x8RelaxedDotI8x16I7x16S | I32x4RelaxedDotI8x16I7x16AddS => vec![SevenBitLanes; 2],
            F32x4RelaxedMadd | F32x4RelaxedNmadd => vec![SmallF32Lanes; 3],
            F64x2RelaxedMadd | F64x2RelaxedNmadd => vec![SmallF64Lanes; 3],
            // Engines differ in how large an array may be.
            ArrayNewDefault { .. } => vec![MaskAndSet(63, 8)],
            ArrayNew { .. } => vec![Keep, MaskAndSet(63, 8)],
            _ if self.random.u8(..32) == 0 => Vec::new(),
            ArrayNewData { .. } | ArrayNewElem { .. } => vec![Mask(1), Mask(3)],
            ArrayGet { .. } | ArrayGetS { .. } | ArrayGetU { .. } | ArraySet { .. } => {
                vec![Keep, Mask(3)]
            }
            ArrayFill { .. } => vec![Keep, Mask(3), Keep, Mask(3)],
            ArrayCopy { .. } => vec![Keep, Mask(3), Keep, Mask(3), Mask(3)],
            ArrayInitData { .. } | ArrayInitElem { .. } => vec![Keep, Mask(3), Mask(1), Mask(3)],
            CallIndirect { type_index, .. } | ReturnCallIndirect { type_index, .. } => {
                self.callees(type_index)
            }
            I32DivS | I32DivU | I32RemS | I32RemU => vec![Keep, Odd],
            I64DivS | I64DivU | I64RemS | I64RemU => vec![Keep, Odd],
            MemoryCopy { .. } => vec![address; 3],
            MemoryFill { .. } => vec![address, Keep, address],
            MemoryInit { .. } => vec![address, Mask(31), Mask(31)],
            TableGet { .. } | TableSet { .. } => vec![element],
            TableCopy { .. } => vec![element; 3],
            TableFill { .. } => vec![element, Keep, element],
            TableInit { .. } => vec![element, Mask(3), Mask(3)],
            _ => Vec::from_iter(memory_argument(operator).map(|argument| {
                argument.offset %= MEMORY_SIZE / 4;
                address
            })),
        }
    }

    /// Aims an indirect call at functions of its type. Each is at its own index in the table.
    fn callees(&mut self, type_index: u32) -> Vec<Filter> {
        let items = self.types.as_ref();
        let ty = items.core_type_at_in_module(type_index);
        let functions = 0..items.function_count();
        let fitting: Vec<_> = functions.filter(|&f| items.core_function_at(f) == ty).collect();
        let mut pick = || self.random.choice(&fitting).copied().unwrap_or(0);
        let mut filters = vec![Filter::Keep; self.types[ty].unwrap_func().params().len()];
        filters.push(Filter::Either(pick(), pick()));
        filters
    }

    /// Changes the validator's stack as `wasm-smith` changed its own.
    fn follow(&mut self, operator: &Operator, taken: u32) -> Option<()> {
        use Operator::*;
        let stand_in = match *operator {
            Br { .. } | BrTable { .. } | Return | Throw { .. } | ThrowRef | Unreachable => {
                return (0..taken).try_for_each(|_| self.validator.op(OFFSET, &Drop).ok());
            }
            ReturnCall { function_index } => &Call { function_index },
            ReturnCallIndirect { type_index, table_index } => {
                &CallIndirect { type_index, table_index }
            }
            ReturnCallRef { type_index } => &CallRef { type_index },
            _ => operator,
        };
        self.validator.op(OFFSET, stand_in).ok()
    }

    /// The types of the top values.
    fn stack(&self, count: u32) -> Option<Vec<ValType>> {
        let types = (0..count as usize)
            .rev()
            .map(|depth| Some(in_module(self.types, self.validator.get_operand_type(depth)??)));
        types.collect()
    }

    /// Moves the top values to locals.
    fn save(&mut self, types: &[ValType]) -> Vec<u32> {
        let local = |(position, &ty): (usize, &ValType)| {
            let ty = ty.as_reference_type().map_or(ty, |it| ValType::Ref(it.nullable()));
            *self.scratch.entry((position, ty)).or_insert_with(|| {
                self.locals.push(ty);
                self.locals.len() as u32 - 1
            })
        };
        let locals: Vec<_> = types.iter().enumerate().map(local).collect();
        locals.iter().rev().for_each(|&local| _ = self.sink().local_set(local));
        locals
    }

    fn load(&mut self, local: u32, ty: ValType, filter: Filter) {
        let is_64 = ty == ValType::I64;
        let code = &mut self.sink();
        match filter {
            Filter::Either(x, y) if is_64 => code.i64_const(x.into()).i64_const(y.into()),
            Filter::Either(x, y) => code.i32_const(x as i32).i32_const(y as i32),
            _ => code,
        };
        code.local_get(local);
        match filter {
            Filter::Keep if !ty.is_defaultable() => code.ref_as_non_null(),
            Filter::Keep => code,
            Filter::MaskAndSet(mask, bit) => {
                code.i32_const(mask as i32).i32_and().i32_const(bit).i32_or()
            }
            Filter::Mask(mask) if is_64 => code.i64_const(mask as i64).i64_and(),
            Filter::Mask(mask) => code.i32_const(mask as i32).i32_and(),
            Filter::Odd if is_64 => code.i64_const(1).i64_or(),
            Filter::Odd => code.i32_const(1).i32_or(),
            Filter::Either(..) if is_64 => code.i64_eqz().select(),
            Filter::Either(..) => code.select(),
            Filter::SevenBitLanes => code.i32_const(1).i8x16_shr_u(),
            Filter::SmallF32Lanes => code.i32_const(24).i32x4_shr_s().f32x4_convert_i32x4_s(),
            Filter::SmallF64Lanes => code.i32_const(8).i32x4_shr_s().f64x2_convert_low_i32x4_s(),
        };
    }

    /// Adds the instruction, inside so many more blocks than it was.
    fn emit(&mut self, operator: Operator, deeper: u32) {
        use Instruction::*;
        let mut instruction = RoundtripReencoder.instruction(operator).unwrap();
        match &mut instruction {
            Br(depth) | BrIf(depth) | BrOnNull(depth) | BrOnNonNull(depth) => *depth += deeper,
            BrOnCast { relative_depth, .. } | BrOnCastFail { relative_depth, .. } => {
                *relative_depth += deeper
            }
            BrTable(depths, default) => {
                depths.to_mut().iter_mut().chain([default]).for_each(|depth| *depth += deeper);
            }
            _ => {}
        }
        instruction.encode(&mut self.code);

        // `wasm-smith` leaves the NaNs of these as the machine makes them. They become zero.
        let (ty, equal, zero) = match instruction {
            F32DemoteF64 => (ValType::F32, F32Eq, F32Const(0.0.into())),
            F64PromoteF32 => (ValType::F64, F64Eq, F64Const(0.0.into())),
            F32x4DemoteF64x2Zero | F32x4RelaxedMin | F32x4RelaxedMax => {
                (ValType::V128, F32x4Eq, V128Const(0))
            }
            F64x2PromoteLowF32x4 | F64x2RelaxedMin | F64x2RelaxedMax => {
                (ValType::V128, F64x2Eq, V128Const(0))
            }
            _ => return,
        };
        let value = LocalGet(self.save(&[ty])[0]);
        let select = if ty == ValType::V128 { V128Bitselect } else { Select };
        for instruction in [&value, &zero, &value, &value, &equal, &select] {
            instruction.encode(&mut self.code);
        }
    }

    fn sink(&mut self) -> InstructionSink<'_> {
        InstructionSink::new(&mut self.code)
    }
}

fn memory_argument<'a>(operator: &'a mut Operator) -> Option<&'a mut MemArg> {
    macro_rules! find {
        ($($(#[$attribute:meta])* @$proposal:ident $name:ident $({ $($field:ident: $ty:ty),* })?
            => $visit:ident ($($annotation:tt)*))*) => {
            match operator {
                $(Operator::$name $({ $($field),* })? => None $($(.or(find!(@ $field $field)))*)?,)*
                _ => None,
            }
        };
        (@ memarg $value:ident) => { Some($value) };
        (@ $other:ident $value:ident) => {{ let _ = $value; None }};
    }
    wasmparser::for_each_operator!(find)
}
