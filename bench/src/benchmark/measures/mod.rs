//! What is measured, a file each. These gather samples, and `report` presents them.

pub mod collection;
pub mod compilation;
pub mod embedding;
pub mod run_time;
pub mod start_up;
