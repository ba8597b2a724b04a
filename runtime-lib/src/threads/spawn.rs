//! Starting threads, and freeing those that have ended.

use core::cell::{Cell, UnsafeCell};
use core::ptr::NonNull;
use core::sync::atomic::AtomicU32;

use super::ending;
use super::lock::Guard;
use crate::abi::SLOT_SIZE;
use crate::abi::state::MemoryState;
use crate::call::Status;
use crate::instance::Instance;
use crate::platform::threads::{HostThreads, Thread, sleep_on};
use crate::steps::{self, Transfer};

/// wasi-threads leaves the highest three bits of a thread's number to libraries.
const LARGEST_ID: u32 = (1 << 29) - 1;

/// What a thread does with its instance, which is not initialised, given its number and a word.
pub type Job = unsafe fn(&Instance, u32, usize) -> Result<(), Status>;

pub(super) struct Members {
    /// Every thread that has been started and not joined.
    first: Cell<*const Member>,
    running: u64,
    last_id: u32,
    /// From then on, a number may still be in use when its turn comes.
    has_wrapped: bool,
}

/// It lies beside its instance. But for `job`, `id`, `word` and `instance`, it is under the lock.
struct Member {
    job: Job,
    id: u32,
    word: usize,
    instance: NonNull<Instance>,
    thread: UnsafeCell<Thread>,
    has_ended: Cell<bool>,
    next: Cell<*const Member>,
}

impl Members {
    fn iter(&self) -> impl Iterator<Item = &Member> {
        // SAFETY: a member is freed only once it has left the list.
        let follow = |link: &Cell<*const Member>| unsafe { link.get().as_ref() };
        core::iter::successors(follow(&self.first), move |member| follow(&member.next))
    }

    fn new_id(&mut self) -> u32 {
        loop {
            self.has_wrapped |= self.last_id == LARGEST_ID;
            self.last_id = self.last_id % LARGEST_ID + 1;
            if !self.has_wrapped || self.iter().all(|member| member.id != self.last_id) {
                return self.last_id;
            }
        }
    }

    fn take(&mut self, is_wanted: fn(&Member) -> bool) -> Option<NonNull<Member>> {
        let mut links = [&self.first].into_iter().chain(self.iter().map(|member| &member.next));
        let (link, member) = links.find_map(|link| {
            // SAFETY: as above.
            Some((link, unsafe { link.get().as_ref() }.filter(|member| is_wanted(member))?))
        })?;
        link.set(member.next.get());
        Some(member.into())
    }
}

/// Gives the new thread's number.
///
/// # Safety
/// The program must have threads, and `job` must be safe to call with `word`.
pub unsafe fn start(parent: &Instance, job: Job, word: usize) -> Option<u32> {
    let root = parent.root();
    // SAFETY: the caller's promise. A library's recipe does not change while it has threads.
    let (program, recipe) = unsafe { (root.threaded_program(), (*root.recipe.as_ptr()).as_ref()) };
    // It is held until the thread is in the list, where whoever stops the threads will find it.
    let mut members = await_room(root, recipe.map_or(u64::MAX, |recipe| recipe.max_threads()))?;
    let limit = recipe.map_or(usize::MAX, |recipe| recipe.memory_limit());
    let host = HostThreads { create: program.create.0 as usize, join: program.join.0 as usize };
    // SAFETY: the program is linked. The room is the member's until the instance is freed, which
    // is when no thread has started or it has been joined.
    unsafe {
        let (instance, room) = {
            let _growing = root.group().growth.lock();
            root.for_thread(limit, size_of::<Member>())?
        };
        (*instance.as_ref().thread_state()).to_root =
            root.base.addr().wrapping_sub(instance.as_ref().base.addr()).cast_signed();
        let (member, id) = (room.cast::<Member>(), members.new_id());
        let (thread, next) = (Thread::new(host).into(), members.first.clone());
        member.write(Member { job, id, word, instance, thread, has_ended: false.into(), next });
        if (*(*member).thread.get()).start(run, member.expose_provenance()).is_err() {
            member.drop_in_place();
            Instance::free_thread(instance);
            return None;
        }
        members.first.set(member);
        members.running += 1;
        Some(id)
    }
}

/// A guest learns that a thread is done a moment before that returns, so at the limit this waits a
/// little. It gives nothing once the threads have been told to stop.
fn await_room(root: &Instance, most: u64) -> Option<Guard<'_, Members>> {
    const PAUSES: usize = 50;
    const PAUSE: u64 = 1_000_000;
    for _ in 0..PAUSES {
        match root.group().members.lock() {
            _ if most == 0 || root.is_interrupted() => break,
            members if members.running < most => return Some(members),
            members => drop(members),
        }
        sleep_on(&AtomicU32::new(0), 0, Some(PAUSE));
    }
    None
}

unsafe extern "C" fn run(member: usize) -> usize {
    // SAFETY: `start` passes a member, which is freed only after this thread has ended.
    unsafe {
        let member = &*core::ptr::with_exposed_provenance::<Member>(member);
        let instance = member.instance.as_ref();
        if let Err(status) = (member.job)(instance, member.id, member.word) {
            ending::end_all(instance, status);
        }
        instance.give_up_path_page();
        // Each thread frees those that ended before it, so few are ever left.
        let members = &instance.group().members;
        loop {
            let mut members = members.lock();
            let Some(earlier) = members.take(|it| it.has_ended.get()) else {
                member.has_ended.set(true);
                members.running -= 1;
                return 0;
            };
            drop(members);
            join(earlier);
        }
    }
}

/// Waits for every thread, each of which must have been told to stop.
pub(super) fn join_all(root: &Instance) {
    let members = &root.group().members;
    // A thread that has taken another from the list is itself in it, until it has joined that one.
    while let Some(member) = { members.lock().take(|_| true) } {
        // SAFETY: it has left the list.
        unsafe { join(member) };
    }
}

/// The member must have been taken from the list.
unsafe fn join(member: NonNull<Member>) {
    // SAFETY: whoever takes a member owns it, once its thread has ended.
    unsafe {
        (*member.as_ref().thread.get()).join();
        Instance::free_thread(member.read().instance);
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_thread_spawn(
    base: *mut u8,
    _: *const MemoryState,
    argument: u32,
) -> i32 {
    /// WASI's `EAGAIN`, negated.
    const FAILED: i32 = -6;
    // SAFETY: generated code passes its own base, and only a program with threads imports this.
    let id = unsafe { start(Instance::from_base(base), call_thread_start, argument as usize) };
    id.map_or(FAILED, u32::cast_signed)
}

unsafe fn call_thread_start(instance: &Instance, id: u32, argument: usize) -> Result<(), Status> {
    #[repr(align(16))]
    struct Slots([[u8; SLOT_SIZE]; 2]);
    let mut slots = Slots([id as u128, argument as u128].map(u128::to_le_bytes));
    // SAFETY: the program is linked, and that entry takes two `i32`.
    unsafe {
        let program = instance.threaded_program();
        steps::run(instance, program.steps.as_slice(), Transfer::Copy)?;
        instance.call(program.start, slots.0.as_mut_ptr().cast())
    }
}
