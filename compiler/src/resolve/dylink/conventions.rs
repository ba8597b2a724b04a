//! Finds the functions that `wasm-ld` adds to a module, which it often neither exports nor names.

use wasmparser::Operator;

use super::object::Object;
use crate::read::{CoreItem, Export, ExternType};
use crate::resolve::growth::operators;

/// In a command, `wasm-ld` exports each function through a wrapper that runs the constructors
/// before it and the destructors after it. That suits a host which calls once. A library must get
/// the function itself, or each of its calls to `malloc` would start and end the program again.
pub(super) fn unwrap_commands(object: &mut Object) {
    if !object.symbols.contains_key("_start") {
        return;
    }
    // Either every exported function is a wrapper, or none is.
    let shapes = [(true, true), (true, false), (false, true)];
    let unwrapped = shapes.into_iter().find_map(|shape| {
        let mut around = None;
        let unwrap = |&item| {
            let CoreItem::Function(function) = item else { return Some(item) };
            let (before, wrapped, after) = parse_wrapper(object, function, shape)?;
            (*around.get_or_insert((before, after)) == (before, after)).then_some(())?;
            Some(CoreItem::Function(wrapped))
        };
        object.symbols.values().map(unwrap).collect::<Option<Vec<_>>>()
    });
    for (symbol, item) in object.symbols.values_mut().zip(unwrapped.unwrap_or_default()) {
        *symbol = item;
    }
}

/// `(call $constructors)? (local.get N)* (call $wrapped) (call $destructors)?`
fn parse_wrapper(
    object: &Object,
    function: u32,
    (constructs, destructs): (bool, bool),
) -> Option<(Option<u32>, u32, Option<u32>)> {
    let item = CoreItem::Function(function);
    // A name from C++ is demangled, to the likes of `f(int) (.command_export)`.
    if object.module.core.names.get(&item).is_some_and(|name| !name.contains(".command_export")) {
        return None;
    }
    let mut body = operators(&object.module.core, object.definition(item)?).peekable();
    let call = |operator| match operator {
        Some(Operator::Call { function_index }) => Some(function_index),
        _ => None,
    };
    let before = if constructs { Some(call(body.next())?) } else { None };
    let mut local_index = 0;
    while body.next_if_eq(&Operator::LocalGet { local_index }).is_some() {
        local_index += 1;
    }
    let wrapped = call(body.next())?;
    let after = if destructs { Some(call(body.next())?) } else { None };
    let is_wrapper = body.next() == Some(Operator::End)
        && before.is_none_or(|before| object.definition(CoreItem::Function(before)) == Some(0))
        && object.definition(CoreItem::Function(wrapped)).is_some()
        && object.type_of(CoreItem::Function(wrapped)) == object.type_of(item);
    is_wrapper.then_some((before, wrapped, after))
}

/// The function that stores addresses in the module's data.
pub(super) fn relocator(object: &Object, nullary: ExternType) -> Option<CoreItem> {
    object.find("__wasm_apply_data_relocs").filter(|&item| object.type_of(item) == nullary)
}

/// The function that runs the module's constructors, unless the module calls it itself, as
/// `_start` and `_initialize` do.
pub(super) fn uncalled_constructors(object: &Object, nullary: ExternType) -> Option<CoreItem> {
    let constructors = object.find("__wasm_call_ctors").or_else(|| stripped_constructors(object));
    constructors.filter(|&item| object.type_of(item) == nullary && !is_called(object, item))
}

/// Likewise for the destructors, which flush a C program's output.
pub(super) fn uncalled_destructors(object: &Object, nullary: ExternType) -> Option<CoreItem> {
    let &destructors = object.symbols.get("__wasm_call_dtors")?;
    uncalled_constructors(object, nullary)?;
    (object.type_of(destructors) == nullary).then_some(destructors)
}

/// The linker puts them first, as a plain list of calls. Any other function that nothing refers
/// to, it would have removed.
fn stripped_constructors(object: &Object) -> Option<CoreItem> {
    let module = &object.module;
    let index = object.imports.functions.len() as u32;
    let item = CoreItem::Function(index);
    let is_list =
        |operator| matches!(operator, Operator::Call { .. } | Operator::Drop | Operator::End);
    let is_constructors = object.is_position_independent()
        && !module.core.functions.is_empty()
        && !module.core.names.contains_key(&item)
        && operators(&object.module.core, 0).all(is_list)
        && !module
            .exports
            .values()
            .any(|export| matches!(export, Export::Core(each) if *each == item))
        && !object.table_segments(0).any(|(_, functions)| functions.contains(&Some(index)));
    is_constructors.then_some(item)
}

/// `wasm-ld` gives such data a base that is a constant, and that no loader can move. Position-
/// independent code reads no other constant global of its own.
pub(super) fn has_thread_local_data(object: &Object) -> bool {
    let is_fixed_base = |item| {
        matches!(object.type_of(item), ExternType::Global(ty) if !ty.mutable)
            && object.constant(item).is_some()
            && !object.symbols.values().any(|&symbol| symbol == item)
            && object.module.core.names.get(&item).is_none_or(|name| name == "__tls_base")
    };
    object.section.as_ref().is_some_and(|section| {
        let reads_base = |operator: Operator| {
            matches!(operator, Operator::GlobalGet { global_index } if is_fixed_base(CoreItem::Global(global_index)))
        };
        object.is_position_independent()
            && (section.has_thread_local_symbols || uses_atomics(object) && contains(object, reads_base))
    })
}

/// Without them, the compiler makes thread-local data ordinary. A stripped module does not say.
fn uses_atomics(object: &Object) -> bool {
    let core = &object.module.core;
    let features = core.custom_sections.iter().find(|(name, _)| name == "target_features");
    features
        .is_none_or(|(_, range)| core.bytes[range.clone()].windows(7).any(|it| it == b"atomics"))
}

fn is_called(object: &Object, function: CoreItem) -> bool {
    let function_index = function.index();
    object.module.core.start == Some(function_index)
        || contains(object, |operator| match operator {
            Operator::Call { function_index: callee }
            | Operator::ReturnCall { function_index: callee } => callee == function_index,
            _ => false,
        })
}

/// Whether any instruction of the module passes the test.
pub(super) fn contains(object: &Object, test: impl Fn(Operator) -> bool) -> bool {
    (0..object.module.core.functions.len())
        .any(|definition| operators(&object.module.core, definition).any(&test))
}
