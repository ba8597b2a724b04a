//! Generates a link graph, and writes it twice: with module linking, and as a script that makes the
//! same instances from plain modules.
//!
//! Every module exports the same names, so any instance can be any other's argument. Each value is
//! mixed into a hash, so state that is wrongly shared or wrongly ordered changes the result.

use std::rc::Rc;

use fastrand::Rng;

/// Wasmtime takes at most 100 memories in a module.
const MOST_INSTANCES: usize = 40;

/// Each export's name, kind, and the rest of its type.
const EXPORTS: [(&str, &str, &str); 6] = [
    ("step", "func", "(param i32) (result i32)"),
    ("sum", "func", "(result i32)"),
    ("memory", "memory", "1"),
    ("table", "table", "4 funcref"),
    ("counter", "global", "(mut i32)"),
    ("base", "global", "i32"),
];

pub struct Graph(Rc<Module>);

/// Its instances are its peer, if it has one, then those that it makes. Its modules are its maker,
/// if it has one, then `modules`.
struct Module {
    has_peer: bool,
    /// Whether it takes a module, which itself takes none, as an argument.
    has_maker: bool,
    modules: Vec<Definition>,
    instances: Vec<Instantiation>,
    /// The identifier, the instance and the export of each alias.
    aliases: Vec<(String, usize, &'static str)>,
    core: String,
}

enum Definition {
    Nested(Rc<Module>),
    File(String, Rc<Module>),
    /// One of the parent's modules, which may be the parent's own argument.
    Outer(usize),
}

struct Instantiation {
    module: usize,
    peer: Option<usize>,
    maker: usize,
}

/// A module as a value, with the modules that its parent had before it.
#[derive(Clone)]
struct Closure(Rc<Module>, Rc<[Closure]>);

impl Graph {
    pub fn generate(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        loop {
            let graph = Self(Rc::new(Module::generate(&mut rng, 0, false, &[])));
            if graph.unroll().is_some_and(|instances| instances.len() > 3) {
                return graph;
            }
        }
    }

    pub fn root(&self) -> String {
        self.0.linked()
    }

    pub fn files(&self) -> Vec<(&str, String)> {
        let files = self.0.modules.iter().filter_map(|definition| match definition {
            Definition::File(name, module) => Some((name.as_str(), module.linked())),
            _ => None,
        });
        files.collect()
    }

    /// Plain modules, each registered for those after it. The root is last.
    pub fn reference(&self) -> String {
        self.unroll().unwrap().concat()
    }

    fn unroll(&self) -> Option<Vec<String>> {
        let mut script = Vec::new();
        Closure(self.0.clone(), Rc::new([])).instantiate(None, None, &mut script)?;
        Some(script)
    }
}

impl Module {
    /// `outer` says, of each module that an outer alias could name, whether it takes a maker.
    fn generate(rng: &mut Rng, depth: usize, has_peer: bool, outer: &[bool]) -> Self {
        let has_maker = has_peer && rng.u8(..3) == 0;
        let mut takes_maker = vec![false; usize::from(has_maker)];
        let mut modules = Vec::new();
        let count = match depth {
            0 => rng.usize(2..=4),
            1 | 2 if has_peer => rng.usize(..=2),
            _ => 0,
        };
        for _ in 0..count {
            if !outer.is_empty() && rng.bool() {
                let index = rng.usize(..outer.len());
                takes_maker.push(outer[index]);
                modules.push(Definition::Outer(index));
                continue;
            }
            // The root's first module needs no arguments, and gives the others their first peer.
            let has_peer = (depth > 0 || !modules.is_empty()) && rng.u8(..5) > 0;
            let is_file = depth == 0 && rng.u8(..3) == 0;
            let visible = if is_file { &[][..] } else { &takes_maker };
            let module = Rc::new(Self::generate(rng, depth + 1, has_peer, visible));
            takes_maker.push(module.has_maker);
            modules.push(match is_file {
                true => Definition::File(format!("module{}.wat", modules.len()), module),
                false => Definition::Nested(module),
            });
        }

        let makers: Vec<_> = (0..takes_maker.len()).filter(|&index| !takes_maker[index]).collect();
        let mut instances = Vec::new();
        let mut known = usize::from(has_peer);
        for _ in 0..if depth == 0 { rng.usize(3..=6) } else { rng.usize(..=3) } {
            let Some(&maker) = rng.choice(&makers) else { break };
            let module = if known == 0 { 0 } else { rng.usize(..takes_maker.len()) };
            instances.push(Instantiation { module, peer: rng.choice(0..known), maker });
            known += 1;
        }

        let mut aliases = Vec::new();
        for export in ["memory", "table", "counter", "base", "step"] {
            let instance = rng.choice(0..known).filter(|_| rng.u8(..3) > 0);
            aliases.extend(instance.map(|instance| (format!("${export}"), instance, export)));
        }
        for child in usize::from(has_peer)..known {
            aliases.push((format!("$step{child}"), child, "step"));
            aliases.push((format!("$sum{child}"), child, "sum"));
        }
        let core = core(rng, &aliases);
        Self { has_peer, has_maker, modules, instances, aliases, core }
    }

