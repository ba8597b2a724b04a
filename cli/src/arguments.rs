//! The groups of options that several commands take, and how each sets the compiler's [`Options`].

use std::ffi::{OsStr, OsString};
use std::num::NonZeroUsize;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use clap::builder::{OsStringValueParser, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueHint};
use wasmweld_compiler::{BoundsChecks, Emit, Optimization, Options, Result, Target};

#[derive(Args)]
#[command(next_help_heading = "Imports")]
pub struct Imports {
    /// Satisfy the import NAME with the module in FILE, or with one shared instance of it
    #[arg(long = "link", value_name = "NAME=FILE")]
    #[arg(value_parser = OsStringValueParser::new().try_map(parse_link))]
    links: Vec<(String, PathBuf)>,

    /// Look in DIR for an import NAME, as NAME, NAME.wasm and NAME.wat
    #[arg(short = 'L', value_name = "DIR", value_hint = ValueHint::DirPath)]
    search_paths: Vec<PathBuf>,

    /// Make a function import that nothing satisfies trap when called
    #[arg(long)]
    allow_undefined: bool,
}

impl Imports {
    pub fn options(self) -> Options {
        let mut options = Options::default();
        options.links = self.links;
        options.search_paths = self.search_paths;
        options.allow_undefined = self.allow_undefined;
        options
    }

    /// As in an object, a function import that nothing satisfies is then no error.
    pub fn leaving_the_rest_to_the_host(self) -> Options {
        let mut options = self.options();
        options.emit = Emit::Object;
        options
    }
}

#[derive(Args)]
#[command(next_help_heading = "Code generation")]
pub struct Code {
    /// The machine to compile for; `wasmweld targets` lists them [default: this one]
    #[arg(long, value_name = "TRIPLE")]
    target: Option<String>,

    /// The CPU whose features code may use, or `native`; add more with +FEATURE [default: a portable one]
    #[arg(long, value_name = "NAME")]
    cpu: Option<String>,

    /// 0 compiles fastest, 1 optimises each function alone, 2 the whole program
    #[arg(short = 'O', value_name = "LEVEL", default_value = "2")]
    #[arg(value_parser = choice(&[
        ("0", Optimization::None),
        ("1", Optimization::Functions),
        ("2", Optimization::Full),
    ]))]
    optimization: Optimization,

    /// `explicit` is slower, but needs little address space and no signal handlers
    #[arg(long, value_name = "KIND", default_value = "guard")]
    #[arg(value_parser = choice(&[
        ("guard", BoundsChecks::Guard),
        ("explicit", BoundsChecks::Explicit),
    ]))]
    bounds_checks: BoundsChecks,

    /// Use at most N threads [default: one a core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,

    /// Link with this lld instead of the built-in linker
    #[arg(long, value_name = "PATH", value_hint = ValueHint::ExecutablePath)]
    linker: Option<PathBuf>,
}

impl Code {
    pub fn apply(self, options: &mut Options) -> Result<()> {
        options.target = Target::new(self.target.as_deref(), self.cpu.as_deref())?;
        options.optimization = self.optimization;
        options.bounds_checks = self.bounds_checks;
        options.jobs = self.jobs;
        options.linker = self.linker;
        Ok(())
    }
}

#[derive(Args)]
#[command(next_help_heading = "What the program may reach")]
struct Grants {
    /// Grant the directory HOST, opened when the program runs, under the name GUEST
    #[arg(long = "dir", value_name = "HOST[::GUEST]", value_hint = ValueHint::DirPath)]
    #[arg(value_parser = parse_directory)]
    directories: Vec<(PathBuf, String)>,

    /// Set a variable; without a value, pass on the one that the program is run with
    #[arg(long = "env", value_name = "NAME[=VALUE]", value_parser = parse_variable)]
    variables: Vec<(String, Option<String>)>,

    /// Grant the whole environment and file system, as a native program has them
    #[arg(long)]
    allow_all: bool,
}

/// What `build` and `run` both take.
#[derive(Args)]
pub struct Program {
    /// Call EXPORT with the program's arguments and print its results, instead of calling _start
    #[arg(long, value_name = "EXPORT")]
    invoke: Option<String>,

    /// Write DWARF, and give trap reports files and lines
    #[arg(short = 'g')]
    debug_info: bool,

    /// Leave out the names of functions
    #[arg(long)]
    strip: bool,

    #[command(flatten)]
    imports: Imports,

    #[command(flatten)]
    grants: Grants,

    #[command(flatten)]
    code: Code,
}

impl Program {
    pub fn options(self) -> Result<Options> {
        let mut options = self.imports.options();
        options.invoke = self.invoke;
        options.debug_info = self.debug_info;
        options.strip = self.strip;
        options.grants.directories = self.grants.directories;
        options.grants.variables = self.grants.variables;
        options.grants.allow_all = self.grants.allow_all;
        self.code.apply(&mut options)?;
        Ok(options)
    }
}

#[derive(Args)]
pub struct Runner {
    /// Run executables through COMMAND [default: qemu-ARCH, for another machine]
    #[arg(long, value_name = "COMMAND", value_parser = parse_command)]
    // The full path keeps clap from taking this for a repeated option.
    runner: Option<std::vec::Vec<String>>,
}

impl Runner {
    /// The words to put before an executable for `target`.
    pub fn words(self, target: &Target) -> Result<Vec<String>> {
        match self.runner {
            Some(words) => Ok(words),
            None => Ok(target.emulator()?.iter().map(|path| path.display().to_string()).collect()),
        }
    }
}

/// Parses one of a few words into a value of a type that knows nothing of clap.
pub fn choice<T>(choices: &'static [(&'static str, T)]) -> impl TypedValueParser<Value = T>
where
    T: Copy + Send + Sync,
{
    PossibleValuesParser::new(choices.iter().map(|&(word, _)| word)).map(|chosen| {
        choices.iter().find(|(word, _)| *word == chosen).expect("clap checked the word").1
    })
}

fn parse_link(argument: OsString) -> Result<(String, PathBuf), &'static str> {
    let mut parts = argument.as_bytes().splitn(2, |&byte| byte == b'=');
    match (parts.next().map(str::from_utf8), parts.next()) {
        (Some(Ok(name)), Some(file @ [_, ..])) => Ok((name.into(), OsStr::from_bytes(file).into())),
        _ => Err("expected an import's name and a file, such as libc=libc.wasm"),
    }
}

fn parse_directory(argument: &str) -> Result<(PathBuf, String), &'static str> {
    match argument.split_once("::").unwrap_or((argument, argument)) {
        ("", _) | (_, "") => Err("expected a directory, such as data or data::/data"),
        (host, guest) => Ok((host.into(), guest.into())),
    }
}

fn parse_variable(argument: &str) -> Result<(String, Option<String>), &'static str> {
    match argument.split_once('=').map_or((argument, None), |(name, value)| (name, Some(value))) {
        ("", _) => Err("expected a variable, such as HOME or LANG=C"),
        (name, value) => Ok((name.into(), value.map(String::from))),
    }
}

fn parse_command(argument: &str) -> Result<Vec<String>, &'static str> {
    shlex::split(argument).ok_or("a quote is not closed")
}
