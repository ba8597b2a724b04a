//! Writes a value in WAVE.

use core::fmt::{Result, Write};

use super::{Member, Type};
use crate::abi::component::descriptor::*;
use crate::wasi::component::List;

/// A case of a variant with one of these names is written after `%`.
const KEYWORDS: [&str; 8] = ["true", "false", "inf", "nan", "some", "none", "ok", "err"];

pub fn value(out: &mut dyn Write, ty: Type, address: u32) -> Result {
    let (exchange, bits) = (ty.exchange, ty.load(address));
    let payload = |out: &mut dyn Write, member: Member, address| {
        member.ty.map_or(Ok(()), |ty| value(out, ty, address + member.offset))
    };
    match ty.kind {
        BOOL => write!(out, "{}", bits != 0),
        UNSIGNED => write!(out, "{bits}"),
        SIGNED => write!(out, "{}", (bits << (64 - 8 * ty.width)) as i64 >> (64 - 8 * ty.width)),
        FLOAT => match (ty.width, f32::from_bits(bits as u32), f64::from_bits(bits)) {
            (4, number, _) if !number.is_nan() => write!(out, "{number}"),
            (8, _, number) if !number.is_nan() => write!(out, "{number}"),
            _ => out.write_str("nan"),
        },
        CHAR => quoted(out, '\'', char::from_u32(bits as u32).into_iter()),
        STRING => with_text(ty, List::at(bits as u32, exchange.get(address + 4)), |text| {
            quoted(out, '"', text.chars())
        }),
        LIST => {
            let element = ty.member(0);
            let size = element.ty.map_or(0, |ty| ty.size);
            let addresses =
                (0..exchange.get(address + 4)).map(|index: u32| bits as u32 + index * size);
            sequence(out, "[]", addresses, |out, address| payload(out, element, address))
        }
        TUPLE => sequence(out, "()", ty.members(), |out, member| payload(out, member, address)),
        RECORD => sequence(out, "{}", ty.members(), |out, member| {
            with_text(ty, member.name, |name| write!(out, "{name}: "))?;
            payload(out, member, address)
        }),
        FLAGS => {
            let set = (0..ty.count).filter(|index| bits >> index & 1 != 0);
            sequence(out, "{}", set, |out, index| {
                with_text(ty, ty.member(index).name, |name| out.write_str(name))
            })
        }
        _ => {
            let case = ty.member(bits as u32);
            with_text(ty, case.name, |name| {
                write!(
                    out,
                    "{}{name}",
                    if ty.kind == VARIANT && KEYWORDS.contains(&name) { "%" } else { "" }
                )
            })?;
            case.ty.map_or(Ok(()), |_| {
                sequence(out, "()", [case].into_iter(), |out, case| payload(out, case, address))
            })
        }
    }
}

/// Adapters have validated every string.
fn with_text(ty: Type, text: List<u8>, write: impl FnOnce(&str) -> Result) -> Result {
    ty.exchange.with_bytes(text, |bytes| write(str::from_utf8(bytes).unwrap_or_default()))
}

fn sequence<T>(
    out: &mut dyn Write,
    brackets: &str,
    items: impl Iterator<Item = T>,
    write: impl Fn(&mut dyn Write, T) -> Result,
) -> Result {
    out.write_str(&brackets[..1])?;
    for (index, item) in items.enumerate() {
        out.write_str(if index == 0 { "" } else { ", " })?;
        write(out, item)?;
    }
    out.write_str(&brackets[1..])
}

fn quoted(out: &mut dyn Write, quote: char, characters: impl Iterator<Item = char>) -> Result {
    out.write_char(quote)?;
    for character in characters {
        match character {
            _ if character == quote || character == '\\' => write!(out, "\\{character}"),
            _ if character.is_control() => write!(out, "{}", character.escape_default()),
            _ => out.write_char(character),
        }?;
    }
    out.write_char(quote)
}
