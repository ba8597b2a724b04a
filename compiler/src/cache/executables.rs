//! Whole executables, by the content of every input, the options and the compiler.
//!
//! Which files are inputs is known only once imports are resolved. But most programs are one file,
//! and theirs is also found before that file is even validated.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Cache, Key};
use crate::Artifact;
use crate::error::{Diagnostic, Kind, Result};
use crate::link::{self, Readiness};
use crate::options::{Emit, Options};
use crate::payload::Payload;
use crate::progress::{Progress, timed};
use crate::resolve::Graph;
use crate::source::{Place, Source};
use crate::target::System;

pub struct Executables<'a> {
    cache: Cache,
    key: Key,
    /// The root first.
    sources: Vec<Arc<Source>>,
    /// Embedded files are written into the executable anew, so only their layout is in the key.
    payload: Option<Payload>,
    profile_paths: Vec<std::path::PathBuf>,
    profiles: Vec<Vec<u8>>,
    progress: &'a dyn Progress,
}

/// A later build repeats the first one's warnings.
#[derive(Serialize, Deserialize)]
struct Warning {
    message: String,
    notes: Vec<String>,
    help: Option<String>,
    /// The index of its source, its offset and its modules.
    place: Option<(usize, Option<usize>, Vec<String>)>,
}

impl<'a> Executables<'a> {
    /// `None` if this build's result is not to be kept.
    pub fn open(
        root: &Arc<Source>,
        options: &Options,
        progress: &'a dyn Progress,
    ) -> Result<Option<Self>> {
        let embeds = !options.grants.embedded.is_empty();
        let can_keep = options.cache
            && options.emit == Emit::Executable
            && needs_no_tools(options)
            && (!embeds || options.target.system() == System::Linux);
        let Some((cache, compiler)) = Cache::for_build(options)?.filter(|_| can_keep) else {
            return Ok(None);
        };
        // The build reports a failure, in its turn.
        let Ok(payload) = embeds.then(|| Payload::plan(options)).transpose() else {
            return Ok(None);
        };
        let Some(profiles) = profile_contents(options) else { return Ok(None) };
        let profile_paths = options.profiles.clone();
        let options = format!("{:?}", Options { jobs: None, ..options.clone() });
        let layout = payload.as_ref().map(Payload::layout);
        let key = timed(progress, "digest", || {
            with_source(compiler.with(&("executable", options, layout, &profiles)), root)
        });
        Ok(Some(Self {
            cache,
            key,
            sources: vec![root.clone()],
            payload,
            profile_paths,
            profiles,
            progress,
        }))
    }

    /// The executable of a program that is this one file, and looks for no other.
    pub fn find_alone(&self) -> Option<Artifact> {
        self.find(self.sources[0].path.iter().cloned().collect())
    }

    /// The executable of any other program.
    pub fn find_with_imports(&mut self, Graph { imported, files, .. }: &Graph) -> Option<Artifact> {
        if imported.lookups.is_empty() {
            return None;
        }
        self.key = imported.sources.iter().fold(self.key.with(&imported.lookups), with_source);
        self.sources.extend_from_slice(&imported.sources);
        self.find(files.clone())
    }

    /// The entry is the executable, its warnings, and the length of those.
    pub fn keep(&self, artifact: &Artifact, options: &Options) -> Option<()> {
        // The profiles and the embedded folders may have changed since the key was made.
        (profile_contents(options)? == self.profiles).then_some(())?;
        if let Some(payload) = &self.payload {
            (Payload::plan(options).ok()?.layout() == payload.layout()).then_some(())?;
        }
        let warnings = artifact.warnings.iter().map(|warning| self.record(warning));
        let warnings = postcard::to_stdvec(&warnings.collect::<Option<Vec<_>>>()?).ok()?;
        let parts: [&[u8]; 3] =
            [&artifact.bytes, &warnings, &(warnings.len() as u64).to_le_bytes()];
        timed(self.progress, "keep", || self.cache.put(self.key, &parts));
        Some(())
    }

    fn find(&self, mut files: Vec<std::path::PathBuf>) -> Option<Artifact> {
        let start = std::time::Instant::now();
        let mut bytes = self.cache.get(self.key)?;
        let (rest, length) = bytes.split_last_chunk()?;
        let end = rest.len().checked_sub(u64::from_le_bytes(*length).try_into().ok()?)?;
        let warnings: Vec<Warning> = postcard::from_bytes(&rest[end..]).ok()?;
        let warnings = warnings.into_iter().map(|it| self.restore(it)).collect::<Option<_>>()?;
        bytes.truncate(end);
        if let Some(payload) = &self.payload {
            payload.fill(&mut bytes).ok()?;
            files.extend_from_slice(&payload.sources);
        }
        files.extend_from_slice(&self.profile_paths);
        self.progress.phase_finished("reuse", start.elapsed());
        Some(Artifact { bytes, warnings, files, ..Artifact::default() })
    }

    fn record(&self, warning: &Diagnostic) -> Option<Warning> {
        let Diagnostic { message, notes, help, place, .. } = warning.clone();
        let place = match place {
            Some(Place { source, offset, modules }) => {
                let index = self.sources.iter().position(|known| Arc::ptr_eq(known, &source))?;
                Some((index, offset, modules))
            }
            None => None,
        };
        Some(Warning { message, notes, help, place })
    }

    fn restore(&self, Warning { message, notes, help, place }: Warning) -> Option<Diagnostic> {
        let place = match place {
            Some((index, offset, modules)) => {
                Some(Place { source: self.sources.get(index)?.clone(), offset, modules })
            }
            None => None,
        };
        Some(Diagnostic { kind: Kind::Warning, message, notes, help, place })
    }
}

/// `None` if one cannot be read, or is a pipe, which could not be read again.
fn profile_contents(options: &Options) -> Option<Vec<Vec<u8>>> {
    options.profiles.iter().map(|path| path.is_file().then(|| std::fs::read(path).ok())?).collect()
}

/// Another linker, or the Rust that compiled a runtime, would be an input too.
fn needs_no_tools(Options { linker, target, .. }: &Options) -> bool {
    linker.is_none() && link::readiness(target.platform()) == Readiness::Carried
}

/// Its name goes into symbols, reports and DWARF.
fn with_source(key: Key, source: &Arc<Source>) -> Key {
    key.with(&(&source.name, &source.path, source.is_text, &source.bytes))
}
