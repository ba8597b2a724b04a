//! The protocol between a test script's driver and a program whose main is `Builtin::MainScript`.
//!
//! The program creates its instance but runs no step. It then answers each [`Request`] on standard
//! input with one [`Response`] on standard output, traps or not, and exits 0 when the input ends.
//! Everything is little-endian on every target, references in slots included.

/// What the driver asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// Runs the steps `start..end`, and stops at the first that fails.
    Steps { start: u32, end: u32 },
    /// Calls an entry. One slot for each parameter follows the request, and the response holds
    /// one for each result, in which the bytes past the value are zero.
    Call { entry: u32 },
    /// The response holds the memory's bytes.
    DumpMemory { memory: u32 },
    /// The response holds the memory's length in bytes and its [`hash`], as two 64-bit numbers.
    HashMemory { memory: u32 },
    /// In a program with threads: starts one, which answers the requests in the next `length` bytes
    /// with an instance of its own. There is no response.
    Thread { length: u32 },
    /// Waits for a thread, by its place among those that this one has started, and gives all of its
    /// responses.
    Wait { thread: u32 },
}

impl Request {
    pub const SIZE: usize = 12;

    pub fn encode(self) -> [u8; Self::SIZE] {
        let words = match self {
            Request::Steps { start, end } => [0, start, end],
            Request::Call { entry } => [1, entry, 0],
            Request::DumpMemory { memory } => [2, memory, 0],
            Request::HashMemory { memory } => [3, memory, 0],
            Request::Thread { length } => [4, length, 0],
            Request::Wait { thread } => [5, thread, 0],
        };
        core::array::from_fn(|index| words[index / 4].to_le_bytes()[index % 4])
    }

    pub fn decode(bytes: &[u8; Self::SIZE]) -> Option<Request> {
        let word = |index: usize| u32::from_le_bytes(bytes.as_chunks().0[index]);
        match word(0) {
            0 => Some(Request::Steps { start: word(1), end: word(2) }),
            1 => Some(Request::Call { entry: word(1) }),
            2 => Some(Request::DumpMemory { memory: word(1) }),
            3 => Some(Request::HashMemory { memory: word(1) }),
            4 => Some(Request::Thread { length: word(1) }),
            5 => Some(Request::Wait { thread: word(1) }),
            _ => None,
        }
    }
}

/// What the program answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Response<'a> {
    /// Zero, or the code of a [`Trap`](crate::abi::Trap), in which case there is no payload.
    pub status: u32,
    pub payload: &'a [u8],
}

impl<'a> Response<'a> {
    /// The bytes that precede the payload.
    pub fn header(&self) -> [u8; 12] {
        let mut header = [0; 12];
        header[..4].copy_from_slice(&self.status.to_le_bytes());
        header[4..].copy_from_slice(&(self.payload.len() as u64).to_le_bytes());
        header
    }

    /// Takes the next response off the program's output, if there is a whole one.
    pub fn decode(output: &mut &'a [u8]) -> Option<Response<'a>> {
        let (status, rest) = output.split_first_chunk()?;
        let (length, rest) = rest.split_first_chunk()?;
        let length = usize::try_from(u64::from_le_bytes(*length)).ok()?;
        let (payload, rest) = rest.split_at_checked(length)?;
        *output = rest;
        Some(Response { status: u32::from_le_bytes(*status), payload })
    }
}

/// Summarises a memory, for comparison with another engine's. Any change to one word changes it.
pub fn hash(bytes: &[u8]) -> u64 {
    let mix =
        |hash: u64, word: u64| (hash.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let (words, rest) = bytes.as_chunks();
    let words = words.iter().copied().map(u64::from_le_bytes);
    words.chain(rest.iter().copied().map(u64::from)).fold(1, mix)
}
