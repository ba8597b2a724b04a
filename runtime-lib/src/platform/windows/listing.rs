//! Reading a directory's entries.

use super::api::{NtQueryDirectoryFile, NtStatus};
use super::errors::check_status;
use super::open::FILE_READ_DATA;
use super::text::narrow;
use crate::platform::services::{Errno, FileType, Handle, Result};
use crate::small_list::SmallList;

const FILE_ID_BOTH_DIRECTORY_INFORMATION: u32 = 37;
const STATUS_NO_MORE_FILES: NtStatus = 0x8000_0006;
/// The first answer for a drive's empty root, which has not even `.`.
const STATUS_NO_SUCH_FILE: NtStatus = 0xc000_000f;

/// Where that record has its fields, in units of 16 bits.
const NEXT: usize = 0;
const ATTRIBUTES: usize = 28;
const NAME_SIZE: usize = 30;
const REPARSE_TAG: usize = 32;
const FILE_ID: usize = 48;
const NAME: usize = 52;

#[repr(align(8))]
struct Batch([u16; 16 << 10]);

impl Handle {
    /// Shows `visit` each entry's name, inode and type.
    pub(in crate::platform) fn list(
        self,
        visit: &mut dyn FnMut(&[u8], u64, FileType) -> Result<()>,
    ) -> Result<()> {
        // A new handle starts at the first entry, and knows nothing of an earlier listing.
        let (directory, mut batch) = (self.reopen(FILE_READ_DATA)?, Batch([0; _]));
        loop {
            let (start, capacity) = (batch.0.as_mut_ptr().cast(), size_of::<Batch>() as u32);
            let class = FILE_ID_BOTH_DIRECTORY_INFORMATION;
            // SAFETY: it writes at most `capacity` bytes.
            match unsafe {
                NtQueryDirectoryFile(
                    directory.0.raw(),
                    0,
                    0,
                    0,
                    &mut [0; 2],
                    start,
                    capacity,
                    class,
                    false,
                    0,
                    false,
                )
            } {
                STATUS_NO_MORE_FILES | STATUS_NO_SUCH_FILE => return Ok(()),
                status => check_status(status)?,
            }
            let mut record = &batch.0[..];
            loop {
                let fields: &[u16; NAME] = record.first_chunk().ok_or(Errno::IO)?;
                let field = |at: usize| u32::from(fields[at]) | u32::from(fields[at + 1]) << 16;
                let units =
                    record.get(NAME..NAME + field(NAME_SIZE) as usize / 2).ok_or(Errno::IO)?;
                let mut name = SmallList::<u8, 768>::new();
                narrow(units, &mut |character| name.extend(character))?;
                let inode = u64::from(field(FILE_ID)) | u64::from(field(FILE_ID + 2)) << 32;
                visit(
                    &name,
                    inode,
                    FileType::from_attributes([ATTRIBUTES, REPARSE_TAG].map(field)),
                )?;
                match field(NEXT) as usize / 2 {
                    0 => break,
                    next => record = record.get(next..).ok_or(Errno::IO)?,
                }
            }
        }
    }
}
