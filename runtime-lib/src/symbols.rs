//! Looks up what the compiler recorded about an address in generated code.

use crate::abi::{Program, Site, flags, read_sites, read_unsigned};

/// The site that best describes an instruction, and whether it is that very instruction's.
pub fn site_at(program: &Program, instruction: usize) -> Option<(Site, bool)> {
    // SAFETY: the program is linked.
    let (functions, sites) = unsafe { (program.functions.as_slice(), program.sites.as_slice()) };
    let offset = (instruction as u64).wrapping_sub(program.code.address.0) as u32;
    let next = functions.partition_point(|function| function.code <= offset);
    let function = functions.get(next.checked_sub(1)?)?;
    let end = functions.get(next).map_or(sites.len(), |next| next.sites as usize);
    let offset = offset - function.code;
    let mut best = None;
    for site in
        read_sites(sites.get(function.sites as usize..end)?, program.flags & flags::LINES != 0)
    {
        if site.code > offset && best.is_some() {
            break;
        }
        best = Some((site, site.code == offset));
    }
    best
}

/// One of the program's strings.
pub fn string(program: &Program, offset: u32) -> &'static [u8] {
    let find = || {
        // SAFETY: the program is linked.
        let mut bytes = unsafe { program.strings.as_slice() }.get(offset as usize..)?;
        let length = read_unsigned(&mut bytes)?;
        bytes.get(..length as usize)
    };
    find().unwrap_or_default()
}
