//! Records what modules do under Wasmtime.

use serde_json::Value;
use wasmweld_tests::{Scratch, tools};

use super::driver::Call;

/// Wasmtime's words for a trap, and words that ours has. Wasmtime does not tell an index past the
/// end in `call_indirect` from one in `table.get`, nor one kind of null from another.
const REASONS: [(&str, &str); 13] = [
    ("`unreachable` instruction", "unreachable"),
    ("out of bounds memory access", "out of bounds memory access"),
    ("out of bounds table access", "out of bounds table access"),
    ("uninitialized element", "uninitialized element"),
    ("indirect call type mismatch", "indirect call type mismatch"),
    ("integer overflow", "integer overflow"),
    ("integer divide by zero", "integer divide by zero"),
    ("invalid conversion to integer", "invalid conversion to integer"),
    ("cast failure", "cast failure"),
    ("out of bounds array access", "out of bounds array access"),
    ("null reference", "null"),
    ("thrown Wasm exception", "uncaught exception"),
    ("uncaught exception", "uncaught exception"),
];

pub struct Record {
    /// The trap that ended instantiation, or else the calls.
    pub calls: Result<Vec<(Call, Answer)>, &'static str>,
    /// How many were executed, by Wasmtime's fuel, the driver's digests apart.
    pub instructions: u64,
}

/// The results of `run`, or its trap.
pub type Answer = Result<[i64; 2], &'static str>;

/// A call that only reports the state is added after each that traps.
pub fn record(scratch: &Scratch, modules: &[(String, Vec<Call>)]) -> Vec<Record> {
    let line = |(file, calls): &(String, Vec<Call>)| {
        let calls = calls.iter().map(|call| format!(" {} {}", call.function, call.seed));
        format!("{file}{}\n", calls.collect::<String>())
    };
    let outcome = (scratch.write("record.py", include_str!("record.py")))
        .command("python3 record.py")
        .env("PYTHONPATH", tools::installed("python/wasmtime"))
        .stdin(modules.iter().map(line).collect::<String>())
        .run();
    let records: Vec<_> = outcome.success().stdout.lines().map(parse).collect();
    assert_eq!(records.len(), modules.len());
    records
}

fn parse(line: &str) -> Record {
    let record: Value = serde_json::from_str(line).unwrap();
    let pair = |pair: &Value| [0, 1].map(|index| pair[index].as_i64().unwrap());
    let calls = record["calls"].as_array().unwrap().iter().map(|call| {
        let [function, seed] = pair(&call["arguments"]);
        (Call { function: function as i32, seed }, untrapped(call).map(|()| pair(&call["results"])))
    });
    Record {
        calls: untrapped(&record).map(|()| calls.collect()),
        instructions: record["instructions"].as_u64().unwrap(),
    }
}

fn untrapped(answer: &Value) -> Result<(), &'static str> {
    let Some(trap) = answer["trap"].as_str() else { return Ok(()) };
    let known = REASONS.iter().find(|(theirs, _)| trap.contains(theirs));
    Err(known.unwrap_or_else(|| panic!("Wasmtime failed with: {trap}")).1)
}
