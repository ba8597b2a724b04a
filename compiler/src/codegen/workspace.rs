//! Where a function's IR is built, and what the builder hands on with it.

use cranelift_codegen::Context;
use cranelift_codegen::ir::StackSlot;
use cranelift_frontend::FunctionBuilderContext;

use super::scopes::Scopes;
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
}
