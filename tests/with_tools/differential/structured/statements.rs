//! Instructions that leave the stack as it was: assignments, stores, branches and loops.

use wasmparser::ValType::{self, I32};

use super::{Function, operators, words};
use crate::differential::driver::{canonical, digest};

/// No statement runs more often in one call.
const MOST_REPETITIONS: u32 = 200;

impl Function<'_> {
    pub fn statements(&mut self) -> String {
        (0..self.random.u8(1..5)).map(|_| self.statement() + "\n").collect()
    }

    /// A block that its contents may leave early.
    pub fn labelled(&mut self, contents: impl FnOnce(&mut Self) -> String) -> String {
        let label = self.name();
        self.labels.push(label.clone());
        let contents = contents(self);
        self.labels.pop();
        format!("block {label} {contents} end\n")
    }

    fn statement(&mut self) -> String {
        if self.room == 0 {
            return if self.random.bool() { self.assignment() } else { String::new() };
        }
        self.room -= 1;
        self.cost += self.repetitions;
        let has_tags = !self.module.tags.is_empty();
        match self.random.u8(..43) {
            0..=4 => self.counted_loop_of(Self::statements),
            5..=6 => self.state_machine(),
            7 => self.switch(),
            8..=11 => self.conditional(),
            12..=13 => {
                let (label, hint) = (self.label(), self.hint());
                format!("{} {hint} br_if {label}", self.condition())
            }
            14 => format!("{} if {} end", self.rare_condition(), self.exit()),
            15..=18 => self.call_statement(),
            19..=20 if has_tags => self.handled(Self::statements),
            21..=22 if has_tags => self.throw(),
            23..=26 => self.store(),
            27 => self.bulk(),
            28 => self.rotation(),
            29..=30 => {
                let ty = self.pick(self.module.types);
                format!("{} {}", self.value(ty), digest(ty))
            }
            31 => {
                let index = self.random.usize(..self.module.types.len());
                self.update(self.module.types[index], "global", &format!("$g{index}"))
            }
            32 if self.module.has_traps => format!("{} if unreachable end", self.rare_condition()),
            33 if self.module.changes_extents => {
                let (ty, function) =
                    (self.module.memories[0].index_type(), self.module.functions.len());
                format!(
                    "{ty}.const 1 memory.grow {}
                     i32.const {function} ref.func {function} table.set",
                    digest(ty)
                )
            }
            34..=36 => self.run_of_accesses(),
            _ => self.assignment(),
        }
    }

    fn assignment(&mut self) -> String {
        let index = self.random.usize(..self.variables.len());
        self.update(self.variables[index], "local", &index.to_string())
    }

    /// Mostly keeps the old value's bits, or all variables would soon be constant.
    fn update(&mut self, ty: ValType, kind: &str, name: &str) -> String {
        let value = self.value(ty);
        if self.random.u8(..4) == 0 {
            return format!("{value} {kind}.set {name}");
        }
        format!("{kind}.get {name} {value} {} {kind}.set {name}", self.word(operators::updates(ty)))
    }

    /// Takes values off the stack, into variables or the digest.
    pub fn consume(&mut self, types: &[ValType]) -> String {
        let consumers =
            types.iter().rev().map(|&ty| match (self.random.u8(..8), self.variable(ty)) {
                (0, _) => "drop".to_owned(),
                (1..=4, Some(index)) => format!("local.set {index}"),
                _ => digest(ty),
            });
        words(&consumers.collect::<Vec<_>>())
    }

    /// In a loop, this makes a cycle of moves.
    fn rotation(&mut self) -> String {
        let ty = self.pick(self.module.types);
        let mut indices: Vec<_> =
            (0..self.random.u8(2..6)).flat_map(|_| self.variable(ty)).collect();
        let reads: String = indices.iter().map(|index| format!("local.get {index} ")).collect();
        self.random.shuffle(&mut indices);
        indices.iter().fold(reads, |text, index| text + &format!("local.set {index} "))
    }

    fn store(&mut self) -> String {
        let ty = self.pick(self.module.types);
        let ((address, argument), mut value) = (self.address(0), self.value(ty));
        let name = self.word(operators::stores(ty));
        if self.random.u8(..3) == 0 {
            let sign = if name == "store" { "" } else { "_u" };
            let (load, update) = (name.replace("store", "load"), self.word(operators::updates(ty)));
            value = format!("{address} {ty}.{load}{sign} {argument} {value} {update}");
        }
        format!("{address} {value} {} {ty}.{name} {argument}", canonical(ty))
    }

    fn bulk(&mut self) -> String {
        let memory = self.random.usize(..self.module.memories.len());
        let ty = self.module.memories[memory].index_type();
        let length = match self.random.u8(..3) {
            0 => format!("{} i32.const 255 i32.and {}", self.value(I32), self.widening(memory)),
            _ => format!("{ty}.const {}", self.random.u8(..140)),
        };
        let to = self.address_in(memory, 0);
        if self.random.u8(..4) == 0 {
            format!("{to} {} {length} memory.fill {memory}", self.value(I32))
        } else {
            format!("{to} {} {length} memory.copy {memory} {memory}", self.address_in(memory, 0))
        }
    }

    fn label(&mut self) -> String {
        let nearest = &self.labels[self.labels.len().saturating_sub(3)..];
        self.random.choice(nearest).unwrap().clone()
    }

    fn hint(&mut self) -> String {
        match self.random.u8(..12) {
            likely @ 0..=1 => format!("(@metadata.code.branch_hint \"\\0{likely}\")"),
            _ => String::new(),
        }
    }

    fn conditional(&mut self) -> String {
        let (condition, hint, consequent) = (self.condition(), self.hint(), self.statements());
        let alternative = if self.random.bool() { self.statements() } else { String::new() };
        format!("{condition} {hint} if {consequent} else {alternative} end")
    }

    /// Writes the body of a loop of at most so many rounds, and gives the count that it chose.
    fn repeated(&mut self, most: u32, body: impl FnOnce(&mut Self) -> String) -> (u32, String) {
        let outer = self.repetitions;
        let rounds = self.random.u32(most / 4..=most).min(MOST_REPETITIONS / outer).max(1);
        self.repetitions *= rounds;
        let body = body(self);
        self.repetitions = outer;
        (rounds, body)
    }

    pub fn counted_loop_of(&mut self, body: impl FnOnce(&mut Self) -> String) -> String {
        let (counter, limit) = (self.reserve("i32"), self.reserve("i32"));
        let variable = self.value(I32);
        self.counters.push(counter.clone());
        let (rounds, body) = self.repeated(17, |this| this.labelled(body));
        self.counters.pop();
        let count = match self.random.bool() {
            true => format!("i32.const {rounds}"),
            false => format!("{variable} i32.const {rounds} i32.rem_u i32.const 1 i32.add"),
        };
        let step = |by| format!("local.get {counter} i32.const {by} i32.add local.tee {counter}");
        let start = format!("{count} local.set {limit} i32.const 0 local.set {counter}");
        let test = self.word("ne lt_u lt_s");
        match self.random.u8(..4) {
            0 => format!("{count} local.set {counter} loop {body} {} br_if 0 end", step(-1)),
            1 => {
                format!("{start} loop {body} {} local.get {limit} i32.{test} br_if 0 end", step(1))
            }
            2 => format!(
                "{start} block loop local.get {counter} local.get {limit} i32.{test} i32.eqz br_if 1
                   {body} {} drop br 0 end end",
                step(1)
            ),
            // The counter and a sum are the loop's parameters.
            _ => format!(
                "i32.const 0 {count} loop (param i32 i32) (result i32 i32)
                   local.tee {counter} i32.add {body} {} local.get {counter} br_if 0 end drop {}",
                step(-1),
                self.consume(&[I32]),
            ),
        }
    }

    fn switch(&mut self) -> String {
        let selector = format!("{} i32.const 7 i32.and", self.value(I32));
        self.labelled(|this| {
            let end = this.labels.last().unwrap().clone();
            this.cases(&selector, |this, _| match this.random.u8(..4) {
                0 => this.statements(),
                _ => format!("{} br {end}", this.statements()),
            })
        })
    }

    /// Most states name the next as a constant, which is what jump threading looks for.
    fn state_machine(&mut self) -> String {
        let (state, steps) = (self.reserve("i32"), self.reserve("i32"));
        let (again, done) = (self.name(), self.name());
        let count_step = format!(
            "local.get {steps} i32.const 1 i32.sub local.tee {steps}
             i32.const 0 i32.lt_s br_if {done}"
        );
        let (in_header, in_states) = self.pick(&[(&*count_step, ""), ("", &*count_step)]);
        let bias = self.pick(&[0, 0, 1, -3]);
        let selector = format!("local.get {state} i32.const {bias} i32.sub");
        let (rounds, cases) = self.repeated(24, |this| {
            this.cases(&selector, |this, count| {
                let [x, y] =
                    [(); 2].map(|()| format!("i32.const {}", this.random.i32(0..=count) + bias));
                let next = match this.random.u8(..6) {
                    0..=1 => x,
                    2..=3 => format!("{} if (result i32) {x} else {y} end", this.condition()),
                    4 => format!("{x} {y} {} select", this.condition()),
                    _ => format!("{} i32.const 7 i32.and", this.value(I32)),
                };
                let work = if this.random.bool() { this.statement() } else { this.assignment() };
                format!("{in_states} {work} {next} local.set {state} br {again}")
            })
        });
        format!(
            "i32.const {rounds} local.set {steps} i32.const {bias} local.set {state}
             block {done} loop {again} {in_header} {cases} end end"
        )
    }

    /// A table, or a chain of comparisons, and then its cases. Each is told how many there are.
    fn cases(&mut self, selector: &str, mut case: impl FnMut(&mut Self, i32) -> String) -> String {
        let count = self.random.i32(2..7);
        let mut targets: Vec<_> = (0..count).collect();
        targets.extend((0..self.random.u8(..3)).map(|_| self.random.i32(0..count)));
        if self.random.bool() {
            self.random.shuffle(&mut targets);
        } else {
            targets.sort_unstable();
        }
        let mut text = "block ".repeat(count as usize);
        if self.random.u8(..4) == 0 {
            for (value, target) in targets.iter().enumerate() {
                text += &format!("{selector} i32.const {value} i32.eq br_if {target}\n");
            }
        } else {
            text += &format!("{selector} br_table {}\n", words(&targets));
        }
        (0..count).fold(text, |text, _| text + " end " + &case(self, count))
    }
}
