//! An ad hoc code signature, without which macOS runs nothing on arm64. It is a hash of each page of
//! the file, and proves no identity. Its fields are big-endian.

use rayon::prelude::*;
use sha2::{Digest, Sha256};

use crate::link::image::terminated;

const CSMAGIC_EMBEDDED_SIGNATURE: u32 = 0xfade_0cc0;
const CSMAGIC_CODEDIRECTORY: u32 = 0xfade_0c02;
const CSSLOT_CODEDIRECTORY: u32 = 0;
/// The first version that describes the executable segment.
const CS_SUPPORTSEXECSEG: u32 = 0x2_0400;
const CS_ADHOC: u32 = 0x2;
/// Lets Apple's tools change the file, and sign it again unasked.
const CS_LINKER_SIGNED: u32 = 0x2_0000;
const CS_HASHTYPE_SHA256: u8 = 2;

const PAGE: usize = 4096;
const HASH: usize = 32;
/// The index of the signature's parts, which has one, with its padding; and that part's fixed fields.
const INDEX: usize = 24;
const DIRECTORY: usize = 88;

/// Of the signature of a file that is this long without it.
pub fn size(file_size: usize, name: &str) -> usize {
    first_hash(name) + file_size.div_ceil(PAGE) * HASH
}

fn first_hash(name: &str) -> usize {
    (INDEX + DIRECTORY + name.len() + 1).next_multiple_of(16)
}

/// The file starts with its executable segment, of `text_size` bytes.
pub fn append(file: &mut Vec<u8>, name: &str, text_size: u64, is_executable: bool) {
    let hashes: Vec<_> = file.par_chunks(PAGE).map(Sha256::digest).collect();
    let (start, size) = (file.len(), size(file.len(), name));
    let index = [CSMAGIC_EMBEDDED_SIGNATURE, size as u32, 1, CSSLOT_CODEDIRECTORY, INDEX as u32, 0];
    let directory = [
        CSMAGIC_CODEDIRECTORY,
        (size - INDEX) as u32,
        CS_SUPPORTSEXECSEG,
        CS_ADHOC | CS_LINKER_SIGNED,
        (first_hash(name) - INDEX) as u32,
        // Where the name is, the count of hashes of other things, and the count of those of pages.
        DIRECTORY as u32,
        0,
        hashes.len() as u32,
        start as u32,
        u32::from_be_bytes([HASH as u8, CS_HASHTYPE_SHA256, 0, PAGE.ilog2() as u8]),
    ];
    file.extend(index.into_iter().chain(directory).flat_map(u32::to_be_bytes));
    // There is no scatter list, no team and no 64-bit limit.
    file.extend([0; 24]);
    file.extend([0, text_size, is_executable.into()].map(u64::to_be_bytes).concat());
    file.extend(terminated(name));
    file.resize(start + first_hash(name), 0);
    file.extend(hashes.iter().flatten());
}
