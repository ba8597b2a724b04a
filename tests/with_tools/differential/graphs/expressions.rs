//! Expressions. They nest, so that references wait on the operand stack while others are made.

use super::{ARRAYS, Function, TABLE_SIZE, Type, extension};

impl Function<'_> {
    pub(super) fn expression(&mut self, ty: Type, depth: u32) -> String {
        let ty = ty.unpacked();
        if depth == 0 || self.room == 0 {
            return self.leaf(ty);
        }
        self.room -= 1;
        let inner = depth - 1;
        let found = match self.random.u8(..16) {
            0..3 => self.field(ty, inner),
            3 => self.element(ty, inner),
            4 | 5 => self.call(ty, inner),
            6 => {
                let [a, b, condition] = [ty, ty, Type::I32].map(|ty| self.expression(ty, inner));
                Some(match self.random.bool() {
                    true => format!("(select (result {ty}) {a} {b} {condition})"),
                    false => format!("(if (result {ty}) {condition} (then {a}) (else {b}))"),
                })
            }
            7 => self
                .variable(ty)
                .map(|it| format!("(local.tee {it} {})", self.expression(ty, inner))),
            // The small functions have no statements, which could lead back to them.
            8 if self.callees >= 3 => Some(format!(
                "(block (result {ty}) {} {})",
                self.expression(ty, inner),
                self.statement(inner)
            )),
            9 => Some(self.leaf(ty)),
            _ => None,
        };
        found.unwrap_or_else(|| self.particular(ty, inner))
    }

    pub(super) fn variable(&mut self, ty: Type) -> Option<usize> {
        self.find(&self.variables.clone(), |&it| it == ty)
    }

    fn leaf(&mut self, ty: Type) -> String {
        let (local, global) = (self.variable(ty), self.find(&self.module.types, |&it| it == ty));
        match (local, global, ty, self.random.u8(..8)) {
            (Some(local), .., 0..5) => format!("(local.get {local})"),
            (_, Some(global), _, 0..7) => format!("(global.get $g{global})"),
            (.., Type::I32, _) => format!("(i32.const {})", self.random.i32(-3..300)),
            (.., Type::Class(class), _) => format!("(global.get $k{class})"),
            (.., Type::Method, _) => format!("(ref.func $m{})", self.any_class()),
            _ => ty.zero(),
        }
    }

    /// What only this type has.
    fn particular(&mut self, ty: Type, depth: u32) -> String {
        match (ty, self.random.u8(..6)) {
            (Type::I32, 0) => {
                let [a, b] = [(); 2].map(|()| self.expression(Type::Class(0), depth));
                format!("(ref.eq {a} {b})")
            }
            (Type::I32, 1 | 2) => {
                let class = format!("$c{}", self.any_class());
                let heap = self.pick(&[
                    &*class, &class, &class, "i31", "eq", "struct", "array", "$a0", "none",
                ]);
                let (null, from) =
                    (self.pick(&["", "null"]), self.pick(&[Type::Any, Type::Class(0)]));
                format!("(ref.test (ref {null} {heap}) {})", self.expression(from, depth))
            }
            (Type::I32, 3) => format!("(array.len {})", self.object(Type::Array(0), depth)),
            (Type::I32, 4) => {
                format!(
                    "(struct.get $methods 1 (struct.get $c0 0 {}))",
                    self.object(Type::Class(0), depth)
                )
            }
            (Type::I32 | Type::I64, 5) => {
                format!("({ty}.sub {} {})", self.expression(ty, depth), self.expression(ty, depth))
            }
            (Type::I64, _) => format!(
                "(i64.mul (i64.extend_i32_s {}) (i64.const 0x123456789))",
                self.expression(Type::I32, depth)
            ),
            (Type::F64, _) => format!("(f64.convert_i64_s {})", self.expression(Type::I64, depth)),
            (Type::V128, _) => format!("(i64x2.splat {})", self.expression(Type::I64, depth)),
            (Type::Class(0), 0 | 1) if self.callees >= 3 => self.method_call("call_ref", depth),
            (Type::Class(class), 2) => self.cast(class, depth),
            (Type::Class(class), _) => self.new_instance(class, depth),
            (Type::Array(index), _) => self.new_array(index, depth),
            (Type::Any, 0) => format!("(ref.i31 {})", self.expression(Type::I32, depth)),
            (Type::Any, 1) => format!("(table.get $table {})", self.index(TABLE_SIZE, depth)),
            (Type::Any, 2) if self.module.types.contains(&Type::Extern) => {
                format!("(any.convert_extern {})", self.expression(Type::Extern, depth))
            }
            (Type::Any, 3) => {
                let index = self.random.usize(..ARRAYS.len());
                self.expression(Type::Array(index), depth)
            }
            (Type::Any, _) => self.expression(Type::Class(0), depth + 1),
            (Type::Extern, _) => {
                format!("(extern.convert_any {})", self.expression(Type::Any, depth))
            }
            (Type::Exception, _) => {
                format!(
                    "(block (result exnref) (try_table (catch_all_ref 0) {}) unreachable)",
                    self.throw(depth)
                )
            }
            (Type::Method, 0..3) => {
                format!(
                    "(struct.get $methods 0 (struct.get $c0 0 {}))",
                    self.object(Type::Class(0), depth)
                )
            }
            _ => self.leaf(ty),
        }
    }

    /// A struct or an array that, in most modules, is not null.
    pub(super) fn object(&mut self, ty: Type, depth: u32) -> String {
        let (value, heap) = (self.expression(ty, depth), ty.heap().unwrap());
        let otherwise = match ty {
            _ if self.module.has_traps && self.random.u8(..24) == 0 => return value,
            Type::Class(class) if self.random.bool() => self.new_instance(class, 0),
            Type::Class(class) => format!("(global.get $k{class})"),
            Type::Array(index) => format!("(global.get $e{index})"),
            _ => format!("(ref.func $m{})", self.any_class()),
        };
        format!("(block (result (ref {heap})) (br_on_non_null 0 {value}) {otherwise})")
    }

    /// Below `bound`, which is a power of two.
    pub(super) fn index(&mut self, bound: u32, depth: u32) -> String {
        let strays = self.module.has_traps && self.random.u8(..24) == 0;
        let mask = if strays { 8 * bound - 1 } else { bound - 1 };
        format!("(i32.and {} (i32.const {mask}))", self.expression(Type::I32, depth))
    }

    pub(super) fn any_class(&mut self) -> usize {
        self.random.usize(..self.module.classes.len())
    }

    /// A class's own methods are not always those of its instances.
    pub(super) fn new_instance(&mut self, of: usize, depth: u32) -> String {
        let module = self.module;
        let classes: Vec<_> =
            (0..module.classes.len()).filter(|&it| module.is_subclass(it, of)).collect();
        let class = self.pick(&classes);
        let methods = if self.random.u8(..12) == 0 { self.any_class() } else { class };
        let fields: String =
            module.classes[class].fields.iter().map(|it| self.expression(it.0, depth)).collect();
        format!("(struct.new $c{class} (global.get $v{methods}) {fields})")
    }

    fn new_array(&mut self, index: usize, depth: u32) -> String {
        let element = ARRAYS[index].0;
        // The longer ones are made in the old generation.
        let length =
            format!("(i32.add (i32.const {}) {})", self.pick(&[4, 4, 70]), self.index(4, depth));
        match (self.random.u8(..4), element) {
            (0, _) => format!("(array.new_default $a{index} {length})"),
            (1, Type::I8 | Type::I64) => {
                format!("(array.new_data $a{index} $bytes {} (i32.const 5))", self.index(8, depth))
            }
            (1, Type::Class(_)) => format!(
                "(array.new_elem $a{index} $objects {} (i32.const 4))",
                self.index(2, depth)
            ),
            (2, _) => {
                let count = self.pick(&[4, 4, 5, 16]);
                let elements: String =
                    (0..count).map(|_| self.expression(element, depth)).collect();
                format!("(array.new_fixed $a{index} {count} {elements})")
            }
            _ => format!("(array.new $a{index} {} {length})", self.expression(element, depth)),
        }
    }

    fn cast(&mut self, class: usize, depth: u32) -> String {
        let (value, ty) = (self.expression(Type::Any, depth), Type::Class(class));
        match self.random.u8(..12) {
            0 if self.module.has_traps => format!("(ref.cast {ty} {value})"),
            0..6 => format!("(block (result {ty}) (br_on_cast 0 anyref (ref $c{class}) {value}) drop (ref.null none))"),
            6..9 => format!("(ref.cast {ty} {})", self.expression(ty, depth)),
            _ => format!(
                "(block (result {ty}) (block (result anyref) (br_on_cast_fail 0 anyref {ty} {value}) (br 1))
                   drop (global.get $k{class}))"
            ),
        }
    }

    fn field(&mut self, ty: Type, depth: u32) -> Option<String> {
        let class = self.any_class();
        let fields = &self.module.classes[class].fields;
        let field = self.find(fields, |it| it.0.unpacked() == ty)?;
        let extension = extension(fields[field].0, self.random.bool());
        Some(format!(
            "(struct.get{extension} $c{class} {} {})",
            field + 1,
            self.object(Type::Class(class), depth)
        ))
    }

    fn element(&mut self, ty: Type, depth: u32) -> Option<String> {
        let index = self.find(&ARRAYS, |it| it.0.unpacked() == ty)?;
        let (extension, array) = (
            extension(ARRAYS[index].0, self.random.bool()),
            self.object(Type::Array(index), depth),
        );
        Some(format!("(array.get{extension} $a{index} {array} {})", self.index(4, depth)))
    }

    fn call(&mut self, ty: Type, depth: u32) -> Option<String> {
        let signatures = &self.module.signatures[..self.callees];
        let callee = self.find(signatures, |(_, result)| *result == ty)?;
        let arguments: String =
            signatures[callee].0.iter().map(|&it| self.expression(it, depth)).collect();
        Some(format!("(call $f{callee} {arguments})"))
    }

    pub(super) fn method_call(&mut self, instruction: &str, depth: u32) -> String {
        let [receiver, argument] = [Type::Class(0), Type::Any].map(|ty| self.expression(ty, depth));
        let method = match self.random.bool() {
            true => self.object(Type::Method, depth),
            false => format!(
                "(struct.get $methods 0 (struct.get $c0 0 {}))",
                self.object(Type::Class(0), depth)
            ),
        };
        format!("({instruction} $method {receiver} {argument} {method})")
    }

    pub(super) fn throw(&mut self, depth: u32) -> String {
        let payload = [Type::Class(0), Type::I32, Type::Any].map(|ty| self.expression(ty, depth));
        format!("(throw $thrown {})", payload.concat())
    }
}
