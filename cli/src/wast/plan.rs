//! Reads a script's modules, judges what needs no code, and groups the rest into programs.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::sync::Arc;

use wasmweld_compiler::read::{self, Definition, DefinitionKind, Input, Module, Types};
use wasmweld_compiler::{Diagnostic, Error, Kind, Place, Result, Source};

use super::report::{Judged, Verdict, describe};
use super::syntax::{self, Action, Call, Directive, Expected, ModuleForm, ModuleText};

/// How many unconnected groups may share an executable.
const GROUPS_IN_A_BATCH: usize = 100;

pub struct Plan {
    pub source: Arc<Source>,
    pub types: Types,
    pub verdicts: Vec<Judged>,
    pub batches: Vec<Batch>,
}

/// Groups that are compiled together.
pub type Batch = Vec<Group>;

/// What happens to instances that are connected by imports, in order.
pub type Group = Vec<Event>;

/// Instances are numbered in the order of the script.
pub type InstanceIndex = usize;

pub struct Event {
    /// Of the directive. `None` for the instantiation of `spectest`.
    pub offset: Option<usize>,
    pub instance: InstanceIndex,
    pub operation: Operation,
    pub expected: Expected,
}

pub enum Operation {
    Instantiate {
        module: Input,
        imports: Vec<(String, InstanceIndex)>,
    },
    Act(Action),
    Call(Call),
    /// The events up to the matching `EndThread` happen on a new thread. These three have no instance.
    StartThread,
    EndThread,
    /// For a thread, by its place among those that this one has started.
    Wait(u32),
}

/// A module or an instance, or else the verdict on whatever needs it.
type Usable<T> = std::result::Result<T, Verdict>;

pub fn plan(file: &Path) -> Result<Plan> {
    let source = read::load(file)?;
    let fault = |message, offset| {
        let place = Place { offset, ..Place::whole_file(&source) };
        Diagnostic::new(Kind::Malformed, message).at(place)
    };
    let text = source.as_text().ok_or_else(|| fault("a script must be text".to_owned(), None))?;
    let directives =
        syntax::parse(text).map_err(|error| fault(error.message(), Some(error.span().offset())))?;

    let runs_nothing = directives.iter().all(|(_, directive)| {
        matches!(directive, Directive::Module { .. } | Directive::Refuse { .. })
    });
    let mut planner = Planner {
        runs_nothing,
        shares_memory: text.contains("shared_memory"),
        ..Planner::default()
    };
    planner.add_all(&source, directives);
    let Planner { types, events, verdicts, instance_count, .. } = planner;
    let batches = match events.iter().any(|it| matches!(it.operation, Operation::StartThread)) {
        true => vec![vec![events]],
        false => batch(connect(events, instance_count)),
    };
    Ok(Plan { source, types, verdicts, batches })
}

#[derive(Default)]
struct Planner {
    /// Whether the script is all modules, and assertions that modules are refused.
    runs_nothing: bool,
    shares_memory: bool,
    types: Types,
    scope: Scope,
    instance_count: usize,
    events: Vec<Event>,
    verdicts: Vec<Judged>,
}

/// What one thread can name.
#[derive(Default)]
struct Scope {
    modules: Names<Input>,
    instances: Names<InstanceIndex>,
    registered: HashMap<String, Usable<InstanceIndex>>,
    /// Those that it has started, each with whether it has been waited for.
    threads: Vec<(Option<String>, bool)>,
}

/// By `$name`, and the latest under `None`.
struct Names<T>(HashMap<Option<String>, Usable<T>>);

impl<T> Default for Names<T> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<T: Clone> Names<T> {
    fn define(&mut self, name: Option<String>, value: &Usable<T>) {
        let value = value.clone().map_err(|verdict| match verdict {
            Verdict::Failed(_) => Verdict::Failed("a module that it needs has failed".to_owned()),
            verdict => verdict,
        });
        self.0.insert(name, value.clone());
        self.0.insert(None, value);
    }

    fn get(&self, name: &Option<String>) -> Usable<T> {
        self.0.get(name).cloned().unwrap_or_else(|| {
            Err(Verdict::Failed(match name {
                Some(name) => format!("nothing is named ${name}"),
                None => "no module precedes it".to_owned(),
            }))
        })
    }
}

