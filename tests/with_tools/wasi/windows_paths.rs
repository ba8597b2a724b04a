//! What a path means on Windows. Wine has no reparse points, so links are not among these.

use wasmweld_tests::{Scratch, foreign};

use super::suite::Host;
use super::suite::guest::*;

const TARGET: &str = "x86_64-windows";
const WINDOWS: Host = Host::Foreign(TARGET);

#[test]
fn none_reaches_a_device_a_stream_or_the_outside() {
    let scratch = Scratch::new();
    scratch.write("secret", "secret").write("box/in/file", "text");
    let mut guest = Guest::start(WINDOWS, &scratch);
    let absolute = format!("Z:{}", scratch.path("secret").display());
    let outside =
        [r"..\secret", r"in\..\..\secret", r"in/..\../secret", r"\secret", "Z:secret", &absolute];
    let devices = [
        "NUL",
        "con",
        "in/Aux.txt",
        "COM1",
        "lpt\u{b2}",
        "nul .c",
        "CONOUT$",
        r"\\.\NUL",
        r"\??\NUL",
    ];
    let streams = ["in/file:stream", "in/file::$DATA", "in::$INDEX_ALLOCATION/file", "UNC:/x/y"];
    let odd = ["in/file.", "in/file ", ".. /secret", "...", "in/f*", "in/fil?", "in/<", "a\u{1}"];
    let refused =
        [&outside[..], &devices, &streams].concat().into_iter().map(|path| (path, "perm"));
    for (path, error) in refused.chain(odd.map(|path| (path, "inval"))) {
        let replies = [
            guest.open(path, 0, READ),
            guest.open(path, CREATE | TRUNCATE, WRITE),
            call!(guest.path_filestat_get(ROOT, FOLLOW, path, BUFFER)),
            call!(guest.path_create_directory(ROOT, path)),
            call!(guest.path_link(ROOT, 0, "in/file", ROOT, path)),
            call!(guest.path_rename(ROOT, "in/file", ROOT, path)),
            call!(guest.path_rename(ROOT, path, ROOT, "stolen")),
            call!(guest.path_unlink_file(ROOT, path)),
        ];
        assert_eq!(replies, [Err(error); 8], "{path}");
    }
    let file = guest.open(r"IN\..\in\File", 0, READ).unwrap();
    assert_eq!(guest.read(file, 9).unwrap(), "text");
    assert!(guest.open("console.log", CREATE, WRITE).is_ok());
    assert_eq!(scratch.files(), ["box/console.log", "box/in/file", "secret"]);
}

/// Prints each file that it is given, and changes to each directory.
const SHOW: &str = r#"
    #include <stdio.h>
    #include <unistd.h>
    int main(int count, char **arguments) {
      for (char text[999], **name = arguments + 1; *name; name++) {
        FILE *file = chdir(*name) ? fopen(*name, "r") : 0;
        puts(file ? fgets(text, sizeof text, file) : getcwd(text, sizeof text));
      }
    }"#;

#[test]
fn drives_both_separators_and_long_paths_work_in_grants_and_with_allow_all() {
    let scratch = Scratch::new();
    let long = vec!["d".repeat(100); 4].join("/");
    scratch.write("show.c", SHOW).clang("-O1 show.c -o show.wasm");
    scratch.write("a/b/é漢😀", "first").write(format!("{long}/file"), "second");
    let root = scratch.root().display().to_string();
    let drive = format!("Z:{}", root.replace('/', r"\"));
    let run = |grants: &[&str], arguments: &[&str]| {
        let command =
            scratch.command(&format!("wasmweld run show.wasm -O0 {}", foreign::options(TARGET)));
        command.args(grants).arg("--").args(arguments).run()
    };
    let grants = ["--dir", &format!(r"{drive}\a\b::/one"), "--dir", &format!("{long}::/two")];
    run(&grants, &["/one/é漢😀", "/two/file"]).prints("first\nsecond\n");

    let spellings = [r"a\b\é漢😀", &format!(r"{drive}\a/b\é漢😀"), &format!("{root}/a/b/é漢😀")];
    let moves = [&format!("{long}/file"), "a", "b/é漢😀", r"..\a\b\é漢😀"];
    run(&["--allow-all"], &[&spellings[..], &moves].concat())
        .prints(&format!("first\nfirst\nfirst\nsecond\n/Z:{root}/a\nfirst\nfirst\n"));
}
