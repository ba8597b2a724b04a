//! Trap reports, against what addr2line makes of the same addresses.

use object::{Object, ObjectSection};
use wasmweld_tests::Scratch;

use super::{TARGETS, assert_verifies, compile, line, programs};

/// A line of a report: `  at NAME (instance INSTANCE, ..., FILE:LINE, pc ADDRESS)`.
struct Frame {
    function: String,
    instance: String,
    place: String,
    address: String,
}

fn frames(report: &str) -> Vec<Frame> {
    let frame = |line: &str| {
        let (function, details) = line.strip_prefix("  at ")?.split_once(" (instance ")?;
        let (details, address) = details.split_once(')')?.0.split_once(", pc ")?;
        let (instance, place) = (details.split_once(", ")?.0, details.rsplit_once(", ")?.1);
        Some(Frame {
            function: function.into(),
            instance: instance.into(),
            place: place.into(),
            address: address.into(),
        })
    };
    report.lines().skip(1).map(|line| frame(line).unwrap_or_else(|| panic!("{line}"))).collect()
}

/// Builds and traps, and gives each frame as `NAME FILE:LINE`, with no directory.
fn trap(scratch: &Scratch, input: &str, target: &str, level: u8) -> Vec<String> {
    let options = format!("-g -O{level} --invoke run --target {target}-linux");
    scratch.wasmweld(&format!("build {input} {options} -o program")).success();
    assert_verifies(scratch, "program");
    let outcome = scratch.run(&format!("qemu-{target} ./program 0"));
    let frames = frames(&outcome.traps("integer divide by zero").stderr);

    let mut addresses: Vec<_> = frames.iter().map(|frame| &*frame.address).collect();
    addresses.dedup();
    let expected: String =
        frames.iter().map(|f| format!("{}\n{}\n", f.function, f.place)).collect();
    for tool in [&format!("{target}-linux-gnu-addr2line"), "llvm-addr2line-19"] {
        let answer = scratch.command(&format!("{tool} -f -i -e program")).args(&addresses).run();
        // LLVM's prefers a function's symbol, which may name the instance.
        let unqualify = |text: String, f: &Frame| {
            text.replace(&format!("{}.{}\n", f.instance, f.function), &format!("{}\n", f.function))
        };
        assert_eq!(frames.iter().fold(answer.success().stdout.clone(), unqualify), expected);
    }
    let brief = |f: &Frame| format!("{} {}", f.function, f.place.rsplit('/').next().unwrap());
    frames.iter().map(brief).collect()
}

#[test]
fn addr2line_agrees_on_every_target() {
    let scratch = programs();
    let frame = |function, file, word| format!("{function} {}", line(&scratch, file, word));
    let in_c = [
        ("divide", "checked.c"),
        ("checked", "checked.c"),
        ("average", "inlining.c"),
        ("run", "inlining.c"),
    ]
    .map(|(function, file)| frame(function, file, function));
    let in_text = [frame("add", "counter.wat", "divide"), frame("run", "app.wat", "right")];
    compile(&scratch, "four", "-O2 -gdwarf-4 inlining.c checked.c");
    compile(&scratch, "five", "-O2 -gdwarf-5 inlining.c checked.c");
    // Its units refer to each other.
    compile(&scratch, "whole", "-O2 -g -flto inlining.c checked.c");
    for target in TARGETS {
        for (input, level) in
            [("four.wasm", 2), ("five.wasm", 2), ("five.wasm", 0), ("whole.wasm", 0)]
        {
            assert_eq!(trap(&scratch, input, target, level), in_c);
        }
        for level in [0, 2] {
            assert_eq!(trap(&scratch, "app.wat", target, level), in_text);
        }
    }
}

#[test]
fn each_instance_of_a_c_module_has_its_lines() {
    let scratch = programs();
    compile(&scratch, "inlining", "-O2 -g inlining.c checked.c");
    let both = r#"(import "./inlining.wasm" (module $M (export "run" (func (param i32) (result i32)))))
        (instance $one (instantiate $M))
        (instance $two (instantiate $M))
        (func $both (export "run") (param i32) (result i32)
          (i32.add (call (func $one "run") (i32.const 1)) (call (func $two "run") (local.get 0))))"#;
    scratch.write("both.wat", both);
    for level in [0, 2] {
        let frames = trap(&scratch, "both.wat", "x86_64", level);
        assert_eq!(frames[0], format!("divide {}", line(&scratch, "checked.c", "divide")));
        assert_eq!(frames[4], "both both.wat:5");
        scratch.run("./program 0").stderr_has("at divide (instance two, wasm offset 0x");
    }
}

#[test]
fn debug_information_changes_no_code() {
    let scratch = programs();
    scratch.write(
        "main.c",
        "#include <stdio.h>\nint run(int);\nint main() { printf(\"%d\", run(2)); }",
    );
    scratch.clang("-O1 -g main.c shapes.c -o main.wasm");
    compile(&scratch, "inlining", "-O2 -g inlining.c checked.c");
    let code = |arguments: &str| {
        scratch.wasmweld(&format!("build {arguments} --emit obj -o out.o")).success();
        let bytes = scratch.read("out.o");
        let object = object::File::parse(&*bytes).unwrap();
        object.section_by_name(".text").unwrap().data().unwrap().to_vec()
    };
    let plain = code("main.wasm");
    assert!(plain.len() > 10_000 && plain == code("main.wasm -g"));
    assert_verifies(&scratch, "out.o");
    for target in TARGETS {
        for input in ["app.wat -O0", "app.wat", "inlining.wasm -O0", "inlining.wasm"] {
            let arguments = format!("{input} --target {target}-linux");
            assert!(code(&arguments) == code(&format!("{arguments} -g")), "{arguments}");
        }
    }
}

#[test]
fn the_output_does_not_depend_on_threads() {
    let scratch = programs();
    compile(&scratch, "inlining", "-O2 -g inlining.c checked.c");
    for jobs in [1, 3] {
        scratch
            .wasmweld(&format!("build inlining.wasm -g --invoke run -j {jobs} -o {jobs}"))
            .success();
    }
    assert!(scratch.read("1") == scratch.read("3"));
}
