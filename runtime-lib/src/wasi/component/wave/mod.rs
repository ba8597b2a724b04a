//! Values as text, in WAVE: the arguments and results of `--invoke`, and those of test scripts.
//!
//! Parsing and printing recurse as deep as the type nests, which validation has limited.

mod parse;
mod print;

use core::fmt::Write;

use self::parse::Parser;
use super::{Exchange, List};
use crate::abi::Trap;
use crate::abi::component::descriptor::STRING;
use crate::executable::BAD_USAGE;
use crate::printer::Printer;
use crate::small_list::SmallList;
use crate::wasi::Context;

/// A type, as `abi::component::descriptor` has it.
#[derive(Clone, Copy)]
struct Type {
    exchange: Exchange,
    address: u32,
    kind: u32,
    size: u32,
    width: u32,
    count: u32,
}

#[derive(Clone, Copy)]
struct Member {
    name: List<u8>,
    ty: Option<Type>,
    offset: u32,
}

impl Type {
    fn at(exchange: Exchange, address: u32) -> Type {
        let [kind, size, width, count] = exchange.get(address);
        Type { exchange, address, kind, size, width, count }
    }

    fn member(self, index: u32) -> Member {
        let [name, length, ty, offset]: [u32; 4] =
            self.exchange.get(self.address + 16 * (index + 1));
        let ty = (ty != 0).then(|| Type::at(self.exchange, self.address - ty));
        Member { name: List::at(self.address - name, length), ty, offset }
    }

    fn members(self) -> impl Iterator<Item = Member> {
        (0..self.count).map(move |index| self.member(index))
    }

    /// A value's scalar or discriminant.
    fn load(self, address: u32) -> u64 {
        (0..self.width)
            .rfold(0, |bits, index| bits << 8 | u64::from(self.exchange.get::<u8>(address + index)))
    }

    fn store(self, address: u32, bits: u64) {
        (0..self.width)
            .for_each(|index| self.exchange.set(address + index, (bits >> (8 * index)) as u8));
    }
}

/// Each argument of the command line is a field of the record `ty`.
pub fn read_arguments(
    context: &mut Context,
    exchange: Exchange,
    ty: u32,
    usage: u32,
    length: u32,
) -> Result<u32, Trap> {
    let ty = Type::at(exchange, ty);
    let refuse = |out: &mut Printer| -> ! {
        out.text("\nthe arguments are the parameters of ");
        exchange.with_bytes(List::at(usage, length), |usage| out.untrusted(usage).exit(BAD_USAGE))
    };
    let arguments = context.grants.arguments.iter().skip(1);
    let given = arguments.clone().count();
    // A function with no parameters may read its arguments through WASI.
    if given != ty.count as usize && ty.count != 0 {
        let out = &mut Printer::error();
        out.text("expected ").decimal(ty.count as usize);
        refuse(
            out.text(if ty.count == 1 { " argument" } else { " arguments" })
                .text(", but got ")
                .decimal(given),
        );
    }
    let record = exchange.allocate(ty.size.into());
    for (argument, member) in arguments.zip(ty.members()) {
        let (Some(ty), address) = (member.ty, record + member.offset) else { continue };
        let Ok(text) = str::from_utf8(argument) else {
            refuse(Printer::error().text("`").untrusted(argument).text("` is not UTF-8"))
        };
        match Parser::whole(text, ty, address) {
            Ok(()) => {}
            Err(_) if ty.kind == STRING => {
                exchange.set(address, [exchange.bytes(argument).address, argument.len() as u32])
            }
            Err((offset, expected)) => {
                let out = &mut Printer::error();
                out.text("in `").untrusted(argument).text("`, at byte ").decimal(offset + 1);
                refuse(out.text(": expected ").text(expected))
            }
        }
    }
    Ok(record)
}

/// Prints each field of the tuple `ty` on a line.
pub fn print_results(
    _: &mut Context,
    exchange: Exchange,
    ty: u32,
    results: u32,
) -> Result<(), Trap> {
    let mut out = Printer::new(Printer::STANDARD_OUTPUT);
    for Member { ty, offset, .. } in Type::at(exchange, ty).members() {
        // The printer remembers a failure itself.
        ty.map(|ty| print::value(&mut out, ty, results + offset));
        out.text("\n");
    }
    if out.flush() { Ok(()) } else { Printer::error().text("cannot write the results").exit(1) }
}

pub fn parse_value(
    _: &mut Context,
    exchange: Exchange,
    ty: u32,
    text: u32,
    length: u32,
) -> Result<u32, Trap> {
    let (ty, mut copy) = (Type::at(exchange, ty), Text(SmallList::new()));
    exchange
        .with_bytes(List::at(text, length), |text| copy.0.extend(text))
        .or(Err(Trap::OutOfMemory))?;
    let value = exchange.allocate(ty.size.into());
    match str::from_utf8(&copy.0).map(|text| Parser::whole(text, ty, value)) {
        Ok(Ok(())) => Ok(value),
        _ => Printer::error()
            .untrusted(&copy.0)
            .text(" does not have the function's type")
            .exit(BAD_USAGE),
    }
}

/// Gives whether they are the same. If not, it prints the first on a line of standard error.
pub fn compare_values(
    _: &mut Context,
    exchange: Exchange,
    ty: u32,
    actual: u32,
    expected: u32,
) -> Result<u32, Trap> {
    let mut texts = [(); 2].map(|()| Text(SmallList::new()));
    for (text, address) in texts.iter_mut().zip([actual, expected]) {
        print::value(text, Type::at(exchange, ty), address).or(Err(Trap::OutOfMemory))?;
    }
    let are_equal = *texts[0].0 == *texts[1].0;
    if !are_equal {
        Printer::new(Printer::STANDARD_ERROR).text(&*texts[0].0).text("\n").flush();
    }
    Ok(are_equal.into())
}

struct Text(SmallList<u8, 256>);

impl Write for Text {
    fn write_str(&mut self, text: &str) -> core::fmt::Result {
        self.0.extend(text.as_bytes()).or(Err(core::fmt::Error))
    }
}
