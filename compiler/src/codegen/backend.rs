//! Drives Cranelift: its settings, and the way from a function's IR to a [`CompiledFunction`].

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::unwind::UnwindInfo;
use cranelift_codegen::isa::{OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::compiled::{CompiledFunction, Site};
use super::environment::Environment;
use super::failure::{failure, internal};
use super::layout::Layout;
use super::machine::{Lowering, MachineCode, MachineSite, slot_offsets};
use super::passes;
use super::reallocate::{self, Draft, Failure, Fallback, Reallocated, Steps};
use super::reuse::Functions;
use super::symbol::Symbol;
use super::unwind::Unwind;
use super::workspace::{Translation, Workspace};
use crate::cache::{Cache, Key};
use crate::error::{Printable, Result};
use crate::flatten::Unit;
use crate::options::{Emit, Optimization, Options};
use crate::target::{Architecture, System};

/// The time of Cranelift's better allocator can grow with the square of this.
const MOST_BLOCKS_TO_BACKTRACK: usize = 25_000;

pub struct Backend {
    optimizing: OwnedTargetIsa,
    /// Takes time in proportion to a function's size, whatever its shape.
    quick: OwnedTargetIsa,
    /// On x86-64, where we allocate registers and lay out frames: selects the instructions.
    drafting: Option<OwnedTargetIsa>,
    memories: passes::Memories,
    reallocation: reallocate::Settings,
    prints_steps: bool,
    keeps_ranges: bool,
    kept: Option<Functions>,
}

impl Backend {
    pub fn new(options: &Options, layout: &Layout) -> Result<Self> {
        let isa = |opt_level, regalloc_algorithm, probes| {
            let switch = |on: bool| if on { "true" } else { "false" };
            let mut flags = settings::builder();
            for (name, value) in [
                ("opt_level", opt_level),
                ("regalloc_algorithm", regalloc_algorithm),
                ("enable_verifier", switch(cfg!(debug_assertions))),
                // Backtraces and exceptions follow the chain of frame pointers.
                ("preserve_frame_pointers", "true"),
                ("enable_multi_ret_implicit_sret", "true"),
                // A large frame must not step over the stack's guard.
                ("enable_probestack", switch(probes)),
                ("probestack_strategy", "inline"),
                ("log2_min_function_alignment", "4"),
                // Every symbol is colocated, which is position-independent without a GOT.
                ("is_pic", "false"),
            ] {
                flags.set(name, value).map_err(internal)?;
            }
            options.target.isa_builder().finish(settings::Flags::new(flags)).map_err(internal)
        };
        let reallocates = options.target.architecture() == Architecture::X86_64;
        // Windows commits a thread's stack page by page, and a library's glue runs on that stack.
        let probes = !layout.stack_checks || options.target.system() == System::Windows;
        let mut backend = Self {
            optimizing: isa("speed", "backtracking", probes)?,
            quick: isa("none", "single_pass", probes)?,
            drafting: reallocates.then(|| isa("speed", "single_pass", false)).transpose()?,
            memories: passes::Memories::new(layout),
            reallocation: reallocate::Settings {
                has_segment: layout.fixed_root,
                // No other frame of an executable has variables that a debugger could show.
                describes_saves: options.emit != Emit::Executable || options.debug_info,
                checks: checks_allocation(),
            },
            prints_steps: options.emit == Emit::Assembly && is_set("WASMWELD_STEPS"),
            keeps_ranges: options.debug_info || options.emit == Emit::Assembly,
            kept: None,
        };
        // A listing shows more than an entry holds.
        if !matches!(options.emit, Emit::Clif | Emit::Assembly) {
            backend.kept = Cache::for_build(options)?
                .map(|(cache, compiler)| Functions { cache, settings: backend.settings(compiler) });
        }
        Ok(backend)
    }

    /// Adds to a key all that [`Self::lower`] depends on, but for the function.
    fn settings(&self, compiler: Key) -> Key {
        let Self {
            optimizing,
            quick,
            drafting,
            memories,
            reallocation,
            prints_steps: _,
            keeps_ranges,
            kept: _,
        } = self;
        let describe = |isa: &OwnedTargetIsa| {
            let features: Vec<_> = isa.isa_flags().iter().map(ToString::to_string).collect();
            (isa.triple().to_string(), isa.flags().to_string(), features)
        };
        let isas = (describe(optimizing), describe(quick), drafting.as_ref().map(describe));
        compiler.with(&("function", isas, memories, reallocation, keeps_ranges))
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
        let function = &workspace.context.func;
        check_vectors(function, options)?;
        let lookup =
            self.kept.as_ref().map(|kept| (kept, kept.key(function, translation.optimization)));
        let found = lookup.and_then(|(kept, key)| kept.find(key, function));
        let is_hit = lookup.map(|_| found.is_some());
        let (mut clif, mut steps) = (None, Steps(self.prints_steps.then(String::new)));
        let Lowering { code, unwind, slots, reallocation } = match found {
            Some(lowering) => lowering,
            None => {
                let isa = self.optimize(translation.optimization, &mut workspace.context)?;
                let list = || text(&workspace.context.func, environment.unit);
                clif = (options.emit == Emit::Clif).then(list);
                let mut lowering =
                    self.lower(isa, translation.optimization, workspace, &mut steps)?;
                if !self.keeps_ranges {
                    lowering.code.ranges = Vec::new();
                }
                lookup.and_then(|(kept, key)| kept.keep(key, &workspace.context.func, &lowering));
                lowering
            }
        };

        let locate = |packed| translation.scopes.location(reallocate::unmarked(packed));
        let site = |&MachineSite { offset, trap, location }: &_| Site {
            offset,
            trap,
            location: locate(location),
        };
        Ok(CompiledFunction {
            symbol,
            bytes: code.bytes,
            alignment: code.alignment,
            relocations: code.relocations,
            sites: code.sites.iter().map(site).collect(),
            handlers: code.handlers,
            stack_maps: code.stack_maps,
            tables: code.tables,
            frame_size: code.frame_size,
            unwind,
            ranges: code
                .ranges
                .into_iter()
                .filter_map(|(range, at)| Some((range, locate(at)?)))
                .collect(),
            local_slots: translation.local_slots.iter().map(|&slot| slots[slot]).collect(),
            base_slot: translation.base_slot.map(|slot| slots[slot]),
            clif,
            reallocation: reallocation.map(|outcome| outcome.map_err(Fallback::name)),
            is_hit,
            steps: steps.0,
            scopes: translation.scopes.finish(),
        })
    }

    /// Gives the settings for Cranelift to go on with.
    fn optimize(&self, level: Optimization, context: &mut Context) -> Result<&dyn TargetIsa> {
        if level == Optimization::None {
            context.optimize(&*self.quick, &mut ControlPlane::default()).map_err(failure)?;
            return Ok(&*self.quick);
        }
        passes::optimize(context, &*self.optimizing, &self.memories, level).map_err(failure)?;
        let is_tangled = context.func.dfg.num_blocks() > MOST_BLOCKS_TO_BACKTRACK;
        Ok(if is_tangled { &*self.quick } else { &*self.optimizing })
    }

    fn lower(
        &self,
        isa: &dyn TargetIsa,
        level: Optimization,
        workspace: &mut Workspace,
        steps: &mut Steps,
    ) -> Result<Lowering> {
        let drafting = self.drafting.as_deref().filter(|_| level == Optimization::Full);
        let fallback =
            match drafting.map(|isa| self.reallocate(isa, workspace, steps)).transpose()? {
                Some(Ok(reallocated)) => {
                    let (unwind, code, slots) =
                        (reallocated.unwind(), reallocated.code, PrimaryMap::new());
                    return Ok(Lowering { code, unwind, slots, reallocation: Some(Ok(())) });
                }
                outcome => outcome.and_then(Result::err),
            };
        let compiled = workspace.lower(isa)?;
        let Some(UnwindInfo::SystemV(unwind)) =
            compiled.create_unwind_info(isa).map_err(failure)?
        else {
            return Err(internal("a function cannot be unwound"));
        };
        Ok(Lowering {
            code: MachineCode::new(&compiled, &workspace.context.func)?,
            unwind: Unwind::Described(unwind),
            slots: slot_offsets(&compiled),
            reallocation: fallback.map(Err),
        })
    }

    fn reallocate(
        &self,
        isa: &dyn TargetIsa,
        workspace: &mut Workspace,
        steps: &mut Steps,
    ) -> Result<Result<Reallocated, Fallback>> {
        let draft = Draft::compile(workspace, isa);
        match draft.and_then(|draft| reallocate::reallocate(&draft, self.reallocation, steps)) {
            Ok(reallocated) => Ok(Ok(reallocated)),
            Err(Failure::Fallback(fallback)) => {
                steps.record("fallback", || format!("{}\n", fallback.name()));
                Ok(Err(fallback))
            }
            Err(Failure::Error(error)) => Err(error),
        }
    }
}

pub fn checks_allocation() -> bool {
    cfg!(debug_assertions) || is_set("WASMWELD_CHECK")
}

/// For those who work on the compiler. No such variable changes the code.
fn is_set(variable: &str) -> bool {
    std::env::var_os(variable).is_some_and(|value| !value.is_empty() && value != "0")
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
fn text(function: &Function, unit: &Unit) -> String {
    let mut names = FxHashMap::default();
    for (reference, name) in function.params.user_named_funcs() {
        let readable = format!("%{}", Printable(&Symbol::decode(name).name(unit)));
        names.extend([(name.to_string(), readable.clone()), (reference.to_string(), readable)]);
    }
    let text = function.display().to_string();
    let words = text.split_inclusive([' ', '\n']).map(|word| word.split_at(word.trim_end().len()));
    words.flat_map(|(word, space)| [names.get(word).map_or(word, String::as_str), space]).collect()
}
