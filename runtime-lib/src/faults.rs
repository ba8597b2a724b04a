//! Decides whether a fault is a trap of generated code, and if so ends the call that it is in.
//!
//! This runs in a signal handler, on any thread, with no thread-local storage. The frame pointers
//! lead from the faulting function to the runtime's own frame, which knows the instance.

use core::ops::Range;
use core::ptr::null_mut;
use core::sync::atomic::{AtomicPtr, Ordering};

use crate::abi::{Program, Trap};
use crate::call::Activation;
use crate::frames::{Frame, code_of};
use crate::instance::Instance;
use crate::memory::Memory;
use crate::platform::architecture::ACTIVATION_OFFSET;
use crate::platform::signals::{self, Fault};
use crate::platform::{Errno, Mapping};
use crate::symbols::site_at;

/// An executable's one instance.
static SOLE_INSTANCE: AtomicPtr<Instance> = AtomicPtr::new(null_mut());

/// The libraries that have made an instance. The list only grows, so it can be read without a lock.
static LIBRARIES: AtomicPtr<Library> = AtomicPtr::new(null_mut());

struct Library {
    code: Range<usize>,
    next: *const Library,
}

pub fn watch_executable(instance: &'static Instance) -> Result<(), Errno> {
    SOLE_INSTANCE.store(core::ptr::from_ref(instance).cast_mut(), Ordering::Relaxed);
    signals::install_in_executable()
}

/// With threads an executable has several instances, which are found as a library's are.
pub fn watch_threads(program: &Program) -> Result<(), Errno> {
    SOLE_INSTANCE.store(null_mut(), Ordering::Relaxed);
    register_library(program)
}

/// Adds a program to those that [`library_at`] knows.
pub fn register_library(program: &Program) -> Result<(), Errno> {
    let mapping = Mapping::new(size_of::<Library>())?;
    let library = mapping.start().cast::<Library>();
    core::mem::forget(mapping);
    LIBRARIES.update(Ordering::AcqRel, Ordering::Acquire, |next| {
        // SAFETY: the mapping is large enough, and no other thread can see it yet.
        unsafe { library.write(Library { code: code_of(program), next }) };
        library
    });
    Ok(())
}

/// The code of the registered library that holds an instruction.
pub fn library_at(instruction: usize) -> Option<Range<usize>> {
    // SAFETY: an element is never changed or freed once it is in the list.
    let follow = |library: *const Library| unsafe { library.as_ref() };
    core::iter::successors(follow(LIBRARIES.load(Ordering::Acquire)), |library| {
        follow(library.next)
    })
    .map(|library| library.code.clone())
    .find(|code| code.contains(&instruction))
}

/// Says whether the fault was a trap, in which case the thread will resume in the host.
///
/// # Safety
/// The fault must have happened on this thread, which must not have run on since.
pub unsafe fn claim(fault: Fault) -> bool {
    // SAFETY: the activation belongs to the interrupted code, so it and its instance are alive.
    unsafe {
        let Some(activation) = activation_of(&fault) else { return false };
        let instance = &*activation.instance;
        let Some((trap, frame)) = classify(&fault, instance, activation) else { return false };
        instance.calls.trapped_at.set(frame);
        fault.resume_by_leaving(activation.frame.get(), trap as u32);
    }
    true
}

unsafe fn activation_of<'a>(fault: &Fault) -> Option<&'a Activation> {
    // SAFETY: a library checks its stack, as does a program with threads, so its code never faults in a prologue. The outermost of
    // its frames was called by `enter`.
    unsafe {
        if let Some(instance) = SOLE_INSTANCE.load(Ordering::Relaxed).as_ref() {
            return instance.calls.innermost();
        }
        let code = library_at(fault.instruction())?;
        let innermost = Frame { instruction: fault.instruction(), pointer: fault.frame_pointer() };
        let enter = Frame::caller_of(innermost.walk(code).last()?.pointer);
        Some(*(enter.pointer.wrapping_add_signed(ACTIVATION_OFFSET) as *const &Activation))
    }
}

unsafe fn classify(
    fault: &Fault,
    instance: &Instance,
    activation: &Activation,
) -> Option<(Trap, Option<Frame>)> {
    let (instruction, code) = (fault.instruction(), code_of(instance.program));
    let accessed =
        |addresses: Range<usize>| fault.accessed.is_some_and(|at| addresses.contains(&at));
    let stack = activation.stack;
    if accessed(stack.guard()) {
        let used = fault.stack_pointer().clamp(stack.bottom, stack.top)..stack.top;
        let is_generated = code.contains(&instruction);
        // SAFETY: that part of the stack is mapped, and what `search` finds is a frame record.
        let frame = unsafe {
            Frame::search(used, code, activation.frame.get()).map(|pointer| {
                if is_generated {
                    Frame { instruction, pointer }
                } else {
                    Frame::caller_of(pointer)
                }
            })
        };
        return Some((Trap::StackOverflow, frame));
    }
    if !code.contains(&instruction) {
        return None;
    }
    let recorded = site_at(instance.program, instruction).filter(|&(_, is_exact)| is_exact);
    let trap = recorded.and_then(|(site, _)| site.trap).or_else(|| {
        let memories = (0..).map_while(|index| Memory::of(instance, index));
        let mut reservations = memories.filter_map(|memory| memory.reservation());
        reservations.any(|mapping| accessed(mapping.addresses())).then_some(Trap::MemoryOutOfBounds)
    })?;
    // SAFETY: nothing but an overflow faults in a prologue.
    Some((trap, Some(Frame { instruction, pointer: unsafe { fault.frame_pointer() } })))
}
