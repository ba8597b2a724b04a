//! What Windows and macOS have in common with Linux.

use wasmweld_tests::{Scratch, foreign, repository};

super::on_each_system!(the_packed_checks_pass);
super::on_each_system!(a_trap_is_reported_as_on_linux);
super::on_each_system!(files_ship_inside_and_beside);
super::on_each_system!(debug_information_leads_to_the_line);
super::on_each_system!(
    #[ignore = "tests/cross runs it"]
    a_component_uses_sockets
);

fn the_packed_checks_pass(target: &str) {
    let scratch = Scratch::new();
    scratch
        .command("bash")
        .arg(repository("tests/foreign/pack"))
        .args([target, "."])
        .run()
        .success();
    let runner = foreign::runner(target);
    let outcome = match target {
        "x86_64-windows" => scratch.run(&format!("{runner} cmd /c check.cmd")),
        _ => scratch.command("./check.sh").env("RUNNER", runner).run(),
    };
    // Wine can make no junction, and the script says so.
    let untested = usize::from(target == "x86_64-windows");
    assert_eq!(outcome.success().stdout.matches("NOT TESTED: links").count(), untested);
    assert_eq!(
        outcome.stdout.matches("passed: ").count() + untested,
        scratch.path("programs").read_dir().unwrap().count()
    );
}

fn a_trap_is_reported_as_on_linux(target: &str) {
    let scratch = Scratch::new();
    scratch.copy("tests/foreign/checks/traps.wat", "traps.wat");
    for export in ["bounds", "division", "exception"] {
        let run =
            |options: &str| scratch.wasmweld(&format!("run traps.wat --invoke {export} {options}"));
        assert_eq!(run(&foreign::options(target)).exits(134).stderr, run("").stderr);
    }
}

fn files_ship_inside_and_beside(target: &str) {
    let scratch = Scratch::new();
    let source = r#"#include <fcntl.h>
        #include <unistd.h>
        int main(int count, char **names) {
          for (char text[9]; *++names;) write(1, text, read(open(*names, O_RDONLY), text, 9));
          return open("/beside/new", O_WRONLY | O_CREAT) >= 0;
        }"#;
    scratch.write("show.c", source).clang("-O1 show.c -o show.wasm");
    scratch.write("data/file", "inside ").write("bin/share/file", "beside").write("work/file", "");
    let grants = "--embed data::/inside --dir-read-only $ORIGIN/share::/beside --arg /inside/file";
    let build =
        format!("build show.wasm -O0 --target {target} {grants} --dir work -o bin/show.exe");
    scratch.wasmweld(&build).success();
    scratch
        .run(&format!("{} bin/show.exe /beside/file", foreign::runner(target)))
        .prints("inside beside");
    scratch.wasmweld("inspect bin/show.exe").success().stdout_has("/inside/file");

    scratch.wasmweld(&format!("{build} --dir .")).success();
    scratch
        .run(&format!("{} bin/show.exe", foreign::runner(target)))
        .fails("lies within the writable");
}

/// The address in the report is the file's own, wherever the system has put the program.
fn debug_information_leads_to_the_line(target: &str) {
    let scratch = Scratch::new();
    let source = "int divide(int by) {\n  return 7 / by;\n}\nvoid _start(void) { divide(0); }\n";
    scratch.write("divide.c", source).clang("-g -nostdlib divide.c -o divide.wasm");
    scratch
        .wasmweld(&format!("build divide.wasm -g -O0 --target {target} -o divide.exe"))
        .success();
    let report = scratch.run(&format!("{} divide.exe", foreign::runner(target)));
    report.traps("integer divide by zero").stderr_has("divide.c:2, pc 0x");
    let address = report.stderr.split("pc ").nth(1).unwrap().split(')').next().unwrap();
    let line = format!("llvm-symbolizer-19 --basenames --obj divide.exe {address}");
    scratch.run(&line).success().stdout_has("divide\ndivide.c:2:");
    scratch.run("llvm-dwarfdump-19 --verify divide.exe").success();
}

/// All on loopback. The one name is in every hosts file.
fn a_component_uses_sockets(target: &str) {
    let scratch = Scratch::new();
    scratch.copy("tests/with_tools/components", ".");
    scratch.run("componentize-py -d job.wit -w python componentize job -o job.wasm").success();
    scratch
        .wasmweld(&format!("build job.wasm -O0 --allow-net --target {target} -o job.exe"))
        .success();
    let job = format!("{} job.exe", foreign::runner(target));
    scratch
        .shell(&format!("{job} serve | {{ read -r port; {job} ask $port; cat; }}"))
        .prints("1 True\n1000 True\n70000 True\nb''\nechoed 71001 bytes to 127.0.0.1\n");
    let datagrams = "True True\n".repeat(3) + "ConnectionRefusedError\nOSError\n";
    scratch.run(&format!("{job} datagrams")).prints(&datagrams);
    scratch.run(&format!("{job} look-up localhost")).success().stdout_has("localhost 127.0.0.1");
}
