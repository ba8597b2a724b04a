//! A component's types in C, each with functions that put it in the exchange, get it and free it.

use std::fmt::Write;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::interface::{Interface, is_reserved_in_c};
use crate::wit::world::{World, path_of};
use crate::wit::{Form, Kind, Resource, Type, TypeName, offsets, tag_size};

/// A nameless type is called after its parts, unless that would be longer than this.
const LONGEST_NAME: usize = 100;

/// What a type's names end with.
const ENDINGS: [&str; 4] = ["_t", "_put", "_get", "_free"];

#[derive(Clone)]
pub struct CType {
    pub name: String,
    /// Its part in the names of types that hold it.
    word: String,
    /// It is passed by value, and has no functions.
    pub is_scalar: bool,
    owns_memory: bool,
}

pub struct Types<'a> {
    prefix: &'a str,
    world: &'a World,
    taken: FxHashSet<String>,
    by_address: FxHashMap<usize, CType>,
    /// Equal types can be defined apart. The key is the wanted name, and the parts.
    by_form: FxHashMap<String, CType>,
    handles: FxHashMap<Resource, [CType; 2]>,
    /// The definitions, each after those that it needs.
    pub text: String,
}

/// The members of a struct, and the bodies of its functions.
#[derive(Default)]
struct Pieces {
    members: String,
    put: String,
    get: String,
    free: String,
}

impl<'a> Types<'a> {
    pub fn new(interface: &'a Interface, world: &'a World) -> Self {
        let symbols = interface.members.values().map(|it| &it.symbol);
        let symbols = symbols.chain(interface.host_functions.iter().map(|it| &it.symbol));
        let taken = symbols
            .cloned()
            .chain([format!("{}_options", interface.prefix), interface.instance_type.clone()])
            .collect();
        let (by_address, by_form, handles, text) = Default::default();
        Types { prefix: &interface.prefix, world, taken, by_address, by_form, handles, text }
    }

    /// Gives `PREFIX_WORD`, numbered if need be so that it is free with each of these endings.
    pub fn claim(&mut self, word: &str, endings: &[&str]) -> String {
        // The shared part of the header has these.
        let is_shared = ["string", "passage"].iter().any(|it| word.split('_').next() == Some(it));
        let wish = format!("{}_{}{word}", self.prefix, if is_shared { "own_" } else { "" });
        let is_free = |name: &String| {
            endings.iter().all(|ending| !self.taken.contains(&format!("{name}{ending}")))
        };
        let numbered = (2..).map(|number| format!("{wish}_{number}"));
        let name = [wish.clone()]
            .into_iter()
            .chain(numbered)
            .find(is_free)
            .expect("the numbers never end");
        self.taken.extend(endings.iter().map(|ending| format!("{name}{ending}")));
        name
    }

    /// Recurses as deep as types nest, which validation limits.
    pub fn of(&mut self, ty: &Type) -> CType {
        let plain = |name: &str, word: &str| CType {
            name: name.into(),
            word: word.into(),
            is_scalar: true,
            owns_memory: false,
        };
        match ty.kind {
            Kind::Bool => plain("bool", "bool"),
            Kind::Integer { bytes, is_signed: true } => {
                plain(&format!("int{}_t", 8 * bytes), &format!("s{}", 8 * bytes))
            }
            Kind::Integer { bytes, .. } => {
                plain(&format!("uint{}_t", 8 * bytes), &format!("u{}", 8 * bytes))
            }
            Kind::Float { bytes: 4 } => plain("float", "f32"),
            Kind::Float { .. } => plain("double", "f64"),
            Kind::Char => plain("uint32_t", "char32"),
            Kind::String => CType {
                is_scalar: false,
                owns_memory: true,
                ..plain(&format!("{}_string_t", self.prefix), "string")
            },
            Kind::Own(resource) => self.handle(resource)[0].clone(),
            Kind::Borrow(resource) => self.handle(resource)[1].clone(),
            _ => {
                let address = Arc::as_ptr(ty).addr();
                if !self.by_address.contains_key(&address) {
                    let defined = self.compound(ty);
                    self.by_address.insert(address, defined);
                }
                self.by_address[&address].clone()
            }
        }
    }

