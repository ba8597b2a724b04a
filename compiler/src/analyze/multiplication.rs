//! Recognises functions that multiply 128-bit integers, such as `__multi3`, by proving what they
//! compute. Names and the order of instructions play no part.
//!
//! Straight-line code is run on polynomials. A shift to the right, and the carry that an overflow
//! loses, each become a new unknown; everything else is then an exact identity over the integers.
//! The function multiplies if the unknowns cancel, and leave the product of its arguments.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use wasmparser::{MemArg, Operator};

use crate::flatten::{Body, FunctionId, Unit};
use crate::instructions::{Instructions, memory_index};
use crate::types::ValueType::{I32, I64};

/// These keep the proof short. Real routines are far below both.
const LONGEST_BODY: usize = 400;
const MOST_TERMS: usize = 64;

/// A function `(address, x_low, x_high, y_low, y_high)` that only stores `x * y` at the address.
#[derive(Clone, Copy, Debug)]
pub struct WideMultiplication {
    /// Its two stores and their positions, in order. The one at offset 0 has the low half.
    pub stores: [(MemArg, u32); 2],
}

impl WideMultiplication {
    /// In machine instructions, once the high halves are known to be zero, as they mostly are.
    pub const SIZE: u32 = 4;
}

pub fn recognize(unit: &Unit, function: FunctionId) -> Option<WideMultiplication> {
    let Body::Wasm { instance, definition } = unit.functions[function].body else { return None };
    let (core, ty) = (&unit.instances[instance].core, &unit.types[unit.functions[function].ty]);
    let has_shape = ty.parameters == [I32, I64, I64, I64, I64] && ty.results.is_empty();
    if !has_shape || core.functions[definition].body.len() > LONGEST_BODY {
        return None;
    }

    let mut proof = Proof::default();
    let arguments = [(); 5].map(|()| proof.unknown(u64::MAX));
    let mut locals: FxHashMap<u32, Number> = (0..).zip(arguments).collect();
    let (mut stack, mut stores) = (Vec::new(), Vec::new());
    let (_, mut instructions) = Instructions::new(core, definition).ok()?;
    while let Some((operator, position)) = instructions.next().ok()? {
        match operator {
            Operator::LocalGet { local_index } => stack.push(*locals.get(&local_index)?),
            Operator::LocalSet { local_index } => _ = locals.insert(local_index, stack.pop()?),
            Operator::LocalTee { local_index } => _ = locals.insert(local_index, *stack.last()?),
            Operator::I64Const { value } => stack.push(proof.constant(value as u64)),
            Operator::I64Store { memarg } => {
                let (value, address) = (stack.pop()?, stack.pop()?);
                stores.push((address == arguments[0]).then_some((memarg, position, value))?);
            }
            // A number is its unsigned value, whatever its type. No block opens, so this `end` is
            // the function's.
            Operator::I64ExtendI32U if *stack.last()? != arguments[0] => {}
            Operator::End => {}
            _ => {
                let (y, x) = (stack.pop()?, stack.pop()?);
                stack.push(proof.binary(&operator, x, y)?);
            }
        }
    }

    let [first, second] = stores.try_into().ok()?;
    let (low, high) = match (first.0.offset, second.0.offset) {
        (0, 8) => (first.2, second.2),
        (8, 0) => (second.2, first.2),
        _ => return None,
    };
    let wide = |low, high| proof[low].value.plus(&proof[high].value, 1 << 64);
    let product = wide(arguments[1], arguments[2]).times(&wide(arguments[3], arguments[4]))?;
    let is_proven = wide(low, high) == product && memory_index(first.0) == memory_index(second.0);
    is_proven.then_some(WideMultiplication { stores: [(first.0, first.1), (second.0, second.1)] })
}

/// A value that the code computes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Number(usize);

struct Facts {
    value: Polynomial,
    largest: u64,
    trailing_zeros: u32,
    /// For a sum: its operands, and its carry.
    sum: Option<([Number; 2], Number)>,
}

#[derive(Default)]
struct Proof {
    numbers: Vec<Facts>,
    shifts: FxHashMap<(Number, u32), Number>,
}

