//! Says why an import cannot be bound, and what was probably meant.

use std::path::Path;

use wasmweld_runtime::abi::wasi;

use super::Resolver;
use super::bind::Provider;
use super::files::{directory_of, file_names, is_relative, without_suffix};
use super::value::{Import, NamespaceId};
use crate::error::{Diagnostic, Kind};
use crate::read::{ExternType, Mismatch, PathStep};

/// Looking for a near miss takes time in proportion to the names on offer, so only the first
/// errors get one.
pub(super) const ERRORS_WITH_SUGGESTIONS: usize = 100;

/// The part of an import that is being bound.
pub(super) struct Site<'a> {
    pub import: &'a Import<'a>,
    pub provider: Option<&'a Provider>,
    /// The exports that lead to it from the import's name.
    pub path: Vec<String>,
    /// The instance in which the last of them was looked up.
    pub within: Option<NamespaceId>,
}

impl Site<'_> {
    /// Such as `"env" "log" of app.wasm`.
    fn describe(&self) -> String {
        let path: String = self.path.iter().map(|name| format!(" \"{name}\"")).collect();
        format!("\"{}\"{path} of {}", self.import.name, self.import.importer.place.source.name)
    }

    fn incompatible(&self, reason: &str) -> Diagnostic {
        let message = format!("incompatible import type for {}: {reason}", self.describe());
        let diagnostic = Diagnostic::new(Kind::Unlinkable, message).at(self.import.place());
        self.provider.iter().fold(diagnostic, |diagnostic, provider| {
            diagnostic.note(format!("\"{}\" is {}", self.import.name, provider.description))
        })
    }
}

impl Resolver<'_> {
    pub(super) fn unresolved(&self, site: &Site, expected: ExternType) -> Diagnostic {
        let Import { name, importer, .. } = *site.import;
        let message = format!(
            "unresolved import {}: expected {}",
            site.describe(),
            self.graph.types.display(expected)
        );
        let mut diagnostic = Diagnostic::new(Kind::Unlinkable, message).at(site.import.place());
        let suggests = self.errors.len() < ERRORS_WITH_SUGGESTIONS;
        let help = match (site.provider, site.within, site.path.last()) {
            (Some(provider), Some(within), Some(export)) => {
                let note = format!("{} has no export \"{export}\"", provider.description);
                diagnostic = diagnostic.note(note);
                suggests.then(|| near_miss(export, self.store.namespaces[within].names())).flatten()
            }
            _ => suggests.then(|| self.near_miss_of_name(site.import)).flatten(),
        };
        let remedy = || {
            let is_function = matches!(expected, ExternType::Function(_));
            let or_trap = "pass `--allow-undefined` to trap when it is called";
            let is_file = site.import.field.is_some()
                || matches!(site.import.ty, ExternType::Instance(_) | ExternType::Module(_));
            if site.provider.is_some() || !is_file {
                is_function.then(|| or_trap.to_owned())
            } else if is_relative(name) {
                let path = directory_of(&importer.place.source).join(name);
                Some(format!("there is no file {}", path.display()))
            } else {
                let link = format!(
                    "name its file with `--link {name}=FILE`, or its directory with `-L DIR`"
                );
                Some(if is_function { format!("{link}, or {or_trap}") } else { link })
            }
        };
        diagnostic.help = foreign_host(site.import).map(str::to_owned).or(help).or_else(remedy);
        diagnostic
    }

    pub(super) fn mismatched(&self, site: &Site, mismatch: &Mismatch) -> Diagnostic {
        let diagnostic = site.incompatible(&self.graph.types.explain(mismatch));
        match (&*mismatch.path, mismatch.found) {
            ([PathStep::Import(name), ..], None) => diagnostic.help(format!(
                "an instance gets only what `instantiate` passes: list \"{name}\" in the module's \
                 type with all that it needs, and pass it"
            )),
            _ => diagnostic,
        }
    }

    pub(super) fn found_instance(&self, site: &Site, expected: ExternType) -> Diagnostic {
        let expected = self.graph.types.display(expected);
        site.incompatible(&format!("expected {expected}, found an instance"))
    }

    pub(super) fn imported_twice(&self, import: &Import, other: ExternType) -> Diagnostic {
        let path = import.field.into_iter().map(String::from).collect();
        let [ty, other] = [import.ty, other].map(|ty| self.graph.types.display(ty));
        Site { import, provider: None, path, within: None }
            .incompatible(&format!("expected {ty}, but it is also imported as {other}"))
    }

    /// Looks among WASI, the names of `--link`, and the files where the import was sought.
    fn near_miss_of_name(&self, import: &Import) -> Option<String> {
        if is_relative(import.name) {
            let (directory, _) = import.name.rsplit_once('/')?;
            let files = file_names(&directory_of(&import.importer.place.source).join(directory));
            let names: Vec<String> =
                files.iter().map(|file| format!("{directory}/{file}")).collect();
            return near_miss(import.name, names.iter().map(String::as_str));
        }
        let directories = self.options.search_paths.iter().map(Path::new);
        let files: Vec<String> = directories.flat_map(file_names).collect();
        let links = self.options.links.iter().map(|(name, _)| name.as_str());
        let names =
            links.chain([wasi::MODULE]).chain(files.iter().map(|file| without_suffix(file)));
        near_miss(import.name, names)
    }
}

