//! How to run another target's executables on this machine.

use std::ffi::OsString;

use super::{Architecture, Platform, System, Target, search_path};
use crate::error::{Diagnostic, Kind, Result};

impl Target {
    /// The words of the command that runs this target's executables: QEMU, Wine or Rosetta. There
    /// are none if the executables run as they are.
    pub fn emulator(&self) -> Result<Vec<OsString>> {
        let host = Platform::host();
        if host == Some(self.platform()) {
            return Ok(Vec::new());
        }
        let refusal = |reason: &str, remedy: &str| {
            let message =
                format!("cannot run a program for {}: {reason}", self.platform().triple());
            Diagnostic::new(Kind::Toolchain, message)
                .help(format!("{remedy}, or pass `--runner COMMAND`"))
        };
        let find = |name: &str, remedy| {
            let found = search_path(name).or_else(|| search_path(&format!("{name}-static")));
            found.ok_or_else(|| refusal(&format!("`{name}` is not on PATH"), remedy))
        };
        match (self.system, self.architecture) {
            (System::Linux, architecture) if cfg!(target_os = "linux") => {
                let name = format!("qemu-{}", architecture.name());
                let qemu = find(&name, "install QEMU (the package `qemu-user`)")?;
                let cpu =
                    self.emulated_cpu().into_iter().flat_map(|cpu| ["-cpu".into(), cpu.into()]);
                Ok([qemu.into()].into_iter().chain(cpu).collect())
            }
            // On ARM, each of these two systems translates x86-64 itself.
            (System::Windows, _) if cfg!(windows) => Ok(Vec::new()),
            (System::MacOs, Architecture::X86_64) if cfg!(target_os = "macos") => Ok(Vec::new()),
            (System::Windows, _) => Ok(vec![find("wine", "install Wine")?.into()]),
            _ => {
                Err(refusal("this machine has no emulator for it", "build it and run it there")
                    .into())
            }
        }
    }

    /// QEMU's default CPU has all that QEMU can emulate, except on RISC-V. `QEMU_CPU` is the user's
    /// own choice, which an option would override.
    fn emulated_cpu(&self) -> Option<String> {
        if self.architecture != Architecture::Riscv64 || std::env::var_os("QEMU_CPU").is_some() {
            return None;
        }
        let optional = self.architecture.optional_features();
        let added = self.features.iter().filter(|feature| optional.contains(feature));
        let properties: String = added.map(|feature| format!(",{feature}=true")).collect();
        // QEMU warns when it is left to choose the version of V.
        let version = if self.has_simd() { ",vext_spec=v1.0" } else { "" };
        (!properties.is_empty()).then(|| format!("rv64{properties}{version}"))
    }
}
