//! The passes over a function's IR: ours, around Cranelift's own.

mod cold;
mod dead;
mod duplication;
mod ir;
mod threading;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::{CodegenResult, Context};

use crate::options::Optimization;
use crate::tune;

/// Leaves the context's dominator tree up to date.
pub fn optimize(
    context: &mut Context,
    isa: &dyn TargetIsa,
    level: Optimization,
) -> CodegenResult<()> {
    context.verify_if(isa)?;
    context.flowgraph();
    tidy(context, isa)?;
    if tune("COLD", 1) == 1 {
        cold::run(context);
    }
    if level == Optimization::Full {
        for _ in 0..tune("THREAD", 2) {
            if !threading::run(context) {
                break;
            }
            tidy(context, isa)?;
        }
    }
    if tune("EGRAPH", 1) == 1 {
        context.egraph_pass(isa, &mut ControlPlane::default())?;
    }
    if tune("DEAD", 1) == 1 {
        dead::run(context);
    }
    context.verify_if(isa)
}

/// Removes unreachable blocks, and parameters that always have one value.
fn tidy(context: &mut Context, isa: &dyn TargetIsa) -> CodegenResult<()> {
    context.eliminate_unreachable_code(isa)?;
    context.remove_constant_phis(isa)?;
    context.func.dfg.resolve_all_aliases();
    Ok(())
}