    /// The statement that stores `value` at an address. `x_` is the passage, here and below.
    pub fn put(&mut self, ty: &Type, at: &str, value: &str) -> String {
        let (c_type, prefix, size) = (self.of(ty), self.prefix, ty.size);
        match ty.kind {
            Kind::Float { .. } => {
                format!("{prefix}_passage_store_float(x_, {at}, &({value}), {size});")
            }
            Kind::Own(_) | Kind::Borrow(_) => {
                format!("{prefix}_passage_store(x_, {at}, ({value}).handle, 4);")
            }
            _ if c_type.is_scalar => {
                format!("{prefix}_passage_store(x_, {at}, (uint64_t){value}, {size});")
            }
            _ => format!("{}_put(x_, {at}, &({value}));", c_type.stem()),
        }
    }

    pub fn get(&mut self, ty: &Type, at: &str, place: &str) -> String {
        let (c_type, prefix, size) = (self.of(ty), self.prefix, ty.size);
        match ty.kind {
            Kind::Float { .. } => {
                format!("{prefix}_passage_load_float(x_, {at}, &({place}), {size});")
            }
            Kind::Own(_) | Kind::Borrow(_) => {
                format!("({place}).handle = (uint32_t){prefix}_passage_load(x_, {at}, 4);")
            }
            _ if c_type.is_scalar => {
                format!("{place} = ({}){prefix}_passage_load(x_, {at}, {size});", c_type.name)
            }
            _ => format!("{}_get(x_, {at}, &({place}));", c_type.stem()),
        }
    }

    pub fn free(&mut self, ty: &Type, place: &str) -> Option<String> {
        Some(self.of(ty))
            .filter(|it| it.owns_memory)
            .map(|it| format!("{}_free(&({place}));", it.stem()))
    }

    fn handle(&mut self, resource: Resource) -> &[CType; 2] {
        if !self.handles.contains_key(&resource) {
            let TypeName { interface, is_exported, name } = &self.world.resources[&resource];
            let [own, borrow] = ["own", "borrow"].map(|mode| {
                let stem = self
                    .claim(&words(*is_exported, interface.as_deref(), &[mode, name]), &["", "_t"]);
                _ = writeln!(
                    self.text,
                    "\ntypedef struct {stem}_t {{\n  uint32_t handle;\n}} {stem}_t;"
                );
                CType {
                    name: format!("{stem}_t"),
                    word: words(false, None, &[mode, name]),
                    is_scalar: true,
                    owns_memory: false,
                }
            });
            _ = writeln!(
                self.text,
                "\nstatic inline {0} {1}({2} owned) {{\n  {0} borrowed = {{owned.handle}};\n  return borrowed;\n}}",
                borrow.name,
                borrow.stem(),
                own.name
            );
            self.handles.insert(resource, [own, borrow]);
        }
        &self.handles[&resource]
    }

