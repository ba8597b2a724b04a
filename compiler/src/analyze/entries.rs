//! Chooses the exports through which the output is entered.

use crate::error::{Diagnostic, Kind, Result};
use crate::flatten::{Item, Unit};
use crate::options::{Emit, Options};
use crate::types::{FunctionType, ValueType};

/// How many exports an error lists.
const LISTED: usize = 12;

/// Gives indices into the unit's exports.
pub fn select(unit: &Unit, options: &Options) -> Result<Vec<usize>> {
    let callable = || {
        let exports = unit.exports.iter().enumerate();
        let exports =
            exports.filter(|(_, e)| matches!(e.item, Item::Function(_) | Item::Global(_)));
        exports.map(|(index, _)| index).collect()
    };
    match options.emit {
        Emit::Executable => Ok(vec![entry_point(unit, options)?]),
        // A listing shows the executable's code if there is one, and otherwise every export's.
        Emit::Clif | Emit::Assembly => match entry_point(unit, options) {
            Ok(entry) => Ok(vec![entry]),
            Err(error) if options.invoke.is_some() => Err(error.into()),
            Err(_) => Ok(callable()),
        },
        _ => Ok(callable()),
    }
}

#[allow(clippy::result_large_err, reason = "called once a build")]
fn entry_point(unit: &Unit, options: &Options) -> Result<usize, Diagnostic> {
    let name = options.invoke.as_deref().unwrap_or("_start");
    let Some(index) = unit.exports.iter().position(|export| export.name == name) else {
        return Err(missing(unit, name, options));
    };
    let refuse =
        |why: &str| Diagnostic::new(Kind::Unlinkable, format!("the export `{name}` {why}"));
    let Item::Function(function) = unit.exports[index].item else {
        return Err(refuse("is not a function, so it cannot be the entry point"));
    };
    let FunctionType { parameters, .. } = &unit.types[unit.functions[function].ty];
    if options.invoke.is_none() && !parameters.is_empty() {
        let help = "use `--invoke _start` to pass them on the command line";
        return Err(refuse("has parameters").help(help));
    }
    if parameters.iter().any(|ty| matches!(ty, ValueType::Reference(_))) {
        return Err(refuse("takes a reference, which a command line cannot give"));
    }
    Ok(index)
}

fn missing(unit: &Unit, name: &str, options: &Options) -> Diagnostic {
    let functions = unit.exports.iter().filter(|export| matches!(export.item, Item::Function(_)));
    let mut names: Vec<&str> = functions.map(|export| export.name.as_str()).collect();
    let diagnostic =
        Diagnostic::new(Kind::Unlinkable, format!("there is no export `{name}` to run"));
    if names.is_empty() {
        return diagnostic.note("the module exports no function");
    }
    if options.invoke.is_some() {
        names.sort_by_cached_key(|candidate| strsim::levenshtein(candidate, name));
    }
    let mut list = names.iter().take(LISTED).map(|name| format!("`{name}`")).collect::<Vec<_>>();
    if names.len() > LISTED {
        list.push(format!("and {} more", names.len() - LISTED));
    }
    diagnostic
        .note(format!("the exported functions are {}", list.join(", ")))
        .help("choose one with `--invoke EXPORT`, or make a library with `--emit staticlib`")
}
