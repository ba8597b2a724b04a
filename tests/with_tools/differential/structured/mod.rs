//! Modules shaped like what compilers emit, which `wasm-smith` seldom makes: many values live at
//! once, through nested loops, state machines, calls and handlers. They also have what it cannot
//! make without GC or at all: typed references, branch hints and legacy exceptions.
//!
//! Loops are counted and a function calls only earlier ones, or itself a few times, so all end.

mod accesses;
mod calls;
mod expressions;
mod operators;
mod statements;

use fastrand::Rng;
use wasmparser::MemoryType;
use wasmparser::ValType::{self, F32, F64, I32, I64, V128};

use super::driver::{self, DIGEST_LOCALS, Driver, Signature, Subject};

pub fn generate(seed: u64) -> Subject {
    let standard = write(seed, false);
    if standard.has_handlers && seed.is_multiple_of(3) {
        Subject { equivalent: Some(standard.subject.module), ..write(seed, true).subject }
    } else {
        standard.subject
    }
}

struct Written {
    subject: Subject,
    has_handlers: bool,
}

/// What all of a module's functions share.
struct Module {
    /// The types of variables, some repeated to make them likelier.
    types: &'static [ValType],
    memories: Vec<MemoryType>,
    /// The payload of each tag.
    tags: Vec<Vec<ValType>>,
    /// Those written so far. Each is at its own index in the table.
    functions: Vec<Callee>,
    has_traps: bool,
    /// Whether code writes the table and grows the memories.
    changes_extents: bool,
    /// How handlers are spelled, which changes no random choice.
    is_legacy: bool,
}

struct Callee {
    signature: Signature,
    /// At most how many statements a call runs.
    cost: u32,
    throws: bool,
}

fn write(seed: u64, is_legacy: bool) -> Written {
    let random = &mut Rng::with_seed(seed);
    let types = pick::<&[ValType]>(
        random,
        &[
            &[I32],
            &[I32, I32, I64],
            &[I32, I64, I64],
            &[I32, I32, I64, F32, F64],
            &[I32, F32, F64, F64],
            &[I32, I64, V128, V128],
            &[I32, I32, I64, F32, F64, V128],
        ],
    );
    let list = |random: &mut Rng| -> Vec<_> {
        let most = pick(random, &[1, 2, 4, 6, 20]);
        (0..random.usize(..=most)).map(|_| pick(random, types)).collect()
    };
    let memory = |memory64| MemoryType {
        memory64,
        shared: false,
        initial: 1,
        maximum: Some(2),
        page_size_log2: None,
    };
    let mut module = Module {
        types,
        memories: (0..pick(random, &[1, 1, 2])).map(|_| memory(random.u8(..5) == 0)).collect(),
        tags: (0..pick(random, &[0, 0, 1, 3])).map(|_| list(random)).collect(),
        functions: Vec::new(),
        has_traps: random.u8(..4) == 0,
        changes_extents: random.u8(..3) == 0,
        is_legacy,
    };

    // Indirect calls need functions of one type, and tail calls functions with the same results.
    let parameters = [(); 3].map(|()| [vec![I32], list(random)].concat());
    let results = [vec![I32], list(random), list(random)];
    let mut text = String::new();
    for size in [0, 2, 4, 12, 12, pick(random, &[30, 30, 30, 90])] {
        let signature = Signature {
            parameters: random.choice(&parameters).unwrap().clone(),
            results: random.choice(&results).unwrap().clone(),
        };
        let (definition, callee) = Function::write(&module, random, signature, size);
        text += &definition;
        module.functions.push(callee);
    }

    // Without a call from the driver, a function may have one caller, and be inlined there.
    let signatures = module.functions.iter().map(|callee| callee.signature.clone()).enumerate();
    let driver = Driver {
        preparation: "(global.set $stack (i32.const 60000))",
        functions: signatures.filter(|&(index, _)| index >= 4 || random.bool()).collect(),
        globals: [I64, I32].iter().chain(types).copied().enumerate().collect(),
        memories: module.memories.iter().copied().enumerate().collect(),
        tables: Vec::new(),
    };
    let (state, run) = (module.state(random), driver.fields(random));
    let encoded = driver::encode(&format!("(module {state} {text} {run})"));
    let subject = Subject { module: encoded, equivalent: None, calls: driver.calls(4, random) };
    Written { subject, has_handlers: !module.tags.is_empty() }
}

