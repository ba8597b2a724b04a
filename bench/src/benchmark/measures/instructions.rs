//! Counts instructions under Valgrind. Unlike a time, a count is the same in every run.

use crate::engines::{Engine, Runner, Wasmweld};
use crate::program::Program;
use anyhow::{Context, Result};

pub struct Row<'a> {
    pub program: &'a Program,
    /// Of wasmweld's executable, and of wasm2c's.
    pub counts: [f64; 2],
}

pub fn measure<'a>(programs: &[&'a Program], wasmweld: &Wasmweld) -> Result<Vec<Row<'a>>> {
    let mut rows = Vec::new();
    for &program in programs.iter().filter(|program| program.can_run()) {
        eprintln!("counting {}", program.name);
        let Ok(peer) = Engine::Wasm2c.prepare(program, wasmweld)? else { continue };
        let own = Runner::new(wasmweld.executable(program)?);
        rows.push(Row { program, counts: [count(program, own)?, count(program, peer)?] });
    }
    Ok(rows)
}

/// From a line such as `==12== I   refs:      1,234,567`.
fn count(program: &Program, runner: Runner) -> Result<f64> {
    let options = ["--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=/dev/null"];
    let log =
        Runner::new("valgrind".into()).with(options).with([runner.executable]).run(program)?.stderr;
    let (_, rest) = log.rsplit_once(" refs:").context("Valgrind gave no count")?;
    Ok(rest.split_whitespace().next().unwrap_or_default().replace(',', "").parse()?)
}
