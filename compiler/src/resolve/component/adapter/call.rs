//! The adapter for a call: `canon lower` of the caller fused with `canon lift` of the callee.

use super::Text;
use super::place::{Place, type_list};
use super::transfer::Transfers;
use crate::error::Result;
use crate::resolve::component::value::{Body, ComponentId, Function, Side};
use crate::resolve::{Item, Resolver};
use crate::wit::{Core, FunctionType, Kind, MOST_FLAT, Type};

const CALLER: usize = 0;
const CALLEE: usize = 1;

impl Resolver<'_> {
    /// A core function from the address of the arguments in the exchange to that of the results.
    pub(in crate::resolve::component) fn adapt_from_host(
        &mut self,
        function: &Function,
    ) -> Result<Item> {
        let host = self.host_side()?;
        self.adapt_call(host, function)
    }

    pub(in crate::resolve::component) fn adapt_call(
        &mut self,
        caller: Side,
        function: &Function,
    ) -> Result<Item> {
        let (core, callee, post_return) = match function.body {
            Body::Lifted { core, side, post_return } => (core, side, post_return),
            Body::Host(core) => (core, self.host_side()?, None),
        };
        if let Some(from) = caller.component.map(|id| &mut self.graph.components[id]) {
            match callee.component {
                Some(to) => _ = from.calls.insert(to),
                None => {
                    _ = from
                        .host
                        .insert(function.name.split('#').next().unwrap_or_default().to_owned())
                }
            }
        }
        let FunctionType { parameters, results } = &function.ty;
        // WASI never calls back, so nothing can happen to what it borrows.
        let tracks_loans = parameters.has_borrows && !matches!(core, Item::Wasi(_));
        let mut it = Transfers::new(self, [caller, callee], tracks_loans);
        let given = it.place(CALLER, parameters, MOST_FLAT, "given");
        let passed = it.place(CALLEE, parameters, MOST_FLAT, "passed");
        let returned = it.place(CALLEE, results, 1, "returned");
        let received = it.place(CALLER, results, 1, "received");
        // A component says where it wants its results. The host is told.
        let has_destination =
            caller.component.is_some() && matches!(received, Place::Memory { .. });

        let mut body =
            it.check(CALLER, parameters, &given)? + &it.allocate(CALLEE, parameters, &passed)?;
        body += &it.fields(CALLER, parameters, &given, &passed)?;
        body += &format!("{} (call $callee)\n", passed.push());
        body += &locals_of(&returned)
            .iter()
            .rev()
            .map(|(name, _)| format!("(local.set {name})"))
            .collect::<String>();
        body += &it.check(CALLEE, results, &returned)?;
        body += &if has_destination {
            it.check(CALLER, results, &received)?
        } else {
            it.allocate(CALLER, results, &received)?
        };
        body += &it.fields(CALLEE, results, &returned, &received)?;

        let mut text = it.text;
        let types = |word, place: &Place| {
            type_list(word, &locals_of(place).iter().map(|it| it.1).collect::<Vec<_>>())
        };
        text.import(
            "callee",
            core,
            "func",
            &(types("param", &passed) + &types("result", &returned)),
        );
        if tracks_loans {
            text.primitive("open_loans").primitive("close_loans");
            body = format!(
                "(call $open_loans)\n{body}(call $close_loans (i32.const {}))\n",
                u8::from(callee.component.is_none())
            );
        }
        if let Some((post_return, id)) = post_return.zip(callee.component) {
            text.import("post_return", post_return, "func", &types("param", &returned));
            self.import_flag(&mut text, id, "is_pinned", "callee_is_pinned")?;
            let pin = |value| format!("(global.set $callee_is_pinned (i32.const {value}))");
            body += &format!("{} (call $post_return {}) {}\n", pin(1), returned.push(), pin(0));
        }
        if caller.component.is_none() || callee.component.is_none() {
            self.import_exchange(&mut text)?;
        }
        if caller.component.is_some() && callee.component.is_none() {
            body = format!(
                "(local.set $used (i32.load $exchange (i32.const 0)))\n{body}(i32.store $exchange (i32.const 0) (local.get $used))\n"
            );
        }
        let body = self.crossing(&mut text, caller.component, callee.component, &body)?;
        let (outputs, result) = match has_destination {
            true => (received.declare("param"), String::new()),
            false => (types("result", &received) + &received.declare("local"), received.push()),
        };
        let locals = passed.declare("local") + &returned.declare("local");
        text.push(&format!("(func $call (export \"adapter\") {} {outputs} {locals} (local $used i32)\n{body}{result})", given.declare("param")));
        self.generate(&function.name, text)
    }

    /// Surrounds code that calls from one party into another with the checks that keep a component
    /// from calling out while it is pinned, from being entered twice, and from seeing another's
    /// exceptions. A trap leaves the flags as they are, so nothing enters that instance again.
    pub(super) fn crossing(
        &mut self,
        text: &mut Text,
        caller: Option<ComponentId>,
        callee: Option<ComponentId>,
        body: &str,
    ) -> Result<String> {
        let chain = |id| {
            std::iter::successors(id, |&it: &usize| self.graph.components[it].parent)
                .collect::<Vec<_>>()
        };
        let (left, mut entered) = (chain(caller), chain(callee));
        self.components.has_upward_calls |=
            callee.is_some_and(|id| callee != caller && left.contains(&id));
        entered.retain(|id| {
            !left.contains(id) && (caller.is_none() || self.components.has_upward_calls)
        });

        let (mut before, mut after) = (self.may_leave(text, caller)?, String::new());
        for id in entered {
            self.import_flag(text, id, "is_entered", &format!("is_entered{id}"))?;
            before += &format!(
                "(if (global.get $is_entered{id}) (then (trap CannotEnter))) (global.set $is_entered{id} (i32.const 1))\n"
            );
            after += &format!("(global.set $is_entered{id} (i32.const 0))\n");
        }
        Ok(match self.components.has_tags {
            true => format!(
                "{before}(block $returned (block $threw (try_table (catch_all $threw)\n{body}) (br $returned)) (trap UncaughtException))\n{after}"
            ),
            false => format!("{before}{body}{after}"),
        })
    }

    pub(super) fn may_leave(
        &mut self,
        text: &mut Text,
        caller: Option<ComponentId>,
    ) -> Result<String> {
        let Some(id) = caller else { return Ok(String::new()) };
        self.import_flag(text, id, "is_pinned", "is_pinned")?;
        Ok("(if (global.get $is_pinned) (then (trap CannotLeave)))\n".to_owned())
    }

    /// A function of `wasi:http`. It gives the value that is all zeros: no text, the first case, or an
    /// object that holds nothing. `handle` denies the request.
    pub(in crate::resolve::component) fn adapt_inert(
        &mut self,
        name: &str,
        ty: &FunctionType,
    ) -> Result<Item> {
        let denial = ty.result().filter(|_| name == "handle").and_then(|result| {
            let Kind::Variant(_, outcomes) = &result.kind else { return None };
            let Kind::Variant(_, errors) = &outcomes.get(1)?.1.as_ref()?.kind else { return None };
            let case = errors.iter().position(|(name, _)| name == "HTTP-request-denied")?;
            let offset = result.payload_offset();
            Some(format!("(i32.store8 (local.get 0) (i32.const 1)) (i32.store8 offset={offset} (local.get 0) (i32.const {case}))"))
        });
        let mut text = self.text_for_host()?;
        text.push(&format!(
            "(func (export \"adapter\") (param i32) (result i32)
               (memory.fill (local.tee 0 (call $allocate (i32.const {size}))) (i32.const 0) (i32.const {size}))
               {} (local.get 0))",
            denial.unwrap_or_default(),
            size = ty.results.size
        ));
        self.generate("http", text)
    }
}

