//! Writes a picture as JPEG, and reads it.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let pixels = guests::picture(1024);
    for quality in [50, 75, 85, 95] {
        let mut file = Vec::new();
        let encoder = jpeg_encoder::Encoder::new(&mut file, quality);
        encoder.encode(&pixels, 1024, 1024, jpeg_encoder::ColorType::Rgb)?;
        guests::report(&jpeg_decoder::Decoder::new(&file[..]).decode()?);
    }
    Ok(())
}
