//! The collector of programs that use GC: precise, moving and generational.
//!
//! Generated code allocates in the nursery by itself, and comes here when that is full. `young`
//! then moves whatever has survived to the old generation, which `old` compacts when it has grown
//! enough. `sizes` decides how large both may be. [`abi::heap`](crate::abi::heap) has the layout.

mod handles;
mod log;
mod old;
mod roots;
mod sizes;
mod space;
mod young;

use self::handles::Handles;
use self::log::{Change, Log};
use self::roots::Roots;
use self::sizes::Sizes;
use self::space::{Growing, Space};
use crate::abi::heap::{
    ALIGNMENT, DIRTY, DIRTY_SPAN, FIRST_OBJECT, HeapPlan, MAY_BE_OLD, NURSERY, PRIVATE, REMEMBERED,
    REMEMBERED_SPAN,
};
use crate::grants::Strings;
use crate::instance::{Instance, Shortage};
use crate::memory::Memory;
use crate::platform::GRANULE;

/// The private part of the reservation holds the [`Heap`], and then these.
const PENDING: u64 = PRIVATE + GRANULE as u64;
const HANDLES: u64 = PRIVATE + (128 << 20);

/// More stack than a collection takes, and less than a stack's guard.
const STACK_NEEDED: usize = 16 << 10;

/// What the test mode leaves where objects were. As a reference it points into the guard.
const POISON: u8 = 0xfc;

struct Heap {
    instance: &'static Instance,
    plan: &'static HeapPlan,
    space: Space,
    /// The constants and the old generation, and the barrier's two tables for them.
    old: Growing,
    dirty: Growing,
    remembered: Growing,
    nursery: Growing,
    /// The stack of a young collection, which needs at most as much as the nursery.
    pending: Growing,
    old_end: u32,
    nursery_end: u32,
    sizes: Sizes,
    handles: Handles,
    log: Log,
}

