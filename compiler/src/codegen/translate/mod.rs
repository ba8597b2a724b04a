//! Translates a wasm function to Cranelift's IR, one family of instructions a file.
//!
//! Inlining happens here: the callee's body is translated in place, as a block with locals of its
//! own. Operands, labels and exception handlers then need nothing special.

mod array;
mod atomic;
mod bulk;
mod byte_swap;
mod call;
mod control;
mod counting;
mod exception;
mod hooks;
mod indirect;
mod locals;
mod measured;
mod memory;
mod numeric;
mod object;
mod rounding;
mod table;
mod vector;

use cranelift_codegen::ir::{SigRef, Value};
use rustc_hash::FxHashMap;
use wasmparser::Operator;

use self::control::Frame;
use self::locals::Locals;
use super::compiled::{Location, Scope};
use super::environment::Environment;
use super::failure::internal;
use super::ir_builder::{IrBuilder, Values};
use super::scopes::{OpenScope, Scopes};
use super::symbol::Symbol;
use super::workspace::{Translation, Workspace};
use crate::error::Result;
use crate::flatten::{Body, FunctionId, Instance};
use crate::instructions::{self, Instructions};
use crate::options::Optimization;
use crate::read::CoreFunction;
use crate::types::TypeId;

/// Above this size, this product of locals and blocks, or this depth of loops, optimising would take
/// minutes and gigabytes. Such a function is compiled as at `-O0`.
const LARGEST_OPTIMIZED: u32 = 150_000;
const LARGEST_SSA_TABLE: u64 = 100_000_000;
const DEEPEST_LOOP: u32 = 100;

pub fn translate(
    environment: Environment,
    function: FunctionId,
    workspace: &mut Workspace,
) -> Result<Translation> {
    let expansion = environment.plan.inlining.expansion(function);
    let is_enormous = expansion.size > LARGEST_OPTIMIZED
        || expansion.loop_depth > DEEPEST_LOOP
        || u64::from(expansion.locals) * u64::from(expansion.blocks) > LARGEST_SSA_TABLE;
    let optimization =
        if is_enormous { Optimization::None } else { environment.options.optimization };

    let signature = environment.internal_signature(environment.unit.functions[function].ty);
    let takes_base = !environment.layout.fixed_base;
    let (mut builder, parameters) =
        IrBuilder::new(environment, workspace, Symbol::Function(function), signature, takes_base);
    let declared = &environment.unit.types[environment.unit.functions[function].ty].parameters;
    parameters.iter().zip(declared).for_each(|(&value, &ty)| _ = builder.typed(value, ty));
    builder.leaves_probes = optimization != Optimization::None;
    let mut scopes = Scopes::default();
    let own = Activation::new(environment, &mut scopes, Scope { function, call: None }, 0, Some(0));
    let measured =
        environment.plan.profile.measured(function).filter(|_| optimization != Optimization::None);
    let mut translator = Translator {
        activation: Activation { scale: measured.map(|it| 1.0 / it.calls() as f32), ..own },
        builder,
        scopes,
        locals: Locals::new(optimization == Optimization::None),
        stack: parameters.to_vec(),
        frames: Vec::new(),
        is_reachable: true,
        dead_depth: 0,
        position: 0,
        signatures: FxHashMap::default(),
    };
    translator.locate(translator.activation.definition.body.start as u32);
    if expansion.calls {
        translator.builder.check_stack();
    }
    let base_slot = translator.locals.keep_base(&mut translator.builder);
    translator.body()?;
    if translator.is_reachable {
        let results = translator.pop_many(translator.stack.len());
        translator.builder.return_results(&results);
    }
    let Translator { builder, scopes, locals, .. } = translator;
    builder.finish().lower(environment, &mut workspace.context, optimization)?;
    Ok(Translation { optimization, scopes, local_slots: locals.into_slots(), base_slot })
}

struct Translator<'a> {
    builder: IrBuilder<'a>,
    scopes: Scopes,
    activation: Activation<'a>,
    locals: Locals,
    /// The operands.
    stack: Vec<Value>,
    /// The labels of the current body, above those of the bodies that it is inlined into.
    frames: Vec<Frame>,
    is_reachable: bool,
    /// How many blocks have been opened in unreachable code.
    dead_depth: u32,
    /// Of the current instruction.
    position: u32,
    signatures: FxHashMap<TypeId, SigRef>,
}

/// The function body that is being translated.
#[derive(Clone, Copy)]
struct Activation<'a> {
    function: FunctionId,
    instance: &'a Instance,
    definition: &'a CoreFunction,
    /// Its index among the core's definitions.
    index: usize,
    scope: OpenScope,
    /// Its outermost label, in [`Translator::frames`].
    first_frame: usize,
    /// If it is the native function's own body: how many inlined recursive calls it is inside.
    round: Option<u8>,
    /// Where a profile is followed: what turns its counts into runs for each call of the native function.
    scale: Option<f32>,
}

