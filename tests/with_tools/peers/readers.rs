//! Depfiles, graphs and the manual page, read by Make, Ninja, Graphviz and groff themselves.

use wasmweld_tests::Scratch;

const BUILD: &str = "wasmweld flatten app.wat -o out --depfile out.d && echo built >> log";

#[test]
fn make_and_ninja_follow_a_depfile() {
    for name in ["a b", "a#b", "a$b", "$(b)", "a:b", "a%b", "a=b", "é", r"a\ b", r"a\b", "a(b)"] {
        for tool in ["make", "ninja"] {
            let scratch = Scratch::new();
            let (file, quoted) = (format!("{name}.wat"), name.replace('\\', "\\\\"));
            scratch
                .write(&file, "(module)")
                .write("Makefile", format!("out:\n\t{BUILD}\n-include out.d\n"));
            scratch.write("app.wat", format!("(module (import \"./{quoted}.wat\" (module)))"));
            let rule =
                format!("rule weld\n  command = {BUILD}\n  depfile = out.d\nbuild out: weld\n");
            scratch.write("build.ninja", rule);
            let builds = || {
                scratch.run(tool).success();
                scratch.read_text("log").lines().count()
            };
            assert_eq!([builds(), builds()], [1, 1], "{tool} with {name}");
            scratch.command("touch -d tomorrow").arg(&file).run().success();
            assert!(builds() > 1, "{tool} with {name}");
        }
    }
}

#[test]
fn make_takes_no_name_for_an_instruction() {
    let scratch = Scratch::new();
    for name in ["NAME=import.wat", ".IGNORE", "gone.wat"] {
        scratch.write(name, "(module)");
    }
    let imports = r#"(import "./NAME=import.wat" (module)) (import "./.IGNORE" (module))"#;
    scratch.write("NAME=root.wat", format!(r#"(module {imports} (import "./gone.wat" (module)))"#));
    scratch.wasmweld("flatten NAME=root.wat -o out --depfile out.d").success();
    scratch.write("Makefile", "out:\n\t@echo '[$(NAME)]' $^; false\ninclude out.d\n");
    let outcome = scratch.shell("rm gone.wat; make");
    outcome.exits(2).stdout_has("[] /dev/null NAME=root.wat NAME=import.wat .IGNORE gone.wat");
}

#[test]
fn man_formats_the_page_without_complaint() {
    let outcome = Scratch::new().shell("wasmweld man | groff -man -Tascii -ww -P -cbou");
    assert_eq!(outcome.success().stdout_has("--bounds-checks <KIND>").stderr, "");
}

#[test]
fn graphviz_shows_a_name_as_text() {
    let scratch = Scratch::new();
    let name = r#"\"] x -> y [label=\"\\N &lt;b> {a|b}\\"#;
    scratch.write("app.wat", format!("(module (module) (instance $\"{name}\" (instantiate 0)))"));
    let outcome = scratch.shell("wasmweld inspect app.wat --format dot | dot -Tjson");
    let drawing: serde_json::Value = serde_json::from_str(&outcome.success().stdout).unwrap();
    let nodes = drawing["objects"].as_array().unwrap();
    let operations = nodes.iter().flat_map(|node| node["_ldraw_"].as_array().unwrap());
    let texts: Vec<_> = operations.filter_map(|operation| operation["text"].as_str()).collect();
    assert_eq!(texts, [r#""] x -> y [label="\N &lt;b> {a|b}\"#, "app"]);
}
