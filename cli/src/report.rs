//! Prints diagnostics and timings to standard error, for people or as lines of JSON.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal, Write};
use std::ops::Range;
use std::time::Duration;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use anstream::AutoStream;
use clap::ValueEnum;
use serde_json::{Value, json};
use wasmweld_compiler::link::{self, Readiness};
use wasmweld_compiler::target::Platform;
use wasmweld_compiler::{Diagnostic, Kind, Place, Printable};

/// The most bytes of a line that are shown on each side of the caret.
const CONTEXT: usize = 200;

/// The line and column of a diagnostic about text.
type Position = Option<(usize, usize)>;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum MessageFormat {
    Human,
    Json,
}

/// What became of the functions.
#[derive(Default)]
pub struct Counts {
    pub reallocated: u64,
    /// Those left to Cranelift's allocator, by reason.
    pub fallbacks: BTreeMap<&'static str, u64>,
    /// In the cache.
    pub hits: u64,
    pub misses: u64,
}

pub struct Reporter {
    format: MessageFormat,
}

impl Reporter {
    pub fn new(format: MessageFormat) -> Self {
        Self { format }
    }

    pub fn is_interactive(&self) -> bool {
        self.format == MessageFormat::Human && io::stderr().is_terminal()
    }

    /// Explains the one wait that has nothing to do with the input.
    pub fn announce_runtime(&self, platform: Platform) {
        if self.is_interactive() && link::readiness(platform) == Readiness::OnFirstUse {
            print_line(&format!("Compiling the runtime for {}, once.", platform.triple()));
        }
    }

    pub fn report(&self, diagnostics: &[Diagnostic]) {
        let mut known = None;
        for (index, diagnostic) in diagnostics.iter().enumerate() {
            let place = diagnostic.place.as_ref();
            let position = place.and_then(|place| place.line_and_column_after(known));
            known = place.zip(position).or(known);
            match self.format {
                MessageFormat::Human => {
                    let gap = if index == 0 { "" } else { "\n" };
                    print_line(&format!(
                        "{gap}{}",
                        render(diagnostic, position, &Renderer::styled())
                    ));
                }
                MessageFormat::Json => print_json(&to_json(diagnostic, position)),
            }
        }
    }

    pub fn timings(&self, phases: &[(&str, Duration)], counts: &Counts) {
        for &(phase, elapsed) in phases {
            let seconds = elapsed.as_secs_f64();
            let mut lines = vec![format!("{phase:<10}{:>10.1} ms", seconds * 1e3)];
            let mut timing = json!({ "type": "timing", "phase": phase, "seconds": seconds });
            if phase == "codegen" {
                counts.describe(&mut lines, &mut timing);
            }
            match self.format {
                MessageFormat::Human => print_line(&lines.join("\n  ")),
                MessageFormat::Json => print_json(&timing),
            }
        }
    }
}

impl Counts {
    fn describe(&self, lines: &mut Vec<String>, timing: &mut Value) {
        let Self { reallocated, fallbacks, hits, misses } = self;
        let tried = reallocated + fallbacks.values().sum::<u64>();
        if tried > 0 {
            (timing["reallocated"], timing["fallbacks"]) = (json!(reallocated), json!(fallbacks));
            lines.push(format!("reallocated: {reallocated} of {tried} functions"));
            let line = |(reason, count)| format!("left to Cranelift ({reason}): {count}");
            lines.extend(fallbacks.iter().map(line));
        }
        if hits + misses > 0 {
            (timing["cache_hits"], timing["cache_misses"]) = (json!(hits), json!(misses));
            lines.push(format!("cache hits: {hits} of {} functions", hits + misses));
        }
    }
}

/// One write, so that the messages of builds that run side by side do not interleave.
fn print_line(line: &str) {
    // The colours are dropped unless a terminal wants them, and `NO_COLOR` is honoured.
    let mut text = AutoStream::new(Vec::new(), AutoStream::choice(&io::stderr()));
    // There is nowhere left to report a failure to.
    let _ = writeln!(text, "{line}").and_then(|()| io::stderr().write_all(&text.into_inner()));
}

