//! A library is a good guest in its host's process. The scenarios are in `guest.c`.

use std::os::unix::process::ExitStatusExt;

use wasmweld_tests::Scratch;

use super::with_files;

const EVERYWHERE: [&str; 8] = [
    "failures",
    "threads",
    "small_stacks",
    "recursion_through_the_host",
    "exceptions_across_the_host",
    "earlier_handlers",
    "options",
    "unwinding",
];

/// Builds `./host` around two libraries, `guest` and `other`.
fn host(compiler: &str, options: &str) -> Scratch {
    let scratch = with_files(&["guest.wat", "guest.c"]);
    for name in ["guest", "other"] {
        scratch.wasmweld(&format!("build guest.wat --name {name} {options}")).success();
    }
    let flags = "-Wall -Wextra -Werror -pthread -L. -lguest -lother -Wl,-rpath,$ORIGIN,-z,now";
    scratch.run(&format!("{compiler} guest.c -o host {flags}")).success();
    scratch
}

fn check(host: &Scratch, runner: &str, more: &[&str]) {
    for scenario in EVERYWHERE.iter().chain(more) {
        host.run(&format!("{runner} ./host {scenario}")).prints("ok\n");
    }
}

#[test]
fn static_libraries_share_a_runtime() {
    check(&host("cc", "--emit staticlib"), "", &["many_instances"]);
}

#[test]
fn shared_libraries_have_a_runtime_each() {
    check(&host("cc", "--emit cdylib -O0"), "", &["some_instances"]);
}

#[test]
fn explicit_checks_install_no_handlers() {
    let host = host("cc", "--emit staticlib --bounds-checks explicit");
    check(&host, "", &["some_instances", "no_handlers"]);
}

crate::cross::on_each_target!(in_a_host_with_glibc);

fn in_a_host_with_glibc(architecture: &str) {
    let triple = format!("{architecture}-linux-gnu");
    let compiler = format!("clang-19 --target={triple} -funwind-tables");
    for emit in ["staticlib", "cdylib"] {
        let host = host(&compiler, &format!("--emit {emit} --target {triple}"));
        check(&host, &format!("qemu-{architecture} -L /usr/{triple}"), &[]);
    }
}

#[test]
fn the_hosts_own_crash_is_still_a_crash() {
    const SIGSEGV: i32 = 11;
    let host = host("cc", "--emit staticlib");
    let mut command = host.command("bash -c 'ulimit -c 0; exec ./host crash'").into_command();
    assert_eq!(command.status().unwrap().signal(), Some(SIGSEGV));
}
