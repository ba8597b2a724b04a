//! The machine that the output runs on.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Architecture {
    X86_64,
    Aarch64,
    Riscv64,
    S390x,
}

/// An architecture, and the CPU features that code may use.
#[derive(Clone, Debug)]
pub struct Target {
    architecture: Architecture,
}

impl Default for Target {
    /// The host's architecture, with its portable CPU.
    fn default() -> Self {
        Self { architecture: Architecture::X86_64 }
    }
}

impl Target {
    /// From `--target` and `--cpu`.
    pub fn new(_triple: Option<&str>, _cpu: Option<&str>) -> crate::Result<Self> {
        todo!()
    }

    pub fn architecture(&self) -> Architecture {
        self.architecture
    }

    /// Cranelift's back end, with the CPU's features enabled.
    pub(crate) fn isa_builder(&self) -> cranelift_codegen::isa::Builder {
        todo!()
    }

    /// The enabled features, by Cranelift's names without `has_`.
    pub fn features(&self) -> Vec<&'static str> {
        todo!()
    }
}
