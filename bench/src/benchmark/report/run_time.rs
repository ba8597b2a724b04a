//! The tables of run time. Each column sets one engine against another.

use super::duration;
use super::table::Table;
use crate::engines::Engine;
use crate::measures::run_time::Row;
use crate::program::Group;
use crate::samples::{Clock, Ratio, Samples};

/// An engine and its baseline, where `Wasmtime` stands for the better of its two settings.
type Column = (Engine, Engine);

const HEADLINE: [Column; 5] = [
    (Engine::Wasmweld, Engine::Wasmtime),
    (Engine::Wasmweld, Engine::Wasm2c),
    (Engine::Wasmweld, Engine::Native),
    (Engine::Wasm2c, Engine::Wasmtime),
    (Engine::Wasm2cProfiled, Engine::Wasm2c),
];

const VARIANTS: [Column; 7] = [
    (Engine::Profiled, Engine::Wasmweld),
    (Engine::ThisCpu, Engine::Wasmweld),
    (Engine::Explicit, Engine::Wasmweld),
    (Engine::SmallPages, Engine::Wasmweld),
    (Engine::Library, Engine::Wasmweld),
    (Engine::Interruptible, Engine::Library),
    (Engine::Wine, Engine::Wasmweld),
];

const GROUPS: [(&str, &[Group]); 4] = [
    ("studied", &[Group::Studied]),
    ("set aside", &[Group::SetAside]),
    ("all by others", &[Group::Studied, Group::SetAside]),
    ("our own", &[Group::Own]),
];

pub fn run_time(rows: &[Row], clock: Clock) -> String {
    let tables = [
        ("Run time", table(rows, &HEADLINE, clock)),
        ("Other builds", table(rows, &VARIANTS, clock)),
        ("Several modules against one", against_twins(rows, clock)),
    ];
    let sections =
        tables.into_iter().filter_map(|(title, table)| Some(format!("## {title}\n\n{}", table?)));
    sections.collect::<Vec<_>>().join("\n")
}

/// The geometric mean over the programs that both engines ran, twins counted once.
pub fn mean<'a>(
    rows: impl IntoIterator<Item = &'a Row<'a>>,
    column: Column,
    clock: Clock,
) -> Option<Ratio> {
    let counted = rows.into_iter().filter(|row| row.program.twin.is_none());
    Ratio::of(counted.filter_map(|row| pair(row, column, clock)), clock)
}

pub fn ratio(row: &Row, column: Column, clock: Clock) -> Option<Ratio> {
    Ratio::of(pair(row, column, clock), clock)
}

fn pair<'a>(
    row: &'a Row,
    (engine, baseline): Column,
    clock: Clock,
) -> Option<(&'a Samples, &'a Samples)> {
    let baseline =
        if baseline == Engine::Wasmtime { row.baseline(clock) } else { row.samples(baseline) };
    row.samples(engine).zip(baseline)
}

fn table(rows: &[Row], columns: &[Column], clock: Clock) -> Option<Table> {
    let has_figures = |&column: &Column| rows.iter().any(|row| pair(row, column, clock).is_some());
    let columns: Vec<Column> = columns.iter().copied().filter(has_figures).collect();
    let title = |&(engine, baseline): &Column| match (engine, baseline) {
        (Engine::Wasmweld, _) => format!("× {}", baseline.title()),
        (_, Engine::Wasmweld) => engine.title().to_owned(),
        _ => format!("{} × {}", engine.title(), baseline.title()),
    };
    let titles =
        ["Program", "wasmweld"].map(String::from).into_iter().chain(columns.iter().map(title));
    let mut table = Table::new(titles);
    for (name, groups) in GROUPS {
        let members = || rows.iter().filter(|row| groups.contains(&row.program.group));
        for row in members().filter(|row| groups.len() == 1 && row.program.twin.is_none()) {
            let time = row.samples(Engine::Wasmweld).map(|it| duration(it.median(clock)));
            let cells = columns.iter().map(|&column| cell(row, column, clock));
            table.row(row.program.name, [time.unwrap_or_default()].into_iter().chain(cells));
        }
        if groups.iter().all(|&group| rows.iter().any(|row| row.program.group == group)) {
            let show = |&column: &Column| {
                mean(members(), column, clock)
                    .map(|it| format!("**{:.3}** ±{:.3}", it.value, it.spread))
            };
            let cells = [None].into_iter().chain(columns.iter().map(show));
            table.row(&format!("**mean: {name}**"), cells.map(Option::unwrap_or_default));
        }
    }
    (!columns.is_empty()).then_some(table)
}

/// Where there is no ratio, it says why.
fn cell(row: &Row, column: Column, clock: Clock) -> String {
    let reason = |engine| row.results.get(&engine)?.as_ref().err().copied();
    let reason = || reason(column.0).or(reason(column.1)).unwrap_or_default().to_owned();
    ratio(row, column, clock).map_or_else(reason, with_spread)
}

fn against_twins(rows: &[Row], clock: Clock) -> Option<Table> {
    let engines = [Engine::Wasmtime, Engine::Wasmweld, Engine::Library];
    let mut table = None;
    for row in rows {
        let Some(twin) = rows.iter().find(|it| Some(it.program.name) == row.program.twin) else {
            continue;
        };
        let cells =
            engines.map(|engine| Ratio::of(row.samples(engine).zip(twin.samples(engine)), clock));
        let table = table.get_or_insert_with(|| {
            Table::new(["Program"].into_iter().chain(engines.map(Engine::title)))
        });
        let title = format!("{} / {}", row.program.name, twin.program.name);
        table.row(&title, cells.map(|ratio| ratio.map(with_spread).unwrap_or_default()));
    }
    table
}

pub(super) fn with_spread(ratio: Ratio) -> String {
    format!("{:.2} ±{:.2}", ratio.value, ratio.spread)
}
