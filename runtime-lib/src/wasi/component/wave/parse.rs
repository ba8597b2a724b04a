//! Reads a value in WAVE, as its type directs.

use super::{Member, Type};
use crate::abi::component::descriptor::*;
use crate::small_list::SmallList;
use crate::wasi::component::List;

/// An error is what was expected.
type Result<T = ()> = core::result::Result<T, &'static str>;

pub struct Parser<'a> {
    rest: &'a str,
}

impl<'a> Parser<'a> {
    /// Stores the value at `address`. An error has its offset in the text.
    pub fn whole(
        text: &'a str,
        ty: Type,
        address: u32,
    ) -> core::result::Result<(), (usize, &'static str)> {
        let mut parser = Parser { rest: text };
        let outcome = parser.value(ty, address);
        parser.skip_space();
        let outcome =
            outcome.and(if parser.rest.is_empty() { Ok(()) } else { Err("nothing more") });
        outcome.map_err(|expected| (text.len() - parser.rest.len(), expected))
    }

    fn value(&mut self, ty: Type, address: u32) -> Result {
        let bits = match ty.kind {
            BOOL => self.word("`true` or `false`", |word| word.parse::<bool>().ok())?.into(),
            UNSIGNED => self.word("an unsigned integer that fits", |word| {
                word.parse::<u64>()
                    .ok()
                    .filter(|number| number.leading_zeros() >= 64 - 8 * ty.width)
            })?,
            SIGNED => self.word("an integer that fits", |word| {
                word.parse::<i64>()
                    .ok()
                    .filter(|number| matches!(number >> (8 * ty.width - 1), 0 | -1))
            })? as u64,
            FLOAT if ty.width == 4 => {
                self.word("a number", |word| word.parse::<f32>().ok())?.to_bits().into()
            }
            FLOAT => self.word("a number", |word| word.parse::<f64>().ok())?.to_bits(),
            CHAR => {
                self.expect("'")?;
                let character = self.character('\'')?.ok_or("a character")?;
                self.character('\'')?.map_or(Ok(character.into()), |_| Err("`'`"))?
            }
            STRING => return self.string(ty, address),
            LIST => return self.list(ty, address),
            TUPLE => return self.tuple(ty, address),
            RECORD => return self.record(ty, address),
            FLAGS => {
                let mut bits = 0;
                self.expect("{")?;
                self.items("}", |this| {
                    this.label(ty, "one of the flags").map(|index| bits |= 1 << index)
                })?;
                bits
            }
            _ => self.case(ty, address)?.into(),
        };
        ty.store(address, bits);
        Ok(())
    }

    fn member(&mut self, member: Member, address: u32) -> Result {
        member.ty.map_or(Ok(()), |ty| self.value(ty, address + member.offset))
    }

    fn case(&mut self, ty: Type, address: u32) -> Result<u32> {
        self.skip_space();
        let label = if self.rest.starts_with('%') && ty.kind != VARIANT {
            Err("")
        } else {
            self.label(ty, "one of the cases")
        };
        // `some(x)` and `ok(x)` may be written as `x`, unless that could be confused.
        let short = u32::from(ty.kind == OPTION);
        let is_clear =
            |payload: Type| ty.kind != VARIANT && !matches!(payload.kind, OPTION | RESULT);
        if label.is_err() && ty.member(short).ty.is_some_and(is_clear) {
            return self.member(ty.member(short), address).map(|()| short);
        }
        let case = ty.member(label?);
        if case.ty.is_some() {
            self.expect("(")?;
            self.member(case, address)?;
            self.expect(")")?;
        }
        label
    }

    fn tuple(&mut self, ty: Type, address: u32) -> Result {
        let mut members = ty.members();
        self.expect("(")?;
        self.items(")", |this| this.member(members.next().ok_or("`)`")?, address))?;
        members.next().map_or(Ok(()), |_| Err("more values"))
    }

