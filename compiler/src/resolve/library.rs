//! What a library's interface needs to know beyond the types of its core functions.

use crate::types::TypeId;
use crate::wit::World;

#[derive(Clone, Debug, Default)]
pub struct Library {
    /// The exports that add a host's function to a table, by position, and that function's type.
    pub callbacks: Vec<(usize, TypeId)>,
    /// The root's, if that is a component.
    pub world: Option<World>,
}
