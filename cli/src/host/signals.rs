//! Holds back the signals that end the process, for as long as it has temporary files to remove.

use std::sync::atomic::{AtomicI32, Ordering};

use libc::{SIG_IGN, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ, c_int, sighandler_t};

static PENDING: AtomicI32 = AtomicI32::new(0);
static CHILD: AtomicI32 = AtomicI32::new(0);

/// A signal that arrives while this lives takes effect when it is dropped.
pub struct Deferral {
    previous: [(c_int, sighandler_t); 5],
}

impl Deferral {
    pub fn begin() -> Self {
        let previous = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ].map(|signal| {
            let previous = install(signal, record as *const () as sighandler_t);
            if previous == SIG_IGN {
                install(signal, SIG_IGN);
            }
            (signal, previous)
        });
        Self { previous }
    }

    pub fn is_interrupted(&self) -> bool {
        PENDING.load(Ordering::SeqCst) != 0
    }

    /// Passes signals on to a child, which would otherwise keep this process waiting.
    pub fn forward_to(&self, child: &std::process::Child) {
        CHILD.store(child.id().cast_signed(), Ordering::SeqCst);
        if self.is_interrupted() {
            record(PENDING.load(Ordering::SeqCst));
        }
    }
}

impl Drop for Deferral {
    fn drop(&mut self) {
        for (signal, handler) in self.previous {
            install(signal, handler);
        }
        CHILD.store(0, Ordering::SeqCst);
        if self.is_interrupted() {
            // SAFETY: `raise` touches no memory of ours.
            unsafe { libc::raise(PENDING.swap(0, Ordering::SeqCst)) };
        }
    }
}

fn install(signal: c_int, handler: sighandler_t) -> sighandler_t {
    // SAFETY: the handler is `record`, which is async-signal-safe, or the one that it replaced.
    unsafe { libc::signal(signal, handler) }
}

extern "C" fn record(signal: c_int) {
    let child = CHILD.load(Ordering::SeqCst);
    match signal {
        // The write that passed the limit on a file's size fails, and is reported as such.
        SIGXFSZ => {}
        // The terminal sends these to the child too, and a debugger is meant to survive them.
        SIGINT | SIGQUIT if child != 0 => {}
        _ => {
            PENDING.store(signal, Ordering::SeqCst);
            if child != 0 {
                // SAFETY: `kill` is async-signal-safe, and touches no memory of ours.
                unsafe { libc::kill(child, signal) };
            }
        }
    }
}
