//! `bundle` and `split` keep behaviour, and undo each other.

use wasmweld_compiler::rewrite::bundled::{bundle, split};
use wasmweld_compiler::{Options, Source, load};
use wasmweld_tests::Scratch;
use wasmweld_tests::dialects::{
    self, DRAFT_SCRIPT, EXPLAINER_SCRIPT, FINAL_SCRIPT, SHIPPED_SCRIPT, encode_script,
};

use super::encoders::assert_passes;

/// The bundle of what `split` makes of a module, which must be the module's own bundle.
fn round_trip(text: &str) -> Vec<u8> {
    let (source, options) = (Source::text("main.wat", text.to_owned()), Options::default());
    let scratch = Scratch::new();
    for (name, bytes) in split(&source).unwrap() {
        scratch.write(name, bytes);
    }
    let joined = bundle(&load(&scratch.path("main.wasm")).unwrap(), &options).unwrap().bytes;
    assert!(joined == bundle(&source, &options).unwrap().bytes, "{text}");
    let again = bundle(&Source::binary("again", joined.clone()), &options).unwrap().bytes;
    assert!(joined == again, "{text}");
    joined
}

#[test]
fn every_dialect_survives_splitting_and_bundling() {
    let draft = encode_script(DRAFT_SCRIPT, |text, _| dialects::draft(text).ok());
    let script = [SHIPPED_SCRIPT, EXPLAINER_SCRIPT, FINAL_SCRIPT, &draft].concat();
    assert_passes(&encode_script(&script, |text, module| {
        (!module.is_faulty).then(|| round_trip(text))
    }));
}

/// A file that imports these files as modules, and whose `get` is one more than the sum of theirs.
fn summing(imports: &[&str]) -> String {
    let each =
        |line: &dyn Fn(&str) -> String| imports.iter().map(|name| line(name)).collect::<String>();
    let get = r#"(export "get" (func (result i32)))"#;
    format!(
        r#"(module {} {} (func (export "get") (result i32) (i32.const 1) {}))"#,
        each(&|name| format!(r#"(import "./{name}" (module ${name} {get}))"#)),
        each(&|name| format!("(instance ${name} (instantiate ${name}))")),
        each(&|name| format!(r#"(call (func ${name} "get")) i32.add "#)),
    )
}

#[test]
fn a_shared_file_is_bundled_once_and_split_under_its_name() {
    let scratch = Scratch::new();
    let shared = r#"(module (data "only once") (func (export "get") (result i32) (i32.const 10)))"#;
    scratch.write("src/shared.wat", shared).write("src/app.wat", summing(&["left", "right"]));
    scratch
        .write("src/left.wat", summing(&["shared"]))
        .write("src/right.wat", summing(&["shared"]));
    scratch.wasmweld("bundle src/app.wat -o app.wasm").success();
    assert_eq!(
        scratch.read("app.wasm").windows(9).filter(|bytes| bytes == b"only once").count(),
        1
    );
    scratch.wasmweld("run app.wasm --invoke get").prints("23\n");
    scratch.wasmweld("split app.wasm -o parts").success();
    scratch.shell("ls parts").prints("app.wasm\nleft.wasm\nright.wasm\nshared.wasm\n");
    scratch.wasmweld("run parts/app.wasm --invoke get").prints("23\n");
    scratch.wasmweld("bundle parts/app.wasm -o again.wasm").success();
    assert!(scratch.read("again.wasm") == scratch.read("app.wasm"));
}

#[test]
fn a_chain_of_files_may_be_longer_than_modules_may_nest() {
    let scratch = Scratch::new();
    for index in 0..150 {
        scratch.write(format!("m{index}.wat"), summing(&[&format!("m{}", index + 1)]));
    }
    scratch.write("m150.wat", summing(&[])).wasmweld("bundle m0.wat -o all.wasm").success();
    scratch.wasmweld("run all.wasm -O0 --invoke get").prints("151\n");
}

#[test]
fn bundle_reports_what_a_build_would() {
    let scratch = Scratch::new();
    scratch.write("a.wat", summing(&["b", "absent", "other"])).write("b.wat", summing(&["a"]));
    scratch.write("other.wat", r#"(module (func (export "get")))"#);
    (scratch.wasmweld("bundle a.wat -o out.wasm"))
        .fails("cycle: a.wat -> ./b.wat -> a.wat")
        .stderr_has("no file is found for the module import \"./absent\"")
        .stderr_has("export \"get\": expected (func (result i32)), found (func)");
}

#[test]
fn split_names_no_file_outside_its_folder_and_none_twice() {
    let text = r#"(module (import "./taken" (module))
      (module $../../up) (module $/etc/x) (module $"a\\b\n") (module $..) (module) (module $-rf)
      (module $Same) (module $same) (module $MAIN) (module $taken))"#;
    let files = split(&Source::text("input", text.to_owned())).unwrap();
    let mut names: Vec<_> =
        files.iter().map(|(name, _)| name.strip_suffix(".wasm").unwrap()).collect();
    assert_eq!(names.remove(0), "main");
    names.reverse();
    let expected = "up etc_x a_b_ module module-2 rf Same same-2 MAIN-2 taken-2";
    assert_eq!(names.join(" "), expected);
}
