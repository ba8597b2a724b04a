//! The whole program, as one function's compilation sees it.

use cranelift_codegen::isa::TargetIsa;

use super::layout::Layout;
use crate::analyze::Plan;
use crate::flatten::Unit;
use crate::interface::Interface;
use crate::options::Options;

/// What every function's compilation reads.
#[derive(Clone, Copy)]
pub struct Environment<'a> {
    pub unit: &'a Unit,
    pub plan: &'a Plan,
    pub interface: &'a Interface,
    pub options: &'a Options,
    pub layout: &'a Layout,
    pub isa: &'a dyn TargetIsa,
}
