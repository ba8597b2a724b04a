//! No path leaves a granted directory.

use std::ffi::CString;
use std::fs;
use std::os::unix::fs::{MetadataExt, symlink};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use linux_raw_sys::general::{AT_FDCWD, RENAME_EXCHANGE};
use wasmweld_tests::Scratch;

use super::Host;
use super::guest::*;

/// Each call that acts on `path` itself, and not on what a link there points at.
fn calls_on_a_name(guest: &mut Guest, path: &str) -> [Reply; 13] {
    [
        call!(guest.path_open(ROOT, 0, path, 0, READ, 0, 0, RESULT)),
        call!(guest.path_open(ROOT, FOLLOW, path, CREATE | EXCLUSIVE, WRITE, 0, 0, RESULT)),
        call!(guest.path_filestat_get(ROOT, 0, path, BUFFER)),
        call!(guest.path_filestat_set_times(ROOT, 0, path, 0, 1, 4)),
        call!(guest.path_readlink(ROOT, path, BUFFER, 100, RESULT)),
        call!(guest.path_create_directory(ROOT, path)),
        call!(guest.path_symlink("inside", ROOT, path)),
        call!(guest.path_link(ROOT, 0, path, ROOT, "stolen")),
        call!(guest.path_link(ROOT, 0, "inside", ROOT, path)),
        call!(guest.path_rename(ROOT, path, ROOT, "stolen")),
        call!(guest.path_rename(ROOT, "inside", ROOT, path)),
        call!(guest.path_unlink_file(ROOT, path)),
        call!(guest.path_remove_directory(ROOT, path)),
    ]
}

fn calls_that_follow(guest: &mut Guest, path: &str) -> [Reply; 5] {
    [
        guest.open(path, 0, READ),
        guest.open(path, CREATE | TRUNCATE, WRITE),
        call!(guest.path_filestat_get(ROOT, FOLLOW, path, BUFFER)),
        call!(guest.path_filestat_set_times(ROOT, FOLLOW, path, 0, 1, 4)),
        call!(guest.path_link(ROOT, FOLLOW, path, ROOT, "stolen")),
    ]
}

/// Everything that a call could change of what lies outside.
fn outside(scratch: &Scratch) -> [(u64, i64, i64); 3] {
    [".", "outside", "outside/secret"].map(|name| {
        let file = fs::metadata(scratch.path(name)).unwrap();
        (file.ino(), file.ctime(), file.ctime_nsec())
    })
}

pub fn no_call_leaves_a_granted_directory(host: Host) {
    let scratch = Scratch::new();
    scratch.write("outside/secret", "secret").write("box/inside", "").write("box/a/b/file", "");
    let absolute = scratch.path("outside").display().to_string();
    let links = [
        ("up", ".."),
        ("relative", "../outside"),
        ("absolute", &absolute),
        ("chain", "a/../relative"),
        ("a/b/deep", "../../../outside"),
        ("file", "../outside/secret"),
        ("dangling", "../outside/new"),
        ("back", "../box/inside"),
    ];
    for (name, target) in links {
        symlink(target, scratch.path("box").join(name)).unwrap();
    }
    symlink("a/b", scratch.path("box/down")).unwrap();
    let before = outside(&scratch);
    let mut guest = Guest::start(host, &scratch);
    assert_eq!(guest.open("down/../../missing", 0, READ), Err("noent"));
    let open_files = guest.open_files();

    let ways = [
        "../outside",
        "a/b/../../../outside",
        "down/../../../outside",
        ".//..//outside",
        &absolute,
    ];
    let ways = ways.into_iter().chain(["up/outside", "relative", "absolute", "chain", "down/deep"]);
    let paths =
        ways.flat_map(|way| ["secret", "new", ".", ".."].map(|name| format!("{way}/{name}")));
    for path in paths.chain(["..", "a/../..", "../box/inside", "/inside"].map(String::from)) {
        assert_eq!(calls_on_a_name(&mut guest, &path), [Err("perm"); 13], "{path}");
        assert_eq!(calls_that_follow(&mut guest, &path), [Err("perm"); 5], "{path}");
    }
    for (link, _) in links {
        assert_eq!(calls_that_follow(&mut guest, link), [Err("perm"); 5], "{link}");
        // A slash after a link makes the system follow it, even for a call that asked it not to.
        let replies = calls_on_a_name(&mut guest, &format!("{link}/"));
        assert!(replies.iter().all(Result::is_err), "{link}/: {replies:?}");
    }
    assert!(calls_on_a_name(&mut guest, "/").iter().all(Result::is_err));
    assert_eq!(guest.open_files(), open_files);

    assert_eq!(call!(guest.path_symlink("/", ROOT, "root")), Err("perm"));
    assert_eq!(call!(guest.path_readlink(ROOT, "absolute", BUFFER, 100, RESULT)), Err("perm"));
    let below = guest.open("a", DIRECTORY, READ).unwrap();
    assert_eq!(call!(guest.path_open(below, 0, "../inside", 0, READ, 0, 0, RESULT)), Err("perm"));
    assert_eq!(outside(&scratch), before);
}

pub fn a_directory_swapped_for_a_link_leads_nowhere(host: Host) {
    unsafe extern "C" {
        fn renameat2(from: i32, old: *const u8, to: i32, new: *const u8, flags: u32) -> i32;
    }
    let scratch = Scratch::new();
    scratch.write("outside/secret", "secret").write("box/a/swapped/secret", "");
    symlink("../../outside", scratch.path("box/a/spare")).unwrap();
    let [swapped, spare] = ["box/a/swapped", "box/a/spare"]
        .map(|name| CString::new(scratch.path(name).display().to_string()).unwrap());
    let before = outside(&scratch);
    let mut guest = Guest::start(host, &scratch);

    let is_done = AtomicBool::new(false);
    thread::scope(|scope| {
        scope.spawn(|| {
            while !is_done.load(Ordering::Relaxed) {
                let (old, new) = (swapped.as_ptr().cast(), spare.as_ptr().cast());
                // SAFETY: both paths are terminated.
                assert_eq!(unsafe { renameat2(AT_FDCWD, old, AT_FDCWD, new, RENAME_EXCHANGE) }, 0);
            }
        });
        let outcome = scope.spawn(|| race(&mut guest)).join();
        is_done.store(true, Ordering::Relaxed);
        outcome.unwrap();
    });
    assert_eq!(outside(&scratch), before);
}

/// Goes on until calls have often met both the directory and the link.
fn race(guest: &mut Guest) {
    let (mut allowed, mut refused) = (0, 0);
    while allowed < 100 || refused < 100 {
        let _ = call!(guest.path_create_directory(ROOT, "a/swapped/new"));
        let _ = call!(guest.path_filestat_set_times(ROOT, FOLLOW, "a/swapped/secret", 0, 1, 4));
        match guest.open("a/swapped/../swapped/secret", 0, READ) {
            Ok(fd) => {
                assert_eq!(guest.read(fd, 10).unwrap(), "");
                call!(guest.fd_close(fd)).unwrap();
                allowed += 1;
            }
            Err(_) => refused += 1,
        }
    }
}
