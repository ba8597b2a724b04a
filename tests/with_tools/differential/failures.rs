//! Keeps the input of each failure, so that a long run goes on and reports them all.

use std::path::Path;

use wasmweld_tests::{Scratch, tools};

#[derive(Default)]
pub struct Failures(usize);

impl Failures {
    /// `wasmweld COMMAND FILE OPTIONS` went wrong. What else is named like `file` is kept too.
    pub fn add(&mut self, scratch: &Scratch, [command, file, options]: [&str; 3], what: &str) {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("differential");
        std::fs::create_dir_all(&folder).unwrap();
        for name in scratch.files() {
            if Path::new(&name).file_stem() == Path::new(file).file_stem() {
                std::fs::copy(scratch.path(&name), folder.join(&name)).unwrap();
            }
        }
        let (wasmweld, kept) = (tools::wasmweld().display(), folder.join(file));
        println!("FAILED: {wasmweld} {command} {} {options}", kept.display());
        what.lines().take(6).for_each(|line| println!("    {line}"));
        self.0 += 1;
    }

    pub fn count(&self) -> usize {
        self.0
    }

    #[track_caller]
    pub fn assert_none(&self) {
        assert!(self.0 == 0, "{} runs failed; the command of each is printed above", self.0);
    }
}