impl Planner {
    /// Ends by waiting for the threads that the directives leave running.
    fn add_all(&mut self, source: &Arc<Source>, directives: Vec<(usize, Directive)>) {
        for (offset, directive) in directives {
            let verdict = self.add(source, offset, directive).err();
            self.verdicts.extend(verdict.map(|verdict| (offset, verdict)));
        }
        (0..self.scope.threads.len()).for_each(|thread| self.wait(thread));
    }

    fn mark(&mut self, operation: Operation) {
        self.events.push(Event {
            offset: None,
            instance: 0,
            operation,
            expected: Expected::Success,
        });
    }

    fn wait(&mut self, thread: usize) {
        if !std::mem::replace(&mut self.scope.threads[thread].1, true) {
            self.mark(Operation::Wait(thread as u32));
        }
    }

    /// `Err` is a verdict that needed no code, good or bad.
    fn add(&mut self, source: &Arc<Source>, offset: usize, directive: Directive) -> Usable<()> {
        match directive {
            Directive::Module { module: text, is_instantiated } => {
                let module = self.read(source, &text).map_err(|error| refusal(&error));
                self.scope.modules.define(text.name.clone(), &module);
                if is_instantiated {
                    self.define_instance(offset, text.name, module)
                } else {
                    module.and(Err(Verdict::Passed))
                }
            }
            Directive::Instance { name, module } => {
                self.define_instance(offset, name, self.scope.modules.get(&module))
            }
            Directive::Register { name, instance } => {
                let instance = self.scope.instances.get(&instance);
                self.scope.registered.insert(name, instance.clone());
                match instance {
                    Err(failure @ Verdict::Failed(_)) => Err(failure),
                    _ => Ok(()),
                }
            }
            Directive::Refuse { module, reason } => Err(match self.read(source, &module) {
                Ok(_) => Verdict::Failed(format!("expected \"{reason}\", but the module is valid")),
                Err(error) => match error.diagnostics[0].kind {
                    Kind::Malformed | Kind::Invalid | Kind::Limit(_) => Verdict::Passed,
                    // Only a later proposal than the script's makes the module valid.
                    Kind::Unsupported(_) => Verdict::Passed,
                    _ => refusal(&error),
                },
            }),
            Directive::Instantiate { module, expected } => {
                let module = self.read(source, &module).map_err(|error| refusal(&error))?;
                self.instantiate(Some(offset), module, expected).map(drop)
            }
            Directive::Act { action, expected } => {
                let instance = self.scope.instances.get(&action.instance)?;
                let operation = Operation::Act(action);
                self.events.push(Event { offset: Some(offset), instance, operation, expected });
                Ok(())
            }
            Directive::Call { instance, call, expected } => {
                let (instance, operation) =
                    (self.scope.instances.get(&instance)?, Operation::Call(call));
                self.events.push(Event { offset: Some(offset), instance, operation, expected });
                Ok(())
            }
            Directive::Thread { name, shared, directives } => {
                let mut inner = Scope::default();
                for name in shared.into_iter().map(Some) {
                    inner.instances.0.insert(name.clone(), self.scope.instances.get(&name));
                }
                self.scope.threads.push((name, false));
                let outer = std::mem::replace(&mut self.scope, inner);
                self.mark(Operation::StartThread);
                self.add_all(source, directives);
                self.mark(Operation::EndThread);
                self.scope = outer;
                Ok(())
            }
            Directive::Wait { name } => {
                let thread =
                    self.scope.threads.iter().rposition(|it| name.is_none() || it.0 == name);
                let missing = || Verdict::Failed("no such thread has been started".to_owned());
                self.wait(thread.ok_or_else(missing)?);
                Ok(())
            }
            Directive::Unsupported(proposal) => Err(Verdict::Skipped(proposal)),
        }
    }

    fn read(&mut self, source: &Arc<Source>, text: &ModuleText) -> Result<Input> {
        match &text.form {
            ModuleForm::Parenthesised(range) => {
                read::read_input_range(source, range.clone(), &mut self.types)
            }
            ModuleForm::WholeScript => read::read(source, &mut self.types).map(Input::Module),
        }
    }

    fn define_instance(
        &mut self,
        offset: usize,
        name: Option<String>,
        module: Usable<Input>,
    ) -> Usable<()> {
        let instance =
            module.and_then(|module| self.instantiate(Some(offset), module, Expected::Success));
        self.scope.instances.define(name, &instance);
        instance.map(drop)
    }

