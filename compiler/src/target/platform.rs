//! The pairs of an architecture and an operating system that wasmweld compiles for. The build script
//! shares this file.

use super::architecture::Architecture;

/// An operating system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum System {
    Linux,
    Windows,
    MacOs,
}

/// What a triple names. Each has a runtime of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Platform {
    pub architecture: Architecture,
    pub system: System,
}

impl From<Architecture> for Platform {
    /// Linux, which every architecture has.
    fn from(architecture: Architecture) -> Self {
        Self { architecture, system: System::Linux }
    }
}

impl Platform {
    pub const ALL: &[Self] = &[
        Self { architecture: Architecture::X86_64, system: System::Linux },
        Self { architecture: Architecture::Aarch64, system: System::Linux },
        Self { architecture: Architecture::Riscv64, system: System::Linux },
        Self { architecture: Architecture::S390x, system: System::Linux },
        Self { architecture: Architecture::X86_64, system: System::Windows },
        Self { architecture: Architecture::Aarch64, system: System::MacOs },
        Self { architecture: Architecture::X86_64, system: System::MacOs },
    ];

    /// The platform whose executables run here without an emulator.
    pub fn host() -> Option<Self> {
        Self::from_triple(&format!("{}-{}", std::env::consts::ARCH, std::env::consts::OS))
    }

    /// The full name, which is also Rust's.
    pub fn triple(self) -> &'static str {
        match (self.system, self.architecture) {
            (System::Linux, architecture) => architecture.triple(),
            (System::Windows, _) => "x86_64-pc-windows-msvc",
            (System::MacOs, Architecture::X86_64) => "x86_64-apple-darwin",
            (System::MacOs, _) => "aarch64-apple-darwin",
        }
    }

    /// Reads `ARCH[-VENDOR]-SYSTEM[-ENVIRONMENT]`, `SYSTEM/ARCH`, or an architecture alone for Linux.
    /// No C library is linked, so any usual environment will do.
    pub(crate) fn from_triple(triple: &str) -> Option<Self> {
        let system = |words: &[&str]| match words {
            ["linux"] | ["linux", "gnu" | "musl"] => Some(System::Linux),
            ["windows"] | ["windows", "msvc" | "gnu" | "gnullvm"] => Some(System::Windows),
            ["macos" | "darwin"] => Some(System::MacOs),
            _ => None,
        };
        let words: Vec<&str> = triple.split(['-', '/']).collect();
        let (name, system) = match &words[..] {
            [name] => (name, System::Linux),
            [first, name] if let Some(system) = system(&[first]) => (name, system),
            [name, rest @ ..] => (name, system(rest).or_else(|| system(rest.get(1..)?))?),
            [] => return None,
        };
        let platform = Self { architecture: Architecture::from_name(name)?, system };
        Self::ALL.contains(&platform).then_some(platform)
    }
}
