//! Rust's usual text crates at work: a CSV parser, JSON in both directions, and regular expressions.

#![no_std]

extern crate alloc;

mod libc;

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::Write;
use csv_core::{ReadFieldResult, Reader};
use regex::Regex;
use serde_json::{Value, json};

const WORDS: [&str; 8] =
    ["harbour", "ledger", "crate", "\"\"fragile\"\"", "north, then east", "kiln", "oak", "invoice"];

fn orders(count: u32) -> String {
    let mut state = 1u32;
    let mut below = |bound: u32| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 8) % bound
    };
    let mut text = String::new();
    for order in 0..count {
        let (user, host, month, day) = (below(9000), below(40), 1 + below(12), 1 + below(28));
        let price = f64::from(below(100_000)) / 100.0;
        write!(text, "{order},user{user}@host{host}.example,2020-{month:02}-{day:02},{price},\"")
            .unwrap();
        for _ in 0..below(8) {
            write!(text, "{} ", WORDS[below(8) as usize]).unwrap();
        }
        text.push_str("\"\n");
    }
    text
}

/// Calls `visit` with each field, and whether it ends its record.
fn read_csv(text: &str, mut visit: impl FnMut(&[u8], bool)) {
    let (mut reader, mut rest, mut field) = (Reader::new(), text.as_bytes(), [0; 256]);
    while let (ReadFieldResult::Field { record_end }, read, length) =
        reader.read_field(rest, &mut field)
    {
        visit(&field[..length], record_end);
        rest = &rest[read..];
    }
}

fn to_json(text: &str) -> Value {
    let (mut records, mut fields) = (Vec::new(), Vec::new());
    read_csv(text, |field, record_end| {
        fields.push(String::from_utf8_lossy(field).into_owned());
        if record_end {
            records.push(json!({
                "order": fields[0].parse::<u32>().unwrap(),
                "customer": { "mail": fields[1], "since": fields[2] },
                "price": fields[3].parse::<f64>().unwrap(),
                "notes": fields[4].split_whitespace().collect::<Vec<_>>(),
            }));
            fields.clear();
        }
    });
    Value::Array(records)
}

#[cfg_attr(target_family = "wasm", unsafe(export_name = "__main_void"))]
#[cfg_attr(not(target_family = "wasm"), unsafe(no_mangle))]
extern "C" fn main() -> i32 {
    let text = orders(8000);

    let mut bytes = 0;
    for _ in 0..100 {
        read_csv(&text, |field, _| bytes += field.len());
    }
    libc::print(&format!("CSV: {bytes} bytes in fields"));

    let mut document = to_json(&text).to_string();
    for _ in 0..12 {
        document = serde_json::from_str::<Value>(&document).unwrap().to_string();
    }
    libc::print(&format!("JSON: {} bytes", document.len()));

    for pattern in ["([a-z0-9]+)@([a-z0-9.]+)", "[0-9]{4}-(0[1-6])-([0-9]{2})", "(oak|kiln) [a-z]+"]
    {
        let regex = Regex::new(pattern).unwrap();
        let lengths = (0..15).flat_map(|_| regex.captures_iter(&text)).map(|found| found[1].len());
        libc::print(&format!("{pattern}: {}", lengths.sum::<usize>()));
    }
    0
}
