//! The runtime's own path resolution agrees with the kernel's, on random calls in a random tree.

use linux_raw_sys::errno::{ENOSYS, EPERM};
use wasmweld_tests::Scratch;

use super::suite::Host;
use super::suite::guest::*;

fn random_path(random: &mut fastrand::Rng) -> String {
    let names = ["a", "b", "c", "a", "b", "c", "a", "..", ".", ""];
    let path: Vec<_> =
        (0..random.usize(1..4)).map(|_| names[random.usize(..names.len())]).collect();
    path.join("/")
}

/// Makes one call, and gives what does not depend on the inodes or the time.
fn random_call(guest: &mut Guest, random: &mut fastrand::Rng) -> (String, Reply) {
    let (path, other) = (random_path(random), random_path(random));
    let (path, other, lookup, choice) = (&*path, &*other, random.u64(..2), random.u8(..14));
    let reply = match choice {
        0..3 => {
            let oflags = [0, 0, CREATE, CREATE | EXCLUSIVE, DIRECTORY][random.usize(..5)];
            call!(guest.path_open(ROOT, lookup, path, oflags, READ, 0, 0, RESULT))
                .and_then(|fd| call!(guest.fd_close(fd)))
        }
        3 => call!(guest.path_filestat_get(ROOT, lookup, path, BUFFER))
            .map(|_| guest.words::<3>(BUFFER)[2]),
        4 => call!(guest.path_filestat_set_times(ROOT, lookup, path, 0, 1, 4)),
        5 => call!(guest.path_readlink(ROOT, path, BUFFER, 100, RESULT)),
        6..8 => call!(guest.path_create_directory(ROOT, path)),
        8 => call!(guest.path_symlink(other, ROOT, path)),
        9 => call!(guest.path_link(ROOT, lookup, path, ROOT, other)),
        10 => call!(guest.path_rename(ROOT, path, ROOT, other)),
        11 => call!(guest.path_remove_directory(ROOT, path)),
        _ => call!(guest.path_unlink_file(ROOT, path)),
    };
    (format!("call {choice} with {lookup}, {path:?} and {other:?}"), reply)
}

#[test]
fn every_call_has_the_same_result_with_and_without_openat2() {
    let hosts = [Host::Native, Host::WithoutOpenat2(ENOSYS), Host::WithoutOpenat2(EPERM)];
    let scratches = hosts.map(|_| Scratch::new());
    let mut guests = [0, 1, 2].map(|index| Guest::start(hosts[index], &scratches[index]));
    let mut successes = 0;
    for seed in 0..5000 {
        let [kernel, missing, forbidden] =
            guests.each_mut().map(|guest| random_call(guest, &mut fastrand::Rng::with_seed(seed)));
        assert_eq!([&missing, &forbidden], [&kernel; 2], "seed {seed}");
        successes += usize::from(kernel.1.is_ok());
    }
    assert!(successes > 500, "only {successes} calls found their way");
    assert_eq!(scratches[1].files(), scratches[0].files());
    assert!(scratches[0].files().iter().all(|file| file.starts_with("box/")));
}
