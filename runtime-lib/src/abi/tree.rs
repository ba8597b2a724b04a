//! Embedded files: a tree that is read where it lies.
//!
//! It starts with an array of nodes, each of six little-endian words. Names and contents follow, and
//! are found by their offsets from the start. A directory's children are adjacent, and sorted by name.
//! Node 0 is no file: its children are the mounts, each of which has another node's number for `start`.

pub const NODE_SIZE: usize = 24;

/// The most links that one path may pass through, as in Linux.
const MOST_LINKS: usize = 40;
const LONGEST_NAME: usize = 255;

pub mod kind {
    pub const DIRECTORY: u32 = 0;
    pub const FILE: u32 = 1;
    pub const LINK: u32 = 2;
    /// What the user named. It is granted as a directory is.
    pub const MOUNT: u32 = 3;
    /// A directory above a mount. It is granted only where no other grant leads.
    pub const IMPLIED_MOUNT: u32 = 4;
}

#[derive(Clone, Copy, Default)]
pub struct Record {
    pub kind: u32,
    pub parent: u32,
    pub name: u32,
    pub name_length: u32,
    /// The offset of its contents, or the number of its first child.
    pub start: u32,
    /// In bytes, or children.
    pub length: u32,
}

impl Record {
    pub fn encode(self) -> [[u8; 4]; 6] {
        let Record { kind, parent, name, name_length, start, length } = self;
        [kind, parent, name, name_length, start, length].map(u32::to_le_bytes)
    }
}

/// No bytes make a method panic, or read outside them.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    tree: &'a [u8],
    pub number: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    Missing,
    NotDirectory,
    NameTooLong,
    TooManyLinks,
    Escapes,
}

impl<'a> Node<'a> {
    pub fn mounts(tree: &'a [u8]) -> impl Iterator<Item = Node<'a>> {
        Node { tree, number: 0 }.children(0)
    }

    pub fn record(self) -> Record {
        let bytes = self.bytes(self.number as usize * NODE_SIZE, NODE_SIZE);
        let words = bytes.as_chunks().0.try_into().unwrap_or([[0; 4]; 6]);
        let [kind, parent, name, name_length, start, length] = words.map(u32::from_le_bytes);
        Record { kind, parent, name, name_length, start, length }
    }

    pub fn is_directory(self) -> bool {
        self.record().kind == kind::DIRECTORY
    }

    pub fn name(self) -> &'a [u8] {
        let record = self.record();
        self.bytes(record.name as usize, record.name_length as usize)
    }

    /// Of a file or a link.
    pub fn contents(self) -> &'a [u8] {
        let record = self.record();
        self.bytes(record.start as usize, record.length as usize)
    }

    /// What a mount stands for.
    pub fn target(self) -> Node<'a> {
        self.other(self.record().start)
    }

    /// Those of a directory, but for the first `skipped`.
    pub fn children(self, skipped: u32) -> impl Iterator<Item = Node<'a>> {
        let Record { start, length, .. } = self.record();
        let end = start.saturating_add(length).min((self.tree.len() / NODE_SIZE) as u32);
        (start.saturating_add(skipped)..end).map(move |number| self.other(number))
    }

    /// Goes along a path, which may not leave this directory. `follows` says whether to follow a
    /// link at its end.
    pub fn find(self, path: &[u8], follows: bool) -> Result<Node<'a>, Failure> {
        // What is left of the path, and of the target of each link that is being followed.
        let mut pending = [None; MOST_LINKS + 1];
        let (mut at, mut links) = (self, 0);
        pending[0] = Some(relative(path)?);
        while let Some(slot) = pending.iter_mut().rfind(|slot| slot.is_some()) {
            let mut parts = slot.unwrap_or_default().splitn(2, |&byte| byte == b'/');
            let name = parts.next().unwrap_or_default();
            *slot = parts.next();
            if !at.is_directory() {
                return Err(Failure::NotDirectory);
            }
            let next = match name {
                b"" | b"." => at,
                b".." if at.number == self.number => return Err(Failure::Escapes),
                b".." => at.other(at.record().parent),
                _ if name.len() > LONGEST_NAME => return Err(Failure::NameTooLong),
                _ => at.child(name).ok_or(Failure::Missing)?,
            };
            if next.record().kind == kind::LINK && (follows || pending.iter().any(Option::is_some))
            {
                links += 1;
                *pending.get_mut(links).ok_or(Failure::TooManyLinks)? =
                    Some(relative(next.contents())?);
            } else {
                at = next;
            }
        }
        Ok(at)
    }

    fn child(self, name: &[u8]) -> Option<Node<'a>> {
        let Record { mut start, mut length, .. } = self.record();
        while length > 0 {
            let middle = self.other(start.wrapping_add(length / 2));
            match middle.name().cmp(name) {
                core::cmp::Ordering::Equal => return Some(middle),
                core::cmp::Ordering::Greater => length /= 2,
                core::cmp::Ordering::Less => {
                    (start, length) = (middle.number.wrapping_add(1), length - length / 2 - 1);
                }
            }
        }
        None
    }

    fn other(self, number: u32) -> Node<'a> {
        Node { number, ..self }
    }

    fn bytes(self, start: usize, length: usize) -> &'a [u8] {
        self.tree.get(start..).and_then(|rest| rest.get(..length)).unwrap_or_default()
    }
}

fn relative(path: &[u8]) -> Result<&[u8], Failure> {
    match path {
        [] => Err(Failure::Missing),
        [b'/', ..] => Err(Failure::Escapes),
        _ => Ok(path),
    }
}
