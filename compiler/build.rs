//! Compiles the runtimes that the compiler carries, and lists them with the runtime's source.
//!
//! The host's is always carried. A release build adds those whose Rust targets are installed.
//! `WASMWELD_RUNTIMES=all` adds every one, building `core` where it must.

// The library compiles these files too, and uses the parts that this script does not.
#![allow(dead_code)]

#[path = "src/target/architecture.rs"]
mod architecture;
#[path = "src/link/runtime/cache.rs"]
mod cache;
#[path = "src/target/platform.rs"]
mod platform;
#[path = "src/link/runtime/recipe.rs"]
mod recipe;
#[path = "src/link/runtime/toolchain.rs"]
mod toolchain;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs, io};

use platform::Platform;
use toolchain::Toolchain;

fn main() -> ExitCode {
    match carry() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("cannot build the runtime: {error}");
            ExitCode::FAILURE
        }
    }
}

fn carry() -> io::Result<()> {
    println!("cargo::rerun-if-env-changed=WASMWELD_RUNTIMES");
    let source = PathBuf::from(variable("DEP_WASMWELD_RUNTIME_SOURCE"));
    let out = PathBuf::from(variable("OUT_DIR"));

    let mut objects = String::new();
    for &platform in Platform::ALL {
        let Some((toolchain, triple)) = choose_toolchain(platform)? else { continue };
        let object = recipe::compile_runtime(&toolchain, &triple, &source, &out.join(&triple))?;
        objects += &format!("({:?}, include_bytes!({object:?})),\n", platform.triple());
    }

    let mut files = String::new();
    let mut hasher = DefaultHasher::new();
    include_str!("src/link/runtime/recipe.rs").hash(&mut hasher);
    for path in list_files(&source)? {
        let name = path.strip_prefix(&source).expect("the file is in the directory");
        let name = name.to_string_lossy().replace('\\', "/");
        (&name, fs::read(&path)?).hash(&mut hasher);
        files += &format!("({name:?}, include_str!({path:?})),\n");
    }

    println!("cargo::rustc-env=WASMWELD_RUNTIME_HASH={:016x}", hasher.finish());
    let carried = format!(
        "const OBJECTS: &[(&str, &[u8])] = &[{objects}];\n\
         const SOURCE: &[(&str, &str)] = &[{files}];\n"
    );
    fs::write(out.join("carried.rs"), carried)
}

/// The toolchain and the Rust target for this platform's runtime, if it is to be carried.
fn choose_toolchain(platform: Platform) -> io::Result<Option<(Toolchain, String)>> {
    let ours = Toolchain::probe(Path::new(&variable("RUSTC")))?;
    let host = format!("{}-{}", variable("CARGO_CFG_TARGET_ARCH"), variable("CARGO_CFG_TARGET_OS"));
    let is_host = Platform::from_triple(&host) == Some(platform);
    let wants_all = env::var_os("WASMWELD_RUNTIMES").is_some_and(|value| value == "all");
    // A package has the same runtimes whatever it runs on, so that its output is the same too.
    if is_host && !wants_all && ours.has_core(&variable("TARGET")) {
        return Ok(Some((ours, variable("TARGET"))));
    }
    let triple = platform.triple();
    if is_host || wants_all {
        let missing = || io::Error::other(format!("run `rustup target add {triple}`"));
        return Toolchain::find_for(triple).map(Some).ok_or_else(missing);
    }
    let comes_cheaply = variable("PROFILE") == "release" && ours.has_core(triple);
    Ok(comes_cheaply.then(|| (ours, triple.to_owned())))
}

fn list_files(directory: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(directory)? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(list_files(&path)?);
        } else {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|error| panic!("{name}: {error}"))
}
