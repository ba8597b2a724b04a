//! Paths that may have lost their leading slash, in a program whose path resolution the compiler
//! could not find. The build has warned of this.

use super::error::{Error, Result};
use super::memory::Memory;
use super::paths::Use;
use crate::platform::services::{Directory, Path};
use crate::printer::Printer;

/// Every `malloc` gives a multiple of this.
const HEAP_ALIGNMENT: u32 = 8;

/// Gives `path`, which lay at `address`, its leading slash back if it seems to have had one. A call
/// that would change something fails if the path makes sense with the slash and without.
///
/// Only a path whose first name exists in the root is in doubt. The slash is usually still in the
/// guest's memory, since wasi-libc passes a pointer just past it. But a program that can change
/// its directory copies each path to the heap first. Then the side on which more of the path
/// exists wins, and the working directory wins a tie.
pub fn settle(
    working: Directory,
    path: &mut Path,
    purpose: Use,
    memory: Memory,
    address: u32,
) -> Result {
    let before = address.checked_sub(1).and_then(|address| memory.place::<u8>(address).ok());
    let follows_slash = before.is_some_and(|byte| byte.get() == b'/');
    let may_be_copy = address.is_multiple_of(HEAP_ALIGNMENT);

    let bytes = path.bytes();
    let is_in_name = |index: usize| bytes.get(index).is_some_and(|&byte| byte != b'/');
    let ends = (1..=bytes.len()).filter(|&end| is_in_name(end - 1) && !is_in_name(end));
    let prefixes = ends.filter_map(|end| bytes.get(..end));
    let exists = |root: &[u8], prefix: &[u8]| {
        Path::joined(root, prefix).and_then(|path| working.status(&path, false)).is_ok()
    };
    let first = prefixes.clone().next();
    if !(follows_slash || may_be_copy)
        || first.is_none_or(|first| matches!(first, b"." | b"..") || !exists(b"/", first))
    {
        return Ok(());
    }

    let names = prefixes.clone().count();
    let telling = if purpose == Use::New { names - 1 } else { names };
    let depth =
        |root| prefixes.clone().take(telling).take_while(|prefix| exists(root, prefix)).count();
    let (in_root, in_working) = (depth(b"/"), depth(b""));
    // A program that clears out its own `tmp` or `lib`, and has none, must not find the root's.
    let is_lone_name = names == 1 && purpose != Use::Inspected;
    let changes = matches!(purpose, Use::New | Use::Changed);
    if changes && in_root == telling && (in_working == telling || is_lone_name) {
        return Err(refuse(bytes));
    }
    if follows_slash || (in_root > in_working && !is_lone_name) {
        *path = Path::joined(b"/", bytes)?;
    }
    Ok(())
}

#[cold]
fn refuse(path: &[u8]) -> Error {
    let mut out = Printer::error();
    out.text("cannot tell whether the program means `./").untrusted(path).text("` or `/");
    out.untrusted(path).text("`, so neither is changed\n");
    out.text("help: build it with --dir for each directory, in place of --allow-all\n").flush();
    Error::PERM
}
