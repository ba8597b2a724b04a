//! Text as people save it becomes UTF-8: with a byte-order mark, in UTF-16 or UTF-32, or with a
//! legacy code page in its comments.

use std::sync::Arc;

use wast::lexer::TokenKind;

use crate::error::{Diagnostic, Kind};

pub struct Text {
    /// Valid UTF-8, with U+FFFD for whatever could not be decoded.
    pub bytes: Arc<[u8]>,
    /// The first such character that is outside a comment, where it would change the module.
    pub fault: Option<(usize, Diagnostic)>,
}

/// `None` when the bytes are not text at all.
pub fn decode(bytes: &Arc<[u8]>) -> Option<Text> {
    let mut decoded = Decoded::default();
    // Without a mark, the zeros in the first character tell: a module starts in ASCII.
    match &bytes[..] {
        [0xff, 0xfe, 0, 0, rest @ ..] => decoded.utf32(rest, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, rest @ ..] => decoded.utf32(rest, u32::from_be_bytes),
        [0xff, 0xfe, rest @ ..] | rest @ [1..0x80, 0, ..] => {
            decoded.utf16(rest, u16::from_le_bytes);
        }
        [0xfe, 0xff, rest @ ..] | rest @ [0, 1..0x80, 0, ..] => {
            decoded.utf16(rest, u16::from_be_bytes);
        }
        [0xef, 0xbb, 0xbf, rest @ ..] => decoded.utf8(rest),
        rest if str::from_utf8(rest).is_ok() => {
            return starts_like_text(rest).then(|| Text { bytes: bytes.clone(), fault: None });
        }
        rest => decoded.utf8(rest),
    }
    starts_like_text(decoded.text.as_bytes()).then(|| {
        let fault = decoded.first_replacement_outside_comments().map(|offset| {
            let fault = Diagnostic::new(Kind::Malformed, "malformed UTF-8 encoding")
                .note("only comments may hold characters of a legacy code page")
                .help("save the file as UTF-8, or write such a byte in a string as `\\e9`");
            (offset, fault)
        });
        Text { bytes: decoded.text.into_bytes().into(), fault }
    })
}

/// A module opens with a parenthesis or a comment; anything else is judged by its first bytes.
fn starts_like_text(bytes: &[u8]) -> bool {
    let is_control = |byte: &u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
    matches!(bytes.trim_ascii_start().first(), Some(b'(' | b';'))
        || !bytes.iter().take(256).any(is_control)
}

#[derive(Default)]
struct Decoded {
    text: String,
    /// The offset in `text` of each U+FFFD that was not in the input.
    replacements: Vec<u32>,
}

impl Decoded {
    fn utf8(&mut self, bytes: &[u8]) {
        for chunk in bytes.utf8_chunks() {
            self.text.push_str(chunk.valid());
            if !chunk.invalid().is_empty() {
                self.push(None);
            }
        }
    }

    fn utf16(&mut self, bytes: &[u8], unit: fn([u8; 2]) -> u16) {
        let (units, rest) = bytes.as_chunks();
        char::decode_utf16(units.iter().copied().map(unit)).for_each(|c| self.push(c.ok()));
        if !rest.is_empty() {
            self.push(None);
        }
    }

    fn utf32(&mut self, bytes: &[u8], unit: fn([u8; 4]) -> u32) {
        let (units, rest) = bytes.as_chunks();
        units.iter().for_each(|&bytes| self.push(char::from_u32(unit(bytes))));
        if !rest.is_empty() {
            self.push(None);
        }
    }

    fn push(&mut self, character: Option<char>) {
        if character.is_none() {
            self.replacements.push(self.text.len() as u32);
        }
        self.text.push(character.unwrap_or(char::REPLACEMENT_CHARACTER));
    }

    fn first_replacement_outside_comments(&self) -> Option<usize> {
        let mut replacements = self.replacements.iter().map(|&offset| offset as usize).peekable();
        let lexer = super::text::lexer(&self.text);
        let mut position = 0;
        while let Some(&next) = replacements.peek() {
            match lexer.parse(&mut position) {
                Ok(Some(token)) => match token.kind {
                    TokenKind::LineComment | TokenKind::BlockComment => {
                        while replacements.next_if(|&offset| offset < position).is_some() {}
                    }
                    _ if next < position => return Some(next),
                    _ => {}
                },
                // An earlier fault is the parser's to report.
                Err(error) => return (error.span().offset() >= next).then_some(next),
                Ok(None) => break,
            }
        }
        None
    }
}
