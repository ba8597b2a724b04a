//! A running guest that makes any WASI call that a test asks of it.

use std::io::{Read, Write};
use std::process::{Child, Command, ExitStatus, Stdio};

use wasmweld_runtime::abi::Scalar;
use wasmweld_runtime::abi::wasi::{FUNCTIONS, Function, MODULE};
use wasmweld_tests::Scratch;

use super::Host;

/// The descriptor of the granted directory, `box`.
pub const ROOT: u64 = 3;
/// Where to have a result put, for `call!` to return it.
pub const RESULT: u64 = 136;
/// Free memory, up to [`MEMORY_SIZE`].
pub const BUFFER: u64 = 1 << 16;
pub const MEMORY_SIZE: u64 = 4 << 16;
const ARGUMENTS: u64 = 256;

pub const FOLLOW: u64 = 1;
pub const CREATE: u64 = 1;
pub const DIRECTORY: u64 = 2;
pub const EXCLUSIVE: u64 = 4;
pub const TRUNCATE: u64 = 8;
pub const READ: u64 = 1 << 1;
pub const WRITE: u64 = 1 << 6;

const GROW: u64 = 100;
const POKE: u64 = 101;
const PEEK: u64 = 102;

const ERRORS: &str = "success 2big acces addrinuse addrnotavail afnosupport again already badf \
    badmsg busy canceled child connaborted connrefused connreset deadlk destaddrreq dom dquot exist \
    fault fbig hostunreach idrm ilseq inprogress intr inval io isconn isdir loop mfile mlink \
    msgsize multihop nametoolong netdown netreset netunreach nfile nobufs nodev noent noexec nolck \
    nolink nomem nomsg noprotoopt nospc nosys notconn notdir notempty notrecoverable notsock notsup \
    notty nxio overflow ownerdead perm pipe proto protonosupport prototype range rofs spipe srch \
    stale timedout txtbsy xdev notcapable";

/// The word at [`RESULT`], or the error's name.
pub type Reply = Result<u64, &'static str>;

/// `call!(guest.path_unlink_file(ROOT, "name"))`.
macro_rules! call {
    ($guest:ident.$name:ident($($argument:expr),*)) => {
        $guest.call(stringify!($name), &[$($argument.into()),*])
    };
}

pub(crate) use call;

#[derive(Clone, Copy)]
pub enum Argument<'a> {
    Number(u64),
    /// Passed as an address and a length.
    Text(&'a str),
    /// Passed as an array of `iovec`s, each an address and a length, and their count.
    Vectors(&'a [(u64, u64)]),
}

impl From<u64> for Argument<'_> {
    fn from(number: u64) -> Self {
        Argument::Number(number)
    }
}

impl<'a> From<&'a str> for Argument<'a> {
    fn from(text: &'a str) -> Self {
        Argument::Text(text)
    }
}

pub struct Guest(Child);

impl Guest {
    /// Starts a guest that is granted `box`.
    pub fn start(host: Host, scratch: &Scratch) -> Guest {
        Guest::spawn(&mut Guest::command(host, scratch, ""))
    }

    pub fn command(host: Host, scratch: &Scratch, options: &str) -> Command {
        std::fs::create_dir_all(scratch.path("box")).unwrap();
        host.command(scratch, &module("i32"), &format!("--dir box::/box {options}"))
    }

    pub fn spawn(command: &mut Command) -> Guest {
        Guest(command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap())
    }

    pub fn call(&mut self, name: &str, arguments: &[Argument]) -> Reply {
        let index = FUNCTIONS.iter().position(|function| function.name == name).unwrap();
        let (mut words, mut free) = (Vec::new(), ARGUMENTS);
        for argument in arguments {
            let (bytes, count) = match *argument {
                Argument::Number(number) => {
                    words.push(number);
                    continue;
                }
                Argument::Text(text) => (text.as_bytes().to_vec(), text.len()),
                Argument::Vectors(vectors) => {
                    let words = vectors.iter().map(|(address, length)| address | length << 32);
                    (words.flat_map(u64::to_le_bytes).collect(), vectors.len())
                }
            };
            self.poke(free, &bytes);
            words.extend([free, count as u64]);
            free += 16 << 10;
        }
        assert_eq!(words.len(), FUNCTIONS[index].parameters.len(), "the arguments of {name}");
        self.request(index as u64, &words);
        match self.reply() {
            (0, result) => Ok(result),
            (error, _) => Err(ERRORS.split(' ').nth(error as usize).unwrap()),
        }
    }

    pub fn poke(&mut self, address: u64, bytes: &[u8]) {
        self.request(POKE, &[address, bytes.len() as u64]);
        self.0.stdin.as_ref().unwrap().write_all(bytes).unwrap();
        self.reply();
    }

