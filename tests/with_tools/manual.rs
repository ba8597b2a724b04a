//! Keeps the commands in the README and `docs/` working.
//!
//! In a `console` block, each line that starts with `$ ` is run by bash, and must print the lines
//! below it, where `...` stands for any text. A page's blocks share one shell, in a directory that
//! holds `examples/`. A command must succeed, unless the next one is `echo $?`.
//!
//! An `sh` block is not run, but each `wasmweld` command in it must be one that wasmweld accepts.

use std::fs;
use std::path::PathBuf;

use wasmweld_tests::{Scratch, files_in, repository};

/// Printed after each command, before its status.
const END: &str = "\u{1e}";

struct Step {
    command: String,
    expected: String,
}

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let root = repository("").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let pages = root.chain(files_in(&repository("docs")));
    let pages = pages.filter(|page| page.extension().is_some_and(|extension| extension == "md"));
    pages.map(|page| (page.clone(), fs::read_to_string(page).unwrap()))
}

/// The lines of each block in this language, with continued lines joined.
fn blocks(page: &str, language: &str) -> Vec<String> {
    let opening = format!("```{language}\n");
    let blocks = page.split(&opening).skip(1).map(|rest| rest.split("```").next().unwrap());
    blocks
        .flat_map(|block| block.replace("\\\n", " ").lines().map(String::from).collect::<Vec<_>>())
        .collect()
}

fn steps(page: &str) -> Vec<Step> {
    let mut steps = Vec::<Step>::new();
    for line in blocks(page, "console") {
        match line.strip_prefix("$ ") {
            Some(command) => steps.push(Step { command: command.into(), expected: String::new() }),
            None => steps.last_mut().expect("a command comes first").expected += &(line + "\n"),
        }
    }
    steps
}

fn matches(expected: &str, actual: &str) -> bool {
    let Some((first, rest)) = expected.split_once("...") else { return expected == actual };
    // Alone on its line, it may also stand for no line at all.
    let is_whole_line = first.is_empty() || first.ends_with('\n');
    let rest = rest.strip_prefix('\n').filter(|_| is_whole_line).unwrap_or(rest);
    actual.strip_prefix(first).is_some_and(|actual| {
        (0..=actual.len()).filter_map(|start| actual.get(start..)).any(|tail| matches(rest, tail))
    })
}

fn trim_lines(text: &str) -> String {
    text.lines().map(|line| format!("{}\n", line.trim_end())).collect()
}

#[test]
fn console_blocks_print_what_they_show() {
    let mut faults = Vec::new();
    let mut count = 0;
    for (page, text) in pages() {
        let steps = steps(&text);
        let script = steps.iter().map(|Step { command, .. }| {
            format!("{command}\nstatus=$?; printf '{END}%s{END}' $status; (exit $status)\n")
        });
        let scratch = Scratch::new();
        scratch.copy("examples", "examples");
        let script = format!("exec 2>&1\n{}", script.collect::<String>());
        let outcome = scratch.command("bash -c").arg(script).run();
        let mut parts = outcome.stdout.split(END);
        for (index, Step { command, expected }) in steps.iter().enumerate() {
            let (actual, status) = (parts.next().unwrap_or(""), parts.next().unwrap_or("none"));
            let may_fail = steps.get(index + 1).is_some_and(|next| next.command == "echo $?");
            if !(matches(&trim_lines(expected), &trim_lines(actual)) && (may_fail || status == "0"))
            {
                let page = page.display();
                faults.push(format!(
                    "{page}: $ {command}\n{expected}--- gave status {status} and\n{actual}"
                ));
            }
        }
        count += steps.len();
    }
    assert!(count > 0 && faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn sh_blocks_use_real_options() {
    for (page, text) in pages() {
        for line in blocks(&text, "sh").iter().filter(|line| line.starts_with("wasmweld ")) {
            let words = shlex::split(line).unwrap_or_else(|| panic!("{page:?}: {line}"));
            let is_operator = |word: &str| word.starts_with(['|', '>', '<', '&', ';']);
            let words = words.into_iter().take_while(|word| !is_operator(word));
            if let Err(error) = wasmweld::check_arguments(words) {
                panic!("{page:?}: {line}\n{error}");
            }
        }
    }
}

/// Whether the page has a heading that `#anchor` leads to.
fn has_heading(page: &str, anchor: &str) -> bool {
    let slug = |heading: &str| {
        let kept =
            heading.trim().replace(|c: char| !(c.is_alphanumeric() || " -_".contains(c)), "");
        kept.to_lowercase().replace(' ', "-")
    };
    let mut headings = page.lines().filter(|line| line.starts_with('#'));
    headings.any(|line| slug(line.trim_start_matches('#')) == anchor)
}

#[test]
fn links_lead_somewhere() {
    let mut broken = Vec::new();
    for (page, text) in pages() {
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let file = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_anchor = || has_heading(&fs::read_to_string(&file).unwrap(), anchor);
            if !(file.exists() && (anchor.is_empty() || has_anchor())) {
                broken.push(format!("{} links to {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{}", broken.join("\n"));
}
