//! Mutations of binaries. Most keep the sizes of sections and nested modules right, so that they
//! get past the first checks.

use fastrand::Rng;
use wasm_encoder::Encode;
use wasmparser::BinaryReader;

const HEADER_SIZE: usize = 8;
/// The sections that hold modules: the shipped dialect's and the draft's.
const MODULE_SECTIONS: [u8; 2] = [14, 103];
/// Kinds, type constructors, markers of dialects, and the ends of ranges.
const NOTABLE: [&[u8]; 12] = [
    b"\x05",
    b"\x06",
    b"\x07",
    b"\x0f",
    b"\x61",
    b"\x62",
    b"\x63\x00",
    b"\x00\xff",
    b"\x01\xc0",
    b"\x20",
    b"\xff\xff\xff\xff\x0f",
    b"\x80\x80\x80\x80\x08",
];

type Sections = Vec<(u8, Vec<u8>)>;

pub fn mutate(module: &mut Vec<u8>, donor: &[u8], rng: &mut Rng) {
    let Some(mut own) = sections(module).filter(|own| !own.is_empty() && rng.u8(..20) > 0) else {
        return mutate_bytes(module, donor, rng);
    };
    let (chosen, other) = (rng.usize(..own.len()), rng.usize(..own.len()));
    match rng.u8(..16) {
        0 => drop(own.remove(chosen)),
        1 => own.swap(chosen, other),
        2 => own.insert(other, own[chosen].clone()),
        3 => drop(own.splice(chosen..chosen, rng.choice(sections(donor).unwrap_or_default()))),
        _ => {
            let (id, contents) = &mut own[chosen];
            match nested(contents).filter(|all| MODULE_SECTIONS.contains(id) && !all.is_empty()) {
                Some(mut modules) => {
                    let chosen = rng.usize(..modules.len());
                    mutate(&mut modules[chosen], donor, rng);
                    contents.clear();
                    modules.len().encode(contents);
                    modules.iter().for_each(|module| module[..].encode(contents));
                }
                None => mutate_bytes(contents, donor, rng),
            }
        }
    }
    module.truncate(HEADER_SIZE);
    for (id, contents) in own {
        module.push(id);
        contents[..].encode(module);
    }
}

pub fn mutate_bytes(bytes: &mut Vec<u8>, donor: &[u8], rng: &mut Rng) {
    let start = rng.usize(..=bytes.len());
    let donated = &donor[rng.usize(..donor.len())..];
    let (removed, added) = match rng.u8(..8) {
        0 | 1 => (1, vec![rng.u8(..8)]),
        2 => (1, vec![rng.u8(..)]),
        3 => (1, Vec::from_iter(bytes.get(start).map(|byte| byte ^ (1 << rng.u8(..8))))),
        4 | 5 => (rng.usize(..2), NOTABLE[rng.usize(..NOTABLE.len())].to_vec()),
        6 => (rng.usize(1..8), Vec::new()),
        _ => (rng.usize(..8), donated.iter().copied().take(rng.usize(..12)).collect()),
    };
    bytes.splice(start..bytes.len().min(start + removed), added);
}

fn sections(module: &[u8]) -> Option<Sections> {
    let mut reader = BinaryReader::new(module.get(HEADER_SIZE..)?, 0);
    let mut sections = Vec::new();
    while !reader.eof() {
        sections.push((reader.read_u8().ok()?, sized(&mut reader)?));
    }
    Some(sections)
}

fn nested(contents: &[u8]) -> Option<Vec<Vec<u8>>> {
    let mut reader = BinaryReader::new(contents, 0);
    (0..reader.read_var_u32().ok()?).map(|_| sized(&mut reader)).collect()
}

fn sized(reader: &mut BinaryReader) -> Option<Vec<u8>> {
    let size = reader.read_var_u32().ok()?;
    reader.read_bytes(size as usize).ok().map(Vec::from)
}
