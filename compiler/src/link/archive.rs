//! Writes static libraries and import libraries: `ar` archives with no times, owners or paths.

use std::io::{self, Cursor};

use ar_archive_writer::{
    ArchiveKind, COFFShortExport, DEFAULT_OBJECT_READER, MachineTypes, NewArchiveMember,
};

use crate::error::{Diagnostic, Kind, Result};
use crate::target::System;

/// An archive of the runtime and, if there is one, the program's object.
pub(super) fn with_runtime(
    object: Option<&[u8]>,
    runtime: &[u8],
    system: System,
) -> Result<Vec<u8>> {
    let member =
        |name: &str, bytes| NewArchiveMember::new(bytes, &DEFAULT_OBJECT_READER, name.into());
    // The large member comes last, so that the index's 32-bit offsets always suffice.
    let mut members = vec![member("runtime.o", runtime)];
    members.extend(object.map(|object| member("program.o", object)));
    let kind = match system {
        System::Linux => ArchiveKind::Gnu,
        System::Windows => ArchiveKind::Coff,
        System::MacOs => ArchiveKind::Darwin,
    };
    write(|archive| {
        ar_archive_writer::write_archive_to_stream(archive, &members, kind, false, Some(false))
    })
}

/// What Microsoft's linker needs in place of the DLL of this file name.
pub fn import_library(file_name: &str, exports: &[String]) -> Result<Vec<u8>> {
    let export = |name: &String| COFFShortExport {
        name: name.clone(),
        ext_name: None,
        symbol_name: None,
        import_name: None,
        export_as: None,
        ordinal: 0,
        noname: false,
        data: false,
        private: false,
        constant: false,
    };
    let (exports, machine): (Vec<_>, _) =
        (exports.iter().map(export).collect(), MachineTypes::AMD64);
    write(|archive| {
        ar_archive_writer::write_import_library(
            archive,
            file_name,
            &exports,
            machine,
            false,
            true,
            &[],
        )
    })
}

fn write(write: impl FnOnce(&mut Cursor<Vec<u8>>) -> io::Result<()>) -> Result<Vec<u8>> {
    let mut archive = Cursor::default();
    let failure =
        |error| Diagnostic::new(Kind::Internal, format!("cannot write an archive: {error}"));
    write(&mut archive).map_err(failure)?;
    Ok(archive.into_inner())
}
