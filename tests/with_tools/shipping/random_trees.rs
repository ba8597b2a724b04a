//! The same random calls on a random tree give the same results, embedded or granted read-only.
//!
//! `TREE_SEEDS=FIRST..END` runs other seeds.

use std::os::unix::fs::symlink;

use fastrand::Rng;
use wasmweld_tests::{Scratch, seeds, tools};

const NAMES: [&str; 4] = ["a", "b", "c", "d"];

fn grow(scratch: &Scratch, folder: &str, depth: usize, rng: &mut Rng) {
    std::fs::create_dir(scratch.path(folder)).unwrap();
    for name in NAMES {
        let path = format!("{folder}/{name}");
        match rng.u8(..8) {
            0..3 if depth < 3 => grow(scratch, &path, depth + 1, rng),
            0..6 => {
                let text: String = (0..rng.usize(..3) * 120).map(|_| rng.alphabetic()).collect();
                scratch.write(path, text);
            }
            _ => {
                // It may dangle or loop, but climbs no higher than the root.
                let down = ["a", "b", "c/a", "d/", "e", "."][rng.usize(..6)];
                symlink("../".repeat(rng.usize(..=depth)) + down, scratch.path(path)).unwrap();
            }
        }
    }
}

#[test]
fn embedded_and_read_only_trees_agree() {
    let scratch = Scratch::new();
    scratch.copy("tests/with_tools/shipping/explore.c", "explore.c").write("writable/free", "");
    scratch.clang("-O1 explore.c -o module.wasm");
    let adapter = tools::installed("wasm/wasi_snapshot_preview1.command.wasm");
    let line = "wasm-tools component new module.wasm -o component.wasm --adapt";
    scratch.command(line).arg(adapter).run().success();
    for seed in seeds("TREE_SEEDS", 0..6) {
        let tree = format!("tree-{seed}");
        grow(&scratch, &tree, 0, &mut Rng::with_seed(seed));
        let state =
            || scratch.run(&format!("find {tree} writable -printf '%p %s %T@ %C@\\n'")).stdout;
        let (before, program) = (state(), ["module", "module", "component"][seed as usize % 3]);
        let [granted, embedded] = ["--dir-read-only", "--embed"].map(|option| {
            let grants = format!("--dir writable {option} {tree}::/tree");
            scratch
                .wasmweld(&format!("run -O0 {program}.wasm {grants} {seed}"))
                .success()
                .stdout
                .clone()
        });
        let difference = granted.lines().zip(embedded.lines()).find(|(one, other)| one != other);
        assert_eq!(difference, None, "seed {seed}");
        assert_eq!((granted.lines().count(), embedded.lines().count()), (4000, 4000));
        assert_eq!(state(), before);
    }
}
