//! What one instance may reach, and what it has open.

use super::Stop;
use super::component::Handles;
use super::descriptors::{Descriptor, Descriptors, STANDARD_STREAMS};
use super::libc::Libcs;
use super::listings::Listings;
use super::preview_2::Objects;
use crate::abi::flags;
use crate::grants::Grants;
use crate::platform::Errno;
use crate::platform::services::{Handle, process_id};
use crate::small_list::SmallList;

/// Dropping it closes what the guest opened or was granted, and none of the host's streams.
pub struct Context {
    pub(super) grants: Grants,
    pub(super) descriptors: Descriptors,
    /// The guest's names for its granted directories, end to end.
    pub(super) names: SmallList<u8, 128>,
    pub(super) listings: Listings,
    pub(super) libcs: Libcs,
    pub(super) handles: Handles,
    pub(super) objects: Objects,
    pub(super) stop: Stop,
    /// See `flags::ABSOLUTE_PATHS`.
    pub(super) has_absolute_paths: bool,
    /// `PWD=PATH` if the guest needs another than the host's, and otherwise empty.
    pub(super) working_variable: SmallList<u8, 128>,
}

impl Context {
    #[inline(always)]
    pub fn new(grants: Grants, program_flags: u64, stop: Stop) -> Context {
        let mut descriptors = Descriptors::new();
        for stream in grants.streams {
            // The first few slots need no memory, so this cannot fail.
            let _ =
                descriptors.append((stream >= 0).then(|| Descriptor::inherited(Handle(stream))));
        }
        let mut context = Context {
            grants,
            descriptors,
            names: SmallList::new(),
            listings: Listings::new(),
            libcs: Libcs::new(),
            handles: Handles::new(),
            objects: Objects::new(),
            stop,
            has_absolute_paths: program_flags & flags::ABSOLUTE_PATHS != 0,
            working_variable: SmallList::new(),
        };
        if context.grants.library.is_none()
            && let Some(count) = context.number_in_environment(b"LISTEN_FDS")
        {
            context.inherit_sockets(count);
        }
        context
    }

    pub(super) fn announce_working_directory(&mut self, path: &[u8]) -> Result<(), Errno> {
        self.working_variable.truncate(0);
        self.working_variable.extend(b"PWD=")?;
        self.working_variable.extend(path)
    }

    /// Runs a call that could raise a signal, which must not reach a library's host.
    pub(super) fn quietly(
        &self,
        operation: impl Fn() -> Result<usize, Errno>,
    ) -> Result<usize, Errno> {
        self.grants.library.map_or_else(&operation, |library| (library.quietly)(&operation))
    }

    pub(super) fn close(&mut self, descriptor: Descriptor) -> super::error::Result {
        self.listings.forget(descriptor.handle);
        descriptor.close()
    }

    /// Socket activation: the parent has left `count` descriptors after the standard streams. They
    /// keep their numbers.
    #[cold]
    fn inherit_sockets(&mut self, count: usize) {
        if self.number_in_environment(b"LISTEN_PID").is_some_and(|meant| Ok(meant) != process_id())
        {
            return;
        }
        for handle in (STANDARD_STREAMS as i32..).take(count).map(Handle) {
            if handle
                .modes()
                .and_then(|_| self.descriptors.append(Some(Descriptor::inherited(handle))))
                .is_err()
            {
                break;
            }
        }
    }

    fn number_in_environment(&self, name: &[u8]) -> Option<usize> {
        let digits = self.host_variable(name)?.get(name.len() + 1..)?;
        digits.iter().try_fold(0usize, |number, &digit| {
            number.checked_mul(10)?.checked_add(char::from(digit).to_digit(10)? as usize)
        })
    }

    /// The host's `NAME=VALUE`, granted or not.
    pub(super) fn host_variable(&self, name: &[u8]) -> Option<&[u8]> {
        self.grants.environment.iter().find(|variable| is_named(variable, name))
    }
}

pub(super) fn is_named(variable: &[u8], name: &[u8]) -> bool {
    variable.get(name.len()) == Some(&b'=') && variable.starts_with(name)
}
