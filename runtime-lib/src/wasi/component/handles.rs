//! Each component instance's table of handles, and what is lent for the length of a call.

use super::Exchange;
use crate::abi::Trap;
use crate::small_list::SmallList;
use crate::wasi::Context;

type Result<T = ()> = core::result::Result<T, Trap>;

/// As the canonical ABI says.
const MOST_HANDLES: usize = (1 << 28) - 1;

pub struct Handles {
    tables: SmallList<Table, 2>,
    /// Calls nest, so the loans of the innermost are the last.
    loans: SmallList<Loan, 4>,
}

/// A handle is an index plus one.
struct Table {
    entries: SmallList<Entry, 16>,
    /// The handle that was freed last, or zero. Its representation is the one before.
    free: u32,
}

#[derive(Clone, Copy)]
struct Entry {
    state: State,
    resource: u32,
    representation: u32,
    loans: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Free,
    Owned,
    Borrowed,
}

#[derive(Clone, Copy)]
enum Loan {
    /// A call starts.
    Opening,
    Lent {
        table: u32,
        handle: u32,
    },
    Borrowed {
        table: u32,
        handle: u32,
    },
}

impl Handles {
    pub const fn new() -> Handles {
        Handles { tables: SmallList::new(), loans: SmallList::new() }
    }

    fn add(&mut self, table: u32, state: State, resource: u32, representation: u32) -> Result<u32> {
        while self.tables.len() <= table as usize {
            self.tables
                .push(Table { entries: SmallList::new(), free: 0 })
                .or(Err(Trap::OutOfMemory))?;
        }
        let Table { entries, free } = &mut self.tables[table as usize];
        let entry = Entry { state, resource, representation, loans: 0 };
        if let Some(slot) = entries.get_mut((*free as usize).wrapping_sub(1)) {
            return Ok(core::mem::replace(free, core::mem::replace(slot, entry).representation));
        }
        let is_added = entries.len() < MOST_HANDLES && entries.push(entry).is_ok();
        is_added.then_some(entries.len() as u32).ok_or(Trap::OutOfMemory)
    }

    fn entry(&mut self, table: u32, handle: u32) -> Result<&mut Entry> {
        let table = self.tables.get_mut(table as usize);
        let entry =
            table.and_then(|table| table.entries.get_mut((handle as usize).wrapping_sub(1)));
        entry.filter(|entry| entry.state != State::Free).ok_or(Trap::UnknownHandle)
    }

    fn typed(&mut self, table: u32, handle: u32, resource: u32) -> Result<&mut Entry> {
        Some(self.entry(table, handle)?)
            .filter(|it| it.resource == resource)
            .ok_or(Trap::WrongHandle)
    }

    fn remove(&mut self, table: u32, handle: u32, resource: u32) -> Result<Entry> {
        let entry = *self.typed(table, handle, resource)?;
        if entry.loans != 0 {
            return Err(Trap::HandleLent);
        }
        let Table { entries, free } = &mut self.tables[table as usize];
        let representation = core::mem::replace(free, handle);
        entries[handle as usize - 1] = Entry { state: State::Free, representation, ..entry };
        Ok(entry)
    }

    fn note(&mut self, loan: Loan) -> Result {
        self.loans.push(loan).or(Err(Trap::OutOfMemory))
    }
}

pub fn add_handle(
    context: &mut Context,
    _: Exchange,
    representation: u32,
    table: u32,
    resource: u32,
) -> Result<u32> {
    context.handles.add(table, State::Owned, resource, representation)
}

pub fn borrow_handle(
    context: &mut Context,
    _: Exchange,
    representation: u32,
    table: u32,
    resource: u32,
) -> Result<u32> {
    let handle = context.handles.add(table, State::Borrowed, resource, representation)?;
    context.handles.note(Loan::Borrowed { table, handle }).map(|()| handle)
}

pub fn read_handle(
    context: &mut Context,
    _: Exchange,
    handle: u32,
    table: u32,
    resource: u32,
) -> Result<u32> {
    Ok(context.handles.typed(table, handle, resource)?.representation)
}

pub fn lend_handle(
    context: &mut Context,
    _: Exchange,
    handle: u32,
    table: u32,
    resource: u32,
) -> Result<u32> {
    let entry = context.handles.typed(table, handle, resource)?;
    entry.loans += 1;
    let representation = entry.representation;
    context.handles.note(Loan::Lent { table, handle }).map(|()| representation)
}

pub fn take_handle(
    context: &mut Context,
    _: Exchange,
    handle: u32,
    table: u32,
    resource: u32,
) -> Result<u32> {
    let entry = context.handles.remove(table, handle, resource)?;
    (entry.state == State::Owned).then_some(entry.representation).ok_or(Trap::WrongHandle)
}

/// Gives the representation, or all ones if the handle was only borrowed.
pub fn drop_handle(
    context: &mut Context,
    _: Exchange,
    handle: u32,
    table: u32,
    resource: u32,
) -> Result<u64> {
    let entry = context.handles.remove(table, handle, resource)?;
    Ok(if entry.state == State::Owned { entry.representation.into() } else { u64::MAX })
}

pub fn open_loans(context: &mut Context, _: Exchange) -> Result {
    context.handles.note(Loan::Opening)
}

/// A callee must have dropped what it borrowed, unless this `forgives` it, as it does a host.
pub fn close_loans(context: &mut Context, _: Exchange, forgives: u32) -> Result {
    let handles = &mut context.handles;
    loop {
        match handles.loans.pop() {
            Some(Loan::Lent { table, handle }) => handles.entry(table, handle)?.loans -= 1,
            Some(Loan::Borrowed { table, handle }) => match handles.entry(table, handle).copied() {
                Ok(Entry { state: State::Borrowed, .. }) if forgives == 0 => {
                    return Err(Trap::BorrowsRemain);
                }
                Ok(Entry { state: State::Borrowed, resource, .. }) => {
                    _ = handles.remove(table, handle, resource)?
                }
                _ => {}
            },
            Some(Loan::Opening) | None => return Ok(()),
        }
    }
}
