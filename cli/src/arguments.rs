//! The groups of options that several commands take, and how each sets the compiler's [`Options`].

use std::ffi::{OsStr, OsString};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::{OsStringValueParser, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueHint};
use wasmweld_compiler::cache::parse_size;
use wasmweld_compiler::{BoundsChecks, Directory, Emit, Optimization, Options, Result, Target};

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

    /// Count what the program does, and write that to $WASMWELD_PROFILE, else to NAME.profile, when it ends
    #[arg(long)]
    profile_generate: bool,

    /// Optimise by a profile that --profile-generate wrote; it may be repeated
    #[arg(long = "profile-use", value_name = "FILE", value_hint = ValueHint::FilePath)]
    profiles: Vec<PathBuf>,

    /// The native stack of wasm code, such as 512M [default: 8M]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    stack_size: Option<u64>,

    /// Use at most N threads [default: one a core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,

    /// Link with this lld or GNU ld instead of the built-in linker
    #[arg(long, value_name = "PATH", value_hint = ValueHint::ExecutablePath)]
    linker: Option<PathBuf>,
}

impl Code {
    pub fn apply(self, options: &mut Options) -> Result<()> {
        options.target = Target::new(self.target.as_deref(), self.cpu.as_deref())?;
        options.optimization = self.optimization;
        options.bounds_checks = self.bounds_checks;
        options.profile_generate = self.profile_generate;
        options.profiles = self.profiles;
        options.stack_size = self.stack_size;
        options.jobs = self.jobs;
        options.linker = self.linker;
        Ok(())
    }
}

#[derive(Args)]
#[command(next_help_heading = "What the program may reach")]
struct Grants {
    /// Grant the directory HOST, opened when the program runs, under the name GUEST; HOST may start with $ORIGIN, the executable's folder
    #[arg(long = "dir", value_name = "HOST[::GUEST]", value_hint = ValueHint::DirPath)]
    #[arg(value_parser = OsStringValueParser::new().try_map(parse_directory))]
    directories: Vec<Directory>,

    /// As --dir, but nothing beneath it can be changed
    #[arg(long = "dir-read-only", value_name = "HOST[::GUEST]", value_hint = ValueHint::DirPath)]
    #[arg(value_parser = OsStringValueParser::new().try_map(parse_directory))]
    read_only_directories: Vec<Directory>,

    /// Build the file or directory HOST into the output; the program reads it as GUEST
    #[arg(long = "embed", value_name = "HOST::GUEST", value_hint = ValueHint::AnyPath)]
    #[arg(value_parser = OsStringValueParser::new().try_map(parse_directory))]
    embedded: Vec<Directory>,

    /// Set a variable; without a value, pass on the one that the program is run with
    #[arg(long = "env", value_name = "NAME[=VALUE]")]
    #[arg(value_parser = OsStringValueParser::new().try_map(parse_variable))]
    variables: Vec<(OsString, Option<OsString>)>,

    /// Grant the whole environment and file system, as a native program has them
    #[arg(long)]
    allow_all: bool,

    /// Let a component open sockets and look names up; --allow-all includes it
    #[arg(long)]
    allow_net: bool,
}

/// What `build` and `run` both take.
#[derive(Args)]
pub struct Program {
    /// Call EXPORT with the program's arguments and print its results, instead of calling _start
    #[arg(long, value_name = "EXPORT")]
    invoke: Option<String>,

    /// Put VALUE after the program's name, before the arguments that it is given
    #[arg(long = "arg", value_name = "VALUE", allow_hyphen_values = true)]
    fixed_arguments: Vec<OsString>,

    /// Write DWARF, and give trap reports files and lines
    #[arg(short = 'g')]
    debug_info: bool,

    /// Leave out the names of functions
    #[arg(long)]
    strip: bool,

    /// Reuse earlier builds' work, and keep this one's [default for run]
    #[arg(long, overrides_with = "no_cache")]
    cache: bool,

    /// Neither read nor write the cache [default for build]
    #[arg(long, overrides_with = "cache")]
    no_cache: bool,

    #[command(flatten)]
    imports: Imports,

    #[command(flatten)]
    grants: Grants,

    #[command(flatten)]
    code: Code,
}

impl Program {
    /// Turns the cache on, unless the command line turns it off.
    pub fn cached_by_default(self) -> Self {
        Self { cache: !self.no_cache, ..self }
    }

    pub fn options(self) -> Result<Options> {
        let mut options = self.imports.options();
        options.invoke = self.invoke;
        options.debug_info = self.debug_info;
        options.strip = self.strip;
        options.cache = self.cache;
        options.grants.os_directories = self.grants.directories;
        options.grants.read_only_directories = self.grants.read_only_directories;
        options.grants.embedded = self.grants.embedded;
        options.arguments = self.fixed_arguments;
        options.grants.os_variables = self.grants.variables;
        options.grants.allow_all = self.grants.allow_all;
        options.grants.allow_net = self.grants.allow_net;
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
    match split(&argument, "=").and_then(|(name, file)| Some((name.to_str()?, file))) {
        Some((name, file)) if !file.is_empty() => Ok((name.into(), file.into())),
        _ => Err("expected an import's name and a file, such as libc=libc.wasm"),
    }
}

fn parse_directory(argument: OsString) -> Result<Directory, &'static str> {
    let (host, guest) = split(&argument, "::").unwrap_or((&argument, &argument));
    if host.is_empty() || guest.is_empty() {
        return Err("expected a directory, such as data or data::/data");
    }
    Ok(Directory::new(host, guest))
}

fn parse_variable(argument: OsString) -> Result<(OsString, Option<OsString>), &'static str> {
    match split(&argument, "=").map_or((&*argument, None), |(name, value)| (name, Some(value))) {
        (name, _) if name.is_empty() => Err("expected a variable, such as HOME or LANG=C"),
        (name, value) => Ok((name.into(), value.map(OsString::from))),
    }
}

/// Splits at the first `separator`, in text that need not be UTF-8.
fn split<'a>(text: &'a OsStr, separator: &str) -> Option<(&'a OsStr, &'a OsStr)> {
    let bytes = text.as_encoded_bytes();
    let start = bytes.windows(separator.len()).position(|it| it == separator.as_bytes())?;
    // SAFETY: the bytes are split directly before and after valid UTF-8.
    let part = |bytes| unsafe { OsStr::from_encoded_bytes_unchecked(bytes) };
    Some((part(&bytes[..start]), part(&bytes[start + separator.len()..])))
}

fn parse_command(argument: &str) -> Result<Vec<String>, &'static str> {
    shlex::split(argument).ok_or("a quote is not closed")
}
