//! Runs the programs that use GC under wasmweld, V8 and Wasmtime, in interleaved rounds.

use super::run_time::Outputs;
use crate::engines::{Engine, Runner, Wasmweld, node};
use crate::program::Program;
use crate::samples::Samples;
use anyhow::{Context, Result, anyhow};
use wasmweld_bench::process;

pub struct Row {
    pub name: &'static str,
    pub wasmweld: Samples,
    pub v8: Samples,
    /// With inlining off, and on.
    pub wasmtime: [Samples; 2],
    /// The longest pause of wasmweld and of V8 in seconds, each in its best round.
    pub pauses: [f64; 2],
}

pub fn measure(programs: &[&Program], wasmweld: &Wasmweld, rounds: usize) -> Result<Vec<Row>> {
    programs.iter().map(|program| row(program, wasmweld, rounds)).collect()
}

fn row(program: &Program, wasmweld: &Wasmweld, rounds: usize) -> Result<Row> {
    eprintln!("running {}", program.name);
    let prepare = |engine: Engine| engine.prepare(program, wasmweld)?.map_err(|why| anyhow!(why));
    let runners = [
        prepare(Engine::Wasmweld)?,
        node::prepare(program, &[])?,
        prepare(Engine::Wasmtime)?,
        prepare(Engine::WasmtimeInlining)?,
    ];
    let (mut samples, mut outputs) = (<[Samples; 4]>::default(), Outputs::default());
    let (mut order, mut pauses) = ([0, 1, 2, 3], [f64::INFINITY; 2]);
    for _ in 0..rounds {
        for index in order {
            let finished = runners[index].run(program)?;
            outputs.check(program, finished.stdout).context(program.name)?;
            samples[index].0.push(finished.cost);
        }
        order.reverse();
        // Logging takes time, so these are runs of their own.
        pauses[0] = pauses[0].min(own_pause(program, &runners[0])?);
        pauses[1] = pauses[1].min(v8_pause(program)?);
    }
    let [wasmweld, v8, wasmtime @ ..] = samples;
    Ok(Row { name: program.name, wasmweld, v8, wasmtime, pauses })
}

/// From lines such as `gc: 261 us, young 255 -> 12 KiB`.
fn own_pause(program: &Program, runner: &Runner) -> Result<f64> {
    let log = process::run(runner.command(program)?.env("WASMWELD_GC_LOG", "1"))?.stderr;
    Ok(longest(log.lines().filter_map(|line| line.strip_prefix("gc: ")?.split(' ').next()))? * 1e-6)
}

/// From lines such as `... Scavenge 5.1 (6.2) -> 4.3 (7.2) MB, pooled: 0 MB, 0.52 / 0.00 ms ...`.
fn v8_pause(program: &Program) -> Result<f64> {
    let log = node::prepare(program, &["--trace-gc"])?.run(program)?.stdout;
    Ok(longest(log.lines().filter_map(|line| line.split_once(" / ")?.0.rsplit(' ').next()))? * 1e-3)
}

fn longest<'a>(numbers: impl Iterator<Item = &'a str>) -> Result<f64> {
    let numbers = numbers.map(str::parse).collect::<Result<Vec<f64>, _>>()?;
    numbers.into_iter().reduce(f64::max).context("the log has no collection")
}
