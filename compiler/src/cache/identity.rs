//! Tells this build of the compiler from every other, whatever their versions say.

use std::fs::{self, File};
use std::path::PathBuf;
use std::sync::LazyLock;

use object::read::elf::ElfFile64;
use object::read::macho::MachOFile64;
use object::{Endianness, Object, ReadCache};

use super::Key;
use crate::codegen;

/// `None` if the compiler cannot read itself.
pub fn of_compiler() -> Option<Key> {
    static IDENTITY: LazyLock<Option<Key>> = LazyLock::new(|| {
        let path = own_file()?;
        let identity = linkers_identity(File::open(&path).ok()?).or_else(|| fs::read(path).ok())?;
        // A build that checks its code must not take code that was not checked.
        Some(Key::default().with(&(identity, codegen::checks_allocation())))
    });
    *IDENTITY
}

/// The digest of its output that a linker leaves there.
fn linkers_identity(file: File) -> Option<Vec<u8>> {
    let cache = ReadCache::new(file);
    if cfg!(target_os = "macos") {
        Some(MachOFile64::<Endianness, _>::parse(&cache).ok()?.mach_uuid().ok()??.to_vec())
    } else {
        Some(ElfFile64::<Endianness, _>::parse(&cache).ok()?.build_id().ok()??.to_vec())
    }
}

/// The file that this code was loaded from, which may be a library of some other program.
fn own_file() -> Option<PathBuf> {
    // Under Wine, a Windows program would find the file of the system beneath it.
    let maps = cfg!(target_os = "linux").then(|| fs::read("/proc/self/maps"));
    let Some(Ok(maps)) = maps else { return std::env::current_exe().ok() };
    let here = own_file as fn() -> _ as usize;
    String::from_utf8_lossy(&maps).lines().find_map(|line| {
        let (start, end) = line.split_once(' ')?.0.split_once('-')?;
        let [start, end] = [start, end].map(|address| usize::from_str_radix(address, 16).ok());
        // A file that has been replaced is shown as `PATH (deleted)`, which cannot be opened.
        let path = &line[line.find('/')?..];
        (start?..end?).contains(&here).then(|| path.into())
    })
}
