//! Programs that build and mutate graphs of objects, in the ways that could lose a reference: deep
//! in an expression, around loops, across calls and handlers, and in old and constant objects.
//!
//! Every function spends fuel when it is entered and every loop is counted, so all end. After each
//! call the driver digests all that the globals and the table lead to.

mod expressions;
mod statements;

use fastrand::Rng;
use wasmparser::ValType;

use super::driver::{self, Driver, Signature, Subject};

const FUNCTIONS: usize = 7;
const TABLE_SIZE: u32 = 4;

/// Every array has at least four elements.
const ARRAYS: [(Type, &str); 4] = [
    (Type::Class(0), "(ref null $c0)"),
    (Type::I8, "i8"),
    (Type::I64, "i64"),
    (Type::Method, "(ref null $method)"),
];

#[derive(Clone, Copy, PartialEq)]
enum Type {
    /// These two are for fields and elements.
    I8,
    I16,
    I32,
    I64,
    F64,
    V128,
    /// All references are nullable. The classes descend from the first.
    Class(usize),
    /// One of [`ARRAYS`].
    Array(usize),
    Any,
    Extern,
    Exception,
    Method,
}

impl Type {
    fn unpacked(self) -> Self {
        if matches!(self, Self::I8 | Self::I16) { Self::I32 } else { self }
    }

    fn heap(self) -> Option<String> {
        Some(match self {
            Self::Class(index) => format!("$c{index}"),
            Self::Array(index) => format!("$a{index}"),
            Self::Any => "any".to_owned(),
            Self::Extern => "extern".to_owned(),
            Self::Exception => "exn".to_owned(),
            Self::Method => "$method".to_owned(),
            _ => return None,
        })
    }

    fn zero(self) -> String {
        match (self.heap(), self.unpacked()) {
            (Some(heap), _) => format!("(ref.null {heap})"),
            (_, Self::V128) => "(v128.const i64x2 0 0)".to_owned(),
            (_, number) => format!("({number}.const 0)"),
        }
    }
}

impl std::fmt::Display for Type {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(match self {
            Self::I8 => "i8",
            Self::I16 => "i16",
            Self::I32 => "i32",
            Self::I64 => "i64",
            Self::F64 => "f64",
            Self::V128 => "v128",
            _ => return write!(f, "(ref null {})", self.heap().unwrap()),
        })
    }
}

/// A struct type. Its first field is its table of methods, which is not among `fields`.
#[derive(Clone)]
struct Class {
    parent: Option<usize>,
    /// Each with whether it is mutable.
    fields: Vec<(Type, bool)>,
}

struct Module {
    /// Of variables. There is a global of each, by its position.
    types: Vec<Type>,
    classes: Vec<Class>,
    /// Those of the functions that are not methods.
    signatures: Vec<(Vec<Type>, Type)>,
    has_traps: bool,
}

pub fn generate(seed: u64) -> Subject {
    let random = &mut Rng::with_seed(seed);
    let module = Module::new(random);
    let mut functions = String::new();
    // The driver calls by index, so its functions come first.
    for index in 0..3 {
        let body = Function::write(&module, random, &[Type::I32], Type::I64, FUNCTIONS);
        functions += &format!("(func $main{index} {body})\n");
    }
    for (index, (parameters, result)) in module.signatures.iter().enumerate() {
        functions += &format!(
            "(func $f{index} {})\n",
            Function::write(&module, random, parameters, *result, index)
        );
    }
    for index in 0..module.classes.len() {
        let body =
            Function::write(&module, random, &[Type::Class(0), Type::Any], Type::Class(0), 3);
        functions += &format!("(func $m{index} (type $method) {body})\n");
    }
    let digest_index = 3 + FUNCTIONS + module.classes.len();
    let signature = |parameters: &[_]| Signature {
        parameters: parameters.to_vec(),
        results: vec![ValType::I64],
    };
    let mut driver = Driver {
        preparation: "(global.set $fuel (i32.const 60))",
        functions: (0..3).map(|index| (index, signature(&[ValType::I32]))).collect(),
        globals: vec![(0, ValType::I64)],
        ..Driver::default()
    };
    driver.functions.push((digest_index, signature(&[])));
    let (state, digests, run) = (module.state(random), module.digests(), driver.fields(random));
    let text = format!("(module {} {state} {functions} {digests} {run})", module.type_section());
    Subject { module: driver::encode(&text), equivalent: None, calls: driver.calls(5, random) }
}

