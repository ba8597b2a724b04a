//! Profiles: where `--profile-generate` counts, and what the files of `--profile-use` say.
//!
//! Counts only ever choose between forms of the code that mean the same, so no file can change a
//! result, whatever is in it.

mod file;
mod matching;
mod sites;

use std::collections::BTreeMap;
use std::path::Path;

use rayon::prelude::*;

use self::matching::Totals;
pub use self::sites::Sites;
use super::reachability::Reachable;
use super::summary::Callee;
use crate::error::{Diagnostic, Kind, Result};
use crate::flatten::{FunctionId, Unit};
use crate::options::Options;

/// An indirect call is worth a test if it is at least this part of all that was counted.
const LEAST_SHARE_TO_TEST: f32 = 1e-5;

#[derive(Debug, Default)]
pub struct Profile {
    /// With `--profile-generate`: each function's sites, and the index of its first counter.
    pub counted: BTreeMap<FunctionId, (Sites, u32)>,
    measured: BTreeMap<FunctionId, Measured>,
    /// The sum of all counts, which stands for the time that the runs took.
    work: f32,
}

/// A function that has run.
#[derive(Debug)]
pub struct Measured {
    sites: Sites,
    counters: Vec<u64>,
    /// By position. Each has the call's type, and code of its own.
    targets: BTreeMap<u32, LikelyTarget>,
}

/// Where an indirect call mostly goes.
#[derive(Clone, Copy, Debug)]
pub struct LikelyTarget {
    pub function: FunctionId,
    /// Estimates.
    pub hits: u64,
    pub misses: u64,
}

impl Profile {
    /// The index of the counter of a function's calls.
    pub fn entry_counter(&self, function: FunctionId) -> Option<u32> {
        self.counted.get(&function).map(|&(_, first)| first)
    }

    /// The index of an instruction's first counter.
    pub fn counter(&self, function: FunctionId, position: u32) -> Option<u32> {
        let (sites, first) = self.counted.get(&function)?;
        Some(first + sites.at(position)?.first)
    }

    pub fn measured(&self, function: FunctionId) -> Option<&Measured> {
        self.measured.get(&function)
    }

    /// How much of all that was counted a call's executions are.
    pub fn share_of_call(&self, function: FunctionId, position: u32) -> Option<f32> {
        Some(self.measured(function)?.counts(position)?[0] as f32 / self.work)
    }

    pub fn likely_target(&self, function: FunctionId, position: u32) -> Option<&LikelyTarget> {
        self.measured(function)?.targets.get(&position)
    }
}

impl Measured {
    /// At least one.
    pub fn calls(&self) -> u64 {
        self.counters[0].max(1)
    }

    /// The sum of its counts.
    pub fn work(&self) -> f32 {
        self.counters.iter().map(|&count| count as f32).sum()
    }

    /// An instruction's counters. [`sites::Kind`] says what they are.
    pub fn counts(&self, position: u32) -> Option<&[u64]> {
        let site = self.sites.at(position)?;
        Some(&self.counters[site.first as usize..][..site.kind.counters() as usize])
    }
}

pub fn analyze(
    unit: &Unit,
    reachable: &Reachable,
    options: &Options,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Profile> {
    let mut profile = Profile::default();
    if !options.profile_generate && options.profiles.is_empty() {
        return Ok(profile);
    }
    let summarized = reachable.summaries.iter().filter(|(_, summary)| summary.is_some());
    let mut functions: BTreeMap<_, _> = (summarized.collect::<Vec<_>>().into_par_iter())
        .filter_map(|(function, _)| Some((function, Sites::of(unit, function)?)))
        .collect();
    if options.profile_generate {
        profile.counted = number_counters(functions)?;
        return Ok(profile);
    }

    let mut totals = BTreeMap::new();
    for path in &options.profiles {
        warnings.extend(add_file(path, &functions, &mut totals)?);
    }
    let mut leads = Vec::new();
    for (function, totals) in totals {
        let Some(sites) = functions.remove(&function) else { continue };
        let measured = Measured { sites, counters: totals.counters, targets: BTreeMap::new() };
        profile.work += measured.work().max(1.0);
        profile.measured.insert(function, measured);
        leads.extend(totals.leads.into_iter().map(|(key, lead)| (function, key, lead)));
    }
    leads.sort_by_key(|&(.., lead)| lead);
    for (caller, (position, function), lead) in leads {
        if can_reach(unit, reachable, caller, position, function) {
            profile.note_lead(caller, position, function, lead);
        }
    }
    Ok(profile)
}

impl Profile {
    /// A target that has two thirds of the calls leads by a third of them.
    fn note_lead(&mut self, caller: FunctionId, position: u32, function: FunctionId, lead: u64) {
        let Some(measured) = self.measured.get_mut(&caller) else { return };
        let Some(&[calls, ..]) = measured.counts(position) else { return };
        if 3 * lead >= calls && calls as f32 >= LEAST_SHARE_TO_TEST * self.work {
            let misses = calls.saturating_sub(lead).div_ceil(2);
            let target = LikelyTarget { function, hits: calls - misses, misses };
            measured.targets.insert(position, target);
        }
    }
}

fn number_counters(
    functions: BTreeMap<FunctionId, Sites>,
) -> Result<BTreeMap<FunctionId, (Sites, u32)>> {
    /// Code reaches a counter with a 32-bit displacement.
    const MOST_COUNTERS: u64 = 1 << 26;

    if functions.values().map(|sites| u64::from(sites.counters)).sum::<u64>() > MOST_COUNTERS {
        let message = format!("the program has more than {MOST_COUNTERS} things to count");
        return Err(Diagnostic::new(Kind::Limit("profile counters"), message).into());
    }
    let mut next = 0;
    let number = |(function, sites): (_, Sites)| {
        let first = next;
        next += sites.counters;
        (function, (sites, first))
    };
    Ok(functions.into_iter().map(number).collect())
}

/// Gives a warning if the file is damaged or stale.
fn add_file(
    path: &Path,
    functions: &BTreeMap<FunctionId, Sites>,
    totals: &mut BTreeMap<FunctionId, Totals>,
) -> Result<Option<Diagnostic>> {
    let name = path.display();
    let bytes = std::fs::read(path).map_err(|error| {
        Diagnostic::new(Kind::Io, format!("cannot read the profile {name}: {error}"))
    })?;
    let message = match file::read(&bytes) {
        Err(cause) => format!("the profile {name} is ignored, since {cause}"),
        Ok(records) => match matching::add(&records, functions, totals) {
            0 => return Ok(None),
            stale => format!(
                "the profile {name} is stale: {stale} of its {} functions have changed or gone",
                records.len()
            ),
        },
    };
    let help = "take it again, with a build that has --profile-generate";
    Ok(Some(Diagnostic::new(Kind::Warning, message).help(help)))
}

/// Whether an indirect call can go to a function.
fn can_reach(
    unit: &Unit,
    reachable: &Reachable,
    caller: FunctionId,
    position: u32,
    function: FunctionId,
) -> bool {
    let calls = reachable.summaries[caller].as_ref().map_or(&[][..], |summary| &summary.calls);
    let call = calls.binary_search_by_key(&position, |call| call.position).map(|it| calls[it]);
    let Ok(Callee::Indirect(_, ty) | Callee::Reference(ty, _)) = call.map(|call| call.callee)
    else {
        return false;
    };
    reachable.escaping.contains(function) && unit.types.is_subtype(unit.functions[function].ty, ty)
}
