//! `wasmweld targets`

use clap::Args;
use wasmweld_compiler::Result;
use wasmweld_compiler::link::{self, Readiness};
use wasmweld_compiler::target::{Platform, System};

use crate::output;

/// List the machines that wasmweld compiles for, their CPUs, and whether each is ready
#[derive(Args)]
#[command(after_help = "\
Examples:
  wasmweld targets
  wasmweld build app.wasm --target x86_64-linux --cpu x86-64-v3")]
pub struct Targets;

impl Targets {
    pub fn execute(self) -> Result<()> {
        let descriptions: Vec<_> = Platform::ALL.iter().copied().map(describe).collect();
        output::print(descriptions.join("\n"))
    }
}

fn describe(platform: Platform) -> String {
    let architecture = platform.architecture;
    let host = if Platform::host() == Some(platform) { " (this machine)" } else { "" };
    let status = match link::readiness(platform) {
        Readiness::Carried | Readiness::Cached => "ready".into(),
        Readiness::OnFirstUse => "ready (its runtime is built on first use)".into(),
        Readiness::Missing { what, command } => format!("needs {what}: run `{command}`"),
    };
    let cpus = architecture.cpus();
    let cpus = format!("{} (default) {}", cpus[0], cpus[1..].join(" "));
    let features = architecture.optional_features().join(" +");
    let triple = platform.triple();
    let caveat = match platform.system {
        System::Windows => {
            "  Run only under Wine, which cannot test confinement against links and junctions\n"
        }
        System::MacOs => "  Experimental: never run on a Mac\n",
        _ => "",
    };
    format!(
        "{triple}{host}: {status}\n{caveat}  CPUs: {}\n  Features: +{features}\n",
        cpus.trim_end()
    )
}
