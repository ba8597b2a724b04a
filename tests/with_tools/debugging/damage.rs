//! DWARF that is wrong gives a warning, and never costs the program.

use wasmweld_tests::fuzz::{Fuzzer, Parser};

use super::{assert_verifies, compile, programs};

#[test]
fn a_damaged_section_gives_one_warning() {
    let scratch = programs();
    compile(&scratch, "whole", "-O2 -gdwarf-4 inlining.c checked.c");
    let whole = scratch.read("whole.wasm");
    let sections = wasmparser::Parser::new(0).parse_all(&whole).filter_map(|payload| {
        let wasmparser::Payload::CustomSection(section) = payload.unwrap() else { return None };
        Some((section.name(), section.data_range()))
    });
    let sections: std::collections::HashMap<_, _> = sections.collect();
    for name in [".debug_info", ".debug_abbrev", ".debug_line", ".debug_str"] {
        let mut damaged = whole.clone();
        damaged[sections[name].start as usize..sections[name].end as usize].fill(0xee);
        scratch.write("damaged.wasm", damaged);
        let build = scratch.wasmweld("build damaged.wasm -g -O0 --invoke run");
        build.success().stderr_has("warning").stderr_has("damaged.wasm");
        assert_eq!(build.stderr.matches("the DWARF is damaged").count(), 1, "{build}");
        assert_verifies(&scratch, "damaged");
        scratch.run("./damaged 5").prints("61\n");
        scratch.run("./damaged 0").traps("integer divide by zero").stderr_has("at checked (");
        assert_eq!(scratch.wasmweld("build damaged.wasm --invoke run").success().stderr, "");
    }
}

#[test]
fn no_mutation_stops_a_build() {
    let (fuzzer, cases) = (Fuzzer::new(Parser::Dwarf), 200);
    let clean = (0..cases).filter(|&case| fuzzer.run(case)).count() as u64;
    // Otherwise the mutations would not be reaching past the first checks, or not biting.
    assert!((cases / 10..cases * 9 / 10).contains(&clean), "{clean}");
}
