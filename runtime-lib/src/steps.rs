//! Initialisation: writes the active segments and runs the start functions, in order.

use core::ops::Range;

use crate::abi::{Step, Trap, step};
use crate::call::Status;
use crate::instance::Instance;
use crate::memory::Memory;
use crate::platform::GRANULE;
use crate::table::Table;

/// How a large data segment gets from the program's image into a memory.
#[derive(Clone, Copy)]
pub enum Transfer {
    Copy,
    /// Its pages are taken out of the image, and read from the file only if they are touched. This
    /// is for a process that runs each step once.
    Move {
        page_size: usize,
    },
}

/// Runs the steps in order, up to the first that fails.
pub fn run(instance: &Instance, steps: &[Step], transfer: Transfer) -> Result<(), Status> {
    steps.iter().try_for_each(|step| {
        let memory = || Memory::of(instance, step.target);
        let table = || Table::of(instance, step.target);
        let require = |size: Option<usize>| match size {
            Some(size) if size as u64 >= step.offset => Ok(()),
            _ => Err(Trap::IncompatibleImport),
        };
        match step.kind {
            step::WRITE_MEMORY => write_memory(instance, step, transfer),
            step::WRITE_TABLE => write_table(table(), step).ok_or(Trap::TableOutOfBounds),
            step::CALL => {
                // SAFETY: that code takes no values.
                return unsafe { instance.call(step.target.into(), core::ptr::null_mut()) };
            }
            step::REQUIRE_MEMORY => require(memory().map(|memory| memory.bytes().len())),
            step::REQUIRE_TABLE => require(table().map(|table| table.elements().len())),
            _ => Ok(()),
        }
        .map_err(Status::from)
    })
}

fn write_table(table: Option<Table>, step: &Step) -> Option<()> {
    // SAFETY: the program is linked, and no code is running that could use the table.
    unsafe {
        let source = step.source.as_slice();
        let elements = (&mut *table?.elements()).get_mut(step.offset as usize..)?;
        let destination = elements.get_mut(..source.len() / size_of::<u64>())?;
        destination.as_mut_ptr().cast::<u8>().copy_from(source.as_ptr(), source.len());
    }
    Some(())
}

fn write_memory(instance: &Instance, step: &Step, transfer: Transfer) -> Result<(), Trap> {
    let length = step.source.length as usize;
    let fits = |memory: &Memory| {
        (step.offset as usize).checked_add(length).is_some_and(|end| end <= memory.bytes().len())
    };
    let memory = Memory::of(instance, step.target).filter(fits).ok_or(Trap::MemoryOutOfBounds)?;
    let source = step.source.address.0 as *const u8;
    let destination = memory.bytes().cast::<u8>().wrapping_add(step.offset as usize);

    let mut moved = length..length;
    if let Transfer::Move { page_size } = transfer
        && let Some(reservation) = memory.reservation()
        && let Some(pages) = movable_pages(instance, step, destination.addr(), page_size)
    {
        let image = source.addr() + pages.start..source.addr() + pages.end;
        // SAFETY: the destination is in bounds, and no other step reads these pages.
        let adopted = unsafe { reservation.adopt(destination.addr() + pages.start, image) };
        if adopted.or(Err(Trap::OutOfMemory))? {
            moved = pages;
        }
    }
    for part in [0..moved.start, moved.end..length] {
        // SAFETY: both ranges are in bounds, and this part of the source is still there.
        unsafe { destination.add(part.start).copy_from(source.add(part.start), part.len()) };
    }
    Ok(())
}

/// The offsets of the whole pages in a step's source, if they are worth moving and free to go.
fn movable_pages(
    instance: &Instance,
    step: &Step,
    destination: usize,
    page_size: usize,
) -> Option<Range<usize>> {
    let addresses = |step: &Step| step.source.address.0..step.source.address.0 + step.source.length;
    let (source, length) = (addresses(step), step.source.length as usize);
    let within_page = page_size - 1;
    if length < GRANULE || (source.start as usize ^ destination) & within_page != 0 {
        return None;
    }
    // A module that is instantiated twice has one copy of its data.
    let overlaps =
        |other: &&Step| addresses(other).start < source.end && source.start < addresses(other).end;
    // SAFETY: the program is linked.
    let readers = unsafe { instance.program.steps.as_slice() }.iter().filter(overlaps).count();
    let pages =
        destination.wrapping_neg() & within_page..length - ((destination + length) & within_page);
    (readers == 1 && !pages.is_empty()).then_some(pages)
}
