//! Compares a text with an edited copy, by lines and by words.

use similar::{Algorithm, TextDiff};

fn main() {
    let old = guests::text();
    let new = old.replace("must", "has to").replace("the same", "one");
    for algorithm in [Algorithm::Myers, Algorithm::Patience] {
        let mut settings = TextDiff::configure();
        settings.algorithm(algorithm);
        let (lines, words) = (settings.diff_lines(&old, &new), settings.diff_words(&old, &new));
        guests::report(lines.unified_diff().to_string().as_bytes());
        guests::report(words.unified_diff().to_string().as_bytes());
    }
}
