//! `--profile-use`: puts the counts of branches into the IR.
//!
//! Each way out of a branch that ran gets a block of its own, whose jump carries the frequency as its
//! location. Whatever the passes then do with the branch, the frequency stays on the path.

use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, Value};

use super::Translator;
use crate::codegen::scopes::frequency_as_location;
use crate::flatten::FunctionId;

/// A way that was never taken is cold if the other was taken this often.
const ENOUGH_TO_CALL_COLD: u64 = 32;

/// The count that a way is given if it was never taken.
const NEVER: f32 = 0.25;

/// Another input uses other cases, so each has at least this part of an even share.
const LEAST_OF_A_CASE: f32 = 1.0 / 32.0;

impl<'a> Translator<'a> {
    /// The current instruction's counters, if it ran.
    fn counts(&self) -> Option<&'a [u64]> {
        let measured = self.builder.environment.plan.profile.measured(self.activation.function)?;
        let counts = measured.counts(self.position).filter(|_| self.activation.scale.is_some());
        counts.filter(|counts| counts.iter().any(|&count| count > 0))
    }

    /// How often the current branch's condition held, and how often not.
    pub(super) fn branch_counts(&self) -> Option<[u64; 2]> {
        let &[runs, held] = self.counts()? else { return None };
        Some([held, runs.saturating_sub(held)])
    }

    /// `Activation::scale` for a callee that replaces the current call.
    pub(super) fn scale_of_callee(&self, callee: FunctionId) -> Option<f32> {
        let callee = self.builder.environment.plan.profile.measured(callee)?;
        Some(self.activation.scale? * self.counts()?[0] as f32 / callee.calls() as f32)
    }

    /// Ends the block.
    pub(super) fn measured_branch(
        &mut self,
        condition: Value,
        counts: [u64; 2],
        ways: [(Block, &[BlockArg]); 2],
    ) {
        let edges = [(); 2].map(|()| self.builder.create_block());
        self.builder.ins().brif(condition, edges[0], &[], edges[1], &[]);
        for (index, (target, arguments)) in ways.into_iter().enumerate() {
            if counts[index] == 0 && counts[1 - index] >= ENOUGH_TO_CALL_COLD {
                self.builder.set_cold_block(edges[index]);
            }
            self.builder.enter(edges[index]);
            self.jump_counted((counts[index] as f32).max(NEVER), target, arguments);
        }
    }

    /// The count of each label of the current `br_table`.
    pub(super) fn case_counts(&self) -> Option<Vec<f32>> {
        let counts = self.counts()?.iter().map(|&count| count as f32);
        let least = counts.clone().sum::<f32>() * LEAST_OF_A_CASE / counts.len() as f32;
        Some(counts.map(|count| count.max(least)).collect())
    }

    /// Ends a block that holds nothing else.
    pub(super) fn jump_counted(&mut self, count: f32, target: Block, arguments: &[BlockArg]) {
        if let Some(scale) = self.activation.scale {
            self.builder.set_srcloc(frequency_as_location(count * scale));
        }
        self.builder.ins().jump(target, arguments);
        self.locate(self.position);
    }
}
