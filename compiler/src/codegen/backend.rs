//! Drives Cranelift: its settings, and the way from a function's IR to a [`CompiledFunction`].

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{Function, StackSlot, StackSlotData, StackSlotKind};
use cranelift_codegen::isa::unwind::UnwindInfo;
use cranelift_codegen::isa::{OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{CompiledCode, Context};
use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::compiled::{CompiledFunction, Site, Unwind};
use super::environment::Environment;
use super::failure::{failure, internal};
use super::layout::Layout;
use super::machine::{MachineCode, MachineSite};
use super::symbol::Symbol;
use super::workspace::{Translation, Workspace};
use super::{passes, reallocate};
use crate::error::{Printable, Result};
use crate::flatten::Unit;
use crate::options::{Emit, Optimization, Options};
use crate::target::Architecture;

/// The time of Cranelift's better allocator can grow with the square of this.
const MOST_BLOCKS_TO_BACKTRACK: usize = 25_000;

pub struct Backend {
    optimizing: OwnedTargetIsa,
    /// Takes time in proportion to a function's size, whatever its shape.
    quick: OwnedTargetIsa,
    /// On x86-64, where we allocate registers and lay out frames: selects the instructions.
    drafting: Option<OwnedTargetIsa>,
}

impl Workspace {
    /// Cranelift's machine code for the optimised IR.
    fn lower(&mut self, isa: &dyn TargetIsa) -> Result<CompiledCode> {
        let Context { func, domtree, .. } = &self.context;
        let control = &mut ControlPlane::default();
        let stencil = isa.compile_function(func, domtree, &mut self.allocator, false, control);
        Ok(stencil.map_err(failure)?.apply_params(&func.params))
    }

    /// The same as [`reallocate`] improves it, if that can.
    fn reallocate(&mut self, isa: &dyn TargetIsa, layout: &Layout) -> Result<Option<MachineCode>> {
        let function = &mut self.context.func;
        let Some(annotations) = reallocate::Annotations::collect(function) else { return Ok(None) };
        // Cranelift's spills start above this.
        let marker = StackSlotData::new(StackSlotKind::ExplicitSlot, 8, 3);
        let marker = function.create_sized_stack_slot(marker);
        let draft = self.lower(isa)?;
        let code = MachineCode::new(&draft, &self.context.func)?;
        Ok(reallocate::reallocate(
            &code,
            &annotations,
            slot_offsets(&draft)[marker],
            layout.fixed_base,
        ))
    }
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
        Ok(Self {
            optimizing: isa("speed", "backtracking", !layout.stack_checks)?,
            quick: isa("none", "single_pass", !layout.stack_checks)?,
            drafting: reallocates.then(|| isa("speed", "single_pass", false)).transpose()?,
        })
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
        let isa = if translation.optimization == Optimization::None {
            context.optimize(&*self.quick, &mut ControlPlane::default()).map_err(failure)?;
            &*self.quick
        } else {
            passes::optimize(context, &*self.optimizing, translation.optimization)
                .map_err(failure)?;
            let is_tangled = context.func.dfg.num_blocks() > MOST_BLOCKS_TO_BACKTRACK;
            if is_tangled { &*self.quick } else { &*self.optimizing }
        };
        let clif = (options.emit == Emit::Clif).then(|| clif(&context.func, environment.unit));
        let reallocated = match &self.drafting {
            Some(isa) if translation.optimization == Optimization::Full => {
                workspace.reallocate(&**isa, environment.layout)?
            }
            _ => None,
        };
        let (code, unwind, slots) = match reallocated {
            Some(code) => (code, Unwind::FramePointer, PrimaryMap::new()),
            None => {
                let compiled = workspace.lower(isa)?;
                let Some(UnwindInfo::SystemV(unwind)) =
                    compiled.create_unwind_info(isa).map_err(failure)?
                else {
                    return Err(internal("a function cannot be unwound"));
                };
                let code = MachineCode::new(&compiled, &workspace.context.func)?;
                (code, Unwind::Described(unwind), slot_offsets(&compiled))
            }
        };

        let locate = |packed| translation.scopes.location(reallocate::unmarked(packed));
        let site = |&MachineSite { offset, trap, location }: &_| Site {
            offset,
            trap,
            location: locate(location),
        };
        let wants_ranges = options.debug_info || options.emit == Emit::Assembly;
        let ranges = if wants_ranges { code.ranges } else { Vec::new() };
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
            ranges: ranges
                .into_iter()
                .filter_map(|(range, at)| Some((range, locate(at)?)))
                .collect(),
            local_slots: translation.local_slots.iter().map(|&slot| slots[slot]).collect(),
            base_slot: translation.base_slot.map(|slot| slots[slot]),
            clif,
            scopes: translation.scopes.finish(),
        })
    }
}

/// From the stack pointer.
fn slot_offsets(code: &CompiledCode) -> PrimaryMap<StackSlot, u32> {
    let frame = code.buffer.frame_layout().expect("a compiled function has a frame");
    frame.stackslots.values().map(|slot| slot.offset).collect()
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
