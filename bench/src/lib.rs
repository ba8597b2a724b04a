//! Real programs, and how to build them. The benchmark measures them, and the tests run some.

pub mod cache;
pub mod process;
pub mod recipes;
pub mod tools;
