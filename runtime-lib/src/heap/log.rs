//! A line on standard error for each pause, if the environment asks for that.

use crate::platform::services::Clock;
use crate::printer::Printer;

/// A generation's size before and after it was collected.
pub type Change = [usize; 2];

pub struct Log {
    is_wanted: bool,
}

impl Log {
    pub fn new(is_wanted: bool) -> Log {
        Log { is_wanted }
    }

    /// The time in nanoseconds, if it will be needed.
    pub fn now(&self) -> Option<u64> {
        self.is_wanted.then(|| Clock::Monotonic.now().ok())?
    }

    pub fn write(&self, started: Option<u64>, young: Change, old: Option<Change>) {
        let Some((started, finished)) = started.zip(self.now()) else { return };
        let out = &mut Printer::new(Printer::STANDARD_ERROR);
        out.text("gc: ").decimal((finished - started) as usize / 1000).text(" us");
        for (name, change) in [(", young ", Some(young)), (", old ", old)] {
            if let Some([before, after]) = change {
                out.text(name).decimal(before >> 10).text(" -> ").decimal(after >> 10).text(" KiB");
            }
        }
        out.text("\n").flush();
    }
}
