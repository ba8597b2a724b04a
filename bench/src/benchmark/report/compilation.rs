//! The tables of compile time, peak memory and size.

use super::table::Table;
use super::{duration, figure, size};
use crate::measures::compilation::Row;
use crate::samples::{Clock, Samples, geometric_mean};

pub fn compilation(rows: &[Row], clock: Clock) -> String {
    format!("## Compile time\n\n{}\n## Peak memory and size\n\n{}", times(rows, clock), sizes(rows))
}

fn times(rows: &[Row], clock: Clock) -> Table {
    let ratios = |row: &Row| {
        let ratio = |samples: &Samples| Some(samples.ratio_to(&row.wasmtime, clock).value);
        let wasm2c = row.wasm2c_cpu_seconds.map(|seconds| seconds / row.wasmtime.best(Clock::Cpu));
        [ratio(&row.optimized), ratio(&row.unoptimized), wasm2c]
    };
    let mut table = Table::new([
        "Program",
        "Module",
        "Its code",
        "Wasmtime",
        "wasmweld",
        "for 1 MB of code",
        "× Wasmtime",
        "at -O0",
        "wasm2c + clang (CPU)",
    ]);
    for row in rows {
        let ours = row.optimized.best(clock);
        let times = [row.wasmtime.best(clock), ours, ours * 1e6 / row.code_bytes as f64];
        let cells =
            [row.wasm_bytes, row.code_bytes].map(size).into_iter().chain(times.map(duration));
        table.row(row.name, cells.chain(ratios(row).map(figure)));
    }
    let means =
        [0, 1, 2].map(|column| geometric_mean(rows.iter().filter_map(|row| ratios(row)[column])));
    table.row("geometric mean", [None; 5].into_iter().chain(means).map(figure));
    table
}

fn sizes(rows: &[Row]) -> Table {
    let mut table = Table::new([
        "Program",
        "Code",
        "Wasmtime's peak",
        "wasmweld's peak",
        "at -O0",
        "Wasmtime's output",
        "wasmweld's output",
    ]);
    for row in rows {
        let peaks = [&row.wasmtime, &row.optimized, &row.unoptimized].map(Samples::peak_bytes);
        let outputs = [row.wasmtime_output_bytes, row.output_bytes];
        table.row(row.name, [row.code_bytes].into_iter().chain(peaks).chain(outputs).map(size));
    }
    table
}
