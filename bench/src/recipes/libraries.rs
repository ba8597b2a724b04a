//! The real C libraries: which files make each one, and with what configuration.
//!
//! Native builds get the same portable C as wasm does, with no assembly and no threads.

use super::clang::{Clang, Platform};
use crate::{cache, tools};
use anyhow::Result;
use std::path::{Path, PathBuf};

/// A compiled library, and the settings for code that uses it.
pub struct Library {
    pub clang: Clang,
    pub objects: Vec<PathBuf>,
}

impl Library {
    pub fn build(clang: Clang, sources: &[PathBuf]) -> Result<Self> {
        Ok(Self { objects: clang.compile_all(sources)?, clang })
    }
}

pub fn sqlite(clang: Clang) -> Result<Library> {
    let root = tools::installed("src/sqlite")?;
    let clang = clang.include(&root).flags(&[
        "-DSQLITE_THREADSAFE=0",
        "-DSQLITE_OMIT_LOAD_EXTENSION",
        "-DSQLITE_OMIT_WAL",
        "-DSQLITE_MAX_MMAP_SIZE=0",
        "-DSQLITE_TEMP_STORE=3",
    ]);
    Library::build(clang, &[root.join("sqlite3.c")])
}

pub fn zstd(clang: Clang) -> Result<Library> {
    let root = tools::installed("src/zstd")?;
    let clang = clang.include(&root).flags(&["-DZSTD_DISABLE_ASM", "-DDYNAMIC_BMI2=0"]);
    Library::build(clang, &c_files(&root, &["deprecated", "dictBuilder", "legacy"])?)
}

pub fn zlib(clang: Clang) -> Result<Library> {
    let root = tools::installed("src/zlib")?;
    Library::build(clang.include(&root), &c_files(&root, &["contrib", "gz"])?)
}

/// How `setjmp` and `longjmp` are encoded as wasm exceptions.
#[derive(Clone, Copy)]
pub enum Exceptions {
    /// `try_table`
    Standard,
    /// `try` and `catch`
    Legacy,
}

/// Lua, without the libraries that need an operating system.
pub fn lua(clang: Clang, exceptions: Exceptions) -> Result<Library> {
    let root = tools::installed("src/lua")?;
    let mut sources = c_files(&root, &["linit", "liolib", "loadlib", "loslib"])?;
    // Both are otherwise taken from the clock, and would make runs differ.
    let mut clang = clang.include(&root).flags(&["-Dluai_makeseed(L)=1", "-Dl_randomizePivot()=1"]);
    if clang.platform == Platform::Wasm {
        let encoding = match exceptions {
            Exceptions::Standard => "-wasm-use-legacy-eh=false",
            Exceptions::Legacy => "-wasm-use-legacy-eh=true",
        };
        let setjmp = tools::source("programs/setjmp");
        sources.push(setjmp.join("setjmp.c"));
        clang = clang.include(&setjmp).flags(&["-D_WASI_EMULATED_SIGNAL", "-mexception-handling"]);
        clang = clang.flags(&["-mllvm", "-wasm-enable-sjlj", "-mllvm", encoding]);
    }
    Library::build(clang, &sources)
}

pub fn quickjs(clang: Clang) -> Result<Library> {
    let root = tools::installed("src/quickjs")?;
    let clang = clang.include(&root).flags(&["-D_GNU_SOURCE", "-DNDEBUG", "-funsigned-char"]);
    let sources = ["dtoa.c", "libregexp.c", "libunicode.c", "quickjs.c"];
    Library::build(clang, &sources.map(|name| root.join(name)))
}

pub fn sodium(clang: Clang) -> Result<Library> {
    let root = tools::installed("src/libsodium")?;
    let clang = clang.include(&root.join("include/sodium")).flags(&[
        "-DCONFIGURED",
        "-DNATIVE_LITTLE_ENDIAN",
        "-DHAVE_TI_MODE",
        "-D_GNU_SOURCE",
        "-fno-strict-aliasing",
        "-fno-strict-overflow",
    ]);
    // `version.c` needs a header that only `configure` writes.
    Library::build(clang, &c_files(&root, &["version"])?)
}

pub fn lz4(clang: Clang) -> Result<Library> {
    let root = tools::installed("src/lz4")?;
    Library::build(clang.include(&root), &["lz4.c", "lz4hc.c"].map(|name| root.join(name)))
}

pub fn bzip2(clang: Clang) -> Result<Library> {
    let root = tools::installed("src/bzip2")?;
    let sources = c_files(&root, &["bzip2", "dlltest", "mk251", "spewG", "unzcrash"])?;
    Library::build(clang.include(&root).flags(&["-DBZ_NO_STDIO"]), &sources)
}

pub fn libdeflate(clang: Clang) -> Result<Library> {
    let root = tools::installed("src/libdeflate")?;
    Library::build(clang.include(&root), &c_files(&root.join("lib"), &[])?)
}

