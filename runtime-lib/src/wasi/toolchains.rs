//! What AssemblyScript and Emscripten's standalone output import from `env`. Only an executable
//! uses these: a library's host defines its own.

use core::fmt::Write;

use super::memory::Memory;
use crate::abi::state::MemoryState;
use crate::executable::TRAPPED;
use crate::instance::Instance;
use crate::platform::services::{Buffer, fill_with_random_bytes};
use crate::printer::Printer;

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_env_abort(
    base: *mut u8,
    memory: *const MemoryState,
    message: u32,
    file: u32,
    line: u32,
    column: u32,
) -> ! {
    // SAFETY: generated code passes one of its memories.
    let memory = unsafe { Memory::new(memory) };
    let out = &mut Printer::new(Printer::STANDARD_ERROR);
    out.text("abort");
    for (lead, string) in [(": ", message), (" in ", file)] {
        if string != 0 {
            print_string(out.text(lead), memory, string);
        }
    }
    if file != 0 {
        out.text(":").decimal(line as usize).text(":").decimal(column as usize);
    }
    out.text("\n").flush();
    // SAFETY: generated code passes its instance, and this frame has nothing to drop.
    unsafe { Instance::exit(base, TRAPPED as u32) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_env_trace(
    _: *mut u8,
    memory: *const MemoryState,
    message: u32,
    count: u32,
    a: f64,
    b: f64,
    c: f64,
    d: f64,
    e: f64,
) {
    let out = &mut Printer::new(Printer::STANDARD_ERROR);
    // SAFETY: generated code passes one of its memories.
    print_string(out.text("trace: "), unsafe { Memory::new(memory) }, message);
    for (index, number) in [a, b, c, d, e].into_iter().take(count as usize).enumerate() {
        // The printer remembers a failure itself.
        let _ = write!(out.text(if index == 0 { " " } else { ", " }), "{number}");
    }
    out.text("\n").flush();
}

/// The seed of `Math.random`: a whole number from 1 to 2^53.
#[unsafe(no_mangle)]
extern "C" fn wasmweld_env_seed(_: *mut u8, _: *const MemoryState) -> f64 {
    let mut bits = 0u64;
    // SAFETY: nothing else refers to the variable meanwhile.
    let buffer = unsafe { Buffer::new((&raw mut bits).cast(), size_of::<u64>()) };
    if fill_with_random_bytes(buffer).is_err() {
        Printer::error().text("the system has no random numbers").exit(TRAPPED);
    }
    ((bits >> 11) + 1) as f64
}

/// JavaScript has views of the memory to renew. Here there is nothing to do.
#[unsafe(no_mangle)]
extern "C" fn wasmweld_env_emscripten_notify_memory_growth(
    _: *mut u8,
    _: *const MemoryState,
    _: u32,
) {
}

/// An AssemblyScript string is UTF-16, after its size in bytes.
fn print_string(out: &mut Printer, memory: Memory, address: u32) {
    let size = memory.place::<u32>(address.wrapping_sub(4)).map(|size| size.get());
    let Ok(units) = size.and_then(|size| memory.array::<u16>(address, size / 2)) else {
        out.text("<out of bounds>");
        return;
    };
    for character in char::decode_utf16(units.map(|unit| unit.get())) {
        out.text(character.unwrap_or(char::REPLACEMENT_CHARACTER).encode_utf8(&mut [0; 4]));
    }
}
