//! A mutation fuzzer for the parsers that wasmweld has of its own. A case is made from its number
//! alone, so a failure can be repeated.

mod binary;
mod components;
mod dwarf;
mod libraries;
mod text;

use std::sync::Arc;

use fastrand::Rng;
use wasmweld_compiler::inspect;
use wasmweld_compiler::read::{self, ExternType, Module, Types};
use wasmweld_compiler::rewrite::{bundled, flattened};
use wasmweld_compiler::{Kind, Options, Result, Source, flatten, load_bytes, resolve};

use crate::Scratch;
use crate::dialects::{
    self, CORNERS_SCRIPT, DRAFT_SCRIPT, EXPLAINER_SCRIPT, FINAL_SCRIPT, SHIPPED_SCRIPT,
};

#[derive(Clone, Copy, Debug)]
pub enum Parser {
    Binary,
    Text,
    /// The text of components, and what resolving them generates.
    Components,
    /// `dylink.0`, and what linking makes of it.
    Libraries,
    /// DWARF, and what `-g` makes of it. Its seeds need clang.
    Dwarf,
}

pub struct Fuzzer {
    parser: Parser,
    seeds: Vec<Vec<u8>>,
    /// Where the libraries are.
    scratch: Scratch,
}

impl Fuzzer {
    pub fn new(parser: Parser) -> Self {
        let modules = |script: &'static str| {
            dialects::script_modules(script).into_iter().map(move |module| &script[module.range])
        };
        let current =
            || [SHIPPED_SCRIPT, EXPLAINER_SCRIPT, CORNERS_SCRIPT].into_iter().flat_map(modules);
        let seeds = match parser {
            Parser::Text => current().chain(text::TYPES).map(Vec::from).collect(),
            Parser::Components => components::SEEDS.map(Vec::from).into(),
            Parser::Libraries => libraries::seeds(),
            Parser::Dwarf => dwarf::seeds(),
            Parser::Binary => (modules(SHIPPED_SCRIPT).chain(modules(FINAL_SCRIPT)))
                .filter_map(|module| dialects::shipped(module).ok())
                .chain(modules(DRAFT_SCRIPT).filter_map(|module| dialects::draft(module).ok()))
                .chain(current().filter_map(|module| {
                    let source = Source::text("seed", module.to_owned());
                    Some(bundled::bundle(&source, &Options::default()).ok()?.bytes)
                }))
                .collect(),
        };
        Self { parser, seeds, scratch: Scratch::new() }
    }

    /// The input of a case, and the position of the seed that it was made from.
    pub fn input(&self, case: u64) -> (Vec<u8>, usize) {
        let mut rng = Rng::with_seed(case);
        let seed = rng.usize(..self.seeds.len());
        let mut input = self.seeds[seed].clone();
        for _ in 0..[1, 1, 2, 4][rng.usize(..4)] {
            let donor = &self.seeds[rng.usize(..self.seeds.len())];
            match self.parser {
                Parser::Text | Parser::Components => text::mutate(&mut input, donor, &mut rng),
                Parser::Dwarf => dwarf::mutate(&mut input, donor, &mut rng),
                Parser::Binary | Parser::Libraries => binary::mutate(&mut input, donor, &mut rng),
            }
        }
        (input, seed)
    }

    /// Whether the input was accepted. Panics if wasmweld does, or contradicts itself.
    pub fn run(&self, case: u64) -> bool {
        let (input, seed) = self.input(case);
        let outcome = match self.parser {
            Parser::Libraries => libraries::link(&self.seeds, seed, input, &self.scratch),
            Parser::Components => components::examine(input, case),
            Parser::Dwarf => return dwarf::translate(input, case),
            _ => load_bytes("case", input).and_then(|source| examine(&source)),
        };
        for diagnostic in outcome.as_ref().err().iter().flat_map(|error| &error.diagnostics) {
            assert_ne!(diagnostic.kind, Kind::Internal, "{}", diagnostic.message);
            let place = diagnostic.place.iter();
            assert!(place.clone().all(|place| place.offset <= Some(place.source.bytes.len())));
            place.for_each(|place| drop(place.to_string()));
        }
        outcome.is_ok()
    }
}

/// Whatever is accepted must also be written, and be accepted again with the same type.
fn examine(source: &Arc<Source>) -> Result<()> {
    let mut types = Types::default();
    if let Ok(ty) = read::read_type(source, &mut types) {
        check_wit(ty, &mut types);
    }
    let module = read::read(source, &mut types)?;
    check_wit(ExternType::Module(module.ty), &mut types);
    for (name, bytes) in bundled::split(source).expect("a valid module can be split") {
        read::read(&Source::binary(&name, bytes), &mut types)
            .expect("what `split` writes is valid");
    }
    if let Ok(bundle) = bundled::bundle(source, &Options::default()) {
        let bundle = read::read(&Source::binary("bundle", bundle.bytes), &mut types);
        let bundle = bundle.expect("what `bundle` writes is valid");
        assert_same(ExternType::Module(bundle.ty), ExternType::Module(module.ty), &types);
    }
    let mut options = Options::default();
    options.allow_undefined = true;
    check_flattening(module, types, &options)
}

/// Whatever resolves must flatten to a valid module.
fn check_flattening(root: Arc<Module>, types: Types, options: &Options) -> Result<()> {
    let graph = resolve::resolve(root, types, options)?;
    inspect::describe(&graph).to_tree();
    let (bytes, _) = flattened::encode(&flatten::flatten(&graph)?)?;
    match read::read(&Source::binary("flat", bytes), &mut Types::default()) {
        Err(error) if !matches!(error.diagnostics[0].kind, Kind::Limit(_)) => {
            panic!("what `flatten` writes is not valid: {error}")
        }
        _ => Ok(()),
    }
}

fn check_wit(ty: ExternType, types: &mut Types) {
    let again = read::read_type(&Source::text("wit", types.to_wit(ty)), types);
    assert_same(ty, again.expect("a printed type can be read"), types);
}

fn assert_same(one: ExternType, other: ExternType, types: &Types) {
    assert_eq!(types.check_subtype(one, other).and(types.check_subtype(other, one)), Ok(()));
}
