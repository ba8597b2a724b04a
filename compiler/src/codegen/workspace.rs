//! Where a function's IR is built, and what the builder hands on with it.

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::StackSlot;
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::{CompiledCode, Context};
use cranelift_frontend::FunctionBuilderContext;

use super::failure::failure;
use super::scopes::Scopes;
use crate::error::Result;
use crate::options::Optimization;

/// One thread's buffers, which it reuses from function to function.
pub struct Workspace {
    pub context: Context,
    pub frontend: FunctionBuilderContext,
    pub allocator: regalloc2::Ctx,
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

    /// Cranelift's machine code for the optimised IR.
    pub fn lower(&mut self, isa: &dyn TargetIsa) -> Result<CompiledCode> {
        let Context { func, domtree, .. } = &self.context;
        let control = &mut ControlPlane::default();
        let stencil = isa.compile_function(func, domtree, &mut self.allocator, false, control);
        Ok(stencil.map_err(failure)?.apply_params(&func.params))
    }
}
