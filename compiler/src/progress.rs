//! How a caller follows a build.

use std::time::{Duration, Instant};

/// Told of a build's progress, from any thread.
pub trait Progress: Sync {
    /// The phase of this name has ended.
    fn phase_finished(&self, _name: &'static str, _elapsed: Duration) {}

    /// Code generation starts, on this many bytes of wasm.
    fn compilation_started(&self, _bytes: u64) {}

    /// This many more bytes are compiled.
    fn compiled(&self, _bytes: u64) {}

    /// A function was looked for in the cache.
    fn looked_up(&self, _is_hit: bool) {}

    /// On x86-64 at `-O2`: a function's registers were allocated by wasmweld, or else were left to
    /// Cranelift for this reason.
    fn reallocated(&self, _outcome: Result<(), &'static str>) {}
}

/// Ignores it all.
impl Progress for () {}

/// Runs a phase, and reports how long it took.
pub fn timed<T>(progress: &dyn Progress, name: &'static str, phase: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = phase();
    progress.phase_finished(name, start.elapsed());
    result
}
