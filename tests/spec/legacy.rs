//! The scripts for legacy exceptions use a folded `try` that only wabt reads. This has wabt's
//! `wast2json` encode their modules, and writes its commands out as a script again.

use std::path::Path;

use serde_json::Value;
use wasmweld_tests::Scratch;

pub fn with_binary_modules(script: &Path) -> String {
    let scratch = Scratch::new();
    let wast2json = scratch.command("wast2json -o out.json");
    wast2json.arg(script).run().success();
    let json: Value = serde_json::from_slice(&scratch.read("out.json")).unwrap();
    each(&json["commands"], |command| directive(&scratch, command) + "\n")
}

fn directive(scratch: &Scratch, command: &Value) -> String {
    let module = || {
        let form = if command["module_type"] == "text" { "quote" } else { "binary" };
        let bytes = scratch.read(text(&command["filename"]));
        let bytes: String = bytes.iter().map(|byte| format!("\\{byte:02x}")).collect();
        format!("(module {} {form} \"{bytes}\")", text(&command["name"]))
    };
    let action = &command["action"];
    let invoke = || {
        let arguments = each(&action["args"], constant);
        format!("(invoke {} {} {arguments})", text(&action["module"]), action["field"])
    };
    match text(&command["type"]) {
        "module" => module(),
        "register" => format!("(register {} {})", command["as"], text(&command["name"])),
        "assert_return" => {
            format!("(assert_return {} {})", invoke(), each(&command["expected"], constant))
        }
        "assert_exception" => format!("(assert_exception {})", invoke()),
        "assert_trap" => format!("(assert_trap {} {})", invoke(), command["text"]),
        kind @ ("assert_invalid" | "assert_malformed") => {
            format!("({kind} {} {})", module(), command["text"])
        }
        kind => panic!("the legacy scripts have a new kind of command: {kind}"),
    }
}

/// wabt gives each number as its bits, in decimal.
fn constant(value: &Value) -> String {
    let bits: u64 = text(&value["value"]).parse().unwrap();
    match text(&value["type"]) {
        "f32" => format!("(f32.const {:?})", f32::from_bits(bits as u32)),
        "f64" => format!("(f64.const {:?})", f64::from_bits(bits)),
        ty => format!("({ty}.const {bits})"),
    }
}

fn each(values: &Value, write: impl Fn(&Value) -> String) -> String {
    values.as_array().unwrap().iter().map(write).collect()
}

/// Empty for a field that is absent.
fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}
