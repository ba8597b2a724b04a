//! Mutations of text. Most move whole tokens and lists, so that the parentheses still match.

use std::ops::Range;

use fastrand::Rng;

/// Seeds for `.wit` files.
pub const TYPES: [&str; 2] = [
    r#"(module $M (type $t (func (param i32))) (type $I (instance (export "f" (func (type $t)))))
      (memory (import "a" "b") i64 1 2 (pagesize 1)) (import "m" (module (export (type outer $M $I))))
      (global (export "g") (mut (ref null $t))) (export $I))"#,
    r#"(instance (export "t" (table 1 funcref)) (tag (export "e") (param f32))
      (instance (export "i") (export "j" (module (import "k" (func (result v128)))))))"#,
];

const WORDS: &str = r#"0 1 2 4294967295 4294967296 -1 "" "\ff" $ $"" outer alias module instance
    instantiate import export type func tag rec sub struct shared binary quote definition ref null
    () (@a) (@name"x") (module) (instance) (type) (item"a") (export"x") (import"x") (;;) ;;"#;

pub fn mutate(text: &mut Vec<u8>, donor: &[u8], rng: &mut Rng) {
    let own = items(text);
    if own.is_empty() || rng.u8(..20) == 0 {
        return super::binary::mutate_bytes(text, donor, rng);
    }
    let target = own[rng.usize(..own.len())].clone();
    let donated = items(donor);
    // An item that starts the same way is likely to fit.
    let start = |item: &[u8]| item[..item.len().min(if item[0] == b'(' { 4 } else { 1 })].to_vec();
    let is_alike = |item: &&[u8]| start(item) == start(&text[target.clone()]);
    let (own, donated) = (
        own.iter().map(|item| &text[item.clone()]),
        donated.iter().map(|item| &donor[item.clone()]),
    );
    let candidates: Vec<&[u8]> = match rng.u8(..8) {
        0 => vec![b""],
        1 => WORDS.split_whitespace().map(str::as_bytes).collect(),
        2 => own.collect(),
        3 => donated.collect(),
        4 => donated.filter(is_alike).collect(),
        _ => own.filter(is_alike).collect(),
    };
    let added = [b" ", rng.choice(candidates).unwrap_or_default(), b" "].concat();
    let end = if rng.u8(..3) == 0 { target.start } else { target.end };
    text.splice(target.start..end, added);
}

/// Every list, and every run of characters between spaces and parentheses.
fn items(text: &[u8]) -> Vec<Range<usize>> {
    let (mut items, mut open, mut word) = (Vec::new(), Vec::new(), 0);
    for (position, byte) in text.iter().enumerate().filter(|(_, byte)| b"() \n".contains(byte)) {
        items.extend((word < position).then_some(word..position));
        word = position + 1;
        match byte {
            b'(' => open.push(position),
            b')' => items.extend(open.pop().map(|start| start..position + 1)),
            _ => {}
        }
    }
    items
}
