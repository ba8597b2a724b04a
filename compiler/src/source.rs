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

impl Source {
    /// Bytes that are to be decoded as a binary, whatever they look like.
    pub fn binary(name: &str, bytes: Vec<u8>) -> Arc<Self> {
        Arc::new(Self { name: name.to_owned(), path: None, bytes: bytes.into(), is_text: false })
    }

    pub fn text(name: &str, text: String) -> Arc<Self> {
        let bytes = text.into_bytes().into();
        Arc::new(Self { name: name.to_owned(), path: None, bytes, is_text: true })
    }

    /// The contents, if they are text. Takes time in proportion to their length.
    pub fn as_text(&self) -> Option<&str> {
        self.is_text.then(|| str::from_utf8(&self.bytes).ok()).flatten()
    }
}

#[derive(Clone, Debug)]
pub struct Place {
    pub source: Arc<Source>,
    /// Into [`Source::bytes`]. `None` when the whole file is meant.
    pub offset: Option<usize>,
    /// The nested modules that enclose it, outermost first.
    pub modules: Vec<String>,
}

impl Place {
    pub fn whole_file(source: &Arc<Source>) -> Self {
        Self { source: source.clone(), offset: None, modules: Vec::new() }
    }

    /// Another position in the same module.
    pub fn with_offset(&self, offset: usize) -> Self {
        Self { offset: Some(offset), ..self.clone() }
    }
}
