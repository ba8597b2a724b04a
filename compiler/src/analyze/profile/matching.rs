//! Finds the functions that a profile's records are of, and adds the counts up.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::file::Record;
use super::sites::{Kind, Sites};
use crate::flatten::FunctionId;

/// No run counts this far, and sums of such counts cannot overflow.
const LARGEST_COUNT: u64 = 1 << 48;

/// What the profiles say of one function.
#[derive(Clone, Default)]
pub struct Totals {
    /// Those of a vote are zero.
    pub counters: Vec<u64>,
    /// By an indirect call's position and a target: the lead that the target had.
    pub leads: BTreeMap<(u32, FunctionId), u64>,
}

/// Gives how many of the records fit no function.
pub fn add(
    records: &[Record],
    functions: &BTreeMap<FunctionId, Sites>,
    totals: &mut BTreeMap<FunctionId, Totals>,
) -> usize {
    let owners = owners(records, functions);
    let labelled = records.iter().zip(&owners).filter(|(record, _)| record.label != 0);
    let by_offset: FxHashMap<_, _> = labelled
        .filter_map(|(record, owners)| Some((record.label - 1, *owners.first()?)))
        .collect();
    for (record, owners) in records.iter().zip(&owners) {
        for &function in owners {
            let (sites, total) = (&functions[&function], totals.entry(function).or_default());
            let mut counters = record.counters.clone();
            for site in sites.sites.iter().filter(|site| site.kind == Kind::IndirectCall) {
                let [target, lead] =
                    [1, 2].map(|index| std::mem::take(&mut counters[site.first as usize + index]));
                if let Some(&target) = by_offset.get(&target) {
                    accumulate(total.leads.entry((site.position, target)).or_default(), lead);
                }
            }
            total.counters.resize(counters.len(), 0);
            total.counters.iter_mut().zip(counters).for_each(|(sum, count)| accumulate(sum, count));
        }
    }
    owners.iter().filter(|owners| owners.is_empty()).count()
}

fn accumulate(sum: &mut u64, count: u64) {
    *sum = sum.saturating_add(count).min(LARGEST_COUNT);
}

/// A record is of the functions with its name and its shape: one in each instance of a module. Where
/// there are none, as when nameless functions are renumbered, it is of those with its shape that no
/// other record names.
fn owners(records: &[Record], functions: &BTreeMap<FunctionId, Sites>) -> Vec<Vec<FunctionId>> {
    /// More functions than this with one shape say nothing of each other.
    const MOST_ALIKE: usize = 8;

    let mut named = FxHashMap::<_, (Vec<_>, bool)>::default();
    for (&function, sites) in functions {
        named
            .entry((sites.shape, sites.counters as usize, sites.name))
            .or_default()
            .0
            .push(function);
    }
    let key = |record: &Record| (record.shape, record.counters.len(), record.name);
    // The instances of a module share their counts, so each takes every record once at most.
    let mut seen = FxHashMap::<_, usize>::default();
    let mut owners = vec![Vec::new(); records.len()];
    for (record, owners) in records.iter().zip(&mut owners) {
        if let Some((functions, is_claimed)) = named.get_mut(&key(record)) {
            let turn = seen.entry(key(record)).and_modify(|turn| *turn += 1).or_default();
            *is_claimed = true;
            *owners = match functions.len() {
                ..=MOST_ALIKE => functions.clone(),
                count => vec![functions[*turn % count]],
            };
        }
    }
    let mut unclaimed = FxHashMap::<_, Vec<_>>::default();
    for (&function, sites) in functions {
        if !named[&(sites.shape, sites.counters as usize, sites.name)].1 {
            unclaimed.entry((sites.shape, sites.counters as usize)).or_default().push(function);
        }
    }
    for (record, owners) in records.iter().zip(&mut owners).filter(|(_, it)| it.is_empty()) {
        if let Some(alike) = unclaimed.get(&(record.shape, record.counters.len())) {
            owners.extend(alike.iter().take(MOST_ALIKE));
        }
    }
    owners
}
