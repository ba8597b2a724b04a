//! What the drivers share: their input, and a digest of their output.

use std::io::Read;

pub fn input() -> Vec<u8> {
    let mut bytes = Vec::new();
    std::io::stdin().read_to_end(&mut bytes).expect("standard input can be read");
    bytes
}

pub fn text() -> String {
    String::from_utf8(input()).expect("the input is UTF-8")
}

pub fn report(bytes: &[u8]) {
    let hash = bytes.iter().fold(0_u32, |hash, &byte| hash.wrapping_mul(31) ^ u32::from(byte));
    println!("{} bytes, {hash:08x}", bytes.len());
}

/// RGB pixels: gradients, rings and a little noise.
pub fn picture(side: usize) -> Vec<u8> {
    let channel = |index: usize| {
        let (x, y) = (index / 3 % side, index / 3 / side);
        let noise = (index as u32).wrapping_mul(2_654_435_761) >> 29;
        ((x + 2 * y) / 16 + ((x * x + y * y) >> (9 + index % 3) & 32)) as u8 + noise as u8
    };
    (0..3 * side * side).map(channel).collect()
}
