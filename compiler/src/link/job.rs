//! What a linker is asked to do, in the options that Wild, lld and GNU ld share.

use wasmweld_runtime::abi::START_SYMBOL;

use crate::options::Options;
use crate::target::Architecture;

pub(super) struct Job {
    pub flags: Vec<String>,
    pub object: Vec<u8>,
    pub runtime: Vec<u8>,
    /// Names the symbols that a shared library exports.
    pub version_script: Option<Vec<u8>>,
}

impl Job {
    /// A static position-independent executable, which applies its own relocations.
    pub fn executable(object: Vec<u8>, runtime: Vec<u8>, options: &Options) -> Self {
        // With no loader to protect relocated data, a segment for it would only cost a page.
        let flags = ["-static", "-pie", "--no-dynamic-linker", "-z", "norelro", "-e", START_SYMBOL];
        Self::new(object, runtime, &flags, options)
    }

    pub fn shared_library(
        object: Vec<u8>,
        runtime: Vec<u8>,
        exports: &[String],
        options: &Options,
    ) -> Self {
        // The runtime's signal handlers stay installed, so its code must outlive `dlclose`.
        let flags = ["-shared", "-Bsymbolic", "-z", "nodelete", "-z", "now"];
        let globals: String = exports.iter().map(|name| format!("global: {name};\n")).collect();
        let script = format!("{{\n{globals}local: *;\n}};\n");
        Self {
            version_script: Some(script.into_bytes()),
            ..Self::new(object, runtime, &flags, options)
        }
    }

    fn new(object: Vec<u8>, runtime: Vec<u8>, own_flags: &[&str], options: &Options) -> Self {
        let (emulation, largest_page) = match options.target.architecture() {
            Architecture::X86_64 => ("elf_x86_64", "max-page-size=4096"),
            Architecture::Aarch64 => ("aarch64linux", "max-page-size=65536"),
            Architecture::Riscv64 => ("elf64lriscv", "max-page-size=65536"),
            Architecture::S390x => ("elf64_s390", "max-page-size=65536"),
        };
        let mut flags = vec!["-m", emulation, "-z", largest_page, "-z", "noexecstack"];
        flags.extend(["--gc-sections", "--eh-frame-hdr", "--hash-style=gnu"]);
        flags.extend(options.strip.then_some("--strip-all"));
        flags.extend(own_flags);
        let flags = flags.into_iter().map(String::from).collect();
        Self { flags, object, runtime, version_script: None }
    }
}
