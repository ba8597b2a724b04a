//! Wasmtime 0.35, the last engine with module linking, runs what `bundle` writes.

use wasmweld_tests::dialects::{
    self, DRAFT_SCRIPT, EXPLAINER_SCRIPT, SHIPPED_SCRIPT, runnable_modules,
};
use wasmweld_tests::{Scratch, tools};

/// Prints the result of `run` in each file.
const RUNNER: &str = "
import sys, wasmtime
config = wasmtime.Config()
config.wasm_module_linking = True
wasmtime._ffi.wasmtime_config_wasm_multi_memory_set(config._ptr, True)
engine = wasmtime.Engine(config)
for path in sys.argv[1:]:
    store = wasmtime.Store(engine)
    instance = wasmtime.Instance(store, wasmtime.Module.from_file(engine, path), [])
    print(instance.exports(store)['run'](store))
";

#[test]
fn wasmtime_runs_bundles() {
    let newer_features = ["try_table", "call_ref", "(memory (export \"memory\") i64"];
    let texts = [SHIPPED_SCRIPT, EXPLAINER_SCRIPT].into_iter().flat_map(runnable_modules);
    let texts =
        texts.filter(|(text, _)| !newer_features.iter().any(|feature| text.contains(feature)));
    let drafts = runnable_modules(DRAFT_SCRIPT).into_iter();
    let inputs = (texts.map(|(text, result)| (Vec::from(text), result)))
        .chain(drafts.map(|(text, result)| (dialects::draft(text).unwrap(), result)));

    let scratch = Scratch::new();
    let (mut bundles, mut results) = (Vec::new(), String::new());
    for (index, (input, result)) in inputs.enumerate() {
        scratch.write("input", input).wasmweld(&format!("bundle input -o {index}.wasm")).success();
        bundles.push(format!("{index}.wasm"));
        results += &format!("{result}\n");
    }
    let python =
        scratch.command("python3 -c").env("PYTHONPATH", tools::installed("python/wasmtime-0.35"));
    python.arg(RUNNER).args(bundles).run().success().prints(&results);
}
