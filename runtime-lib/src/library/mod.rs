//! The runtime as a guest in someone else's process. A library's generated C functions are thin
//! wrappers around these, and the handle that the host holds is the instance's `base`.

mod boundary;
mod image;
mod interruption;
mod pool;
mod recipe;
mod threads;

use core::ffi::{c_char, c_void};
use core::ptr::null_mut;

pub use self::recipe::Recipe;
use crate::abi::{Program, Trap, flags};
use crate::call::Status;
use crate::frames::code_of;
use crate::instance::{Instance, Placement, Shortage};
use crate::interface::{Options, Refusal, describe};
use crate::platform::{self, signals};
use crate::threads::{Alone, Company};
use crate::{faults, features};

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_instance_new(
    program: &'static Program,
    size: usize,
    given: *const Options,
    out: *mut *mut u8,
) -> u32 {
    // SAFETY: the same promises.
    unsafe { new::<Alone>(program, size, given, out) }
}

#[inline(always)]
unsafe fn new<C: Company>(
    program: &'static Program,
    size: usize,
    given: *const Options,
    out: *mut *mut u8,
) -> u32 {
    // SAFETY: the header asks the host for valid options and a place for the result. An instance
    // is freed here only if the host has not been given it.
    unsafe {
        let result = prepare(program).and_then(|()| {
            let recipe = Recipe::copy(given, size).ok_or(Trap::OutOfMemory)?;
            let placement = pool::take(program, recipe.stack_size(program))?;
            let (instance, outcome) = instantiate(program, recipe, placement);
            C::settle(instance, outcome)
                .map(|()| instance)
                .inspect_err(|_| wasmweld_instance_free(instance.base))
        });
        out.write(result.map_or(null_mut(), |instance| instance.base));
        Status::code_of(result.map(drop))
    }
}

/// Makes the instance anew, at the same address. If that fails, it can only be freed.
#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_instance_reset(base: *mut u8) -> u32 {
    // SAFETY: the same promises.
    unsafe { reset::<Alone>(base) }
}

#[inline(always)]
unsafe fn reset<C: Company>(base: *mut u8) -> u32 {
    // SAFETY: the host passes a live instance, and no call is running when it is vacated.
    unsafe {
        let instance = Instance::from_base(base);
        if instance.calls.innermost().is_some() {
            return Trap::CannotEnter as u32;
        }
        C::disband(instance);
        let Some(recipe) = instance.recipe.take() else { return Trap::CannotEnter as u32 };
        let program = instance.program;
        let (mut placement, is_clean) = Instance::vacate(instance.into());
        if is_clean && image::map(program, &mut placement) {
            let (instance, outcome) = instantiate(program, recipe, placement);
            return Status::code_of(C::settle(instance, outcome));
        }
        Instance::unallocated(program, recipe.grants(), 0, placement).host_data.set(recipe.data());
        Trap::OutOfMemory as u32
    }
}

/// Does what is needed once for each library. Threads that race may each do it, to no harm.
fn prepare(program: &Program) -> Result<(), Status> {
    if faults::library_at(code_of(program).start).is_some() {
        return Ok(());
    }
    if features::missing(program, platform::capabilities).next().is_some() {
        return Err(Refusal::UnsupportedCpu.into());
    }
    if program.flags & flags::SIGNALS != 0 {
        signals::install_in_library().or(Err(Refusal::NoSignalHandlers))?;
    }
    faults::register_library(program).or(Err(Trap::OutOfMemory.into()))
}

/// The instance can be freed whatever the outcome.
unsafe fn instantiate(
    program: &'static Program,
    mut recipe: Recipe,
    placement: Placement,
) -> (&'static Instance, Result<(), Status>) {
    let (has_image, grants, limit) = (placement.has_image, recipe.grants(), recipe.memory_limit());
    let environment = grants.environment;
    let instance = Instance::unallocated(program, grants, limit, placement);
    instance.host_data.set(recipe.data());
    let allocated = instance.allocate(limit, environment).map_err(Status::from);
    // SAFETY: none of the program has run.
    let granted = allocated.and_then(|()| unsafe { recipe.grant_directories(instance) });
    let is_deferred = recipe.take_defer_start();
    instance.recipe.set(Some(recipe));
    if is_deferred {
        return (instance, granted);
    }
    instance.forget_stale_interruption();
    (
        instance,
        granted.and_then(|()| instance.as_guest(|| image::run_other_steps(instance, has_image))),
    )
}

impl From<Shortage> for Status {
    fn from(shortage: Shortage) -> Status {
        match shortage {
            Shortage::AddressSpace => Refusal::NoAddressSpace.into(),
            Shortage::Memory | Shortage::Stack => Trap::OutOfMemory.into(),
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_instance_free(base: *mut u8) {
    if !base.is_null() {
        // SAFETY: the header asks the host not to use the instance again, or be using it now.
        unsafe {
            let instance = Instance::from_base(base);
            let program = instance.program;
            let stack_size = instance.recipe.take().map(|recipe| {
                crate::profile::write_if_counted(program, &recipe.environment);
                recipe.stack_size(program)
            });
            if let ((placement, true), Some(stack_size)) =
                (Instance::vacate(instance.into()), stack_size)
            {
                pool::give(program, stack_size, placement);
            }
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_instance_data(base: *mut u8) -> *mut c_void {
    // SAFETY: the host passes a live instance.
    unsafe { Instance::from_base(base) }.host_data.get()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_instance_exit_status(base: *mut u8) -> u32 {
    // SAFETY: the host passes a live instance.
    unsafe { Instance::from_base(base) }.exit_status.get()
}

/// Calls the entry code at the address `code`.
#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_call(base: *mut u8, slots: *mut u8, code: usize) -> u32 {
    // SAFETY: the generated wrapper passes a live instance, and has filled the slots for that entry.
    unsafe {
        Instance::from_base(base).forget_stale_interruption();
        wasmweld_continue_call(base, slots, code)
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_continue_call(base: *mut u8, slots: *mut u8, code: usize) -> u32 {
    // SAFETY: as above.
    unsafe {
        let instance = Instance::from_base(base);
        Status::code_of(instance.as_guest(|| instance.call_reentrantly(code, slots)))
    }
}

#[unsafe(no_mangle)]
extern "C" fn wasmweld_status_message(status: u32) -> *const c_char {
    const COUNT: usize = 1 + Trap::ALL.len() + Refusal::ALL.len();
    /// Success, the traps and the refusals: each one's code, and then its message as a C string.
    static MESSAGES: [[u8; 64]; COUNT] = {
        let mut messages = [[0; _]; _];
        let mut index = 0;
        while index < COUNT {
            let code = match index.checked_sub(1 + Trap::ALL.len()) {
                Some(refusal) => Refusal::ALL[refusal] as u8,
                None if index == 0 => 0,
                None => Trap::ALL[index - 1] as u8,
            };
            let (text, (first, rest)) = (describe(code), messages[index].split_at_mut(1));
            assert!(text.len() < rest.len());
            first[0] = code;
            rest.split_at_mut(text.len()).0.copy_from_slice(text.as_bytes());
            index += 1;
        }
        messages
    };
    let find = |status: u32| MESSAGES.iter().find(|message| u32::from(message[0]) == status);
    let message = find(status).or_else(|| find(Trap::Host as u32)).unwrap_or(&MESSAGES[0]);
    message[1..].as_ptr().cast()
}
