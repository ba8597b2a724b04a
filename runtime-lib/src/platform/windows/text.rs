//! Between the guest's UTF-8 and the system's UTF-16. A lone surrogate, which a name may hold, is
//! encoded as if it were a character, so that every name can be read and used again.

use crate::platform::services::{Errno, Result};
use crate::small_list::SmallList;

pub type Wide = SmallList<u16, 260>;

/// Shows `put` the bytes of each character.
pub fn narrow(units: &[u16], put: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
    char::decode_utf16(units.iter().copied()).try_for_each(|character| match character {
        Ok(character) => put(character.encode_utf8(&mut [0; 4]).as_bytes()),
        Err(lone) => {
            let bits = |shift: u16| 0x80 | (lone.unpaired_surrogate() >> shift) as u8 & 0x3f;
            put(&[0xed, bits(6), bits(0)])
        }
    })
}

pub fn widen(mut bytes: &[u8], wide: &mut Wide) -> Result<()> {
    while let Some(chunk) = bytes.utf8_chunks().next() {
        chunk.valid().encode_utf16().try_for_each(|unit| wide.push(unit))?;
        bytes = match bytes.get(chunk.valid().len()..).unwrap_or_default() {
            [] => break,
            [0xed, high @ 0xa0..=0xbf, low @ 0x80..=0xbf, rest @ ..] => {
                wide.push(0xd000 | u16::from(high & 0x3f) << 6 | u16::from(low & 0x3f))?;
                rest
            }
            _ => return Err(Errno::ILSEQ),
        };
    }
    Ok(())
}

/// # Safety
/// A zero must end the string, which must not change.
pub unsafe fn terminated(start: *const u16) -> &'static [u16] {
    // SAFETY: the caller's promise. A volatile read keeps this from becoming a call of `wcslen`.
    unsafe {
        let length = (0..).take_while(|&index| start.add(index).read_volatile() != 0).count();
        core::slice::from_raw_parts(start, length)
    }
}
