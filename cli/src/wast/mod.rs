//! Runs `.wast` test scripts through the product's real path: object, link and execute.
//!
//! A script is split into directives (`syntax`). Those that need no code are judged at once, and
//! the rest are grouped by which instances import from which (`plan`). Each group becomes one unit
//! (`program`), whose executable is told what to do and in which order (`requests`, `process`).

mod plan;
mod process;
mod program;
mod report;
mod requests;
mod syntax;
mod values;
mod wave;

use std::path::PathBuf;

use rayon::prelude::*;
use wasmweld_compiler::{Options, Result};

pub use report::Report;

/// `runner` is the words to put before each executable. The report does not depend on the order
/// in which threads do the work.
pub fn run(files: &[PathBuf], options: &Options, runner: &[String]) -> Result<Report> {
    let plans: Vec<_> = files.par_iter().map(|file| plan::plan(file)).collect();
    let batches: Vec<_> = (plans.iter().flatten())
        .flat_map(|plan| plan.batches.iter().map(move |batch| (&plan.types, batch)))
        .collect();
    let judged = batches.par_iter().with_max_len(1);
    let judged = judged.map(|(types, batch)| program::judge(batch, types, options, runner));
    let mut judged = judged.collect::<Result<Vec<_>>>()?.into_iter();

    let mut report = Report::default();
    for plan in plans {
        match plan {
            Ok(mut plan) => {
                plan.verdicts.extend(judged.by_ref().take(plan.batches.len()).flatten());
                report.add_script(&plan.source, plan.verdicts);
            }
            Err(error) => report.add_unreadable(&error),
        }
    }
    Ok(report)
}
