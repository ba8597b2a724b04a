//! A component's functions in C, named as wit-bindgen names them after the library's prefix. They
//! are defined in the header, over the raw functions that the library has.

mod types;

use std::fmt::Write;

use self::types::{Types, field_name, words};
use super::Quoted;
use crate::flatten::Unit;
use crate::interface::Interface;
use crate::wit::world::{ALLOCATE, BEGIN, EXCHANGE, Operation, World};
use crate::wit::{Type, offsets};

const SHARED: &str = include_str!("shared.h.in");

pub fn write(unit: &Unit, interface: &Interface, world: &World) -> String {
    let symbols = interface.symbols_of_exports(unit);
    let (prefix, instance, memory) =
        (&interface.prefix, &interface.instance_type, symbols[EXCHANGE][0]);
    let shared = (SHARED.replace("@P@", prefix).replace("@INSTANCE@", instance))
        .replace("@MEMORY@", memory)
        .replace("@BEGIN@", symbols[BEGIN][0])
        .replace("@ALLOCATE@", symbols[ALLOCATE][0]);
    let mut functions =
        Functions { types: Types::new(interface, world), interface, memory, text: String::new() };
    for operation in &world.exports {
        functions.export(operation, symbols[&*operation.export_name()][0]);
    }
    let imports = interface.host_functions.iter();
    let imports = imports.filter_map(|it| Some(functions.import(it.operation(world)?, &it.symbol)));
    let definitions: String = imports.collect();
    let mut text = shared + &functions.types.text + &functions.text;
    if !definitions.is_empty() {
        _ = write!(
            text,
            "\n/* On Windows, define {prefix}_DEFINE_IMPORTS in one file that includes this. */\n\
             #if !defined(_WIN32) || defined({prefix}_DEFINE_IMPORTS)\n\
             #ifndef WASMWELD_WEAK\n#ifdef _WIN32\n#define WASMWELD_WEAK\n#else\n\
             #define WASMWELD_WEAK __attribute__((weak))\n#endif\n#endif\n{definitions}#endif\n"
        );
    }
    text
}

struct Functions<'a> {
    types: Types<'a>,
    interface: &'a Interface,
    /// The function that gives the exchange's address.
    memory: &'a str,
    text: String,
}

