//! Times the compilers on each one-module program, in interleaved rounds.

use crate::engines::{Engine, Wasmweld, wasm2c, wasmtime};
use crate::program::{Program, code_section_size};
use crate::samples::{Clock, Samples};
use anyhow::Result;
use std::fs::{self, File};

/// A compilation that takes this long is steady enough to be timed once.
const LONG_SECONDS: f64 = 4.0;

#[derive(Default)]
pub struct Row {
    pub name: &'static str,
    pub wasm_bytes: u64,
    pub code_bytes: u64,
    pub wasmtime: Samples,
    pub optimized: Samples,
    pub unoptimized: Samples,
    /// As recorded when the cache was filled: it takes too long to repeat.
    pub wasm2c_cpu_seconds: Option<f64>,
    pub wasmtime_output_bytes: u64,
    pub output_bytes: u64,
}

/// The rows are in order of the size of the code.
pub fn measure(
    programs: &[&Program],
    engines: &[Engine],
    wasmweld: &Wasmweld,
    rounds: usize,
) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for program in programs.iter().filter(|program| program.twin.is_none()) {
        eprintln!("compiling {}", program.name);
        let mut row = measure_one(program, wasmweld, rounds)?;
        if engines.contains(&Engine::Wasm2c) {
            row.wasm2c_cpu_seconds = wasm2c::build(program)?.ok().map(|built| built.cpu_seconds);
        }
        rows.push(row);
    }
    rows.sort_by_key(|row| row.code_bytes);
    Ok(rows)
}

fn measure_one(program: &Program, wasmweld: &Wasmweld, rounds: usize) -> Result<Row> {
    let wasm = program.wasm()?.root;
    let precompiled = wasmweld.output("precompiled.cwasm");
    let mut row = Row { name: program.name, ..Row::default() };
    for _ in 0..rounds {
        row.wasmtime.0.push(wasmtime::compile(&wasm, &precompiled)?);
        row.optimized.0.push(wasmweld.build(program, &[], program.name)?);
        row.unoptimized.0.push(wasmweld.build(program, &["-O0"], "unoptimized")?);
        if row.wasmtime.best(Clock::Wall) > LONG_SECONDS {
            break;
        }
    }
    Ok(Row {
        wasm_bytes: fs::metadata(&wasm)?.len(),
        code_bytes: code_section_size(File::open(&wasm)?)?,
        wasmtime_output_bytes: fs::metadata(precompiled)?.len(),
        output_bytes: fs::metadata(wasmweld.output(program.name))?.len(),
        ..row
    })
}
