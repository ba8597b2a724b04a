//! The fifth phase: machine code, function by function, in parallel. It knows the unit's index
//! spaces, and nothing of how modules were linked.

mod backend;
mod compiled;
mod convention;
mod environment;
mod failure;
mod glue;
mod host;
mod ir_builder;
mod layout;
mod library;
mod machine;
mod passes;
mod reallocate;
mod reuse;
mod scopes;
mod symbol;
mod translate;
mod trap_codes;
mod unwind;
mod workspace;

use rayon::prelude::*;

pub use backend::checks_allocation;
pub use compiled::*;
pub use layout::*;
pub use symbol::Symbol;

use self::backend::Backend;
use self::environment::Environment;
use self::workspace::Workspace;
use crate::analyze::Plan;
use crate::error::Result;
use crate::flatten::{Body, FunctionId, Step, Unit};
use crate::interface::Interface;
use crate::options::{Emit, Options};
use crate::panics::while_compiling;
use crate::progress::Progress;

pub fn generate(
    unit: &Unit,
    plan: &Plan,
    interface: Interface,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Code> {
    let layout = Layout::new(unit, plan, options)?;
    let backend = Backend::new(options, &layout)?;
    let environment = Environment {
        unit,
        plan,
        interface: &interface,
        options,
        layout: &layout,
        isa: &**backend.isa(),
    };

    let mut work: Vec<_> = symbols(environment).into_iter().enumerate().collect();
    // The largest go first, so that no thread is left with one of them at the end.
    work.sort_by_cached_key(|&(_, symbol)| std::cmp::Reverse(environment.weight(symbol)));
    progress.compilation_started(work.iter().map(|&(_, symbol)| environment.weight(symbol)).sum());
    let compile = |workspace: &mut Workspace, (order, symbol)| {
        let compiled = environment.compile(symbol, &backend, workspace);
        progress.compiled(environment.weight(symbol));
        if let Ok(CompiledFunction { reallocation, is_hit, .. }) = compiled {
            reallocation.into_iter().for_each(|outcome| progress.reallocated(outcome));
            is_hit.into_iter().for_each(|is_hit| progress.looked_up(is_hit));
        }
        (order, compiled)
    };
    let mut results: Vec<_> =
        work.into_iter().par_bridge().map_init(Workspace::new, compile).collect();
    results.sort_unstable_by_key(|&(order, _)| order);
    let functions = results.into_iter().map(|(_, compiled)| compiled).collect::<Result<_>>()?;
    Ok(Code { layout, interface, functions, isa: backend.isa().to_owned() })
}

/// What needs code, in the order of the output.
fn symbols(Environment { unit, plan, interface, options, .. }: Environment) -> Vec<Symbol> {
    let functions = plan.inlining.compiled.iter().copied();
    if let Some(name) = &options.function {
        let named = functions.filter(|&function| is_called(unit, function, name));
        return named.map(Symbol::Function).collect();
    }
    let mut symbols = indexmap::IndexSet::new();
    if !matches!(options.emit, Emit::Clif | Emit::Assembly) {
        symbols.extend(unit.steps.iter().filter_map(|step| match step {
            Step::Call(function) => Some(Symbol::Entry(*function)),
            _ => None,
        }));
        symbols.extend(plan.entries.iter().filter_map(|&e| Symbol::entry(unit.exports[e].item)));
        symbols.extend(unit.threads.iter().flat_map(|it| it.start).map(Symbol::Entry));
        symbols.extend(glue::supporting_symbols(unit, interface));
    }
    let is_hosts =
        |&it: &FunctionId| matches!(unit.functions[it].body, Body::Host(_) | Body::Callback);
    symbols.extend(
        functions.clone().filter(|it| options.host_stack && is_hosts(it)).map(Symbol::HostCall),
    );
    symbols.extend(functions.map(Symbol::Function));
    symbols.extend(interface.members.keys().map(Symbol::Member));
    symbols.into_iter().collect()
}

/// Whether `name` is the function's, alone or as `INSTANCE.NAME`.
fn is_called(unit: &Unit, function: FunctionId, name: &str) -> bool {
    let function = &unit.functions[function];
    match (name.strip_suffix(&*function.name), &function.body) {
        (Some(""), _) => true,
        (Some(qualifier), Body::Wasm { instance, .. }) => {
            qualifier.strip_suffix('.') == Some(&unit.instances[*instance].name)
        }
        _ => false,
    }
}

impl Environment<'_> {
    fn compile(
        self,
        symbol: Symbol,
        backend: &Backend,
        workspace: &mut Workspace,
    ) -> Result<CompiledFunction> {
        let compiled = while_compiling(&symbol.name(self.unit), || {
            let translation = match symbol {
                Symbol::Function(function) if self.is_wasm(function) => {
                    translate::translate(self, function, workspace)?
                }
                _ => glue::build(self, symbol, workspace)?,
            };
            backend.compile(self, symbol, translation, workspace)
        });
        compiled.inspect_err(|_| *workspace = Workspace::new())
    }

    fn is_wasm(self, function: FunctionId) -> bool {
        matches!(self.unit.functions[function].body, Body::Wasm { .. })
    }

    /// An estimate of the work that a symbol's code takes, in bytes of wasm.
    fn weight(self, symbol: Symbol) -> u64 {
        const BYTES_PER_INSTRUCTION: u64 = 6;
        match symbol {
            Symbol::Function(function) => {
                BYTES_PER_INSTRUCTION * u64::from(self.plan.inlining.expansion(function).size)
            }
            _ => 0,
        }
    }
}
