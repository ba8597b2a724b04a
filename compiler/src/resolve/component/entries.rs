//! The ways into a root component: `wasi:cli/run`, `--invoke`, and a test script's calls.

use std::rc::Rc;

use super::adapter::Text;
use super::descriptor::Descriptors;
use super::value::{Exports, Function, Value};
use crate::error::{Diagnostic, Kind, Result};
use crate::options::Emit;
use crate::read::component::Component;
use crate::resolve::Resolver;
use crate::wit::names::{are_compatible, without_version};
use crate::wit::{self, Definition, Form, FunctionType, ItemType, Spelling};

/// An exported function, under its interface if it has one.
pub(super) struct Entry<'a> {
    pub interface: Option<&'a str>,
    pub name: &'a str,
    pub function: &'a Rc<Function>,
    /// As the root declares it, with the names of its types.
    pub declared: &'a FunctionType,
}

impl Entry<'_> {
    fn path(&self) -> String {
        self.interface
            .map_or(self.name.to_owned(), |interface| format!("{interface}#{}", self.name))
    }

    /// `NAME`, or `INTERFACE#NAME` or `INTERFACE.NAME`, with or without the package and version.
    fn answers_to(&self, wanted: &str) -> bool {
        let Some(qualifier) = wanted.strip_suffix(self.name) else { return false };
        let Some(interface) = self.interface.filter(|_| !qualifier.is_empty()) else {
            return qualifier.is_empty();
        };
        let plain = without_version(interface);
        qualifier.strip_suffix(['#', '.']).is_some_and(|it| {
            are_compatible(it, interface) || it == plain || plain.rsplit('/').next() == Some(it)
        })
    }
}

pub(super) fn entries<'a>(root: &'a Component, exports: &'a Exports) -> Vec<Entry<'a>> {
    let mut entries = Vec::new();
    for (name, ty) in root.exports() {
        let members: Vec<_> = match (&exports[name], ty) {
            (Value::Instance(values), ItemType::Instance(types)) => types
                .iter()
                .filter_map(|(member, ty)| Some((Some(name), &**member, values.get(member)?, ty)))
                .collect(),
            (value, ty) => vec![(None, name, value, ty)],
        };
        for (interface, name, value, ty) in members {
            if let (Value::Function(function), ItemType::Function(declared)) = (value, ty) {
                entries.push(Entry { interface, name, function, declared });
            }
        }
    }
    entries
}

