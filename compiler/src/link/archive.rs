//! Writes static libraries: `ar` archives with a symbol index, and no times, owners or paths.

use object::read::elf::ElfFile64;
use object::{Endianness, Object, ObjectSymbol};

use crate::error::{Diagnostic, Kind, Result};

const MAGIC: &[u8] = b"!<arch>\n";
const HEADER_SIZE: usize = 60;

/// An archive of the runtime and, if there is one, the program's object.
pub(super) fn with_runtime(object: Option<&[u8]>, runtime: &[u8]) -> Result<Vec<u8>> {
    let malformed = |error| Diagnostic::new(Kind::Internal, format!("malformed object: {error}"));
    // The large member comes last, so that the index's 32-bit offsets always suffice.
    let mut members = vec![("runtime.o/", runtime)];
    members.extend(object.map(|object| ("program.o/", object)));

    let mut archive = MAGIC.to_vec();
    append(&mut archive, "/", &index(&members).map_err(malformed)?);
    for (name, contents) in members {
        append(&mut archive, name, contents);
    }
    Ok(archive)
}

/// The System V index: a count, each symbol's member as an offset in the archive, then the names.
fn index(members: &[(&str, &[u8])]) -> object::Result<Vec<u8>> {
    let mut names = Vec::new();
    let mut positions = Vec::new();
    let mut position = 0;
    for (_, contents) in members {
        let file = ElfFile64::<Endianness>::parse(*contents)?;
        for symbol in file.symbols().filter(|symbol| symbol.is_global() && !symbol.is_undefined()) {
            names.extend(symbol.name_bytes()?);
            names.push(0);
            positions.push(position);
        }
        position += HEADER_SIZE + contents.len().next_multiple_of(2);
    }
    names.resize(names.len().next_multiple_of(2), 0);

    let first_member = MAGIC.len() + HEADER_SIZE + 4 * (1 + positions.len()) + names.len();
    let offsets = positions.iter().map(|position| first_member + position);
    let words = std::iter::once(positions.len()).chain(offsets);
    Ok(words.flat_map(|word| (word as u32).to_be_bytes()).chain(names).collect())
}

fn append(archive: &mut Vec<u8>, name: &str, contents: &[u8]) {
    let (time, user, group, mode, size) = (0, 0, 0, 644, contents.len());
    archive
        .extend(format!("{name:<16}{time:<12}{user:<6}{group:<6}{mode:<8}{size:<10}`\n").bytes());
    archive.extend_from_slice(contents);
    archive.resize(archive.len().next_multiple_of(2), b'\n');
}