    fn instantiate(
        &mut self,
        offset: Option<usize>,
        module: Input,
        expected: Expected,
    ) -> Usable<InstanceIndex> {
        let mut imports = Vec::new();
        let (names, is_syntax): (Vec<String>, _) = match &module {
            Input::Module(it) => {
                (self.types.imports(it.ty).keys().cloned().collect(), uses_linking(it))
            }
            Input::Component(it) => {
                (it.imports().map(|(name, ..)| name.to_owned()).collect(), true)
            }
        };
        for name in names {
            match self.provider(&name) {
                Some(provider) => imports.push((name, provider?)),
                // Scripts that test the syntax of linking import what is nowhere defined.
                None if self.runs_nothing && is_syntax => return Err(Verdict::Passed),
                None => {}
            }
        }
        let instance = self.instance_count;
        self.instance_count += 1;
        let operation = Operation::Instantiate { module, imports };
        self.events.push(Event { offset, instance, operation, expected });
        Ok(instance)
    }

    /// Scripts for module linking import an instance by its `$name`, without registering it.
    fn provider(&mut self, name: &str) -> Option<Usable<InstanceIndex>> {
        if name == "spectest" && !self.scope.registered.contains_key(name) {
            // Only a script about threads gets a shared memory, which changes a program's state.
            let text = include_str!("spectest.wat");
            let text = if self.shares_memory {
                text.replace(";; if shared: ", "")
            } else {
                text.to_owned()
            };
            let source = Source::text(name, text);
            let module = read::read_input(&source, &mut self.types).expect("spectest is valid");
            let instance = self.instantiate(None, module, Expected::Success);
            self.scope.registered.insert(name.to_owned(), instance);
        }
        self.scope
            .registered
            .get(name)
            .or_else(|| self.scope.instances.0.get(&Some(name.to_owned())))
            .cloned()
    }
}

fn uses_linking(module: &Module) -> bool {
    let is_two_level_import = |definition: &Definition| {
        matches!(definition.kind, DefinitionKind::Import { field: Some(_), .. })
    };
    // In a plain module, each definition is one import of its core, and each type a function's.
    !module.definitions.values().all(is_two_level_import)
        || module.core_arguments.len() != module.definitions.len()
        || module.core.types.contains(&None)
}

/// The verdict on a directive whose module should have been read.
fn refusal(error: &Error) -> Verdict {
    match error.diagnostics[0].kind {
        Kind::Unsupported(proposal) => Verdict::Skipped(proposal),
        _ => Verdict::Failed(describe(error)),
    }
}

/// Splits events by the connected components of the import graph.
fn connect(events: Vec<Event>, instance_count: usize) -> Vec<Group> {
    // Union-find, in which each instance points at a later one of its component, or at itself.
    let mut later: Vec<InstanceIndex> = (0..instance_count).collect();
    let mut last_of = |mut instance: InstanceIndex, joined_to: Option<InstanceIndex>| {
        while later[instance] != instance {
            later[instance] = later[later[instance]];
            instance = later[instance];
        }
        later[instance] = joined_to.unwrap_or(instance);
        later[instance]
    };
    for event in &events {
        if let Operation::Instantiate { imports, .. } = &event.operation {
            for &(_, provider) in imports {
                last_of(provider, Some(event.instance));
            }
        }
    }
    let mut groups = BTreeMap::<InstanceIndex, Group>::new();
    for event in events {
        groups.entry(last_of(event.instance, None)).or_default().push(event);
    }
    groups.into_values().collect()
}

/// Scripts have hundreds of tiny modules, and linking each costs more than compiling it, so groups
/// share executables. A group with a memory does not: only one memory of a program is addressed in
/// the fastest way, and that way most needs the test.
fn batch(groups: Vec<Group>) -> Vec<Batch> {
    let may_have_memory = |event: &Event| {
        let Operation::Instantiate { module, .. } = &event.operation else { return false };
        let Input::Module(module) = module else { return true };
        let mut kinds = module.definitions.values().map(|definition| &definition.kind);
        !module.core.memories.is_empty()
            || kinds.any(|kind| matches!(kind, DefinitionKind::Instance { .. }))
    };
    let (alone, shared): (Vec<_>, Vec<_>) =
        groups.into_iter().partition(|group| group.iter().any(may_have_memory));
    let mut batches: Vec<Batch> = alone.into_iter().map(|group| vec![group]).collect();
    let mut shared = shared.into_iter().peekable();
    while shared.peek().is_some() {
        batches.push(shared.by_ref().take(GROUPS_IN_A_BATCH).collect());
    }
    batches
}
