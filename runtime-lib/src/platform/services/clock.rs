//! Clocks. Each system gives them `now` and `resolution`, in nanoseconds.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Clock {
    Realtime,
    Monotonic,
    ProcessTime,
    ThreadTime,
}
