//! Addresses and lengths at the edge of memory.

use std::os::fd::OwnedFd;
use std::os::unix::net::UnixDatagram;

use wasmweld_runtime::abi::wasi::FUNCTIONS;
use wasmweld_tests::Scratch;

use self::Parameter::*;
use super::Host;
use super::guest::*;

const SOCKET: u64 = 2;
const FILE: u64 = 4;

#[derive(Clone, Copy, PartialEq)]
enum Parameter {
    Plain(u64),
    /// The address of this many bytes.
    Fixed(u64),
    /// An address and a length.
    Bytes,
    /// The address of one `iovec`, and a count.
    Vector,
}

/// Every call that takes an address.
const CALLS: &[(&str, &[Parameter])] = &[
    ("args_get", &[Fixed(4), Fixed(ARGUMENT_SIZE)]),
    ("args_sizes_get", &[Fixed(4), Fixed(4)]),
    ("environ_get", &[Fixed(4), Fixed(4)]),
    ("environ_sizes_get", &[Fixed(4), Fixed(4)]),
    ("clock_res_get", &[Plain(0), Fixed(8)]),
    ("clock_time_get", &[Plain(0), Plain(0), Fixed(8)]),
    ("fd_fdstat_get", &[Plain(FILE), Fixed(24)]),
    ("fd_filestat_get", &[Plain(FILE), Fixed(64)]),
    ("fd_pread", &[Plain(FILE), Vector, Plain(0), Fixed(4)]),
    ("fd_prestat_get", &[Plain(ROOT), Fixed(8)]),
    ("fd_prestat_dir_name", &[Plain(ROOT), Bytes]),
    ("fd_pwrite", &[Plain(FILE), Vector, Plain(0), Fixed(4)]),
    ("fd_read", &[Plain(FILE), Vector, Fixed(4)]),
    ("fd_readdir", &[Plain(ROOT), Bytes, Plain(0), Fixed(4)]),
    ("fd_seek", &[Plain(FILE), Plain(1), Plain(1), Fixed(8)]),
    ("fd_tell", &[Plain(FILE), Fixed(8)]),
    ("fd_write", &[Plain(FILE), Vector, Fixed(4)]),
    ("path_create_directory", &[Plain(ROOT), Bytes]),
    ("path_filestat_get", &[Plain(ROOT), Plain(0), Bytes, Fixed(64)]),
    ("path_filestat_set_times", &[Plain(ROOT), Plain(0), Bytes, Plain(0), Plain(0), Plain(0)]),
    ("path_link", &[Plain(ROOT), Plain(0), Bytes, Plain(ROOT), Bytes]),
    (
        "path_open",
        &[Plain(ROOT), Plain(0), Bytes, Plain(0), Plain(0), Plain(0), Plain(0), Fixed(4)],
    ),
    ("path_readlink", &[Plain(ROOT), Bytes, Bytes, Fixed(4)]),
    ("path_remove_directory", &[Plain(ROOT), Bytes]),
    ("path_rename", &[Plain(ROOT), Bytes, Plain(ROOT), Bytes]),
    ("path_symlink", &[Bytes, Plain(ROOT), Bytes]),
    ("path_unlink_file", &[Plain(ROOT), Bytes]),
    ("poll_oneoff", &[Fixed(48), Fixed(32), Plain(1), Fixed(4)]),
    ("random_get", &[Bytes]),
    ("sock_accept", &[Plain(SOCKET), Plain(0), Fixed(4)]),
    ("sock_recv", &[Plain(SOCKET), Vector, Plain(0), Fixed(4), Fixed(2)]),
    ("sock_send", &[Plain(SOCKET), Vector, Plain(0), Fixed(4)]),
];

const CALLS_WITHOUT_ADDRESSES: &str = "fd_advise fd_allocate fd_close fd_datasync \
    fd_fdstat_set_flags fd_fdstat_set_rights fd_filestat_set_size fd_filestat_set_times fd_renumber \
    fd_sync proc_exit proc_raise sched_yield sock_shutdown";

/// Stands for the size of the guest's arguments, which depends on its path.
const ARGUMENT_SIZE: u64 = 0;

/// Where a range is put, as its address and its length.
type Range = (u64, u64);

pub fn every_range_may_end_at_the_edge_of_memory_and_none_past_it(host: Host) {
    let mut listed: Vec<_> =
        CALLS.iter().map(|call| call.0).chain(CALLS_WITHOUT_ADDRESSES.split(' ')).collect();
    let mut all: Vec<_> = FUNCTIONS.iter().map(|function| function.name).collect();
    listed.sort();
    all.sort();
    assert_eq!(listed, all);

    // Without a guard region, an access that is missed would not even fault.
    for options in ["--env A=1", "--env A=1 --bounds-checks explicit"] {
        let scratch = Scratch::new();
        let (_peer, socket) = UnixDatagram::pair().unwrap();
        socket.set_nonblocking(true).unwrap();
        let mut guest =
            Guest::spawn(Guest::command(host, &scratch, options).stderr(OwnedFd::from(socket)));
        assert_eq!(guest.open("data", CREATE, READ | WRITE), Ok(FILE));
        for (name, parameters) in CALLS {
            (0..parameters.len()).for_each(|probed| probe(&mut guest, name, parameters, probed));
        }
        assert_eq!(call!(guest.poll_oneoff(BUFFER, BUFFER, 1 << 28, RESULT)), Err("fault"));
    }
}

