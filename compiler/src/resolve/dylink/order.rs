//! The order in which a program's parts are set up: all relocations, then constructors.

use rustc_hash::FxHashMap;

use super::Part;
use super::conventions::{relocator, uncalled_constructors};
use super::object::Object;
use crate::read::{CoreItem, ExternType};

/// `nullary` is the type of a function with no parameters and no results.
pub(super) fn constructors(objects: &[Object], nullary: ExternType) -> Vec<(Part, CoreItem)> {
    let relocate = |index: usize| Some((Part::Object(index), relocator(&objects[index], nullary)?));
    let construct = |index: usize| {
        let object = &objects[index];
        // A reactor's `_initialize` is for whoever instantiates the program to call.
        let initialize = object.symbols.get("_initialize").copied();
        let initialize = initialize.filter(|&item| index != 0 && object.type_of(item) == nullary);
        let functions = [uncalled_constructors(object, nullary), initialize];
        functions.into_iter().flatten().map(move |function| (Part::Object(index), function))
    };
    let relocations = (0..objects.len()).filter_map(relocate);
    relocations.chain(dependencies_first(objects).into_iter().flat_map(construct)).collect()
}

/// Of two libraries that do not depend on each other, the one that was loaded later goes first, as
/// it does natively. The main module is last.
fn dependencies_first(objects: &[Object]) -> Vec<usize> {
    let mut definers = FxHashMap::default();
    for (index, object) in objects.iter().enumerate().rev() {
        definers.extend(object.symbols.keys().map(|symbol| (symbol.as_str(), index)));
    }
    // A library need not name those whose symbols it uses, but it depends on them all the same.
    let used = |object: &Object| -> Vec<usize> {
        let wanted = object.wanted_symbols().filter(|&symbol| !object.symbols.contains_key(symbol));
        let mut used: Vec<usize> =
            wanted.filter_map(|symbol| definers.get(symbol).copied()).collect();
        used.sort_unstable();
        used.dedup();
        used
    };
    let mut edges: Vec<Vec<usize>> =
        objects.iter().map(|object| [object.needs.clone(), used(object)].concat()).collect();
    edges[0].clear();

    // Within a cycle no order is right, and only what a library names counts.
    let mut reversed = vec![Vec::new(); objects.len()];
    for (from, edges) in edges.iter().enumerate() {
        edges.iter().for_each(|&to| reversed[to].push(from));
    }
    let mut component = vec![0; objects.len()];
    let finished = post_order(&reversed, 0..objects.len()).concat();
    for (index, members) in post_order(&edges, finished.into_iter().rev()).into_iter().enumerate() {
        members.into_iter().for_each(|member| component[member] = index);
    }
    for (from, edges) in edges.iter_mut().enumerate() {
        let needs = &objects[from].needs;
        edges.retain(|&to| to != 0 && (component[to] != component[from] || needs.contains(&to)));
    }
    post_order(&edges, (0..objects.len()).rev()).concat()
}

/// For each root, the nodes that are first reached from it, each after those that it points at.
fn post_order(edges: &[Vec<usize>], roots: impl Iterator<Item = usize>) -> Vec<Vec<usize>> {
    let mut is_seen = vec![false; edges.len()];
    let mut first_visit = |node: usize| !std::mem::replace(&mut is_seen[node], true);
    let walk = |root: usize| {
        let mut order = Vec::new();
        let mut stack = Vec::from_iter(first_visit(root).then(|| (root, edges[root].iter())));
        while let Some((node, targets)) = stack.last_mut() {
            match targets.find(|&&target| first_visit(target)) {
                Some(&target) => stack.push((target, edges[target].iter())),
                None => {
                    order.push(*node);
                    stack.pop();
                }
            }
        }
        order
    };
    roots.map(walk).collect()
}
