//! The runtime as the whole of a process: start-up, and the three things that it can go on to do.

mod arguments;
mod directories;
mod invoke;
mod report;
mod script;
mod script_threads;
mod slots;

pub use report::exit_after;
use slots::Slots;

use crate::abi::{Entry, FIXED_BASE, Program, flags};
use crate::grants::Grants;
use crate::instance::{Instance, Placement, Shortage};
use crate::platform::{self, Process};
use crate::printer::Printer;
use crate::threads::{Alone, AmongThreads, Company};
use crate::{faults, features, profile, steps};

/// The exit status after a trap, which is that of a C program that aborts.
pub const TRAPPED: i32 = 134;
/// The exit status of a program that cannot start.
const FAILED: i32 = 1;
pub const BAD_USAGE: i32 = 2;

type Main = unsafe extern "C" fn(&Process, &'static Program) -> !;

/// Runs the program, once the image is relocated.
#[inline(never)]
pub fn start(process: &Process, program: &'static Program) -> ! {
    // SAFETY: the program's `main` is one of those below.
    unsafe {
        check_processor(process, program);
        platform::point_segment_at(FIXED_BASE as usize, refuse_without_segment);
        let mut process = Process { ..*process };
        let add: Option<arguments::Add> = core::mem::transmute(program.add_arguments.0 as usize);
        add.inspect(|add| add(&mut process.arguments, program));
        core::mem::transmute::<usize, Main>(program.main.0 as usize)(&process, program)
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_main_command(process: &Process, program: &'static Program) -> ! {
    command::<Alone>(process, program)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_main_command_among_threads(
    process: &Process,
    program: &'static Program,
) -> ! {
    command::<AmongThreads>(process, program)
}

#[inline(always)]
fn command<C: Company>(process: &Process, program: &'static Program) -> ! {
    let entry = sole_entry(program);
    run::<C>(process, program, entry, &mut Slots::new(entry));
    platform::exit(0)
}

fn sole_entry(program: &Program) -> &'static Entry {
    // SAFETY: the program is linked.
    unsafe { program.entries.as_slice() }.first().unwrap_or_else(|| fail("no entry point"))
}

/// Initialises the program and calls its entry. It returns only if both do.
fn run<C: Company>(process: &Process, program: &'static Program, entry: &Entry, slots: &mut Slots) {
    let instance = instantiate(process, program);
    let transfer = C::begin(instance, process).unwrap_or_else(|| fail("out of memory"));
    // SAFETY: the program is linked, and the slots were made for this entry.
    let outcome = unsafe {
        steps::run(instance, program.steps.as_slice(), transfer)
            .and_then(|()| instance.call(entry.code, slots.start()))
    };
    C::claim_the_end(instance);
    profile::write_if_counted(program, &process.environment);
    if let Err(status) = outcome {
        report::exit_after(status, instance, process);
    }
}

fn check_processor(process: &Process, program: &Program) {
    let mut missing = features::missing(program, || process.capabilities);
    let Some(first) = missing.next() else { return };
    let mut out = Printer::error();
    out.text("this program was built for a CPU with features that this one lacks: ").text(first);
    for feature in missing {
        out.text(", ").text(feature);
    }
    out.text("\nhelp: build it again with ").text(if cfg!(target_arch = "x86_64") {
        "--cpu x86-64, which runs on any"
    } else {
        "no --cpu"
    });
    out.exit(FAILED)
}

fn instantiate(process: &Process, program: &'static Program) -> &'static Instance {
    let allow_all = program.flags & flags::ALLOW_ALL != 0;
    let grants = Grants {
        arguments: process.arguments,
        environment: process.environment,
        inherit_environment: allow_all,
        // SAFETY: the program is linked.
        variables: unsafe { program.variables.as_slice() },
        allow_all,
        allow_net: program.flags & flags::ALLOW_NET != 0,
        streams: [0, 1, 2],
        library: None,
    };
    let instance = Placement::new(program, program.stack_size as usize)
        .map(|placement| Instance::unallocated(program, grants, usize::MAX, placement))
        .and_then(|instance| instance.allocate(usize::MAX, process.environment).map(|()| instance))
        .unwrap_or_else(|shortage| match shortage {
            Shortage::AddressSpace => fail(
                "cannot reserve address space for this program's memories and their guards\n\
             help: raise the limit (ulimit -v), or build it with --bounds-checks explicit",
            ),
            Shortage::Stack => fail("cannot allocate the stack; build with a smaller --stack-size"),
            Shortage::Memory => {
                fail("out of memory: cannot allocate this program's memories and tables")
            }
        });
    // SAFETY: the field is null or that function.
    let grant: Option<directories::Grant> =
        unsafe { core::mem::transmute(program.grant_directories.0 as usize) };
    if let Some(grant) = grant {
        // SAFETY: none of the program has run.
        unsafe { grant(instance) };
    }
    if program.flags & flags::SIGNALS != 0 && faults::watch_executable(instance).is_err() {
        fail("cannot handle signals; build with --bounds-checks explicit");
    }
    instance
}

extern "C" fn refuse_without_segment() -> ! {
    fail("this system does not let a program set the gs register (arch_prctl)")
}

fn fail(message: &str) -> ! {
    Printer::error().text(message).exit(FAILED)
}
