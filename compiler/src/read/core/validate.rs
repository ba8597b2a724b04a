//! Validation, and telling apart the reasons for which a module can fail it.

use rayon::prelude::*;
use wasmparser::{FuncValidatorAllocations, ValidPayload, Validator, WasmFeatures};

use super::Binary;
use super::proposals::{self, FEATURES, LACKING, Proposal};
use super::survey::{Finding, survey};
use crate::error::{Diagnostic, Kind};
use crate::read::GcUse;

/// Less code than this is validated faster than threads are woken.
const PARALLEL_SIZE: usize = 64 << 10;

pub fn validate(binary: &Binary) -> Result<GcUse, Diagnostic> {
    // With this flag off, one pass vouches for nearly every real module.
    let simple = check(binary, FEATURES - WasmFeatures::GC);
    if simple.is_ok() && binary.placeholders.is_empty() && binary.first_added_type.is_none() {
        return Ok(GcUse::Nothing);
    }
    let findings = survey(binary).map_err(|error| fault(binary, Kind::Malformed, &error))?;
    let missing = match simple.or_else(|_| check(binary, FEATURES)) {
        Ok(()) => Vec::new(),
        Err(error) => lacking_proposals(binary, &error)?,
    };
    let mut gc = GcUse::Nothing;
    for (position, finding) in findings {
        let message = match finding {
            Finding::Gc(used) => {
                gc = gc.max(used);
                continue;
            }
            Finding::Placeholder(index) => format!("type {index} is a module or instance type"),
            Finding::Added(index) => format!("unknown type {index}"),
        };
        return Err(binary.fault(Kind::Invalid, &message, position));
    }
    let Some(&(position, _)) = missing.first() else { return Ok(gc) };
    let proposals: Vec<_> = missing.into_iter().map(|(_, proposal)| proposal).collect();
    let place = binary.place.with_offset(binary.source_offset(position));
    Err(Proposal::refusal_of_all(&proposals).at(place))
}

/// Each with where it is first needed. A module lacks proposals only if that is all that is wrong
/// with it.
fn lacking_proposals(
    binary: &Binary,
    error: &wasmparser::Error,
) -> Result<Vec<(u64, Proposal)>, Diagnostic> {
    let mut features = proposals::everything();
    check(binary, features).map_err(|error| fault(binary, Kind::Invalid, &error))?;
    let mut needed = Vec::new();
    for proposal in LACKING {
        match check(binary, features - proposal.feature) {
            Ok(()) => features -= proposal.feature,
            Err(error) => needed.push((error.offset(), proposal)),
        }
    }
    if needed.is_empty() { Err(fault(binary, Kind::Invalid, error)) } else { Ok(needed) }
}

fn fault(binary: &Binary, kind: Kind, error: &wasmparser::Error) -> Diagnostic {
    let message = error.message();
    let is_limit = ["exceeds limit", "exceeds the limit", "implementation limit"]
        .iter()
        .any(|words| message.contains(words));
    let kind = if is_limit { Kind::Limit("size of one module") } else { kind };
    binary.fault(kind, message, error.offset())
}

/// Gives the first fault in the order of the bytes, however many threads look.
fn check(binary: &Binary, features: WasmFeatures) -> wasmparser::Result<()> {
    let mut validator = Validator::new_with_features(features);
    let mut bodies = Vec::new();
    let sections = binary.payloads(features).try_for_each(|payload| {
        if let ValidPayload::Func(function, body) = validator.payload(&payload?)? {
            bodies.push((function, body));
        }
        Ok(())
    });
    let check_body = |allocations: &mut FuncValidatorAllocations, (function, body)| {
        let function: wasmparser::FuncToValidate<_> = function;
        let mut validator = function.into_validator(std::mem::take(allocations));
        let outcome = validator.validate(&body);
        *allocations = validator.into_allocations();
        outcome.err()
    };
    let fault = if binary.range.len() < PARALLEL_SIZE {
        let mut allocations = FuncValidatorAllocations::default();
        bodies.into_iter().find_map(|body| check_body(&mut allocations, body))
    } else {
        bodies.into_par_iter().map_init(Default::default, check_body).find_map_first(|fault| fault)
    };
    fault.map_or(sections, Err)
}
