//! What an operating system asks of generated code.

use cranelift_codegen::isa::CallConv;

use super::{Architecture, System, Target};

/// The major version that output for macOS asks for.
pub(crate) const OLDEST_MACOS: u32 = 13;

impl Target {
    /// How C functions are called.
    pub(crate) fn c_convention(&self) -> CallConv {
        match (self.system(), self.architecture()) {
            (System::Windows, _) => CallConv::WindowsFastcall,
            (System::MacOs, Architecture::Aarch64) => CallConv::AppleAarch64,
            _ => CallConv::SystemV,
        }
    }

    /// How generated code calls the runtime's builtins, and is entered. On Windows too it is System
    /// V's way, which keeps the same registers as the unit's own functions do; `emit` adapts it.
    pub(crate) fn builtin_convention(&self) -> CallConv {
        match self.c_convention() {
            CallConv::WindowsFastcall => CallConv::SystemV,
            convention => convention,
        }
    }

    /// Whether an executable can have its instance at `abi::FIXED_BASE`. On x86-64 that takes
    /// `gs` too. Windows has pages of its own there, macOS leaves the lowest 4 GiB unmapped, and
    /// both keep a thread's own data at `gs`.
    pub(crate) fn has_fixed_base(&self) -> bool {
        self.system() == System::Linux
    }
}

impl Architecture {
    pub(crate) fn byte_order(self) -> object::Endianness {
        if self == Self::S390x { object::Endianness::Big } else { object::Endianness::Little }
    }

    /// Among those that Linux uses there.
    pub(crate) fn largest_page(self) -> u64 {
        if self == Self::X86_64 { 4 << 10 } else { 64 << 10 }
    }
}
