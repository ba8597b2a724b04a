//! `--invoke`: the command line holds the entry's arguments, and each result is printed on a line.

use core::fmt::Write;

use super::{BAD_USAGE, Printer, Slots, fail, run, sole_entry};
use crate::abi::{Entry, Program, SLOT_SIZE, kind};
use crate::platform::{self, Process};
use crate::threads::{Alone, AmongThreads, Company};

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_main_invoke(process: &Process, program: &'static Program) -> ! {
    invoke::<Alone>(process, program)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_main_invoke_among_threads(
    process: &Process,
    program: &'static Program,
) -> ! {
    invoke::<AmongThreads>(process, program)
}

#[inline(always)]
fn invoke<C: Company>(process: &Process, program: &'static Program) -> ! {
    let entry = sole_entry(program);
    // SAFETY: the program is linked.
    let (parameters, results) = unsafe { (entry.parameters.as_slice(), entry.results.as_slice()) };
    let mut slots = Slots::new(entry);

    let arguments = process.arguments.iter().skip(1);
    let given = arguments.clone().count();
    // An entry with no parameters may read its arguments through WASI.
    if given != parameters.len() && !parameters.is_empty() {
        let out = &mut Printer::error();
        out.text("expected ").decimal(parameters.len());
        out.text(if parameters.len() == 1 { " argument" } else { " arguments" });
        exit_with_usage(out.text(", but got ").decimal(given), process, entry);
    }
    for ((argument, &kind), slot) in arguments.zip(parameters).zip(slots.first(parameters.len())) {
        *slot = parse(kind, argument).map(u128::to_le_bytes).unwrap_or_else(|| {
            let out = &mut Printer::error();
            out.text("`").untrusted(argument).text("` is not a valid ").text(name_of(kind));
            exit_with_usage(out, process, entry)
        });
    }

    run::<C>(process, program, entry, &mut slots);

    let mut out = Printer::new(Printer::STANDARD_OUTPUT);
    for (&kind, &mut slot) in results.iter().zip(slots.first(results.len())) {
        print(&mut out, kind, slot);
    }
    if out.flush() { platform::exit(0) } else { fail("cannot write the results") }
}

fn exit_with_usage(out: &mut Printer, process: &Process, entry: &Entry) -> ! {
    out.text("\nusage: ").untrusted(process.arguments.iter().next().unwrap_or_default());
    // SAFETY: the program is linked.
    let (parameters, name) = unsafe { (entry.parameters.as_slice(), entry.name.as_slice()) };
    for &kind in parameters {
        out.text(" <").text(name_of(kind)).text(">");
    }
    out.text("\nthe arguments are the parameters of `").untrusted(name).text("`").exit(BAD_USAGE)
}

fn name_of(kind: u8) -> &'static str {
    match kind {
        kind::I32 => "i32",
        kind::I64 => "i64",
        kind::F32 => "f32",
        kind::F64 => "f64",
        kind::V128 => "v128",
        _ => "reference",
    }
}

/// No reference can be written down: null would not do for a parameter that cannot be null.
fn parse(kind: u8, argument: &[u8]) -> Option<u128> {
    let text = core::str::from_utf8(argument).ok()?;
    match kind {
        kind::I32 => parse_integer(text, u32::MAX.into()),
        kind::I64 => parse_integer(text, u64::MAX.into()),
        kind::V128 => parse_integer(text, u128::MAX),
        kind::F32 => Some(text.parse::<f32>().ok()?.to_bits().into()),
        kind::F64 => Some(text.parse::<f64>().ok()?.to_bits().into()),
        _ => None,
    }
}

/// Reads a decimal or hexadecimal number that fits the bits of `largest`, whether signed or unsigned.
fn parse_integer(text: &str, largest: u128) -> Option<u128> {
    let magnitude = text.strip_prefix(['-', '+']).unwrap_or(text);
    let hexadecimal = magnitude.strip_prefix("0x").or_else(|| magnitude.strip_prefix("0X"));
    let (digits, radix) = hexadecimal.map_or((magnitude, 10), |digits| (digits, 16));
    if digits.starts_with('+') {
        return None;
    }
    let value = u128::from_str_radix(digits, radix).ok()?;
    if text.starts_with('-') {
        (value <= largest / 2 + 1).then(|| value.wrapping_neg() & largest)
    } else {
        (value <= largest).then_some(value)
    }
}

fn print(out: &mut Printer, kind: u8, slot: [u8; SLOT_SIZE]) {
    let bits = u128::from_le_bytes(slot);
    // The printer remembers a failure itself.
    let _ = match kind {
        kind::I32 => writeln!(out, "{}", bits as i32),
        kind::I64 => writeln!(out, "{}", bits as i64),
        kind::F32 => writeln!(out, "{}", f32::from_bits(bits as u32)),
        kind::F64 => writeln!(out, "{}", f64::from_bits(bits as u64)),
        kind::V128 => writeln!(out, "{bits}"),
        _ if bits as u64 == 0 => writeln!(out, "<null reference>"),
        _ => writeln!(out, "<reference>"),
    };
}
