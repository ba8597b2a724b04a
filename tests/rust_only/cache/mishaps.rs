//! Whatever happens to the cache, or to a build that is filling it, costs only time.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::time::Duration;

use super::*;

/// Changes an entry, given another.
type Damage = fn(&mut Vec<u8>, &[u8]);

#[test]
fn damaged_entries_are_made_again() {
    let (scratch, _) = with_program(6);
    build(&scratch, "");
    let damages: [Damage; 5] = [
        |bytes, _| bytes.clear(),
        |bytes, _| bytes.truncate(bytes.len() - 1),
        |bytes, _| bytes[5] ^= 1,
        |bytes, _| bytes.push(0),
        |bytes, other| *bytes = other.to_vec(),
    ];
    for damage in damages {
        let files = entries(&scratch);
        let contents: Vec<_> = files.iter().map(|file| scratch.read(file)).collect();
        for (index, file) in files.iter().enumerate() {
            let mut bytes = contents[index].clone();
            damage(&mut bytes, &contents[(index + 1) % files.len()]);
            scratch.write(file, bytes);
        }
        scratch.write("cache/code/ledger", "nonsense");
        assert!(build(&scratch, "").1 >= files.len() as u64);
        assert!(files.iter().map(|file| scratch.read(file)).eq(contents));
    }
}

#[test]
fn a_damaged_executable_is_not_run() {
    let scratch = Scratch::new();
    scratch.write("app.wat", r#"(func (export "f") (result i32) (i32.const 0x12345678))"#);
    for _ in 0..2 {
        wasmweld(&scratch, "run app.wat --invoke f").run().prints("305419896\n");
        let changed = entries(&scratch).into_iter().filter_map(|file| {
            let mut bytes = scratch.read(&file);
            let at = bytes.windows(4).position(|word| word == 0x1234_5678_u32.to_le_bytes())?;
            bytes[at] = 0;
            Some(scratch.write(file, bytes))
        });
        assert!(changed.count() > 0 || !cfg!(target_arch = "x86_64"));
    }
}

#[test]
fn a_cache_that_cannot_be_used_is_done_without() {
    let (scratch, _) = with_program(2);
    scratch.write("cache", "a file");
    assert_eq!(build(&scratch, "").0, 0);
    fs::remove_file(scratch.path("cache")).unwrap();

    build(&scratch, "");
    for (index, file) in entries(&scratch).into_iter().enumerate() {
        fs::remove_file(&file).unwrap();
        let make = if index % 2 == 0 { "mkfifo" } else { "mkdir" };
        scratch.command(make).arg(file).run().success();
    }
    build(&scratch, "");
}

#[test]
fn a_full_disk_leaves_no_entry_behind() {
    let (scratch, _) = with_program(2);
    let line = "WASMWELD_CACHE=cache wasmweld build app.wat --emit obj --cache -o -";
    let limited = scratch.shell(&format!("trap '' XFSZ; ulimit -f 0; {line}"));
    assert!(limited.success().bytes == scratch.wasmweld("build app.wat --emit obj -o -").bytes);
    assert_eq!(entries(&scratch), [] as [PathBuf; 0]);
}

#[test]
fn what_others_could_have_written_is_used_only_in_a_shared_cache() {
    let (scratch, _) = with_program(2);
    build(&scratch, "");
    let mode = |path: &PathBuf| path.metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!(mode(&scratch.path("cache/code")), 0o700);
    let files = entries(&scratch);
    for file in &files {
        assert_eq!(mode(file), 0o600);
        fs::set_permissions(file, Permissions::from_mode(0o660)).unwrap();
    }
    let command = wasmweld(&scratch, &format!("build app.wat --emit obj --cache {TIMINGS}"));
    let shared = command.env("WASMWELD_CACHE_SHARED", "1").run();
    assert_eq!(phase(shared.success(), "codegen").unwrap()["cache_misses"], 0);
    assert!(build(&scratch, "").1 >= files.len() as u64);
}

#[test]
fn builds_that_race_and_evict_each_others_entries_agree() {
    let (scratch, _) = with_program(20);
    scratch.wasmweld("build app.wat --emit obj -o plain.o").success();
    std::thread::scope(|scope| {
        for (number, limit) in ["1G", "1G", "32K", "32K"].into_iter().enumerate() {
            let scratch = &scratch;
            scope.spawn(move || {
                let line = format!("build app.wat --emit obj --cache -o {number}/app.o");
                fs::create_dir(scratch.path(number.to_string())).unwrap();
                for _ in 0..2 {
                    wasmweld(scratch, &line).env("WASMWELD_CACHE_SIZE", limit).run().success();
                    assert!(scratch.read(format!("{number}/app.o")) == scratch.read("plain.o"));
                }
            });
        }
    });
}

#[test]
fn a_build_goes_on_from_one_that_was_killed() {
    let (scratch, _) = with_program(100);
    let command = wasmweld(&scratch, "build app.wat --emit obj --cache -j1");
    let mut child = command.into_command().spawn().unwrap();
    let shards = || scratch.path("cache/code").read_dir().map_or(0, Iterator::count);
    while shards() < 5 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(1));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(build(&scratch, "").0 >= 4);
}