impl Module {
    fn new(random: &mut Rng) -> Self {
        let count = random.usize(2..6);
        let mut types = vec![Type::I32, Type::I64, Type::Any, Type::Array(0), Type::Class(0)];
        types.extend((0..count).map(Type::Class));
        let optional = [Type::F64, Type::V128, Type::Extern, Type::Exception, Type::Method];
        let optional = optional.into_iter().chain((1..ARRAYS.len()).map(Type::Array));
        types.extend(optional.filter(|_| random.bool()));

        let root = Class { parent: None, fields: vec![(Type::Class(0), true), (Type::I32, true)] };
        let mut classes = vec![root];
        let storage = [&types[..], &[Type::I8, Type::I16]].concat();
        for index in 1..count {
            let parent = random.usize(..index);
            let mut fields = classes[parent].fields.clone();
            fields.extend(
                (0..random.usize(..5)).map(|_| (pick(random, &storage), random.u8(..3) > 0)),
            );
            classes.push(Class { parent: Some(parent), fields });
        }
        let mut signature = |_| {
            let most = pick(random, &[2, 3, 10]);
            (
                (0..random.usize(..most)).map(|_| pick(random, &types)).collect(),
                pick(random, &types),
            )
        };
        let signatures = (0..FUNCTIONS).map(&mut signature).collect();
        Self { types, classes, signatures, has_traps: random.u8(..5) == 0 }
    }

    fn is_subclass(&self, class: usize, of: usize) -> bool {
        std::iter::successors(Some(class), |&it| self.classes[it].parent).any(|it| it == of)
    }

    fn type_section(&self) -> String {
        let mut text =
            "(rec (type $method (func (param (ref null $c0) anyref) (result (ref null $c0))))
                             (type $methods (struct (field (ref $method)) (field i32)))"
                .to_owned();
        for (index, (_, element)) in ARRAYS.iter().enumerate() {
            text += &format!("(type $a{index} (array (mut {element})))\n");
        }
        for (index, Class { parent, fields }) in self.classes.iter().enumerate() {
            let parent = parent.map(|parent| format!("$c{parent}")).unwrap_or_default();
            let field = |(ty, mutable): &(Type, bool)| match mutable {
                true => format!("(field (mut {ty}))"),
                false => format!("(field {ty})"),
            };
            let fields: String = fields.iter().map(field).collect();
            text += &format!(
                "(type $c{index} (sub {parent} (struct (field (ref $methods)) {fields})))\n"
            );
        }
        text + ")"
    }

    /// `$k0` and so on are a constant of each class, and `$e0` and so on of each array type.
    fn state(&self, random: &mut Rng) -> String {
        let mut text = format!(
            "(table $table {TABLE_SIZE} anyref) (tag $thrown (param (ref null $c0) i32 anyref))
             (global $trace (mut i64) (i64.const 0)) (global $fuel (mut i32) (i32.const 0))
             (data $bytes \"{}\")",
            (0..64).map(|_| format!("\\{:02x}", random.u8(..))).collect::<String>(),
        );
        for (index, class) in self.classes.iter().enumerate() {
            let field = |&(ty, _): &(Type, bool)| match ty {
                Type::Class(other) if other < index => format!("(global.get $k{other})"),
                Type::I8 | Type::I16 | Type::I32 => format!("(i32.const {})", random.i32(..)),
                Type::Method => format!("(ref.func $m{index})"),
                _ => ty.zero(),
            };
            let fields: String = class.fields.iter().map(field).collect();
            text += &format!(
                "(global $v{index} (ref $methods) (struct.new $methods (ref.func $m{index}) (i32.const {index})))
                 (global $k{index} (ref $c{index}) (struct.new $c{index} (global.get $v{index}) {fields}))\n"
            );
        }
        for index in 0..ARRAYS.len() {
            let length = pick(random, &[4, 40]);
            text += &format!(
                "(global $e{index} (ref $a{index}) (array.new_default $a{index} (i32.const {length})))"
            );
        }
        for (index, ty) in self.types.iter().enumerate() {
            text += &format!("(global $g{index} (mut {ty}) {})\n", ty.zero());
        }
        text + "(elem $objects (ref null $c0) (global.get $k0) (global.get $k1) (ref.null none)
                  (struct.new $c0 (global.get $v1) (global.get $k1) (i32.const 5)) (global.get $k1))"
    }

