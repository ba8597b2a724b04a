//! What an executable starts with.

use crate::grants::Strings;

pub struct Process {
    pub arguments: Strings,
    pub environment: Strings,
    pub page_size: usize,
    /// As [`capabilities`](super::capabilities) gives them to a library.
    pub capabilities: Option<usize>,
    /// What was added to the addresses in the executable's file.
    pub load_bias: usize,
}
