//! Times hello world from start to exit, as a static C program, as wasmweld's, and under Wasmtime.

use crate::catalogue::HELLO;
use crate::engines::{Engine, Runner, Wasmweld};
use crate::samples::Samples;
use anyhow::{Error, Result, ensure};
use std::fs;

const RUNS_IN_A_ROUND: usize = 200;

pub struct StartUp {
    /// The first is the static C program.
    pub engines: Vec<(&'static str, Samples)>,
    pub wasm_bytes: u64,
    pub executable_bytes: u64,
    pub stripped_bytes: u64,
}

pub fn measure(wasmweld: &Wasmweld, rounds: usize) -> Result<StartUp> {
    let prepare = |engine: Engine| -> Result<Runner> {
        engine.prepare(&HELLO, wasmweld)?.map_err(Error::msg)
    };
    let mut engines = [
        ("static C", prepare(Engine::Native)?, Samples::default()),
        ("wasmweld", prepare(Engine::Wasmweld)?, Samples::default()),
        ("Wasmtime, precompiled", prepare(Engine::Wasmtime)?, Samples::default()),
    ];
    for run in 0..rounds * RUNS_IN_A_ROUND {
        // Whichever follows Wasmtime finds the caches cold, so the other two take turns to.
        for index in [run % 2, 1 - run % 2, 2] {
            let (title, runner, samples) = &mut engines[index];
            let finished = runner.run(&HELLO)?;
            ensure!(finished.stdout == "Hello, world!\n", "{title} printed {:?}", finished.stdout);
            samples.0.push(finished.cost);
        }
    }
    wasmweld.build(&HELLO, &["--strip"], "stripped")?;
    Ok(StartUp {
        engines: engines.into_iter().map(|(title, _, samples)| (title, samples)).collect(),
        wasm_bytes: fs::metadata(HELLO.wasm()?.root)?.len(),
        executable_bytes: fs::metadata(wasmweld.executable(&HELLO)?)?.len(),
        stripped_bytes: fs::metadata(wasmweld.output("stripped"))?.len(),
    })
}
