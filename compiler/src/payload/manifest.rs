//! What an executable says of itself: who built it, and what it may reach.
//!
//! It is [`MAGIC`], the lengths of a JSON text and of the embedded tree as little-endian words, and
//! then those two. Fields may be added to the JSON, and none removed.

use std::ffi::OsStr;
use std::fmt::Write;

use object::{BinaryFormat, Object, ObjectSection, SectionKind};
use serde::{Deserialize, Serialize};
use wasmweld_runtime::abi::tree::{Node, kind};

use super::Payload;
use crate::error::{Diagnostic, Kind, Printable};
use crate::limits::{EMBEDDED_DEPTH, EMBEDDED_FILES};
use crate::options::Options;

const MAGIC: &[u8] = b"\0wasmweld\0manifest\0";

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Manifest {
    version: String,
    target: String,
    invoke: Option<String>,
    arguments: Vec<String>,
    allow_all: bool,
    allow_net: bool,
    directories: Vec<Directory>,
    variables: Vec<Variable>,
    /// Read from the tree.
    embedded: Vec<File>,
}

#[derive(Serialize, Deserialize)]
struct Directory {
    host: String,
    guest: String,
    read_only: bool,
}

#[derive(Serialize, Deserialize)]
struct Variable {
    name: String,
    value: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct File {
    path: String,
    kind: String,
    size: Option<u32>,
    target: Option<String>,
}

impl Manifest {
    pub(super) fn of(options: &Options) -> Manifest {
        let (grants, text) = (&options.grants, |it: &OsStr| it.to_string_lossy().into_owned());
        let directories = grants.all_directories().into_iter().map(|(it, read_only)| Directory {
            host: text(it.host.as_os_str()),
            guest: text(&it.guest),
            read_only,
        });
        let variables = (grants.all_variables().into_iter())
            .map(|(name, value)| Variable { name: text(name), value: value.map(text) });
        Manifest {
            version: env!("CARGO_PKG_VERSION").into(),
            target: options.target.platform().triple().to_string(),
            invoke: options.invoke.clone(),
            arguments: options.arguments.iter().map(|it| text(it)).collect(),
            allow_all: grants.allow_all,
            allow_net: grants.allow_all || grants.allow_net,
            directories: directories.collect(),
            variables: variables.collect(),
            embedded: Vec::new(),
        }
    }

    pub(super) fn encode(&self, tree_size: usize) -> Vec<u8> {
        let json = serde_json::to_vec(self).expect("a manifest has no maps");
        let lengths = [json.len(), tree_size].map(|length| (length as u32).to_le_bytes());
        [MAGIC, lengths.as_flattened(), &json].concat()
    }

    /// Whether a file starts as an ELF, a PE or a 64-bit Mach-O file does.
    pub fn is_native(start: &[u8]) -> bool {
        [&b"\x7fELF"[..], b"MZ", b"\xcf\xfa\xed\xfe"].iter().any(|magic| start.starts_with(magic))
    }

    pub fn read(name: &str, executable: &[u8]) -> Result<Manifest, Diagnostic> {
        let refuse =
            |cause| Diagnostic::new(Kind::Malformed, format!("cannot inspect {name}: {cause}"));
        let file = object::File::parse(executable).map_err(|error| refuse(error.to_string()))?;
        let bytes = find(&file).ok_or_else(|| {
            refuse("it is native code with no manifest".into())
                .note("wasmweld writes one into executables, but not into libraries; early releases wrote none")
        })?;
        decode(bytes).ok_or_else(|| refuse("its manifest is damaged".into()))
    }

    pub fn to_json(&self) -> String {
        let json = serde_json::to_string_pretty(self).expect("a manifest has no maps");
        Printable(&json).as_json() + "\n"
    }