fn print_json(value: &Value) {
    print_line(&Printable(&value.to_string()).as_json());
}

fn level(diagnostic: &Diagnostic) -> (Level<'static>, &'static str) {
    match diagnostic.kind {
        Kind::Warning => (Level::WARNING, "warning"),
        _ => (Level::ERROR, "error"),
    }
}

fn render(diagnostic: &Diagnostic, position: Position, renderer: &Renderer) -> String {
    let title = level(diagnostic).0.primary_title(Printable(&diagnostic.message).to_string());
    let mut group = Group::with_title(title);
    let mut origins = None;
    if let Some(place) = &diagnostic.place {
        group = match position.zip(excerpt(place)) {
            Some(((line, column), (text, span))) => {
                let name = Printable(&place.source.name).to_string();
                let columns = [text[..span.start].chars().count() + 1, column];
                origins = Some(columns.map(|column| format!("{name}:{line}:{column}\n")));
                let modules = Printable(&place.modules.join(" > ")).to_string();
                let label = (!modules.is_empty()).then(|| format!("in module {modules}"));
                let caret = AnnotationKind::Primary.span(span).label(label);
                group.element(Snippet::source(text).path(name).line_start(line).annotation(caret))
            }
            None => group.element(Origin::path(place.to_string())),
        };
    }
    let notes = diagnostic.notes.iter().map(|note| (Level::NOTE, note));
    for (level, text) in notes.chain(diagnostic.help.iter().map(|help| (Level::HELP, help))) {
        let lines: Vec<_> = text.lines().map(|line| Printable(line).to_string()).collect();
        group = group.element(level.message(lines.join("\n")));
    }
    let rendered = renderer.render(&[group]);
    match origins {
        // The renderer counts the column in the excerpt, which may be cut short or have escapes.
        Some([in_excerpt, in_file]) => rendered.replacen(&in_excerpt, &in_file, 1),
        None => rendered,
    }
}

/// The printable part of the line around a place in text, and the span of the token there.
fn excerpt(place: &Place) -> Option<(String, Range<usize>)> {
    let text = place.source.as_text()?;
    let offset = text.floor_char_boundary(place.offset?);
    let before = &text[text.floor_char_boundary(offset.saturating_sub(CONTEXT))..offset];
    let before = before.rsplit('\n').next()?;
    let after = &text[offset..text.floor_char_boundary(offset + CONTEXT)];
    let after = after.lines().next().unwrap_or_default();
    let token = after.split(|next: char| next.is_whitespace() || "()".contains(next)).next()?;

    // The renderer expands tabs itself.
    let printable = |text: &str| {
        text.split('\t').map(|part| Printable(part).to_string()).collect::<Vec<_>>().join("\t")
    };
    let before = printable(before);
    let span = before.len()..before.len() + printable(token).len();
    Some((before + &printable(after), span))
}

fn to_json(diagnostic: &Diagnostic, position: Position) -> Value {
    let (kind, subject) = match diagnostic.kind {
        Kind::Malformed => ("malformed", None),
        Kind::Invalid => ("invalid", None),
        Kind::Unsupported(feature) => ("unsupported", Some(feature)),
        Kind::Unlinkable => ("unlinkable", None),
        Kind::Limit(limit) => ("limit", Some(limit)),
        Kind::Usage => ("usage", None),
        Kind::Io => ("io", None),
        Kind::Toolchain => ("toolchain", None),
        Kind::Warning => ("warning", None),
        _ => ("internal", None),
    };
    let place = diagnostic.place.as_ref();
    let (line, column) = position.unzip();
    json!({
        "type": "diagnostic",
        "level": level(diagnostic).1,
        "kind": kind,
        "subject": subject,
        "message": diagnostic.message,
        "file": place.map(|place| &place.source.name),
        "offset": place.and_then(|place| place.offset),
        "line": line,
        "column": column,
        "modules": place.map_or(&[][..], |place| &place.modules),
        "notes": diagnostic.notes,
        "help": diagnostic.help,
        "rendered": render(diagnostic, position, &Renderer::plain()),
    })
}
