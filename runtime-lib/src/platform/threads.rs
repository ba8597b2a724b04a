//! Native threads, and sleeping until a word changes.
//!
//! Each system's `threads` has the same items:
//!
//! | Item | Job |
//! | --- | --- |
//! | `sleep_on` | sleeps if a word has a value, until it is woken or a time has passed. It may return early. |
//! | `wake` | wakes at least one thread that sleeps on a word. The word need not exist any more. |
//! | `Thread` | starts a [`Body`], and waits for its end. It must not move in between. |

pub use super::system::threads::{Thread, sleep_on, wake};

/// What a thread runs. Its result means nothing.
pub type Body = unsafe extern "C" fn(usize) -> usize;

/// The addresses of `pthread_create` and `pthread_join`, or zeros. Only Linux is given them.
#[derive(Clone, Copy)]
#[cfg_attr(not(target_os = "linux"), expect(dead_code))]
pub struct HostThreads {
    pub create: usize,
    pub join: usize,
}
