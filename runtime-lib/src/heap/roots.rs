//! The references that lie outside the heap: in frames, globals, tables and the host's handles.

use super::handles::Handles;
use super::space::Space;
use crate::abi::heap::{HeapPlan, Safepoint};
use crate::frames::{Frame, code_of};
use crate::instance::Instance;
use crate::table::Table;

/// Reading a frame takes about as long as copying this many bytes.
const FRAME_COST: usize = 32;

pub struct Roots<'a> {
    instance: &'a Instance,
    plan: &'a HeapPlan,
    handles: &'a Handles,
}

impl<'a> Roots<'a> {
    pub fn new(instance: &'a Instance, plan: &'a HeapPlan, handles: &'a Handles) -> Self {
        Roots { instance, plan, handles }
    }

    /// Replaces each reference by what `update` gives for it. The result is a measure of the work,
    /// in bytes.
    pub fn update(&self, space: Space, update: &mut dyn FnMut(u32) -> u32) -> usize {
        let mut read = 0;
        let mut visit = |slot: *mut u32| {
            read += size_of::<u32>();
            // SAFETY: each slot below holds a reference, and no generated code is running.
            unsafe { *slot = update(*slot) };
        };
        let low_half =
            |cell: *mut u64| cell.cast::<u32>().wrapping_add(cfg!(target_endian = "big").into());
        // SAFETY: the program is linked.
        let (globals, tables) =
            unsafe { (self.plan.globals.as_slice(), self.plan.tables.as_slice()) };
        globals.iter().for_each(|&offset| visit(low_half(self.instance.state(offset.into()))));
        for table in tables.iter().filter_map(|&index| Table::of(self.instance, index)) {
            let elements = table.elements();
            for index in 0..elements.len() {
                visit(low_half(elements.cast::<u64>().wrapping_add(index)));
            }
        }
        self.handles.for_each_slot(&mut visit);
        let frames = self.for_each_frame_slot(space, &mut visit);
        read + frames * FRAME_COST
    }

    /// Gives the number of frames.
    fn for_each_frame_slot(&self, space: Space, mut visit: impl FnMut(*mut u32)) -> usize {
        let code = code_of(self.instance.program);
        // SAFETY: the program is linked.
        let safepoints = unsafe { self.plan.safepoints.as_slice() };
        let look_up = |frame: &Frame| {
            let address = (frame.instruction + 1 - code.start) as u32;
            let found =
                safepoints.binary_search_by_key(&address, |it: &Safepoint| it.return_address);
            found.map_or(&[][..], |index| space.offsets(safepoints[index].references))
        };
        let (mut frames, mut last) = (0, (0, &[][..]));
        let mut activation = self.instance.calls.innermost();
        while let Some(current) = activation {
            // SAFETY: each running call has left generated code through glue that noted its frame,
            // and its frames are intact until that returns.
            for frame in unsafe { Frame::caller_of(current.exit.get()).walk(code.clone()) } {
                // A deep stack is mostly the same call over again.
                if frame.instruction != last.0 {
                    last = (frame.instruction, look_up(&frame));
                }
                let mut addresses = last.1.iter().map(|&below| frame.pointer - below as usize);
                while let Some(address) = addresses.next() {
                    let end = if address & 1 == 0 { None } else { addresses.next() };
                    let slots = address & !1..=end.unwrap_or(address);
                    slots.step_by(size_of::<u32>()).for_each(|slot| visit(slot as *mut u32));
                }
                frames += 1;
            }
            // SAFETY: an outer call outlasts this one.
            activation = unsafe { current.outer.as_ref() };
        }
        frames
    }
}
