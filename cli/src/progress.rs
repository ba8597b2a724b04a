//! Follows a build for the user: a progress bar on a terminal, and `--timings`.

use std::sync::{Mutex, MutexGuard, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use clap::Args;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use wasmweld_compiler::Progress;

use crate::report::{Counts, Reporter};

/// Work that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_secs(1);
const REDRAW: Duration = Duration::from_millis(100);

#[derive(Args)]
pub struct Timings {
    /// Print the time that each phase took
    #[arg(long)]
    timings: bool,
}

pub struct Monitor {
    bar: ProgressBar,
    phases: Mutex<Vec<(&'static str, Duration)>>,
    counts: Mutex<Counts>,
}

impl Timings {
    /// Runs `work`, and leaves the terminal clean for whatever is printed next.
    pub fn monitor<T>(&self, reporter: &Reporter, work: impl FnOnce(&Monitor) -> T) -> T {
        let start = Instant::now();
        let bar = ProgressBar::hidden().with_style(style("{spinner} Preparing {elapsed}"));
        let monitor = Monitor { bar, phases: Mutex::default(), counts: Mutex::default() };
        let result = thread::scope(|scope| {
            // Dropping the sender ends the drawing.
            let (_working, finished) = mpsc::channel();
            if reporter.is_interactive() {
                scope.spawn(|| draw(&monitor.bar, finished));
            }
            work(&monitor)
        });
        if self.timings {
            monitor.phase_finished("total", start.elapsed());
            reporter.timings(&lock(&monitor.phases), &lock(&monitor.counts));
        }
        result
    }
}

impl Monitor {
    pub fn phase<T>(&self, name: &'static str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.phase_finished(name, start.elapsed());
        result
    }
}

impl Progress for Monitor {
    fn phase_finished(&self, name: &'static str, elapsed: Duration) {
        lock(&self.phases).push((name, elapsed));
    }

    fn compilation_started(&self, bytes: u64) {
        self.bar.set_length(bytes);
        self.bar.set_style(style("{spinner} Compiling [{wide_bar}] {percent:>3}% {elapsed}"));
    }

    fn compiled(&self, bytes: u64) {
        self.bar.inc(bytes);
    }

    fn looked_up(&self, is_hit: bool) {
        let mut counts = lock(&self.counts);
        if is_hit { counts.hits += 1 } else { counts.misses += 1 }
    }

    fn reallocated(&self, outcome: Result<(), &'static str>) {
        let mut counts = lock(&self.counts);
        match outcome {
            Ok(()) => counts.reallocated += 1,
            Err(reason) => *counts.fallbacks.entry(reason).or_default() += 1,
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect("nothing panics with the lock")
}

fn draw(bar: &ProgressBar, finished: mpsc::Receiver<()>) {
    let lasts = |time| finished.recv_timeout(time) == Err(mpsc::RecvTimeoutError::Timeout);
    if lasts(PATIENCE) {
        bar.set_draw_target(ProgressDrawTarget::stderr());
        while lasts(REDRAW) {
            bar.tick();
        }
        bar.finish_and_clear();
    }
}

fn style(template: &str) -> ProgressStyle {
    let style = ProgressStyle::with_template(template).expect("the template is well formed");
    style.progress_chars("=> ").tick_chars("-\\|/ ")
}
