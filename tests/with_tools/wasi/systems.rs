//! Executables run on old kernels, behind filters, and in other implementations of Linux.

use linux_raw_sys::errno::{ENOSYS, EPERM};
use linux_raw_sys::general::*;
use wasmweld_tests::{Scratch, repository};

use super::scratch_with;
use super::suite::host::{Verdict, filter};

const OUTPUT: &str = "8128 1 0 0 1 0 1\n";

fn built(options: &str) -> Scratch {
    let scratch = scratch_with("everything.c");
    scratch.clang("-O1 everything.c -o everything.wasm");
    scratch.wasmweld(&format!("build everything.wasm --dir . {options} -o program")).success();
    scratch
}

fn run_without(scratch: &Scratch, call: u32, verdict: Verdict) -> (Option<i32>, String) {
    let output =
        filter(&mut scratch.command("./program").into_command(), call, verdict).output().unwrap();
    (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[test]
fn each_optional_call_can_be_taken_away() {
    let optional = [
        __NR_arch_prctl,
        __NR_fadvise64,
        __NR_getrandom,
        __NR_madvise,
        __NR_mremap,
        __NR_openat2,
        __NR_sched_yield,
    ];
    let never_made = [__NR_mincore, __NR_prctl, __NR_renameat2, __NR_statx];
    for options in ["", "--bounds-checks explicit"] {
        let scratch = built(options);
        let failing =
            optional.iter().flat_map(|&call| [ENOSYS, EPERM].map(|it| (call, Verdict::Fails(it))));
        for (call, verdict) in failing.chain(never_made.map(|call| (call, Verdict::Kills))) {
            assert_eq!(run_without(&scratch, call, verdict), (Some(0), OUTPUT.into()), "{call}");
        }
    }
}

#[test]
fn a_program_that_cannot_catch_its_traps_says_so() {
    let scratch = built("");
    for call in [__NR_rt_sigaction, __NR_sigaltstack] {
        let (status, message) = run_without(&scratch, call, Verdict::Fails(EPERM));
        assert!(status == Some(1) && message.contains("--bounds-checks explicit"), "{message}");
    }
}

#[test]
fn programs_run_under_valgrind_and_gvisor() {
    let scratch = built("");
    scratch.run("valgrind -q --tool=none ./program").prints(OUTPUT);
    scratch.run("runsc --rootless --network=none do ./program").prints(OUTPUT);

    let host = "#include \"everything.h\"
        int main(void) {
            everything *it;
            everything_options options = {.directories = (const char *[]){\".\", 0}};
            return everything_instance_new(&options, &it) || everything__start(it);
        }";
    scratch.write("host.c", host).wasmweld("build everything.wasm --emit staticlib").success();
    scratch
        .shell("cc host.c libeverything.a -o host; valgrind -q --tool=none ./host")
        .prints(OUTPUT);
}

#[test]
fn the_manual_lists_every_system_call() {
    let read = |path| std::fs::read_to_string(repository(path)).unwrap();
    let (source, manual) =
        (read("runtime-lib/src/platform/linux/numbers.rs"), read("docs/system-calls.md"));
    let calls = source
        .split("const NR_")
        .skip(1)
        .map(|rest| rest.split(':').next().unwrap().to_lowercase());
    let missing: Vec<_> = calls.filter(|call| !manual.contains(&format!("`{call}`"))).collect();
    assert!(missing.is_empty(), "{missing:?}");
}