type Open = unsafe extern "C" fn(&'static Instance, usize, &Strings) -> bool;

/// Sets the heap up, if the program has one. Only then is the collector linked in.
pub fn open(
    instance: &'static Instance,
    limit: usize,
    environment: Strings,
) -> Result<(), Shortage> {
    // SAFETY: the plan names the function below, and the instance's memories are allocated.
    let is_open = plan_of(instance).is_none_or(|plan| unsafe {
        core::mem::transmute::<usize, Open>(plan.open.0 as usize)(instance, limit, &environment)
    });
    is_open.then_some(()).ok_or(Shortage::Memory)
}

fn plan_of(instance: &Instance) -> Option<&'static HeapPlan> {
    // SAFETY: the program is linked.
    unsafe { (instance.program.heap.0 as *const HeapPlan).as_ref() }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_heap_open(
    instance: &'static Instance,
    limit: usize,
    environment: &Strings,
) -> bool {
    Heap::create(instance, limit, environment).is_some()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_allocate(base: *mut u8, frame: usize, size: u64) -> u32 {
    // SAFETY: generated code passes its own base and frame pointer.
    unsafe {
        wasmweld_leave_for_host(base, frame);
        Heap::of(base).allocate(size & !MAY_BE_OLD, size & MAY_BE_OLD != 0).unwrap_or(0)
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_leave_for_host(base: *mut u8, frame: usize) {
    // SAFETY: generated code passes its own base.
    if let Some(activation) = unsafe { Instance::from_base(base) }.calls.innermost() {
        activation.exit.set(frame);
    }
}

impl Heap {
    fn create(instance: &'static Instance, limit: usize, environment: &Strings) -> Option<()> {
        let plan = plan_of(instance)?;
        let memory = Memory::of(instance, plan.memory)?;
        let (start, reservation) = (memory.bytes().cast::<u8>(), memory.reservation()?);
        let part = |offset: u64| Growing::new(reservation, start.addr() + offset as usize);
        let is_set = |setting: &[u8]| environment.iter().any(|variable| variable == setting);
        let old_end = plan.constants_end as u32;
        let mut heap = Heap {
            instance,
            plan,
            space: Space::new(start, plan),
            old: part(FIRST_OBJECT.into()).with_huge_pages(),
            dirty: part(DIRTY),
            remembered: part(REMEMBERED),
            nursery: part(NURSERY.into()).with_huge_pages(),
            pending: part(PENDING),
            old_end,
            nursery_end: NURSERY,
            sizes: Sizes::new(
                limit,
                (old_end - FIRST_OBJECT) as usize,
                is_set(b"WASMWELD_GC_STRESS=1"),
            )?,
            handles: Handles::new(part(HANDLES)),
            log: Log::new(is_set(b"WASMWELD_GC_LOG=1")),
        };
        heap.open_old(heap.old_size())?;
        heap.space.write_constants(plan);
        heap.set_top(NURSERY);
        part(PRIVATE).open(size_of::<Heap>())?;
        // SAFETY: that was just opened, and lasts as long as the instance.
        unsafe { start.add(PRIVATE as usize).cast::<Heap>().write(heap) };
        Some(())
    }

    /// # Safety
    /// `base` must be that of an instance with a heap, and no other result of this may be in use.
    unsafe fn of<'a>(base: *mut u8) -> &'a mut Heap {
        // SAFETY: the caller's promise.
        unsafe {
            let instance = Instance::from_base(base);
            let memory = plan_of(instance).and_then(|plan| Memory::of(instance, plan.memory));
            &mut *memory.unwrap_unchecked().bytes().cast::<u8>().add(PRIVATE as usize).cast()
        }
    }

    fn top(&self) -> u32 {
        // SAFETY: the state lasts as long as the instance.
        unsafe { *self.instance.state(self.plan.top.into()) }
    }

    fn set_top(&mut self, top: u32) {
        // SAFETY: as above.
        unsafe { *self.instance.state(self.plan.top.into()) = top };
    }

    /// With the constants.
    fn old_size(&self) -> usize {
        (self.old_end - FIRST_OBJECT) as usize
    }

    fn allocate(&mut self, size: u64, may_be_old: bool) -> Option<u32> {
        let size = u32::try_from(size).ok().filter(|&size| size < NURSERY)?;
        debug_assert!(size.is_multiple_of(ALIGNMENT));
        if size > self.top() - NURSERY {
            if may_be_old && self.sizes.is_large(size as usize) {
                return self.allocate_old(size);
            }
            self.collect(0, size as usize)?;
        }
        self.set_top(self.top() - size);
        Some(self.top())
    }

    fn allocate_old(&mut self, size: u32) -> Option<u32> {
        if self.sizes.is_old_due(self.old_size() + size as usize) {
            self.collect(size as usize, 0)?;
        }
        self.open_old(self.old_size() + size as usize)?;
        self.old_end += size;
        Some(self.old_end - size)
    }

    /// Empties the nursery, and leaves room for that many bytes in each generation. If there is no
    /// such room the heap is still intact.
    fn collect(&mut self, old_room: usize, young_room: usize) -> Option<()> {
        // Where a guard is all that checks the stack, an overflow must come before objects move.
        let deepest = (&raw const old_room).cast::<u8>().wrapping_sub(STACK_NEEDED);
        // SAFETY: that is the stack or its guard, and the value is not used.
        unsafe { deepest.cast::<core::mem::MaybeUninit<u8>>().read_volatile() };

        let started = self.log.now();
        let young = self.collect_young()?;
        let is_due = self.sizes.is_old_due(self.old_size() + old_room + young_room);
        let old = if is_due { Some(self.collect_old(old_room)?) } else { None };
        self.log.write(started, young, old);
        let size = self.sizes.next_nursery(self.old_size() + old_room, young_room)?;
        for part in [&mut self.nursery, &mut self.pending] {
            part.open(size)?;
            part.give_back(size);
        }
        self.nursery_end = NURSERY + size as u32;
        self.set_top(self.nursery_end);
        Some(())
    }

    fn collect_young(&mut self) -> Option<Change> {
        let (top, before) = (self.top(), self.old_end);
        let used = (self.nursery_end - top) as usize;
        if used > 0 {
            self.open_old(self.old_size() + used)?;
            let roots = Roots::new(self.instance, self.plan, &self.handles);
            let (end, read) = young::evacuate(self.space, &roots, before, self.pending.start());
            self.sizes.after_young(used, (end - before) as usize + read);
            self.poison(top, self.nursery_end);
            self.old_end = end;
        }
        self.nursery_end = NURSERY;
        self.set_top(NURSERY);
        Some([used, (self.old_end - before) as usize])
    }

    /// The nursery is empty.
    fn collect_old(&mut self, room: usize) -> Option<Change> {
        let (before, end) = (self.old_size(), self.old_end);
        let roots = Roots::new(self.instance, self.plan, &self.handles);
        let objects = self.plan.constants_end as u32..end;
        let is_thorough = self.sizes.is_stressed || self.sizes.is_short(before + room);
        self.old_end = old::compact(self.space, &roots, objects, is_thorough)?;
        self.poison(self.old_end, end);
        let kept = self.sizes.after_old(self.old_size() + room);
        self.old.give_back(kept);
        self.remembered.give_back(remembered_size(kept));
        Some([before, self.old_size()])
    }

    fn open_old(&mut self, size: usize) -> Option<()> {
        self.dirty.open((FIRST_OBJECT as usize + size) / DIRTY_SPAN as usize + size_of::<u64>())?;
        self.remembered.open(remembered_size(size))?;
        self.old.open(size)
    }

    fn poison(&self, start: u32, end: u32) {
        if self.sizes.is_stressed {
            // SAFETY: objects lay there, and none is left.
            unsafe { self.space.at::<u8>(start).write_bytes(POISON, (end - start) as usize) };
        }
    }
}

/// How much of the barrier's bitmap an old generation of this size needs.
fn remembered_size(old_size: usize) -> usize {
    let covered = (FIRST_OBJECT as usize + old_size).next_multiple_of(DIRTY_SPAN as usize);
    covered / REMEMBERED_SPAN as usize * size_of::<u32>()
}
