//! Reads the file that [`wasmweld_runtime::abi::profile`] describes.

use wasmparser::BinaryReader;
use wasmweld_runtime::abi::profile::{Checksum, MAGIC, VERSION};

pub struct Record {
    pub name: u64,
    pub shape: u64,
    pub label: u64,
    pub counters: Vec<u64>,
}

/// The error says what is wrong with the file.
pub fn read(bytes: &[u8]) -> Result<Vec<Record>, String> {
    if !bytes.starts_with(MAGIC) {
        return Err("it does not start as a profile does".into());
    }
    let damaged = || "it is damaged: its checksum does not match".to_owned();
    let (contents, sum) = bytes[MAGIC.len()..].split_last_chunk().ok_or_else(damaged)?;
    let mut reader = BinaryReader::new(contents, MAGIC.len() as u64);
    let version = reader.read_var_u64().map_err(|_| damaged())?;
    if version != VERSION {
        return Err(format!("it has version {version}, and this wasmweld reads version {VERSION}"));
    }
    if Checksum::EMPTY.with(MAGIC).with(contents) != Checksum(u64::from_le_bytes(*sum)) {
        return Err(damaged());
    }
    let records = std::iter::from_fn(|| (!reader.eof()).then(|| record(&mut reader)));
    records
        .collect::<Result<_, _>>()
        .map_err(|error| format!("it is damaged at byte {}: {}", error.offset(), error.message()))
}

fn record(reader: &mut BinaryReader) -> wasmparser::Result<Record> {
    let (name, shape, label) = (reader.read_u64()?, reader.read_u64()?, reader.read_var_u64()?);
    let count = reader.read_var_u32()?;
    let counters = (0..count).map(|_| reader.read_var_u64()).collect::<Result<_, _>>()?;
    Ok(Record { name, shape, label, counters })
}
