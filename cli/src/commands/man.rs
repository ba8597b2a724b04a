//! `wasmweld man`

use std::io::{self, Write};
use std::path::Path;

use clap::{Args, Command, CommandFactory};
use clap_mangen::roff::{Roff, roman};
use wasmweld_compiler::Result;

use super::Cli;
use crate::output;

/// Print the manual page
#[derive(Args)]
#[command(after_help = "\
Examples:
  wasmweld man > ~/.local/share/man/man1/wasmweld.1")]
pub struct Man;

impl Man {
    pub fn execute(self) -> Result<()> {
        let mut page = Vec::new();
        render(&mut page).map_err(output::cannot_write(Path::new("the manual page")))?;
        output::print(page)
    }
}

/// One page with a section for each command, since a single file is what a user can redirect.
fn render(page: &mut dyn Write) -> io::Result<()> {
    let mut root = Cli::command().disable_help_subcommand(true);
    root.build();
    let man = clap_mangen::Man::new(root.clone());
    man.render_title(page)?;
    man.render_name_section(page)?;
    man.render_synopsis_section(page)?;
    let mut roff = Roff::new();
    section(&mut roff, "DESCRIPTION", &root);
    for command in root.get_subcommands() {
        section(&mut roff, &format!("WASMWELD {}", command.get_name().to_uppercase()), command);
    }
    roff.to_writer(page)
}

fn section(roff: &mut Roff, title: &str, command: &Command) {
    roff.control("SH", [title]).control("nf", []);
    for line in command.clone().term_width(72).render_help().to_string().lines() {
        roff.text([roman(line)]);
    }
    roff.control("fi", []);
}
