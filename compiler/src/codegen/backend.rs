//! Drives Cranelift: its settings, and the way from a function's IR to a [`CompiledFunction`].

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{ExternalName, Function, StackSlot};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{
    CodegenError, CompiledCode, Context, FinalizedMachExceptionHandler, FinalizedRelocTarget,
};
use cranelift_frontend::FunctionBuilderContext;
use rustc_hash::FxHashMap;
use wasmweld_runtime::abi::Handler;

use super::builder::trap_of_code;
use super::translate::Scopes;
use super::{
    CompiledFunction, Environment, Layout, Relocation, RelocationTarget, Site, Symbol, passes,
};
use crate::error::{Diagnostic, Error, Kind, Printable, Result};
use crate::flatten::Unit;
use crate::options::{Emit, Optimization, Options};
use crate::tune;

pub struct Backend {
    optimizing: OwnedTargetIsa,
    /// Takes time in proportion to a function's size, whatever its shape.
    quick: OwnedTargetIsa,
}

/// One thread's buffers, which it reuses from function to function.
pub struct Workspace {
    pub context: Context,
    pub frontend: FunctionBuilderContext,
    allocator: regalloc2::Ctx,
}

/// What is known of the IR in a [`Workspace`].
#[derive(Default)]
pub struct Translation {
    pub optimization: Optimization,
    pub scopes: Scopes,
    pub local_slots: Vec<StackSlot>,
    pub base_slot: Option<StackSlot>,
}

impl Workspace {
    pub fn new() -> Self {
        Self {
            context: Context::new(),
            frontend: FunctionBuilderContext::new(),
            allocator: Default::default(),
        }
    }
}

impl Backend {
    pub fn new(options: &Options, layout: &Layout) -> Result<Self> {
        let isa = |opt_level, regalloc_algorithm| {
            let switch = |on: bool| if on { "true" } else { "false" };
            let mut flags = settings::builder();
            for (name, value) in [
                ("opt_level", opt_level),
                ("regalloc_algorithm", regalloc_algorithm),
                ("enable_verifier", switch(cfg!(debug_assertions) && tune("VERIFY", 0) == 1)),
                ("enable_licm", switch(tune("LICM", 1) == 1)),
                // Backtraces and exceptions follow the chain of frame pointers.
                ("preserve_frame_pointers", "true"),
                ("enable_multi_ret_implicit_sret", "true"),
                // A large frame must not step over the stack's guard.
                ("enable_probestack", switch(!layout.stack_checks)),
                ("probestack_strategy", "inline"),
                ("log2_min_function_alignment", "4"),
                // Every symbol is colocated, which is position-independent without a GOT.
                ("is_pic", "false"),
            ] {
                flags.set(name, value).map_err(internal)?;
            }
            options.target.isa_builder().finish(settings::Flags::new(flags)).map_err(internal)
        };
        Ok(Self { optimizing: isa("speed", "backtracking")?, quick: isa("none", "single_pass")? })
    }

    pub fn isa(&self) -> &OwnedTargetIsa {
        &self.optimizing
    }

    pub(super) fn compile(
        &self,
        environment: Environment,
        symbol: Symbol,
        translation: Translation,
        workspace: &mut Workspace,
    ) -> Result<CompiledFunction> {
        let Environment { options, .. } = environment;
        let context = &mut workspace.context;
        check_vectors(&context.func, options)?;
        let control = &mut ControlPlane::default();
        let isa = if translation.optimization == Optimization::None {
            context.optimize(&*self.quick, control).map_err(failure)?;
            &*self.quick
        } else {
            passes::optimize(context, &*self.optimizing, translation.optimization)
                .map_err(failure)?;
            &*self.optimizing
        };
        let Context { func, domtree, .. } = context;
        let stencil = isa.compile_function(func, domtree, &mut workspace.allocator, false, control);
        let code = stencil.map_err(failure)?.apply_params(&func.params);

        let frame = code.buffer.frame_layout().expect("a compiled function has a frame");
        let slot_offset = |&slot: &StackSlot| frame.stackslots[slot].offset;
        let mut ranges = Vec::new();
        if options.debug_info || options.emit == Emit::Assembly {
            let located = |range: &cranelift_codegen::MachSrcLoc<_>| {
                Some((range.start..range.end, translation.scopes.location(range.loc)?))
            };
            ranges.extend(code.buffer.get_srclocs_sorted().iter().filter_map(located));
        }
        Ok(CompiledFunction {
            symbol,
            bytes: code.code_buffer().to_vec(),
            alignment: code.buffer.alignment.max(16),
            relocations: relocations(&code, func)?,
            sites: sites(&code, &translation.scopes),
            handlers: handlers(&code),
            frame_size: frame.frame_to_fp_offset,
            unwind: code.create_unwind_info(isa).map_err(failure)?,
            ranges,
            local_slots: translation.local_slots.iter().map(slot_offset).collect(),
            base_slot: translation.base_slot.as_ref().map(slot_offset),
            clif: (options.emit == Emit::Clif).then(|| clif(func, environment.unit)),
            scopes: translation.scopes.finish(),
        })
    }
}

