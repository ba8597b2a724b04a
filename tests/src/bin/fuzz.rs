//! `fuzz binary|text|components|libraries|dwarf SECONDS [FIRST_CASE]`: runs one parser's fuzzer for that long. The
//! input of a case that fails is left in `fuzz-CASE` in the current directory.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitCode;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use wasmweld_tests::fuzz::{Fuzzer, Parser};

/// A case takes about a millisecond, so one that takes this long hangs.
const PATIENCE: Duration = Duration::from_secs(30);

fn main() -> ExitCode {
    let Some((parser, duration, first)) = arguments() else {
        eprintln!("usage: fuzz binary|text|components|libraries|dwarf SECONDS [FIRST_CASE]");
        return ExitCode::from(2);
    };
    let (sender, outcomes) = mpsc::channel();
    std::thread::spawn(move || {
        let (fuzzer, start) = (Fuzzer::new(parser), Instant::now());
        for case in (first..).take_while(|_| start.elapsed() < duration) {
            sender.send(catch_unwind(AssertUnwindSafe(|| fuzzer.run(case))).ok()).unwrap();
        }
    });
    let (mut case, mut accepted) = (first, 0);
    let failure = loop {
        match outcomes.recv_timeout(PATIENCE) {
            Ok(Some(is_accepted)) => {
                (case, accepted) = (case + 1, accepted + u64::from(is_accepted))
            }
            Ok(None) => break "fails",
            Err(RecvTimeoutError::Timeout) => break "hangs",
            Err(RecvTimeoutError::Disconnected) => {
                println!("{} cases, {accepted} accepted, none failed", case - first);
                return ExitCode::from(u8::from(case == first));
            }
        }
    };
    std::fs::write(format!("fuzz-{case}"), Fuzzer::new(parser).input(case).0).unwrap();
    println!("case {case} {failure}; its input is in fuzz-{case}");
    ExitCode::FAILURE
}

fn arguments() -> Option<(Parser, Duration, u64)> {
    let mut arguments = std::env::args().skip(1);
    let parser = match &*arguments.next()? {
        "binary" => Parser::Binary,
        "text" => Parser::Text,
        "components" => Parser::Components,
        "libraries" => Parser::Libraries,
        "dwarf" => Parser::Dwarf,
        _ => return None,
    };
    let duration = Duration::from_secs(arguments.next()?.parse().ok()?);
    Some((parser, duration, arguments.next().map_or(Ok(0), |first| first.parse()).ok()?))
}
