//! Which of the host's files are in use by a call that holds no lock.

use core::cell::{Cell, UnsafeCell};
use core::ptr::null;

use super::with_sharing;
use crate::instance::Instance;
use crate::platform::services::{Handle, Owned};
use crate::small_list::SmallList;
use crate::wasi::Context;
use crate::wasi::descriptors::{Descriptor, Kind};
use crate::wasi::error::Result;

/// The loans that have anything in them. Whoever has this has the lock.
pub struct Loans(Cell<*const Loan<'static>>);

/// What one call has borrowed. It must not move once something has been added.
pub struct Loan<'a> {
    thread: &'a Instance,
    /// Each with whether this loan is to close it. They are under the lock.
    handles: UnsafeCell<SmallList<(Handle, bool), 4>>,
    is_listed: Cell<bool>,
    next: Cell<*const Loan<'static>>,
}

impl Loans {
    /// Has some loan of the handle close it, and says whether there is one.
    fn hand_to_borrower(&mut self, handle: Handle) -> bool {
        // SAFETY: a loan leaves the list before it is dropped, and the lock is held.
        unsafe {
            let loans = core::iter::successors(self.0.get().as_ref(), |it| it.next.get().as_ref());
            let mut entries = loans.flat_map(|loan| (*loan.handles.get()).iter_mut());
            entries.find(|(lent, _)| *lent == handle).map(|(_, closes)| *closes = true).is_some()
        }
    }

    /// For a descriptor that is about to be closed. If it is lent, that will not close its file.
    pub fn take_over(&mut self, context: &mut Context, fd: u32) {
        if let Ok(descriptor @ Descriptor { kind: Kind::File { .. } | Kind::Directory(_), .. }) =
            context.descriptors.get(fd)
            && self.hand_to_borrower(descriptor.handle)
        {
            *descriptor = Descriptor::inherited(descriptor.handle);
        }
    }
}

impl<'a> Loan<'a> {
    pub fn new(thread: &'a Instance) -> Self {
        let (handles, next) = (SmallList::new().into(), Cell::new(null()));
        Loan { thread, handles, is_listed: Cell::new(false), next }
    }

    pub fn add(&self, loans: &mut Loans, handle: Handle) -> Result {
        if !self.is_listed.replace(true) {
            self.next.set(loans.0.replace(core::ptr::from_ref(self).cast()));
        }
        // SAFETY: the lock is held.
        Ok(unsafe { (*self.handles.get()).push((handle, false)) }?)
    }

    fn end(&self, loans: &mut Loans) {
        // SAFETY: the lock is held, and this loan is in the list.
        unsafe {
            let mut link = &loans.0;
            while link.get() != core::ptr::from_ref(self).cast() {
                link = &(*link.get()).next;
            }
            link.set(self.next.get());
            for (handle, closes) in (*self.handles.get()).iter_mut() {
                *closes = *closes && !loans.hand_to_borrower(*handle);
            }
        }
    }
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        if self.is_listed.get() {
            with_sharing(self.thread, |_, sharing| self.end(&mut sharing.loans));
            let closed = self.handles.get_mut().iter().filter(|(_, closes)| *closes);
            closed.for_each(|&(handle, _)| drop(Owned(handle)));
        }
    }
}
