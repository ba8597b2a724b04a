//! The gated features of the component model, which are refused by name.

use wasmparser::{Parser, Validator, WasmFeatures as Features};

use crate::error::{Diagnostic, Kind};
use crate::read::FEATURES;

pub const SUPPORTED: Features = FEATURES.union(Features::COMPONENT_MODEL);

/// Each before those that it builds on.
const GATED: [(&str, Features); 11] = [
    ("component threads", Features::CM_THREADING.union(Features::SHARED_EVERYTHING_THREADS)),
    ("error-context", Features::CM_ERROR_CONTEXT),
    (
        "async",
        Features::CM_ASYNC
            .union(Features::CM_ASYNC_STACKFUL)
            .union(Features::CM_MORE_ASYNC_BUILTINS)
            .union(Features::CM_FORWARD),
    ),
    ("component values", Features::CM_VALUES),
    ("nested names", Features::CM_NESTED_NAMES),
    ("fixed-length lists", Features::CM_FIXED_LENGTH_LISTS),
    ("maps", Features::CM_MAP),
    ("GC in the canonical ABI", Features::CM_GC),
    ("64-bit components", Features::CM64),
    ("name attributes", Features::CM_IMPLEMENTS.union(Features::CM_CANON_NAMES)),
    ("accessors", Features::CM_ACCESSORS),
];

/// Names the gated features that a component needs, if the want of one is the first fault in it.
pub fn refusal(bytes: &[u8], first_fault: &wasmparser::Error) -> Option<Diagnostic> {
    let is_valid = |features| {
        let (mut parser, mut validator) = (Parser::new(0), Validator::new_with_features(features));
        parser.set_features(features);
        parser
            .parse_all(bytes)
            .all(|it| it.is_ok_and(|payload| validator.payload(&payload).is_ok()))
    };
    let mut features = GATED.iter().fold(SUPPORTED, |all, &(_, feature)| all | feature);
    let mut needed = Vec::new();
    if is_valid(features) {
        for (name, feature) in GATED {
            if is_valid(features - feature) { features -= feature } else { needed.push(name) }
        }
    } else {
        // Gated features still change, so what follows may be in another draft's encoding.
        let missing = first_fault.missing_wasm_feature()?;
        needed.push(GATED.iter().find(|(_, feature)| feature.intersects(missing))?.0);
    }
    let message = format!(
        "the component needs gated features, which are not supported: {}",
        needed.join(", ")
    );
    let help = "build it for WASI 0.2, with synchronous functions alone";
    Some(Diagnostic::new(Kind::Unsupported(needed.first()?), message).help(help))
}
