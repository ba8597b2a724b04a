//! `wasi:cli`

use super::objects::{NOTHING, Object};
use super::streams::{Position, Stream};
use super::{Bytes, Exchange, Host, Layout, List};
use crate::platform::services::Path;
use crate::wasi::{Context, arguments};

pub fn get_environment(host: &mut Host, (): ()) -> List<(Bytes, Bytes)> {
    collect(host, arguments::environment, |exchange, variable| {
        let mut parts = variable.splitn(2, |&byte| byte == b'=');
        let mut next = || exchange.string(parts.next().unwrap_or_default());
        (next(), next())
    })
}

pub fn get_arguments(host: &mut Host, (): ()) -> List<Bytes> {
    collect(host, arguments::arguments, Exchange::string)
}

/// Calls back with each string of a kind.
type Strings = fn(&Context, &mut dyn FnMut(&[u8]));

fn collect<T: Layout>(host: &Host, strings: Strings, convert: fn(Exchange, &[u8]) -> T) -> List<T> {
    let (mut count, mut index) = (0, 0);
    strings(host.context, &mut |_| count += 1);
    let list = List::with_room(host.exchange, count);
    strings(host.context, &mut |string| {
        list.set(host.exchange, index, &convert(host.exchange, string));
        index += 1;
    });
    list
}

pub fn initial_cwd(host: &mut Host, (): ()) -> Option<Bytes> {
    let name = host.context.grants.allow_all.then(Path::of_working_directory)?.ok()?;
    Some(host.exchange.string(name.bytes()))
}

pub fn exit(host: &mut Host, (has_failed,): (bool,)) {
    host.exchange.exit(has_failed.into())
}

pub fn exit_with_code(host: &mut Host, (status,): (u8,)) {
    host.exchange.exit(status.into())
}

macro_rules! standard_streams {
    ($($fd:literal $stream:ident $terminal:ident;)*) => {$(
        pub fn $stream(host: &mut Host, (): ()) -> u32 {
            host.add(Object::Stream(Stream::new($fd, Position::Shared)), NOTHING)
        }

        pub fn $terminal(host: &mut Host, (): ()) -> Option<u32> {
            host.context.descriptors.stream($fd).ok()?.is_terminal().then_some(NOTHING)
        }
    )*};
}

standard_streams! {
    0 get_stdin get_terminal_stdin;
    1 get_stdout get_terminal_stdout;
    2 get_stderr get_terminal_stderr;
}
