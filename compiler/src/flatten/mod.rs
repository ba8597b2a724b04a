//! The third phase: the instance graph becomes one [`Unit`].

mod unit;

pub use unit::*;

use crate::error::Result;
use crate::resolve::Graph;

pub fn flatten(_graph: &Graph) -> Result<Unit> {
    todo!()
}
