//! Files and descriptors.

use std::fs::{self, File};
use std::os::unix::fs::MetadataExt;

use wasmweld_tests::Scratch;

use super::Host;
use super::guest::Argument::Vectors;
use super::guest::*;

const APPEND: u64 = 1;
const NONBLOCK: u64 = 4;
const SYNC: u64 = 16;

pub fn reading_writing_and_seeking(host: Host) {
    let scratch = Scratch::new();
    let mut guest = Guest::start(host, &scratch);
    let fd = guest.open("file", CREATE | EXCLUSIVE, READ | WRITE).unwrap();
    assert_eq!(guest.open("file", CREATE | EXCLUSIVE, WRITE), Err("exist"));

    guest.poke(BUFFER, b"world, hello ");
    let parts = [(BUFFER + 7, 6), (BUFFER, 0), (BUFFER, 5)];
    assert_eq!(call!(guest.fd_write(fd, Vectors(&parts), RESULT)), Ok(11));
    assert_eq!(call!(guest.fd_pwrite(fd, Vectors(&[(BUFFER + 5, 1)]), 5, RESULT)), Ok(1));
    assert_eq!(call!(guest.fd_tell(fd, RESULT)), Ok(11));
    assert_eq!(scratch.read_text("box/file"), "hello,world");

    assert_eq!(call!(guest.fd_seek(fd, -5i64 as u64, 2, RESULT)), Ok(6));
    assert_eq!(call!(guest.fd_seek(fd, -7i64 as u64, 1, RESULT)), Err("inval"));
    assert_eq!(call!(guest.fd_seek(fd, 0, 3, RESULT)), Err("inval"));
    assert_eq!(guest.read(fd, 100).unwrap(), "world");
    assert_eq!(guest.read(fd, 100).unwrap(), "");

    // More buffers than the system takes make a short transfer.
    let bytes: Vec<_> = (0..1500).map(|index| (BUFFER + index % 5, 1)).collect();
    assert_eq!(call!(guest.fd_pwrite(fd, Vectors(&bytes), 5 << 32, RESULT)), Ok(1024));
    let halves = [(BUFFER + 3, 2), (BUFFER, 3)];
    assert_eq!(call!(guest.fd_pread(fd, Vectors(&halves), 5 << 32, RESULT)), Ok(5));
    assert_eq!(guest.text(BUFFER, 5), "rldwo");
    assert_eq!(call!(guest.fd_seek(fd, 0, 2, RESULT)), Ok((5 << 32) + 1024));

    call!(guest.fd_filestat_set_size(fd, 5)).unwrap();
    call!(guest.fd_allocate(fd, 4, 3)).unwrap();
    (0..6).for_each(|advice| assert_eq!(call!(guest.fd_advise(fd, 0, 5, advice)), Ok(0)));
    assert_eq!(call!(guest.fd_advise(fd, 0, 5, 6)), Err("inval"));
    call!(guest.fd_datasync(fd)).unwrap();
    call!(guest.fd_sync(fd)).unwrap();
    assert_eq!(scratch.read_text("box/file"), "hello\0\0");

    call!(guest.fd_filestat_set_times(fd, 1_000_000_007, 2_000_000_009, 1 | 4)).unwrap();
    call!(guest.fd_filestat_get(fd, BUFFER)).unwrap();
    let file = fs::metadata(scratch.path("box/file")).unwrap();
    let changed = (file.ctime() * 1_000_000_000 + file.ctime_nsec()) as u64;
    let expected = [file.dev(), file.ino(), 4, 1, 7, 1_000_000_007, 2_000_000_009, changed];
    assert_eq!(guest.words(BUFFER), expected);

    guest.open("file", TRUNCATE, WRITE).unwrap();
    assert_eq!(scratch.read_text("box/file"), "");
}

