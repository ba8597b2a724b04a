//! The core of a module: an ordinary, valid module whose imports stand for the imports and aliases
//! of the original. Its indices are the ones that its function bodies use.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use crate::read::{ExternKind, ExternType};
use crate::source::Source;
use crate::types::{GlobalType, MemoryType, TableType, TypeId};

#[derive(Debug)]
pub struct Core {
    pub source: Arc<Source>,
    /// What every range here points into. For a plain binary, the file itself.
    pub bytes: Arc<[u8]>,
    /// The part of `bytes` that holds this module.
    pub range: Range<usize>,
    /// `None` where the original has a module or instance type.
    pub types: Vec<Option<TypeId>>,
    pub imports: Vec<ExternType>,
    /// These lists hold definitions only; an index space starts with the imports of its kind.
    pub functions: Vec<CoreFunction>,
    pub tables: Vec<(TableType, Option<Expression>)>,
    pub memories: Vec<MemoryType>,
    pub globals: Vec<(GlobalType, Expression)>,
    pub tags: Vec<TypeId>,
    pub element_segments: Vec<CoreElementSegment>,
    pub data_segments: Vec<CoreDataSegment>,
    pub start: Option<u32>,
    pub gc: GcUse,
    /// From the name section, by index.
    pub names: HashMap<CoreItem, String>,
    /// Each custom section's name and contents.
    pub custom_sections: Vec<(String, Range<usize>)>,
    /// Where the code section's contents start. DWARF addresses count from here.
    pub code_start: usize,
    /// Added to a position in the code section, gives its offset in the user's binary.
    pub code_shift: i64,
    /// For text: the position in `bytes` of each instruction and each entry of a section, and its
    /// offset in the source; sorted.
    pub text_offsets: Vec<(u32, u32)>,
}

/// How much of the GC proposal a module or a program uses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum GcUse {
    #[default]
    Nothing,
    /// Any of its types or instructions.
    Objects,
    /// Also conversions between `anyref` and `externref`.
    Conversions,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CoreItem {
    Function(u32),
    Table(u32),
    Memory(u32),
    Global(u32),
    Tag(u32),
}

impl CoreItem {
    pub fn kind(self) -> ExternKind {
        match self {
            Self::Function(_) => ExternKind::Function,
            Self::Table(_) => ExternKind::Table,
            Self::Memory(_) => ExternKind::Memory,
            Self::Global(_) => ExternKind::Global,
            Self::Tag(_) => ExternKind::Tag,
        }
    }

    pub fn index(self) -> u32 {
        let (Self::Function(index)
        | Self::Table(index)
        | Self::Memory(index)
        | Self::Global(index)
        | Self::Tag(index)) = self;
        index
    }
}

#[derive(Debug)]
pub struct CoreFunction {
    pub ty: TypeId,
    /// Its locals and instructions.
    pub body: Range<usize>,
    /// The position in `bytes` of each hinted branch, and whether it is likely taken; sorted.
    pub branch_hints: Vec<(usize, bool)>,
}

/// A constant expression, with its `end`.
#[derive(Clone, Debug)]
pub struct Expression(pub Range<usize>);

#[derive(Debug)]
pub enum SegmentMode {
    Active { index: u32, offset: Expression },
    Passive,
    Declared,
}

#[derive(Debug)]
pub struct CoreElementSegment {
    pub ty: crate::types::ReferenceType,
    pub mode: SegmentMode,
    pub elements: Elements,
}

#[derive(Debug)]
pub enum Elements {
    Functions(Vec<u32>),
    Expressions(Vec<Expression>),
}

#[derive(Debug)]
pub struct CoreDataSegment {
    pub mode: SegmentMode,
    pub bytes: Range<usize>,
}