pub fn xz(clang: Clang) -> Result<Library> {
    let root = tools::installed("src/xz/xz-5.2/src")?;
    let library = root.join("liblzma");
    let folders = ["api", "check", "common", "delta", "lz", "lzma", "rangecoder", "simple"];
    let clang = folders.iter().fold(clang, |clang, folder| clang.include(&library.join(folder)));
    let features =
        "STDINT_H STDBOOL_H STRING_H ENCODER_LZMA2 DECODER_LZMA2 CHECK_CRC64 MF_HC4 MF_BT4";
    let clang =
        (features.split(' ')).fold(clang, |clang, name| clang.flags(&[&format!("-DHAVE_{name}")]));
    let unused =
        ["crc32_small", "crc64_small", "crc32_tablegen", "crc64_tablegen", "fastpos_tablegen"];
    let unused =
        [&unused[..], &["price_tablegen", "hardware", "outqueue", "sha256", "stream_encoder_mt"]];
    // That header needs signal masks, and nothing here needs it.
    let clang = clang.include(&root.join("common")).flags(&["-DNDEBUG", "-DMYTHREAD_H"]);
    Library::build(clang, &c_files(&library, &unused.concat())?)
}

/// For wasm, clang vectorises it.
pub fn webp(clang: Clang) -> Result<Library> {
    let root = tools::installed("src/webp")?;
    let unused = ["demux", "mux", "swig", "tests"];
    let clang = clang.include(&root).flags(&["-DNDEBUG"]).wasm_flags(&["-msimd128"]);
    Library::build(clang, &c_files(&root, &unused)?)
}

pub fn opus(clang: Clang) -> Result<Library> {
    let root = tools::installed("src/opus")?;
    let folders = ["include", "celt", "silk", "silk/float"];
    let clang = folders.iter().fold(clang, |clang, folder| clang.include(&root.join(folder)));
    let machines = ["arm", "mips", "x86", "fixed", "dnn", "doc", "cmake", "tests", "mini_kfft"];
    let programs = ["opus_compare", "opus_custom_demo", "opus_demo", "qext_", "repacketizer_demo"];
    let sources = c_files(&root, &[&machines[..], &programs].concat())?;
    // The native build's own vector code would round differently.
    let flags = ["-DOPUS_BUILD", "-DVAR_ARRAYS", "-DHAVE_LRINTF", "-U__SSE__", "-U__SSE2__"];
    Library::build(clang.flags(&flags), &sources)
}

pub fn pcre2(clang: Clang) -> Result<Library> {
    let root = tools::installed("src/pcre2")?;
    let flags = ["-DHAVE_CONFIG_H", "-DHAVE_MEMMOVE", "-DPCRE2_CODE_UNIT_WIDTH=8"];
    let sources = c_files(&root.join("src"), &["pcre2_jit", "pcre2_ucptables"])?;
    Library::build(clang.include(&root.join("include")).flags(&flags), &sources)
}

pub fn secp256k1(clang: Clang) -> Result<Library> {
    let root = tools::installed("src/secp256k1")?;
    let sources = ["secp256k1.c", "precomputed_ecmult.c", "precomputed_ecmult_gen.c"];
    let clang = clang.include(&root.join("include")).flags(&["-DUSE_EXTERNAL_DEFAULT_CALLBACKS"]);
    Library::build(clang, &sources.map(|name| root.join("src").join(name)))
}

/// With the grammar of C.
pub fn tree_sitter(clang: Clang) -> Result<Library> {
    let (root, grammar) =
        (tools::installed("src/tree-sitter")?, tools::installed("src/tree-sitter-c")?);
    let clang = clang.include(&root.join("include")).include(&root.join("src"));
    Library::build(clang.flags(&["-DNDEBUG"]), &[root.join("src/lib.c"), grammar.join("parser.c")])
}

pub fn wren(clang: Clang) -> Result<Library> {
    let root = tools::installed("src/wren")?;
    let clang =
        clang.include(&root.join("include")).flags(&["-DWREN_OPT_META=0", "-DWREN_OPT_RANDOM=0"]);
    let clang =
        clang.wasm_flags(&["-D_WASI_EMULATED_PROCESS_CLOCKS", "-lwasi-emulated-process-clocks"]);
    Library::build(clang, &c_files(&root.join("src"), &[])?)
}

/// The C files under `folder`, but for files and folders whose names start with one of `except`.
fn c_files(folder: &Path, except: &[&str]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in cache::entries(folder)? {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if except.iter().any(|prefix| name.starts_with(prefix)) {
            continue;
        }
        if path.is_dir() {
            files.extend(c_files(&path, except)?);
        } else if name.ends_with(".c") {
            files.push(path);
        }
    }
    Ok(files)
}