pub fn appending_and_access_modes(host: Host) {
    let scratch = Scratch::new();
    let mut guest = Guest::start(host, scratch.write("box/log", "one "));
    let log = call!(guest.path_open(ROOT, 0, "log", 0, WRITE, 0, APPEND | SYNC, RESULT)).unwrap();
    guest.write(log, "two").unwrap();
    call!(guest.fd_fdstat_get(log, BUFFER)).unwrap();
    let [type_and_flags, rights, _] = guest.words(BUFFER);
    assert_eq!((type_and_flags, rights & (READ | WRITE)), (4 | (APPEND | SYNC) << 16, WRITE));

    call!(guest.fd_fdstat_set_flags(log, 0)).unwrap();
    call!(guest.fd_seek(log, 0, 0, RESULT)).unwrap();
    guest.write(log, "ONE").unwrap();
    assert_eq!(scratch.read_text("box/log"), "ONE two");
    assert_eq!(guest.read(log, 1), Err("badf"));
    assert_eq!(call!(guest.fd_fdstat_set_rights(log, 0, 0)), Err("notsup"));

    let reader = guest.open("log", 0, READ).unwrap();
    assert_eq!(guest.write(reader, "no"), Err("badf"));
    assert_eq!(call!(guest.fd_filestat_set_size(reader, 0)), Err("inval"));
    assert_eq!(call!(guest.fd_fdstat_set_flags(reader, SYNC)), Err("inval"));
    assert_eq!(guest.open("log", DIRECTORY, READ), Err("notdir"));
    assert_eq!(guest.open("log", 16, READ), Err("inval"));
    assert_eq!(guest.open(".", 0, WRITE), Err("isdir"));
    assert_eq!(guest.open("log\0", 0, READ), Err("inval"));
    assert_eq!(guest.open("", 0, READ), Err("noent"));
    assert_eq!(guest.open(&"x".repeat(256), CREATE, WRITE), Err("nametoolong"));
    assert!(guest.open(&format!("{}log", "./".repeat(2046)), 0, READ).is_ok());
    assert_eq!(guest.open(&format!("{}/log", "./".repeat(2046)), 0, READ), Err("nametoolong"));
}

pub fn descriptors_are_reused_renumbered_and_closed(host: Host) {
    let scratch = Scratch::new();
    let mut guest = Guest::start(host, scratch.write("box/a", "a").write("box/in/b", "b"));
    assert_eq!(guest.open("missing", 0, READ), Err("noent"));
    let open_files = guest.open_files();
    for fd in 4..400 {
        assert_eq!(guest.open(["a", "in/b"][fd as usize % 2], 0, READ), Ok(fd));
    }
    call!(guest.fd_renumber(399, 4)).unwrap();
    call!(guest.fd_renumber(4, 4)).unwrap();
    assert_eq!(guest.read(4, 1).unwrap(), "b");
    assert_eq!(call!(guest.fd_renumber(4, 399)), Err("badf"));
    assert_eq!(call!(guest.fd_renumber(399, 4)), Err("badf"));
    call!(guest.fd_close(7)).unwrap();
    assert_eq!(guest.open("a", 0, READ), Ok(7));
    (4..399).for_each(|fd| assert_eq!(call!(guest.fd_close(fd)), Ok(0)));
    assert_eq!(call!(guest.fd_close(4)), Err("badf"));
    assert_eq!(call!(guest.fd_close(u32::MAX as u64)), Err("badf"));
    assert_eq!(guest.open_files(), open_files);

    // The guest gives up its standard error, but the runtime may still report a trap there.
    call!(guest.fd_close(2)).unwrap();
    assert_eq!(guest.write(2, "closed"), Err("badf"));
    assert_eq!(guest.open_files(), open_files);
    assert_eq!(guest.open("a", 0, READ), Ok(2));
}

pub fn inherited_streams_are_only_streams(host: Host) {
    let scratch = Scratch::new();
    let log = File::options().append(true).open(scratch.write("log", "kept ").path("log")).unwrap();
    let mut guest = Guest::spawn(Guest::command(host, &scratch, "").stderr(log));
    assert_eq!(call!(guest.fd_filestat_set_size(2, 0)), Err("badf"));
    assert_eq!(call!(guest.fd_filestat_set_times(2, 0, 0, 2)), Err("badf"));
    assert_eq!(call!(guest.fd_fdstat_set_flags(2, 0)), Err("notsup"));
    call!(guest.fd_fdstat_set_flags(2, APPEND | NONBLOCK)).unwrap();
    call!(guest.fd_fdstat_get(2, BUFFER)).unwrap();
    assert_eq!(guest.words(BUFFER), [4 | (APPEND | NONBLOCK) << 16]);
    guest.write(2, "added").unwrap();
    assert_eq!(scratch.read_text("log"), "kept added");
    assert_eq!(call!(guest.fd_seek(0, 0, 0, RESULT)), Err("spipe"));

    let directory = File::open(scratch.root()).unwrap();
    let mut guest = Guest::spawn(Guest::command(host, &scratch, "").stderr(directory));
    assert_eq!(call!(guest.path_open(2, 0, "log", 0, READ, 0, 0, RESULT)), Err("notdir"));
    assert_eq!(call!(guest.fd_readdir(2, BUFFER, 100, 0, RESULT)), Err("badf"));
}
