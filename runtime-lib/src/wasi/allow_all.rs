//! `--allow-all`: making relative and absolute paths work as they do for a native program.
//!
//! Preview 1 has no working directory. A guest's library picks the granted directory whose name
//! is the longest prefix of a path, and each language does so differently, so there are three:
//!
//! 1. The working directory, under its absolute name. Zig takes the first directory to be the
//!    current one.
//! 2. The root, as `/`. Go makes every path absolute, and comes here or to the first.
//! 3. The working directory again, as `.`. wasi-libc strips leading slashes and dots from names and
//!    paths alike, and takes the last of equal matches, so `etc/hosts` and `/etc/hosts` both arrive
//!    here as `etc/hosts`. Where the compiler has found that code (`libc`), every path is absolute
//!    and this is the root. Elsewhere it is in doubt (`ambiguity`).

use super::descriptors::{DirectoryState, Role};
use super::error::Result;
use super::memory::Memory;
use super::paths::Use;
use super::{Context, ambiguity};
use crate::platform::Errno;
use crate::platform::services::{Directory, Path};

impl Context {
    pub fn preopen_all(&mut self) -> core::result::Result<(), Errno> {
        let state = |role| DirectoryState { role, ..DirectoryState::default() };
        // A working directory that has been removed has no name.
        if let Ok(name) = Path::of_working_directory() {
            // Go compares prefixes byte by byte, and would find `/a/b` in `/a/bc`.
            self.preopen_as(b".", Path::within(name.bytes(), b"")?.bytes(), state(Role::Start))?;
            // Go believes the variable, which may be stale, and removes `..` without looking at
            // the links in it.
            if self.has_absolute_paths {
                self.announce_working_directory(name.bytes())?;
            }
        }
        self.preopen_as(b"/", b"/", state(Role::Root))?;
        self.preopen_as(b".", b".", state(Role::Dot))
    }
}

/// Rewrites a path that lay at `address` so that, from `directory`, it leads where the guest means.
pub fn interpret(
    context: &Context,
    (directory, state): (Directory, DirectoryState),
    path: &mut Path,
    purpose: Use,
    memory: Memory,
    address: u32,
) -> Result {
    match (state.role, state.name) {
        _ if path.is_absolute() => {}
        (Role::Dot, _) if context.libcs.serves(memory) => *path = Path::within(b"/", path.bytes())?,
        (Role::Dot, _) => {
            let address = if context.libcs.is_behind_adapters { 0 } else { address };
            ambiguity::settle(directory, path, purpose, memory, address)?;
        }
        // Once the program has left it, another directory can take its name.
        (Role::Start, Some((start, end))) if context.libcs.has_moved => {
            let name = context.names.get(start as usize..end as usize).unwrap_or_default();
            *path = Path::within(name, path.bytes())?;
        }
        _ => {}
    }
    Ok(())
}