    /// `$state` digests all the roots. `$visit` follows a reference to a given depth.
    fn digests(&self) -> String {
        let globals = self
            .types
            .iter()
            .enumerate()
            .map(|(index, &ty)| (format!("(global.get $g{index})"), ty));
        let constants =
            (0..self.classes.len()).map(|it| (format!("(global.get $k{it})"), Type::Any));
        let elements =
            (0..TABLE_SIZE).map(|it| (format!("(table.get $table (i32.const {it}))"), Type::Any));
        let roots = globals
            .chain(constants)
            .chain(elements)
            .chain([("(global.get $e0)".to_owned(), Type::Any)]);
        let roots: String =
            roots.map(|(root, ty)| self.observe(&root, ty, "(i32.const 3)")).collect();

        let (mut cases, deeper) = (String::new(), "(i32.sub (local.get $depth) (i32.const 1))");
        let mut case = |heap: String, parts: Vec<(String, Type)>| {
            let parts: String =
                parts.iter().map(|(part, ty)| self.observe(part, ty.unpacked(), deeper)).collect();
            let parts =
                parts.replace("OBJECT", &format!("(ref.cast (ref {heap}) (local.get $it))"));
            cases +=
                &format!("(if (ref.test (ref {heap}) (local.get $it)) (then {parts} return))\n");
        };
        case("i31".to_owned(), vec![("(i31.get_s OBJECT)".to_owned(), Type::I32)]);
        // A subclass comes after its parent.
        for (index, class) in self.classes.iter().enumerate().rev() {
            let field = |(field, &(ty, _)): (usize, &(Type, bool))| {
                (format!("(struct.get{} $c{index} {} OBJECT)", extension(ty, true), field + 1), ty)
            };
            let same = "(ref.eq OBJECT (global.get $g4))".to_owned();
            let parts = class.fields.iter().enumerate().map(field).chain([(same, Type::I32)]);
            case(format!("$c{index}"), parts.collect());
        }
        for (index, &(ty, _)) in ARRAYS.iter().enumerate() {
            let last = "(i32.sub (array.len OBJECT) (i32.const 1))";
            let element =
                |at| (format!("(array.get{} $a{index} OBJECT {at})", extension(ty, false)), ty);
            let parts = ["(i32.const 0)", "(i32.const 1)", "(i32.const 3)", last].map(element);
            case(format!("$a{index}"), parts.to_vec());
        }
        format!(
            "(func $state (result i64) {roots} (global.get $trace))
             (func $note (param i64)
               (global.set $trace (i64.mul (i64.add (i64.rotl (global.get $trace) (i64.const 23)) (local.get 0))
                                           (i64.const 0x2c1b3c6d))))
             (func $visit (param $it anyref) (param $depth i32)
               (call $note (i64.extend_i32_u (ref.is_null (local.get $it))))
               (br_if 0 (i32.eqz (local.get $depth))) {cases})
             (func $visit_exception (param $it exnref) (param $depth i32)
               (br_if 0 (i32.or (ref.is_null (local.get $it)) (i32.eqz (local.get $depth))))
               (block (result (ref null $c0) i32 anyref)
                 (try_table (catch $thrown 0) (throw_ref (local.get $it))) unreachable)
               (call $visit {deeper}) i64.extend_i32_u call $note (call $visit {deeper}))"
        )
    }

