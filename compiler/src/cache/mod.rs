//! Keeps work for later builds: whole executables, and the machine code of single functions.
//!
//! An entry is one file, named by a digest of all that went into it. It appears by a rename and is
//! never changed, so builds share a cache without locks, also over a network. Whatever is wrong
//! with an entry or with the folder makes a miss, and never an error.

mod executables;
mod identity;
mod key;
mod usage;

use std::fs::{self, File, Metadata};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::SystemTime;

pub(crate) use self::executables::Executables;
pub(crate) use self::key::Key;
pub use self::usage::{Usage, parse_size};
use crate::error::{Diagnostic, Kind, Result};
use crate::link;
use crate::options::Options;

const DEFAULT_LIMIT: u64 = 4 << 30;

/// A build reports its entries this often, so that one that is killed hides little from the limit.
const MOST_UNREPORTED: u64 = 16 << 20;

pub struct Cache {
    folder: PathBuf,
    /// In bytes.
    pub limit: u64,
    /// Other users' entries are trusted, and they may read ours.
    #[cfg_attr(not(unix), expect(dead_code))]
    is_shared: bool,
    /// The bytes that have been written, and are not yet in the ledger.
    unreported: AtomicU64,
}

impl Cache {
    /// The one that the environment names. `None` if there is no place for one.
    pub fn locate() -> Result<Option<Self>> {
        let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
        let limit = variable("WASMWELD_CACHE_SIZE").map(|size| parse_size(&size.to_string_lossy()));
        let limit = limit.unwrap_or(Ok(DEFAULT_LIMIT)).map_err(|cause| {
            Diagnostic::new(Kind::Usage, format!("cannot read WASMWELD_CACHE_SIZE: {cause}"))
        })?;
        let is_shared = variable("WASMWELD_CACHE_SHARED").is_some_and(|value| value != "0");
        let cache = |folder| Self { folder, limit, is_shared, unreported: AtomicU64::new(0) };
        Ok(link::cache_path("code").ok().map(cache))
    }

    /// The cache, if a build is to use one, and what all of that build's keys start from.
    pub(crate) fn for_build(options: &Options) -> Result<Option<(Self, Key)>> {
        let cache = if options.cache { Self::locate()? } else { None };
        Ok(cache.and_then(|cache| Some((cache, identity::of_compiler()?))))
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub(crate) fn get(&self, key: Key) -> Option<Vec<u8>> {
        let mut file = open(&self.path(key)).ok()?;
        let metadata = file.metadata().ok().filter(|found| self.trusts(found))?;
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(metadata.len().try_into().ok()?).ok()?;
        Read::by_ref(&mut file).take(metadata.len()).read_to_end(&mut bytes).ok()?;
        let (contents, seal) = bytes.split_last_chunk()?;
        (key.seal(&[contents]) == *seal).then_some(())?;
        bytes.truncate(contents.len());
        // Eviction goes by this time. Access times are often not kept.
        let _ = file.set_modified(SystemTime::now());
        Some(bytes)
    }

    /// The entry is the parts, one after another.
    pub(crate) fn put(&self, key: Key, parts: &[&[u8]]) {
        let seal = key.seal(parts);
        let size = usage::on_disk(parts.iter().map(|part| part.len() as u64).sum::<u64>() + 32);
        // One entry must not push all the others out.
        if size <= self.limit / 2
            && self.write(&self.path(key), &[parts, &[&seal]].concat()).is_ok()
            && self.unreported.fetch_add(size, Ordering::Relaxed) > MOST_UNREPORTED
        {
            self.report();
        }
    }

    fn path(&self, key: Key) -> PathBuf {
        let name = key.name();
        self.folder.join(&name[..2]).join(&name[2..])
    }

    /// Makes a file appear whole or not at all. A crash of the machine can still leave it short.
    fn write(&self, path: &Path, parts: &[&[u8]]) -> io::Result<()> {
        let folder = path.parent().expect("a file of the cache is in a folder");
        #[cfg_attr(not(unix), expect(unused_mut))]
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        if self.is_shared {
            builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        }
        let mut file = builder.tempfile_in(folder).or_else(|_| {
            self.create_folder(folder)?;
            builder.tempfile_in(folder)
        })?;
        parts.iter().try_for_each(|part| file.write_all(part))?;
        file.persist(path).map(drop).map_err(|failure| failure.error)
    }

    fn create_folder(&self, folder: &Path) -> io::Result<()> {
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        if !self.is_shared {
            std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        }
        builder.recursive(true).create(folder)
    }

    /// What is in an entry gets executed, so nobody else may have been able to write it. It is the
    /// open file that is asked, which leaves no time to exchange it.
    fn trusts(&self, file: &Metadata) -> bool {
        #[cfg(unix)]
        if !self.is_shared {
            use std::os::unix::fs::MetadataExt;
            // SAFETY: `geteuid` has no requirements, and cannot fail.
            if file.uid() != unsafe { libc::geteuid() } || file.mode() & 0o022 != 0 {
                return false;
            }
        }
        file.is_file() && file.len() <= self.limit
    }

    fn report(&self) {
        match self.unreported.swap(0, Ordering::Relaxed) {
            0 => {}
            bytes => self.account_for(bytes),
        }
    }
}

impl Drop for Cache {
    fn drop(&mut self) {
        self.report();
    }
}

fn open(path: &Path) -> io::Result<File> {
    careful().read(true).open(path)
}

/// A pipe or a link in the place of a file must not hold a build up or lead it elsewhere.
fn careful() -> fs::OpenOptions {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::custom_flags(
        &mut options,
        libc::O_NONBLOCK | libc::O_NOFOLLOW,
    );
    // Windows lets a file's times be set only through a handle that may write.
    options.write(cfg!(windows));
    options
}
