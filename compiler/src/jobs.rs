//! How many threads a build uses: `-j`, or the cores, but no more than Make's jobserver allows.

use std::num::NonZeroUsize;
use std::sync::OnceLock;

use crate::error::{Diagnostic, Kind, Result};

/// Cranelift recurses over some expressions.
const STACK_SIZE: usize = 16 << 20;

/// Runs `work` in a pool of its own. The jobserver's tokens are held until it ends.
pub fn run<T: Send>(
    jobs: Option<NonZeroUsize>,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    let wanted =
        jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    // A process has one token to begin with. Waiting for more could hold up the whole build.
    let tokens = jobserver().map(|client| {
        let free = std::iter::from_fn(|| client.try_acquire().ok().flatten());
        free.take(wanted - 1).collect::<Vec<_>>()
    });
    let threads = tokens.as_ref().map_or(wanted, |tokens| tokens.len() + 1);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_SIZE).build();
    let pool =
        pool.map_err(|error| Diagnostic::new(Kind::Io, format!("cannot start threads: {error}")))?;
    pool.install(work)
}

fn jobserver() -> Option<&'static jobserver::Client> {
    static CLIENT: OnceLock<Option<jobserver::Client>> = OnceLock::new();
    // SAFETY: the descriptors that the environment names are checked to be pipes, are duplicated
    // and not taken over, and are opened once in a process.
    CLIENT.get_or_init(|| unsafe { jobserver::Client::from_env_ext(true) }.client.ok()).as_ref()
}