/// Moves one parameter to the edge and over it, while the others stay valid.
fn probe(guest: &mut Guest, name: &str, parameters: &[Parameter], probed: usize) {
    let size = match parameters[probed] {
        Plain(_) => return,
        Fixed(ARGUMENT_SIZE) => call!(guest.args_sizes_get(BUFFER, RESULT)).unwrap(),
        Fixed(size) => size,
        Bytes | Vector => 8,
    };
    let most = u64::from(u32::MAX);
    let mut beyond =
        vec![(MEMORY_SIZE - size + 1, size), (MEMORY_SIZE, size), (most, size), (1 << 31, size)];
    if matches!(parameters[probed], Bytes | Vector) {
        beyond.extend([(MEMORY_SIZE + 1, 0), (8, most), (8, most - 7), (BUFFER, MEMORY_SIZE)]);
    }
    let is_vector = parameters[probed] == Vector;
    for as_array in [false, true].into_iter().take(1 + usize::from(is_vector)) {
        let reply = attempt(guest, name, parameters, probed, (MEMORY_SIZE - size, size), as_array);
        assert_ne!(reply, Err("fault"), "{name}, parameter {probed}");
        let file =
            |guest: &mut Guest| [1, 2].map(|whence| call!(guest.fd_seek(FILE, 0, whence, RESULT)));
        file(guest)[1].unwrap();
        let before = file(guest);
        for &range in &beyond {
            let reply = attempt(guest, name, parameters, probed, range, as_array);
            assert_eq!(reply, Err("fault"), "{name}, parameter {probed} at {range:?}");
        }
        assert_eq!(file(guest), before, "a failed {name} had an effect");
    }
}

/// For a vector, `range` is its one buffer or, `as_array`, the array itself.
fn attempt(
    guest: &mut Guest,
    name: &str,
    parameters: &[Parameter],
    probed: usize,
    range: Range,
    as_array: bool,
) -> Reply {
    let (text, vectors, zeros) = (BUFFER, BUFFER + 8, BUFFER + 24);
    let vector = |(address, length): Range| (address | length << 32).to_le_bytes();
    guest.poke(BUFFER, [*b"filename", vector((text, 8)), vector(range)].as_flattened());
    guest.poke(zeros, &[0; 48]);
    guest.poke(MEMORY_SIZE - 48, &[0; 48]);
    let mut arguments = Vec::new();
    for (index, parameter) in parameters.iter().enumerate() {
        match (*parameter, index == probed) {
            (Plain(number), _) => arguments.push(number),
            (Fixed(_), false) => arguments.push(zeros),
            (Fixed(_), true) => arguments.push(range.0),
            (Bytes, false) => arguments.extend([text, 8]),
            (Bytes, true) => {
                guest.poke(MEMORY_SIZE - 8, b"filename");
                arguments.extend([range.0, range.1]);
            }
            (Vector, false) => arguments.extend([vectors, 1]),
            (Vector, true) if as_array => arguments.extend([range.0, range.1.div_ceil(8)]),
            (Vector, true) => arguments.extend([vectors + 8, 1]),
        }
    }
    guest.call(name, &arguments.into_iter().map(Argument::Number).collect::<Vec<_>>())
}

pub fn a_memory_that_grows_or_moves_is_followed(host: Host) {
    for (address, options) in [("i32", ""), ("i32", "--bounds-checks explicit"), ("i64", "")] {
        let scratch = Scratch::new();
        let mut guest = Guest::spawn(&mut host.command(&scratch, &module(address), options));
        let mut end = MEMORY_SIZE;
        for pages in [1, 1000, 20_000] {
            assert_eq!(call!(guest.random_get(end, 1)), Err("fault"));
            assert_eq!(guest.grow(pages), end >> 16);
            end += pages << 16;
            call!(guest.random_get(end - 32, 32)).unwrap();
            assert_ne!(guest.words(end - 32), [0; 4]);
        }
    }
}

pub fn a_module_without_memory_gets_errors(host: Host) {
    let text = r#"(module
      (import "wasi_snapshot_preview1" "random_get" (func $random (param i32 i32) (result i32)))
      (import "wasi_snapshot_preview1" "proc_exit" (func $exit (param i32)))
      (func (export "_start")
        (call $exit (i32.add
          (call $random (i32.const 0) (i32.const 0))
          (call $random (i32.const 0) (i32.const 1))))))"#;
    let scratch = Scratch::new();
    assert_eq!(host.command(&scratch, text, "").status().unwrap().code(), Some(21));
}

pub fn the_stack_may_run_out_during_a_call(host: Host) {
    let text = r#"(module
      (import "wasi_snapshot_preview1" "fd_readdir"
        (func $list (param i32 i32 i32 i64 i32) (result i32)))
      (memory 1)
      (func $descend (export "_start")
        (if (i32.eqz (i32.and (i32.load (i32.const 0)) (i32.const 255)))
          (then (drop (call $list (i32.const 3) (i32.const 8) (i32.const 0) (i64.const 9) (i32.const 4)))))
        (i32.store (i32.const 0) (i32.add (i32.load (i32.const 0)) (i32.const 1)))
        (call $descend)
        (i32.store (i32.const 0) (i32.const 0))))"#;
    for options in ["--dir .", "--dir . --bounds-checks explicit"] {
        let scratch = Scratch::new();
        let output = host.command(&scratch, text, options).output().unwrap();
        assert!(output.stderr.starts_with(b"wasm trap: call stack exhausted"), "{output:?}");
        assert_eq!(output.status.code(), Some(134));
    }
}
