//! What a C host pays for a call and for an instance, with wasmweld and with Wasmtime's C API.

use super::Comparison;
use crate::engines::Wasmweld;
use anyhow::{Result, ensure};
use std::env::consts::ARCH;
use std::fs;
use std::process::Command;
use wasmweld_bench::recipes::gc::text;
use wasmweld_bench::recipes::several_modules::Graph;
use wasmweld_bench::{process, tools};

pub fn measure(wasmweld: &Wasmweld, rounds: usize) -> Result<Vec<Comparison>> {
    let guest = fs::read_to_string(tools::source("hosts/embedding.wat"))?;
    let small = best_times(wasmweld, &guest, rounds)?;
    let large =
        best_times(wasmweld, &guest.replace("some bytes", &"data".repeat(1 << 18)), rounds)?;
    let row = |title, times: [f64; 6], index: usize| {
        Comparison::times(title, times[index], times[index + 3])
    };
    Ok(vec![
        row("one call in", small, 0),
        row("one call out", small, 1),
        row("one instance, made and freed", small, 2),
        row("the same, with 1 MB of data", large, 2),
    ])
}

/// In seconds, and in the order in which the host prints them.
fn best_times(wasmweld: &Wasmweld, guest: &str, rounds: usize) -> Result<[f64; 6]> {
    fs::write(wasmweld.output("embedding.wat"), guest)?;
    let graph = Graph { root: text(&wasmweld.output("embedding.wat"))?, links: Vec::new() };
    let api = tools::installed(&format!("python/wasmtime/wasmtime/linux-{ARCH}/_libwasmtime.so"))?;
    let include = tools::source("programs/include");
    let flags = [api.as_os_str(), "-I".as_ref(), include.as_os_str()];
    let host = wasmweld.link_with_host(&graph, &[], "embedding.c", &flags, "embedding")?;

    let mut best = [f64::INFINITY; 6];
    for _ in 0..rounds {
        let printed = process::run(Command::new(&host).arg(&graph.root))?.stdout;
        let times = printed.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
        ensure!(times.len() == best.len(), "the host printed {printed:?}");
        best = std::array::from_fn(|index| best[index].min(times[index]));
    }
    Ok(best)
}