    /// A field that is an option may be left out.
    fn record(&mut self, ty: Type, address: u32) -> Result {
        let exchange = ty.exchange;
        let seen = List::<bool>::with_room(exchange, ty.count.into());
        (0..ty.count).for_each(|index| seen.set(exchange, index, &false));
        self.expect("{")?;
        self.take(":");
        self.items("}", |this| {
            let index = this.label(ty, "one of the fields")?;
            if exchange.get::<u8>(seen.address + index) != 0 {
                return Err("each field once");
            }
            seen.set(exchange, index, &true);
            this.expect(":").and_then(|()| this.member(ty.member(index), address))
        })?;
        for (member, _) in ty.members().zip(seen.iter(exchange)).filter(|(_, is_seen)| !is_seen) {
            member
                .ty
                .filter(|ty| ty.kind == OPTION)
                .ok_or("every field")?
                .store(address + member.offset, 0);
        }
        Ok(())
    }

    fn list(&mut self, ty: Type, address: u32) -> Result {
        let (exchange, element) = (ty.exchange, ty.member(0));
        let size = element.ty.map_or(0, |ty| ty.size);
        // The elements gather here, since each may allocate.
        let (next, mut bytes) = (exchange.allocate(size.into()), SmallList::<u8, 256>::new());
        self.expect("[")?;
        self.items("]", |this| {
            this.member(element, next)?;
            exchange
                .with_bytes(List::at(next, size), |it| bytes.extend(it))
                .or(Err("a shorter list"))
        })?;
        exchange.set(address, [exchange.bytes(&bytes).address, bytes.len() as u32 / size.max(1)]);
        Ok(())
    }

    fn string(&mut self, ty: Type, address: u32) -> Result {
        let mut bytes = SmallList::<u8, 256>::new();
        self.expect("\"")?;
        while let Some(character) = self.character('"')? {
            bytes
                .extend(character.encode_utf8(&mut [0; 4]).as_bytes())
                .or(Err("a shorter string"))?;
        }
        ty.exchange.set(address, [ty.exchange.bytes(&bytes).address, bytes.len() as u32]);
        Ok(())
    }

    /// Gives `None` for the closing quote.
    fn character(&mut self, quote: char) -> Result<Option<char>> {
        let mut characters = self.rest.chars();
        let character = match characters.next().ok_or("a closing quote")? {
            '\\' => Some(match characters.next() {
                Some('n') => '\n',
                Some('r') => '\r',
                Some('t') => '\t',
                Some(it @ ('\\' | '"' | '\'')) => it,
                Some('u') => {
                    let escape =
                        characters.as_str().strip_prefix('{').and_then(|it| it.split_once('}'));
                    let (digits, rest) = escape.ok_or("an escape such as \\u{e9}")?;
                    characters = rest.chars();
                    u32::from_str_radix(digits, 16)
                        .ok()
                        .and_then(char::from_u32)
                        .ok_or("a Unicode scalar")?
                }
                _ => return Err("an escape such as \\n"),
            }),
            character => Some(character).filter(|&it| it != quote),
        };
        self.rest = characters.as_str();
        Ok(character)
    }

    /// Items with commas between them, and perhaps after the last.
    fn items(&mut self, close: &'static str, mut item: impl FnMut(&mut Self) -> Result) -> Result {
        while !self.take(close) {
            item(self)?;
            if !self.take(",") {
                return self.expect(close);
            }
        }
        Ok(())
    }

    /// Gives the index of the member that it names.
    fn label(&mut self, ty: Type, expected: &'static str) -> Result<u32> {
        self.word(expected, |word| {
            let word = word.strip_prefix('%').unwrap_or(word).as_bytes();
            (0..ty.count)
                .find(|&index| ty.exchange.with_bytes(ty.member(index).name, |name| name == word))
        })
    }

    /// Moves on only if `parse` takes it.
    fn word<T>(
        &mut self,
        expected: &'static str,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> Result<T> {
        self.skip_space();
        let rest = self
            .rest
            .trim_start_matches(|it: char| it.is_ascii_alphanumeric() || "%+-.".contains(it));
        let value = parse(&self.rest[..self.rest.len() - rest.len()]).ok_or(expected)?;
        self.rest = rest;
        Ok(value)
    }

    fn expect(&mut self, token: &'static str) -> Result {
        if self.take(token) { Ok(()) } else { Err(token) }
    }

    fn take(&mut self, token: &str) -> bool {
        self.skip_space();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn skip_space(&mut self) {
        self.rest = self.rest.trim_ascii_start();
    }
}
