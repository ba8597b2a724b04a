//! How objects lie in the heap: their headers, their fields, and the places of the constant ones.

use std::collections::BTreeSet;
use std::ops::Range;

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;
use wasmweld_runtime::abi::heap::{
    ALIGNMENT, ELEMENTS_OFFSET, FIRST_OBJECT, HEADER_SIZE, HOST_BOX_SIZE,
};

use super::numbering::number;
use crate::error::Result;
use crate::flatten::{Object, ObjectId, TagId, Unit};
use crate::limits::CONSTANT_OBJECTS;
use crate::types::{FieldType, HeapType, StorageType, TypeId, ValueType};

#[derive(Debug)]
pub struct Objects {
    /// A header is twice an index into this. First comes the box for a host's pointer.
    pub shapes: Vec<Shape>,
    /// The indices of each type's shape and its subtypes'.
    types: FxHashMap<TypeId, Range<u32>>,
    structs: Range<u32>,
    arrays: Range<u32>,
    /// One for each tag.
    exceptions: Range<u32>,
    /// They ascend. Before them lies an empty box, whose header a cast reads in place of null's.
    pub constants: PrimaryMap<ObjectId, u32>,
    pub constants_end: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Shape {
    pub header: u32,
    /// For an array, without its elements.
    pub size: u32,
    /// An array's one field is its first element.
    pub fields: Vec<Field>,
    pub is_array: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub ty: FieldType,
    pub form: Form,
    pub offset: u32,
    pub size: u32,
}

/// What a field holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Its value, little-endian.
    Bits,
    /// A reference that the collector follows.
    Managed,
    /// A function's tag.
    Function,
}

impl Objects {
    pub(super) fn new(unit: &Unit) -> Result<Self> {
        let declared =
            unit.instances.values().flat_map(|it| it.core.types.iter().flatten().copied());
        let declared: BTreeSet<_> = declared.collect();
        let (mut types, mut next) = (FxHashMap::default(), 1);
        let [structs, arrays] = [HeapType::Struct, HeapType::Array].map(|kind| {
            let is_member = |&ty: &TypeId| unit.types.abstracted(HeapType::Concrete(ty)) == kind;
            let (members, first) = (declared.iter().copied().filter(is_member).collect(), next);
            types.extend(number(&unit.types, &members, |_| 1, &mut next));
            first..next
        });

        let mut shapes = vec![Shape { size: HOST_BOX_SIZE, ..Shape::default() }; next as usize];
        for (&ty, &Range { start, .. }) in &types {
            shapes[start as usize] = match unit.types.fields(ty) {
                &[element] if arrays.contains(&start) => Shape::of_array(unit, start, element),
                fields => Shape::of_struct(unit, start, fields.iter().copied()),
            };
        }
        for (index, tag) in (next..).zip(unit.tags.values()) {
            let field = |&ty| FieldType { storage: StorageType::Value(ty), mutable: false };
            shapes.push(Shape::of_struct(
                unit,
                index,
                unit.types[tag.ty].parameters.iter().map(field),
            ));
        }
        let exceptions = next..shapes.len() as u32;

        let (constants, constants_end) = (PrimaryMap::new(), FIRST_OBJECT + HOST_BOX_SIZE);
        let mut this =
            Self { shapes, types, structs, arrays, exceptions, constants, constants_end };
        for object in unit.objects.values() {
            let end = u64::from(this.constants_end) + this.size_of(object);
            CONSTANT_OBJECTS.check(end as usize)?;
            this.constants.push(std::mem::replace(&mut this.constants_end, end as u32));
        }
        Ok(this)
    }

    /// Of the objects that are made with exactly this type.
    pub fn shape(&self, ty: TypeId) -> &Shape {
        &self.shapes[self.types[&ty].start as usize]
    }

    pub fn exception(&self, tag: TagId) -> &Shape {
        &self.shapes[self.exceptions.start as usize + tag.index()]
    }

    /// The headers of the objects that have a type, among other numbers that are no header.
    pub fn headers(&self, ty: HeapType) -> Range<u32> {
        let shapes = match ty {
            HeapType::Concrete(ty) => self.types[&ty].clone(),
            HeapType::Struct => self.structs.clone(),
            HeapType::Array => self.arrays.clone(),
            HeapType::Eq => self.structs.start..self.arrays.end,
            HeapType::Exception => self.exceptions.clone(),
            HeapType::Any | HeapType::Extern => 0..self.exceptions.start,
            _ => 0..0,
        };
        if shapes.is_empty() { 0..0 } else { 2 * shapes.start..2 * shapes.end - 1 }
    }

    /// The constant object that a reference is to.
    pub fn constant_at(&self, reference: u64) -> Option<ObjectId> {
        let offsets = self.constants.values().as_slice();
        offsets.binary_search(&reference.try_into().ok()?).ok().map(ObjectId::new)
    }

    fn size_of(&self, object: &Object) -> u64 {
        self.shape(object.ty).size_with(object.length)
    }
}

impl Shape {
    /// A field's place depends only on those before it, so it is the same in every subtype.
    fn of_struct(unit: &Unit, index: u32, types: impl Iterator<Item = FieldType>) -> Self {
        let (mut end, mut gap) = (HEADER_SIZE, 0u32..0);
        let mut place = |ty| {
            let field = Field::new(unit, ty, 0);
            let align = |offset: u32| offset.next_multiple_of(field.size.min(ALIGNMENT));
            let mut offset = align(gap.start);
            if offset + field.size <= gap.end {
                gap.start = offset + field.size;
            } else {
                offset = align(end);
                gap = std::cmp::max_by_key(gap.clone(), end..offset, ExactSizeIterator::len);
                end = offset + field.size;
            }
            Field { offset, ..field }
        };
        let fields = types.map(&mut place).collect();
        Self { header: 2 * index, size: end.next_multiple_of(ALIGNMENT), fields, is_array: false }
    }

    fn of_array(unit: &Unit, index: u32, element: FieldType) -> Self {
        let fields = vec![Field::new(unit, element, ELEMENTS_OFFSET)];
        Self { header: 2 * index, size: ELEMENTS_OFFSET, fields, is_array: true }
    }

    /// Zero for a struct.
    pub fn element_size(&self) -> u32 {
        if self.is_array { self.fields[0].size } else { 0 }
    }

    /// The size of an object that, if it is an array, has this length.
    pub fn size_with(&self, length: u32) -> u64 {
        let elements = u64::from(length) * u64::from(self.element_size());
        (u64::from(self.size) + elements).next_multiple_of(ALIGNMENT.into())
    }

    /// A struct's field, or an array's element at an index that is known to be in bounds.
    pub fn field(&self, index: u32) -> Field {
        match self.fields[..] {
            [first] if self.is_array => {
                Field { offset: first.offset + index * first.size, ..first }
            }
            _ => self.fields[index as usize],
        }
    }
}

impl Field {
    fn new(unit: &Unit, ty: FieldType, offset: u32) -> Self {
        let (form, size) = match ty.storage {
            StorageType::I8 => (Form::Bits, 1),
            StorageType::I16 => (Form::Bits, 2),
            StorageType::Value(value) => match value {
                ValueType::I32 | ValueType::F32 => (Form::Bits, 4),
                ValueType::V128 => (Form::Bits, 16),
                _ if unit.is_managed(value) => (Form::Managed, 4),
                _ if unit.types.hierarchy(value) == Some(HeapType::Function) => (Form::Function, 4),
                _ => (Form::Bits, 8),
            },
        };
        Self { ty, form, offset, size }
    }
}
