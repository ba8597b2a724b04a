//! Numbers types so that the subtypes of each are one range, which makes any cast one comparison.

use std::collections::BTreeSet;
use std::ops::Range;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::flatten::{FunctionId, Unit};
use crate::types::{FunctionTypes, TypeId};

/// Gives each of `members`, which has their supertypes too, as many numbers as its `weight`. They
/// start the range that it shares with its subtypes. The ranges start at `next`, and advance it.
pub(super) fn number(
    types: &FunctionTypes,
    members: &BTreeSet<TypeId>,
    weight: impl Fn(TypeId) -> u32,
    next: &mut u32,
) -> FxHashMap<TypeId, Range<u32>> {
    // A supertype has a lower id than its subtypes.
    let mut totals = FxHashMap::<TypeId, u32>::default();
    for &ty in members.iter().rev() {
        let total = weight(ty) + totals.get(&ty).unwrap_or(&0);
        totals.insert(ty, total);
        if let Some(supertype) = types.definition(ty).supertype {
            *totals.entry(supertype).or_default() += total;
        }
    }
    let (mut ranges, mut unused) = (FxHashMap::default(), FxHashMap::default());
    for &ty in members {
        let supertype = types.definition(ty).supertype;
        let cursor = supertype.and_then(|it| unused.get_mut(&it)).unwrap_or(next);
        let start = std::mem::replace(cursor, *cursor + totals[&ty]);
        ranges.insert(ty, start..start + totals[&ty]);
        unused.insert(ty, start + weight(ty));
    }
    ranges
}

/// The high half of a reference to a function. The low half is its code offset, and zero is null.
#[derive(Debug)]
pub enum FunctionTags {
    /// Without subtypes, a tag stands for a type.
    ByType,
    /// With GC it stands for one function, and is all that an object holds of it. So nothing in the
    /// heap is an address, and a call checks what it has read from there.
    ByFunction {
        tags: SecondaryMap<FunctionId, u32>,
        ranges: FxHashMap<TypeId, Range<u32>>,
        /// One more than the highest.
        count: u32,
    },
}

impl FunctionTags {
    /// Any other function can only lie in a table through which nothing calls its type.
    pub(super) fn by_function(unit: &Unit, referenced: &[FunctionId]) -> Self {
        let mut counts = FxHashMap::<TypeId, u32>::default();
        referenced.iter().for_each(|&it| *counts.entry(unit.functions[it].ty).or_default() += 1);
        let members = counts.keys().flat_map(|&ty| unit.types.ancestry(ty)).collect();
        let mut count = 1;
        let weight = |ty| counts.get(&ty).copied().unwrap_or(0);
        let ranges = number(&unit.types, &members, weight, &mut count);
        let (mut tags, mut unused) = (SecondaryMap::with_default(u32::MAX), ranges.clone());
        for &function in referenced {
            let range = unused.get_mut(&unit.functions[function].ty);
            tags[function] = range.and_then(Range::next).expect("each function was counted");
        }
        Self::ByFunction { tags, ranges, count }
    }

    pub fn of_function(&self, unit: &Unit, function: FunctionId) -> u32 {
        match self {
            Self::ByType => self.of_type(unit.functions[function].ty).start,
            Self::ByFunction { tags, .. } => tags[function],
        }
    }

    /// Those of the functions that have this type.
    pub fn of_type(&self, ty: TypeId) -> Range<u32> {
        match self {
            Self::ByType => ty.index() as u32 + 1..ty.index() as u32 + 2,
            Self::ByFunction { ranges, .. } => ranges.get(&ty).cloned().unwrap_or(0..0),
        }
    }

    /// How many entries a table that is indexed by tag has.
    pub fn count(&self) -> u32 {
        match self {
            Self::ByType => 0,
            Self::ByFunction { count, .. } => *count,
        }
    }
}
