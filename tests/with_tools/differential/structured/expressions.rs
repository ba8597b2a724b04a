//! Instructions that leave one value.
//!
//! A float may be any NaN until its bits are looked at. A vector's bits are always determined.

use wasmparser::ValType::{self, F32, F64, I32, I64, V128};

use super::operators::{self, FAMILIES, FLOAT_COMPARISONS, Family, INTEGER_COMPARISONS};
use super::{Function, constant, words};
use crate::differential::driver::canonical;

impl Function<'_> {
    pub fn value(&mut self, ty: ValType) -> String {
        let depth = self.random.u8(..4);
        self.expression(ty, depth)
    }

    pub fn values(&mut self, types: &[ValType]) -> String {
        let values = types.iter().map(|&ty| {
            let depth = self.pick(&[0, 0, 0, 1]);
            self.expression(ty, depth)
        });
        words(&values.collect::<Vec<_>>())
    }

    fn expression(&mut self, ty: ValType, depth: u8) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(ty) };
        let is_integer = matches!(ty, I32 | I64);
        let operands = |this: &mut Self| [(); 2].map(|()| this.expression(ty, depth));
        match self.random.u8(..32) {
            0..=3 => {
                let (address, argument) = self.address(depth);
                format!("{address} {ty}.{} {argument}", self.word(operators::loads(ty)))
            }
            4..=5 => format!("{} {} select", operands(self).join(" "), self.comparison(depth)),
            6 => {
                let ([x, y], condition) = (operands(self), self.comparison(depth));
                match self.random.bool() {
                    true => format!("{condition} if (result {ty}) {x} else {y} end"),
                    false => format!("block (result {ty}) {x} {condition} br_if 0 drop {y} end"),
                }
            }
            7 => match self.variable(ty) {
                Some(index) => format!("{} local.tee {index}", self.expression(ty, depth)),
                None => self.leaf(ty),
            },
            8 => self.call_for(ty).unwrap_or_else(|| self.leaf(ty)),
            9..=10 if ty == I32 => self.comparison(depth),
            9 if ty == I64 => {
                let name = self.word("mul_wide_s mul_wide_u add128 sub128");
                let more =
                    if name.ends_with("128") { self.values(&[I64; 2]) } else { String::new() };
                format!("{} {more} i64.{name} i64.sub", operands(self).join(" "))
            }
            11 if is_integer => self.division(ty, depth),
            12 if self.module.types.contains(&V128) => self.lane(ty, depth),
            13..=14 if ty == V128 => {
                let (compared, name) =
                    (self.values(&[V128; 2]), self.word("i8x16.lt_s i32x4.eq f32x4.le"));
                format!("{} {compared} {name} v128.bitselect", operands(self).join(" "))
            }
            15..=17 if ty == V128 => {
                let vector = self.expression(V128, depth);
                (0..self.random.u8(1..5)).fold(vector, |text, _| text + " " + &self.permutation())
            }
            13 if is_integer && self.random.bool() => self.reversal(ty),
            14 if ty != V128 => {
                let names = if is_integer { INTEGER_COMPARISONS } else { FLOAT_COMPARISONS };
                let pair = self.values(&[ty; 2]);
                format!("{pair} {pair} {ty}.{} select", self.word(names))
            }
            15..=17 if is_integer => self.carry(ty, depth),
            _ => self.operation(ty, depth),
        }
    }

    pub fn leaf(&mut self, ty: ValType) -> String {
        let global = self.module.types.iter().position(|&candidate| candidate == ty);
        match (self.random.u8(..12), self.variable(ty), global) {
            (0..=1, ..) => constant(self.random, ty),
            (2, ..) if ty == I32 && !self.counters.is_empty() => {
                format!("local.get {}", self.random.choice(&self.counters).unwrap())
            }
            (3, _, Some(index)) | (_, None, Some(index)) => format!("global.get $g{index}"),
            (_, Some(index), _) => format!("local.get {index}"),
            _ => constant(self.random, ty),
        }
    }

    pub fn variable(&mut self, ty: ValType) -> Option<usize> {
        let fitting = (0..self.variables.len()).filter(|&index| self.variables[index] == ty);
        self.random.choice(fitting.collect::<Vec<_>>())
    }

    fn operation(&mut self, ty: ValType, depth: u8) -> String {
        let fits = |(result, operands, _): &Family| {
            *result == ty && operands.iter().all(|operand| self.module.types.contains(operand))
        };
        let families: Vec<_> = FAMILIES.iter().copied().filter(fits).collect();
        let (_, operands, names) = self.pick(&families);
        let name = self.word(names);
        let shows_bits = ty == V128 || name.contains("reinterpret") || name == "copysign";
        let mut text = String::new();
        for &operand in operands {
            let depth = if self.random.bool() { depth } else { 0 };
            text += &self.expression(operand, depth);
            text += &format!(" {} ", if shows_bits { canonical(operand) } else { String::new() });
        }
        match name.split_once('.') {
            None => format!("{text} {}.{name}", operands[0]),
            // Lanes that are NaN become zero.
            Some((lanes @ ("f32x4" | "f64x2"), _)) => format!(
                "{text} {name} local.tee $v128 local.get $v128 local.get $v128 {lanes}.eq v128.and"
            ),
            Some(_) => text + name,
        }
    }

    fn division(&mut self, ty: ValType, depth: u8) -> String {
        let (dividend, name) = (self.expression(ty, depth), self.word("div_s div_u rem_s rem_u"));
        let divisor = match self.random.u8(..3) {
            0 => format!("{ty}.const {}", self.pick(&[-7, -2, 1, 2, 3, 10, 16, 1_000_003])),
            1 if self.module.has_traps => self.leaf(ty),
            _ => format!("{} {ty}.const 2 {ty}.or {ty}.const -2 {ty}.and", self.leaf(ty)),
        };
        format!("{dividend} {divisor} {ty}.{name}")
    }

    /// Adds or subtracts the carry of a sum, or another comparison.
    fn carry(&mut self, ty: ValType, depth: u8) -> String {
        let compared = self.pick(&[ty, ty, I32, I64]);
        let (x, y) = (self.leaf(compared), self.leaf(compared));
        let sum = format!("{x} {y} {compared}.{}", self.word("add add add sub"));
        let pair = if self.random.bool() { format!("{sum} {y}") } else { format!("{x} {sum}") };
        let widening = if ty == I64 { "i64.extend_i32_u" } else { "" };
        let carry =
            format!("{pair} {compared}.{} {widening}", self.word("lt_u gt_u lt_u le_u lt_s"));
        let mut terms = [self.expression(ty, depth), carry];
        self.random.shuffle(&mut terms);
        format!("{} {ty}.{}", terms.join(" "), self.word("add add sub"))
    }

    /// Reverses an integer's bytes, or very nearly.
    fn reversal(&mut self, ty: ValType) -> String {
        let (value, bytes) = (self.leaf(ty), if ty == I32 { 4 } else { 8 });
        let stray = self.random.i32(0..2 * bytes);
        (0..bytes).fold(String::new(), |text, to| {
            let from = if to == stray { self.random.i32(0..bytes) } else { bytes - 1 - to };
            let shift = self.word(if to > from { "shl rotl" } else { "shr_u rotr" });
            let (amount, mask) = (8 * (to - from).abs(), 0xff_u64 << (8 * to));
            let join = if to > 0 { format!("{ty}.or") } else { String::new() };
            format!(
                "{text} {value} {ty}.const {amount} {ty}.{shift} {ty}.const {mask} {ty}.and {join}"
            )
        })
    }

    fn lane(&mut self, ty: ValType, depth: u8) -> String {
        let vector = self.expression(V128, depth);
        let scalar = if ty == V128 { self.pick(self.module.types) } else { ty };
        let (shape, count, sign) = match scalar {
            I32 => self.pick(&[("i8x16", 16, "_s"), ("i16x8", 8, "_u"), ("i32x4", 4, "")]),
            I64 => ("i64x2", 2, ""),
            F32 => ("f32x4", 4, ""),
            F64 => ("f64x2", 2, ""),
            _ => return format!("{vector} {}", self.permutation()),
        };
        let lane = self.random.u8(..count);
        if ty != V128 {
            return format!("{vector} {shape}.extract_lane{sign} {lane}");
        }
        let value = self.expression(scalar, depth);
        format!("{vector} {value} {} {shape}.replace_lane {lane}", canonical(scalar))
    }

    /// Moves the bytes of the vector on the stack.
    fn permutation(&mut self) -> String {
        if self.random.bool() {
            let (to, from) =
                self.pick(&[("i16x8", "i8x16"), ("i32x4", "i16x8"), ("i64x2", "i32x4")]);
            return format!(
                "{to}.extend_{}_{from}_{}",
                self.word("low high"),
                self.word("u u u s")
            );
        }
        let other = match self.random.bool() {
            true => "local.tee $v128 local.get $v128".to_owned(),
            false => self.leaf(V128),
        };
        let (first, end) = self.pick(&[(0, 16), (16, 32), (0, 32)]);
        let width = self.pick(&[1, 1, 2, 4, 8]);
        let starts = (0..16 / width).map(|_| self.random.u8(first..end) / width * width);
        let bytes: Vec<_> = starts.flat_map(|start| start..start + width).collect();
        format!("{other} i8x16.shuffle {}", words(&bytes))
    }

    /// An `i32` that is zero about as often as not.
    pub fn condition(&mut self) -> String {
        let depth = self.pick(&[0, 0, 1]);
        match self.random.u8(..8) {
            0 => self.call_for(I32).unwrap_or_else(|| self.comparison(depth)),
            1 => {
                format!("{} {} i32.{}", self.comparison(0), self.comparison(0), self.word("and or"))
            }
            _ => self.comparison(depth),
        }
    }

    /// An `i32` that is seldom other than zero.
    pub fn rare_condition(&mut self) -> String {
        let (value, residue) = (self.value(I32), self.random.u8(1..11));
        format!("{value} i32.const 11 i32.rem_u i32.const {residue} i32.eq")
    }

    fn comparison(&mut self, depth: u8) -> String {
        let ty = match self.pick(self.module.types) {
            V128 => I32,
            ty => ty,
        };
        let (x, y) = (self.expression(ty, depth), self.leaf(ty));
        let bit = 1 << self.random.u8(..8);
        match (ty, self.random.u8(..8)) {
            (F32 | F64, _) => format!("{x} {y} {ty}.{}", self.word(FLOAT_COMPARISONS)),
            (I32, 0) => format!("{x} i32.const {bit} i32.and"),
            (_, 0..=2) => format!("{x} {ty}.const {bit} {ty}.and {ty}.eqz"),
            _ => format!("{x} {y} {ty}.{}", self.word(INTEGER_COMPARISONS)),
        }
    }

    /// An address, and the immediates of an access there.
    pub fn address(&mut self, depth: u8) -> (String, String) {
        let memory = self.random.usize(..self.module.memories.len());
        let offset = self.pick(&[0, 0, 1, 4, 8, 16, 127, 128, 200]);
        (self.address_in(memory, depth), format!("{memory} offset={offset}"))
    }

    pub fn address_in(&mut self, memory: usize, depth: u8) -> String {
        let masked = |this: &mut Self, mask: u32| {
            format!("{} i32.const {mask} i32.and", this.expression(I32, depth))
        };
        let address = match self.random.u8(..10) {
            0 => format!("i32.const {}", self.random.u16(..64)),
            1..=2 if self.has_frame => "local.get $frame".to_owned(),
            3..=4 => {
                let index = match self.random.choice(&self.counters) {
                    Some(counter) => format!("local.get {counter}"),
                    None => masked(self, 31),
                };
                let (shift, start) = (self.random.u8(..5), masked(self, 248));
                format!("{index} i32.const {shift} i32.shl {start} i32.add")
            }
            // These two go wrong if the upper half of a register is taken to be zero.
            5 => format!("{} i32.const -256 i32.or i32.const 300 i32.add", self.leaf(I32)),
            6 => format!("{} i64.const 0xffffffff000001ff i64.and i32.wrap_i64", self.leaf(I64)),
            7 if self.module.has_traps && self.random.u8(..4) == 0 => {
                format!("{} i32.const 65200 i32.add", masked(self, 255))
            }
            _ => masked(self, 511),
        };
        address + self.widening(memory)
    }

    /// What makes an `i32` an index of a memory.
    pub fn widening(&self, memory: usize) -> &'static str {
        if self.module.memories[memory].memory64 { " i64.extend_i32_u" } else { "" }
    }
}
