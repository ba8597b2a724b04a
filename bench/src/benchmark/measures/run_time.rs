//! Runs every program with every engine, in interleaved rounds, and checks that the outputs agree.

use crate::engines::{Engine, Runner, Wasmweld};
use crate::program::Program;
use crate::samples::{Clock, Samples};
use anyhow::{Context, Result, bail, ensure};
use std::collections::BTreeMap;
use std::collections::hash_map::{Entry, HashMap};
use wasmweld_bench::process::Pinned;

pub struct Row<'a> {
    pub program: &'a Program,
    /// For each engine, its samples, or why it has none.
    pub results: BTreeMap<Engine, Result<Samples, &'static str>>,
}

impl Row<'_> {
    pub fn samples(&self, engine: Engine) -> Option<&Samples> {
        self.results.get(&engine)?.as_ref().ok()
    }

    /// The better of Wasmtime's two settings.
    pub fn baseline(&self, clock: Clock) -> Option<&Samples> {
        let settings = [Engine::Wasmtime, Engine::WasmtimeInlining];
        let samples = settings.into_iter().filter_map(|engine| self.samples(engine));
        samples.min_by(|a, b| a.median(clock).total_cmp(&b.median(clock)))
    }
}

pub fn measure<'a>(
    programs: &[&'a Program],
    engines: &[Engine],
    wasmweld: &Wasmweld,
    rounds: usize,
) -> Result<Vec<Row<'a>>> {
    let mut rows = Vec::new();
    let mut runs: Vec<(usize, Engine, Runner)> = Vec::new();
    for &program in programs.iter().filter(|program| program.can_run()) {
        eprintln!("preparing {}", program.name);
        let mut results = BTreeMap::new();
        for &engine in engines {
            let prepared = engine.prepare(program, wasmweld)?;
            let keep = |runner| runs.push((rows.len(), engine, runner));
            results.insert(engine, prepared.map(keep).map(|()| Samples::default()));
        }
        rows.push(Row { program, results });
    }

    let (mut outputs, _pinned) = (Outputs::default(), Pinned::to_last_processor()?);
    for round in 1..=rounds {
        eprintln!("round {round} of {rounds}");
        for (row, engine, runner) in &runs {
            let Row { program, results } = &mut rows[*row];
            let finished = runner.run(program)?;
            outputs
                .check(program, finished.stdout)
                .with_context(|| format!("{} ({})", program.name, engine.title()))?;
            if let Some(Ok(samples)) = results.get_mut(engine) {
                samples.0.push(finished.cost);
            }
        }
        // No engine always follows the same other one.
        runs.reverse();
    }
    Ok(rows)
}

/// What each program printed when it first ran. Twins share an entry.
#[derive(Default)]
pub struct Outputs(HashMap<&'static str, String>);

impl Outputs {
    pub fn check(&mut self, program: &Program, printed: String) -> Result<()> {
        ensure!(!printed.is_empty(), "it printed nothing");
        match self.0.entry(program.twin.unwrap_or(program.name)) {
            Entry::Vacant(entry) => drop(entry.insert(printed)),
            Entry::Occupied(first) if *first.get() == printed => {}
            Entry::Occupied(first) => {
                let mut lines = first.get().lines().chain([""]).zip(printed.lines().chain([""]));
                let (old, new) = lines.find(|(old, new)| old != new).unwrap_or_default();
                bail!("it printed {new:?} where the first run printed {old:?}");
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::catalogue::HELLO;

    #[test]
    fn outputs_must_agree_between_runs_and_between_twins() {
        let twin = Program { name: "twin", twin: Some(HELLO.name), ..HELLO };
        let mut outputs = Outputs::default();
        let mut check = |program, text: &str| outputs.check(program, text.to_owned());
        assert!(check(&HELLO, "").is_err());
        check(&HELLO, "a\nb\n").unwrap();
        check(&twin, "a\nb\n").unwrap();
        let error = check(&twin, "a\n").unwrap_err().to_string();
        assert_eq!(error, r#"it printed "" where the first run printed "b""#);
    }
}