    fn compound(&mut self, ty: &Type) -> CType {
        let parts: Vec<_> = ty.kind.parts().map(|part| self.of(part)).collect();
        let (family, labels): (_, Vec<&str>) = match &ty.kind {
            Kind::Record(fields) => {
                (format!("tuple{}", fields.len()), fields.iter().map(|it| &*it.0).collect())
            }
            Kind::Variant(form, cases) => {
                (format!("{form:?}").to_lowercase(), cases.iter().map(|it| &*it.0).collect())
            }
            Kind::Flags(labels) => ("flags".into(), labels.iter().map(|it| &**it).collect()),
            _ => ("list".into(), Vec::new()),
        };
        let mut inner: Vec<_> = parts.iter().map(|part| &*part.word).collect();
        if let Kind::Variant(Form::Result, cases) = &ty.kind {
            (0..2)
                .filter(|&index| cases[index].1.is_none())
                .for_each(|index| inner.insert(index, "void"));
        }
        let spelled =
            Some(format!("{family}_{}", inner.join("_"))).filter(|it| it.len() <= LONGEST_NAME);
        let (word, wish) = match &ty.name {
            Some(TypeName { interface, is_exported, name }) => {
                (words(false, None, &[name]), words(*is_exported, interface.as_deref(), &[name]))
            }
            None => {
                <(_, _)>::from([(); 2].map(|()| spelled.clone().unwrap_or_else(|| family.clone())))
            }
        };
        let names: Vec<_> = parts.iter().map(|part| &part.name).collect();
        let form = format!("{wish} {family} {labels:?} {inner:?} {names:?}");
        if let Some(known) = self.by_form.get(&form) {
            return known.clone();
        }
        let stem = self.claim(&wish, &ENDINGS);
        let is_scalar = matches!(ty.kind, Kind::Flags(_) | Kind::Variant(Form::Enum, _));
        let owns_memory =
            matches!(ty.kind, Kind::List(_)) || parts.iter().any(|part| part.owns_memory);
        if is_scalar {
            _ = writeln!(self.text, "\ntypedef uint{}_t {stem}_t;", 8 * ty.size);
        } else {
            self.structure(ty, &stem, owns_memory);
        }
        if matches!(ty.kind, Kind::Flags(_) | Kind::Variant(Form::Enum | Form::Variant, _)) {
            for (index, label) in labels.iter().enumerate() {
                let value =
                    if family == "flags" { format!("(1u << {index})") } else { index.to_string() };
                let mut name = format!("{stem}_{}", label.replace('-', "_")).to_uppercase();
                while !self.taken.insert(name.clone()) {
                    name.push('_');
                }
                _ = writeln!(self.text, "#define {name} {value}");
            }
        }
        let defined = CType { name: format!("{stem}_t"), word, is_scalar, owns_memory };
        self.by_form.insert(form, defined.clone());
        defined
    }

    fn structure(&mut self, ty: &Type, stem: &str, owns_memory: bool) {
        let Pieces { members, put, get, free } = match &ty.kind {
            Kind::List(element) => self.list(element),
            Kind::Variant(form, cases) => self.variant(*form, cases, ty.payload_offset()),
            _ => self.record(ty.fields()),
        };
        let passage = format!("{}_passage *x_, uint32_t at", self.prefix);
        _ = write!(
            self.text,
            "\ntypedef struct {stem}_t {{\n{members}}} {stem}_t;\n\n\
             static inline void {stem}_put({passage}, const {stem}_t *value) {{\n{put}}}\n\n\
             static inline void {stem}_get({passage}, {stem}_t *value) {{\n{get}}}\n"
        );
        if owns_memory {
            _ = write!(
                self.text,
                "\nstatic inline void {stem}_free({stem}_t *value) {{\n{free}}}\n"
            );
        }
    }

    fn list(&mut self, element: &Type) -> Pieces {
        let (name, prefix, size) = (self.of(element).name, self.prefix, element.size);
        let (at, place) = (format!("start + (uint32_t)index * {size}"), "value->ptr[index]");
        let each = "for (size_t index = 0; index < value->len; index++)";
        let (put, get) = match element.kind {
            Kind::Integer { bytes: 1, .. } => (
                "if (value->len) memcpy(x_->memory + start, value->ptr, value->len);".into(),
                "if (value->len) memcpy(value->ptr, x_->memory + start, value->len);".into(),
            ),
            _ => (
                format!("{each} {}", self.put(element, &at, place)),
                format!("{each} {}", self.get(element, &at, place)),
            ),
        };
        let free =
            self.free(element, place).map(|it| format!("  {each} {it}\n")).unwrap_or_default();
        Pieces {
            members: format!("  {name} *ptr;\n  size_t len;\n"),
            put: format!(
                "  uint32_t start = {prefix}_passage_put_list(x_, at, value->len, {size});\n  if (x_->status) return;\n  {put}\n"
            ),
            get: format!(
                "  uint32_t start;\n  value->ptr = ({name} *){prefix}_passage_get_list(x_, at, sizeof({name}), &value->len, &start);\n  {get}\n"
            ),
            free: free + "  free(value->ptr);\n  value->ptr = NULL;\n  value->len = 0;\n",
        }
    }

