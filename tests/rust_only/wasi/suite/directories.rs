//! Directories, links and renames.

use std::collections::BTreeSet;
use std::fs;
use std::os::unix::fs::MetadataExt;

use wasmweld_tests::Scratch;

use super::Host;
use super::guest::*;

#[derive(Debug, PartialEq)]
struct Entry {
    next: u64,
    inode: u64,
    file_type: u64,
    name: String,
}

/// The whole entries that one call gives, and whether the listing has ended.
fn read_entries(guest: &mut Guest, cookie: u64, capacity: u64) -> (Vec<Entry>, bool) {
    let size = call!(guest.fd_readdir(ROOT, BUFFER, capacity, cookie, RESULT)).unwrap();
    let bytes = guest.peek(BUFFER, size);
    let (mut entries, mut rest) = (Vec::new(), &bytes[..]);
    while let Some((dirent, after)) = rest.split_at_checked(24) {
        let [next, inode, length_and_type] = words(dirent);
        let Some((name, after)) = after.split_at_checked(length_and_type as u32 as usize) else {
            break;
        };
        let name = String::from_utf8(name.to_vec()).unwrap();
        entries.push(Entry { next, inode, file_type: length_and_type >> 32, name });
        rest = after;
    }
    (entries, size < capacity)
}

/// Lists the granted directory, and shows each entry to `visit` before it asks for more.
fn list(guest: &mut Guest, capacity: u64, mut visit: impl FnMut(&Entry)) -> Vec<Entry> {
    let mut all = Vec::<Entry>::new();
    loop {
        let (entries, is_end) =
            read_entries(guest, all.last().map_or(0, |last| last.next), capacity);
        entries.iter().for_each(&mut visit);
        all.extend(entries);
        if is_end {
            return all;
        }
    }
}

fn directory_of(count: usize) -> (Scratch, BTreeSet<String>) {
    let scratch = Scratch::new();
    let names: BTreeSet<_> =
        (0..count).map(|index| format!("{index}{}", "é".repeat(index % 120))).collect();
    fs::create_dir(scratch.write("file", "").path("box")).unwrap();
    for name in &names {
        fs::hard_link(scratch.path("file"), scratch.path("box").join(name)).unwrap();
    }
    (scratch, names)
}

pub fn thousands_of_entries_are_listed_in_any_steps(host: Host) {
    let (scratch, names) = directory_of(3000);
    let mut guest = Guest::start(host, &scratch);
    let all = list(&mut guest, 100_000, |_| ());
    let inode = |name| fs::metadata(scratch.path(name)).unwrap().ino();
    let dot =
        |next, name: &str| Entry { next, inode: inode("box"), file_type: 3, name: name.into() };
    assert_eq!(all[..2], [dot(1, "."), dot(2, "..")]);
    assert_eq!(all.len(), 2 + names.len());
    assert_eq!(all[2..].iter().map(|entry| entry.name.clone()).collect::<BTreeSet<_>>(), names);
    let file = inode("file");
    assert!(all[2..].iter().all(|entry| (entry.inode, entry.file_type) == (file, 4)));

    assert_eq!(list(&mut guest, 1000, |_| ()), all);
    for index in [2999, 0, 1, 1500, 1499, 2] {
        assert_eq!(read_entries(&mut guest, all[index].next, 300).0[0], all[index + 1]);
    }
    assert_eq!(read_entries(&mut guest, u64::MAX, 300), (vec![], true));
    assert_eq!(read_entries(&mut guest, 0, 10), (vec![], false));
}

pub fn entries_can_be_removed_during_a_listing(host: Host) {
    let (scratch, _) = directory_of(1000);
    list(&mut Guest::start(host, &scratch), 4096, |entry| {
        if entry.file_type == 4 {
            fs::remove_file(scratch.path("box").join(&entry.name)).unwrap();
        }
    });
    assert_eq!(scratch.files(), ["file"]);
}

