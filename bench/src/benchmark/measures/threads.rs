//! A program for wasi-threads, on one thread and on every processor, beside the last Wasmtime that
//! could run it.

use super::run_time::Outputs;
use crate::catalogue::THREADED;
use crate::engines::{Runner, Wasmweld, wasmtime};
use crate::samples::Samples;
use anyhow::Result;

/// For wasmweld and then for Wasmtime: on one thread, and on all.
pub fn measure(wasmweld: &Wasmweld, rounds: usize) -> Result<[Samples; 4]> {
    let all = std::thread::available_parallelism()?.to_string();
    let engines =
        [Runner::new(wasmweld.executable(&THREADED)?), wasmtime::with_threads(&THREADED)?];
    let (mut samples, mut outputs) = (<[Samples; 4]>::default(), Outputs::default());
    let mut order = [0, 1, 2, 3];
    for _ in 0..rounds {
        for index in order {
            let mut command = engines[index / 2].command(&THREADED)?;
            let finished = wasmweld_bench::process::run(command.arg(["1", &all][index % 2]))?;
            outputs.check(&THREADED, finished.stdout)?;
            samples[index].0.push(finished.cost);
        }
        order.reverse();
    }
    Ok(samples)
}
