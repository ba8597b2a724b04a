//! Copies the producer's entries into a unit of the output. An entry is copied when something
//! refers to it, so what only discarded code used is left behind.

use gimli::AttributeValue as Input;
use gimli::write::{AttributeValue, UnitEntryId};
use rustc_hash::FxHashMap;

use super::Result;
use super::functions::namespace;
use super::locations::{Activation, Locator, Shape};
use super::output::Output;
use super::pointers::Form;
use super::storage::Storage;
use crate::emit::debug::sources::{Dwarf, EntryId, Module, Reader, attribute_text};

pub struct Translator<'a> {
    module: &'a Module<'a>,
    pub dwarf: &'a Dwarf<'a>,
    pub storage: Storage<'a>,
    pub copies: FxHashMap<(EntryId, Form), UnitEntryId>,
    /// Copies that have no attributes yet. Types refer to each other in long chains and cycles.
    pub pending: Vec<(EntryId, Form, UnitEntryId)>,
}

impl<'a> Translator<'a> {
    pub fn new(module: &'a Module<'a>, storage: Storage<'a>) -> Self {
        let (copies, pending) = Default::default();
        Self { module, dwarf: &module.dwarf, storage, copies, pending }
    }

    /// Copies a function, or one of its blocks or inlined calls, with the variables directly in it.
    pub fn code(
        &mut self,
        output: &mut Output,
        parent: Option<UnitEntryId>,
        id: EntryId,
        activation: &Activation<'a>,
    ) -> Result<UnitEntryId> {
        let parent = parent.unwrap_or_else(|| self.container(output, id));
        let copy = output.add(parent, self.dwarf.tag(id));
        self.attributes(output, id, copy)?;
        for child in self.dwarf.children(id) {
            let tag = self.dwarf.tag(child);
            if is_variable(tag) {
                let variable = output.add(copy, tag);
                // The bound of an array may refer to it.
                self.copies.entry((child, Form::Stored)).or_insert(variable);
                self.variable(output, child, variable, activation)?;
            } else if is_template_parameter(tag) || tag == gimli::DW_TAG_unspecified_parameters {
                self.add_tree(output, copy, child);
            }
        }
        Ok(copy)
    }

    /// Adds what a debugger looks up by name, and completes every copy.
    pub fn finish(&mut self, output: &mut Output, unit: u32) -> Result<()> {
        // A unit that the linker left nothing of needs no types.
        let has_code = !output.is_empty();
        let mut scopes = vec![EntryId::root(unit)];
        while let Some(scope) = scopes.pop() {
            for id in self.dwarf.children(scope) {
                let has = |name| self.dwarf.entry(id).map(|entry| entry.has_attr(name));
                let is_wanted = match self.dwarf.tag(id) {
                    gimli::DW_TAG_namespace => {
                        scopes.push(id);
                        false
                    }
                    gimli::DW_TAG_variable => {
                        let is_kept = has(gimli::DW_AT_location)? || has(gimli::DW_AT_const_value)?;
                        is_kept && (has(gimli::DW_AT_name)? || has(gimli::DW_AT_specification)?)
                    }
                    // Another unit may only declare the type.
                    tag if is_aggregate(tag) => has_code && !has(gimli::DW_AT_declaration)?,
                    gimli::DW_TAG_enumeration_type => has_code,
                    _ => false,
                };
                if is_wanted {
                    self.copy(output, id);
                }
            }
        }
        while let Some((id, form, copy)) = self.pending.pop() {
            match is_variable(self.dwarf.tag(id)) {
                true => self.variable(output, id, copy, &Activation::default())?,
                false => self.complete(output, id, form, copy)?,
            }
        }
        Ok(())
    }

    /// The copy of an entry as the producer wrote it. It comes with the whole type, or the whole
    /// abstract function, that it is a part of.
    pub fn copy(&mut self, output: &mut Output, id: EntryId) -> UnitEntryId {
        if let Some(&copy) = self.copies.get(&(id, Form::Stored)) {
            return copy;
        }
        let parent = self.container(output, id);
        match self.copies.get(&(id, Form::Stored)) {
            Some(&copy) => copy,
            None => self.add_tree(output, parent, id),
        }
    }

    /// Where an entry's copy goes. What is local to a function's code moves out of it.
    fn container(&mut self, output: &mut Output, id: EntryId) -> UnitEntryId {
        match self.dwarf.parent(id) {
            None => output.root(),
            Some(parent) if self.dwarf.has_code(parent) => self.container(output, parent),
            Some(parent) if self.dwarf.tag(parent) == gimli::DW_TAG_namespace => {
                let outer = self.container(output, parent);
                namespace(output, outer, self.dwarf.string(parent, gimli::DW_AT_name).as_deref())
            }
            Some(parent) => self.copy(output, parent),
        }
    }

