//! The passes over a function's IR: ours, around Cranelift's own.

mod bounds;
mod cold;
mod counters;
mod dead;
mod duplication;
mod forwarding;
mod ir;
mod order;
mod switches;
mod threading;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::{CodegenResult, Context};

pub use self::bounds::{Memories, probe_region};
use crate::options::Optimization;

/// Each round can expose constants to the next.
const THREADING_ROUNDS: usize = 2;

/// Leaves the context's dominator tree up to date.
pub fn optimize(
    context: &mut Context,
    isa: &dyn TargetIsa,
    memories: &Memories,
    level: Optimization,
) -> CodegenResult<()> {
    context.verify_if(isa)?;
    context.flowgraph();
    tidy(context, isa)?;
    cold::run(context);
    if level == Optimization::Full {
        for _ in 0..THREADING_ROUNDS {
            if !threading::run(context) {
                break;
            }
            tidy(context, isa)?;
        }
        if switches::run(&mut context.func) {
            context.flowgraph();
        }
    }
    let order = order::Order::record(&context.func);
    context.egraph_pass(isa, &mut ControlPlane::default())?;
    if level == Optimization::Full {
        forwarding::run(context);
    }
    counters::run(&mut context.func);
    dead::run(context);
    order.restore(&mut context.func);
    if bounds::run(context, memories, level) {
        context.flowgraph();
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
