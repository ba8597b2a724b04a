//! The functions of WASI 0.2, listed once for the compiler and the runtime.
//!
//! Each is called as preview 1's are, with the exchange as its memory. It takes the address of its
//! arguments there, in the canonical ABI's layout, and gives that of its results. A resource is its
//! representation.
//!
//! A signature has the layout of each value and none of its labels: `(a, b)` is a record or a tuple,
//! `<a | _>` a variant, an option or a result, `enum3` and `flags3` have three labels, and `&a` is a
//! borrow.

use super::Scalar;
use super::wasi::Function;

pub struct Operation {
    /// Its module is the interface's name, with no version.
    pub function: Function,
    pub signature: &'static str,
}

/// Each may use those after it.
pub const ABBREVIATIONS: [(&str, &str); 9] = [
    ("STREAM_ERROR", "<error | _>"),
    ("FILE_ERROR", "enum37"),
    ("NET_ERROR", "enum21"),
    ("STAT", "(enum8, u64, u64, <_ | TIME>, <_ | TIME>, <_ | TIME>)"),
    ("NEW_TIME", "<_ | _ | TIME>"),
    ("TIME", "(u64, u32)"),
    ("ADDRESS", "<(u16, V4) | (u16, u32, V6, u32)>"),
    ("V4", "(u8, u8, u8, u8)"),
    ("V6", "(u16, u16, u16, u16, u16, u16, u16, u16)"),
];

