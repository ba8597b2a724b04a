//! Instantiates a program: one new instance of each member, so nothing is shared with another.

use cranelift_entity::EntityRef;

use super::{Binding, MAIN, Part, Program};
use crate::error::Diagnostic;
use crate::read::CoreItem;
use crate::resolve::instantiate::{Instantiated, Request};
use crate::resolve::value::{Contents, Namespace, Value};
use crate::resolve::{InstanceId, Item, Origin, Resolver, Step};

impl Resolver<'_> {
    /// Gives the main module's instance. Members nest nothing, so this goes one level deep.
    pub(in crate::resolve) fn instantiate_program(
        &mut self,
        program: &Program,
        outside: &[Value],
        name: &str,
        origin: Origin,
    ) -> Result<Instantiated, Diagnostic> {
        let first = self.graph.instances.len();
        let id = |part: Part| InstanceId::new(first + part.position());
        let item = |(part, item): (Part, CoreItem)| Item::Defined { instance: id(part), item };

        let mut members = Vec::new();
        for (position, member) in program.members.iter().enumerate() {
            let argument = |binding: &Binding| match binding {
                Binding::Defined(part, defined) => Value::Item(item((*part, *defined))),
                Binding::Outside(index) => outside[*index],
                Binding::Missing(name, ty) => self.intern_host_function(name.clone(), *ty, false),
            };
            let arguments = member.bindings.iter().map(argument).collect();
            let is_main = position == MAIN.position();
            let (name, origin) = if is_main {
                (name.to_owned(), origin)
            } else {
                (
                    self.names.claim((origin != Origin::Root).then_some(name), &member.name),
                    member.origin,
                )
            };
            let contents = Contents::Module(member.module.clone());
            let made =
                self.instantiate(Request { contents, outer: None, arguments, name, origin })?;
            let instance = &mut self.graph.instances[made.instance];
            instance.parent = (!is_main).then(|| id(MAIN));
            instance.enlargements = member.enlargements.clone();
            instance.placement = Some(Box::new(member.placement.clone()));
            members.push(made);
        }
        self.graph
            .steps
            .extend(program.constructors.iter().map(|&each| Step::Construct(item(each))));
        self.growth.has_run_code |= !program.constructors.is_empty();

        let main = members[MAIN.position()];
        if let Some(entry) = program.entry
            && let Namespace::Exports(module, values) = &mut self.store.namespaces[main.exports]
            && let Some(index) = module.exports.get_index_of("_start")
        {
            values[index] = Value::Item(item(entry));
        }
        Ok(main)
    }
}
