//! Calls of every kind, the ways out of a function, and exceptions.

use wasmparser::ValType::{self, I32};

use super::{Callee, Function, words};

/// No call runs more statements, in all its repetitions.
const DEAREST_CALL: u32 = 1500;

impl Function<'_> {
    pub fn call_statement(&mut self) -> String {
        let Some(index) = self.callee(|_| true) else { return String::new() };
        let Callee { signature, throws, .. } = &self.module.functions[index];
        let call = |this: &mut Self| {
            format!("{} {}", this.call(index, "call"), this.consume(&signature.results))
        };
        if *throws && self.random.u8(..4) > 0 { self.handled(call) } else { call(self) }
    }

    /// A call that leaves only its first result, which has this type.
    pub fn call_for(&mut self, ty: ValType) -> Option<String> {
        let index =
            self.callee(|callee| !callee.throws && callee.signature.results.first() == Some(&ty))?;
        let others = &self.module.functions[index].signature.results[1..];
        Some(format!("{} {}", self.call(index, "call"), self.consume(others)))
    }

    fn callee(&mut self, fits: impl Fn(&Callee) -> bool) -> Option<usize> {
        let callees = self.module.functions.iter().enumerate();
        let callees = callees.filter(|(_, c)| c.cost * self.repetitions <= DEAREST_CALL && fits(c));
        self.random.choice(callees.map(|(index, _)| index).collect::<Vec<_>>())
    }

    /// `kind` is `call` or `return_call`.
    fn call(&mut self, index: usize, kind: &str) -> String {
        let functions = &self.module.functions;
        let Callee { signature, throws, cost } = &functions[index];
        let other = self.callee(|other| other.signature == *signature && other.throws <= *throws);
        let other = other.unwrap_or(index);
        self.cost += self.repetitions * cost.max(&functions[other].cost);
        self.throws |= *throws && (!self.is_guarded || kind != "call");
        // Arguments are leaves, so that calls do not nest without end.
        let arguments: Vec<_> = signature.parameters.iter().map(|&ty| self.leaf(ty)).collect();
        let choice = format!("{} i32.const 4 i32.and", self.leaf(I32));
        let ty = format!("$t{index}");
        let call = match self.random.u8(..12) {
            0..=1 => format!(
                "i32.const {index} i32.const {other} {choice} select {kind}_indirect (type {ty})"
            ),
            2 => format!("i32.const {index} {kind}_indirect (type {ty})"),
            3 => format!(
                "block (result (ref {ty}))
                   ref.func {index} ref.null {ty} {choice} select (result (ref null {ty}))
                   br_on_non_null 0 ref.func {other}
                 end {kind}_ref {ty}"
            ),
            4 => format!(
                "block (result (ref null {ty})) block
                   ref.null {ty} ref.func {index} {choice} select (result (ref null {ty}))
                   br_on_null 0 br 1 end ref.func {other}
                 end ref.as_non_null {kind}_ref {ty}"
            ),
            _ => format!("{kind} {index}"),
        };
        format!("{} {call}", words(&arguments))
    }

    /// `depth` is a local that is below four, and falls with each level.
    pub fn recursion(&mut self, depth: &str) -> String {
        let signature = self.signature.clone();
        let arguments = self.values(&signature.parameters[1..]);
        let (index, results) = (self.module.functions.len(), self.consume(&signature.results));
        self.cost *= 4;
        format!(
            "local.get {depth} if
               local.get {depth} i32.const 1 i32.sub {arguments} call {index} {results}
             end\n"
        )
    }

    /// Leaves the function, and its digest in a global.
    pub fn exit(&mut self) -> String {
        let mut text = "global.get $trace i64.const 7 i64.rotl local.get $digest i64.add
                        global.set $trace "
            .to_owned();
        if self.has_frame {
            text += "local.get $frame i32.const 48 i32.add global.set $stack ";
        }
        let results = self.signature.results.clone();
        match self.callee(|callee| callee.signature.results == results) {
            Some(index) if self.random.u8(..4) == 0 => text + &self.call(index, "return_call"),
            _ => text + &self.results() + " return",
        }
    }

    pub fn results(&mut self) -> String {
        match &self.signature.results.clone()[..] {
            // Once this is inlined, the caller's test of it is known on each path.
            [I32] if self.random.bool() => {
                format!("{} if i32.const 0 return end i32.const 1", self.condition())
            }
            &[ty] => self.value(ty),
            types => self.values(types),
        }
    }

    pub fn throw(&mut self) -> String {
        let tag = self.random.usize(..self.module.tags.len());
        self.throws |= !self.is_guarded;
        let condition = if self.is_guarded { self.condition() } else { self.rare_condition() };
        format!("{condition} if {} throw {tag} end", self.values(&self.module.tags[tag]))
    }

    /// A handler for one tag, and one for the rest, which may throw again.
    pub fn handled(&mut self, body: impl FnOnce(&mut Self) -> String) -> String {
        let (done, exception) = (self.name(), self.reserve("exnref"));
        let throws_again = self.random.u8(..4) == 0;
        let outer = self.is_guarded;
        self.is_guarded |= !throws_again;
        let mut body = body(self);
        if self.random.bool() {
            body += &format!(" {}", self.throw());
        }
        self.is_guarded = outer;

        let tag = self.random.usize(..self.module.tags.len());
        let payload = &self.module.tags[tag];
        let matched = format!("{} {}", self.consume(payload), self.statements());
        let unmatched = self.statements();
        let again = if throws_again { self.condition() } else { "i32.const 0".to_owned() };
        let delegates = self.random.u8(..3) == 0;
        if !self.module.is_legacy {
            return format!(
                "block {done} block (result exnref) block (result {})
                   try_table (catch {tag} 0) (catch_all_ref 1) {body} end br {done}
                 end {matched} br {done}
                 end local.set {exception} {unmatched}
                   {again} if local.get {exception} throw_ref end
                 end",
                words(payload)
            );
        }
        if delegates {
            body = format!("try try {body} delegate {done} catch_all unreachable end");
        }
        format!(
            "try {done} {body} catch {tag} {matched}
             catch_all {unmatched} {again} if rethrow {done} end end"
        )
    }
}
