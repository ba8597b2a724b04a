//! What is particular to Windows, under Wine.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::Stdio;

use wasmweld_tests::{Scratch, foreign};

const TARGET: &str = "x86_64-windows";

fn with_files(paths: &[&str]) -> Scratch {
    let scratch = Scratch::new();
    for path in paths {
        scratch.copy(format!("tests/with_tools/{path}"), path.rsplit('/').next().unwrap());
    }
    scratch
}

/// GNU ld with a C library, and Microsoft's kind of linker with none.
#[test]
fn objects_and_both_libraries_work_in_a_c_host() {
    let runner = foreign::runner(TARGET);
    let script = format!(
        "for kind in obj staticlib cdylib; do wasmweld build types.wat --target {TARGET} --emit $kind; done
        wasmweld runtime --target {TARGET} -o runtime.lib
        x86_64-w64-mingw32-gcc -O1 -Wall -Werror -c types.c -o gnu.o
        echo 'int _fltused;' >> types.c
        clang-19 --target=x86_64-pc-windows-msvc -O1 -ffreestanding -c types.c -o microsoft.obj
        for inputs in 'types.obj runtime.lib' types.lib types.dll.lib; do
            x86_64-w64-mingw32-gcc gnu.o $inputs -o gnu.exe
            {runner} gnu.exe
            lld-link-19 /WX /nodefaultlib /entry:main /subsystem:console microsoft.obj $inputs \
                $(x86_64-w64-mingw32-gcc -print-file-name=libkernel32.a)
            {runner} microsoft.exe
        done
        llvm-readobj-19 --coff-imports --coff-exports --coff-basereloc --unwind --symbols types.dll types.obj"
    );
    let outcome =
        with_files(&["libraries/types.wat", "libraries/types.c", "libraries/freestanding.h"])
            .shell(&script);
    assert_eq!(outcome.success().stderr, "");
    assert_eq!(outcome.stdout.matches(".dll\n  ImportLookup").count(), 1, "{outcome}");
    outcome.stdout_has("kernel32.dll");
}

#[test]
fn a_library_is_a_good_guest() {
    let runner = foreign::runner(TARGET);
    let script = format!(
        "for kind in staticlib cdylib; do wasmweld build guest.wat --target {TARGET} --emit $kind; done
        for library in guest.lib guest.dll; do
            x86_64-w64-mingw32-gcc -O1 -Wall -Werror guest.c $library -o host.exe
            {runner} host.exe
        done
        x86_64-w64-mingw32-gcc -DWASMWELD_HOST_FUNCTION= guest.c guest.dll -o silent.exe
        ! {runner} silent.exe"
    );
    with_files(&["cross/windows/guest.wat", "cross/windows/guest.c"])
        .shell(&script)
        .prints("done\r\ndone\r\n")
        .stderr_has("the executable does not export guest_import_host_visit");
}

#[test]
fn arguments_streams_and_the_console_carry_any_text() {
    let scratch = with_files(&["cross/windows/echo.c"]);
    scratch.clang("-O1 echo.c -o echo.wasm");
    scratch.wasmweld(&format!("build echo.wasm -O0 --env NAME --target {TARGET}")).success();
    let echo = format!("{} echo.exe", foreign::runner(TARGET));

    let arguments = ["", "two words", "é漢😀", r"a\b\", r"a b\\", r#"say "\" \\""#, "\t"];
    let outcome =
        scratch.command(&echo).args(arguments).env("NAME", "ü").stdin("a\r\n\x1a\n").run();
    outcome.prints(&format!("{}\nü\nnot a terminal\na\r\n\x1a\n", arguments.join("\n")));

    // Wine's console draws on a terminal. A line is typed once the program has asked what it has.
    let mut terminal = scratch
        .command("timeout 60 script /dev/null -qec")
        .arg(format!("stty raw -echo; {echo}"))
        .env("NAME", "ü")
        .into_command();
    let mut terminal = terminal.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut screen, mut before, mut after) =
        (BufReader::new(terminal.stdout.take().unwrap()), String::new(), String::new());
    (0..2).for_each(|_| _ = screen.read_line(&mut before).unwrap());
    terminal.stdin.as_ref().unwrap().write_all("é漢.\r".as_bytes()).unwrap();
    screen.read_to_string(&mut after).unwrap();
    assert!(terminal.wait().unwrap().success() && before.contains('ü'), "{before}{after}");
    // The console shows what is typed, and then the program does.
    let copy = after.split_once('\n').unwrap().1;
    assert!(copy.contains('é') && copy.contains('漢') && !copy.contains('\u{fffd}'), "{after}");
}