    fn add_tree(&mut self, output: &mut Output, parent: UnitEntryId, id: EntryId) -> UnitEntryId {
        let copy = output.add(parent, self.stored_tag(id));
        self.copies.insert((id, Form::Stored), copy);
        self.pending.push((id, Form::Stored, copy));
        for child in self.dwarf.children(id) {
            let is_import = matches!(
                self.dwarf.tag(child),
                gimli::DW_TAG_imported_declaration | gimli::DW_TAG_imported_module
            );
            if !is_import && !self.dwarf.has_code(child) {
                self.add_tree(output, copy, child);
            }
        }
        copy
    }

    fn variable(
        &mut self,
        output: &mut Output,
        id: EntryId,
        copy: UnitEntryId,
        activation: &Activation<'a>,
    ) -> Result<()> {
        let dwarf = self.dwarf;
        self.attributes_but_type(output, id, copy)?;
        let mut types = dwarf.declarations(id).map(|id| dwarf.reference(id, gimli::DW_AT_type));
        let Some(ty) = types.find_map(Result::transpose).transpose()? else { return Ok(()) };
        let shape = self.shape(ty)?;
        let form = if matches!(shape, Shape::Pointer) { Form::Native } else { Form::Stored };
        let ty = self.copy_as(output, ty, form);
        output.set_type(copy, ty);
        if let Some(location) = dwarf.entry(id)?.attr_value(gimli::DW_AT_location) {
            let locator =
                Locator { storage: self.storage, unit: dwarf.unit(id), activation, shape };
            if let Some(location) = locator.attribute(output, location)? {
                output.set(copy, gimli::DW_AT_location, location);
            }
        }
        Ok(())
    }

    pub fn attributes(
        &mut self,
        output: &mut Output,
        id: EntryId,
        copy: UnitEntryId,
    ) -> Result<()> {
        self.attributes_but_type(output, id, copy)?;
        if self.dwarf.tag(id) == gimli::DW_TAG_base_type && self.storage.is_big_endian() {
            output.set_little_endian(copy);
        }
        if let Some(ty) = self.dwarf.reference(id, gimli::DW_AT_type)? {
            let ty = self.copy(output, ty);
            output.set_type(copy, ty);
        }
        Ok(())
    }

    pub fn attributes_but_type(
        &mut self,
        output: &mut Output,
        id: EntryId,
        copy: UnitEntryId,
    ) -> Result<()> {
        for attribute in self.dwarf.entry(id)?.attrs() {
            let (name, value) = (attribute.name(), attribute.value());
            match (name, value) {
                // These are given anew, or would promise call sites.
                (
                    gimli::DW_AT_type
                    | gimli::DW_AT_sibling
                    | gimli::DW_AT_location
                    | gimli::DW_AT_frame_base
                    | gimli::DW_AT_high_pc
                    | gimli::DW_AT_entry_pc
                    | gimli::DW_AT_call_all_calls
                    | gimli::DW_AT_GNU_all_call_sites,
                    _,
                ) => {}
                (gimli::DW_AT_linkage_name, _) if self.dwarf.linkage_name(id).is_none() => {}
                (_, Input::FileIndex(file)) => {
                    output.set_file(copy, name, self.module.file(id.unit, file as u32));
                }
                (
                    _,
                    Input::String(_)
                    | Input::DebugStrRef(_)
                    | Input::DebugLineStrRef(_)
                    | Input::DebugStrOffsetsIndex(_),
                ) => output.set_string(copy, name, &attribute_text(self.dwarf.unit(id), value)?),
                _ if let Some(target) = self.dwarf.resolve(id, value)? => {
                    let target = self.copy(output, target);
                    output.set(copy, name, AttributeValue::UnitRef(target));
                }
                _ => constant(value).into_iter().for_each(|value| output.set(copy, name, value)),
            }
        }
        Ok(())
    }
}

/// `None` for a value that means something only in the input, such as an address.
fn constant(value: Input<Reader>) -> Option<AttributeValue> {
    macro_rules! same {
        ($($variant:ident)*) => {
            match value {
                $(Input::$variant(value) => Some(AttributeValue::$variant(value)),)*
                Input::Block(bytes) => Some(AttributeValue::Block(bytes.to_vec())),
                _ => None,
            }
        };
    }
    same! {
        Data1 Data2 Data4 Data8 Data16 Sdata Udata Flag Encoding Endianity Accessibility Visibility
        Virtuality CallingConvention Inline Ordering
    }
}

fn is_variable(tag: gimli::DwTag) -> bool {
    matches!(tag, gimli::DW_TAG_variable | gimli::DW_TAG_formal_parameter)
}

fn is_template_parameter(tag: gimli::DwTag) -> bool {
    matches!(tag, gimli::DW_TAG_template_type_parameter | gimli::DW_TAG_template_value_parameter)
}

pub fn is_aggregate(tag: gimli::DwTag) -> bool {
    matches!(
        tag,
        gimli::DW_TAG_structure_type | gimli::DW_TAG_class_type | gimli::DW_TAG_union_type
    )
}
