//! Descriptions of the instance graph.

pub use crate::error::Printable;