impl Transfers<'_, '_> {
    /// Where a party has the parameters or the results. The host has all of its in memory.
    fn place(&mut self, side: usize, ty: &Type, most_flat: usize, name: &str) -> Place {
        match ty
            .flat
            .as_ref()
            .filter(|it| it.len() <= most_flat && self.sides[side].component.is_some())
        {
            Some(types) => Place::locals(name, types),
            None => self.in_memory(side, &format!("${name}")),
        }
    }

    /// Checks an address that a component has given.
    fn check(&mut self, side: usize, ty: &Type, place: &Place) -> Result<String> {
        if matches!(place, Place::Flat(_)) || self.sides[side].component.is_none() {
            return Ok(String::new());
        }
        let check = self.support(side, "check")?;
        Ok(format!(
            "(call {check} {} (i64.const {}) (i32.const {}))\n",
            place.push(),
            ty.size,
            ty.alignment
        ))
    }

    fn allocate(&mut self, side: usize, ty: &Type, place: &Place) -> Result<String> {
        let Place::Memory { address, .. } = place else { return Ok(String::new()) };
        let allocation = match self.sides[side].component {
            None => format!("(call $allocate (i32.const {}))", ty.size),
            Some(_) => {
                let reallocate = self.support(side, "reallocate")?;
                format!(
                    "(call {reallocate} (i32.const 0) (i32.const 0) (i32.const {}) (i32.const {}))",
                    ty.alignment, ty.size
                )
            }
        };
        Ok(format!("(local.set {address} {allocation})\n"))
    }
}

/// The core values that stand for a place in a call.
fn locals_of(place: &Place) -> Vec<(String, Core)> {
    match place {
        Place::Flat(locals) => locals.clone(),
        Place::Memory { address, .. } => vec![(address.clone(), Core::I32)],
    }
}
