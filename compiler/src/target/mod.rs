//! The machine that the output runs on.

mod architecture;
mod conventions;
mod cpu;
mod emulator;
mod files;
mod platform;

use std::path::PathBuf;

use cranelift_codegen::isa;
use cranelift_codegen::settings::Configurable;

pub use architecture::Architecture;
pub(crate) use conventions::OLDEST_MACOS;
pub use platform::{Platform, System};

use crate::error::{Diagnostic, Kind, Result};

/// An architecture, an operating system, and the CPU features that code may use.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    architecture: Architecture,
    system: System,
    features: cpu::Features,
}

impl Default for Target {
    /// The host's platform, with its portable CPU.
    fn default() -> Self {
        Platform::host().unwrap_or(Architecture::X86_64.into()).into()
    }
}

impl From<Architecture> for Target {
    /// Linux, on the architecture's portable CPU.
    fn from(architecture: Architecture) -> Self {
        Platform::from(architecture).into()
    }
}

impl From<Platform> for Target {
    /// The architecture's portable CPU.
    fn from(Platform { architecture, system }: Platform) -> Self {
        Self { architecture, system, features: cpu::portable(architecture) }
    }
}

impl Target {
    /// From `--target` and `--cpu`. A CPU is a name, `native` or nothing, then any number of
    /// `+FEATURE`.
    pub fn new(triple: Option<&str>, cpu: Option<&str>) -> Result<Self> {
        let Platform { architecture, system } = match triple {
            None => Self::default().platform(),
            Some(triple) => Platform::from_triple(triple).ok_or_else(|| {
                let targets: Vec<_> = Platform::ALL.iter().map(|it| it.triple()).collect();
                Diagnostic::new(Kind::Usage, format!("the target `{triple}` is not supported"))
                    .help(format!("the targets are {}", targets.join(", ")))
            })?,
        };
        let features = cpu::parse(architecture, cpu.unwrap_or_default())?;
        Ok(Self { architecture, system, features })
    }

    pub fn architecture(&self) -> Architecture {
        self.architecture
    }

    pub fn system(&self) -> System {
        self.system
    }

    pub fn platform(&self) -> Platform {
        Platform { architecture: self.architecture, system: self.system }
    }

    /// The enabled features, by Cranelift's names without `has_`, sorted.
    pub fn features(&self) -> Vec<&'static str> {
        self.features.iter().copied().collect()
    }

    /// Whether there are instructions for 128-bit vectors.
    pub fn has_simd(&self) -> bool {
        match self.architecture {
            Architecture::X86_64 => self.features.contains("sse41"),
            Architecture::Riscv64 => self.features.contains("v"),
            _ => true,
        }
    }

    /// Whether there are instructions that round a float to a whole number.
    pub(crate) fn has_rounding(&self) -> bool {
        self.architecture != Architecture::X86_64 || self.features.contains("sse41")
    }

    /// Refuses code that uses `v128`, unless the CPU has vectors. The caller adds the place.
    pub fn require_simd(&self) -> Result<(), Diagnostic> {
        if self.has_simd() {
            return Ok(());
        }
        let (extension, help) = match self.architecture {
            Architecture::X86_64 => {
                ("SSE4.1", "leave `--cpu` out, or add `+sse41` to the CPU's name")
            }
            _ => ("the V extension", "pass `--cpu rv64gcv`, or add `+v` to the CPU's name"),
        };
        let message = format!("SIMD needs {extension}, which the target's CPU lacks");
        Err(Diagnostic::new(Kind::Unsupported("simd"), message).help(help))
    }

    /// Cranelift's back end, with the CPU's features enabled. It is Linux's on every system, since
    /// each signature names its convention, and `emit` describes the frames.
    pub(crate) fn isa_builder(&self) -> isa::Builder {
        let mut builder = isa::lookup_by_name(self.architecture.triple())
            .expect("Cranelift is built with every back end");
        let mut settings: Vec<_> = self.features.iter().map(|name| format!("has_{name}")).collect();
        if self.features.contains("v") {
            // V guarantees registers this wide, but Cranelift must be told.
            settings.push("zvl128b".to_owned());
        }
        for setting in settings {
            builder.enable(&setting).expect("the catalogue has only Cranelift's names");
        }
        builder
    }
}

/// The program of this name on PATH.
pub(crate) fn search_path(name: &str) -> Option<PathBuf> {
    let (path, name) = (std::env::var_os("PATH")?, name.to_owned() + std::env::consts::EXE_SUFFIX);
    let mut candidates = std::env::split_paths(&path).map(|directory| directory.join(&name));
    candidates.find(|candidate| candidate.is_absolute() && candidate.is_file())
}

#[cfg(test)]
mod tests {
    use cranelift_codegen::settings;

    use super::*;

    #[test]
    fn cranelift_enables_every_feature_of_every_cpu() {
        for architecture in Architecture::ALL {
            let features = architecture.optional_features();
            let additions = features.iter().map(|feature| format!("+{feature}"));
            for cpu in architecture.cpus().into_iter().map(String::from).chain(additions) {
                let target = Target::new(Some(architecture.triple()), Some(&cpu)).unwrap();
                let flags = settings::Flags::new(settings::builder());
                let flags = target.isa_builder().finish(flags).unwrap().isa_flags();
                for feature in target.features() {
                    let flag = flags.iter().find(|flag| flag.name == format!("has_{feature}"));
                    assert_eq!(flag.and_then(settings::Value::as_bool), Some(true), "{cpu}");
                }
            }
        }
    }
}
