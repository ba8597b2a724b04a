//! The component model's value types, and how the canonical ABI lays them out.

mod display;
pub mod names;
pub mod world;

use std::sync::Arc;

use indexmap::IndexMap;

pub use display::Spelling;
pub use world::World;

/// A parameter list with more core values than this travels in memory.
pub const MOST_FLAT: usize = 16;

/// In what is read from a file, a number that each instance binds. Afterwards, the resource itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Resource(pub u32);

/// Types that name another share it, so one is no larger than its definition.
pub type Type = Arc<Definition>;

#[derive(Debug)]
pub struct Definition {
    pub kind: Kind,
    /// What an import or an export calls it. It plays no part in equality.
    pub name: Option<TypeName>,
    pub size: u32,
    pub alignment: u32,
    /// Its core values, unless there are more than [`MOST_FLAT`].
    pub flat: Option<Vec<Core>>,
    pub has_resources: bool,
    pub has_borrows: bool,
    /// Any bytes make a value, and none is padding, so it can be copied whole.
    pub is_plain: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TypeName {
    /// `None` for one that the world itself names.
    pub interface: Option<String>,
    pub is_exported: bool,
    pub name: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    Bool,
    Integer {
        bytes: u32,
        is_signed: bool,
    },
    Float {
        bytes: u32,
    },
    Char,
    String,
    List(Type),
    /// A tuple's fields have empty names.
    Record(Vec<(String, Type)>),
    Variant(Form, Vec<(String, Option<Type>)>),
    Flags(Vec<String>),
    Own(Resource),
    Borrow(Resource),
}

/// How a variant is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Variant,
    Enum,
    Option,
    Result,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Core {
    I32,
    I64,
    F32,
    F64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FunctionType {
    /// A record.
    pub parameters: Type,
    /// A tuple of one or none.
    pub results: Type,
}

/// The type of an import or an export.
#[derive(Clone, Debug)]
pub enum ItemType {
    Function(FunctionType),
    Instance(Arc<IndexMap<String, ItemType>>),
    Resource(Resource),
    Value(Type),
    /// The type of a function, an instance or a component, which means nothing at run time.
    OtherType,
    Module,
    Component,
}

impl PartialEq for Definition {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind
    }
}

impl Eq for Definition {}

impl Definition {
    /// Validation has bounded every size.
    pub fn new(kind: Kind, name: Option<TypeName>) -> Type {
        let scalar = |bytes, core| (bytes, bytes, Some(vec![core]));
        let alignment = kind.parts().map(|part| part.alignment).max().unwrap_or(1);
        let (size, alignment, flat) = match &kind {
            Kind::Bool => scalar(1, Core::I32),
            &Kind::Integer { bytes, .. } => {
                scalar(bytes, if bytes == 8 { Core::I64 } else { Core::I32 })
            }
            &Kind::Float { bytes } => scalar(bytes, if bytes == 8 { Core::F64 } else { Core::F32 }),
            Kind::Char | Kind::Own(_) | Kind::Borrow(_) => scalar(4, Core::I32),
            Kind::Flags(labels) => {
                scalar((labels.len() as u32).div_ceil(8).next_power_of_two(), Core::I32)
            }
            Kind::String | Kind::List(_) => (8, 4, Some(vec![Core::I32; 2])),
            Kind::Record(fields) => {
                let end = offsets(fields).last().map_or(0, |(offset, (_, ty))| offset + ty.size);
                let flat: Option<Vec<_>> = kind.parts().map(|part| part.flat.clone()).collect();
                (end.next_multiple_of(alignment), alignment, flat.map(|it| it.concat()))
            }
            Kind::Variant(_, cases) => {
                let alignment = alignment.max(tag_size(cases.len()));
                let largest = kind.parts().map(|part| part.size).max().unwrap_or(0);
                ((alignment + largest).next_multiple_of(alignment), alignment, join(&kind))
            }
        };
        let is_plain = match &kind {
            Kind::Integer { .. } | Kind::Float { .. } => true,
            Kind::Record(_) => {
                kind.parts().all(|part| part.is_plain)
                    && kind.parts().map(|part| part.size).sum::<u32>() == size
            }
            _ => false,
        };
        let has_borrows = matches!(kind, Kind::Borrow(_)) || kind.parts().any(|it| it.has_borrows);
        let has_resources =
            has_borrows || matches!(kind, Kind::Own(_)) || kind.parts().any(|it| it.has_resources);
        let flat = flat.filter(|flat| flat.len() <= MOST_FLAT);
        Arc::new(Self { kind, name, size, alignment, flat, has_resources, has_borrows, is_plain })
    }

    /// Of a record; otherwise none.
    pub fn fields(&self) -> &[(String, Type)] {
        if let Kind::Record(fields) = &self.kind { fields } else { &[] }
    }

    /// Where a variant's payload starts. Every alignment is a power of two, so it is that.
    pub fn payload_offset(&self) -> u32 {
        self.alignment
    }
}

impl Kind {
    /// The types that it names directly.
    pub fn parts(&self) -> Box<dyn Iterator<Item = &Type> + '_> {
        match self {
            Self::List(element) => Box::new([element].into_iter()),
            Self::Record(fields) => Box::new(fields.iter().map(|(_, ty)| ty)),
            Self::Variant(_, cases) => Box::new(cases.iter().filter_map(|(_, ty)| ty.as_ref())),
            _ => Box::new([].into_iter()),
        }
    }
}

impl FunctionType {
    pub fn result(&self) -> Option<&Type> {
        self.results.fields().first().map(|(_, ty)| ty)
    }
}

/// Each field of a record, after its offset.
pub fn offsets(fields: &[(String, Type)]) -> impl Iterator<Item = (u32, &(String, Type))> {
    fields.iter().scan(0u32, |end, field| {
        let offset = end.next_multiple_of(field.1.alignment);
        *end = offset + field.1.size;
        Some((offset, field))
    })
}

/// The bytes of a variant's discriminant.
pub fn tag_size(cases: usize) -> u32 {
    match cases {
        ..=0x100 => 1,
        0x101..=0x1_0000 => 2,
        _ => 4,
    }
}

/// A variant's discriminant, then values wide enough for those of any case.
fn join(variant: &Kind) -> Option<Vec<Core>> {
    let mut joined = vec![Core::I32];
    for case in variant.parts() {
        for (index, &core) in (1..).zip(case.flat.as_ref()?) {
            match joined.get_mut(index) {
                None => joined.push(core),
                Some(known) if *known == core => {}
                Some(known @ (Core::I32 | Core::F32)) if matches!(core, Core::I32 | Core::F32) => {
                    *known = Core::I32
                }
                Some(known) => *known = Core::I64,
            }
        }
    }
    Some(joined)
}
