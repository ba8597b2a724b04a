//! Mutations of the DWARF in programs that clang builds. The code stays valid, so every case must
//! build, with at most a warning.

use fastrand::Rng;
use wasm_encoder::{CustomSection, RawSection};
use wasmparser::{Parser, Payload};
use wasmweld_compiler::{Emit, Kind, Optimization, Options, Source, build};

use super::binary::mutate_bytes;
use crate::Scratch;

pub fn seeds() -> Vec<Vec<u8>> {
    let scratch = Scratch::new();
    scratch.copy("tests/with_tools/debugging/programs", "");
    let seed = |arguments| {
        scratch.clang(&format!("-nostdlib -Wl,--no-entry,--export=run {arguments} -o seed.wasm"));
        scratch.read("seed.wasm")
    };
    let arguments = [
        "-O0 -gdwarf-4 shapes.c",
        "-O1 -gdwarf-5 shapes.c",
        "-O0 -gdwarf-5 -fno-rtti classes.cpp",
        "-O2 -gdwarf-4 -flto inlining.c checked.c",
        "-O2 -gdwarf-5 inlining.c checked.c",
    ];
    arguments.map(seed).into()
}

pub fn mutate(module: &mut Vec<u8>, donor: &[u8], rng: &mut Rng) {
    let payloads: Vec<_> = Parser::new(0).parse_all(module).map(Result::unwrap).collect();
    let dwarf = |payload: &Payload| match payload {
        Payload::CustomSection(section) if section.name().starts_with(".debug") => {
            Some(section.data().len())
        }
        _ => None,
    };
    // The strings are long, and mean the least.
    let weighted = payloads.iter().enumerate().filter_map(|(at, p)| Some((at, dwarf(p)?.isqrt())));
    let chosen = rng.choice(weighted.flat_map(|(at, weight)| vec![at; weight]).collect::<Vec<_>>());

    let mut mutated = wasm_encoder::Module::new();
    for (index, payload) in payloads.iter().enumerate() {
        if let (Payload::CustomSection(section), true) = (payload, Some(index) == chosen) {
            let mut data = section.data().to_vec();
            // Sections are full of offsets, so a change of length seldom gets far.
            match rng.u8(..8) {
                0 => mutate_bytes(&mut data, donor, rng),
                1 => data.truncate(rng.usize(..data.len())),
                _ => overwrite(&mut data, rng),
            }
            mutated.section(&CustomSection { name: section.name().into(), data: data.into() });
        } else if let Some((id, range)) = payload.as_section() {
            let data = &module[range.start as usize..range.end as usize];
            mutated.section(&RawSection { id, data });
        }
    }
    *module = mutated.finish();
}

fn overwrite(data: &mut [u8], rng: &mut Rng) {
    let (start, other) = (rng.usize(..data.len()), rng.usize(..data.len()));
    let bytes = match rng.u8(..5) {
        0 => vec![rng.u8(..)],
        1 => vec![data[start] ^ (1 << rng.u8(..8))],
        2 => vec![data[start].wrapping_add_signed(rng.i8(-8..8))],
        3 => vec![[0, 0xff][rng.usize(..2)]; rng.usize(1..10)],
        _ => data[other..].iter().copied().take(4).collect(),
    };
    data[start..].iter_mut().zip(bytes).for_each(|(old, new)| *old = new);
}

/// Whether there was no warning.
pub fn translate(input: Vec<u8>, case: u64) -> bool {
    let mut options = Options::default();
    (options.emit, options.debug_info) = (Emit::Object, true);
    options.jobs = Some(std::num::NonZeroUsize::MIN);
    // Only unoptimised code has variables, and only optimised code our own inlining.
    options.optimization =
        if case.is_multiple_of(4) { Optimization::Full } else { Optimization::None };
    let artifact = build(&Source::binary("case", input), &options, &()).expect("the code is valid");
    assert!(artifact.warnings.iter().all(|warning| warning.kind == Kind::Warning));
    artifact.warnings.is_empty()
}
