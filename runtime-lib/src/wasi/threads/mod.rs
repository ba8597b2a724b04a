//! WASI among threads, which share the root's context.
//!
//! | Way | For | The call runs |
//! | --- | --- | --- |
//! | `locked` | what is soon done | on the root's context, under a lock |
//! | [`apart`] | clocks and randomness | on an empty context, with no lock |
//! | [`lent`] | what may block on a descriptor | likewise, with a copy of that descriptor |
//!
//! A descriptor that is closed while it is lent loses its number at once. The host's file is closed
//! when the last loan ends, so a call never finds another file behind its handle.

mod loans;
mod paths;

use self::loans::{Loan, Loans};
pub use self::paths::PathPage;
use super::descriptors::{Descriptor, Kind, STANDARD_STREAMS};
use super::error::Result;
use super::memory::Memory;
use super::paths::{Use, kind_of, open_embedded, open_options, resolve};
use super::{Context, Stop, files, poll, preview_0, sockets};
use crate::abi::flags;
use crate::grants::Grants;
use crate::instance::Instance;
use crate::small_list::SmallList;

/// What is kept beside the root's context, under the same lock. Zeros are a valid value.
pub struct Sharing {
    loans: Loans,
    /// See [`PathPage`].
    spare_pages: SmallList<u32, 0>,
}

fn with_sharing<T>(thread: &Instance, work: impl FnOnce(&mut Context, &mut Sharing) -> T) -> T {
    let mut sharing = thread.group().wasi.lock();
    // SAFETY: in a program with threads, the root's context is used only under this lock.
    work(unsafe { Instance::wasi(thread.root().base) }, &mut sharing)
}

fn locked<T>(thread: &Instance, call: impl FnOnce(&mut Context) -> T) -> T {
    with_sharing(thread, |context, _| call(context))
}

pub fn apart<T>(thread: &Instance, call: impl FnOnce(&mut Context) -> T) -> T {
    let (root, program) = (thread.root(), thread.program);
    // SAFETY: the root outlives the call.
    let limit = unsafe { &*core::ptr::from_ref(root.stack_limit()) };
    let stop = Stop((program.flags & flags::INTERRUPTIBLE != 0).then_some(limit));
    let library = (program.main.0 == 0).then_some(&super::Courtesies::ALL);
    let mut context = Context::new(Grants { library, ..Grants::NONE }, program.flags, stop);
    let outcome = call(&mut context);
    // What it has are copies, which are not to be closed.
    (0..context.descriptors.end()).for_each(|number| _ = context.descriptors.remove(number));
    outcome
}

/// Gives a copy a number in a context apart. A standard stream keeps its own.
fn copy_into(context: &mut Context, fd: u32, descriptor: Descriptor) -> Result<u32> {
    match context.descriptors.slot(fd).filter(|_| (fd as usize) < STANDARD_STREAMS) {
        Some(slot) => *slot = Some(descriptor),
        None => return context.descriptors.number(descriptor),
    }
    Ok(fd)
}

pub fn lent<T>(
    thread: &Instance,
    fd: u32,
    call: impl Fn(&mut Context, u32) -> Result<T>,
) -> Result<T> {
    let loan = Loan::new(thread);
    // An embedded file never blocks, and its position is in its descriptor.
    let taken = with_sharing(thread, |context, sharing| match *context.descriptors.get(fd)? {
        Descriptor { kind: Kind::Embedded(_), .. } => call(context, fd).map(Err),
        descriptor => loan.add(&mut sharing.loans, descriptor.handle).map(|()| Ok(descriptor)),
    });
    match taken? {
        Ok(descriptor) => apart(thread, |context| {
            let copy = copy_into(context, fd, descriptor)?;
            call(context, copy)
        }),
        Err(result) => Ok(result),
    }
}

pub fn fd_close(thread: &Instance, memory: Memory, fd: u32) -> Result {
    with_sharing(thread, |context, sharing| {
        sharing.loans.take_over(context, fd);
        files::fd_close(context, memory, fd)
    })
}

pub fn fd_renumber(thread: &Instance, memory: Memory, from: u32, to: u32) -> Result {
    with_sharing(thread, |context, sharing| {
        if from != to && context.descriptors.get(from).is_ok() {
            sharing.loans.take_over(context, to);
        }
        files::fd_renumber(context, memory, from, to)
    })
}

/// Opening a named pipe waits for its other end.
pub fn path_open(
    thread: &Instance,
    memory: Memory,
    fd: u32,
    lookup: u32,
    path: u32,
    length: u32,
    oflags: u32,
    rights: u64,
    _inheriting: u64,
    fdflags: u32,
    result: u32,
) -> Result {
    let (options, purpose) = open_options(lookup, oflags, rights, fdflags)?;
    let (loan, path) = (Loan::new(thread), (path, length));
    let found = with_sharing(thread, |context, sharing| {
        if purpose == Use::Read && open_embedded(context, memory, fd, path, &options, result)? {
            return Ok(None);
        }
        let (parent, path) = resolve(context, memory, fd, path, purpose)?;
        loan.add(&mut sharing.loans, parent.handle)?;
        context.descriptors.get(fd).map(|it| Some((parent, path, it.is_read_only())))
    });
    let Some((parent, path, is_read_only)) = found? else { return Ok(()) };
    let (result, file) = (memory.place(result)?, parent.open(&path, &options)?);
    let kind = kind_of(&file, &options, is_read_only)?;
    result.set(locked(thread, |context| context.descriptors.insert(file, kind))?);
    Ok(())
}

pub fn sock_accept(
    thread: &Instance,
    memory: Memory,
    fd: u32,
    fdflags: u32,
    result: u32,
) -> Result {
    let (result, connection, kind) =
        lent(thread, fd, |context, fd| sockets::accept(context, memory, fd, fdflags, result))?;
    result.set(locked(thread, |context| context.descriptors.insert(connection, kind))?);
    Ok(())
}

pub fn poll_oneoff(
    thread: &Instance,
    memory: Memory,
    input: u32,
    output: u32,
    count: u32,
    event_count: u32,
) -> Result {
    poll_lent(thread, memory, poll::records(memory, input, count)?, output, count, event_count)
}

pub fn poll_oneoff_0(
    thread: &Instance,
    memory: Memory,
    input: u32,
    output: u32,
    count: u32,
    event_count: u32,
) -> Result {
    poll_lent(thread, memory, preview_0::records(memory, input, count)?, output, count, event_count)
}

fn poll_lent(
    thread: &Instance,
    memory: Memory,
    given: impl Iterator<Item = [u64; 6]>,
    output: u32,
    count: u32,
    event_count: u32,
) -> Result {
    let (loan, mut records) = (Loan::new(thread), SmallList::<[u64; 6], 16>::new());
    apart(thread, |own| {
        for mut record in given {
            let [_, kind, subject, ..] = &mut record;
            if matches!(*kind as u8, poll::FD_READ | poll::FD_WRITE) {
                let descriptor = with_sharing(thread, |context, sharing| {
                    let descriptor = *context.descriptors.get(*subject as u32)?;
                    loan.add(&mut sharing.loans, descriptor.handle).map(|()| descriptor)
                })?;
                *subject = copy_into(own, *subject as u32, descriptor)?.into();
            }
            records.push(record)?;
        }
        poll::poll(own, memory, records.iter().copied(), output, count, event_count)
    })
}
