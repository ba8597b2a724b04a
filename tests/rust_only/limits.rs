//! Small input that asks for much is refused by the name of a limit, and no input crashes.

use wasm_encoder::Encode;
use wasmweld_compiler::limits::{INPUT_SIZE, Limit, NESTED_MODULES, NESTING_DEPTH, TYPE_SIZE};
use wasmweld_compiler::read::{self, Types};
use wasmweld_compiler::rewrite::bundled;
use wasmweld_compiler::{Kind, Options, Source};
use wasmweld_tests::Scratch;
use wasmweld_tests::fuzz::{Fuzzer, Parser};

use crate::dialects::fault;

const HEADER: &[u8] = b"\0asm\x01\0\0\0";

#[track_caller]
fn assert_exceeds(input: impl Into<Vec<u8>>, limit: Limit) {
    let fault = fault(input);
    assert_eq!(fault.kind, Kind::Limit(limit.name), "{}", fault.message);
    assert!(fault.message.contains(limit.name) && fault.place.is_some());
}

#[track_caller]
fn assert_reads(text: String) {
    read::read(&Source::text("input", text), &mut Types::default()).unwrap();
}

fn nest(open: &str, close: &str, depth: usize) -> String {
    open.repeat(depth) + &close.repeat(depth)
}

/// A binary with one section that has these entries.
fn binary(id: u8, count: usize, entry: &[u8]) -> Vec<u8> {
    let (mut contents, mut module) = (Vec::new(), [HEADER, &[id]].concat());
    count.encode(&mut contents);
    contents.extend(entry.repeat(count));
    contents[..].encode(&mut module);
    module
}

fn holding(count: usize, module: &[u8]) -> Vec<u8> {
    let mut entry = Vec::new();
    module.encode(&mut entry);
    binary(14, count, &entry)
}

#[test]
fn input_size() {
    let scratch = Scratch::new();
    let sparse = std::fs::File::create(scratch.path("large.wasm")).unwrap();
    sparse.set_len(INPUT_SIZE.maximum as u64 + 1).unwrap();
    scratch.wasmweld("build large.wasm").fails(INPUT_SIZE.name).stderr_has("large.wasm");
}

#[test]
fn nesting_depth() {
    let far = 20_000;
    assert_reads(nest("(module ", ")", NESTING_DEPTH.maximum + 1));
    assert_exceeds(nest("(module ", ")", NESTING_DEPTH.maximum + 2), NESTING_DEPTH);
    assert_exceeds(nest("(module ", ")", far), NESTING_DEPTH);
    assert_exceeds(nest("(type (instance ", "))", far), NESTING_DEPTH);
    let aliases = "(instance ".repeat(far) + "0" + &" \"a\")".repeat(far);
    assert_exceeds(format!("(export {aliases})"), NESTING_DEPTH);
    let chain =
        (0..200).map(|inner| format!("(type (instance (export \"\" (instance (type {inner})))))"));
    assert_exceeds("(type (instance))".to_owned() + &chain.collect::<String>(), NESTING_DEPTH);

    assert_exceeds((0..200).fold(HEADER.to_vec(), |inner, _| holding(1, &inner)), NESTING_DEPTH);
    let final_types = [&b"\x62\x01\x01".repeat(far)[..], b"\x62\0"].concat();
    assert_exceeds(binary(1, 1, &final_types), NESTING_DEPTH);
}

/// Tests run unoptimised on small stacks, so this is the worst that a caller meets.
#[test]
fn the_deepest_input_fits_the_stack() {
    for modules in [1, NESTING_DEPTH.maximum / 2, NESTING_DEPTH.maximum - 2] {
        let types = nest("(export \"\" (instance ", "))", NESTING_DEPTH.maximum - modules - 2);
        let text = format!(
            "{} (import \"\" \"\" (module {types})) {}",
            "(module ".repeat(modules),
            ")".repeat(modules)
        );
        let bundle = bundled::bundle(&Source::text("deep", text), &Options::default()).unwrap();
        bundled::split(&Source::binary("deep", bundle.bytes)).unwrap();
    }
    let types =
        binary(1, 1, &[&b"\x62\x01\x01".repeat(NESTING_DEPTH.maximum - 1)[..], b"\x62\0"].concat());
    let deepest = (0..NESTING_DEPTH.maximum).fold(types, |inner, _| holding(1, &inner));
    read::read(&Source::binary("deep", deepest), &mut Types::default()).unwrap();
}

#[test]
fn instructions_nest_without_limit() {
    assert_reads(format!("(module (module) (func {}))", nest("(block ", ")", 20_000)));
}

#[test]
fn number_of_nested_modules() {
    let leaves = holding(NESTED_MODULES.maximum / 90, HEADER);
    assert_exceeds((0..90).fold(leaves, |inner, _| holding(1, &inner)), NESTED_MODULES);
}

/// Types `$NAME0` to `$NAME{levels}`, each twice the size of the one before.
fn doubling(name: &str, leaf: &str, levels: usize) -> String {
    let level = |inner: usize| {
        let half = |export| format!("(export \"{export}\" (instance (type ${name}{inner})))");
        format!("(type ${name}{} (instance {} {}))", inner + 1, half("l"), half("r"))
    };
    format!("(type ${name}0 (instance {leaf}))") + &(0..levels).map(level).collect::<String>()
}

#[test]
fn size_of_types() {
    let subtyping = |levels| {
        let types = doubling("a", "(export \"f\" (func))", levels) + &doubling("b", "", levels);
        format!(
            r#"{types} (import "i" (instance $i (type $a{levels})))
            (module $M (import "i" (instance (type outer 0 $b{levels}))))
            (instance (instantiate $M (import "i" (instance $i))))"#
        )
    };
    assert_reads(subtyping(18));
    assert_exceeds(subtyping(60), TYPE_SIZE);
}

#[test]
fn zero_level_exports_count_towards_the_size_of_types() {
    let long_name = "n".repeat(50_000);
    let copies = "(type (instance (export 0)))".repeat(1000);
    assert_exceeds(
        format!("(type (instance (export \"{long_name}\" (func)))) {copies}"),
        TYPE_SIZE,
    );
}

#[test]
fn no_mutation_crashes_a_parser() {
    for (parser, cases) in [
        (Parser::Binary, 2000),
        (Parser::Text, 600),
        (Parser::Libraries, 600),
        (Parser::Components, 600),
    ] {
        let fuzzer = Fuzzer::new(parser);
        let accepted = (0..cases).filter(|&case| fuzzer.run(case)).count() as u64;
        // Otherwise the mutations would not be reaching past the first checks, or not biting.
        assert!((cases / 50..cases * 9 / 10).contains(&accepted), "{parser:?}: {accepted}");
    }
}

#[test]
fn components_nest_and_multiply_within_limits() {
    let scratch = Scratch::new();
    let inspect = |text: String| scratch.write("input.wat", text).wasmweld("inspect input.wat");
    inspect(nest("(component ", ")", 20_000)).fails("nest");
    // Each level has two instances of the level within it.
    let twice = ") (instance (instantiate 0)) (instance (instantiate 0))";
    inspect(format!("(component {})", nest("(component ", twice, 40))).fails("limit");
    // Each type is twice the size of the last.
    let types = (0..40).map(|index| format!("(type (tuple {index} {index}))")).collect::<String>();
    inspect(format!("(component (type string) {types})")).fails("size");
}
