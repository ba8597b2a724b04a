//! Components, whose text is mutated, and now and then the binary that it encodes to.

use fastrand::Rng;
use wasmweld_compiler::read::{self, Types};
use wasmweld_compiler::{Emit, Options, Result, flatten, inspect, load_bytes, resolve};

pub const SEEDS: [&str; 5] = [
    include_str!("../../cases/components/composition.wat"),
    include_str!("../../cases/components/imports/counters.wat"),
    include_str!("../../cases/components/invoke.wat"),
    include_str!("../../cases/components/nesting.wat"),
    include_str!("../../cases/components/network.wat"),
];

/// An adapter that is not valid is an internal error, which the caller looks for.
pub fn examine(mut input: Vec<u8>, case: u64) -> Result<()> {
    if let Some(binary) = encode(&input).filter(|_| case.is_multiple_of(2)) {
        input.clone_from(&binary);
        super::binary::mutate_bytes(&mut input, &binary, &mut Rng::with_seed(case));
    }
    let mut types = Types::default();
    let root = read::read_input(&load_bytes("case", input)?, &mut types)?;
    let mut options = Options::default();
    (options.allow_undefined, options.emit) = (true, Emit::Object);
    let graph = resolve::resolve_input(root, types, &options)?;
    inspect::describe(&graph).to_tree();
    flatten::flatten(&graph).map(drop)
}

fn encode(text: &[u8]) -> Option<Vec<u8>> {
    let buffer = wast::parser::ParseBuffer::new(str::from_utf8(text).ok()?).ok()?;
    wast::parser::parse::<wast::Wat>(&buffer).ok()?.encode().ok()
}
