//! `wasmweld completions`

use clap::{Args, CommandFactory};
use clap_complete::Shell;
use wasmweld_compiler::Result;

use super::Cli;
use crate::output;

/// Print a script that completes wasmweld's arguments in a shell
#[derive(Args)]
#[command(after_help = "\
Examples:
  wasmweld completions bash > ~/.local/share/bash-completion/completions/wasmweld
  wasmweld completions fish > ~/.config/fish/completions/wasmweld.fish")]
pub struct Completions {
    shell: Shell,
}

impl Completions {
    pub fn execute(self) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "wasmweld", &mut script);
        output::print(script)
    }
}
