//! Runs of loads and stores at one root. Their explicit checks are merged, hoisted or removed, and
//! their loads take the values of earlier accesses.

use wasmparser::ValType::{I32, I64};

use super::{Function, operators};
use crate::differential::driver::digest;

impl Function<'_> {
    pub fn run_of_accesses(&mut self) -> String {
        let memory = self.random.usize(..self.module.memories.len());
        let ty = self.module.memories[memory].index_type();
        let (root, widening) = (self.reserve(&ty.to_string()), self.widening(memory));
        // Every access adds the bias back, so a root can lie below zero and wrap.
        let bias = self.pick(&[0, 0, 0, 24, -24, 1000, 70_000]);
        let is_at_end = self.random.u8(..3) == 0;
        let start = if is_at_end { 65_536 - self.pick(&[100, 100, 300, 1200]) } else { 0 };
        let setup = format!(
            "{} i32.const 63 i32.and {widening} {ty}.const {} {ty}.add local.set {root}\n",
            self.value(I32),
            start - bias,
        );
        let room = if is_at_end { 65_536 - 63 - start } else { 2000 };
        let accesses = |this: &mut Self| -> String {
            (0..this.random.u8(2..7)).map(|_| this.access(memory, &root, bias, room)).collect()
        };
        setup + &if self.random.bool() { accesses(self) } else { self.counted_loop_of(accesses) }
    }

    /// `room` is how many bytes past the root are sure to be in bounds.
    fn access(&mut self, memory: usize, root: &str, bias: i32, room: i32) -> String {
        let index = self.module.memories[memory].index_type();
        let (shift, offset) = (self.pick(&[0, 0, 0, 1, 4, 12]), self.pick(&[0, 0, 2, 8, 16]));
        let further = if self.random.u8(..5) == 0 { self.pick(&[20, 60, 250, 1100]) } else { 0 };
        let mut address = format!("local.get {root}");
        if bias + shift != 0 {
            address += &format!(" {index}.const {} {index}.add", bias + shift);
        }
        let (ty, argument) =
            (self.pick(&[I32, I64]), format!("{memory} offset={}", offset + further));
        let access = match self.random.bool() {
            true => format!(
                "{address} {ty}.{} {argument} {}",
                self.word(operators::loads(ty)),
                digest(ty)
            ),
            false => format!(
                "{address} {} {ty}.{} {argument}",
                self.leaf(ty),
                self.word(operators::stores(ty))
            ),
        };
        if shift + offset + further + 8 <= room || self.module.has_traps && self.random.bool() {
            return access + "\n";
        }
        // A test that covers this access fails, and yet nothing traps.
        match self.module.changes_extents && self.random.bool() {
            true => format!("{index}.const 1 memory.grow {memory} drop {access}\n"),
            false => format!("memory.size {memory} {index}.const 2 {index}.eq if {access} end\n"),
        }
    }
}
