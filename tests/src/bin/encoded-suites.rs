//! `encoded-suites FOLDER`: encodes each module of the public module-linking scripts with the tool
//! of its time, and checks that wasmweld accepts or refuses the binary as the script says.
//!
//! `FOLDER/draft` is encoded in the draft dialect, and the other folders in the shipped one.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use wasmweld_compiler::read::{self, DefinitionKind, ExternType, Module, Types};
use wasmweld_compiler::{Kind, Source};
use wasmweld_tests::dialects::{self, ScriptModule};

enum Verdict {
    Agrees,
    /// The encoder refuses the text, so there is no binary to read.
    NoBinary,
    Explained(&'static str),
    Differs(String),
}

fn main() -> ExitCode {
    let Some(folder) = std::env::args_os().nth(1).map(PathBuf::from) else {
        eprintln!("usage: encoded-suites FOLDER");
        return ExitCode::from(2);
    };
    let [mut agreed, mut unencoded, mut explained, mut failed] = [0; 4];
    for path in wasmweld_tests::files_in(&folder) {
        if !path.extension().is_some_and(|extension| extension == "wast" || extension == "wat") {
            continue;
        }
        let script = std::fs::read_to_string(&path).unwrap();
        let is_draft = path.parent().and_then(Path::file_name).is_some_and(|name| name == "draft");
        for module in dialects::script_modules(&script) {
            let line = script[..module.range.start].matches('\n').count() + 1;
            match judge(&script, &module, is_draft) {
                Verdict::Agrees => agreed += 1,
                Verdict::NoBinary => unencoded += 1,
                Verdict::Explained(reason) => {
                    explained += 1;
                    println!("{}:{line}: explained: {reason}", path.display());
                }
                Verdict::Differs(how) => {
                    failed += 1;
                    println!("{}:{line}: FAILED: {how}", path.display());
                }
            }
        }
    }
    println!(
        "{agreed} agree, {unencoded} refused by the encoder, {explained} explained, {failed} failed"
    );
    ExitCode::from(u8::from(failed > 0 || agreed == 0))
}

fn judge(script: &str, module: &ScriptModule, is_draft: bool) -> Verdict {
    let text = &script[module.range.clone()];
    let encoded = match is_draft {
        true => dialects::draft(text).map_err(|error| error.to_string()),
        false => dialects::shipped(text).map_err(|error| error.to_string()),
    };
    let mut types = Types::default();
    let written = read::read(&Source::text("text", text.to_owned()), &mut types);
    let binary = match encoded {
        Ok(bytes) => read::read(&Source::binary("binary", bytes), &mut types),
        Err(_) if module.is_faulty == (is_draft || written.is_err()) => return Verdict::NoBinary,
        Err(error) => return Verdict::Differs(format!("the encoder refuses it: {error}")),
    };
    match (binary, written) {
        (Err(error), _) if !module.is_faulty => Verdict::Differs(error.to_string()),
        (Err(_), Ok(_)) if !is_draft => Verdict::Differs("its text is accepted".to_owned()),
        (Err(error), _) if matches!(error.diagnostics[0].kind, Kind::Unsupported(_)) => {
            Verdict::Differs(error.to_string())
        }
        (Err(_), _) => Verdict::Agrees,
        (Ok(binary), _) if module.is_faulty => explain(&binary, &script[module.range.end..])
            .map_or(Verdict::Differs("accepted".to_owned()), Verdict::Explained),
        (Ok(_), _) if is_draft => Verdict::Agrees,
        (Ok(_), Err(error)) => Verdict::Differs(format!("its text is refused: {error}")),
        (Ok(binary), Ok(written)) => compare(&binary, &written, &types),
    }
}

/// Why wasmweld accepts a module that the script, whose `rest` follows it, calls invalid.
fn explain(module: &Module, rest: &str) -> Option<&'static str> {
    let expected = rest.split('"').nth(1)?;
    let is_plain = module
        .definitions
        .values()
        .all(|definition| matches!(definition.kind, DefinitionKind::Import { field: Some(_), .. }));
    if expected.starts_with("duplicate import name") && is_plain {
        return Some("a module that uses no linking feature may repeat an import");
    }
    (expected == "mismatched number of module imports").then_some(
        "the draft leaves the subtyping of imports open, and the explainer lets a subtype import less",
    )
}

fn compare(binary: &Arc<Module>, written: &Arc<Module>, types: &Types) -> Verdict {
    let [binary, written] = [binary, written].map(|module| ExternType::Module(module.ty));
    match types.check_subtype(binary, written).and(types.check_subtype(written, binary)) {
        Ok(()) => Verdict::Agrees,
        Err(mismatch) => {
            Verdict::Differs(format!("its text differs: {}", types.explain(&mismatch)))
        }
    }
}
