//! Compresses standard input with Brotli at two levels, and restores it.

use brotli::enc::BrotliEncoderParams;

fn main() -> std::io::Result<()> {
    let text = guests::input();
    for quality in [4, 9] {
        let (parameters, mut packed) =
            (BrotliEncoderParams { quality, ..Default::default() }, vec![]);
        brotli::BrotliCompress(&mut &text[..], &mut packed, &parameters)?;
        for _ in 0..10 {
            let mut unpacked = Vec::new();
            brotli::BrotliDecompress(&mut &packed[..], &mut unpacked)?;
            assert!(unpacked == text);
        }
        guests::report(&packed);
    }
    Ok(())
}
