//! The passes over a function's IR: ours, around Cranelift's own.

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::{CodegenResult, Context};

use crate::options::Optimization;

/// Leaves the context's dominator tree up to date.
pub fn optimize(
    context: &mut Context,
    isa: &dyn TargetIsa,
    _level: Optimization,
) -> CodegenResult<()> {
    context.optimize(isa, &mut ControlPlane::default())
}
