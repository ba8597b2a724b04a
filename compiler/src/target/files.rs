//! What each system calls the files that a build makes.

use super::{System, Target};
use crate::options::Emit;

impl Target {
    /// The usual name for this kind of output.
    pub fn file_name(&self, emit: Emit, name: &str) -> String {
        let (prefix, suffix) = match (emit, self.system()) {
            (Emit::Object, System::Windows) => ("", ".obj"),
            (Emit::Object, _) => ("", ".o"),
            (Emit::StaticLibrary, System::Windows) => ("", ".lib"),
            (Emit::StaticLibrary, _) => ("lib", ".a"),
            (Emit::SharedLibrary, System::Linux) => ("lib", ".so"),
            (Emit::SharedLibrary, System::Windows) => ("", ".dll"),
            (Emit::SharedLibrary, System::MacOs) => ("lib", ".dylib"),
            (_, System::Windows) => ("", ".exe"),
            _ => ("", ""),
        };
        format!("{prefix}{name}{suffix}")
    }
}
