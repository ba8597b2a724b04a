//! Keeps the cache below its limit.
//!
//! Each build appends what it has added to a ledger. Only when that says that the limit is passed
//! are the entries listed, and those that were used least recently removed. A race can lose a
//! line, and a killed build does not write its last, so the ledger is also made anew once it is long.

use std::fs::{self, DirEntry};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::{Cache, careful};

const LEDGER: &str = "ledger";
const LONGEST_LEDGER: u64 = 8 << 10;

/// What a file is taken to be rounded up to.
const BLOCK_SIZE: u64 = 4096;

pub struct Usage {
    pub entries: usize,
    pub bytes: u64,
}

/// An entry, or what a killed build has left of one.
struct Found {
    used: SystemTime,
    path: PathBuf,
    size: u64,
}

impl Cache {
    pub fn usage(&self) -> Usage {
        let found = self.list();
        Usage { entries: found.len(), bytes: found.iter().map(|file| file.size).sum() }
    }

    /// Removes every entry. Builds that are running may add more.
    pub fn clear(&self) -> io::Result<()> {
        let paths = self.list().into_iter().map(|file| file.path);
        paths.chain([self.folder.join(LEDGER)]).try_for_each(|path| remove(&path))
    }

    pub(super) fn account_for(&self, added: u64) {
        if self.append_to_ledger(added).is_some_and(|total| total <= self.limit) {
            return;
        }
        let mut found = self.list();
        let mut total: u64 = found.iter().map(|file| file.size).sum();
        if total > self.limit {
            found.sort_unstable_by_key(|file| file.used);
            // Room is made for more than this build, so that the next need not list them again.
            for file in found {
                if total > self.limit - self.limit / 8 && remove(&file.path).is_ok() {
                    total -= file.size;
                }
            }
        }
        let _ = self.write(&self.folder.join(LEDGER), &[format!("{total}\n").as_bytes()]);
    }

    /// Gives the total, if the ledger can be believed.
    fn append_to_ledger(&self, added: u64) -> Option<u64> {
        let path = self.folder.join(LEDGER);
        let mut ledger = careful().read(true).append(true).open(path).ok()?;
        ledger.metadata().ok().filter(|file| self.trusts(file) && file.len() < LONGEST_LEDGER)?;
        let mut text = String::new();
        ledger.read_to_string(&mut text).ok().filter(|_| text.ends_with('\n'))?;
        ledger.write_all(format!("{added}\n").as_bytes()).ok()?;
        text.lines().try_fold(added, |total, line| total.checked_add(line.parse().ok()?))
    }

    /// Only what lies in the cache's own folders, which no link leads out of.
    fn list(&self) -> Vec<Found> {
        let children = |folder: &Path| fs::read_dir(folder).into_iter().flatten().flatten();
        let is_shard = |entry: &DirEntry| {
            let name = entry.file_name();
            name.len() == 2
                && name.as_encoded_bytes().iter().all(u8::is_ascii_hexdigit)
                && entry.file_type().is_ok_and(|kind| kind.is_dir())
        };
        let describe = |entry: DirEntry| {
            let file = entry.metadata().ok().filter(|file| !file.is_dir())?;
            Some(Found {
                used: file.modified().ok()?,
                path: entry.path(),
                size: on_disk(file.len()),
            })
        };
        let shards = children(&self.folder).filter(is_shard);
        shards.flat_map(|shard| children(&shard.path())).filter_map(describe).collect()
    }
}

/// Another build may have been first.
fn remove(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        result => result,
    }
}

pub fn on_disk(length: u64) -> u64 {
    length.next_multiple_of(BLOCK_SIZE)
}

/// A number of bytes, or of binary kilobytes, megabytes or gigabytes.
pub fn parse_size(argument: &str) -> Result<u64, &'static str> {
    let (digits, unit) =
        argument.split_at(argument.find(|it: char| !it.is_ascii_digit()).unwrap_or(argument.len()));
    let shift = match &*unit.to_ascii_uppercase() {
        "" | "B" => Some(0),
        "K" | "KB" | "KIB" => Some(10),
        "M" | "MB" | "MIB" => Some(20),
        "G" | "GB" | "GIB" => Some(30),
        _ => None,
    };
    let bytes = digits
        .parse::<u64>()
        .ok()
        .zip(shift)
        .and_then(|(count, shift)| count.checked_mul(1 << shift));
    bytes.ok_or("expected a size, such as 65536, 256K, 512M or 2G")
}
