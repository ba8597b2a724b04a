//! Links in this process, with Wild.

use super::job::Job;
use crate::error::Result;
use crate::target::Architecture;

pub(super) fn link(job: Job) -> Result<Vec<u8>> {
    // The inputs' strings are merged already, and doing it again has a fixed cost for each link.
    let mut arguments =
        vec!["wild", "-flavor", "gnu", "--no-string-merge", "--no-identity-comment"];
    arguments.extend(job.flags.iter().map(String::as_str));
    let mut files = vec![("runtime.o", job.runtime), ("program.o", job.object)];
    arguments.extend(files.iter().map(|&(name, _)| name));
    if let Some(script) = job.version_script {
        arguments.extend(["--version-script", "exports"]);
        files.push(("exports", script));
    }
    wasmweld_elf_linker::link(&arguments, files)
        .map_err(|error| super::tool_failure(&format!("linking failed: {error}")).into())
}

pub(super) fn supports(architecture: Architecture) -> bool {
    architecture != Architecture::S390x
}
