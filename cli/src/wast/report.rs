//! What became of each directive, and the text that sums it up.

use std::collections::BTreeMap;
use std::fmt;

use wasmweld_compiler::{Error, Printable, Source};

#[derive(Clone)]
pub enum Verdict {
    Passed,
    Failed(String),
    /// It needs the proposal of this name.
    Skipped(&'static str),
}

/// A verdict, and the offset of its directive in the script.
pub type Judged = (usize, Verdict);

impl Verdict {
    /// Passes if `holds`.
    pub fn unless(holds: bool, reason: impl FnOnce() -> String) -> Self {
        if holds { Self::Passed } else { Self::Failed(reason()) }
    }
}

/// An error's diagnostics, on one line.
pub fn describe(error: &Error) -> String {
    let descriptions = error.diagnostics.iter().map(|diagnostic| {
        let place = diagnostic.place.iter().map(|place| format!(" (at {place})"));
        let help = diagnostic.notes.iter().chain(&diagnostic.help).map(|help| format!("; {help}"));
        [diagnostic.message.clone()].into_iter().chain(place).chain(help).collect::<String>()
    });
    descriptions.collect::<Vec<_>>().join("; ")
}

#[derive(Default)]
pub struct Report {
    lines: Vec<String>,
    passed: usize,
    failed: usize,
    skipped: usize,
}

impl Report {
    pub fn has_failures(&self) -> bool {
        self.failed > 0
    }

    pub(super) fn add_script(&mut self, script: &Source, mut verdicts: Vec<Judged>) {
        verdicts.sort_by_key(|&(offset, _)| offset);
        let mut skipped = BTreeMap::<&str, usize>::new();
        let (mut line, mut counted) = (1, 0);
        for (offset, verdict) in verdicts {
            match verdict {
                Verdict::Passed => self.passed += 1,
                Verdict::Skipped(proposal) => *skipped.entry(proposal).or_default() += 1,
                Verdict::Failed(reason) => {
                    line += script.bytes[counted..offset].iter().filter(|&&b| b == b'\n').count();
                    counted = offset;
                    self.failed += 1;
                    self.lines.push(format!("{}:{line}: failed: {reason}", script.name));
                }
            }
        }
        for (proposal, count) in skipped {
            self.skipped += count;
            let name = &script.name;
            self.lines.push(format!("{name}: skipped {count} for lack of the {proposal} proposal"));
        }
    }

    pub(super) fn add_unreadable(&mut self, error: &Error) {
        self.failed += 1;
        self.lines.push(format!("failed: {}", describe(error)));
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.lines.iter().try_for_each(|line| writeln!(f, "{}", Printable(line)))?;
        writeln!(f, "{} passed, {} failed, {} skipped", self.passed, self.failed, self.skipped)
    }
}
