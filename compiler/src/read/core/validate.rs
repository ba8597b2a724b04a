//! Validation, and telling apart the reasons for which a module can fail it.

use rayon::prelude::*;
use wasmparser::{FuncValidatorAllocations, ValidPayload, Validator, WasmFeatures};

use super::Binary;
use super::proposals::{self, FEATURES, GC, LACKING};
use super::survey::{Finding, survey};
use crate::error::{Diagnostic, Kind};

/// Less code than this is validated faster than threads are woken.
const PARALLEL_SIZE: usize = 64 << 10;

pub fn validate(binary: &Binary) -> Result<(), Diagnostic> {
    // With the GC flag off, one pass vouches for nearly every real module.
    let without_gc = check(binary, FEATURES - WasmFeatures::GC);
    if without_gc.is_ok() && binary.placeholders.is_empty() && binary.first_added_type.is_none() {
        return Ok(());
    }
    let finding = survey(binary).map_err(|error| fault(binary, Kind::Malformed, &error))?;
    if let Err(error) = without_gc.or_else(|_| check(binary, FEATURES)) {
        return Err(blame(binary, &error));
    }
    match finding {
        None => Ok(()),
        Some((position, Finding::Gc)) => Err(refuse(binary, GC, position)),
        Some((position, Finding::Placeholder(index))) => {
            let message = format!("type {index} is not a function type");
            Err(binary.fault(Kind::Invalid, &message, position))
        }
        Some((position, Finding::Added(index))) => {
            Err(binary.fault(Kind::Invalid, &format!("unknown type {index}"), position))
        }
    }
}

/// A module lacks a proposal only if that is all that is wrong with it.
fn blame(binary: &Binary, error: &wasmparser::Error) -> Diagnostic {
    let everything = proposals::everything();
    if let Err(error) = check(binary, everything) {
        return fault(binary, Kind::Invalid, &error);
    }
    let mut features = everything;
    for proposal in LACKING {
        features -= proposal.feature;
        if let Err(error) = check(binary, features) {
            return refuse(binary, proposal, error.offset());
        }
    }
    fault(binary, Kind::Invalid, error)
}

fn refuse(binary: &Binary, proposal: proposals::Proposal, position: u64) -> Diagnostic {
    proposal.refusal().at(binary.place.with_offset(binary.source_offset(position)))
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
