//! Hashes with BLAKE3, in its version for 128-bit vectors.

fn main() {
    let mut data = guests::picture(512);
    for _ in 0..300 {
        let digest = blake3::hash(&data);
        data[..32].copy_from_slice(digest.as_bytes());
    }
    guests::report(&data[..32]);
}
