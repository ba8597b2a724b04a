//! The `wasmweld` command: arguments, files and printing around `wasmweld-compiler`.

mod arguments;
mod commands;
mod depfile;
mod host;
mod input;
mod launch;
mod output;
mod progress;
mod report;
mod wast;

use std::process::ExitCode;
use std::sync::Mutex;

use clap::Parser;
use wasmweld_compiler::{Diagnostic, Kind, panics};

use commands::Cli;
use report::{MessageFormat, Reporter};

const BAD_INPUT: u8 = 1;
const BAD_USAGE: u8 = 2;

/// Runs the process's command line.
pub fn main() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) if error.use_stderr() && asks_for_json() => {
            let text = error.render().to_string();
            let message =
                text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
            let message = message.split_whitespace().collect::<Vec<_>>().join(" ");
            Reporter::new(MessageFormat::Json).report(&[Diagnostic::new(Kind::Usage, message)]);
            return ExitCode::from(BAD_USAGE);
        }
        Err(error) => error.exit(),
    };
    report_panics(cli.message_format);
    let reporter = Reporter::new(cli.message_format);
    cli.command.execute(&reporter).unwrap_or_else(|error| {
        reporter.report(&error.diagnostics);
        let is_usage = error.diagnostics.iter().any(|diagnostic| diagnostic.kind == Kind::Usage);
        ExitCode::from(if is_usage { BAD_USAGE } else { BAD_INPUT })
    })
}

/// A release build cannot unwind, so a panic becomes an error where it happens.
fn report_panics(format: MessageFormat) {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        // Any other thread that panics waits here for the end.
        static FIRST: Mutex<()> = Mutex::new(());
        let (_first, reporter) = (FIRST.lock(), Reporter::new(format));
        if reporter.is_interactive() {
            // Over the progress bar, if there is one.
            eprint!("\r\x1b[2K");
        }
        if std::env::var_os("RUST_BACKTRACE").is_some_and(|value| value != "0") {
            usual(panic);
        }
        reporter.report(&[panics::describe(panic)]);
        std::process::exit(BAD_INPUT.into());
    }));
}

/// Whether wasmweld accepts a command line, which is not run. The manual's tests ask.
pub fn check_arguments(words: impl Iterator<Item = String>) -> Result<(), clap::Error> {
    match Cli::try_parse_from(words) {
        Err(error) if error.use_stderr() => Err(error),
        _ => Ok(()),
    }
}

/// A build system that reads JSON gets JSON even for a command line that cannot be parsed.
fn asks_for_json() -> bool {
    let words: Vec<_> = std::env::args_os().take_while(|word| word != "--").collect();
    words.iter().any(|word| word == "--message-format=json")
        || words.windows(2).any(|pair| pair[0] == "--message-format" && pair[1] == "json")
}
