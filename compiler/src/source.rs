//! An input file, and a place in one.

use std::sync::Arc;

/// The contents of one input. Text has been decoded to UTF-8.
#[derive(Debug)]
pub struct Source {
    /// The path as the user wrote it, for messages.
    pub name: String,
    /// Where it was read from, unless that was a pipe or memory.
    pub path: Option<std::path::PathBuf>,
    pub bytes: Arc<[u8]>,
    pub is_text: bool,
}

#[derive(Clone, Debug)]
pub struct Place {
    pub source: Arc<Source>,
    /// Into [`Source::bytes`]. `None` when the whole file is meant.
    pub offset: Option<usize>,
    /// The nested modules that enclose it, outermost first.
    pub modules: Vec<String>,
}
