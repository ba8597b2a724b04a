//! A copy of the host's options, from which an instance is made, and made again when it is reset.

use core::ffi::{c_char, c_void};
use core::ptr::{null, null_mut};

use crate::abi::{Program, STACK_SIZES, Trap};
use crate::call::Status;
use crate::grants::{Grants, Strings};
use crate::instance::Instance;
use crate::interface::{Options, Refusal};
use crate::platform::Mapping;
use crate::small_list::SmallList;
use crate::wasi::Courtesies;

const DEFAULTS: Options = Options {
    data: null_mut(),
    arguments: null(),
    environment: null(),
    directories: null(),
    streams: null(),
    memory_limit: 0,
    stack_size: 0,
    allow_net: 0,
    read_only_directories: null(),
    defer_start: 0,
    max_threads: 0,
};

pub struct Recipe {
    /// Only its numbers and `data` are still valid.
    options: Options,
    arguments: Strings,
    pub(super) environment: Strings,
    /// Those that are writable, and those that are not.
    directories: [Strings; 2],
    /// Which directories those were the first time, if there are several.
    identities: SmallList<Option<(u64, u64)>, 2>,
    streams: [i32; 3],
    _strings: Mapping,
}

impl Recipe {
    /// # Safety
    /// `given` must be null, or `size` bytes of valid options.
    pub(super) unsafe fn copy(given: *const Options, size: usize) -> Option<Recipe> {
        let mut options = DEFAULTS;
        // SAFETY: the caller's promise. The copies are kept beside their mapping.
        unsafe {
            if !given.is_null() {
                (&raw mut options)
                    .cast::<u8>()
                    .copy_from(given.cast(), size.min(size_of::<Options>()));
            }
            let lists = [
                options.arguments,
                options.environment,
                options.directories,
                options.read_only_directories,
            ];
            let ([arguments, environment, directories @ ..], _strings) =
                copy_strings(lists.map(|it| Strings::new(it)))?;
            let streams = options.streams.as_ref().copied().unwrap_or([0, 1, 2]);
            Some(Recipe {
                options,
                arguments,
                environment,
                directories,
                identities: SmallList::new(),
                streams,
                _strings,
            })
        }
    }

    pub(super) fn data(&self) -> *mut c_void {
        self.options.data
    }

    /// Only the first instance is left unstarted.
    pub(super) fn take_defer_start(&mut self) -> bool {
        core::mem::take(&mut self.options.defer_start) != 0
    }

    pub fn max_threads(&self) -> u64 {
        self.options.max_threads
    }

    pub fn memory_limit(&self) -> usize {
        if self.options.memory_limit == 0 { usize::MAX } else { self.options.memory_limit as usize }
    }

    pub(super) fn stack_size(&self, program: &Program) -> usize {
        let size =
            if self.options.stack_size == 0 { program.stack_size } else { self.options.stack_size };
        size.clamp(*STACK_SIZES.start(), *STACK_SIZES.end()) as usize
    }

    /// They must not be used once this is dropped.
    pub(super) fn grants(&self) -> Grants {
        Grants {
            arguments: self.arguments,
            environment: self.environment,
            inherit_environment: true,
            variables: &[],
            allow_all: false,
            allow_net: self.options.allow_net != 0,
            streams: self.streams,
            library: Some(&Courtesies::ALL),
        }
    }

    /// # Safety
    /// None of the program may have run.
    pub(super) unsafe fn grant_directories(&mut self, instance: &Instance) -> Result<(), Status> {
        // SAFETY: the program is linked, and nothing else is using the context.
        let (wasi, embedded) =
            unsafe { (Instance::wasi(instance.base), instance.program.embedded.as_slice()) };
        for (directories, is_read_only) in self.directories.iter().zip([false, true]) {
            for directory in directories.iter() {
                let separator = directory.windows(2).position(|pair| pair == b"::");
                let (host, guest) = separator
                    .map_or((directory, directory), |at| (&directory[..at], &directory[at + 2..]));
                wasi.preopen(host, guest, is_read_only).or(Err(Refusal::BadDirectory))?;
            }
        }
        // A guest could have put a link in one grant, on the way to another.
        if self.identities.is_empty() && self.directories.iter().flat_map(Strings::iter).count() > 1
        {
            wasi.granted_identities()
                .try_for_each(|it| self.identities.push(it))
                .or(Err(Trap::OutOfMemory))?;
        }
        let has_moved =
            self.identities.iter().zip(wasi.granted_identities()).any(|(old, new)| *old != new);
        if has_moved || wasi.exposed_read_only().is_some() {
            return Err(Refusal::BadDirectory.into());
        }
        wasi.mount(embedded).or(Err(Refusal::BadDirectory.into()))
    }
}

/// Copies the lists into one mapping, which they must not outlive.
unsafe fn copy_strings(lists: [Strings; 4]) -> Option<([Strings; 4], Mapping)> {
    let strings = || lists.iter().flat_map(Strings::iter);
    if strings().next().is_none() {
        return Some(([Strings::EMPTY; 4], Mapping::EMPTY));
    }
    let pointers = (strings().count() + lists.len()) * size_of::<*const c_char>();
    let mapping =
        Mapping::new(pointers + strings().map(|string| string.len() + 1).sum::<usize>()).ok()?;
    let (mut pointer, mut text) =
        (mapping.start().cast::<*const c_char>(), mapping.start().wrapping_add(pointers));
    // SAFETY: there is room for it all, and the zeros that end strings and lists are already there.
    let copies = lists.map(|list| unsafe {
        let copy = Strings::new(pointer);
        for string in list.iter() {
            text.copy_from(string.as_ptr(), string.len());
            pointer.write(text.cast());
            (pointer, text) = (pointer.add(1), text.add(string.len() + 1));
        }
        pointer = pointer.add(1);
        copy
    });
    Some((copies, mapping))
}
