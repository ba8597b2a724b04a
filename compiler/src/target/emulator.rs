//! How to run another target's executables on this machine.

use std::ffi::OsString;

use super::{Architecture, Platform, Target, search_path};
use crate::error::{Diagnostic, Kind, Result};

impl Target {
    /// The words of the QEMU command that runs this target's executables. There are none if the
    /// executables run as they are.
    pub fn emulator(&self) -> Result<Vec<OsString>> {
        if Some(self.platform()) == Platform::host() {
            return Ok(Vec::new());
        }
        let name = format!("qemu-{}", self.architecture.name());
        let Some(qemu) = search_path(&name).or_else(|| search_path(&format!("{name}-static")))
        else {
            let triple = self.architecture.triple();
            let message = format!("cannot run a program for {triple}: `{name}` is not on PATH");
            let help = "install QEMU (the package `qemu-user`), or pass `--runner COMMAND`";
            return Err(Diagnostic::new(Kind::Toolchain, message).help(help).into());
        };
        let mut words = vec![qemu.into()];
        if let Some(cpu) = self.emulated_cpu() {
            words.extend(["-cpu".into(), cpu.into()]);
        }
        Ok(words)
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