impl Proof {
    fn binary(&mut self, operator: &Operator, x: Number, y: Number) -> Option<Number> {
        let constant = self[y].value.as_constant();
        let amount = constant.filter(|amount| (1..64).contains(amount)).map(|amount| amount as u32);
        let fits_below = |x: Number, y: Number| {
            self[x].largest.checked_shr(self[y].trailing_zeros).unwrap_or(0) == 0
        };
        Some(match operator {
            Operator::I64Add => self.add(x, y),
            Operator::I64Or if fits_below(x, y) || fits_below(y, x) => self.number(
                self[x].value.plus(&self[y].value, 1),
                self[x].largest.saturating_add(self[y].largest),
                0,
            ),
            Operator::I64Mul => {
                let largest = u128::from(self[x].largest) * u128::from(self[y].largest);
                self.wrap(self[x].value.times(&self[y].value)?, largest).0
            }
            Operator::I64ShrU => self.shift_right(x, amount?),
            Operator::I64Shl => {
                let kept = self.low_bits(x, 64 - amount?);
                let value = Polynomial::default().plus(&self[kept].value, 1 << amount?);
                self.number(value, self[kept].largest << amount?, amount?)
            }
            Operator::I64And => {
                let bits =
                    constant?.checked_add(1).filter(|bound| bound.is_power_of_two())?.ilog2();
                self.low_bits(x, bits)
            }
            // A sum is below an operand exactly when it has carried.
            Operator::I64LtU => self[x].sum.filter(|(operands, _)| operands.contains(&y))?.1,
            Operator::I64GtU => self[y].sum.filter(|(operands, _)| operands.contains(&x))?.1,
            _ => return None,
        })
    }

    fn add(&mut self, x: Number, y: Number) -> Number {
        let largest = u128::from(self[x].largest) + u128::from(self[y].largest);
        let (sum, carry) = self.wrap(self[x].value.plus(&self[y].value, 1), largest);
        self.numbers[sum.0].sum = Some(([x, y], carry));
        sum
    }

    /// The low 64 bits of an exact result, and what overflowed.
    fn wrap(&mut self, exact: Polynomial, largest: u128) -> (Number, Number) {
        let overflow = self.unknown((largest >> 64) as u64);
        let value = exact.plus(&self[overflow].value, (1u128 << 64).wrapping_neg());
        (self.number(value, largest.try_into().unwrap_or(u64::MAX), 0), overflow)
    }

    fn shift_right(&mut self, x: Number, amount: u32) -> Number {
        let shifted = self.unknown(self[x].largest >> amount);
        *self.shifts.entry((x, amount)).or_insert(shifted)
    }

    fn low_bits(&mut self, x: Number, bits: u32) -> Number {
        let high = self.shift_right(x, bits);
        let value = self[x].value.plus(&self[high].value, (1u128 << bits).wrapping_neg());
        self.number(value, self[x].largest.min((1 << bits) - 1), 0)
    }

    fn unknown(&mut self, largest: u64) -> Number {
        let term = (largest > 0).then(|| (vec![self.numbers.len()], 1));
        self.number(Polynomial(term.into_iter().collect()), largest, 0)
    }

    fn constant(&mut self, value: u64) -> Number {
        let term = (value > 0).then(|| (Vec::new(), value.into()));
        self.number(Polynomial(term.into_iter().collect()), value, value.trailing_zeros())
    }

    fn number(&mut self, value: Polynomial, largest: u64, trailing_zeros: u32) -> Number {
        self.numbers.push(Facts { value, largest, trailing_zeros, sum: None });
        Number(self.numbers.len() - 1)
    }
}

impl std::ops::Index<Number> for Proof {
    type Output = Facts;

    fn index(&self, number: Number) -> &Facts {
        &self.numbers[number.0]
    }
}

/// Each product of unknowns, sorted, and its coefficient modulo 2^128, which is not zero.
#[derive(Clone, Default, PartialEq)]
struct Polynomial(BTreeMap<Vec<usize>, u128>);

impl Polynomial {
    /// `self + other * factor`
    fn plus(&self, other: &Self, factor: u128) -> Self {
        let mut sum = self.clone();
        for (term, coefficient) in &other.0 {
            sum.accumulate(term.clone(), coefficient.wrapping_mul(factor));
        }
        sum
    }

    /// `None` if it is large, or of a higher degree than a product of two numbers needs.
    fn times(&self, other: &Self) -> Option<Self> {
        let mut product = Self::default();
        for (left, x) in &self.0 {
            for (right, y) in &other.0 {
                let mut term = [left.as_slice(), right].concat();
                term.sort_unstable();
                (term.len() <= 2 && product.0.len() < MOST_TERMS).then_some(())?;
                product.accumulate(term, x.wrapping_mul(*y));
            }
        }
        Some(product)
    }

    fn accumulate(&mut self, term: Vec<usize>, coefficient: u128) {
        let total = self.0.remove(&term).unwrap_or(0).wrapping_add(coefficient);
        if total != 0 {
            self.0.insert(term, total);
        }
    }

    /// Reducing modulo 2^128 loses nothing of a value that has 64 bits.
    fn as_constant(&self) -> Option<u64> {
        let constant = self.0.get([].as_slice()).filter(|_| self.0.len() == 1)?;
        (*constant).try_into().ok()
    }
}
