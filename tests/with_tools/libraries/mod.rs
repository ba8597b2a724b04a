//! Objects and libraries, as the programs that embed them see them.

mod build_systems;
mod control;
mod good_guest;
mod interface;

use wasmweld_tests::Scratch;

/// A scratch directory with these files from this folder.
fn with_files(names: &[&str]) -> Scratch {
    let scratch = Scratch::new();
    for name in names {
        scratch.copy(format!("tests/with_tools/libraries/{name}"), name);
    }
    scratch
}
