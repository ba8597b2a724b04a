//! Presents the measurements: a section of Markdown for each, and a chart of the run times.

mod caching;
mod chart;
mod collection;
mod compilation;
mod run_time;
mod table;

pub use caching::caching;
pub use chart::chart;
pub use collection::collection;
pub use compilation::compilation;
pub use run_time::run_time;

use crate::engines::wasmtime;
use crate::measures::Comparison;
use crate::measures::instructions::Row as Counted;
use crate::measures::start_up::StartUp;
use crate::program::Group;
use crate::samples::{Clock, Samples, geometric_mean};
use anyhow::Result;
use std::fs;
use table::Table;
use wasmweld_bench::recipes::clang::CLANG;
use wasmweld_bench::{cache, tools};

/// The machine, the peers' versions and the settings.
pub fn conditions(rounds: usize, clock: Clock) -> Result<String> {
    let description = fs::read_to_string("/proc/cpuinfo")?;
    let model =
        description.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    let huge_pages =
        fs::read_to_string("/sys/kernel/mm/transparent_hugepage/enabled").unwrap_or_default();
    Ok(format!(
        "{}, {} cores, transparent huge pages: {}.\n{}; wasm2c {}; {}.\nRounds: {rounds}. Times are {}.\n",
        model.map_or(std::env::consts::ARCH, |(_, name)| name),
        std::thread::available_parallelism()?,
        huge_pages.split(['[', ']']).nth(1).unwrap_or("absent"),
        cache::version(wasmtime::executable()?)?,
        cache::version(tools::installed("bin/wasm2c")?)?,
        cache::version(CLANG)?,
        clock_name(clock),
    ))
}

pub fn start_up(measured: &StartUp, clock: Clock) -> String {
    let mut table = Table::new(["Hello world", "Median time", "× static C"]);
    let baseline = measured.engines[0].1.median(clock);
    for (title, samples) in &measured.engines {
        let median = samples.median(clock);
        table.row(title, [duration(median), format!("{:.2}", median / baseline)]);
    }
    format!(
        "## Start-up and size\n\n{table}\nThe module is {}, and wasmweld's executable {}, or {} stripped.\n",
        size(measured.wasm_bytes),
        size(measured.executable_bytes),
        size(measured.stripped_bytes),
    )
}

pub fn threads([own_one, own_all, peer_one, peer_all]: &[Samples; 4]) -> String {
    let mut table = Table::new(["Engine", "One thread", "All processors", "Gain", "× Wasmtime 36"]);
    for (title, one, all) in [("wasmweld", own_one, own_all), ("Wasmtime 36", peer_one, peer_all)] {
        let times = [one, all].map(|samples| duration(samples.median(Clock::Wall)));
        let ratios = [(one, all), (all, peer_all)].map(|(a, b)| a.ratio_to(b, Clock::Wall));
        table.row(title, times.into_iter().chain(ratios.map(run_time::with_spread)));
    }
    format!("## Threads\n\n{table}")
}

pub fn instructions(rows: &[Counted]) -> String {
    let mut table = Table::new(["Program", "Millions", "× wasm2c + clang"]);
    let ratio = |row: &Counted| row.counts[0] / row.counts[1];
    for row in rows {
        table.row(
            row.program.name,
            [format!("{:.0}", row.counts[0] / 1e6), figure(Some(ratio(row)))],
        );
    }
    for (title, group) in [("mean: studied", Group::Studied), ("mean: set aside", Group::SetAside)]
    {
        let members = rows.iter().filter(|row| row.program.group == group);
        table.row(title, [None, geometric_mean(members.map(ratio))].map(figure));
    }
    format!("## Instructions\n\n{table}")
}

pub fn comparisons(heading: &str, columns: [&str; 4], rows: &[Comparison]) -> String {
    let mut table = Table::new(columns);
    for &Comparison { title, figures: [ours, theirs], are_sizes } in rows {
        let show = |figure: f64| if are_sizes { size(figure as u64) } else { duration(figure) };
        table.row(title, [show(ours), show(theirs), format!("{:.2}", ours / theirs)]);
    }
    format!("## {heading}\n\n{table}")
}

fn clock_name(clock: Clock) -> &'static str {
    match clock {
        Clock::Wall => "wall time",
        Clock::Cpu => "CPU time",
    }
}

fn duration(seconds: f64) -> String {
    in_units(seconds * 1e9, ["ns", "µs", "ms", "s"])
}

fn size(bytes: u64) -> String {
    in_units(bytes as f64, ["B", "KB", "MB", "GB"])
}

/// Three significant digits, in units that are each a thousand times the one before.
fn in_units(value: f64, units: [&str; 4]) -> String {
    let power = ((value.log10() / 3.0) as usize).min(units.len() - 1);
    let value = value / 1000_f64.powi(power as i32);
    let decimals = 2_usize.saturating_sub(value.log10() as usize);
    format!("{value:.decimals$} {}", units[power])
}

/// A ratio, or a blank where there is none.
fn figure(ratio: Option<f64>) -> String {
    ratio.map(|ratio| format!("{ratio:.2}")).unwrap_or_default()
}
