//! The table of the programs that use GC.

use super::table::Table;
use super::{clock_name, duration, figure, size};
use crate::engines::node;
use crate::measures::collection::Row;
use crate::samples::{Clock, geometric_mean};
use anyhow::Result;
use wasmweld_bench::cache;

pub fn collection(rows: &[Row], clock: Clock) -> Result<String> {
    let mut table = Table::new([
        "Program",
        "wasmweld",
        "× V8",
        "× Wasmtime",
        "Peak memory",
        "V8's",
        "Longest pause",
        "V8's",
    ]);
    for row in rows {
        let times = [duration(row.wasmweld.best(clock))];
        let ratios = ratios(row, clock).map(Some).map(figure);
        let peaks = [&row.wasmweld, &row.v8].map(|samples| size(samples.peak_bytes()));
        table.row(row.name, [&times[..], &ratios, &peaks, &row.pauses.map(duration)].concat());
    }
    let other_clock = if clock == Clock::Wall { Clock::Cpu } else { Clock::Wall };
    let other_title = format!("in {}", clock_name(other_clock));
    for (title, clock) in [("geometric mean", clock), (&other_title, other_clock)] {
        let mean = |peer: usize| geometric_mean(rows.iter().map(|row| ratios(row, clock)[peer]));
        table.row(title, [None, mean(0), mean(1)].map(figure));
    }
    Ok(format!("## GC\n\nV8 is that of Node {}.\n\n{table}", cache::version(node::executable()?)?))
}

/// To V8, and to the better of Wasmtime's two settings.
fn ratios(row: &Row, clock: Clock) -> [f64; 2] {
    let [plain, inlining] = row.wasmtime.each_ref().map(|samples| samples.best(clock));
    [row.v8.best(clock), plain.min(inlining)].map(|peer| row.wasmweld.best(clock) / peer)
}
