//! What an executable says when it traps: the reason, then a line for each frame.
//!
//! ```text
//! wasm trap: integer divide by zero
//!   at divide (instance libc, wasm offset 0x4f, divide.c:3, pc 0x2215) [inlined]
//!   at main (instance app, wasm offset 0x91, main.c:12, pc 0x2215)
//! ```

use super::{Printer, TRAPPED};
use crate::abi::{Position, Program, Trap, flags};
use crate::call::Status;
use crate::frames::{Frame, code_of};
use crate::instance::Instance;
use crate::platform::{self, Process};
use crate::symbols::{site_at, string};

/// How many native frames are shown at each end of a deep stack.
const INNERMOST: usize = 24;
const OUTERMOST: usize = 12;

pub fn exit_after(status: Status, instance: &Instance, process: &Process) -> ! {
    match status.trap().unwrap_or(Trap::Host) {
        Trap::Exit => platform::exit(instance.exit_status.get() as i32),
        trap => report(trap, instance, process),
    }
}

#[cold]
fn report(trap: Trap, instance: &Instance, process: &Process) -> ! {
    let (program, trapped_at) = (instance.program, instance.calls.trapped_at.get());
    let out = &mut Printer::new(Printer::STANDARD_ERROR);
    out.text("wasm trap: ").text(trap.reason());
    let culprit = match trap {
        Trap::UncaughtException => {
            // SAFETY: the program is linked.
            unsafe { program.tags.as_slice() }
                .get(instance.calls.uncaught_tag.get() as usize)
                .copied()
        }
        Trap::UndefinedImport => trapped_at.and_then(|frame| function_of(program, frame)),
        _ => None,
    };
    if let Some(name) = culprit.map(|name| string(program, name)).filter(|name| !name.is_empty()) {
        out.text(": ").text(name);
    }
    if let Some(innermost) = trapped_at {
        // SAFETY: this runs on the process's stack, so the instance's is as the trap left it.
        let frames = unsafe { innermost.walk(code_of(program)) };
        let omitted = INNERMOST..frames.clone().count().saturating_sub(OUTERMOST);
        for (depth, frame) in frames.enumerate() {
            if omitted.len() < 2 || !omitted.contains(&depth) {
                print_frame(out, program, frame, process.load_bias);
            } else if depth == omitted.start {
                out.text("\n  ... ").decimal(omitted.len()).text(" frames omitted ...");
            }
        }
    }
    if trap == Trap::StackOverflow {
        out.text("\nhelp: the stack has ").decimal(program.stack_size as usize >> 10);
        out.text(" KiB; --stack-size builds the program with more");
    }
    out.exit(TRAPPED)
}

fn function_of(program: &Program, frame: Frame) -> Option<u32> {
    let (site, _) = site_at(program, frame.instruction)?;
    // SAFETY: the program is linked.
    Some(unsafe { program.scopes.as_slice() }.get(site.scope as usize)?.function)
}

/// Prints a native frame, after the calls that were inlined into it.
fn print_frame(out: &mut Printer, program: &Program, frame: Frame, load_bias: usize) {
    let Some((site, _)) = site_at(program, frame.instruction) else { return };
    // SAFETY: the program is linked.
    let scopes = unsafe { program.scopes.as_slice() };
    let (mut next, mut position) = (site.scope, site.position);
    while let Some(scope) = scopes.get(next as usize) {
        let (function, instance) =
            (string(program, scope.function), string(program, scope.instance));
        if !function.is_empty() {
            out.text("\n  at ").text(function).text(" (");
            if !instance.is_empty() {
                out.text("instance ").text(instance).text(", ");
            }
            out.text("wasm offset ").hexadecimal(position.offset as usize);
            if position.line != 0 {
                out.text(", ").text(string(program, position.file));
                out.text(":").decimal(position.line as usize);
            }
            if program.flags & flags::LINES != 0 {
                out.text(", pc ").hexadecimal(frame.instruction - load_bias);
            }
            let is_inlined = scopes
                .get(scope.caller.wrapping_sub(1) as usize)
                .is_some_and(|caller| caller.function != 0);
            out.text(if is_inlined { ") [inlined]" } else { ")" });
        }
        // A call that the module's producer inlined has no offset but that of its contents.
        let offset = if scope.call.offset == 0 { position.offset } else { scope.call.offset };
        (next, position) = (scope.caller.wrapping_sub(1), Position { offset, ..scope.call });
    }
}
