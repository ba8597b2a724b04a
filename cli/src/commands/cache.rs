//! `wasmweld cache`

use clap::Args;
use indicatif::BinaryBytes;
use wasmweld_compiler::{Diagnostic, Kind, Printable, Result, cache};

use crate::output;

/// Show where compiled code is kept and how much there is, or clear it
#[derive(Args)]
#[command(after_help = "\
Examples:
  wasmweld cache
  wasmweld cache --clear

Environment:
  WASMWELD_CACHE          The directory [default: wasmweld in $XDG_CACHE_HOME or ~/.cache]
  WASMWELD_CACHE_SIZE     The limit [default: 4G]
  WASMWELD_CACHE_SHARED   If 1, share it with other users, whose code you will then run")]
pub struct Cache {
    /// Remove every executable and function first; compiled runtimes stay
    #[arg(long)]
    clear: bool,
}

impl Cache {
    pub fn execute(self) -> Result<()> {
        let nowhere = || Diagnostic::new(Kind::Io, "there is no cache: set WASMWELD_CACHE");
        let cache = cache::Cache::locate()?.ok_or_else(nowhere)?;
        let folder = cache.folder().display().to_string();
        if self.clear {
            let failure =
                |error| Diagnostic::new(Kind::Io, format!("cannot clear {folder}: {error}"));
            cache.clear().map_err(failure)?;
        }
        let (usage, limit) = (cache.usage(), BinaryBytes(cache.limit));
        output::print(format!(
            "directory: {}\nentries: {}\nsize: {} of at most {limit}\n",
            Printable(&folder),
            usage.entries,
            BinaryBytes(usage.bytes),
        ))
    }
}
