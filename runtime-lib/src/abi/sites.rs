//! The compact table of the places where a function can trap or call. It is read only after a
//! trap, so size matters and speed does not: each site is LEB128 differences from the one before.

use super::{Position, Trap};

#[derive(Clone, Copy, Debug, Default)]
pub struct Site {
    /// From the start of the function: the address that Cranelift records for a trapping
    /// instruction, or a call's return address minus one.
    pub code: u32,
    /// `None` for a call.
    pub trap: Option<Trap>,
    /// An index into `Program::scopes`.
    pub scope: u32,
    pub position: Position,
}

/// In a site's first byte, whose low bits are the trap's code: the scope differs from the last.
const NEW_SCOPE: u8 = 0x80;

/// Encodes one function's sites, which are in order of address.
pub fn write_sites(sites: impl IntoIterator<Item = Site>, lines: bool, out: &mut impl Extend<u8>) {
    let mut last = Site::default();
    for site in sites {
        let new_scope = site.scope != last.scope;
        let trap = site.trap.map_or(0, |trap| trap as u8);
        out.extend([if new_scope { trap | NEW_SCOPE } else { trap }]);
        write_unsigned(site.code.wrapping_sub(last.code), out);
        write_difference(site.position.offset, last.position.offset, out);
        if new_scope {
            write_difference(site.scope, last.scope, out);
        }
        if lines {
            write_difference(site.position.file, last.position.file, out);
            write_difference(site.position.line, last.position.line, out);
        }
        last = site;
    }
}

/// Decodes one function's sites.
pub fn read_sites(mut bytes: &[u8], lines: bool) -> impl Iterator<Item = Site> {
    let mut site = Site::default();
    core::iter::from_fn(move || {
        let first = *bytes.split_off_first()?;
        site.trap = Trap::from_code(first & !NEW_SCOPE);
        site.code = site.code.wrapping_add(read_unsigned(&mut bytes)?);
        site.position.offset = read_difference(site.position.offset, &mut bytes)?;
        if first & NEW_SCOPE != 0 {
            site.scope = read_difference(site.scope, &mut bytes)?;
        }
        if lines {
            site.position.file = read_difference(site.position.file, &mut bytes)?;
            site.position.line = read_difference(site.position.line, &mut bytes)?;
        }
        Some(site)
    })
}

/// Writes LEB128.
pub fn write_unsigned(mut value: u32, out: &mut impl Extend<u8>) {
    while value >= 0x80 {
        out.extend([value as u8 | 0x80]);
        value >>= 7;
    }
    out.extend([value as u8]);
}

/// Reads LEB128.
pub fn read_unsigned(bytes: &mut &[u8]) -> Option<u32> {
    let mut value = 0;
    for shift in (0..32).step_by(7) {
        let byte = *bytes.split_off_first()?;
        value |= u32::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            break;
        }
    }
    Some(value)
}

fn write_difference(value: u32, last: u32, out: &mut impl Extend<u8>) {
    let difference = value.wrapping_sub(last) as i32;
    write_unsigned(((difference << 1) ^ (difference >> 31)) as u32, out);
}

fn read_difference(last: u32, bytes: &mut &[u8]) -> Option<u32> {
    let zigzag = read_unsigned(bytes)?;
    Some(last.wrapping_add((zigzag >> 1) ^ (zigzag & 1).wrapping_neg()))
}
