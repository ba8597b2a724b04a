//! What embedding files costs: against the same files on disk, and against a tenth as many.

use super::Comparison;
use crate::catalogue::{HELLO, NEXTPNR};
use crate::engines::{Runner, Wasmweld};
use crate::program::Program;
use crate::samples::{Clock, Samples};
use anyhow::Result;
use std::fs;
use wasmweld_bench::tools;

const STARTS_IN_A_ROUND: usize = 10;

pub fn measure(wasmweld: &Wasmweld, rounds: usize, clock: Clock) -> Result<Vec<Comparison>> {
    let share = tools::installed("wasm/nextpnr-share")?;
    let grant = |option: &str| format!("{option}={}::/share", share.display());
    let embedded = wasmweld.build(&NEXTPNR, &[&grant("--embed")], "embedded")?;
    let on_disk = wasmweld.build(&NEXTPNR, &[&grant("--dir")], "on-disk")?;
    let starts = start_times(wasmweld, &NEXTPNR, ["embedded", "on-disk"], rounds, clock)?;
    let size = |name| fs::metadata(wasmweld.output(name)).map(|it| it.len());
    let added_peak = embedded.peak_bytes.saturating_sub(on_disk.peak_bytes);

    let mut builds = Vec::new();
    for (name, count) in [("many", 100_000), ("fewer", 10_000)] {
        let folder = wasmweld.output(&format!("{name}.files"));
        fs::create_dir(&folder)?;
        (0..count).try_for_each(|index| {
            fs::write(folder.join(index.to_string()), format!("file {index}"))
        })?;
        let option = format!("--embed={}::/files", folder.display());
        let costs = (0..rounds).map(|_| wasmweld.build(&HELLO, &[&option], name));
        builds.push(Samples(costs.collect::<Result<_>>()?).best(clock));
    }
    let hello = start_times(wasmweld, &HELLO, ["many", "fewer"], rounds, clock)?;
    Ok(vec![
        Comparison::times("nextpnr's start, against its data on disk", starts[0], starts[1]),
        Comparison::sizes(
            "its build's added peak memory, against the data",
            added_peak,
            size("embedded")? - size("on-disk")?,
        ),
        Comparison::times("a build with 100,000 files, against 10,000", builds[0], builds[1]),
        Comparison::times("its start, likewise", hello[0], hello[1]),
    ])
}

fn start_times(
    wasmweld: &Wasmweld,
    program: &Program,
    names: [&str; 2],
    rounds: usize,
    clock: Clock,
) -> Result<[f64; 2]> {
    let mut samples = [Samples::default(), Samples::default()];
    for _ in 0..rounds * STARTS_IN_A_ROUND {
        for (name, samples) in names.iter().zip(&mut samples) {
            samples.0.push(Runner::new(wasmweld.output(name)).run(program)?.cost);
        }
    }
    Ok(samples.map(|it| it.median(clock)))
}
