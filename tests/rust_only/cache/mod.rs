//! The cache spares work, and never changes an output.

mod executables;
mod functions;
mod mishaps;

use std::path::PathBuf;

use fastrand::Rng;
use serde_json::Value;
use wasmweld_tests::{Invocation, Outcome, Scratch, files_in};

/// A command that uses a cache in the scratch directory.
fn wasmweld(scratch: &Scratch, arguments: &str) -> Invocation {
    let command = scratch.command(&format!("wasmweld {arguments}"));
    let settings = command.env("WASMWELD_CACHE_SIZE", "").env("WASMWELD_CACHE_SHARED", "");
    settings.env("WASMWELD_CACHE", scratch.path("cache"))
}

const TIMINGS: &str = "--timings --message-format json";

fn phase(outcome: &Outcome, name: &str) -> Option<Value> {
    let messages = outcome.stderr.lines().filter_map(|line| serde_json::from_str(line).ok());
    messages.into_iter().find(|message: &Value| message["phase"] == name)
}

/// Builds `app.wat` as an object, with and without the cache. Gives the hits and the misses.
#[track_caller]
fn build(scratch: &Scratch, options: &str) -> (u64, u64) {
    let line = format!("build app.wat --emit obj {options}");
    let outcome = wasmweld(scratch, &format!("{line} -o cached.o --cache {TIMINGS}")).run();
    let codegen = phase(outcome.success(), "codegen").unwrap();
    scratch.wasmweld(&format!("{line} -o plain.o")).success();
    assert!(scratch.read("cached.o") == scratch.read("plain.o"), "{line} differs with the cache");
    (codegen["cache_hits"].as_u64().unwrap(), codegen["cache_misses"].as_u64().unwrap())
}

fn entries(scratch: &Scratch) -> Vec<PathBuf> {
    let mut files = files_in(&scratch.path("cache/code"));
    files.retain(|file| !file.ends_with("ledger"));
    files
}

/// A module whose functions call each other, directly and through a table, and use its state.
#[derive(Clone)]
struct Program {
    /// Each one's name, and its statements.
    functions: Vec<(usize, Vec<String>)>,
    globals: Vec<u32>,
    /// Names of functions.
    table: Vec<usize>,
}

impl Program {
    fn random(rng: &mut Rng, functions: usize) -> Self {
        let mut program = Self { functions: Vec::new(), globals: vec![1, 2], table: vec![0] };
        (0..functions).for_each(|_| program.add_function(rng));
        program
    }

    /// Anywhere among the others, so that their indices move.
    fn add_function(&mut self, rng: &mut Rng) {
        let name = self.functions.len();
        let statements = (0..rng.usize(1..6)).map(|_| self.statement(rng, name)).collect();
        self.functions.insert(rng.usize(..=name), (name, statements));
    }

    fn statement(&self, rng: &mut Rng, caller: usize) -> String {
        let (number, global) = (rng.u32(..1000), rng.usize(..self.globals.len()));
        let value = match rng.usize(..9) {
            0 => format!("(i32.load offset={number} (local.get 0))"),
            1 => format!("(i32.div_u (i32.const {number}) (local.get 0))"),
            2 => format!("(global.get $g{global})"),
            3 => return format!("(global.set $g{global} (local.get 0))"),
            4 => "(call_indirect (type $t) (local.get 0) (local.get 0))".into(),
            5 => {
                return format!(
                    "(if (i32.eq (local.get 0) (i32.const {number})) (then (throw $e)))"
                );
            }
            6 if caller > 0 => {
                let callee = rng.usize(..caller);
                return format!(
                    "(block (try_table (catch_all 0) (local.set 0 (call $f{callee} (local.get 0)))))"
                );
            }
            _ if caller > 0 => format!("(call $f{} (local.get 0))", rng.usize(..caller)),
            _ => format!("(i32.const {number})"),
        };
        format!("(local.set 0 (i32.add (local.get 0) {value}))")
    }

    fn edit(&mut self, rng: &mut Rng) {
        let (function, global) =
            (rng.usize(..self.functions.len()), rng.usize(..self.globals.len()));
        match rng.usize(..7) {
            0 => self.add_function(rng),
            1 => self.globals[global] += 1,
            2 => self.globals.push(7),
            3 => self.table.insert(rng.usize(..=self.table.len()), function),
            4 => self.functions[function].1.insert(0, "(nop)".into()),
            5 => drop(self.functions[function].1.pop()),
            _ => {
                let statement = self.statement(rng, self.functions[function].0);
                self.functions[function].1.push(statement);
            }
        }
    }

    fn write(&self, scratch: &Scratch) {
        let mut text =
            String::from("(type $t (func (param i32) (result i32))) (memory 1) (tag $e)\n");
        for (index, value) in self.globals.iter().enumerate().rev() {
            text += &format!("(global $g{index} (mut i32) (i32.const {value}))\n");
        }
        let elements: Vec<_> = self.table.iter().map(|name| format!("$f{name}")).collect();
        text += &format!("(table funcref (elem {}))\n", elements.join(" "));
        for (name, statements) in &self.functions {
            let body = statements.join("\n");
            text +=
                &format!("(func $f{name} (export \"f{name}\") (type $t) {body} (local.get 0))\n");
        }
        scratch.write("app.wat", text);
    }
}

fn with_program(functions: usize) -> (Scratch, Program) {
    let (scratch, program) = (Scratch::new(), Program::random(&mut Rng::with_seed(1), functions));
    program.write(&scratch);
    (scratch, program)
}
