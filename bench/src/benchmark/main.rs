//! Measures wasmweld beside its peers, and prints the results as Markdown.

mod catalogue;
mod engines;
mod measures;
mod program;
mod report;
mod samples;

use anyhow::{Context, Result};
use clap::builder::PossibleValuesParser;
use clap::{Parser, ValueEnum};
use engines::{Engine, Wasmweld};
use measures::{
    caching, collection, compilation, embedding, instructions, run_time, shipping, start_up,
    threads,
};
use program::{Group, Program};
use samples::Clock;
use std::num::NonZeroUsize;
use std::path::PathBuf;

/// Measures wasmweld beside its peers. Lists are separated by commas, and default to everything.
#[derive(Parser)]
#[command(bin_name = "bench/run")]
struct Arguments {
    /// What to measure
    #[arg(long, value_delimiter = ',')]
    measure: Vec<Measure>,
    /// Which programs to compile and run
    #[arg(long, value_delimiter = ',', value_parser = program_names())]
    programs: Vec<String>,
    /// Which programs to leave out
    #[arg(long, value_delimiter = ',', value_parser = program_names(), hide_possible_values = true)]
    except: Vec<String>,
    /// Which groups of programs to take
    #[arg(long, value_delimiter = ',')]
    groups: Vec<Group>,
    /// What to run the programs with
    #[arg(long, value_delimiter = ',')]
    engines: Vec<Engine>,
    /// How often to repeat each measurement
    #[arg(long, default_value = "3")]
    rounds: NonZeroUsize,
    /// Which time the tables show
    #[arg(long, default_value = "wall")]
    clock: Clock,
    /// Also draw the run times, as SVG
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
    /// The compiler to measure [default: a release build of this checkout]
    #[arg(long, value_name = "FILE")]
    wasmweld: PathBuf,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Measure {
    /// Compile time, peak memory and size
    Compile,
    /// Run time
    Run,
    /// Instructions executed, against wasm2c's
    Instructions,
    /// Run time of C libraries in a 64-bit memory
    Memory64,
    /// Run time on one thread and on all processors
    Threads,
    /// Run time, peak memory and pauses of the programs that use GC
    Gc,
    /// The start-up time and size of hello world
    StartUp,
    /// A call into a library, a call out, and an instance
    Embedding,
    /// Compile time and run time of components, and calls between them
    Components,
    /// What embedded files cost
    Shipping,
    /// Rebuilds of SQLite, and a second run of CPython
    Cache,
}

fn program_names() -> PossibleValuesParser {
    let programs = catalogue::PROGRAMS
        .iter()
        .chain(catalogue::GC_PROGRAMS)
        .chain(catalogue::COMPONENTS)
        .chain(catalogue::WIDE_PROGRAMS);
    PossibleValuesParser::new(programs.map(|program| program.name))
}

fn is_selected<T: PartialEq>(selection: &[T], item: &T) -> bool {
    selection.is_empty() || selection.contains(item)
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let (rounds, clock) = (arguments.rounds.get(), arguments.clock);
    let wasmweld = Wasmweld::new(&arguments.wasmweld)?;
    let select = |programs: &'static [Program]| -> Vec<&Program> {
        (programs.iter())
            .filter(|program| is_selected(&arguments.programs, &program.name.to_owned()))
            .filter(|program| is_selected(&arguments.groups, &program.group))
            .filter(|program| !arguments.except.iter().any(|name| name == program.name))
            .collect()
    };
    let (programs, gc_programs) = (select(catalogue::PROGRAMS), select(catalogue::GC_PROGRAMS));
    let mut engines = Engine::value_variants().to_vec();
    engines.retain(|engine| is_selected(&arguments.engines, engine));
    let wanted = |measure| is_selected(&arguments.measure, &measure);

    println!("{}", report::conditions(rounds, clock)?);
    // First, since the executables that it builds are the ones that are then run.
    if wanted(Measure::Compile) && !programs.is_empty() {
        let rows = compilation::measure(&programs, &engines, &wasmweld, rounds)?;
        println!("{}", report::compilation(&rows, clock));
    }
    if wanted(Measure::Run) && !programs.is_empty() {
        let rows = run_time::measure(&programs, &engines, &wasmweld, rounds)?;
        println!("{}", report::run_time(&rows, clock));
        if let Some(file) = &arguments.chart {
            std::fs::write(file, report::chart(&rows, clock))
                .with_context(|| format!("cannot write {}", file.display()))?;
        }
    }
    if wanted(Measure::Instructions) && !programs.is_empty() {
        println!("{}", report::instructions(&instructions::measure(&programs, &wasmweld)?));
    }
    let against_wasmtime = [Engine::Wasmtime, Engine::WasmtimeInlining, Engine::Wasmweld];
    if wanted(Measure::Memory64) {
        let programs = select(catalogue::WIDE_PROGRAMS);
        let rows = run_time::measure(&programs, &against_wasmtime, &wasmweld, rounds)?;
        println!("{}", report::run_time(&rows, clock));
    }
    if wanted(Measure::Threads) {
        println!("{}", report::threads(&threads::measure(&wasmweld, rounds)?));
    }
    if wanted(Measure::Gc) && !gc_programs.is_empty() {
        let rows = collection::measure(&gc_programs, &wasmweld, rounds)?;
        println!("{}", report::collection(&rows, clock)?);
    }
    if wanted(Measure::StartUp) {
        println!("{}", report::start_up(&start_up::measure(&wasmweld, rounds)?, clock));
    }
    if wanted(Measure::Embedding) {
        let columns = ["CPU time in a C host", "wasmweld", "Wasmtime", "× Wasmtime"];
        println!(
            "{}",
            report::comparisons("Embedding", columns, &embedding::measure(&wasmweld, rounds)?)
        );
    }
    let components = select(catalogue::COMPONENTS);
    if wanted(Measure::Components) && !components.is_empty() {
        let rows = compilation::measure(&components, &against_wasmtime, &wasmweld, rounds)?;
        println!("{}", report::compilation(&rows, clock));
        let rows = run_time::measure(&components, &against_wasmtime, &wasmweld, rounds)?;
        println!("{}", report::run_time(&rows, clock));
    }
    if wanted(Measure::Shipping) {
        let rows = shipping::measure(&wasmweld, rounds, clock)?;
        println!("{}", report::comparisons("Embedded files", ["", "This", "That", "Ratio"], &rows));
    }
    if wanted(Measure::Cache) {
        println!("{}", report::caching(&caching::measure(&wasmweld, rounds)?, clock));
    }
    Ok(())
}