/// WIT has no name that ends with an underscore, so the variables here clash with no parameter.
impl Functions<'_> {
    fn export(&mut self, operation: &Operation, raw: &str) {
        let (_, prototype) = self.prototype(operation, true);
        let (prefix, ty) = (&self.interface.prefix, &operation.ty);
        _ = write!(
            self.text,
            "\n/* The export {}. */\nstatic inline {prototype} {{\n",
            Quoted(&operation.name)
        );
        if operation.is_drop() {
            _ = writeln!(self.text, "  return {raw}(instance_, (int32_t)self.handle);\n}}");
            return;
        }
        let mut body = self.opening();
        _ = writeln!(body, "  uint64_t used_ = {prefix}_passage_load(x_, 0, 4);");
        _ = writeln!(
            body,
            "  uint32_t at_ = {prefix}_passage_allocate(x_, 1, {});",
            ty.parameters.size
        );
        _ = writeln!(body, "  int32_t results_ = 0;");
        for (offset, (name, ty)) in offsets(ty.parameters.fields()) {
            let value = format!(
                "{}{}",
                if self.types.of(ty).is_scalar { "" } else { "*" },
                field_name(name)
            );
            _ = writeln!(body, "  {}", self.types.put(ty, &format!("at_ + {offset}"), &value));
        }
        _ = writeln!(
            body,
            "  if (!x_->status) x_->status = {raw}(instance_, (int32_t)at_, &results_);"
        );
        if let Some(ty) = ty.result() {
            let (get, free) = (
                self.types.get(ty, "(uint32_t)results_", "*result_"),
                self.types.free(ty, "*result_"),
            );
            let free = free.map(|it| format!("    if (x_->status) {it}\n")).unwrap_or_default();
            _ = write!(
                body,
                "  if (!x_->status) {{\n    x_->memory = {}(instance_);\n    {get}\n{free}  }}\n",
                self.memory
            );
        }
        _ = writeln!(self.text, "{body}  return {prefix}_passage_close(x_, used_);\n}}");
    }

    /// Declares the host's function, and gives the definition of the raw one that calls it.
    fn import(&mut self, operation: &Operation, raw: &str) -> String {
        let (name, prototype) = self.prototype(operation, false);
        let Interface { prefix, instance_type: instance, .. } = self.interface;
        let (parameters, result) = (operation.ty.parameters.fields(), operation.ty.result());
        _ = write!(
            self.text,
            "\n/* The import {}, which the host defines. */\n{prototype};\n",
            Quoted(&operation.name)
        );
        let head =
            format!("\nWASMWELD_WEAK wasmweld_status {raw}({instance} *instance_, int32_t at_");
        if operation.is_drop() {
            let ty = self.types.of(&parameters[0].1).name;
            return format!(
                "{head}) {{\n  {ty} self = {{(uint32_t)at_}};\n  return {name}(instance_, self);\n}}\n"
            );
        }
        let (mut body, mut arguments, mut frees) = (self.opening(), String::new(), String::new());
        for (offset, (name, ty)) in offsets(parameters) {
            let (name, c_type) = (field_name(name), self.types.of(ty));
            let get = self.types.get(ty, &format!("(uint32_t)at_ + {offset}"), &name);
            _ = writeln!(body, "  {} {name};\n  {get}", c_type.name);
            _ = write!(arguments, ", {}{name}", if c_type.is_scalar { "" } else { "&" });
            frees.extend(self.types.free(ty, &name).map(|it| format!("  {it}\n")));
        }
        let mut give = String::new();
        if let Some(ty) = result {
            _ = writeln!(
                body,
                "  {} result_;\n  memset(&result_, 0, sizeof result_);",
                self.types.of(ty).name
            );
            arguments += ", &result_";
            let (put, free) =
                (self.types.put(ty, "start_", "result_"), self.types.free(ty, "result_"));
            give = format!(
                "  if (!x_->status) {{\n    uint32_t start_ = {prefix}_passage_allocate(x_, 1, {});\n    \
                 *results_ = (int32_t)start_;\n    {put}\n    {}\n  }}\n",
                ty.size,
                free.unwrap_or_default()
            );
        }
        format!(
            "{head}, int32_t *results_) {{\n{body}  (void)at_, (void)results_;\n  \
             if (!x_->status) x_->status = {name}(instance_{arguments});\n{give}{frees}  return x_->status;\n}}\n"
        )
    }

    fn opening(&self) -> String {
        format!(
            "  {}_passage passage_ = {{instance_, {}(instance_), 0}}, *x_ = &passage_;\n",
            self.interface.prefix, self.memory
        )
    }

    /// Also gives the function's name.
    fn prototype(&mut self, operation: &Operation, is_exported: bool) -> (String, String) {
        let own = match operation.parts() {
            ("resource-drop", resource, _) => {
                [resource, if is_exported { "drop_own" } else { "destructor" }, ""]
            }
            (annotation, resource, name) => [annotation, resource, name],
        };
        let name =
            self.types.claim(&words(is_exported, operation.interface.as_deref(), &own), &[""]);
        let mut parameter = |(name, ty): &(String, Type)| match self.types.of(ty) {
            ty if ty.is_scalar => format!(", {} {}", ty.name, field_name(name)),
            ty => format!(", const {} *{}", ty.name, field_name(name)),
        };
        let parameters: String =
            operation.ty.parameters.fields().iter().map(&mut parameter).collect();
        let result =
            operation.ty.result().map(|ty| format!(", {} *result_", self.types.of(ty).name));
        let instance = &self.interface.instance_type;
        let prototype = format!(
            "wasmweld_status {name}({instance} *instance_{parameters}{})",
            result.unwrap_or_default()
        );
        (name, prototype)
    }
}
