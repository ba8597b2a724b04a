//! A component as a library, through the typed header and the typed Rust bindings.
//!
//! `BINDING_SEEDS=FIRST..END` runs other seeds.

use std::fmt::Write;

use fastrand::Rng;
use wasmweld_compiler::{Emit, Options};
use wasmweld_tests::{Scratch, seeds};

use super::random_types::{Cases, Core, Type};
use super::values::{ALLOCATOR, echo};

const STRICT: &str =
    "-Wall -Wextra -Wpedantic -Werror -fsanitize=address,undefined -fno-sanitize-recover";

/// With `ini.wasm`.
fn settings() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("tests/with_tools/components/settings", ".");
    scratch.clang("-O1 -mexec-model=reactor guest.c -o core.wasm");
    scratch.shell("wasm-tools component embed settings.wit core.wasm | wasm-tools component new -o ini.wasm").success();
    scratch
}

#[test]
fn c_parses_text_into_records() {
    let scratch = settings();
    scratch.wasmweld("build ini.wasm --emit staticlib").success();
    for compiler in ["cc -std=c99", "c++ -x c++"] {
        scratch.shell(&format!("{compiler} {STRICT} host.c -x none libini.a -o host; ./host")).prints(
            "open parser\nlog 77: 3 #note\na.n -5\na.home /home/å\nb.bare\nline 2: 1\nclose 77\n\
             open parser\nopen parser\n",
        );
    }
}

#[test]
fn rust_parses_text_into_records() {
    let scratch = settings();
    let spinner = r#"(module (table (export "table") 1 funcref) (func (export "spin") (param i32) (result i32) (loop (br 0)) (unreachable)))"#;
    scratch.write("spinner.wat", spinner);
    for (name, file) in [("ini", "ini.wasm"), ("spinner", "spinner.wat")] {
        let mut options = Options::default();
        (options.emit, options.interruptible) = (Emit::StaticLibrary, name == "spinner");
        let input = wasmweld_compiler::load(&scratch.path(file)).unwrap();
        let artifact = wasmweld_compiler::build(&input, &options, &()).unwrap();
        scratch
            .write(format!("lib{name}.a"), artifact.bytes)
            .write(format!("{name}.rs"), artifact.bindings.unwrap());
    }
    scratch
        .shell("rustc --edition 2024 host.rs -L . -l static=ini -l static=spinner; ./host")
        .prints("done\n");
}

