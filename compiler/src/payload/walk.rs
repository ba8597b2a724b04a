//! Reads the folders that `--embed` names into one tree, as the program is to see it.

use std::collections::BTreeMap;
use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};

use super::cannot_embed;
use crate::error::{Diagnostic, Kind, Result};
use crate::limits::{EMBEDDED_DEPTH, EMBEDDED_FILES};
use crate::options::{Directory, Grants};

pub type Name = Vec<u8>;

#[derive(Default)]
pub struct Tree {
    pub root: Option<Entry>,
    /// Each before those that lie within it.
    pub mounts: Vec<Mount>,
}

pub enum Entry {
    Directory(BTreeMap<Name, Entry>),
    File { path: PathBuf, size: u64 },
    Link { target: Vec<u8> },
}

pub struct Mount {
    pub host: PathBuf,
    pub is_absolute: bool,
    pub names: Vec<Name>,
}

/// Also gives every file and folder that was looked at.
pub fn walk(grants: &Grants) -> Result<(Tree, Vec<PathBuf>)> {
    let mut mounts =
        grants.embedded.iter().map(|it| mount(it, grants)).collect::<Result<Vec<_>>>()?;
    mounts.sort_by(|one, other| one.names.cmp(&other.names));
    if let Some([one, other]) = mounts.array_windows().find(|[one, other]| one.names == other.names)
    {
        let cause = format!("{} is embedded under the same name", other.host.display());
        return Err(cannot_embed(&one.host)(cause).into());
    }
    let (mut root, mut walker) = (None, Walker::default());
    for mount in &mounts {
        let metadata = fs::metadata(&mount.host).map_err(cannot_embed(&mount.host))?;
        if mount.names.is_empty() && !metadata.is_dir() {
            return Err(cannot_embed(&mount.host)("a file needs a name, as in FILE::/NAME").into());
        }
        let mut place = root.get_or_insert(Entry::Directory(BTreeMap::new()));
        for name in &mount.names {
            let Entry::Directory(children) = place else {
                return Err(cannot_embed(&mount.host)(
                    "its name lies within an embedded file or link",
                )
                .into());
            };
            place = children.entry(name.clone()).or_insert(Entry::Directory(BTreeMap::new()));
        }
        *place = walker.entry(mount.host.clone(), &metadata, mount.names.len())?;
    }
    Ok((Tree { root, mounts }, walker.sources))
}

fn mount(Directory { host, guest }: &Directory, grants: &Grants) -> Result<Mount> {
    let split = |path: &[u8]| -> Vec<Name> {
        let names = path.split(|&byte| byte == b'/');
        names.filter(|name| !matches!(*name, b"" | b".")).map(Vec::from).collect()
    };
    let (bytes, refuse) = (guest.as_encoded_bytes(), cannot_embed(host));
    let (names, is_absolute) = (split(bytes), bytes.starts_with(b"/"));
    EMBEDDED_DEPTH.check(names.len())?;
    if names.iter().any(|name| name == b".." || name.len() > 255 || name.contains(&0)) {
        let cause = format!("the program cannot know it as `{}`", guest.display());
        return Err(refuse(cause).help("give it a plain name, as in HOST::/data").into());
    }
    // wasi-libc cannot tell `/name` from `name`.
    let is_taken = (grants.allow_all && names.is_empty())
        || grants
            .all_directories()
            .iter()
            .any(|(it, _)| split(it.guest.as_encoded_bytes()) == names);
    if is_taken {
        return Err(
            refuse(format!("a granted directory is also named `{}`", guest.display())).into()
        );
    }
    Ok(Mount { host: host.clone(), is_absolute, names })
}

#[derive(Default)]
struct Walker {
    sources: Vec<PathBuf>,
    count: usize,
}

impl Walker {
    fn entry(&mut self, path: PathBuf, metadata: &Metadata, depth: usize) -> Result<Entry> {
        self.count += 1;
        let within_limits = EMBEDDED_FILES.check(self.count).and(EMBEDDED_DEPTH.check(depth));
        within_limits
            .map_err(|limit| limit.note(format!("it is reached at {}", path.display())))?;
        if metadata.is_symlink() {
            let target = fs::read_link(&path).map_err(cannot_embed(&path))?.into_os_string();
            let slash =
                |byte| if char::from(byte) == std::path::MAIN_SEPARATOR { b'/' } else { byte };
            // A drive's letter makes a path absolute too.
            let is_absolute =
                Path::new(&target).is_absolute() && !target.as_encoded_bytes().starts_with(b"/");
            let bytes = target.into_encoded_bytes().into_iter().map(slash);
            return Ok(Entry::Link {
                target: is_absolute.then_some(b'/').into_iter().chain(bytes).collect(),
            });
        }
        self.sources.push(path.clone());
        if metadata.is_file() {
            return Ok(Entry::File { path, size: metadata.len() });
        }
        if !metadata.is_dir() {
            return Err(cannot_embed(&path)("it is a device, a pipe or a socket").into());
        }
        let names =
            fs::read_dir(&path).and_then(|it| it.map(|entry| Ok(entry?.file_name())).collect());
        let mut names: Vec<_> = names.map_err(cannot_embed(&path))?;
        names.sort();
        let child = |name: std::ffi::OsString| {
            let path = path.join(&name);
            let metadata = fs::symlink_metadata(&path).map_err(cannot_embed(&path))?;
            Ok((name.into_encoded_bytes(), self.entry(path, &metadata, depth + 1)?))
        };
        names.into_iter().map(child).collect::<Result<_>>().map(Entry::Directory)
    }
}

/// Refuses an output that the next build would embed.
pub fn refuse_output(output: &Path, grants: &Grants) -> Result<(), Diagnostic> {
    let in_real_folder = || {
        let absolute = std::path::absolute(output).ok()?;
        Some(absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?))
    };
    let places = [output.canonicalize().ok(), in_real_folder()];
    let holds_output = |embedded: &&Directory| {
        let host = embedded.host.canonicalize();
        host.is_ok_and(|host| places.iter().flatten().any(|place| place.starts_with(&host)))
    };
    let Some(embedded) = grants.embedded.iter().find(holds_output) else { return Ok(()) };
    let message = format!(
        "cannot embed {}: it holds the output {}",
        embedded.host.display(),
        output.display()
    );
    Err(Diagnostic::new(Kind::Usage, message).help("write the output elsewhere, with -o"))
}
