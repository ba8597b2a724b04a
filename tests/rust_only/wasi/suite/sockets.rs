//! Sockets that a program inherits.

use std::io::{self, Read, Write};
use std::net::Shutdown;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::net::{UnixDatagram, UnixListener, UnixStream};
use std::os::unix::process::CommandExt;
use std::process::Command;

use wasmweld_tests::Scratch;

use super::Host;
use super::guest::Argument::Vectors;
use super::guest::*;

const LISTENER: u64 = 3;
const NONBLOCK: u64 = 4;

/// Leaves `listener` open in the program, as its first descriptor after the streams.
fn pass_on<'a>(command: &'a mut Command, listener: &UnixListener) -> &'a mut Command {
    unsafe extern "C" {
        safe fn dup(old: i32) -> i32;
        safe fn dup2(old: i32, new: i32) -> i32;
    }
    let listener = listener.as_raw_fd();
    // A copy is made first in case it has that number already, and would be closed on `exec`.
    let hook = move || match dup2(dup(listener), LISTENER as i32) {
        -1 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    };
    // SAFETY: the hook only makes system calls.
    unsafe { command.pre_exec(hook) }
}

pub fn a_connection_is_accepted_polled_and_shut_down(host: Host) {
    let scratch = Scratch::new();
    let listener = UnixListener::bind(scratch.path("socket")).unwrap();
    let start = |variables: &[(&str, &str)]| {
        let mut command = Guest::command(host, &scratch, "");
        Guest::spawn(pass_on(&mut command, &listener).envs(variables.iter().copied()))
    };
    // A descriptor that was not meant for the program stays out of its reach.
    for variables in [&[][..], &[("LISTEN_FDS", "1"), ("LISTEN_PID", "1")]] {
        let mut guest = start(variables);
        assert_eq!(call!(guest.sock_accept(LISTENER, 0, RESULT)), Err("notsock"));
    }

    let mut guest = start(&[("LISTEN_FDS", "1")]);
    assert_eq!(
        call!(guest.fd_prestat_get(LISTENER, RESULT)),
        Ok(("/dev/fd/socket".len() as u64) << 32)
    );
    assert_eq!(call!(guest.fd_prestat_get(LISTENER + 1, RESULT)), Ok(4 << 32));
    call!(guest.fd_fdstat_set_flags(LISTENER, NONBLOCK)).unwrap();
    assert_eq!(call!(guest.sock_accept(LISTENER, 0, RESULT)), Err("again"));
    let mut client = UnixStream::connect(scratch.path("socket")).unwrap();
    let fd = call!(guest.sock_accept(LISTENER, NONBLOCK, RESULT)).unwrap();
    call!(guest.fd_fdstat_get(fd, BUFFER)).unwrap();
    assert_eq!(guest.words(BUFFER), [6 | NONBLOCK << 16]);

    let (readable, writable) = ([1, 1, fd, 0, 0, 0], [2, 2, fd, 0, 0, 0]);
    assert_eq!(guest.read(fd, 10), Err("again"));
    assert_eq!(guest.poll(&[readable, writable]).unwrap(), [[2, 2 << 16, 1, 0]]);
    client.write_all(b"ping").unwrap();
    client.shutdown(Shutdown::Write).unwrap();
    assert_eq!(guest.poll(&[readable]).unwrap(), [[1, 1 << 16, 4, 1]]);
    for peek in [1, 0] {
        assert_eq!(
            call!(guest.sock_recv(fd, Vectors(&[(BUFFER, 10)]), peek, RESULT, RESULT + 4)),
            Ok(4)
        );
        assert_eq!(guest.text(BUFFER, 4), "ping");
    }

    assert_eq!(
        call!(guest.sock_send(fd, Vectors(&[(BUFFER + 2, 2), (BUFFER, 2)]), 0, RESULT)),
        Ok(4)
    );
    assert_eq!(guest.write(fd, "!"), Ok(1));
    assert_eq!(call!(guest.sock_shutdown(fd, 0)), Err("inval"));
    call!(guest.sock_shutdown(fd, 2)).unwrap();
    let mut reply = String::new();
    client.read_to_string(&mut reply).unwrap();
    assert_eq!(reply, "ngpi!");
    assert_eq!(guest.write(fd, "no signal"), Err("pipe"));
    assert_eq!(call!(guest.sock_shutdown(1, 1)), Err("notsock"));
}

pub fn datagrams_keep_their_bounds(host: Host) {
    let scratch = Scratch::new();
    let (peer, socket) = UnixDatagram::pair().unwrap();
    let mut guest = Guest::spawn(Guest::command(host, &scratch, "").stderr(OwnedFd::from(socket)));
    call!(guest.fd_fdstat_get(2, BUFFER)).unwrap();
    assert_eq!(guest.words(BUFFER), [5]);
    for (datagram, length, is_truncated) in [("too long", 4, 1), ("fit", 3, 0)] {
        peer.send(datagram.as_bytes()).unwrap();
        let reply = call!(guest.sock_recv(2, Vectors(&[(BUFFER, 4)]), 0, RESULT, RESULT + 4));
        assert_eq!(reply, Ok(length | is_truncated << 32));
    }
}
