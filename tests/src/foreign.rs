//! Runs other systems' executables: Windows' under Wine, and macOS's under a stand-in loader.

use std::collections::BTreeMap;
use std::process::Command;
use std::sync::Mutex;

use crate::repository;

/// The command line to put before an executable for a target such as `aarch64-macos`.
pub fn runner(target: &str) -> String {
    static PREPARED: Mutex<BTreeMap<String, String>> = Mutex::new(BTreeMap::new());
    let prepare = || {
        let output =
            Command::new(repository("tests/foreign/prepare")).arg(target).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap().trim_end().to_owned()
    };
    PREPARED.lock().unwrap().entry(target.to_owned()).or_insert_with(prepare).clone()
}

/// The options with which `run` and `wast` build for that target, and run what they built.
pub fn options(target: &str) -> String {
    format!("--target {target} --runner {}", shlex::try_quote(&runner(target)).unwrap())
}
