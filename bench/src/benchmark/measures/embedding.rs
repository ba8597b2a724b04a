//! What a C host pays for one call and for one instance, with wasmweld and with Wasmtime's C API.

use crate::engines::Wasmweld;
use anyhow::{Result, ensure};
use std::env::consts::ARCH;
use std::process::Command;
use wasmweld_bench::cache::Step;
use wasmweld_bench::recipes::several_modules::Graph;
use wasmweld_bench::{process, tools};

/// The best time of each operation, in seconds.
pub struct Costs {
    pub call: f64,
    pub instantiation: f64,
}

pub struct Embedding {
    pub wasmweld: Costs,
    pub wasmtime: Costs,
}

pub fn measure(wasmweld: &Wasmweld, rounds: usize) -> Result<Embedding> {
    let wasm = Step::new(tools::installed("bin/wat2wasm")?)
        .inputs([tools::source("hosts/embedding.wat")])
        .produce("embedding.wasm")?;
    let graph = Graph { root: wasm.path, links: Vec::new() };
    let api = tools::installed(&format!("python/wasmtime/wasmtime/linux-{ARCH}/_libwasmtime.so"))?;
    let include = tools::source("programs/include");
    let flags = [api.as_os_str(), "-I".as_ref(), include.as_os_str()];
    let host = wasmweld.link_with_host(&graph, "embedding.c", &flags, "embedding")?;

    let mut best = [f64::INFINITY; 4];
    for _ in 0..rounds {
        let printed = process::run(Command::new(&host).arg(&graph.root))?.stdout;
        let times = printed.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
        ensure!(times.len() == best.len(), "the host printed {printed:?}");
        best = std::array::from_fn(|index| best[index].min(times[index]));
    }
    Ok(Embedding {
        wasmweld: Costs { call: best[0], instantiation: best[1] },
        wasmtime: Costs { call: best[2], instantiation: best[3] },
    })
}
