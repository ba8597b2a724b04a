//! A tool as one file, or as a folder that can be moved: `--embed`, `--dir-read-only`, `$ORIGIN`,
//! `--arg`, and what `inspect` says of them.

mod random_trees;

use wasmweld_tests::{Scratch, tools};

/// With `show.wasm`, and a folder `data`.
fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("tests/with_tools/shipping/show.c", "show.c").clang("-O2 show.c -o show.wasm");
    scratch.write("data/one", "1").write("data/inner/two", "2").write("other/three", "3");
    scratch
}

#[test]
fn the_longest_name_wins() {
    let scratch = scratch();
    let embedded =
        "--embed data::/usr/data --embed other::/usr/data/inner --embed data/one::/etc/ours";
    let paths = "/usr/data /usr/data/inner/three /usr/data/inner/two /etc/ours other/three";
    let common = "inner one listed\n3\nmissing\n1\n3\n";
    scratch
        .wasmweld(&format!("run show.wasm {embedded} --dir . {paths} /usr /etc"))
        .prints(&format!("{common}data listed\nours listed\n"));
    // The host's own folders are not hidden by what is embedded in them.
    let outcome = scratch.wasmweld(&format!("run show.wasm {embedded} --allow-all {paths} /etc"));
    outcome.success().stdout_has(common).stdout_has(" passwd ");
    scratch.wasmweld("run show.wasm --embed data::. one /inner/two").prints("1\n2\n");
    scratch.wasmweld("run show.wasm --embed data --allow-all data/one").prints("1\n");
    scratch
        .wasmweld("run show.wasm --embed data::/ --dir other::/inner one /inner")
        .prints("1\nthree listed\n");
}

#[test]
fn the_output_depends_on_names_and_contents_alone() {
    let scratch = scratch();
    let large = "large".repeat(100_000);
    scratch.write("data/large", &large).write("data/inner/same", &large);
    scratch
        .shell("mkdir -p copy/inner; cp data/inner/{two,same} copy/inner; cp data/{large,one} copy")
        .success();
    scratch.shell("touch -d 2001-02-03 copy/one; chmod 700 copy/inner copy/large").success();
    scratch.wasmweld("build show.wasm --embed data::/d -o first --depfile first.d").success();
    scratch.wasmweld("build show.wasm --embed copy::/d -o second").success();
    assert!(scratch.read("first") == scratch.read("second"));
    assert!((large.len()..2 * large.len()).contains(&scratch.read("first").len()));
    let rule =
        "first: show.wasm data data/inner data/inner/same data/inner/two data/large data/one\n";
    assert!(scratch.read_text("first.d").starts_with(rule));
    scratch.shell("rm -r data; strip first; ./first /d/inner/two").prints("2\n");
}

#[test]
fn what_cannot_be_embedded_is_refused_by_name() {
    let scratch = scratch();
    let build = |options: &str| scratch.wasmweld(&format!("build show.wasm {options}"));
    for (make, cause) in [
        ("ln -s ../../other data/inner/odd", "leads out of the tree"),
        ("ln -s /etc data/inner/odd", "is absolute"),
        ("ln -s .. data/inner/up; ln -s up/../x data/inner/odd", "leads out of the tree"),
        ("mkfifo data/inner/odd", "a device, a pipe or a socket"),
        ("truncate -s 2G data/inner/odd", "size of embedded files"),
    ] {
        scratch.shell(make).success();
        build("--embed data::/d").fails(cause).stderr_has("data/inner/odd");
        scratch.run("rm data/inner/odd").success();
    }
    build("--embed absent::/d").fails("cannot embed absent");
    build("--embed data::/d --embed other::d/").fails("under the same name");
    build("--embed data::/d --dir other::/d").fails("also named");
    build("--embed data::../d").fails("plain name");
    build("--embed data::/d -o data/inner/tool").exits(2).stderr_has("holds the output");
    assert!(!scratch.path("show").exists());
}