    pub fn to_text(&self) -> String {
        let mut text = format!(
            "built by wasmweld {} for {}\n",
            Printable(&self.version),
            Printable(&self.target)
        );
        let mut list = |title: &str, otherwise: &str, lines: Vec<String>| {
            _ = writeln!(text, "{title}:{}", if lines.is_empty() { otherwise } else { "" });
            lines.iter().for_each(|line| _ = writeln!(text, "  {}", Printable(line)));
        };
        if let Some(export) = &self.invoke {
            list("calls", "", vec![export.clone()]);
        }
        list("arguments", " none", self.arguments.iter().map(|it| format!("{it:?}")).collect());
        let all = |what: &str| self.allow_all.then(|| format!("{what} (--allow-all)"));
        let directories = self.directories.iter().map(|Directory { host, guest, read_only }| {
            format!("{host} as {guest}, {}", if *read_only { "read-only" } else { "writable" })
        });
        list(
            "directories",
            " none",
            directories.chain(all("the whole file system, writable")).collect(),
        );
        let variables = self.variables.iter().map(|Variable { name, value }| match value {
            Some(value) => format!("{name}={value}"),
            None => format!("{name}, from the user"),
        });
        list("environment", " none", variables.chain(all("all of the user's")).collect());
        list("network", if self.allow_net { " allowed" } else { " denied" }, Vec::new());
        let files = self.embedded.iter().map(|file| match (&file.target, file.size) {
            (Some(target), _) => format!("{} -> {target}", file.path),
            (_, Some(size)) => format!("{} ({size} bytes)", file.path),
            _ => format!("{}/", file.path.trim_end_matches('/')),
        });
        list("embedded files", " none", files.collect());
        text
    }

    /// Gives `None` if there is more than a build could have written.
    fn list(&mut self, node: Node, path: String, depth: usize) -> Option<()> {
        EMBEDDED_DEPTH.check(depth).and(EMBEDDED_FILES.check(self.embedded.len())).ok()?;
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        (path.len() <= 256 * (EMBEDDED_DEPTH.maximum + 1)).then_some(())?;
        let (kind, size, target) = match node.record().kind {
            kind::FILE => ("file", Some(node.record().length), None),
            kind::LINK => {
                ("link", None, Some(text(node.contents().get(..node.contents().len().min(4096))?)))
            }
            _ => ("directory", None, None),
        };
        self.embedded.push(File { path: path.clone(), kind: kind.into(), size, target });
        node.children(0).take_while(|_| node.is_directory()).try_for_each(|child| {
            (child.record().parent == node.number).then_some(())?;
            self.list(
                child,
                format!("{}/{}", path.trim_end_matches('/'), text(child.name())),
                depth + 1,
            )
        })
    }
}

/// Only ELF keeps the section's name. Elsewhere it is the first of the program's data, so that
/// nothing in a module can be taken for it.
fn find<'a>(file: &object::File<'a>) -> Option<&'a [u8]> {
    if file.format() == BinaryFormat::Elf {
        return file
            .section_by_name(Payload::section(file.format()).1)?
            .data()
            .ok()?
            .strip_prefix(MAGIC);
    }
    file.sections().filter(|section| section.kind() != SectionKind::Text).find_map(|section| {
        let bytes = section.data().ok()?;
        Some(&bytes[bytes.windows(MAGIC.len()).position(|it| it == MAGIC)? + MAGIC.len()..])
    })
}

fn decode(mut bytes: &[u8]) -> Option<Manifest> {
    let mut length = || Some(u32::from_le_bytes(bytes.split_off(..4)?.try_into().ok()?) as usize);
    let (json, tree) = (length()?, length()?);
    let mut manifest: Manifest = serde_json::from_slice(bytes.split_off(..json)?).ok()?;
    let mut outer: Option<Vec<u8>> = None;
    for mount in Node::mounts(bytes.get(..tree)?).filter(|it| it.record().kind == kind::MOUNT) {
        let name = mount.name();
        let relative = name.strip_prefix(b"/").unwrap_or(name);
        if !outer.as_ref().is_some_and(|outer| relative.starts_with(outer)) {
            outer = Some(if matches!(relative, b"" | b".") {
                Vec::new()
            } else {
                [relative, b"/"].concat()
            });
            manifest.list(mount.target(), String::from_utf8_lossy(name).into(), 0)?;
        }
    }
    Some(manifest)
}