impl Module {
    /// Every field but the functions.
    fn state(&self, random: &mut Rng) -> String {
        let mut text = "(global $trace (mut i64) (i64.const 0))
                        (global $stack (mut i32) (i32.const 0))"
            .to_owned();
        for (index, &ty) in self.types.iter().enumerate() {
            text += &format!("(global $g{index} (mut {ty}) ({}))\n", constant(random, ty));
        }
        for (index, memory) in self.memories.iter().enumerate() {
            let bytes: String = (0..768).map(|_| format!("\\{:02x}", random.u8(..))).collect();
            let ty = memory.index_type();
            text +=
                &format!("(memory {ty} 1 2) (data (memory {index}) ({ty}.const 0) \"{bytes}\")\n");
        }
        for payload in &self.tags {
            text += &format!("(tag (param {}))\n", words(payload));
        }
        let functions: Vec<_> = (0..self.functions.len()).collect();
        text + &format!("(table funcref (elem {}))\n", words(&functions))
    }
}

/// A function that is being written. Each of its methods that gives a string gives instructions.
struct Function<'a> {
    module: &'a Module,
    random: &'a mut Rng,
    signature: Signature,
    /// The types of the first locals, which any statement may assign.
    variables: Vec<ValType>,
    /// The declarations of the other locals.
    reserved: String,
    names: u32,
    /// The enclosing labels that take no operands and lead forwards.
    labels: Vec<String>,
    /// The `i32` counters of the enclosing loops.
    counters: Vec<String>,
    /// How many more statements it gets.
    room: u32,
    /// At most how often the current statement runs in one call.
    repetitions: u32,
    cost: u32,
    throws: bool,
    /// Whether the current statement is inside a handler for every exception.
    is_guarded: bool,
    has_frame: bool,
}

impl Function<'_> {
    fn write(
        module: &Module,
        random: &mut Rng,
        signature: Signature,
        size: u32,
    ) -> (String, Callee) {
        let count = random.u32(..=size);
        let locals: Vec<_> = (0..count).map(|_| pick(random, module.types)).collect();
        let mut function = Function {
            module,
            variables: [&signature.parameters[..], &locals].concat(),
            signature,
            reserved: String::new(),
            names: 0,
            labels: Vec::new(),
            counters: Vec::new(),
            room: size,
            repetitions: 1,
            cost: 1,
            throws: false,
            is_guarded: false,
            has_frame: size > 0 && random.u8(..3) == 0,
            random,
        };
        let body = function.body();
        let Function { signature, reserved, cost, throws, .. } = function;
        let (index, locals) = (module.functions.len(), words(&locals));
        let ty = format!(
            "(param {}) (result {})",
            words(&signature.parameters),
            words(&signature.results)
        );
        let text = format!(
            "(type $t{index} (func {ty}))
             (func (type $t{index}) {ty} (local {locals}) {DIGEST_LOCALS} (local $frame i32)
               {reserved} {body})\n"
        );
        (text, Callee { signature, cost, throws })
    }

    fn body(&mut self) -> String {
        if self.room == 0 {
            return self.results();
        }
        // A small function is inlined into itself.
        let recurses = self.random.u32(..2 + self.room / 4) == 0;
        let mut text = String::new();
        if self.has_frame {
            text += "global.get $stack i32.const 48 i32.sub local.tee $frame global.set $stack\n";
        }
        let depth = self.reserve("i32");
        text += &format!("local.get 0 i32.const 3 i32.and local.set {depth}\n");
        for index in self.signature.parameters.len()..self.variables.len() {
            if self.random.u8(..8) > 0 {
                let address =
                    format!("local.get 0 i32.const {index} i32.add i32.const 511 i32.and");
                let (widening, ty) = (self.widening(0), self.variables[index]);
                text += &format!("{address} {widening} {ty}.load local.set {index}\n");
            }
        }
        while self.room > 0 {
            text += &self.labelled(Self::statements);
        }
        if recurses {
            text += &self.recursion(&depth);
        }
        // This keeps variables alive throughout.
        let kept = pick(self.random, &[1, 3, 4, 4]);
        for (index, &ty) in self.variables.iter().enumerate() {
            if self.random.u8(..4) < kept {
                text += &format!("local.get {index} {}\n", driver::digest(ty));
            }
        }
        text + &self.exit()
    }

    /// A name that nothing else in the function has.
    fn name(&mut self) -> String {
        self.names += 1;
        format!("$n{}", self.names)
    }

    /// A local that no other statement assigns.
    fn reserve(&mut self, ty: &str) -> String {
        let name = self.name();
        self.reserved += &format!("(local {name} {ty})");
        name
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        pick(self.random, choices)
    }

    /// One of the words.
    fn word(&mut self, words: &'static str) -> &'static str {
        self.pick(&words.split_whitespace().collect::<Vec<_>>())
    }
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

fn words(items: &[impl ToString]) -> String {
    items.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
}

fn constant(random: &mut Rng, ty: ValType) -> String {
    let bits = driver::integer(random);
    match ty {
        I32 => format!("i32.const {}", bits as i32),
        I64 => format!("i64.const {bits}"),
        V128 => format!("v128.const i64x2 {bits} {}", driver::integer(random)),
        _ => {
            format!("{ty}.const {:?}", f64::from(bits as i16) / pick(random, &[1.0, -8.0, 1000.0]))
        }
    }
}
