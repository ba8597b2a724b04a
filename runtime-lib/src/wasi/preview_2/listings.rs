//! `wasi:filesystem`: streams of a directory's entries.

use super::files::{Outcome, code, descriptor_type};
use super::objects::Object;
use super::{Bytes, Host, List};
use crate::platform::services::FileType;
use crate::small_list::SmallList;
use crate::wasi::error::{Error, Result};
use crate::wasi::listings::fd_readdir;

const BATCH_SIZE: u64 = 16 << 10;

/// Its parent is the directory.
pub struct Listing {
    /// That of the next entry.
    cookie: u64,
    /// Entries as preview 1 gives them, and how many of those bytes have been passed.
    batch: SmallList<u8, 0>,
    consumed: usize,
}

impl Listing {
    /// The type and the name of the batch's next entry, if that is there whole.
    fn next(&mut self) -> Option<(u8, &[u8])> {
        let (header, rest) = self.batch.get(self.consumed..)?.split_first_chunk::<24>()?;
        let word = |index: usize| u64::from_le_bytes(header.as_chunks().0[index]);
        let name = rest.get(..word(2) as u32 as usize)?;
        (self.cookie, self.consumed) = (word(0), self.consumed + header.len() + name.len());
        Some(((word(2) >> 32) as u8, name))
    }
}

impl Host<'_> {
    fn listing(&mut self, this: u32) -> Result<&mut Listing> {
        if let Some(Object::Listing(listing)) = self.object(this) {
            Ok(listing)
        } else {
            Err(Error::BADF)
        }
    }

    /// Says whether there are more entries.
    fn refill(&mut self, this: u32) -> Result<bool> {
        let (directory, exchange) = (self.context.objects.parent(this), self.exchange);
        let (fd, cookie, batch) =
            (self.fd(directory), self.listing(this)?.cookie, List::with_room(exchange, BATCH_SIZE));
        let size = self.for_word(|context, memory, size| {
            fd_readdir(context, memory, fd, batch.address, batch.length, cookie, size)
        })?;
        let listing = self.listing(this)?;
        listing.batch.truncate(0);
        listing.consumed = 0;
        exchange.with_bytes(batch.first(size), |bytes| listing.batch.extend(bytes))?;
        Ok(size > 0)
    }
}

pub fn read_directory(host: &mut Host, (this,): (u32,)) -> Outcome<u32> {
    let fd = host.fd(this);
    if host.context.descriptors.get(fd).map_err(code)?.file_type() != FileType::Directory {
        return Err(code(Error::NOTDIR));
    }
    Ok(host.add(Object::Listing(Listing { cookie: 0, batch: SmallList::new(), consumed: 0 }), this))
}

pub fn read_directory_entry(host: &mut Host, (this,): (u32,)) -> Outcome<Option<(u8, Bytes)>> {
    let exchange = host.exchange;
    loop {
        match host.listing(this).map_err(code)?.next() {
            Some((_, b"." | b"..")) => continue,
            Some((_, name)) if str::from_utf8(name).is_err() => return Err(code(Error::ILSEQ)),
            Some((filetype, name)) => {
                return Ok(Some((descriptor_type(filetype), exchange.bytes(name))));
            }
            None => {}
        }
        if !host.refill(this).map_err(code)? {
            return Ok(None);
        }
    }
}
