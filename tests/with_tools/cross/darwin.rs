//! Every constant, offset and function that the runtime knows of Darwin is as Darwin's headers have it.
//! The runtime's own list is read here, with macros that turn it into C.

#![allow(non_camel_case_types, dead_code, reason = "the structures are only measured")]

use std::collections::BTreeSet;
use std::mem::offset_of;

use wasmweld_tests::{Scratch, tools};

fn assert_in_c(expression: String, value: impl std::fmt::Display) -> String {
    format!("_Static_assert((long)({expression}) == {value}, \"\");\n")
}

macro_rules! constants {
    ($($name:ident = $value:expr),* $(,)?) => {
        fn constants() -> String {
            [$(assert_in_c(stringify!($name).into(), $value as i64)),*].concat()
        }
    };
}

macro_rules! errors {
    ($($name:ident = $value:literal),* $(,)?) => {
        const ERRORS: &[(&str, u8)] = &[$((stringify!($name), $value)),*];
    };
}

macro_rules! structures {
    ($($name:ident = $in_c:literal { $($field:ident: $ty:ty),* $(,)? })*) => {
        $(#[repr(C)] struct $name { $($field: $ty,)* })*

        fn structures() -> String {
            [$(
                assert_in_c(format!("sizeof({})", $in_c), size_of::<$name>()),
                $(
                    assert_in_c(format!("offsetof({}, {})", $in_c, stringify!($field)), offset_of!($name, $field)),
                    assert_in_c(format!("sizeof((({} *)0)->{})", $in_c, stringify!($field)), size_of::<$ty>()),
                )*
            )*].concat()
        }
    };
}

macro_rules! offsets {
    ($($($architecture:literal)? $name:ident = $value:literal: $ty:literal . $field:literal;)*) => {
        fn offsets() -> String {
            [$(format!(
                "#if {}\n{}#endif\n",
                [$(concat!("defined __", $architecture, "__"),)? "1"][0],
                assert_in_c(format!("offsetof({}, {})", $ty, $field), $value),
            )),*].concat()
        }
    };
}

macro_rules! functions {
    ($($name:ident $($_suffix:literal)? ($($parameter:ident),* $(; $($variadic:ident),+)?) -> $result:ty;)*) => {
        /// Each one's name, its fixed parameters, whether more may follow, and the size of its result.
        const FUNCTIONS: &[(&str, &[&str], bool, usize)] = &[$(
            (stringify!($name), &[$(stringify!($parameter)),*], !concat!($($(stringify!($variadic)),+)?).is_empty(), size_of::<$result>()),
        )*];
    };
}

include!("../../../runtime-lib/src/platform/macos/declarations.rs");

/// A call with a zero for each parameter has that result. Taking the address names the symbol.
fn functions() -> String {
    let declare = |&(name, parameters, is_variadic, size): &(&str, &[&str], bool, usize)| {
        let call = |count| format!("sizeof(({name})({}))", vec!["0"; count].join(", "));
        // GNU C gives `void` a size of one.
        let counts = parameters.len()..=parameters.len() + 3 * usize::from(is_variadic);
        let calls: String = counts.map(|count| assert_in_c(call(count), size.max(1))).collect();
        format!("{calls}void *address_of_{name} = {name};\n")
    };
    FUNCTIONS.iter().map(declare).collect()
}

#[test]
fn the_declarations_for_macos_are_darwins() {
    let scratch = Scratch::new();
    let errors: String =
        ERRORS.iter().map(|&(name, value)| assert_in_c(name.into(), value)).collect();
    let parts = [
        "#include \"headers.h\"\n".into(),
        constants(),
        errors,
        structures(),
        offsets(),
        functions(),
    ];
    scratch
        .copy("tests/foreign/macos/darwin-headers.h", "headers.h")
        .write("check.c", parts.concat());
    let exported = std::fs::read_to_string(tools::installed("include/libSystem.tbd")).unwrap();
    let exported: BTreeSet<_> = exported.split([' ', ',', '\n', '\'']).collect();

    for architecture in ["x86_64", "aarch64"] {
        let compile =
            format!("clang-19 --target={architecture}-apple-macos13 -w -c check.c -isystem");
        scratch.command(&compile).arg(tools::installed("include/darwin")).run().success();
        scratch.wasmweld(&format!("runtime --target {architecture}-macos -o runtime.a")).success();
        let undefined = |file| -> BTreeSet<String> {
            let listing = scratch.run(&format!("llvm-nm-19 --undefined-only {file}")).stdout;
            listing.lines().filter(|line| line.starts_with('_')).map(String::from).collect()
        };
        let (declared, used) = (undefined("check.o"), undefined("runtime.a"));
        assert!(used.iter().all(|symbol| exported.contains(&**symbol)), "{used:?}");
        // The rest are the compiler's own calls.
        let is_compilers = |symbol: &&String| {
            symbol.starts_with("_mem") || symbol.ends_with("bzero") || *symbol == "_strlen"
        };
        let undeclared: Vec<_> =
            used.difference(&declared).filter(|symbol| !is_compilers(symbol)).collect();
        assert!(used.len() > 50 && undeclared.is_empty(), "{undeclared:?}");
    }
}

#[test]
fn the_errors_for_macos_are_in_wasis_order() {
    assert!(ERRORS.len() == 75 && ERRORS.is_sorted());
}
