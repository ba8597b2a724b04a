//! Gives each instance a name of its own, for symbols, backtraces and `inspect`.

use std::path::Path;

use rustc_hash::FxHashMap;

/// A longer name loses its start, or a chain of instances would take quadratic space.
const LONGEST: usize = 120;

#[derive(Default)]
pub(super) struct InstanceNames {
    /// How often each name has been asked for.
    uses: FxHashMap<String, u32>,
}

impl InstanceNames {
    /// `parent.name`, with a number if that is taken.
    pub fn claim(&mut self, parent: Option<&str>, name: &str) -> String {
        let name = tail(name);
        let wanted = match parent {
            Some(parent) => tail(&format!("{parent}.{name}")).to_owned(),
            None => name.to_owned(),
        };
        let mut candidate = wanted.clone();
        while self.uses.contains_key(&candidate) {
            let uses = self.uses.get_mut(&wanted).expect("it was the first candidate");
            *uses += 1;
            candidate = format!("{wanted}#{uses}");
        }
        self.uses.insert(candidate.clone(), 1);
        candidate
    }
}

fn tail(name: &str) -> &str {
    &name[name.ceil_char_boundary(name.len().saturating_sub(LONGEST))..]
}

/// A file's name without its directory, on which the output must not depend, or its extension.
pub(super) fn stem(path: &str) -> &str {
    Path::new(path).file_stem().and_then(|stem| stem.to_str()).unwrap_or(path)
}
