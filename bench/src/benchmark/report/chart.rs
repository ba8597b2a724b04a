//! Draws run time against Wasmtime's as an SVG bar chart, a group of bars for each program by others.

use super::run_time::{mean, ratio};
use crate::engines::Engine;
use crate::measures::run_time::Row;
use crate::program::Group;
use crate::samples::Clock;

const SERIES: [(Engine, &str); 2] = [(Engine::Wasmweld, "#d9480f"), (Engine::Wasm2c, "#4c6ef5")];

const WIDTH: f64 = 720.0;
/// Where the bars start and the longest ends, leaving room for the names and for its figure.
const LEFT: f64 = 140.0;
const RIGHT: f64 = WIDTH - 50.0;
const TOP: f64 = 72.0;
const BAR: f64 = 11.0;
const GROUP: f64 = BAR * SERIES.len() as f64 + 9.0;

pub fn chart(rows: &[Row], clock: Clock) -> String {
    let mut groups: Vec<(&str, [Option<f64>; SERIES.len()])> = Vec::new();
    let rows = || rows.iter().filter(|row| row.program.group != Group::Own);
    for row in rows() {
        let ratios =
            SERIES.map(|(engine, _)| Some(ratio(row, (engine, Engine::Wasmtime), clock)?.value));
        groups.push((row.program.name, ratios));
    }
    // Over the programs that have every bar, so that the means can be compared.
    let complete =
        || rows().filter(|row| SERIES.iter().all(|(engine, _)| row.samples(*engine).is_some()));
    groups.push((
        "mean, where all ran",
        SERIES.map(|(engine, _)| Some(mean(complete(), (engine, Engine::Wasmtime), clock)?.value)),
    ));

    let longest =
        groups.iter().flat_map(|(_, ratios)| ratios).flatten().copied().fold(1.0, f64::max);
    let scale = (RIGHT - LEFT) / longest;
    let (baseline, height) = (LEFT + scale, TOP + GROUP * groups.len() as f64);

    let mut shapes = vec![
        rectangle(0.0, 0.0, WIDTH, height, "white"),
        text(
            LEFT,
            22.0,
            r#"font-weight="bold""#,
            "Run time relative to Wasmtime (shorter is faster)",
        ),
        text(baseline, TOP - 10.0, r#"text-anchor="middle""#, "Wasmtime"),
        rectangle(baseline, TOP - 6.0, 1.0, height - TOP, "#868e96"),
    ];
    for (index, (engine, colour)) in SERIES.iter().enumerate() {
        let x = LEFT + 130.0 * index as f64;
        shapes.extend([
            rectangle(x, 34.0, BAR, BAR, colour),
            text(x + 16.0, 44.0, "", engine.title()),
        ]);
    }
    for (index, (name, ratios)) in groups.iter().enumerate() {
        let top = TOP + GROUP * index as f64;
        shapes.push(text(LEFT - 8.0, top + GROUP / 2.0, r#"text-anchor="end""#, name));
        for (bar, (ratio, (_, colour))) in ratios.iter().zip(SERIES).enumerate() {
            let Some(ratio) = ratio else { continue };
            let (y, length) = (top + BAR * bar as f64, ratio * scale);
            shapes.push(rectangle(LEFT, y, length, BAR - 1.0, colour));
            shapes.push(text(
                LEFT + length + 4.0,
                y + 9.0,
                r#"font-size="10""#,
                &format!("{ratio:.2}"),
            ));
        }
    }
    let attributes =
        format!(r#"width="{WIDTH}" height="{height}" font-family="sans-serif" font-size="12""#);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" {attributes}>\n{}\n</svg>\n",
        shapes.join("\n")
    )
}

fn rectangle(x: f64, y: f64, width: f64, height: f64, colour: &str) -> String {
    format!(
        r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="{colour}"/>"#
    )
}

fn text(x: f64, y: f64, attributes: &str, words: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{words}</text>"#)
}