    fn record(&mut self, fields: &[(String, Type)]) -> Pieces {
        let mut it = Pieces::default();
        for (index, (offset, (name, ty))) in offsets(fields).enumerate() {
            let name = if name.is_empty() { format!("f{index}") } else { field_name(name) };
            let (at, place) = (format!("at + {offset}"), format!("value->{name}"));
            _ = writeln!(it.members, "  {} {name};", self.of(ty).name);
            _ = writeln!(it.put, "  {}", self.put(ty, &at, &place));
            _ = writeln!(it.get, "  {}", self.get(ty, &at, &place));
            it.free.extend(self.free(ty, &place).map(|free| format!("  {free}\n")));
        }
        it
    }

    fn variant(&mut self, form: Form, cases: &[(String, Option<Type>)], offset: u32) -> Pieces {
        let (prefix, size, at) = (self.prefix, tag_size(cases.len()), format!("at + {offset}"));
        let (tag_type, tag) = match form {
            Form::Option => ("bool".into(), "is_some"),
            Form::Result => ("bool".into(), "is_err"),
            _ => (format!("uint{}_t", 8 * size), "tag"),
        };
        let mut it = Pieces {
            members: format!("  {tag_type} {tag};\n"),
            put: format!("  {prefix}_passage_store(x_, at, value->{tag}, {size});\n"),
            get: format!("  value->{tag} = ({tag_type}){prefix}_passage_load(x_, at, {size});\n"),
            free: String::new(),
        };
        let mut union = String::new();
        for (index, (label, ty)) in cases.iter().enumerate() {
            let Some(ty) = ty else { continue };
            let (label, name) = (field_name(label), self.of(ty).name);
            let place = if form == Form::Option {
                "value->val".into()
            } else {
                format!("value->val.{label}")
            };
            match form {
                Form::Option => _ = writeln!(it.members, "  {name} val;"),
                _ => _ = writeln!(union, "    {name} {label};"),
            }
            let test = format!("  if (value->{tag} == {index})");
            _ = writeln!(it.put, "{test} {}", self.put(ty, &at, &place));
            _ = writeln!(it.get, "{test} {}", self.get(ty, &at, &place));
            it.free.extend(self.free(ty, &place).map(|free| format!("{test} {free}\n")));
        }
        it.members.extend((!union.is_empty()).then(|| format!("  union {{\n{union}  }} val;\n")));
        it
    }
}

impl CType {
    fn stem(&self) -> &str {
        self.name.strip_suffix("_t").unwrap_or(&self.name)
    }
}

/// A name after the prefix: `exports_namespace_package_interface_own_words`.
pub fn words(is_exported: bool, interface: Option<&str>, own: &[&str]) -> String {
    let all = is_exported
        .then_some("exports")
        .into_iter()
        .chain(path_of(interface))
        .chain(own.iter().copied());
    let joined = all.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_");
    joined.to_lowercase().replace(|it: char| !it.is_ascii_alphanumeric(), "_")
}

/// Of a field or a parameter, which must be no keyword or macro, and hide no function that is used.
pub fn field_name(label: &str) -> String {
    let name = words(false, None, &[label]);
    let is_hidden = ["errno", "stdin", "stdout", "stderr", "assert", "memset"].contains(&&*name);
    if is_reserved_in_c(&name) || is_hidden { name + "_" } else { name }
}
