//! What is measured, a file each. These gather samples, and `report` presents them.

pub mod caching;
pub mod collection;
pub mod compilation;
pub mod embedding;
pub mod instructions;
pub mod run_time;
pub mod shipping;
pub mod start_up;
pub mod threads;

/// One figure, and what it is set against.
pub struct Comparison {
    pub title: &'static str,
    pub figures: [f64; 2],
    /// They are in bytes, and not seconds.
    pub are_sizes: bool,
}

impl Comparison {
    fn times(title: &'static str, ours: f64, theirs: f64) -> Self {
        Self { title, figures: [ours, theirs], are_sizes: false }
    }

    fn sizes(title: &'static str, ours: u64, theirs: u64) -> Self {
        Self { title, figures: [ours as f64, theirs as f64], are_sizes: true }
    }
}