/// Hands a macro each interface, and in it each function's name, handler and signature.
macro_rules! with_operations {
    ($use:ident) => {
        $use! {
            "wasi:cli/environment" {
                "get-environment" cli::get_environment "() -> list<(string, string)>";
                "get-arguments" cli::get_arguments "() -> list<string>";
                "initial-cwd" cli::initial_cwd "() -> <_ | string>";
            }
            "wasi:cli/exit" {
                "exit" cli::exit "(<_ | _>)";
                "exit-with-code" cli::exit_with_code "(u8)";
            }
            "wasi:cli/stdin" {
                "get-stdin" cli::get_stdin "() -> input-stream";
            }
            "wasi:cli/stdout" {
                "get-stdout" cli::get_stdout "() -> output-stream";
            }
            "wasi:cli/stderr" {
                "get-stderr" cli::get_stderr "() -> output-stream";
            }
            "wasi:cli/terminal-stdin" {
                "get-terminal-stdin" cli::get_terminal_stdin "() -> <_ | terminal-input>";
            }
            "wasi:cli/terminal-stdout" {
                "get-terminal-stdout" cli::get_terminal_stdout "() -> <_ | terminal-output>";
            }
            "wasi:cli/terminal-stderr" {
                "get-terminal-stderr" cli::get_terminal_stderr "() -> <_ | terminal-output>";
            }
            "wasi:clocks/monotonic-clock" {
                "now" clocks::monotonic_now "() -> u64";
                "resolution" clocks::monotonic_resolution "() -> u64";
                "subscribe-instant" clocks::subscribe_instant "(u64) -> pollable";
                "subscribe-duration" clocks::subscribe_duration "(u64) -> pollable";
            }
            "wasi:clocks/wall-clock" {
                "now" clocks::wall_now "() -> TIME";
                "resolution" clocks::wall_resolution "() -> TIME";
            }
            "wasi:random/random" {
                "get-random-bytes" random::bytes "(u64) -> list<u8>";
                "get-random-u64" random::word "() -> u64";
            }
            "wasi:random/insecure" {
                "get-insecure-random-bytes" random::insecure_bytes "(u64) -> list<u8>";
                "get-insecure-random-u64" random::insecure_word "() -> u64";
            }
            "wasi:random/insecure-seed" {
                "insecure-seed" random::seed "() -> (u64, u64)";
            }
            "wasi:io/error" {
                "[method]error.to-debug-string" streams::to_debug_string "(&error) -> string";
            }
            "wasi:io/poll" {
                "[method]pollable.ready" poll::ready "(&pollable) -> bool";
                "[method]pollable.block" poll::block "(&pollable)";
                "poll" poll::poll "(list<&pollable>) -> list<u32>";
            }
            "wasi:io/streams" {
                "[method]input-stream.read" streams::read
                    "(&input-stream, u64) -> <list<u8> | STREAM_ERROR>";
                "[method]input-stream.blocking-read" streams::blocking_read
                    "(&input-stream, u64) -> <list<u8> | STREAM_ERROR>";
                "[method]input-stream.skip" streams::skip
                    "(&input-stream, u64) -> <u64 | STREAM_ERROR>";
                "[method]input-stream.blocking-skip" streams::blocking_skip
                    "(&input-stream, u64) -> <u64 | STREAM_ERROR>";
                "[method]input-stream.subscribe" streams::subscribe_input
                    "(&input-stream) -> pollable";
                "[method]output-stream.check-write" streams::check_write
                    "(&output-stream) -> <u64 | STREAM_ERROR>";
                "[method]output-stream.write" streams::write
                    "(&output-stream, list<u8>) -> <_ | STREAM_ERROR>";
                "[method]output-stream.blocking-write-and-flush" streams::blocking_write
                    "(&output-stream, list<u8>) -> <_ | STREAM_ERROR>";
                "[method]output-stream.flush" streams::flush
                    "(&output-stream) -> <_ | STREAM_ERROR>";
                "[method]output-stream.blocking-flush" streams::blocking_flush
                    "(&output-stream) -> <_ | STREAM_ERROR>";
                "[method]output-stream.subscribe" streams::subscribe_output
                    "(&output-stream) -> pollable";
                "[method]output-stream.write-zeroes" streams::write_zeroes
                    "(&output-stream, u64) -> <_ | STREAM_ERROR>";
                "[method]output-stream.blocking-write-zeroes-and-flush" streams::blocking_write_zeroes
                    "(&output-stream, u64) -> <_ | STREAM_ERROR>";
                "[method]output-stream.splice" streams::splice
                    "(&output-stream, &input-stream, u64) -> <u64 | STREAM_ERROR>";
                "[method]output-stream.blocking-splice" streams::blocking_splice
                    "(&output-stream, &input-stream, u64) -> <u64 | STREAM_ERROR>";
            }
            "wasi:filesystem/preopens" {
                "get-directories" files::get_directories "() -> list<(descriptor, string)>";
            }
            "wasi:filesystem/types" {
                "[method]descriptor.read-via-stream" files::read_via_stream
                    "(&descriptor, u64) -> <input-stream | FILE_ERROR>";
                "[method]descriptor.write-via-stream" files::write_via_stream
                    "(&descriptor, u64) -> <output-stream | FILE_ERROR>";
                "[method]descriptor.append-via-stream" files::append_via_stream
                    "(&descriptor) -> <output-stream | FILE_ERROR>";
                "[method]descriptor.advise" files::advise
                    "(&descriptor, u64, u64, enum6) -> <_ | FILE_ERROR>";
                "[method]descriptor.sync-data" files::sync_data "(&descriptor) -> <_ | FILE_ERROR>";
                "[method]descriptor.get-flags" files::get_flags
                    "(&descriptor) -> <flags6 | FILE_ERROR>";
                "[method]descriptor.get-type" files::get_type
                    "(&descriptor) -> <enum8 | FILE_ERROR>";
                "[method]descriptor.set-size" files::set_size
                    "(&descriptor, u64) -> <_ | FILE_ERROR>";
                "[method]descriptor.set-times" files::set_times
                    "(&descriptor, NEW_TIME, NEW_TIME) -> <_ | FILE_ERROR>";
                "[method]descriptor.read" files::read
                    "(&descriptor, u64, u64) -> <(list<u8>, bool) | FILE_ERROR>";
                "[method]descriptor.write" files::write
                    "(&descriptor, list<u8>, u64) -> <u64 | FILE_ERROR>";
                "[method]descriptor.sync" files::sync "(&descriptor) -> <_ | FILE_ERROR>";
                "[method]descriptor.stat" files::stat "(&descriptor) -> <STAT | FILE_ERROR>";
                "[method]descriptor.is-same-object" files::is_same_object
                    "(&descriptor, &descriptor) -> bool";
                "[method]descriptor.metadata-hash" files::metadata_hash
                    "(&descriptor) -> <(u64, u64) | FILE_ERROR>";
                "[method]descriptor.create-directory-at" paths::create_directory_at
                    "(&descriptor, string) -> <_ | FILE_ERROR>";
                "[method]descriptor.stat-at" paths::stat_at
                    "(&descriptor, flags1, string) -> <STAT | FILE_ERROR>";
                "[method]descriptor.set-times-at" paths::set_times_at
                    "(&descriptor, flags1, string, NEW_TIME, NEW_TIME) -> <_ | FILE_ERROR>";
                "[method]descriptor.link-at" paths::link_at
                    "(&descriptor, flags1, string, &descriptor, string) -> <_ | FILE_ERROR>";
                "[method]descriptor.open-at" paths::open_at
                    "(&descriptor, flags1, string, flags4, flags6) -> <descriptor | FILE_ERROR>";
                "[method]descriptor.readlink-at" paths::readlink_at
                    "(&descriptor, string) -> <string | FILE_ERROR>";
                "[method]descriptor.remove-directory-at" paths::remove_directory_at
                    "(&descriptor, string) -> <_ | FILE_ERROR>";
                "[method]descriptor.rename-at" paths::rename_at
                    "(&descriptor, string, &descriptor, string) -> <_ | FILE_ERROR>";
                "[method]descriptor.symlink-at" paths::symlink_at
                    "(&descriptor, string, string) -> <_ | FILE_ERROR>";
                "[method]descriptor.unlink-file-at" paths::unlink_file_at
                    "(&descriptor, string) -> <_ | FILE_ERROR>";
                "[method]descriptor.metadata-hash-at" paths::metadata_hash_at
                    "(&descriptor, flags1, string) -> <(u64, u64) | FILE_ERROR>";
                "[method]descriptor.read-directory" listings::read_directory
                    "(&descriptor) -> <directory-entry-stream | FILE_ERROR>";
                "[method]directory-entry-stream.read-directory-entry" listings::read_directory_entry
                    "(&directory-entry-stream) -> <<_ | (enum8, string)> | FILE_ERROR>";
                "filesystem-error-code" files::error_code "(&error) -> <_ | FILE_ERROR>";
            }
            "wasi:sockets/instance-network" {
                "instance-network" sockets::instance_network "() -> network";
            }
            "wasi:sockets/ip-name-lookup" {
                "resolve-addresses" names::resolve_addresses
                    "(&network, string) -> <resolve-address-stream | NET_ERROR>";
                "[method]resolve-address-stream.resolve-next-address" names::resolve_next_address
                    "(&resolve-address-stream) -> <<_ | <V4 | V6>> | NET_ERROR>";
                "[method]resolve-address-stream.subscribe" names::subscribe
                    "(&resolve-address-stream) -> pollable";
            }
            "wasi:sockets/tcp-create-socket" {
                "create-tcp-socket" tcp::create "(enum2) -> <tcp-socket | NET_ERROR>";
            }
            "wasi:sockets/tcp" {
                "[method]tcp-socket.start-bind" tcp::start_bind
                    "(&tcp-socket, &network, ADDRESS) -> <_ | NET_ERROR>";
                "[method]tcp-socket.finish-bind" tcp::finish_bind
                    "(&tcp-socket) -> <_ | NET_ERROR>";
                "[method]tcp-socket.start-connect" tcp::start_connect
                    "(&tcp-socket, &network, ADDRESS) -> <_ | NET_ERROR>";
                "[method]tcp-socket.finish-connect" tcp::finish_connect
                    "(&tcp-socket) -> <(input-stream, output-stream) | NET_ERROR>";
                "[method]tcp-socket.start-listen" tcp::start_listen
                    "(&tcp-socket) -> <_ | NET_ERROR>";
                "[method]tcp-socket.finish-listen" tcp::finish_listen
                    "(&tcp-socket) -> <_ | NET_ERROR>";
                "[method]tcp-socket.accept" tcp::accept
                    "(&tcp-socket) -> <(tcp-socket, input-stream, output-stream) | NET_ERROR>";
                "[method]tcp-socket.local-address" tcp::local_address
                    "(&tcp-socket) -> <ADDRESS | NET_ERROR>";
                "[method]tcp-socket.remote-address" tcp::remote_address
                    "(&tcp-socket) -> <ADDRESS | NET_ERROR>";
                "[method]tcp-socket.is-listening" tcp::is_listening "(&tcp-socket) -> bool";
                "[method]tcp-socket.address-family" tcp::address_family "(&tcp-socket) -> enum2";
                "[method]tcp-socket.set-listen-backlog-size" tcp::set_listen_backlog_size
                    "(&tcp-socket, u64) -> <_ | NET_ERROR>";
                "[method]tcp-socket.keep-alive-enabled" tcp::keep_alive_enabled
                    "(&tcp-socket) -> <bool | NET_ERROR>";
                "[method]tcp-socket.set-keep-alive-enabled" tcp::set_keep_alive_enabled
                    "(&tcp-socket, bool) -> <_ | NET_ERROR>";
                "[method]tcp-socket.keep-alive-idle-time" tcp::keep_alive_idle_time
                    "(&tcp-socket) -> <u64 | NET_ERROR>";
                "[method]tcp-socket.set-keep-alive-idle-time" tcp::set_keep_alive_idle_time
                    "(&tcp-socket, u64) -> <_ | NET_ERROR>";
                "[method]tcp-socket.keep-alive-interval" tcp::keep_alive_interval
                    "(&tcp-socket) -> <u64 | NET_ERROR>";
                "[method]tcp-socket.set-keep-alive-interval" tcp::set_keep_alive_interval
                    "(&tcp-socket, u64) -> <_ | NET_ERROR>";
                "[method]tcp-socket.keep-alive-count" tcp::keep_alive_count
                    "(&tcp-socket) -> <u32 | NET_ERROR>";
                "[method]tcp-socket.set-keep-alive-count" tcp::set_keep_alive_count
                    "(&tcp-socket, u32) -> <_ | NET_ERROR>";
                "[method]tcp-socket.hop-limit" tcp::hop_limit "(&tcp-socket) -> <u8 | NET_ERROR>";
                "[method]tcp-socket.set-hop-limit" tcp::set_hop_limit
                    "(&tcp-socket, u8) -> <_ | NET_ERROR>";
                "[method]tcp-socket.receive-buffer-size" tcp::receive_buffer_size
                    "(&tcp-socket) -> <u64 | NET_ERROR>";
                "[method]tcp-socket.set-receive-buffer-size" tcp::set_receive_buffer_size
                    "(&tcp-socket, u64) -> <_ | NET_ERROR>";
                "[method]tcp-socket.send-buffer-size" tcp::send_buffer_size
                    "(&tcp-socket) -> <u64 | NET_ERROR>";
                "[method]tcp-socket.set-send-buffer-size" tcp::set_send_buffer_size
                    "(&tcp-socket, u64) -> <_ | NET_ERROR>";
                "[method]tcp-socket.subscribe" tcp::subscribe "(&tcp-socket) -> pollable";
                "[method]tcp-socket.shutdown" tcp::shutdown
                    "(&tcp-socket, enum3) -> <_ | NET_ERROR>";
            }
            "wasi:sockets/udp-create-socket" {
                "create-udp-socket" udp::create "(enum2) -> <udp-socket | NET_ERROR>";
            }
            "wasi:sockets/udp" {
                "[method]udp-socket.start-bind" udp::start_bind
                    "(&udp-socket, &network, ADDRESS) -> <_ | NET_ERROR>";
                "[method]udp-socket.finish-bind" udp::finish_bind
                    "(&udp-socket) -> <_ | NET_ERROR>";
                "[method]udp-socket.stream" udp::stream
                    "(&udp-socket, <_ | ADDRESS>) -> <(incoming-datagram-stream, outgoing-datagram-stream) | NET_ERROR>";
                "[method]udp-socket.local-address" udp::local_address
                    "(&udp-socket) -> <ADDRESS | NET_ERROR>";
                "[method]udp-socket.remote-address" udp::remote_address
                    "(&udp-socket) -> <ADDRESS | NET_ERROR>";
                "[method]udp-socket.address-family" udp::address_family "(&udp-socket) -> enum2";
                "[method]udp-socket.unicast-hop-limit" udp::hop_limit
                    "(&udp-socket) -> <u8 | NET_ERROR>";
                "[method]udp-socket.set-unicast-hop-limit" udp::set_hop_limit
                    "(&udp-socket, u8) -> <_ | NET_ERROR>";
                "[method]udp-socket.receive-buffer-size" udp::receive_buffer_size
                    "(&udp-socket) -> <u64 | NET_ERROR>";
                "[method]udp-socket.set-receive-buffer-size" udp::set_receive_buffer_size
                    "(&udp-socket, u64) -> <_ | NET_ERROR>";
                "[method]udp-socket.send-buffer-size" udp::send_buffer_size
                    "(&udp-socket) -> <u64 | NET_ERROR>";
                "[method]udp-socket.set-send-buffer-size" udp::set_send_buffer_size
                    "(&udp-socket, u64) -> <_ | NET_ERROR>";
                "[method]udp-socket.subscribe" udp::subscribe "(&udp-socket) -> pollable";
                "[method]incoming-datagram-stream.receive" udp::receive
                    "(&incoming-datagram-stream, u64) -> <list<(list<u8>, ADDRESS)> | NET_ERROR>";
                "[method]incoming-datagram-stream.subscribe" udp::subscribe_incoming
                    "(&incoming-datagram-stream) -> pollable";
                "[method]outgoing-datagram-stream.check-send" udp::check_send
                    "(&outgoing-datagram-stream) -> <u64 | NET_ERROR>";
                "[method]outgoing-datagram-stream.send" udp::send
                    "(&outgoing-datagram-stream, list<(list<u8>, <_ | ADDRESS>)>) -> <u64 | NET_ERROR>";
                "[method]outgoing-datagram-stream.subscribe" udp::subscribe_outgoing
                    "(&outgoing-datagram-stream) -> pollable";
            }
        }
    };
}

#[cfg(feature = "runtime")]
pub(crate) use with_operations;

macro_rules! declare {
    ($($interface:literal { $($name:literal $module:ident::$handler:ident $signature:literal;)* })*) => {
        pub const OPERATIONS: &[Operation] = &[$($(Operation {
            function: Function {
                module: $interface,
                name: $name,
                symbol: concat!("wasmweld_wasi2_", stringify!($module), "_", stringify!($handler)),
                parameters: &[Scalar::U32],
                results: &[Scalar::U32],
            },
            signature: $signature,
        },)*)*];
    };
}

with_operations!(declare);