    pub fn peek(&mut self, address: u64, length: u64) -> Vec<u8> {
        self.request(PEEK, &[address, length]);
        let bytes = self.receive(length);
        self.reply();
        bytes
    }

    pub fn words<const N: usize>(&mut self, address: u64) -> [u64; N] {
        words(&self.peek(address, 8 * N as u64))
    }

    pub fn text(&mut self, address: u64, length: u64) -> String {
        String::from_utf8(self.peek(address, length)).unwrap()
    }

    /// Gives the old number of pages.
    pub fn grow(&mut self, pages: u64) -> u64 {
        self.request(GROW, &[pages]);
        self.reply().0
    }

    pub fn open(&mut self, path: &str, oflags: u64, rights: u64) -> Reply {
        call!(self.path_open(ROOT, FOLLOW, path, oflags, rights, 0, 0, RESULT))
    }

    pub fn write(&mut self, fd: u64, text: &str) -> Reply {
        self.poke(BUFFER, text.as_bytes());
        call!(self.fd_write(fd, Argument::Vectors(&[(BUFFER, text.len() as u64)]), RESULT))
    }

    pub fn read(&mut self, fd: u64, most: u64) -> Result<String, &'static str> {
        let length = call!(self.fd_read(fd, Argument::Vectors(&[(BUFFER, most)]), RESULT))?;
        Ok(self.text(BUFFER, length))
    }

    /// The events for some subscriptions, each as its words.
    pub fn poll(&mut self, subscriptions: &[[u64; 6]]) -> Result<Vec<[u64; 4]>, &'static str> {
        let bytes = subscriptions.as_flattened().iter().flat_map(|word| word.to_le_bytes());
        self.poke(BUFFER, &bytes.collect::<Vec<_>>());
        let count = call!(self.poll_oneoff(BUFFER, BUFFER, subscriptions.len() as u64, RESULT))?;
        Ok(self.peek(BUFFER, 32 * count).chunks(32).map(words).collect())
    }

    /// Ends the guest with `proc_exit`.
    pub fn exit(mut self, status: u64) -> ExitStatus {
        let index = FUNCTIONS.iter().position(|function| function.results.is_empty()).unwrap();
        self.request(index as u64, &[status]);
        self.0.wait().unwrap()
    }

    /// How many files the guest's process has open.
    pub fn open_files(&self) -> usize {
        std::fs::read_dir(format!("/proc/{}/fd", self.0.id())).unwrap().count()
    }

    fn request(&mut self, operation: u64, arguments: &[u64]) {
        let mut request = [operation; 10];
        request[1..][..arguments.len()].copy_from_slice(arguments);
        self.0
            .stdin
            .as_ref()
            .unwrap()
            .write_all(request.map(u64::to_le_bytes).as_flattened())
            .unwrap();
    }

    fn reply(&mut self) -> (u64, u64) {
        words::<2>(&self.receive(16)).into()
    }

    fn receive(&mut self, length: u64) -> Vec<u8> {
        let mut bytes = vec![0; length as usize];
        if self.0.stdout.as_mut().unwrap().read_exact(&mut bytes).is_err() {
            panic!("the guest ended: {}", self.0.wait().unwrap());
        }
        bytes
    }
}

impl Drop for Guest {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }
}

pub fn words<const N: usize>(bytes: &[u8]) -> [u64; N] {
    std::array::from_fn(|index| u64::from_le_bytes(bytes.as_chunks().0[index]))
}

/// The guest's text, for a memory whose addresses have the type `address`.
pub fn module(address: &str) -> String {
    let type_of = |scalar: &Scalar| if *scalar == Scalar::U32 { "i32" } else { "i64" };
    let types = |scalars: &[Scalar]| scalars.iter().map(type_of).collect::<Vec<_>>().join(" ");
    let (mut imports, mut calls) = (String::new(), String::new());
    for (index, Function { name, parameters, results, .. }) in FUNCTIONS.iter().enumerate() {
        let signature = format!("(param {}) (result {})", types(parameters), types(results));
        imports += &format!("(import \"{MODULE}\" \"{name}\" (func ${name} {signature}))\n");
        calls += &format!("(if (i32.eq (local.get $operation) (i32.const {index})) (then ");
        for (position, scalar) in (1..).zip(*parameters) {
            calls += &format!("({}.load ({address}.const {})) ", type_of(scalar), 8 * position);
        }
        calls += &format!("(call ${name}) {}))\n", if results.is_empty() { "" } else { "return" });
    }
    include_str!("guest.wat")
        .replace("{imports}", &imports)
        .replace("{calls}", &calls)
        .replace("{narrow}", if address == "i64" { "(i32.wrap_i64)" } else { "" })
        .replace("{address}", address)
}