/// Asks whether the closest of the candidates was meant, if one is close.
pub(super) fn near_miss<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    // The distance takes quadratic time, and nobody mistypes a name this long.
    const LONGEST: usize = 200;
    let tolerance = name.len().div_ceil(3).min(4);
    let folded = name.to_lowercase();
    let (_, closest) = (candidates.into_iter())
        .filter(|&candidate| candidate != name && name.len() <= LONGEST)
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= tolerance)
        .map(|candidate| (strsim::osa_distance(&folded, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= tolerance && distance < name.len())
        .min()?;
    Some(format!("did you mean \"{closest}\"?"))
}

/// Recognises the imports of modules that were built for some other host.
pub(super) fn foreign_host(import: &Import) -> Option<&'static str> {
    const EMSCRIPTEN_PREFIXES: [&str; 8] = [
        "emscripten_",
        "_emscripten_",
        "__syscall_",
        "_embind_",
        "_emval_",
        "_abort_js",
        "_tzset_js",
        "invoke_v",
    ];
    let field = import.field.unwrap_or_default();
    Some(match import.name {
        "go" | "gojs" => {
            "this module needs Go's JavaScript host, wasm_exec.js; build it with `GOOS=wasip1` \
             (TinyGo: `-target=wasip1`) instead"
        }
        name if name == "wbg"
            || name.starts_with("__wbindgen_")
            || field.starts_with("__wbindgen_")
            || field.starts_with("__wbg_") =>
        {
            "this module needs the JavaScript that wasm-bindgen generates; build it for \
             `wasm32-wasip1`, without wasm-bindgen, instead"
        }
        "env"
            if EMSCRIPTEN_PREFIXES.iter().any(|prefix| field.starts_with(prefix))
                && import.importer.exports.contains_key("_start") =>
        {
            "Emscripten leaves this function to its JavaScript even in standalone output; pass \
             `--allow-undefined` to trap when it is called, or define it with `--link env=FILE`"
        }
        "env" if EMSCRIPTEN_PREFIXES.iter().any(|prefix| field.starts_with(prefix)) => {
            "this module needs Emscripten's JavaScript; link it with `-sSTANDALONE_WASM`, or build \
             it with clang for `wasm32-wasip1`, instead"
        }
        // Emscripten's optimiser renames the module, and every import, to a letter or two.
        "a" if (1..=2).contains(&field.len()) && !import.importer.place.source.is_text => {
            "names this short suggest that the module needs Emscripten's JavaScript; if so, link \
             it with `-sSTANDALONE_WASM` instead"
        }
        _ => return None,
    })
}
