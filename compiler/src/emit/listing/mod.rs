//! `--emit clif` and `--emit asm`: the generated code as text.

mod assembly;
mod decoder;
mod sweep;

use rayon::prelude::*;

use self::decoder::Decoder;
use super::names::Names;
use crate::codegen::{Code, CompiledFunction};
use crate::error::{Diagnostic, Kind, Result};
use crate::flatten::Unit;
use crate::options::Options;

pub fn write(unit: &Unit, code: &Code, options: &Options) -> Result<String> {
    if let Some(name) = options.function.as_ref().filter(|_| code.functions.is_empty()) {
        return Err(no_such_function(unit, name).into());
    }
    let names = Names::new(unit);
    let list = |decoder: &mut Decoder, function: &CompiledFunction| {
        let heading = format!(";; {}\n", names.symbol(function.symbol));
        let heading = match &function.steps {
            Some(steps) => format!("{heading}{steps};; result\n"),
            None => heading,
        };
        match &function.clif {
            Some(clif) => heading + clif,
            None => heading + &assembly::write(function, decoder, unit, &names),
        }
    };
    let decoder = || Decoder::new(options.target.architecture());
    Ok(code.functions.par_iter().map_init(decoder, list).collect::<Vec<_>>().join("\n"))
}

fn no_such_function(unit: &Unit, name: &str) -> Diagnostic {
    let names = || unit.functions.values().map(|function| &*function.name);
    if names().any(|other| other == name) {
        return Diagnostic::new(Kind::Unlinkable, format!("`{name}` has no code of its own"))
            .note("nothing reaches it, or it was inlined into every caller")
            .help("with -O1, nothing is inlined");
    }
    let diagnostic = Diagnostic::new(Kind::Unlinkable, format!("there is no function `{name}`"));
    let similar = names().map(|other| (strsim::jaro_winkler(name, other), other));
    match similar.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((likeness, other)) if likeness > 0.8 => {
            diagnostic.help(format!("did you mean `{other}`?"))
        }
        _ => diagnostic,
    }
}
