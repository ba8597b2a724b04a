//! The command line and the environment.

use super::Context;
use super::context::is_named;
use super::error::{Error, Result};
use super::memory::Memory;

/// Shows each string of a list to a visitor.
type List = fn(&Context, &mut dyn FnMut(&[u8]));

pub fn args_sizes_get(context: &mut Context, memory: Memory, count: u32, size: u32) -> Result {
    write_sizes(context, arguments, memory, count, size)
}

pub fn args_get(context: &mut Context, memory: Memory, pointers: u32, text: u32) -> Result {
    write_strings(context, arguments, memory, pointers, text)
}

pub fn environ_sizes_get(context: &mut Context, memory: Memory, count: u32, size: u32) -> Result {
    write_sizes(context, environment, memory, count, size)
}

pub fn environ_get(context: &mut Context, memory: Memory, pointers: u32, text: u32) -> Result {
    write_strings(context, environment, memory, pointers, text)
}

pub fn arguments(context: &Context, visit: &mut dyn FnMut(&[u8])) {
    context.grants.arguments.iter().for_each(visit);
}

/// Where a name is granted twice, the later grant holds, and any grant overrides the host's value.
/// The runtime's own `PWD` overrides only a value that was not chosen for the guest.
pub fn environment(context: &Context, visit: &mut dyn FnMut(&[u8])) {
    let working = Some(&*context.working_variable).filter(|variable| !variable.is_empty());
    let is_replaced = |variable: &[u8]| {
        working.is_some() && context.grants.library.is_none() && is_named(variable, b"PWD")
    };
    let mut granted = context.grants.variables.iter().filter_map(|grant| {
        // SAFETY: the grants are the linked program's.
        let text = unsafe { grant.text.as_slice() };
        if text.contains(&b'=') {
            return Some(text);
        }
        context.host_variable(text).filter(|variable| !is_replaced(variable))
    });
    let have_one_name = |variable: &[u8], other: &[u8]| {
        variable.split(|&byte| byte == b'=').next().is_some_and(|name| is_named(other, name))
    };
    let mut has_working = false;
    let mut show = |variable: &[u8]| {
        has_working |= is_named(variable, b"PWD");
        visit(variable);
    };
    if context.grants.inherit_environment {
        for variable in context.grants.environment.iter().filter(|it| !is_replaced(it)) {
            if !granted.clone().any(|grant| have_one_name(variable, grant)) {
                show(variable);
            }
        }
    }
    while let Some(variable) = granted.next() {
        if !granted.clone().any(|later| have_one_name(variable, later)) {
            show(variable);
        }
    }
    working.filter(|_| !has_working).into_iter().for_each(visit);
}

/// The number of strings, and their size with a NUL after each.
fn measure(context: &Context, list: List) -> Result<(u32, u32)> {
    let (mut count, mut size) = (0usize, 0usize);
    list(context, &mut |string| {
        count += 1;
        size += string.len() + 1;
    });
    Ok((count as u32, size.try_into().map_err(|_| Error::OVERFLOW)?))
}

fn write_sizes(context: &Context, list: List, memory: Memory, count: u32, size: u32) -> Result {
    let places = (memory.place(count)?, memory.place(size)?);
    let (count, size) = measure(context, list)?;
    places.0.set(count);
    places.1.set(size);
    Ok(())
}

fn write_strings(
    context: &Context,
    list: List,
    memory: Memory,
    pointers: u32,
    mut address: u32,
) -> Result {
    let (count, size) = measure(context, list)?;
    let mut pointers = memory.array(pointers, count)?;
    let mut text = memory.buffer(address, size)?;
    list(context, &mut |string| {
        if let Some(pointer) = pointers.next() {
            pointer.set(address);
        }
        text.put(string);
        text.put(&[0]);
        address = address.wrapping_add(string.len() as u32 + 1);
    });
    Ok(())
}
