//! No address that an instruction can form reaches anything but its own memory.

use std::fmt::Write;

use wasmweld_tests::Scratch;

const ADDRESS_SPACE: u64 = 1 << 32;

/// A memory's type, the type of its addresses, and its size in bytes.
const MEMORIES: [(&str, &str, u64); 6] = [
    ("1", "i32", 1 << 16),
    ("2 2", "i32", 2 << 16),
    ("65536", "i32", ADDRESS_SPACE),
    ("100 (pagesize 1)", "i32", 100),
    ("i64 1", "i64", 1 << 16),
    ("i64 100 100 (pagesize 1)", "i64", 100),
];

/// A script in which all the memories lie side by side, and each is probed from its last valid
/// byte to the farthest that an address and an offset can name together.
fn script() -> String {
    let (mut module, mut assertions) = (String::from("(module\n"), String::new());
    for (memory, (limits, ty, size)) in MEMORIES.into_iter().enumerate() {
        writeln!(module, "(memory {limits})").unwrap();
        let most = if ty == "i32" { ADDRESS_SPACE - 1 } else { u64::MAX };
        for offset in [0, 1, 1 << 16, (1 << 31) - 1, 1 << 31, most - 15, most] {
            let accesses = [
                (1, format!("(drop (i32.load8_u {memory} offset={offset} (local.get 0)))")),
                (8, format!("(i64.store {memory} offset={offset} (local.get 0) (i64.const -1))")),
                (
                    16,
                    format!(
                        "(v128.store {memory} offset={offset} (local.get 0) (v128.const i64x2 1 1))"
                    ),
                ),
            ];
            for (width, access) in accesses {
                let name = format!("{memory} {offset} {width}");
                writeln!(module, "(func (export \"{name}\") (param {ty}) {access})").unwrap();
                let last = size.wrapping_sub(offset).wrapping_sub(width);
                let near = [last, last.wrapping_add(1), offset.wrapping_neg(), most];
                let far = (0..8).map(|eighth| eighth << 29).chain([ADDRESS_SPACE, 1 << 63]);
                for address in near.into_iter().chain(far).map(|address| address & most) {
                    let call = format!("(invoke \"{name}\" ({ty}.const {address}))");
                    let end = u128::from(address) + u128::from(offset) + u128::from(width);
                    assertions += &if end <= size.into() {
                        format!("(assert_return {call})\n")
                    } else {
                        format!("(assert_trap {call} \"out of bounds memory access\")\n")
                    };
                }
            }
        }
    }
    module + ")\n" + &assertions
}

#[test]
fn the_farthest_address_of_each_memory_traps() {
    let scratch = Scratch::new();
    scratch.write("reach.wast", script());
    for options in ["", "-O0", "--bounds-checks explicit"] {
        scratch
            .wasmweld(&format!("wast reach.wast {options}"))
            .success()
            .stdout_has(" 0 failed, 0 skipped");
    }
}
