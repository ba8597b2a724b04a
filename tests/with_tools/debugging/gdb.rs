//! Sessions in gdb.

use wasmweld_tests::Scratch;

use super::{assert_verifies, compile, line, programs};

/// Runs each command, whose output must hold the texts beside it, in that order.
#[track_caller]
fn session(scratch: &Scratch, program: &str, steps: &[(&str, &[&str])]) {
    const MARK: &str = "<next command>";
    let mut gdb = scratch.command(&format!("gdb -batch -nx {program} -ex 'set width 0'"));
    for (command, _) in steps {
        gdb = gdb.args(["-ex", &format!("echo {MARK}"), "-ex", command]);
    }
    let outcome = gdb.run();
    outcome.success();
    assert_eq!(outcome.stdout.matches(MARK).count(), steps.len(), "{outcome}");
    for ((command, texts), mut output) in steps.iter().zip(outcome.stdout.split(MARK).skip(1)) {
        for text in *texts {
            let found = output.split_once(text);
            (_, output) = found.unwrap_or_else(|| panic!("`{command}` lacks {text:?}: {outcome}"));
        }
    }
}

/// What can be printed at the start of `measure`.
const SHAPES: &[(&str, &[&str])] = &[
    ("print scale", &["= 2\n"]),
    ("print unit", &["\"inches\""]),
    ("print *shape", &["{sides = 4, width = 2.5, name = "]),
    ("print shape->name", &["\"square\""]),
    ("print *shape->next", &["{sides = 3, width = 1.5, name = "]),
    ("print shape->next->name", &["\"triangle\""]),
    ("print shape->next->next", &["0x0\n"]),
    ("print shape->next->angles[2] + *shape->next->angles", &["= 120\n"]),
    ("print *shape->next->colour", &["= green\n"]),
    ("print shape->next->tags[1]", &["\"sharp\""]),
    ("print measured + calls", &["= 107\n"]),
    ("print sizeof(struct shape)", &["= 40\n"]),
];

#[test]
fn a_c_program() {
    let scratch = programs();
    let at = |word| line(&scratch, "shapes.c", word);
    for version in [4, 5] {
        compile(&scratch, "shapes", &format!("-O0 -gdwarf-{version} shapes.c"));
        scratch.wasmweld("build shapes.wasm -g -O0 --invoke run").success();
        assert_verifies(&scratch, "shapes");
        let start: &[(&str, &[&str])] = &[
            (&format!("break {}", at("first")), &[]),
            ("run 2", &["measure (shape=0x", ", scale=2, unit=0x", &at("first")]),
        ];
        let rest: &[(&str, &[&str])] = &[
            ("next", &["/* second */"]),
            ("next", &["/* third */"]),
            ("info locals", &["calls = 101", "edges = 8"]),
            ("set variable edges = 50", &[]),
            ("step", &["twice (n=50) at ", &at("twice")]),
            ("backtrace", &["twice", "measure", &at("third"), "run (scale=2)", &at("measure")]),
            ("finish", &["= 100\n"]),
            ("up", &[]),
            ("print tags", &["\"flat\"", "\"sharp\""]),
            ("print triangle.width", &["= 1.5\n"]),
            ("continue", &["205\n", "exited normally"]),
        ];
        session(&scratch, "shapes", &[start, SHAPES, rest].concat());
    }
}

#[test]
fn variables_that_clang_keeps_in_locals() {
    let scratch = programs();
    compile(&scratch, "inlining", "-O2 -g inlining.c checked.c");
    scratch.wasmweld("build inlining.wasm -g -O0 --invoke run").success();
    let frames = [
        "divide (dividend=100, divisor=0)",
        "checked (total=100, count=0)",
        "average (total=100, count=0)",
    ];
    session(
        &scratch,
        "inlining",
        &[("run 0", &["Program received signal"]), ("backtrace", &frames)],
    );
}

#[test]
fn a_cpp_program() {
    let scratch = programs();
    let at = |word| line(&scratch, "classes.cpp", word);
    compile(&scratch, "classes", "-O0 -g -fno-rtti classes.cpp");
    scratch.wasmweld("build classes.wasm -g -O0 --invoke run").success();
    assert_verifies(&scratch, "classes");
    let steps: &[(&str, &[&str])] = &[
        ("break bank::Account<int>::split", &[]),
        ("run 0", &["ways=@0x", ": 0)", &at("split")]),
        ("print *this", &["<bank::Named> = {", "balance = 63"]),
        ("print partner->partner->balance - fee", &["= 60\n"]),
        ("print partner->name", &["\"savings\""]),
        ("continue", &["Program received signal"]),
        ("backtrace", &["Account<int>::share (", &at("share"), "Account<int>::split", &at("call")]),
    ];
    session(&scratch, "classes", steps);
}

