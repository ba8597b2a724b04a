//! Hashes with SHA-3.

use sha3::{Digest, Sha3_256};

fn main() {
    let mut data = guests::picture(512);
    for _ in 0..70 {
        let digest = Sha3_256::digest(&data);
        data[..32].copy_from_slice(&digest);
    }
    guests::report(&data[..32]);
}
