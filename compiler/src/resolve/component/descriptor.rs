//! Describes value types to the runtime, which reads and prints values as text.
//! `abi::component::descriptor` has the format.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use wasmweld_runtime::abi::component::descriptor::*;

use crate::wit::{Form, Kind, Type, offsets, tag_size};

#[derive(Default)]
pub struct Descriptors {
    pub bytes: Vec<u8>,
    known: FxHashMap<usize, u32>,
}

impl Descriptors {
    /// Gives its offset. The type must outlive this, and have no resources.
    pub fn add(&mut self, ty: &Type) -> u32 {
        if let Some(&offset) = self.known.get(&Arc::as_ptr(ty).addr()) {
            return offset;
        }
        let mut members: Vec<(&str, Option<&Type>, u32)> = Vec::new();
        let (kind, width) = match &ty.kind {
            Kind::Bool => (BOOL, 1),
            Kind::Integer { is_signed, .. } => {
                (if *is_signed { SIGNED } else { UNSIGNED }, ty.size)
            }
            Kind::Float { .. } => (FLOAT, ty.size),
            Kind::Char => (CHAR, 4),
            Kind::String => (STRING, 4),
            Kind::List(element) => {
                members.push(("", Some(element), 0));
                (LIST, 4)
            }
            Kind::Record(fields) => {
                members.extend(
                    offsets(fields).map(|(offset, (name, ty))| (&**name, Some(ty), offset)),
                );
                (if fields.iter().all(|(name, _)| name.is_empty()) { TUPLE } else { RECORD }, 0)
            }
            Kind::Variant(form, cases) => {
                members.extend(
                    cases.iter().map(|(name, case)| (&**name, case.as_ref(), ty.payload_offset())),
                );
                let kind = match form {
                    Form::Option => OPTION,
                    Form::Result => RESULT,
                    Form::Variant | Form::Enum => VARIANT,
                };
                (kind, tag_size(cases.len()))
            }
            Kind::Flags(labels) => {
                members.extend(labels.iter().map(|label| (&**label, None, 0)));
                (FLAGS, ty.size)
            }
            Kind::Own(_) | Kind::Borrow(_) => unreachable!("a handle has no text"),
        };
        let members: Vec<_> = (members.into_iter())
            .map(|(name, ty, offset)| {
                (self.text(name), name.len() as u32, ty.map(|ty| self.add(ty)), offset)
            })
            .collect();
        let start = self.bytes.len() as u32;
        let members = members.iter().flat_map(|&(name, length, ty, offset)| {
            [start - name, length, ty.map_or(0, |ty| start - ty), offset]
        });
        let words =
            [kind, ty.size, width, members.clone().count() as u32 / 4].into_iter().chain(members);
        self.bytes.extend(words.flat_map(u32::to_le_bytes));
        self.known.insert(Arc::as_ptr(ty).addr(), start);
        start
    }

    /// Gives its offset.
    pub fn text(&mut self, text: &str) -> u32 {
        self.bytes.extend(text.as_bytes());
        (self.bytes.len() - text.len()) as u32
    }
}