#[test]
fn a_graph_of_text_modules() {
    let scratch = programs();
    scratch.wasmweld("build app.wat -g -O0 --invoke run").success();
    assert_verifies(&scratch, "app");
    let (sum, right) = (line(&scratch, "counter.wat", "sum"), line(&scratch, "app.wat", "right"));
    let steps: &[(&str, &[&str])] = &[
        (&format!("break {}", line(&scratch, "app.wat", "left")), &[]),
        ("run 3", &["run (amount=3)", ";; left"]),
        ("next", &[";; right"]),
        ("print first", &["= 21\n"]),
        ("step", &["add (amount=3)", &sum]),
        ("info symbol $pc", &["right", "add"]),
        ("backtrace", &["add (amount=3)", &sum, "run (amount=3)", &right, "wasmweld_start"]),
        ("next", &[";; store"]),
        // The other instance's is 105 by now.
        ("print total", &["= 100\n"]),
        ("print sum", &["= 103\n"]),
        ("print &wasm_memory[16]", &["\"a counter\""]),
        ("print *(i32 (*)[2]) &wasm_memory[22]", &["= {7497076, 0}\n"]),
    ];
    session(&scratch, "app", steps);
}

#[test]
fn calls_that_both_compilers_inlined() {
    let scratch = programs();
    compile(&scratch, "inlining", "-O2 -g inlining.c checked.c");
    scratch.wasmweld("build inlining.wasm -g --invoke run").success();
    let places = [("checked.c", "divide"), ("checked.c", "checked"), ("inlining.c", "average")];
    let frames = places.map(|(file, name)| [format!("{name} ("), line(&scratch, file, name)]);
    let frames: Vec<_> = frames.iter().flatten().map(String::as_str).chain(["run ("]).collect();
    let steps: &[(&str, &[&str])] = &[
        ("run 0", &["Program received signal"]),
        ("backtrace", &frames),
        ("print divisions", &["= 1\n"]),
    ];
    session(&scratch, "inlining", steps);
}

#[test]
fn a_line_whose_only_call_was_inlined_takes_a_breakpoint() {
    let scratch = Scratch::new();
    let module = r#"(global $count (mut i32) (i32.const 0))
        (func $bump (global.set $count (i32.add (global.get $count) (i32.const 1))))
        (func (export "run") (result i32)
          (call $bump) ;; call
          (global.get $count))"#;
    scratch.write("bump.wat", module).wasmweld("build bump.wat -g --invoke run").success();
    let command = format!("break {}", line(&scratch, "bump.wat", "call"));
    session(
        &scratch,
        "bump",
        &[(&command, &[]), ("run", &["Breakpoint 1"]), ("print count", &["= 0\n"])],
    );
}

#[test]
fn a_library_and_its_cpp_host() {
    let scratch = programs();
    compile(&scratch, "shapes", "-O0 -g shapes.c");
    let frames = ["measure (", "run (", "shapes_run (", "host::call(", "main ("];
    for (emit, library) in [("staticlib", "libshapes.a"), ("cdylib", "./libshapes.so")] {
        for flags in ["-O1", "-g -O0"] {
            scratch.wasmweld(&format!("build shapes.wasm --emit {emit} {flags}")).success();
            scratch.run(&format!("c++ host.cpp {library} -o host")).success();
            let start: &[(&str, &[&str])] = &[
                ("set breakpoint pending on", &[]),
                ("break measure", &[]),
                ("run", &[]),
                ("backtrace", &frames),
            ];
            let variables = if flags.contains("-g") { SHAPES } else { &[] };
            session(
                &scratch,
                "host",
                &[start, variables, &[("continue", &["exited normally"])]].concat(),
            );
        }
    }
}

#[test]
fn a_binary_without_dwarf() {
    let scratch = programs();
    compile(&scratch, "shapes", "-O0 shapes.c");
    scratch.wasmweld("build shapes.wasm -g -O0 --invoke run").success();
    assert_verifies(&scratch, "shapes");
    let steps: &[(&str, &[&str])] = &[
        ("break twice", &[]),
        ("run 2", &[]),
        ("backtrace", &["twice (local0=", "measure (local0=", ", local1=2, ", "run (local0=2)"]),
    ];
    session(&scratch, "shapes", steps);
}

#[cfg(target_arch = "x86_64")]
#[test]
fn an_outer_frame_has_its_own_registers() {
    const REGISTERS: [&str; 5] = ["rbx", "r12", "r13", "r14", "r15"];
    let scratch = programs();
    scratch.wasmweld("build saves.wat -g --invoke run").success();
    let remember = REGISTERS.map(|name| format!("$old_{name} = ${name}")).join(", ");
    let count = REGISTERS.map(|name| format!("($old_{name} == ${name})")).join(" + ");
    let (remember, count) = (format!("print {remember}"), format!("print {count}"));
    session(
        &scratch,
        "saves",
        &[
            ("break *middle", &[]),
            ("break *inner", &[]),
            ("run 1000", &["Breakpoint 1"]),
            (&remember, &[]),
            ("continue", &["Breakpoint 2"]),
            (&count, &["= 0\n"]),
            ("up 2", &["run"]),
            (&count, &["= 5\n"]),
        ],
    );
}
