//! The second phase: every import is bound, which gives the graph of instances.

use std::path::PathBuf;
use std::sync::Arc;

use crate::error::Result;
use crate::options::Options;
use crate::read::{Module, Types};

pub fn resolve(_root: Arc<Module>, _types: Types, _options: &Options) -> Result<Graph> {
    todo!()
}

pub struct Graph {
    /// Every file that was read, the root's first.
    pub files: Vec<PathBuf>,
}