pub fn links_renames_and_times(host: Host) {
    let scratch = Scratch::new();
    let mut guest = Guest::start(host, scratch.write("box/file", "text"));
    call!(guest.path_create_directory(ROOT, "a/")).unwrap();
    call!(guest.path_create_directory(ROOT, "a/b")).unwrap();
    assert_eq!(call!(guest.path_create_directory(ROOT, "a/b/..")), Err("exist"));
    let b = guest.open("a/b", DIRECTORY, READ).unwrap();
    call!(guest.path_rename(ROOT, "file", b, "moved")).unwrap();
    call!(guest.path_symlink("b/moved", ROOT, "a/link")).unwrap();
    call!(guest.path_link(ROOT, FOLLOW, "a/link", ROOT, "hard")).unwrap();
    call!(guest.path_link(ROOT, 0, "a/link", ROOT, "a/twin")).unwrap();
    assert_eq!(scratch.read_text("box/hard"), "text");
    assert_eq!(fs::read_link(scratch.path("box/a/twin")).unwrap().to_str(), Some("b/moved"));

    assert_eq!(call!(guest.path_readlink(ROOT, "a/link", BUFFER, 100, RESULT)), Ok(7));
    assert_eq!(guest.text(BUFFER, 7), "b/moved");
    assert_eq!(call!(guest.path_readlink(ROOT, "a/link", BUFFER, 3, RESULT)), Ok(3));
    assert_eq!(call!(guest.path_readlink(ROOT, "hard", BUFFER, 100, RESULT)), Err("inval"));
    assert_eq!(call!(guest.path_open(ROOT, 0, "a/link", 0, READ, 0, 0, RESULT)), Err("loop"));

    // The link's own times and its target's are apart.
    for (lookup, time) in [(FOLLOW, 5_000_000_001), (0, 6_000_000_002)] {
        call!(guest.path_filestat_set_times(ROOT, lookup, "a/link", 0, time, 4)).unwrap();
    }
    for (lookup, expected) in [(FOLLOW, [4, 2, 4, 5_000_000_001]), (0, [7, 2, 7, 6_000_000_002])] {
        call!(guest.path_filestat_get(ROOT, lookup, "a/link", BUFFER)).unwrap();
        let [_, _, file_type, links, size, _, modified, _] = guest.words(BUFFER);
        assert_eq!([file_type, links, size, modified], expected);
    }
    assert_eq!(call!(guest.path_filestat_set_times(ROOT, 0, "hard", 0, 0, 4 | 8)), Err("inval"));
    call!(guest.path_filestat_set_times(ROOT, 0, "hard", 0, 0, 8)).unwrap();
    assert!(fs::metadata(scratch.path("box/hard")).unwrap().mtime() > 1_000_000_000);

    call!(guest.path_symlink("loop", ROOT, "loop")).unwrap();
    assert_eq!(guest.open("loop", 0, READ), Err("loop"));
    assert_eq!(call!(guest.path_remove_directory(ROOT, "a/b")), Err("notempty"));
    assert_eq!(call!(guest.path_unlink_file(ROOT, "a/b")), Err("isdir"));
    assert_eq!(call!(guest.path_unlink_file(ROOT, "hard/")), Err("notdir"));
    for name in ["loop", "a/link", "a/twin", "a/b/moved"] {
        call!(guest.path_unlink_file(ROOT, name)).unwrap();
    }
    call!(guest.path_remove_directory(ROOT, "a/b/")).unwrap();
    assert_eq!(scratch.files(), ["box/hard"]);
}

pub fn granted_directories_are_announced(host: Host) {
    let scratch = Scratch::new();
    let long = "n".repeat(300);
    let options = format!("--dir other --dir other::{long}");
    let mut guest = Guest::spawn(&mut Guest::command(host, scratch.write("other/x", ""), &options));
    for (fd, name) in (ROOT..).zip(["/box", "other", &long]) {
        let length = name.len() as u64;
        assert_eq!(call!(guest.fd_prestat_get(fd, RESULT)), Ok(length << 32));
        assert_eq!(call!(guest.fd_prestat_dir_name(fd, BUFFER, length - 1)), Err("nametoolong"));
        call!(guest.fd_prestat_dir_name(fd, BUFFER, length)).unwrap();
        assert_eq!(guest.text(BUFFER, length), name);
    }
    assert_eq!(call!(guest.fd_prestat_get(6, RESULT)), Err("badf"));
    assert_eq!(guest.open(".", DIRECTORY, READ), Ok(6));
    assert_eq!(call!(guest.fd_prestat_get(6, RESULT)), Err("badf"));
    call!(guest.path_rename(4, "x", ROOT, "y")).unwrap();
    assert_eq!(scratch.files(), ["box/y"]);
}
