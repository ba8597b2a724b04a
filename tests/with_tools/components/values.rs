//! Values of random types go from one component to another and back, in every pair of encodings.
//! The same script runs under Wasmtime, which shows that it expects the right things.
//!
//! `VALUE_SEEDS=FIRST..END` runs other seeds.

use std::fmt::Write;

use fastrand::Rng;
use wasmweld_tests::{Scratch, seeds};

use super::random_types::{Core, Type, join};

const ENCODINGS: [&str; 3] = ["utf8", "utf16", "latin1+utf16"];

/// Fills what it gives with rubbish, and always moves a block, so that neither can be relied on.
pub const ALLOCATOR: &str = r#"(core module $Allocator
  (memory (export "memory") 32)
  (global $next (mut i32) (i32.const 65537))
  (func (export "realloc") (param $old i32) (param $had i32) (param $align i32) (param $size i32) (result i32)
    (local $new i32)
    (local.set $new (i32.mul (local.get $align)
      (i32.add (i32.div_u (global.get $next) (local.get $align)) (i32.const 1))))
    (global.set $next (i32.add (local.get $new) (local.get $size)))
    (memory.fill (local.get $new) (i32.const 0xa5) (local.get $size))
    (memory.copy (local.get $new) (local.get $old)
      (select (local.get $had) (local.get $size) (i32.lt_u (local.get $had) (local.get $size))))
    (local.get $new)))
  (core instance $allocator (instantiate $Allocator))
  (alias core export $allocator "memory" (core memory $memory))
  (alias core export $allocator "realloc" (core func $realloc))"#;

#[test]
fn random_values_come_back_unchanged() {
    let scratch = Scratch::new();
    for seed in seeds("VALUE_SEEDS", 0..18) {
        let name = format!("seed-{seed}.wast");
        scratch.write(&name, script(seed));
        scratch.run(&format!("wasmtime wast -C cache=n {name}")).success();
        scratch.wasmweld(&format!("wast {name}")).success().stdout_has(" 0 failed, 0 skipped");
    }
}

fn script(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let functions: Vec<Vec<Type>> = (0..6)
        .map(|index| (0..rng.usize(1..4)).map(|_| parameter(&mut rng, index % 4)).collect())
        .collect();
    let [caller, callee] = [seed % 3, seed / 3 % 3].map(|index| ENCODINGS[index as usize]);
    let mut script = component(&functions, caller, callee);
    for (index, parameters) in functions.iter().enumerate() {
        for _ in 0..6 {
            let values = join(parameters, |_, ty| format!("({})", ty.value(&mut rng)));
            writeln!(
                script,
                "(assert_return (invoke \"f{index}\" {values}) (tuple.const {values}))"
            )
            .unwrap();
        }
    }
    script
}

/// Wasmtime's scripts take a bare float for a core value. In a tuple it is passed in the same way.
fn parameter(rng: &mut Rng, depth: usize) -> Type {
    match Type::random(rng, depth) {
        float @ Type::Scalar(_, _, Core::F32 | Core::F64) => Type::Tuple(vec![float]),
        other => other,
    }
}

/// Each function returns a tuple of its parameters: the callee's by storing them, and the
/// caller's, which are the root's, by calling those.
fn component(functions: &[Vec<Type>], caller: &str, callee: &str) -> String {
    let mut types = String::new();
    let mut count = 0;
    let mut name = |definition: String| {
        count += 1;
        writeln!(
            types,
            "(type $d{count} {definition}) (export $t{count} \"t{count}\" (type $d{count}))"
        )
        .unwrap();
        format!("$t{count}")
    };
    let signatures: Vec<_> = (functions.iter())
        .map(|parameters| {
            let names: Vec<_> = parameters.iter().map(|ty| ty.text(&mut name)).collect();
            let parameters = join(&names, |index, name| format!("(param \"p{index}\" {name})"));
            format!("{parameters} (result (tuple {}))", names.join(" "))
        })
        .collect();
    let options = |encoding| {
        format!("(memory $memory) (realloc (core func $realloc)) string-encoding={encoding}")
    };
    let lifts = |encoding| {
        join(&signatures, |index, signature| {
            format!(
                "(func (export \"f{index}\") {signature} (canon lift (core func $code \"f{index}\") {}))\n",
                options(encoding)
            )
        })
    };
    let (callee_lifts, caller_lifts) = (lifts(callee), lifts(caller));
    let lowers = join(functions, |index, _| {
        format!(
            "(core func $f{index} (canon lower (func $callee \"f{index}\") {}))\n",
            options(caller)
        )
    });
    let lowered = join(functions, |index, _| format!("(export \"f{index}\" (func $f{index}))"));
    let functions: Vec<_> = functions.iter().cloned().map(Type::Tuple).collect();
    let echoes = join(&functions, echo);
    let imports = join(&functions, |index, all| {
        let result = if flat(all).len() == 1 {
            format!("(result {})", parameters(all))
        } else {
            "(param i32)".into()
        };
        format!("(import \"callee\" \"f{index}\" (func (param {}) {result}))\n", parameters(all))
    });
    let forwards = join(&functions, forward);
    format!(
        r#"(component
  (component $Callee
    {types} {ALLOCATOR}
    (core module $Code (import "own" "memory" (memory 1)) {echoes})
    (core instance $code (instantiate $Code (with "own" (instance $allocator))))
    {callee_lifts})
  (instance $callee (instantiate $Callee))
  {types} {ALLOCATOR} {lowers}
  (core module $Code {imports} {forwards})
  (core instance $code (instantiate $Code (with "callee" (instance {lowered}))))
  {caller_lifts})
"#
    )
}

