//! The console, which holds UTF-16 whatever its code page is. A guest may split a character between
//! two transfers, so the odd bytes are kept. A process has one console.

use core::sync::atomic::{AtomicU32, Ordering};

use super::api::{PeekConsoleInputW, ReadConsoleW, WriteConsoleW};
use super::errors::check;
use super::text::narrow;
use crate::platform::services::{Buffer, Handle, Result};
use crate::small_list::SmallList;

/// Up to four bytes, the first lowest. None of a longer character's bytes is zero.
static UNREAD: AtomicU32 = AtomicU32::new(0);
static UNWRITTEN: AtomicU32 = AtomicU32::new(0);

const BATCH: usize = 1024;
const CONTROL_Z: u16 = 0x1a;
const CARRIAGE_RETURN: u16 = 0x0d;

type Bytes = SmallList<u8, { BATCH + 8 }>;

fn take(kept: &AtomicU32) -> Result<Bytes> {
    let mut bytes = Bytes::new();
    let word = kept.swap(0, Ordering::Relaxed).to_le_bytes();
    word.into_iter().take_while(|&byte| byte != 0).try_for_each(|byte| bytes.push(byte))?;
    Ok(bytes)
}

fn keep(kept: &AtomicU32, bytes: &[u8]) {
    kept.store(bytes.iter().rfold(0, |word, &byte| word << 8 | u32::from(byte)), Ordering::Relaxed);
}

/// A line ends in a line feed alone, and Ctrl-Z at the start of one ends the input.
pub fn read(console: Handle, mut buffer: Buffer) -> Result<usize> {
    let mut bytes = take(&UNREAD)?;
    while bytes.is_empty() {
        let mut units = [0; BATCH / 3 + 1];
        // A unit makes at most three bytes, so no more than one character is left over.
        let wanted = (buffer.length() / 3).clamp(1, BATCH / 3);
        let mut count = read_units(console, &mut units[..wanted])?;
        if count == 0 || units[0] == CONTROL_Z {
            return Ok(0);
        }
        if let Some([0xd800..0xdc00, low]) = units.get_mut(count - 1..=count) {
            count += read_units(console, core::slice::from_mut(low))?;
        }
        let units = units.get(..count).unwrap_or_default();
        narrow(units, &mut |character| {
            if character == b"\r" { Ok(()) } else { bytes.extend(character) }
        })?;
    }
    let count = bytes.len().min(buffer.length());
    buffer.put(&bytes);
    keep(&UNREAD, bytes.get(count..).unwrap_or_default());
    Ok(count)
}

fn read_units(console: Handle, units: &mut [u16]) -> Result<usize> {
    let mut count = 0;
    // SAFETY: it writes at most that many units.
    check(unsafe {
        ReadConsoleW(console.raw(), units.as_mut_ptr(), units.len() as u32, &mut count, 0)
    })?;
    Ok(count as usize)
}

/// Whether a read would not wait, which takes a whole line.
pub fn has_input(console: Handle) -> bool {
    const KEY_EVENT: u16 = 1;
    // Each an `INPUT_RECORD`.
    let (mut records, mut count) = ([[0; 10]; 512], 0);
    // SAFETY: it writes at most that many records.
    unsafe {
        PeekConsoleInputW(console.raw(), records.as_mut_ptr(), records.len() as u32, &mut count)
    };
    let is_enter = |record: &[u16; 10]| {
        matches!(record, [KEY_EVENT, _, 1..=u16::MAX, _, _, _, _, CARRIAGE_RETURN, ..])
    };
    UNREAD.load(Ordering::Relaxed) != 0
        || count as usize == records.len()
        || records.iter().any(is_enter)
}

/// What is not UTF-8 is shown as replacement characters.
pub fn write(console: Handle, buffers: &[Buffer]) -> Result<usize> {
    let mut total = 0;
    for buffer in buffers {
        let length = buffer.length().min((1 << 30) - total);
        // SAFETY: a buffer is readable, and nothing writes to it during the call.
        for batch in unsafe { core::slice::from_raw_parts(buffer.start(), length) }.chunks(BATCH) {
            let mut bytes = take(&UNWRITTEN)?;
            bytes.extend(batch)?;
            write_text(console, &bytes)?;
        }
        total += length;
    }
    Ok(total)
}

fn write_text(console: Handle, bytes: &[u8]) -> Result<()> {
    let mut units = SmallList::<u16, { BATCH + 8 }>::new();
    for chunk in bytes.utf8_chunks() {
        chunk.valid().encode_utf16().try_for_each(|unit| units.push(unit))?;
        match chunk.invalid() {
            [] => {}
            start @ [0xc2..=0xf4, ..] if start.as_ptr_range().end == bytes.as_ptr_range().end => {
                keep(&UNWRITTEN, start)
            }
            _ => units.push(char::REPLACEMENT_CHARACTER as u16)?,
        }
    }
    let mut rest = &*units;
    while !rest.is_empty() {
        let mut count = 0;
        // SAFETY: it reads that many units.
        check(unsafe {
            WriteConsoleW(console.raw(), rest.as_ptr(), rest.len() as u32, &mut count, 0)
        })?;
        rest = rest.get((count as usize).max(1)..).unwrap_or_default();
    }
    Ok(())
}
