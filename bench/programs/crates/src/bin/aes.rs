//! Encrypts with AES-GCM, bit-sliced.

use aes_gcm::{AeadInPlace, Aes256Gcm, KeyInit};

fn main() {
    let (mut data, mut key) = (guests::picture(512), [7; 32]);
    for _ in 0..20 {
        let cipher = Aes256Gcm::new(&key.into());
        let tag = cipher.encrypt_in_place_detached(&[1; 12].into(), b"", &mut data);
        key[..16].copy_from_slice(&tag.expect("the text is short enough"));
    }
    guests::report(&key);
}
