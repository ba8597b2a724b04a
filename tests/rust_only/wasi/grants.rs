//! What `--dir`, `--env` and `--allow-all` grant, and what an executable does at a closed pipe.

use std::io;
use std::os::unix::process::ExitStatusExt;

use linux_raw_sys::general::SIGPIPE;
use wasmweld_tests::Scratch;

use super::suite::Host;
use super::suite::guest::*;
use super::suite::process::strings;

fn start(scratch: &Scratch, options: &str) -> Guest {
    let mut command = Host::Native.command(scratch, &module("i32"), options);
    Guest::spawn(command.envs([("A", "host"), ("B", "host")]))
}

#[test]
fn nothing_is_granted_by_default() {
    let scratch = Scratch::new();
    let mut guest = start(scratch.write("file", ""), "");
    assert!(strings(&mut guest, "environ").is_empty());
    assert_eq!(call!(guest.fd_prestat_get(ROOT, RESULT)), Err("badf"));
    assert_eq!(guest.open("file", 0, READ), Err("badf"));
}

#[test]
fn a_missing_directory_is_named() {
    let scratch = Scratch::new();
    let mut command = Host::Native.command(&scratch, &module("i32"), "--dir box::/box ");
    for reason in ["no such directory", "not a directory"] {
        let output = command.output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(message.contains("box") && message.contains(reason), "{message}");
        assert_eq!(output.status.code(), Some(1));
        scratch.write("box", "a file");
    }
}

#[test]
fn a_granted_variable_overrides_the_hosts() {
    let scratch = Scratch::new();
    let mut guest = start(&scratch, "--allow-all --env A=first --env A=last");
    assert_eq!(strings(&mut guest, "environ"), ["B=host", "A=last"]);
}

/// Go and Zig depend on these names and their order. wasi-libc has a test in C.
#[test]
fn allowing_all_announces_the_working_directory_and_the_root() {
    let scratch = Scratch::new();
    let mut guest = start(scratch.write("file", "here"), "--allow-all");
    let working = format!("{}/", scratch.root().canonicalize().unwrap().display());
    let from_root = format!("{}file", &working[1..]);
    for (fd, (name, path)) in (ROOT..).zip([(&*working, "file"), ("/", &from_root), (".", "file")])
    {
        let length = call!(guest.fd_prestat_get(fd, RESULT)).unwrap() >> 32;
        call!(guest.fd_prestat_dir_name(fd, BUFFER, length)).unwrap();
        assert_eq!(guest.text(BUFFER, length), name);
        let file = call!(guest.path_open(fd, FOLLOW, path, 0, READ, 0, 0, RESULT)).unwrap();
        assert_eq!(guest.read(file, 10).unwrap(), "here");
    }
}

#[test]
fn a_closed_pipe_ends_an_executable_as_it_does_a_native_program() {
    let text = r#"(module
      (import "wasi_snapshot_preview1" "fd_write" (func $write (param i32 i32 i32 i32) (result i32)))
      (memory 1)
      (data (i32.const 0) "\08\00\00\00\02\00\00\00y\n")
      (func (export "_start")
        (loop (br_if 0 (i32.eqz (call $write (i32.const 1) (i32.const 0) (i32.const 1) (i32.const 16)))))))"#;
    let scratch = Scratch::new();
    let (_, writer) = io::pipe().unwrap();
    let output = Host::Native.command(&scratch, text, "").stdout(writer).output().unwrap();
    assert_eq!((output.status.signal(), output.stderr), (Some(SIGPIPE as i32), vec![]));
}
