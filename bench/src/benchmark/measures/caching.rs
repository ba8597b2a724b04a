//! Times what the cache saves and what it costs: on a second run of CPython, and on rebuilds of SQLite.

use crate::engines::{Wasmweld, wasmtime};
use crate::samples::Samples;
use anyhow::{Result, ensure};
use std::path::Path;
use std::process::Command;
use tempfile::TempDir;
use wasmweld_bench::process::{self, Cost};
use wasmweld_bench::recipes::clang::{Clang, Platform};
use wasmweld_bench::recipes::{edits, programs};
use wasmweld_bench::tools;

const RUNS_IN_A_ROUND: usize = 5;

#[derive(Default)]
pub struct Row {
    pub title: &'static str,
    pub measured: Samples,
    pub against: &'static str,
    pub baseline: Samples,
}

impl Row {
    fn new(title: &'static str, against: &'static str) -> Self {
        Self { title, against, ..Self::default() }
    }

    fn push(&mut self, measured: Cost, baseline: Cost) {
        self.measured.0.push(measured);
        self.baseline.0.push(baseline);
    }
}

pub fn measure(wasmweld: &Wasmweld, rounds: usize) -> Result<Vec<Row>> {
    Ok(rebuilds(wasmweld, rounds)?.into_iter().chain(python(wasmweld, rounds)?).collect())
}

fn rebuilds(wasmweld: &Wasmweld, rounds: usize) -> Result<[Row; 3]> {
    let clang = || Clang::new(Platform::Wasm, "-O2");
    let versions = [
        programs::sqlite(clang())?,
        edits::sqlite(clang(), edits::ADDED)?,
        edits::sqlite(clang(), edits::EDITED)?,
    ];
    let titles =
        ["SQLite, filling the cache", "SQLite with a function added", "SQLite with one edited"];
    let mut rows = titles.map(|title| Row::new(title, "a build without the cache"));
    for _ in 0..rounds {
        let cache = TempDir::new()?;
        let cold = build(wasmweld, &versions[0], cache.path(), "--no-cache")?;
        for (row, wasm) in rows.iter_mut().zip(&versions) {
            row.push(build(wasmweld, wasm, cache.path(), "--cache")?, cold);
        }
    }
    Ok(rows)
}

/// The compilations are long enough to be timed once.
fn python(wasmweld: &Wasmweld, rounds: usize) -> Result<[Row; 2]> {
    let (python, cache) = (tools::installed("wasm/python.wasm")?, TempDir::new()?);
    let mut cold = Row::new("CPython, a build without the cache", "`wasmtime compile`");
    let peer = wasmtime::compile(&python, &wasmweld.output("precompiled.cwasm"))?;
    cold.push(build(wasmweld, &python, cache.path(), "--no-cache")?, peer);

    let run = |program: &Path, separator: Option<&str>| {
        let mut command = Command::new(program);
        command.arg("run").arg(&python).args(separator).args(["-c", "print(6 * 7)"]);
        command.env("WASMWELD_CACHE", cache.path()).env("XDG_CACHE_HOME", cache.path());
        let finished = process::run(&mut command)?;
        ensure!(finished.stdout == "42\n", "{command:?} printed {:?}", finished.stdout);
        Ok(finished.cost)
    };
    let both = || -> Result<_> {
        Ok((run(&wasmweld.output("wasmweld"), Some("--"))?, run(&wasmtime::executable()?, None)?))
    };
    both()?;
    let mut again = Row::new("CPython, a second `run` of one statement", "a second `wasmtime run`");
    for _ in 0..rounds * RUNS_IN_A_ROUND {
        let (ours, peer) = both()?;
        again.push(ours, peer);
    }
    Ok([cold, again])
}

fn build(wasmweld: &Wasmweld, wasm: &Path, cache: &Path, flag: &str) -> Result<Cost> {
    let mut command = Command::new(wasmweld.output("wasmweld"));
    command.args(["build", flag]).arg(wasm);
    command.arg("-o").arg(wasmweld.output("rebuilt")).env("WASMWELD_CACHE", cache);
    Ok(process::run(&mut command)?.cost)
}
