//! The digests that name entries.

use std::hash::{Hash, Hasher};

/// Below this, threads cost more than they save.
const PARALLEL_SIZE: usize = 1 << 20;

/// What is hashed comes mostly in small pieces, which are gathered to this size.
const BATCH_SIZE: usize = 32 << 10;

#[derive(Clone, Copy, Default)]
pub struct Key([u8; 32]);

impl Key {
    /// A key for all that this one stands for, and a value.
    pub fn with(self, value: &(impl Hash + ?Sized)) -> Self {
        let hasher = blake3::Hasher::new_keyed(&self.0);
        let mut digest = Digest { hasher, batch: Vec::with_capacity(BATCH_SIZE) };
        value.hash(&mut digest);
        Self(digest.hasher.update(&digest.batch).finalize().into())
    }

    pub(super) fn name(self) -> String {
        blake3::Hash::from(self.0).to_hex().to_string()
    }

    /// Ends an entry. It shows both damage, and an entry that lies under another's name.
    pub(super) fn seal(self, parts: &[&[u8]]) -> [u8; 32] {
        let mut hasher = blake3::Hasher::new_keyed(&self.0);
        parts.iter().for_each(|part| update(&mut hasher, part));
        hasher.finalize().into()
    }
}

struct Digest {
    hasher: blake3::Hasher,
    batch: Vec<u8>,
}

impl Digest {
    #[cold]
    fn flush_and_write(&mut self, bytes: &[u8]) {
        self.hasher.update(&self.batch);
        self.batch.clear();
        if bytes.len() < BATCH_SIZE {
            self.batch.extend_from_slice(bytes);
        } else {
            update(&mut self.hasher, bytes);
        }
    }
}

impl Hasher for Digest {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        if self.batch.len() + bytes.len() <= BATCH_SIZE {
            self.batch.extend_from_slice(bytes);
        } else {
            self.flush_and_write(bytes);
        }
    }

    /// An enumeration's variant comes this way, and nearly always fits a byte.
    #[inline]
    fn write_isize(&mut self, number: isize) {
        match u8::try_from(number) {
            Ok(small) if small != u8::MAX => self.write_u8(small),
            _ => (u8::MAX, number as i64).hash(self),
        }
    }

    fn finish(&self) -> u64 {
        unreachable!("a key takes the whole digest")
    }
}

fn update(hasher: &mut blake3::Hasher, bytes: &[u8]) {
    if bytes.len() < PARALLEL_SIZE {
        hasher.update(bytes);
    } else {
        hasher.update_rayon(bytes);
    }
}