impl Resolver<'_> {
    pub(super) fn add_entries(&mut self, root: &Component, exports: &Exports) -> Result<()> {
        let entries = entries(root, exports);
        let is_run = |it: &&Entry| {
            it.name == "run"
                && it.interface.is_some_and(|it| are_compatible(it, "wasi:cli/run@0.2.0"))
        };
        let outcome = match (&self.options.invoke, entries.iter().find(is_run)) {
            (Some(name), _) => self.add_invocation(name, &entries),
            (None, Some(run)) if !self.options.emit.is_library() => self.add_command(run),
            (None, None) if self.options.emit == Emit::Executable => {
                Err(missing("the component does not export `wasi:cli/run`", &entries).into())
            }
            _ => entries.iter().try_for_each(|entry| {
                let adapter = self.adapt_from_host(entry.function)?;
                self.export_generated(entry.path(), adapter);
                Ok(())
            }),
        };
        outcome.map_err(|mut error| {
            error.diagnostics[0].place.get_or_insert_with(|| root.place.clone());
            error
        })
    }

    fn add_command(&mut self, run: &Entry) -> Result<()> {
        let cases = ["ok", "err"].map(|name| (name.to_owned(), None)).to_vec();
        let status = Definition::new(wit::Kind::Variant(Form::Result, cases), None);
        if !run.declared.parameters.fields().is_empty() || run.declared.result() != Some(&status) {
            return Err(Diagnostic::new(
                Kind::Unlinkable,
                "`wasi:cli/run` must have `run: func() -> result`",
            )
            .into());
        }
        let mut text = self.entry_text(run.function, &Descriptors::default())?;
        text.primitive("exit");
        text.push("(func $_start (export \"adapter\") (call $exit (i32.load8_u (call $function (i32.const 0)))))");
        let start = self.generate("start", text)?;
        self.export_generated("_start".to_owned(), start);
        Ok(())
    }

    fn add_invocation(&mut self, name: &str, entries: &[Entry]) -> Result<()> {
        let exact = entries.iter().find(|entry| entry.path() == name);
        let matches: Vec<_> = exact.map_or_else(
            || entries.iter().filter(|it| it.answers_to(name)).collect(),
            |it| vec![it],
        );
        let refuse = |message: String| Diagnostic::new(Kind::Unlinkable, message);
        let entry = match matches[..] {
            [entry] => entry,
            [] => {
                return Err(missing(&format!("there is no export `{name}` to run"), entries).into());
            }
            _ => {
                let paths: Vec<_> = matches.iter().map(|it| format!("`{}`", it.path())).collect();
                return Err(refuse(format!("`{name}` could be any of {}", paths.join(", "))).into());
            }
        };
        let FunctionType { parameters, results } = entry.declared;
        if parameters.has_resources || results.has_resources {
            return Err(refuse(format!(
                "the export `{name}` passes a resource, which has no form as text"
            ))
            .into());
        }
        let usage =
            Spelling { resource: &|_| String::new(), uses_names: false }.function(entry.declared);
        let usage = format!("{}: {usage}", entry.name);
        let mut data = Descriptors::default();
        let [parameters, results, usage_at] =
            [data.add(parameters), data.add(results), data.text(&usage)].map(in_data);
        let mut text = self.entry_text(entry.function, &data)?;
        text.primitive("read_arguments").primitive("print_results");
        text.push(&format!(
            "(func $invoke (export \"adapter\") (local $data i32) (local.set $data (call $data))
               (call $print_results {results} (call $function
                 (call $read_arguments {parameters} {usage_at} (i32.const {})))))",
            usage.len()
        ));
        let invoke = self.generate("invoke", text)?;
        self.export_generated(name.to_owned(), invoke);
        Ok(())
    }

    /// Exports a function that calls `export` with a tuple in WAVE. It gives zero if the results
    /// differ from `expected`, and then prints them on a line of standard error.
    pub(in crate::resolve) fn add_assertion(
        &mut self,
        exports: &Exports,
        export: &str,
        arguments: &str,
        expected: Option<&str>,
    ) -> Result<()> {
        let function = match exports.get(export) {
            Some(Value::Function(it))
                if !it.ty.parameters.has_resources
                    && (expected.is_none() || !it.ty.results.has_resources) =>
            {
                it
            }
            _ => {
                return Err(Diagnostic::new(
                    Kind::Unlinkable,
                    format!("no function that a script can call is exported as \"{export}\""),
                )
                .into());
            }
        };
        let unnamed =
            function.ty.parameters.fields().iter().map(|(_, ty)| (String::new(), ty.clone()));
        let parameters = Definition::new(wit::Kind::Record(unnamed.collect()), None);
        let mut data = Descriptors::default();
        let mut parse = |ty, value: &str| {
            let [ty, start] = [data.add(ty), data.text(value)].map(in_data);
            (format!("(call $parse_value {ty} {start} (i32.const {}))", value.len()), ty)
        };
        let call = format!("(call $function {})", parse(&parameters, arguments).0);
        let body = match expected.map(|expected| parse(&function.ty.results, expected)) {
            Some((expected, ty)) => format!("(call $compare_values {ty} {call} {expected})"),
            None => format!("(drop {call}) (i32.const 1)"),
        };
        let mut text = self.entry_text(function, &data)?;
        text.primitive("parse_value").primitive("compare_values");
        text.push(&format!("(func (export \"adapter\") (result i32) (local $data i32) (local.set $data (call $data)) {body})"));
        let assertion = self.generate("assertion", text)?;
        self.export_generated(export.to_owned(), assertion);
        Ok(())
    }

    /// A module in which `$function` calls the function, and `$data` copies the data to the exchange.
    fn entry_text(&mut self, function: &Function, data: &Descriptors) -> Result<Text> {
        let mut text = self.text_for_host()?;
        text.import(
            "function",
            self.adapt_from_host(function)?,
            "func",
            "(param i32) (result i32)",
        );
        let bytes: String = data.bytes.iter().map(|byte| format!("\\{byte:02x}")).collect();
        text.push(&format!(
            "(data $data \"{bytes}\")
             (func $data (result i32) (local $start i32)
               (local.set $start (call $allocate (i32.const {size})))
               (memory.init $data (local.get $start) (i32.const 0) (i32.const {size}))
               (local.get $start))",
            size = data.bytes.len()
        ));
        Ok(text)
    }
}

fn in_data(offset: u32) -> String {
    format!("(i32.add (local.get $data) (i32.const {offset}))")
}

fn missing(message: &str, entries: &[Entry]) -> Diagnostic {
    const LISTED: usize = 12;
    let diagnostic = Diagnostic::new(Kind::Unlinkable, message);
    if entries.is_empty() {
        return diagnostic.note("it exports no function");
    }
    let mut list: Vec<_> =
        entries.iter().take(LISTED).map(|it| format!("`{}`", it.path())).collect();
    list.extend((entries.len() > LISTED).then(|| format!("and {} more", entries.len() - LISTED)));
    diagnostic
        .note(format!("the exported functions are {}", list.join(", ")))
        .help("choose one with `--invoke EXPORT`, or make a library with `--emit staticlib`")
}