/// Cranelift has no scalar fallback for a CPU without vectors.
fn check_vectors(function: &Function, options: &Options) -> Result<()> {
    let Err(refusal) = options.target.require_simd() else { return Ok(()) };
    let dfg = &function.dfg;
    let mut signatures = dfg.signatures.values().chain([&function.signature]);
    let uses_vectors = dfg.values().any(|value| dfg.value_type(value).is_vector())
        || signatures.any(|s| s.params.iter().chain(&s.returns).any(|p| p.value_type.is_vector()));
    if uses_vectors { Err(refusal.into()) } else { Ok(()) }
}

/// The IR as text, with symbols by name.
fn clif(function: &Function, unit: &Unit) -> String {
    let mut names = FxHashMap::default();
    for (reference, name) in function.params.user_named_funcs() {
        let readable = format!("%{}", Printable(&Symbol::decode(name).name(unit)));
        names.extend([(name.to_string(), readable.clone()), (reference.to_string(), readable)]);
    }
    let text = function.display().to_string();
    let words = text.split_inclusive([' ', '\n']).map(|word| word.split_at(word.trim_end().len()));
    words.flat_map(|(word, space)| [names.get(word).map_or(word, String::as_str), space]).collect()
}

fn relocations(code: &CompiledCode, function: &Function) -> Result<Vec<Relocation>> {
    let convert = |relocation: &cranelift_codegen::FinalizedMachReloc| {
        let target = match &relocation.target {
            FinalizedRelocTarget::Func(offset) => RelocationTarget::Label(*offset),
            FinalizedRelocTarget::ExternalName(ExternalName::User(name)) => {
                RelocationTarget::Symbol(Symbol::decode(&function.params.user_named_funcs()[*name]))
            }
            FinalizedRelocTarget::ExternalName(name) => {
                return Err(internal(format_args!("the runtime lacks {}", name.display(None))));
            }
        };
        let (offset, kind, addend) = (relocation.offset, relocation.kind, relocation.addend);
        Ok(Relocation { offset, kind, target, addend })
    };
    code.buffer.relocs().iter().map(convert).collect()
}

fn sites(code: &CompiledCode, scopes: &Scopes) -> Vec<Site> {
    let ranges = code.buffer.get_srclocs_sorted();
    let site = |offset: u32, trap| {
        let range = ranges.get(ranges.partition_point(|range| range.end <= offset));
        let range = range.filter(|range| range.start <= offset);
        Site { offset, trap, location: range.and_then(|range| scopes.location(range.loc)) }
    };
    let traps = code.buffer.traps().iter().map(|trap| site(trap.offset, trap_of_code(trap.code)));
    let calls = code.buffer.call_sites().map(|call| site(call.ret_addr - 1, None));
    let mut sites: Vec<_> = traps.chain(calls).collect();
    sites.sort_by_key(|site| site.offset);
    sites
}

fn handlers(code: &CompiledCode) -> Vec<Handler> {
    let handler = |call: cranelift_codegen::FinalizedMachCallSite| match call.exception_handlers {
        &[FinalizedMachExceptionHandler::Default(landing_pad)] => Some(Handler {
            return_address: call.ret_addr,
            landing_pad,
            frame_size: call.frame_offset.expect("a call with a handler knows its frame"),
        }),
        _ => None,
    };
    code.buffer.call_sites().filter_map(handler).collect()
}

fn failure(error: CodegenError) -> Error {
    match error {
        CodegenError::ImplLimitExceeded | CodegenError::CodeTooLarge => {
            let message = "a function is too large for the code generator";
            Diagnostic::new(Kind::Limit("function size"), message).into()
        }
        CodegenError::Verifier(errors) => internal(errors),
        other => internal(other),
    }
}

pub fn internal(cause: impl std::fmt::Display) -> Error {
    Diagnostic::new(Kind::Internal, format!("code generation failed: {cause}")).into()
}
