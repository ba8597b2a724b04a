//! The proposals that wasmweld compiles, and what to tell someone who needs another.

use wasmparser::WasmFeatures;

use crate::error::{Diagnostic, Kind};

/// What a module may use.
pub const FEATURES: WasmFeatures = WasmFeatures::WASM2
    .union(WasmFeatures::MULTI_MEMORY)
    .union(WasmFeatures::EXCEPTIONS)
    .union(WasmFeatures::LEGACY_EXCEPTIONS)
    .union(WasmFeatures::TAIL_CALL)
    .union(WasmFeatures::FUNCTION_REFERENCES)
    .union(WasmFeatures::MEMORY64)
    .union(WasmFeatures::RELAXED_SIMD)
    .union(WasmFeatures::EXTENDED_CONST)
    .union(WasmFeatures::WIDE_ARITHMETIC)
    .union(WasmFeatures::CUSTOM_PAGE_SIZES)
    .union(WasmFeatures::THREADS)
    .union(WasmFeatures::GC);

#[derive(Clone, Copy, PartialEq)]
pub struct Proposal {
    name: &'static str,
    pub feature: WasmFeatures,
}

pub const STACK_SWITCHING: Proposal =
    Proposal::new("stack switching", WasmFeatures::STACK_SWITCHING);

pub const CUSTOM_DESCRIPTORS: Proposal =
    Proposal::new("custom descriptors", WasmFeatures::CUSTOM_DESCRIPTORS);

pub const SHARED_EVERYTHING: Proposal =
    Proposal::new("shared-everything threads", WasmFeatures::SHARED_EVERYTHING_THREADS);

/// The proposals that are not in [`FEATURES`], each before those that it builds on.
pub const LACKING: [Proposal; 7] = [
    SHARED_EVERYTHING,
    Proposal::new("acquire-release atomics", WasmFeatures::ACQUIRE_RELEASE_ATOMICS),
    STACK_SWITCHING,
    CUSTOM_DESCRIPTORS,
    Proposal::new("multibyte array access", WasmFeatures::MULTIBYTE_ARRAY_ACCESS),
    Proposal::new("memory control", WasmFeatures::MEMORY_CONTROL),
    Proposal::new("compact import section", WasmFeatures::COMPACT_IMPORTS),
];

/// Every feature that a core module can have.
pub fn everything() -> WasmFeatures {
    LACKING.iter().fold(FEATURES, |features, proposal| features | proposal.feature)
}

impl Proposal {
    const fn new(name: &'static str, feature: WasmFeatures) -> Self {
        Self { name, feature }
    }

    pub fn refusal(self) -> Diagnostic {
        Self::refusal_of_all(&[self])
    }

    /// The first of them gives the error its kind.
    pub fn refusal_of_all(proposals: &[Self]) -> Diagnostic {
        let names: Vec<_> = proposals.iter().map(|proposal| proposal.name).collect();
        let (last, others) = names.split_last().expect("some proposal is missing");
        let message = match others.join(", ") {
            none if none.is_empty() => {
                format!("the module needs the {last} proposal, which is not supported")
            }
            others => format!(
                "the module needs the {others} and {last} proposals, which are not supported"
            ),
        };
        Diagnostic::new(Kind::Unsupported(names[0]), message).help(HELP)
    }
}

const HELP: &str = "no standard has it yet; turn it off in the compiler that made the module";