    fn linked(&self) -> String {
        let mut text = String::from("(module\n");
        if self.has_peer {
            text += &format!("(import \"peer\" (instance {}))\n", export_types());
        }
        if self.has_maker {
            text += &format!("(import \"maker\" {})\n", module_type(true, false));
        }
        for definition in &self.modules {
            text += &match definition {
                Definition::Nested(module) => module.linked(),
                Definition::File(name, module) => {
                    format!(
                        "(import \"./{name}\" {})\n",
                        module_type(module.has_peer, module.has_maker)
                    )
                }
                Definition::Outer(index) => format!("(alias outer 0 {index} (module))\n"),
            };
        }
        // An argument that a module does not import is ignored.
        for Instantiation { module, peer, maker } in &self.instances {
            let peer =
                peer.map_or(String::new(), |peer| format!("(import \"peer\" (instance {peer}))"));
            let maker = format!("(import \"maker\" (module {maker}))");
            text += &format!("(instance (instantiate {module} {peer} {maker}))\n");
        }
        for (id, instance, export) in &self.aliases {
            text += &format!("(alias {instance} \"{export}\" ({} {id}))\n", type_of(export).0);
        }
        text + &self.core + ")\n"
    }
}

impl Closure {
    /// Appends this instance to the script, after its children, and gives its position there.
    /// Gives `None` if the graph grows too large.
    fn instantiate(
        &self,
        peer: Option<usize>,
        maker: Option<Self>,
        script: &mut Vec<String>,
    ) -> Option<usize> {
        let Self(module, outer) = self;
        let mut modules = Vec::from_iter(maker.filter(|_| module.has_maker));
        for definition in &module.modules {
            modules.push(match definition {
                Definition::Nested(module) | Definition::File(_, module) => {
                    Self(module.clone(), modules.clone().into())
                }
                Definition::Outer(index) => outer[*index].clone(),
            });
        }
        let mut instances = Vec::from_iter(peer.filter(|_| module.has_peer));
        for made in &module.instances {
            let peer = made.peer.map(|peer| instances[peer]);
            let maker = Some(modules[made.maker].clone());
            instances.push(modules[made.module].instantiate(peer, maker, script)?);
        }
        let imports = module.aliases.iter().map(|(id, instance, export)| {
            let (kind, ty) = type_of(export);
            format!("(import \"{}\" \"{export}\" ({kind} {id} {ty}))\n", instances[*instance])
        });
        let (imports, position) = (imports.collect::<String>(), script.len());
        script.push(format!("(module\n{imports}{})\n(register \"{position}\")\n", module.core));
        (position < MOST_INSTANCES).then_some(position)
    }
}

fn type_of(export: &str) -> (&'static str, &'static str) {
    let (_, kind, ty) = EXPORTS.into_iter().find(|(name, ..)| *name == export).unwrap();
    (kind, ty)
}

fn export_types() -> String {
    EXPORTS.map(|(name, kind, ty)| format!("(export \"{name}\" ({kind} {ty})) ")).concat()
}

fn module_type(has_peer: bool, has_maker: bool) -> String {
    let peer = has_peer.then(|| format!("(import \"peer\" (instance {}))", export_types()));
    let maker = has_maker.then(|| format!("(import \"maker\" {})", module_type(true, false)));
    format!(
        "(module {} {} {})",
        peer.unwrap_or_default(),
        maker.unwrap_or_default(),
        export_types()
    )
}

/// A module's own definitions. It defines whatever state it does not alias.
fn core(rng: &mut Rng, aliases: &[(String, usize, &str)]) -> String {
    let is_aliased = |id: &str| aliases.iter().any(|alias| alias.0 == id);
    let calls = |prefix: &str, operands: &str| -> String {
        let ids = aliases.iter().filter(|(id, ..)| id.starts_with(prefix) && id != prefix);
        ids.map(|(id, ..)| format!("(call $mix (call {id} {operands}))\n")).collect()
    };
    let mut text = String::new();
    for (id, definition) in [
        ("$memory", "(memory $memory 1)".into()),
        ("$table", "(table $table 4 funcref) (elem (i32.const 0) $a $b $a $b)".into()),
        ("$counter", format!("(global $counter (mut i32) (i32.const {}))", rng.u16(..))),
        ("$base", format!("(global $base i32 (i32.const {}))", rng.u8(..3))),
        ("$step", "(func $step (param i32) (result i32) (local.get 0))".into()),
    ] {
        if !is_aliased(id) {
            text += &format!("{definition}\n");
        }
    }
    for _ in 0..rng.usize(..=2) {
        let offset = match is_aliased("$base") && rng.bool() {
            true => "(global.get $base)".into(),
            false => format!("(i32.const {})", rng.u8(..3)),
        };
        let [first, second] = [(); 2].map(|()| ["$a", "$b"][rng.usize(..2)]);
        text += &format!("(elem {offset} {first} {second}) (data {offset} \"{}\")\n", rng.u32(..));
    }
    if rng.bool() {
        let (pages, argument) = (rng.u8(..2), rng.u16(..));
        text += &format!(
            "(func $start (drop (memory.grow (i32.const {pages})))
               (drop (call $own_step (i32.const {argument})))) (start $start)\n"
        );
    }
    let [hash, a, b, bytes] = [(); 4].map(|()| rng.u32(1000..));
    let (slot, address) = (rng.u8(..4), rng.u8(..12));
    let (steps, sums) = (calls("$step", "(global.get $hash)"), calls("$sum", ""));
    text + &format!(
        r#"(global $hash (mut i32) (i32.const {hash}))
        (global $has_dropped (mut i32) (i32.const 0))
        (data $bytes "{bytes}")
        (elem $functions func $b)
        (func $mix (param i32)
          (global.set $hash (i32.add (i32.mul (global.get $hash) (i32.const 31)) (local.get 0))))
        (func $a (result i32) (call $mix (i32.const {a})) (global.get $hash))
        (func $b (result i32) (i32.xor (global.get $hash) (i32.const {b})))
        (func $observe (local $at i32)
          (loop $words
            (call $mix (i32.load (i32.shl (local.get $at) (i32.const 2))))
            (call $mix (call_indirect (result i32) (local.get $at)))
            (local.set $at (i32.add (local.get $at) (i32.const 1)))
            (br_if $words (i32.lt_u (local.get $at) (i32.const 4))))
          (call $mix (memory.size))
          (call $mix (global.get $counter)))
        (func $own_step (export "step") (param i32) (result i32)
          (call $observe)
          (if (i32.eqz (global.get $has_dropped))
            (then
              (memory.init $bytes (i32.const {address}) (i32.const 0) (i32.const 4))
              (table.init $functions (i32.const {slot}) (i32.const 0) (i32.const 1))
              (data.drop $bytes) (elem.drop $functions)
              (global.set $has_dropped (i32.const 1))))
          (call $mix (call $step (local.get 0)))
          (i32.store8 (i32.and (global.get $hash) (i32.const 15)) (local.get 0))
          (global.set $counter (i32.add (global.get $counter) (global.get $hash)))
          (global.get $hash))
        (func $sum (export "sum") (result i32) (call $observe) {sums} (global.get $hash))
        (func (export "run") (result i32) {steps} (call $mix (call $sum)) {steps} (call $sum))
        (export "memory" (memory $memory)) (export "table" (table $table))
        (export "counter" (global $counter)) (export "base" (global $base))"#
    )
}