#[test]
fn a_read_only_grant_is_never_open_to_a_writable_one() {
    let scratch = scratch();
    let run = |options: &str| scratch.wasmweld(&format!("run show.wasm {options} data/one"));
    run("--dir-read-only data --dir data/inner").prints("1\n");
    run("--dir-read-only data/inner --dir .").fails("`data/inner` lies within the writable `.`");
    run("--dir-read-only data --dir data::/again").fails("lies within");
    run("--dir-read-only data --allow-all").exits(2).stderr_has("--allow-all");
    run("--dir data::data::ro").success().stderr_has("--dir-read-only data::data`");
}

#[test]
fn origin_follows_the_executable() {
    let scratch = scratch();
    let script = "mkdir -p tool/bin links; mv data tool
        wasmweld build show.wasm --dir-read-only '$ORIGIN/../data::/data' --arg /data/one -o tool/bin/show
        mv tool moved; ln -s ../moved/bin/show links/show; PATH=$PWD/links:$PATH; cd other
        ../moved/bin/show /data/inner/two; show; exec -a misleading ../links/show";
    scratch.shell(script).prints("1\n2\n1\n1\n");
    scratch
        .shell("cd moved; wasmweld run ../show.wasm --dir '$ORIGIN/other' other/three")
        .prints("3\n");
}

#[test]
fn inspect_says_what_an_executable_may_reach() {
    let scratch = scratch();
    scratch.shell("ln -s inner/two data/link").success();
    let options =
        "--embed data::/d --dir . --dir-read-only /usr::/u --env A --env B=2 --arg -x --arg ''";
    scratch.wasmweld(&format!("build show.wasm {options} --strip")).success();
    let text = scratch.wasmweld("inspect show");
    let (version, rest) = text.success().stdout.split_once('\n').unwrap();
    assert!(version.starts_with(concat!("built by wasmweld ", env!("CARGO_PKG_VERSION"))));
    assert_eq!(
        rest,
        "arguments:\n  \"-x\"\n  \"\"\ndirectories:\n  . as ., writable\n  /usr as /u, read-only\n\
         environment:\n  A, from the user\n  B=2\nnetwork: denied\nembedded files:\n  /d/\n  /d/inner/\n  \
         /d/inner/two (1 bytes)\n  /d/link -> inner/two\n  /d/one (1 bytes)\n"
    );
    let json = scratch.wasmweld("inspect show --format json");
    json.success().stdout_has(r#""read_only": true"#).stdout_has(r#""path": "/d/inner/two""#);
    scratch.wasmweld("inspect /bin/sh").fails("no manifest");
    scratch.shell("head -c 3000 show >cut; wasmweld inspect cut").fails("cannot inspect cut");
}

#[test]
fn a_library_has_embedded_files_and_read_only_grants() {
    let scratch = scratch();
    let host = r#"#include "show.h"
        int main(void) {
            const char *arguments[] = {"show", "/d/inner/two", "/o/three", 0}, *inner[] = {"other::/o", 0};
            show_options options = {.arguments = arguments, .read_only_directories = inner};
            show *instance;
            if (show_instance_new(&options, &instance) || show__start(instance)) return 1;
            options.directories = (const char *[]){".", 0};
            return show_instance_new(&options, &instance) != WASMWELD_BAD_DIRECTORY;
        }"#;
    scratch.write("host.c", host);
    for (kind, file) in [("staticlib", "libshow.a"), ("cdylib", "./libshow.so")] {
        scratch.wasmweld(&format!("build show.wasm --emit {kind} --embed data::/d")).success();
        scratch.shell(&format!("cc host.c {file} -o host; ./host")).prints("2\n3\n");
    }
}

#[test]
fn a_python_tool_is_one_file() {
    let scratch = Scratch::new();
    scratch
        .copy("examples/one-file", ".")
        .copy(tools::installed("wasm/python.wasm"), "python.wasm");
    scratch.run("make WASMWELD_FLAGS=-O0").success();
    scratch.write("elsewhere/text", "b a b c b a");
    scratch
        .shell("rm -r app python.wasm; cd elsewhere; ../wordcount --top 2 text")
        .prints("3 b\n2 a\n");
}
