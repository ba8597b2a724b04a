//! The types that modules define: of functions, structs and arrays, in recursion groups.

use std::collections::BTreeSet;
use std::ops::Range;

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::{HeapType, ReferenceType, ValueType};

/// A defined type. Two ids are equal exactly when the types are: they have the same place in
/// recursion groups that are structurally equal.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeId(u32);
entity_impl!(TypeId, "type");

/// Every defined type of one build. The members of a group have consecutive ids, and refer only to
/// each other and to earlier types. A supertype always comes earlier.
#[derive(Clone, Debug, Default)]
pub struct FunctionTypes {
    types: PrimaryMap<TypeId, (Definition, Group)>,
    /// In a key, the members refer to each other by ids that count down from the highest.
    groups: FxHashMap<Vec<Definition>, Group>,
}

/// A recursion group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Group {
    first: u32,
    length: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Definition {
    pub is_final: bool,
    pub supertype: Option<TypeId>,
    pub composite: CompositeType,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum CompositeType {
    Function(FunctionType),
    Struct(Vec<FieldType>),
    Array(FieldType),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct FunctionType {
    pub parameters: Vec<ValueType>,
    pub results: Vec<ValueType>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FieldType {
    pub storage: StorageType,
    pub mutable: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StorageType {
    I8,
    I16,
    Value(ValueType),
}

impl FunctionTypes {
    /// A function type as Wasm 2.0 has them: final, and alone in its group.
    pub fn intern(&mut self, ty: FunctionType) -> TypeId {
        let composite = CompositeType::Function(ty);
        self.intern_group(vec![Definition { is_final: true, supertype: None, composite }]).get(0)
    }

    /// What the members of the group that is interned next call the one at this position.
    pub fn forthcoming(&self, position: usize) -> TypeId {
        TypeId::new(self.types.len() + position)
    }

    pub fn intern_group(&mut self, members: Vec<Definition>) -> Group {
        let new = Group { first: self.types.len() as u32, length: members.len() as u32 };
        let relative = |id| new.position(id).map_or(id, |position| TypeId(u32::MAX - 1 - position));
        let key = members.iter().map(|member| member.map(relative)).collect();
        *self.groups.entry(key).or_insert_with(|| {
            self.types.extend(members.into_iter().map(|member| (member, new)));
            new
        })
    }

    pub fn definition(&self, id: TypeId) -> &Definition {
        &self.types[id].0
    }

    pub fn group(&self, id: TypeId) -> Group {
        self.types[id].1
    }

    pub fn function(&self, id: TypeId) -> Option<&FunctionType> {
        match &self.definition(id).composite {
            CompositeType::Function(function) => Some(function),
            _ => None,
        }
    }

    /// A struct's fields, or an array's one.
    pub fn fields(&self, id: TypeId) -> &[FieldType] {
        match &self.definition(id).composite {
            CompositeType::Function(_) => &[],
            CompositeType::Struct(fields) => fields,
            CompositeType::Array(element) => std::slice::from_ref(element),
        }
    }

    /// Whether it is a function type that its parameters and results say everything about.
    pub fn is_plain_function(&self, id: TypeId) -> bool {
        let definition = self.definition(id);
        self.function(id).is_some()
            && definition.is_final
            && definition.supertype.is_none()
            && self.group(id).length == 1
            && definition.references().all(|other| other != id)
    }

    /// The groups of `roots` and of the types that they name, directly or not, each after those
    /// that it names. The search stops at the types that are `known`.
    pub fn closure(
        &self,
        roots: impl IntoIterator<Item = TypeId>,
        known: impl Fn(TypeId) -> bool,
    ) -> BTreeSet<Group> {
        let mut pending: Vec<_> = roots.into_iter().collect();
        let mut found = BTreeSet::new();
        while let Some(id) = pending.pop() {
            if !known(id) && found.insert(self.group(id)) {
                pending.extend(self.dependencies(self.group(id)));
            }
        }
        found
    }

    /// The types outside a group that its members name.
    pub fn dependencies(&self, group: Group) -> impl Iterator<Item = TypeId> {
        let named = group.members().flat_map(|member| self.definition(member).references());
        named.filter(move |&id| group.position(id).is_none())
    }
}

/// For a type that is known to be a function's.
impl std::ops::Index<TypeId> for FunctionTypes {
    type Output = FunctionType;

    fn index(&self, id: TypeId) -> &FunctionType {
        self.function(id).expect("validation requires a function type")
    }
}

impl Group {
    pub fn members(self) -> impl ExactSizeIterator<Item = TypeId> + Clone {
        self.ids().map(TypeId)
    }

    pub fn get(self, position: u32) -> TypeId {
        TypeId(self.first + position)
    }

    pub fn position(self, id: TypeId) -> Option<u32> {
        self.ids().contains(&id.0).then(|| id.0 - self.first)
    }

    fn ids(self) -> Range<u32> {
        self.first..self.first + self.length
    }
}

impl Definition {
    /// The defined types that it names.
    pub fn references(&self) -> impl Iterator<Item = TypeId> {
        self.composite.values().filter_map(ValueType::referenced).chain(self.supertype)
    }

    fn map(&self, rename: impl Fn(TypeId) -> TypeId) -> Self {
        let value = |&ty: &ValueType| match ty {
            ValueType::Reference(ReferenceType { nullable, heap: HeapType::Concrete(id) }) => {
                ValueType::Reference(ReferenceType {
                    nullable,
                    heap: HeapType::Concrete(rename(id)),
                })
            }
            _ => ty,
        };
        let field = |&field: &FieldType| match field.storage {
            StorageType::Value(ty) => {
                FieldType { storage: StorageType::Value(value(&ty)), ..field }
            }
            _ => field,
        };
        let composite = match &self.composite {
            CompositeType::Function(function) => CompositeType::Function(FunctionType {
                parameters: function.parameters.iter().map(value).collect(),
                results: function.results.iter().map(value).collect(),
            }),
            CompositeType::Struct(fields) => {
                CompositeType::Struct(fields.iter().map(field).collect())
            }
            CompositeType::Array(element) => CompositeType::Array(field(element)),
        };
        Self { is_final: self.is_final, supertype: self.supertype.map(&rename), composite }
    }
}

impl CompositeType {
    /// The types of its parameters and results, or of its fields once they are read.
    pub fn values(&self) -> impl Iterator<Item = ValueType> {
        let (parameters, results, fields): (&[_], &[_], &[_]) = match self {
            Self::Function(function) => (&function.parameters, &function.results, &[]),
            Self::Struct(fields) => (&[], &[], fields),
            Self::Array(element) => (&[], &[], std::slice::from_ref(element)),
        };
        let fields = fields.iter().map(|field| field.storage.unpacked());
        parameters.iter().chain(results).copied().chain(fields)
    }
}

impl StorageType {
    pub fn unpacked(self) -> ValueType {
        match self {
            Self::I8 | Self::I16 => ValueType::I32,
            Self::Value(ty) => ty,
        }
    }
}