#[test]
fn random_values_come_back_through_c() {
    let scratch = Scratch::new();
    for seed in seeds("BINDING_SEEDS", 0..3) {
        let mut rng = Rng::with_seed(seed);
        let (mut types, mut count, mut echoes, mut lifts, mut calls) =
            (String::new(), 0, String::new(), String::new(), String::new());
        for index in 0..8 {
            let ty = Type::Record((0..2).map(|_| Type::random(&mut rng, index % 4)).collect());
            let name = ty.text(&mut |definition| {
                count += 1;
                _ = writeln!(
                    types,
                    "(type $d{count} {definition}) (export $t{count} \"t{count}\" (type $d{count}))"
                );
                format!("$t{count}")
            });
            echoes += &echo(index, &ty);
            _ = writeln!(
                lifts,
                "(func (export \"f{index}\") (param \"v\" {name}) (result {name})
                   (canon lift (core func $code \"f{index}\") (memory $memory) (realloc (core func $realloc))))"
            );
            for _ in 0..3 {
                let mut steps = Steps::default();
                steps.add(&ty, "(*v)", &mut rng);
                let Steps { sets, checks } = steps;
                let stem = format!("lib_exports_{}", &name[1..]);
                let free = if has_memory(&ty) {
                    format!("{stem}_free(&given); {stem}_free(v);")
                } else {
                    String::new()
                };
                _ = writeln!(
                    calls,
                    "{{ {stem}_t given, taken, *v = &given;\n{sets}\
                     assert(!lib_exports_f{index}(instance, &given, v = &taken));\n{checks}{free} }}"
                );
            }
        }
        let component = format!(
            "(component {types} {ALLOCATOR} (core module $Code (import \"own\" \"memory\" (memory 1)) {echoes})
               (core instance $code (instantiate $Code (with \"own\" (instance $allocator)))) {lifts})"
        );
        let main = format!(
            "int main(void) {{ lib *instance; assert(!lib_instance_new(0, &instance));\n{calls}}}"
        );
        scratch
            .write("lib.wat", component)
            .write("host.c", format!("#include <assert.h>\n#include \"lib.h\"\n{main}\n"));
        scratch.shell(&format!("wasmweld build lib.wat -O1 --emit staticlib; cc {STRICT} host.c liblib.a -o host; ./host")).success();
    }
}

/// The statements that make a random value, and those that check it.
#[derive(Default)]
struct Steps {
    sets: String,
    checks: String,
}

impl Steps {
    fn add(&mut self, ty: &Type, place: &str, rng: &mut Rng) {
        match ty {
            Type::Scalar("bool", ..) => self.scalar(place, u8::from(rng.bool())),
            Type::Scalar("char", ..) => self.scalar(place, u32::from(rng.char(..))),
            Type::Scalar(_, _, Core::F32 | Core::F64) => {
                self.scalar(place, format!("{}.25", rng.i16(..)))
            }
            Type::Scalar(name, size, _) if name.starts_with('s') => {
                self.scalar(place, rng.i64(-i64::MAX..) >> (64 - 8 * size))
            }
            Type::Scalar(_, size, _) => {
                self.scalar(place, format!("{}u", rng.u64(..) >> (64 - 8 * size)))
            }
            Type::Flags(count) => self.scalar(place, format!("{}u", rng.u32(..) >> (32 - count))),
            Type::String => {
                let text: String = (0..rng.usize(..9)).map(|_| rng.char('\u{1}'..)).collect();
                let literal: String = text.bytes().map(|byte| format!("\\{byte:03o}")).collect();
                _ = writeln!(self.sets, "lib_string_dup(&{place}, \"{literal}\");");
                _ = writeln!(
                    self.checks,
                    "assert(!strcmp((char *){place}.ptr, \"{literal}\") && {place}.len == {});",
                    text.len()
                );
            }
            Type::List(element) => {
                let length = rng.usize(..3);
                _ = writeln!(self.sets, "{place}.ptr = calloc({length}, sizeof *{place}.ptr);");
                self.scalar(&format!("{place}.len"), length);
                (0..length)
                    .for_each(|index| self.add(element, &format!("{place}.ptr[{index}]"), rng));
            }
            Type::Record(fields) | Type::Tuple(fields) => {
                let letter = if matches!(ty, Type::Record(_)) { 'l' } else { 'f' };
                fields
                    .iter()
                    .enumerate()
                    .for_each(|(index, ty)| self.add(ty, &format!("{place}.{letter}{index}"), rng));
            }
            Type::Cases(kind, cases) => {
                let index = rng.usize(..cases.len());
                let (tag, payload) = match kind {
                    Cases::Enum => ("", String::new()),
                    Cases::Variant => (".tag", format!(".val.l{index}")),
                    Cases::Option => (".is_some", ".val".into()),
                    Cases::Result => (".is_err", [".val.ok", ".val.err"][index].into()),
                };
                self.scalar(&format!("{place}{tag}"), index);
                cases[index].iter().for_each(|ty| self.add(ty, &format!("{place}{payload}"), rng));
            }
        }
    }

    fn scalar(&mut self, place: &str, value: impl std::fmt::Display) {
        _ = writeln!(self.sets, "{place} = {value};");
        _ = writeln!(self.checks, "assert({place} == {value});");
    }
}

fn has_memory(ty: &Type) -> bool {
    match ty {
        Type::Scalar(..) | Type::Flags(_) => false,
        Type::String | Type::List(_) => true,
        Type::Record(fields) | Type::Tuple(fields) => fields.iter().any(has_memory),
        Type::Cases(_, cases) => cases.iter().flatten().any(has_memory),
    }
}