    /// Instructions that add a value, and what it leads to, to `$trace`.
    fn observe(&self, value: &str, ty: Type, depth: &str) -> String {
        match ty {
            Type::I8 | Type::I16 | Type::I32 => format!("(call $note (i64.extend_i32_u {value}))"),
            Type::I64 => format!("(call $note {value})"),
            Type::F64 => format!("(call $note (i64.reinterpret_f64 {value}))"),
            Type::V128 => format!("(call $note (i64x2.extract_lane 1 {value}))"),
            Type::Method => {
                format!("(call $note (i64.extend_i32_u (ref.test (ref $method) {value})))")
            }
            Type::Extern => format!("(call $visit (any.convert_extern {value}) {depth})"),
            Type::Exception => format!("(call $visit_exception {value} {depth})"),
            Type::Class(_) | Type::Array(_) | Type::Any => format!("(call $visit {value} {depth})"),
        }
    }
}

/// A function that is being written. Each of its methods that gives a string gives instructions.
struct Function<'a> {
    module: &'a Module,
    random: &'a mut Rng,
    /// The types of the first locals.
    variables: Vec<Type>,
    result: Type,
    /// How many of the functions it may call directly.
    callees: usize,
    counters: usize,
    /// How many more statements and expressions it gets.
    room: u32,
    /// How many loops and handlers enclose the current statement.
    loops: u32,
    handlers: u32,
}

impl Function<'_> {
    /// What follows its name. The first functions are small, so that they are inlined.
    fn write(
        module: &Module,
        random: &mut Rng,
        parameters: &[Type],
        result: Type,
        callees: usize,
    ) -> String {
        let room = if callees < 3 { random.u32(2..8) } else { pick(random, &[12, 40, 100]) };
        let locals: Vec<_> =
            (0..random.u32(..4 + room / 5)).map(|_| pick(random, &module.types)).collect();
        let variables = [parameters, &locals].concat();
        let mut function = Function {
            module,
            random,
            variables,
            result,
            callees,
            counters: 0,
            room,
            loops: 0,
            handlers: 0,
        };
        let mut body = String::new();
        if callees >= 3 {
            body += &format!(
                "(global.set $fuel (i32.sub (global.get $fuel) (i32.const 1)))
                 (if (i32.lt_s (global.get $fuel) (i32.const 0)) (then (return {})))",
                result.zero(),
            );
            while function.room > 4 {
                body += &function.statement(3);
            }
            for (index, &ty) in function.variables.iter().enumerate() {
                if function.random.bool() {
                    body += &module.observe(&format!("(local.get {index})"), ty, "(i32.const 1)");
                }
            }
        }
        function.room = function.room.max(4);
        body += &function.expression(result, 3);
        let words = |types: &[Type]| types.iter().map(|ty| format!(" {ty}")).collect::<String>();
        let counters: String =
            (0..function.counters).map(|it| format!("(local $n{it} i32)")).collect();
        format!(
            "(param{}) (result {result}) (local{}) {counters}\n{body}",
            words(parameters),
            words(&locals)
        )
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        pick(self.random, choices)
    }

    /// The position of one of the items that fit, if any does.
    fn find<T>(&mut self, items: &[T], fits: impl Fn(&T) -> bool) -> Option<usize> {
        let fitting: Vec<_> = (0..items.len()).filter(|&index| fits(&items[index])).collect();
        self.random.choice(fitting)
    }
}

/// What the name of an instruction that reads this type ends in.
fn extension(ty: Type, is_signed: bool) -> &'static str {
    match (ty, is_signed) {
        (Type::I8 | Type::I16, true) => "_s",
        (Type::I8 | Type::I16, false) => "_u",
        _ => "",
    }
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}
