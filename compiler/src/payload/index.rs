//! Lays a tree out as the runtime reads it, with equal files stored once.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::ops::Range;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};
use wasmweld_runtime::abi::tree::{Failure, NODE_SIZE, Node, Record, kind};

use super::cannot_embed;
use super::walk::{Entry, Mount, Name, Tree};
use crate::error::Result;
use crate::limits::EMBEDDED_SIZE;

#[derive(Default)]
pub struct Index {
    /// The nodes, the names and the links' targets.
    pub head: Vec<u8>,
    /// Where the contents of each distinct file go.
    pub files: Vec<(PathBuf, Range<usize>)>,
    pub size: usize,
}

pub fn build(tree: &Tree) -> Result<Index> {
    let Some(root) = &tree.root else { return Ok(Index::default()) };
    let mounts = mount_points(&tree.mounts);
    let first = 1 + mounts.len();
    // Breadth first, so that a directory's children are adjacent.
    let mut entries = vec![(&[][..], root, first)];
    let mut starts = Vec::new();
    while let Some(&(_, entry, _)) = entries.get(starts.len()) {
        let number = first + starts.len();
        starts.push(first + entries.len());
        if let Entry::Directory(children) = entry {
            entries.extend(children.iter().map(|(name, child)| (&name[..], child, number)));
        }
    }

    let mut head = vec![0; (first + entries.len()) * NODE_SIZE];
    let mut add = |bytes: &[u8]| {
        head.extend(bytes);
        ((head.len() - bytes.len()) as u32, bytes.len() as u32)
    };
    let mut records = vec![Record { start: 1, length: mounts.len() as u32, ..Record::default() }];
    for (names, &(is_absolute, kind)) in &mounts {
        let step = |at: usize, name: &Name| {
            let Entry::Directory(children) = entries[at].1 else {
                unreachable!("mounts lie in directories")
            };
            starts[at] - first + children.range::<Name, _>(..name).count()
        };
        let (name, name_length) = add(&match (is_absolute, names.join(&b'/')) {
            (true, path) => [b"/", &path[..]].concat(),
            (false, path) if path.is_empty() => b".".into(),
            (false, path) => path,
        });
        let start = (first + names.iter().fold(0, step)) as u32;
        records.push(Record { kind, name, name_length, start, ..Record::default() });
    }
    for (&(name, entry, parent), &start) in entries.iter().zip(&starts) {
        let (name, name_length) = add(name);
        let (kind, (start, length)) = match entry {
            Entry::Directory(children) => (kind::DIRECTORY, (start as u32, children.len() as u32)),
            Entry::Link { target } => (kind::LINK, add(target)),
            Entry::File { .. } => (kind::FILE, (0, 0)),
        };
        records.push(Record { kind, parent: parent as u32, name, name_length, start, length });
    }
    EMBEDDED_SIZE.check(head.len())?;

    let mut index = Index { size: head.len(), head, files: Vec::new() };
    let files = (records[first..].iter_mut().zip(&entries)).filter_map(
        |(record, (_, entry, _))| match entry {
            Entry::File { path, size } => Some((record, &**path, *size)),
            _ => None,
        },
    );
    index.place(files.collect())?;
    for (record, place) in records.iter().zip(index.head.chunks_mut(NODE_SIZE)) {
        place.copy_from_slice(record.encode().as_flattened());
    }
    for ((names, _), node) in mounts.iter().zip(Node::mounts(&index.head)) {
        if let Some(mount) = tree.mounts.iter().find(|mount| mount.names == **names) {
            check_links(node.target(), node.target(), &mut Vec::new(), &mount.host)?;
        }
    }
    Ok(index)
}

/// Whether each is absolute, and its kind. Nothing but a root that the user named is mounted as
/// the root, since wasi-libc would take it for the working directory too.
fn mount_points(mounts: &[Mount]) -> BTreeMap<&[Name], (bool, u32)> {
    let mut points = BTreeMap::new();
    for mount in mounts {
        for depth in 1..mount.names.len() {
            points.entry(&mount.names[..depth]).or_insert((mount.is_absolute, kind::IMPLIED_MOUNT));
        }
        points.insert(&mount.names[..], (mount.is_absolute, kind::MOUNT));
    }
    points
}

impl Index {
    fn place(&mut self, files: Vec<(&mut Record, &Path, u64)>) -> Result<()> {
        let mut counts = FxHashMap::<u64, usize>::default();
        files.iter().for_each(|&(_, _, size)| *counts.entry(size).or_default() += 1);
        let mut places = FxHashMap::default();
        for (record, path, size) in files {
            let check = |total: u64| {
                let fits = EMBEDDED_SIZE.check(total.try_into().unwrap_or(usize::MAX));
                fits.map_err(|limit| limit.note(format!("it is reached at {}", path.display())))
            };
            check(size)?;
            // Only a file whose size is not unique has to be read twice.
            let digest = (counts[&size] > 1)
                .then(|| digest(path))
                .transpose()
                .map_err(cannot_embed(path))?;
            let start = *places.entry((size, digest)).or_insert_with(|| {
                self.size += size as usize;
                self.files.push((path.to_owned(), self.size - size as usize..self.size));
                self.size - size as usize
            });
            check(self.size as u64)?;
            (record.start, record.length) = (start as u32, size as u32);
        }
        Ok(())
    }
}

fn digest(path: &Path) -> io::Result<[u8; 32]> {
    let (mut file, mut hasher) =
        (BufReader::with_capacity(64 << 10, File::open(path)?), Sha256::new());
    loop {
        let bytes = file.fill_buf()?;
        if bytes.is_empty() {
            return Ok(hasher.finalize().into());
        }
        hasher.update(bytes);
        let length = bytes.len();
        file.consume(length);
    }
}

/// Follows each link at or beneath `node`, which `path` leads to from `root`, as the program would.
fn check_links(root: Node, node: Node, path: &mut Vec<u8>, host: &Path) -> Result<()> {
    if node.record().kind == kind::LINK
        && root.find(path, true).is_err_and(|it| it == Failure::Escapes)
    {
        let (link, target) =
            (String::from_utf8_lossy(path), String::from_utf8_lossy(node.contents()));
        let cause =
            format!("it is a link to `{target}`, which is absolute or leads out of the tree");
        return Err(cannot_embed(&host.join(&*link))(cause).into());
    }
    let length = path.len();
    for child in node.children(0).take_while(|_| node.is_directory()) {
        path.extend((length > 0).then_some(&b'/').into_iter().chain(child.name()));
        check_links(root, child, path, host)?;
        path.truncate(length);
    }
    Ok(())
}