impl<'a> Activation<'a> {
    fn new(
        environment: Environment<'a>,
        scopes: &mut Scopes,
        scope: Scope,
        first_frame: usize,
        round: Option<u8>,
    ) -> Self {
        let function = scope.function;
        let Body::Wasm { instance, definition: index } = environment.unit.functions[function].body
        else {
            unreachable!("only a function with a body is translated");
        };
        let instance = &environment.unit.instances[instance];
        let definition = &instance.core.functions[index];
        let scope = scopes.open(scope, definition.body.start as u32..definition.body.end as u32);
        Self { function, instance, definition, index, scope, first_frame, round, scale: None }
    }
}

impl Translator<'_> {
    /// Translates the current activation, which takes its arguments from the stack and leaves its
    /// results there.
    fn body(&mut self) -> Result<()> {
        let Activation { function, instance, index, .. } = self.activation;
        let Environment { unit, plan, .. } = self.builder.environment;
        if let Some(multiplication) = plan.multiplications.get(&function) {
            self.wide_multiplication(multiplication);
            return Ok(());
        }
        let ty = &unit.types[unit.functions[function].ty];
        let (declared, mut instructions) =
            Instructions::new(&instance.core, index).map_err(internal)?;

        let arguments = self.pop_many(ty.parameters.len());
        let arguments = arguments.into_iter().zip(ty.parameters.iter().copied());
        let declared = declared.iter().flat_map(|&(count, ty)| {
            std::iter::repeat_n(instructions::value_type(&instance.core, ty), count as usize)
        });
        let outer_locals = self.locals.open(&mut self.builder, arguments, declared);
        self.open_body(&ty.results);
        self.count_entry();
        let hooks = plan.paths.hooks.get(&function);
        while let Some((operator, position)) = instructions.next().map_err(internal)? {
            self.locate(position);
            if self.is_reachable {
                if let Some(hooks) = hooks
                    && let Some(&hook) = hooks.at.get(&position)
                {
                    self.hook(hook, hooks.memory);
                }
                self.instruction(&operator)?;
            } else {
                self.unreachable_instruction(&operator);
            }
        }
        self.locals.close(outer_locals);
        Ok(())
    }

    /// Translates a callee in place of the current instruction. The plan limits the recursion.
    fn inline(&mut self, function: FunctionId, round: Option<u8>) -> Result<()> {
        let position = self.position;
        let scope =
            Scope { function, call: Some(Location { scope: self.activation.scope.id, position }) };
        let callee = Activation::new(
            self.builder.environment,
            &mut self.scopes,
            scope,
            self.frames.len(),
            round,
        );
        let callee = Activation { scale: self.scale_of_callee(function), ..callee };
        let caller = std::mem::replace(&mut self.activation, callee);
        self.body()?;
        self.activation = caller;
        self.locate(position);
        Ok(())
    }

    fn instruction(&mut self, operator: &Operator) -> Result<()> {
        let is_translated = self.variable(operator)
            || self.numeric(operator)
            || self.memory(operator)
            || self.control(operator)?
            || self.call(operator)?
            || self.bulk(operator)
            || self.table(operator)
            || self.exception(operator)
            || self.vector(operator)
            || self.atomic(operator)
            || self.object(operator)
            || self.array(operator);
        if is_translated {
            Ok(())
        } else {
            Err(internal(format_args!("no translation for {operator:?}")))
        }
    }

    fn locate(&mut self, position: u32) {
        self.position = position;
        self.builder.set_srcloc(self.activation.scope.source_location(position));
    }

    fn push(&mut self, value: Value) {
        self.stack.push(value);
    }

    fn pop(&mut self) -> Value {
        self.stack.pop().expect("validation keeps the stack from underflowing")
    }

    /// The top operands, deepest first.
    fn pop_array<const N: usize>(&mut self) -> [Value; N] {
        let start = self.stack.len() - N;
        let values = std::array::from_fn(|index| self.stack[start + index]);
        self.stack.truncate(start);
        values
    }

    /// The top operands with their canonical types, deepest first.
    fn peek_many(&mut self, count: usize) -> Values {
        let values = &self.stack[self.stack.len() - count..];
        values.iter().map(|&value| self.builder.canonical(value)).collect()
    }

    fn pop_many(&mut self, count: usize) -> Values {
        let values = self.peek_many(count);
        self.stack.truncate(self.stack.len() - count);
        values
    }
}