fn parameters(all: &Type) -> String {
    let flat = Some(flat(all)).filter(|flat| flat.len() <= 16).unwrap_or(vec![Core::I32]);
    join(&flat, |_, core| ["i32", "i64", "f32", "f64"][*core as usize].into())
}

fn head(index: usize, all: &Type) -> String {
    let result = if flat(all).len() == 1 { parameters(all) } else { "i32".into() };
    format!("func (export \"f{index}\") (param {}) (result {result})", parameters(all))
}

fn forward(index: usize, all: &Type) -> String {
    let count = parameters(all).split(' ').count();
    let arguments = join(&vec![(); count], |index, _| format!("local.get {index}"));
    let area = if flat(all).len() == 1 { "" } else { "i32.const 8" };
    format!("({} {arguments} {area} call {index} {area})\n", head(index, all))
}

pub fn echo(index: usize, all: &Type) -> String {
    let cores = flat(all);
    let body = match cores.len() {
        2..=16 => store(all, &cores, 0, 8) + "i32.const 8",
        _ => "local.get 0".into(),
    };
    format!("({} {body})\n", head(index, all))
}

/// Code that stores at `address` the value whose first local is `first`.
fn store(ty: &Type, locals: &[Core], first: usize, address: usize) -> String {
    let bits = |local: usize| {
        let widen =
            ["i64.extend_i32_u", "", "i32.reinterpret_f32 i64.extend_i32_u", "i64.reinterpret_f64"];
        format!("local.get {local} {}", widen[locals[local] as usize])
    };
    let word = |local, address, size: usize| {
        let width = if size == 8 { String::new() } else { (8 * size).to_string() };
        format!("i32.const {address} {} i64.store{width}\n", bits(local))
    };
    match ty {
        Type::Scalar(..) | Type::Flags(_) => word(first, address, layout(ty).0),
        Type::String | Type::List(_) => word(first, address, 4) + &word(first + 1, address + 4, 4),
        Type::Record(fields) | Type::Tuple(fields) => {
            let (mut local, mut end) = (first, address);
            join(fields, |_, field| {
                let (size, alignment) = layout(field);
                let code = store(field, locals, local, end.next_multiple_of(alignment));
                (local, end) = (local + flat(field).len(), end.next_multiple_of(alignment) + size);
                code
            })
        }
        Type::Cases(_, cases) => {
            let payload = address + tag_size(cases).next_multiple_of(layout(ty).1);
            let payloads = join(cases, |index, case| {
                let Some(case) = case else { return String::new() };
                let code = store(case, locals, first + 1, payload);
                format!("{} i64.const {index} i64.eq if {code} end\n", bits(first))
            });
            word(first, address, tag_size(cases)) + &payloads
        }
    }
}

fn tag_size<T>(cases: &[T]) -> usize {
    if cases.len() <= 256 { 1 } else { 2 }
}

/// The size and the alignment.
fn layout(ty: &Type) -> (usize, usize) {
    let (end, alignment) = match ty {
        Type::Scalar(_, size, _) => (*size, *size),
        Type::Flags(count) => (1, count.div_ceil(8).next_power_of_two()),
        Type::String | Type::List(_) => (8, 4),
        Type::Record(fields) | Type::Tuple(fields) => {
            (fields.iter().map(layout)).fold((0usize, 1), |(end, most), (size, alignment)| {
                (end.next_multiple_of(alignment) + size, most.max(alignment))
            })
        }
        Type::Cases(_, cases) => {
            let payloads = || cases.iter().flatten().map(layout);
            let alignment = payloads().map(|it| it.1).fold(tag_size(cases), usize::max);
            (alignment + payloads().map(|it| it.0).max().unwrap_or(0), alignment)
        }
    };
    (end.next_multiple_of(alignment), alignment)
}

fn flat(ty: &Type) -> Vec<Core> {
    match ty {
        Type::Scalar(_, _, core) => vec![*core],
        Type::Flags(_) => vec![Core::I32],
        Type::String | Type::List(_) => vec![Core::I32; 2],
        Type::Record(fields) | Type::Tuple(fields) => fields.iter().flat_map(flat).collect(),
        Type::Cases(_, cases) => {
            let mut joined = vec![Core::I32];
            for (index, core) in cases.iter().flatten().flat_map(|ty| (1..).zip(flat(ty))) {
                match (joined.get(index), core) {
                    (None, _) => joined.push(core),
                    (Some(&other), _) if other == core => {}
                    (Some(Core::I32 | Core::F32), Core::I32 | Core::F32) => {
                        joined[index] = Core::I32
                    }
                    _ => joined[index] = Core::I64,
                }
            }
            joined
        }
    }
}
