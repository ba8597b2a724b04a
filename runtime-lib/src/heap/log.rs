//! A line on standard error for each collection, if the environment asks for that.

use crate::platform::services::Clock;
use crate::printer::Printer;

pub struct Log {
    is_wanted: bool,
}

impl Log {
    pub fn new(is_wanted: bool) -> Log {
        Log { is_wanted }
    }

    /// The time in nanoseconds, if it will be needed.
    pub fn start(&self) -> Option<u64> {
        self.is_wanted.then(|| Clock::Monotonic.now().ok())?
    }

    pub fn finish(&self, generation: &str, started: Option<u64>, before: usize, after: usize) {
        if let Some((started, finished)) = started.zip(self.start()) {
            let out = &mut Printer::new(Printer::STANDARD_ERROR);
            out.text("gc: ").text(generation).text(" ").decimal(before >> 10).text(" KiB -> ");
            out.decimal(after >> 10).text(" KiB in ").decimal((finished - started) as usize / 1000);
            out.text(" us\n").flush();
        }
    }
}
