//! Hands this crate's source to the compiler's build script, which compiles and carries it.
//!
//! It hands over a copy, because Cargo keeps paths under `OUT_DIR` right when a checkout moves.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let copy = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR")).join("source");
    if copy.exists() {
        fs::remove_dir_all(&copy)?;
    }
    copy_directory(Path::new("src"), &copy)?;
    println!("cargo::rerun-if-changed=src");
    println!("cargo::metadata=source={}", copy.display());
    Ok(())
}

fn copy_directory(from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() {
            copy_directory(&from, &to)?;
        } else if from.is_file() && from.extension().is_some_and(|extension| extension == "rs") {
            fs::write(to, fs::read(from)?)?;
        }
    }
    Ok(())
}
