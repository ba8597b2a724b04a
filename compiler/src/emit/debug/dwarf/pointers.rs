//! Makes pointers into linear memory ones that a debugger can follow, with plain DWARF alone.
//!
//! A pointer *variable* is easy: its location computes the native address. A pointer that is
//! *stored*, in a structure or an array, must keep its size and its bits. So it points to a twin of
//! its target type, whose `DW_AT_data_location` adds the start of memory to the object's address.
//!
//! A debugger prints a `char *` by reading at its bits, whatever the target type says. A stored
//! one therefore becomes a reference to an array, whose bound is an expression that finds the zero.

use gimli::write::{AttributeValue, Expression, UnitEntryId};

use super::Result;
use super::entries::{Translator, is_aggregate};
use super::locations::Shape;
use super::output::Output;
use super::storage::extend;
use crate::emit::debug::sources::EntryId;

/// The most characters that a debugger looks through for the end of a stored string.
const LONGEST_STRING: u64 = 4096;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Form {
    /// As linear memory holds it, at a native address.
    Stored,
    /// Of a pointer variable: it holds a native address.
    Native,
    /// What a stored pointer points to: an alias of the twin, with the original's name.
    Target,
    /// At an address in linear memory. Only an unqualified type has one.
    Twin,
}

impl Translator<'_> {
    pub(super) fn shape(&self, ty: EntryId) -> Result<Shape> {
        let Some(ty) = self.dwarf.unqualified(Some(ty))? else { return Ok(Shape::Bytes(0)) };
        if !is_pointer(self.dwarf.tag(ty)) {
            return Ok(Shape::Bytes(self.size(ty)?.unwrap_or(0)));
        }
        // A pointer to a function is an index into a table.
        Ok(match self.points_to_function(ty)? {
            true => Shape::Bytes(self.address_size(ty).into()),
            false => Shape::Pointer,
        })
    }

    pub(super) fn copy_as(&mut self, output: &mut Output, id: EntryId, form: Form) -> UnitEntryId {
        if let Some(&copy) = self.copies.get(&(id, form)) {
            return copy;
        }
        let (parent, tag) = match (form, self.dwarf.tag(id)) {
            (Form::Stored, _) => return self.copy(output, id),
            (Form::Target, _) => (hidden(output), gimli::DW_TAG_typedef),
            // gdb reads no members in a hidden place, so this twin has no name instead.
            (Form::Twin, tag) if is_aggregate(tag) => (output.root(), tag),
            (Form::Twin, tag) if !is_number(tag) => (hidden(output), gimli::DW_TAG_array_type),
            (_, tag) => (hidden(output), tag),
        };
        let copy = output.add(parent, tag);
        self.copies.insert((id, form), copy);
        self.pending.push((id, form, copy));
        copy
    }

    /// The tag that an entry has when it is copied as it is stored.
    pub(super) fn stored_tag(&self, id: EntryId) -> gimli::DwTag {
        match self.dwarf.tag(id) {
            gimli::DW_TAG_ptr_to_member_type => gimli::DW_TAG_base_type,
            _ if self.is_string(id) => gimli::DW_TAG_reference_type,
            tag => tag,
        }
    }

    /// Gives a copy its attributes.
    pub(super) fn complete(
        &mut self,
        output: &mut Output,
        id: EntryId,
        form: Form,
        copy: UnitEntryId,
    ) -> Result<()> {
        let (tag, inner) = (self.dwarf.tag(id), self.dwarf.reference(id, gimli::DW_AT_type)?);
        let (size, inner) = match (form, inner) {
            (Form::Target, _) => return self.target(output, id, copy),
            (Form::Twin, _) => return self.twin(output, id, copy),
            (Form::Native, _) if is_pointer(tag) => (Some(8), inner.map(|t| self.copy(output, t))),
            (Form::Native, _) => (None, inner.map(|inner| self.copy_as(output, inner, form))),
            // A debugger would read one of the native size, so it is shown as a number.
            (Form::Stored, _) if tag == gimli::DW_TAG_ptr_to_member_type => {
                let size = self.address_size(id) * if self.points_to_function(id)? { 2 } else { 1 };
                output.set_base_type(copy, "member_pointer", gimli::DW_ATE_unsigned, size);
                return Ok(());
            }
            (Form::Stored, _) if !is_pointer(tag) => return self.attributes(output, id, copy),
            (Form::Stored, _) => {
                (Some(self.address_size(id)), Some(self.stored_target(output, id, inner)?))
            }
        };
        self.attributes_but_type(output, id, copy)?;
        size.into_iter().for_each(|size| output.set_number(copy, gimli::DW_AT_byte_size, size));
        inner.into_iter().for_each(|inner| output.set_type(copy, inner));
        Ok(())
    }

    fn stored_target(
        &mut self,
        output: &mut Output,
        pointer: EntryId,
        target: Option<EntryId>,
    ) -> Result<UnitEntryId> {
        let hidden = hidden(output);
        Ok(match (target, self.pointee(pointer)?) {
            (Some(function), _) if self.points_to_function(pointer)? => self.copy(output, function),
            (Some(character), _) if self.is_string(pointer) => {
                let count = AttributeValue::Exprloc(self.string_size(pointer));
                let character = self.copy(output, character);
                let characters = output.add_array(hidden, character, Some(count));
                self.set_data_location(output, pointer, characters);
                characters
            }
            (Some(target), Some(_)) => self.copy_as(output, target, Form::Target),
            // gdb keeps one pointer type for each target, and would shrink its own `void *`.
            _ => output.shared((hidden, gimli::DW_TAG_unspecified_type, "void"), |output, void| {
                output.set_string(void, gimli::DW_AT_name, "void");
            }),
        })
    }

    fn target(&mut self, output: &mut Output, id: EntryId, alias: UnitEntryId) -> Result<()> {
        let name = self.dwarf.aliases(id).find_map(|id| self.dwarf.string(id, gimli::DW_AT_name));
        output.set_string(alias, gimli::DW_AT_name, name.as_deref().unwrap_or("{...}"));
        let Some(unqualified) = self.dwarf.unqualified(Some(id))? else { return Ok(()) };
        let twin = self.copy_as(output, unqualified, Form::Twin);
        output.set_type(alias, twin);
        // gdb evaluates no location of a number, but it does that of its alias.
        if is_number(self.dwarf.tag(unqualified)) {
            self.set_data_location(output, id, alias);
        }
        // Casts and `ptype` name the original.
        self.copy(output, id);
        Ok(())
    }

    fn twin(&mut self, output: &mut Output, id: EntryId, twin: UnitEntryId) -> Result<()> {
        let tag = self.dwarf.tag(id);
        if is_number(tag) {
            // It changes nothing, but makes gdb look for what is dynamic in the alias.
            output.set_number(twin, gimli::DW_AT_allocated, 1u8);
            self.attributes(output, id, twin)?;
            // In arithmetic, gdb would replace the alias with a built-in type of the same name.
            let name = self.dwarf.string(id, gimli::DW_AT_name).unwrap_or_default();
            output.set_string(twin, gimli::DW_AT_name, &format!("stored {name}"));
            return self.parts(output, id, twin);
        }
        self.set_data_location(output, id, twin);
        if tag == gimli::DW_TAG_array_type {
            self.attributes(output, id, twin)?;
            return self.parts(output, id, twin);
        }
        if let Some(size) = self.size(id)?.filter(|_| is_aggregate(tag)) {
            output.set_number(twin, gimli::DW_AT_byte_size, size);
            return self.parts(output, id, twin);
        }
        // A structure that another unit defines becomes the one member of its twin, and a pointer
        // the one element.
        let original = self.copy(output, id);
        if is_aggregate(tag) {
            let member = output.add(twin, gimli::DW_TAG_member);
            output.set_type(member, original);
        } else {
            output.set_element(twin, original, Some(AttributeValue::Udata(1)));
        }
        Ok(())
    }

    /// Gives a twin the children that lay it out.
    fn parts(&mut self, output: &mut Output, id: EntryId, twin: UnitEntryId) -> Result<()> {
        for child in self.dwarf.children(id) {
            let tag = self.dwarf.tag(child);
            let is_part = match tag {
                gimli::DW_TAG_member => {
                    !self.dwarf.entry(child)?.has_attr(gimli::DW_AT_declaration)
                }
                gimli::DW_TAG_inheritance
                | gimli::DW_TAG_enumerator
                | gimli::DW_TAG_subrange_type => true,
                _ => false,
            };
            if is_part {
                let part = output.add(twin, tag);
                self.attributes(output, child, part)?;
            }
        }
        Ok(())
    }

    /// Counts a string's bytes and its zero. It stays within the memory.
    fn string_size(&self, pointer: EntryId) -> Expression {
        use gimli::{DW_OP_dup, DW_OP_ge, DW_OP_over, DW_OP_plus, DW_OP_swap};
        let next_address = [DW_OP_over, DW_OP_over, DW_OP_plus];
        let mut out = self.object_address(pointer);
        out.op_constu(0);
        let start = out.next_index();
        out.op(DW_OP_dup);
        out.op_constu(LONGEST_STRING);
        out.op(DW_OP_ge);
        let too_long = out.op_bra();
        extend(&mut out, next_address);
        self.storage.push_memory_length(&mut out);
        out.op(DW_OP_ge);
        let out_of_bounds = out.op_bra();
        extend(&mut out, next_address);
        self.storage.load(&mut out, 1);
        extend(&mut out, [DW_OP_swap, gimli::DW_OP_lit1, DW_OP_plus, DW_OP_swap]);
        let not_zero = out.op_bra();
        let end = out.next_index();
        for (branch, target) in [(too_long, end), (out_of_bounds, end), (not_zero, start)] {
            out.set_target(branch, target);
        }
        out.op(gimli::DW_OP_nop);
        out
    }

    fn set_data_location(&self, output: &mut Output, id: EntryId, twin: UnitEntryId) {
        let mut location = self.object_address(id);
        self.storage.translate_address(&mut location);
        output.set(twin, gimli::DW_AT_data_location, AttributeValue::Exprloc(location));
    }

    /// The address in linear memory that the debugger followed.
    fn object_address(&self, id: EntryId) -> Expression {
        let mut address = Expression::new();
        address.op(gimli::DW_OP_push_object_address);
        self.storage.reorder(&mut address, self.address_size(id));
        address
    }

    fn is_string(&self, id: EntryId) -> bool {
        let encoding = || {
            let target = self.dwarf.entry(self.pointee(id).ok()??).ok()?;
            target.attr_value(gimli::DW_AT_encoding)
        };
        self.dwarf.tag(id) == gimli::DW_TAG_pointer_type
            && matches!(
                encoding(),
                Some(gimli::AttributeValue::Encoding(
                    gimli::DW_ATE_signed_char | gimli::DW_ATE_unsigned_char
                ))
            )
    }

    fn points_to_function(&self, pointer: EntryId) -> Result<bool> {
        Ok(self
            .pointee(pointer)?
            .is_some_and(|id| self.dwarf.tag(id) == gimli::DW_TAG_subroutine_type))
    }

    fn pointee(&self, pointer: EntryId) -> Result<Option<EntryId>> {
        self.dwarf.unqualified(self.dwarf.reference(pointer, gimli::DW_AT_type)?)
    }

    fn size(&self, ty: EntryId) -> Result<Option<u64>> {
        Ok(self.dwarf.entry(ty)?.attr(gimli::DW_AT_byte_size).and_then(|size| size.udata_value()))
    }

    fn address_size(&self, id: EntryId) -> u8 {
        self.dwarf.unit(id).encoding().address_size
    }
}

/// A function that is only declared. Debuggers look up no names in it, so the types that it holds
/// are never taken for the originals.
fn hidden(output: &mut Output) -> UnitEntryId {
    output.shared((output.root(), gimli::DW_TAG_subprogram, "\0"), |output, entry| {
        output.set(entry, gimli::DW_AT_declaration, AttributeValue::FlagPresent);
    })
}

fn is_number(tag: gimli::DwTag) -> bool {
    matches!(tag, gimli::DW_TAG_base_type | gimli::DW_TAG_enumeration_type)
}

fn is_pointer(tag: gimli::DwTag) -> bool {
    matches!(
        tag,
        gimli::DW_TAG_pointer_type
            | gimli::DW_TAG_reference_type
            | gimli::DW_TAG_rvalue_reference_type
    )
}
