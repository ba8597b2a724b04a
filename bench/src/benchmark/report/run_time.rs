//! The tables of run time: each engine against Wasmtime, and programs against their twins.

use super::table::Table;
use super::{clock_name, duration, figure};
use crate::engines::Engine;
use crate::measures::run_time::Row;
use crate::samples::{Clock, Ratio, geometric_mean};

pub fn run_time(rows: &[Row], clock: Clock) -> String {
    let mut engines: Vec<Engine> =
        rows.iter().take(1).flat_map(|row| row.results.keys().copied()).collect();
    engines.retain(|engine| !matches!(engine, Engine::Wasmtime | Engine::WasmtimeInlining));

    let mut text = format!("## Run time\n\n{}", against_wasmtime(rows, &engines, clock));
    if rows.iter().any(|row| twin(rows, row).is_some()) {
        text += &format!("\n## Several modules against one\n\n{}", against_twins(rows, clock));
    }
    if [Engine::Wasmweld, Engine::Wine].iter().all(|engine| engines.contains(engine)) {
        text += &format!("\n## Windows against Linux\n\n{}", against_linux(rows, clock));
    }
    text
}

/// The geometric mean against Wasmtime, over the programs that `engine` ran, twins counted once.
pub fn mean<'a>(
    rows: impl IntoIterator<Item = &'a Row<'a>>,
    engine: Engine,
    clock: Clock,
) -> Option<f64> {
    let counted = rows.into_iter().filter(|row| row.program.twin.is_none());
    geometric_mean(counted.filter_map(|row| Some(ratio(row, engine, clock)?.value)))
}

pub fn ratio(row: &Row, engine: Engine, clock: Clock) -> Option<Ratio> {
    Some(row.samples(engine)?.ratio_to(row.baseline(clock)?, clock))
}

fn against_wasmtime(rows: &[Row], engines: &[Engine], clock: Clock) -> Table {
    let titles = engines.iter().map(|engine| engine.title());
    let mut table = Table::new(["Program", "Wasmtime = 1"].into_iter().chain(titles));
    for row in rows {
        let baseline = row.baseline(clock).map_or_else(
            || time_or_reason(row, Engine::Wasmtime, clock),
            |samples| duration(samples.best(clock)),
        );
        let cell = |&engine| {
            ratio(row, engine, clock)
                .map_or_else(|| time_or_reason(row, engine, clock), with_spread)
        };
        table.row(row.program.name, [baseline].into_iter().chain(engines.iter().map(cell)));
    }

    let mut summarize = |title: &str, summary: &dyn Fn(Engine) -> Option<f64>| {
        let figures = engines.iter().map(|&engine| summary(engine));
        table.row(title, [None].into_iter().chain(figures).map(figure));
    };
    let other_clock = if clock == Clock::Wall { Clock::Cpu } else { Clock::Wall };
    summarize("geometric mean", &|engine| mean(rows, engine, clock));
    summarize(&format!("in {}", clock_name(other_clock)), &|engine| {
        mean(rows, engine, other_clock)
    });
    // Means can be compared only over the same programs.
    for peer in [Engine::Wasm2c, Engine::Native].into_iter().filter(|peer| engines.contains(peer)) {
        let shared = || rows.iter().filter(|row| row.samples(peer).is_some());
        let title = format!("where {} ran", peer.title());
        summarize(&title, &|engine| {
            mean(shared(), engine, clock)
                .filter(|_| shared().all(|row| row.samples(engine).is_some()))
        });
    }
    summarize("worst", &|engine| {
        rows.iter().filter_map(|row| Some(ratio(row, engine, clock)?.value)).reduce(f64::max)
    });
    table
}

fn against_twins(rows: &[Row], clock: Clock) -> Table {
    let engines = [Engine::Wasmtime, Engine::Wasmweld, Engine::Library];
    let mut table = Table::new(["Program"].into_iter().chain(engines.map(Engine::title)));
    for row in rows {
        let Some(twin) = twin(rows, row) else { continue };
        let cells = engines.map(|engine| match row.samples(engine).zip(twin.samples(engine)) {
            Some((several, one)) => with_spread(several.ratio_to(one, clock)),
            None => time_or_reason(row, engine, clock),
        });
        table.row(&format!("{} / {}", row.program.name, twin.program.name), cells);
    }
    table
}

fn against_linux(rows: &[Row], clock: Clock) -> Table {
    let mut table = Table::new(["Program", Engine::Wine.title()]);
    let ratio = |row: &Row| {
        Some(row.samples(Engine::Wine)?.ratio_to(row.samples(Engine::Wasmweld)?, clock))
    };
    for row in rows {
        table.row(row.program.name, ratio(row).map(with_spread));
    }
    let counted = rows.iter().filter(|row| row.program.twin.is_none());
    table.row(
        "geometric mean",
        [figure(geometric_mean(counted.filter_map(|row| Some(ratio(row)?.value))))],
    );
    table
}

fn twin<'a>(rows: &'a [Row<'a>], row: &Row) -> Option<&'a Row<'a>> {
    rows.iter().find(|other| Some(other.program.name) == row.program.twin)
}

/// What a cell shows when there is no ratio.
fn time_or_reason(row: &Row, engine: Engine, clock: Clock) -> String {
    match row.results.get(&engine) {
        Some(Ok(samples)) => duration(samples.best(clock)),
        Some(Err(reason)) => (*reason).to_owned(),
        None => String::new(),
    }
}

fn with_spread(ratio: Ratio) -> String {
    format!("{:.2} ±{:.2}", ratio.value, ratio.spread)
}
