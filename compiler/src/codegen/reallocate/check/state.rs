//! What each register and slot is known to hold.

use std::ops::Range;

use smallvec::SmallVec;

use crate::codegen::reallocate::moves::Place;
use crate::codegen::reallocate::program::Value;
use crate::codegen::reallocate::register::{Class, Register, Registers};

/// Eight bytes. A vector has two, its lanes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cell(u32);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Content {
    /// One of its lanes.
    Value(Value, u8),
    Constant(u64),
}

#[derive(Clone, Default)]
pub struct State {
    /// Sorted. A cell may hold several values, which are then equal.
    facts: Vec<(Cell, Content)>,
    /// The flags that are as the SSA form's instructions have left them.
    pub flags: u32,
}

pub fn lanes(class: Class) -> Range<u8> {
    0..if class == Class::Vector { 2 } else { 1 }
}

/// Cells are numbered from the frame's end up, so those that change most come last in a state.
const FRAME_POINTER: u32 = 1 << 30;
const TESTED: u32 = FRAME_POINTER + 64;

impl Cell {
    pub fn register(register: Register, lane: u8) -> Self {
        Self(FRAME_POINTER + u32::from(2 * register.0 + lane))
    }

    /// The slot must be aligned.
    pub fn slot(offset: u32, lane: u8) -> Self {
        Self(FRAME_POINTER - offset / 8 + u32::from(lane))
    }

    /// Holds what the zero and sign flags describe, at a width in bytes.
    pub fn tested(width: usize) -> Self {
        Self(TESTED + width as u32)
    }

    pub fn of(place: Place, lane: u8) -> Option<Self> {
        match place {
            Place::Register(register) => Some(Self::register(register, lane)),
            Place::Slot(offset) => Some(Self::slot(offset, lane)),
            Place::Constant(_) => None,
        }
    }
}

impl State {
    pub fn holds(&self, cell: Cell, content: Content) -> bool {
        self.facts[self.range(cell)].contains(&(cell, content))
    }

    pub fn get(&self, cell: Cell) -> SmallVec<[Content; 4]> {
        self.facts[self.range(cell)].iter().map(|fact| fact.1).collect()
    }

    /// The contents must be sorted.
    pub fn set(&mut self, cell: Cell, contents: &[Content]) {
        let range = self.range(cell);
        match (&mut self.facts[range.clone()], contents) {
            ([fact], &[content]) => fact.1 = content,
            _ => drop(self.facts.splice(range, contents.iter().map(|&content| (cell, content)))),
        }
    }

    pub fn clobber(&mut self, registers: Registers) {
        let is_clobbered = |Cell(number)| {
            (FRAME_POINTER..TESTED).contains(&number)
                && registers.contains(Register(((number - FRAME_POINTER) / 2) as u8))
        };
        let start = self.start(Cell(FRAME_POINTER));
        self.facts.extract_if(start.., |fact| is_clobbered(fact.0)).for_each(drop);
    }

    /// The code has changed these flags, where the SSA form may not have.
    pub fn spoil_flags(&mut self, flags: u32) {
        self.flags &= !flags;
        while flags != 0 && self.facts.pop_if(|fact| fact.0.0 >= TESTED).is_some() {}
    }

    pub fn drop_frame(&mut self) {
        self.facts.drain(..self.start(Cell(FRAME_POINTER)));
    }

    /// Whatever holds the first of a pair now holds the second. Old values that do not survive are
    /// forgotten.
    pub fn rename(&mut self, mut names: Vec<(Content, Content)>, survives: impl Fn(Value) -> bool) {
        names.sort_unstable();
        let mut added = Vec::new();
        self.facts.retain(|&(cell, content)| {
            if !names.is_empty() {
                let named = &names[names.partition_point(|name| name.0 < content)..];
                let named = named.iter().take_while(|name| name.0 == content);
                added.extend(named.map(|name| (cell, name.1)));
            }
            !matches!(content, Content::Value(value, _) if !survives(value))
        });
        for fact in added {
            if let Err(position) = self.facts.binary_search(&fact) {
                self.facts.insert(position, fact);
            }
        }
    }

    /// Keeps what also holds in another. Gives whether anything was lost.
    pub fn meet(&mut self, other: &Self) -> bool {
        let before = (self.facts.len(), self.flags);
        let mut others = other.facts.iter().peekable();
        self.facts.retain(|fact| {
            while others.next_if(|&other| other < fact).is_some() {}
            others.peek() == Some(&fact)
        });
        self.flags &= other.flags;
        before != (self.facts.len(), self.flags)
    }

    fn start(&self, cell: Cell) -> usize {
        self.facts.partition_point(|fact| fact.0.0 < cell.0)
    }

    fn range(&self, cell: Cell) -> Range<usize> {
        let start = self.start(cell);
        start..start + self.facts[start..].iter().take_while(|fact| fact.0 == cell).count()
    }
}
