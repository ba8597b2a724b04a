//! Statements, which leave the operand stack as it was.

use super::{ARRAYS, Function, TABLE_SIZE, Type, extension};

impl Function<'_> {
    pub(super) fn statement(&mut self, depth: u32) -> String {
        self.room = self.room.saturating_sub(1);
        let (module, inner) = (self.module, depth.saturating_sub(1));
        match self.random.u8(..if depth == 0 { 14 } else { 22 }) {
            0..4 if !self.variables.is_empty() => {
                let local = self.random.usize(..self.variables.len());
                format!("(local.set {local} {})\n", self.expression(self.variables[local], depth))
            }
            0..6 => {
                let global = self.random.usize(..module.types.len());
                format!(
                    "(global.set $g{global} {})\n",
                    self.expression(module.types[global], depth)
                )
            }
            6..10 => {
                let class = self.any_class();
                let object = self.object(Type::Class(class), inner);
                self.set_field(class, &object, depth)
            }
            10 | 11 => self.write_array(depth),
            12 => format!(
                "(table.set $table {} {})\n",
                self.index(TABLE_SIZE, 0),
                self.expression(Type::Any, depth)
            ),
            13 => self.temporary(inner),
            14 | 15 => {
                let condition = self.expression(Type::I32, inner);
                format!(
                    "(if {condition} (then {}) (else {}))\n",
                    self.statements(inner),
                    self.statement(inner)
                )
            }
            16 | 17 if self.loops < 2 => self.repeat(inner),
            18 | 19 => self.handle(inner),
            20 if self.handlers > 0 || self.random.u8(..4) == 0 => {
                format!("(if (i32.eqz {}) (then {}))\n", self.index(4, 1), self.throw(inner))
            }
            21 if self.result == Type::Class(0) => {
                format!(
                    "(if (i32.eqz {}) (then {}))\n",
                    self.index(4, 1),
                    self.method_call("return_call_ref", inner)
                )
            }
            _ => format!("(global.set $g4 {})\n", self.method_call("call_ref", inner)),
        }
    }

    fn statements(&mut self, depth: u32) -> String {
        (0..self.random.u8(1..4)).map(|_| self.statement(depth)).collect()
    }

    fn set_field(&mut self, class: usize, object: &str, depth: u32) -> String {
        let fields = &self.module.classes[class].fields;
        let field = self.find(fields, |&(_, mutable)| mutable).expect("the first class has one");
        format!(
            "(struct.set $c{class} {} {object} {})\n",
            field + 1,
            self.expression(fields[field].0, depth)
        )
    }

    /// An object that goes no further than a local, unless a statement in between takes it there.
    fn temporary(&mut self, depth: u32) -> String {
        let class = self.any_class();
        let Some(local) = self.variable(Type::Class(class)) else { return String::new() };
        let object = format!("(local.get {local})");
        let (made, set) = (self.new_instance(class, depth), self.set_field(class, &object, 0));
        let between = if depth > 0 { self.statement(depth) } else { String::new() };
        let mut text = format!(
            "(local.set {local} {made}) {set} {between} (if (ref.test (ref $c{class}) {object}) (then"
        );
        for (field, &(ty, _)) in self.module.classes[class].fields.iter().enumerate() {
            let value = format!(
                "(struct.get{} $c{class} {} {object})",
                extension(ty, self.random.bool()),
                field + 1
            );
            text += &self.module.observe(&value, ty, "(i32.const 1)");
        }
        text + &format!(")) (local.set {local} (ref.null none))\n")
    }

    fn write_array(&mut self, depth: u32) -> String {
        let index = if self.random.bool() { 0 } else { self.random.usize(..ARRAYS.len()) };
        let (array, element) = (self.object(Type::Array(index), depth), ARRAYS[index].0);
        let [start, from, count] = [2, 2, 4].map(|bound| self.index(bound, 0));
        match (self.random.u8(..6), element) {
            (0, _) => format!(
                "(array.fill $a{index} {array} {start} {} {count})\n",
                self.expression(element, depth)
            ),
            (1, _) => {
                let source = self.object(Type::Array(index), depth);
                format!(
                    "(array.copy $a{index} $a{index} {array} {start} {source} {from} {count})\n"
                )
            }
            (2, Type::Class(_)) => {
                format!("(array.init_elem $a{index} $objects {array} {start} {from} {count})\n")
            }
            (2, Type::I8 | Type::I64) => {
                format!("(array.init_data $a{index} $bytes {array} {start} {from} {count})\n")
            }
            _ => format!(
                "(array.set $a{index} {array} {count} {})\n",
                self.expression(element, depth)
            ),
        }
    }

    fn repeat(&mut self, depth: u32) -> String {
        let (counter, times) = (format!("$n{}", self.counters), self.random.u8(2..5));
        (self.counters, self.loops) = (self.counters + 1, self.loops + 1);
        let body = self.statements(depth);
        self.loops -= 1;
        format!(
            "(local.set {counter} (i32.const {times}))
             (loop {body} (br_if 0 (local.tee {counter} (i32.sub (local.get {counter}) (i32.const 1)))))\n"
        )
    }

    fn handle(&mut self, depth: u32) -> String {
        self.handlers += 1;
        let body = self.statements(depth);
        self.handlers -= 1;
        let keep = self
            .variable(Type::Class(0))
            .map_or("global.set $g4".to_owned(), |it| format!("local.set {it}"));
        format!(
            "(block (block (result (ref null $c0) i32 anyref) (try_table (catch $thrown 0) {body}) (br 1))
               global.set $g2 global.set $g0 {keep} {})\n",
            self.statement(depth),
        )
    }
}
