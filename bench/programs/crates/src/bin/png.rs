//! Writes a picture as PNG, and reads it.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (side, mut file) = (1024, Vec::new());
    let mut pixels = guests::picture(side as usize);
    let mut encoder = png::Encoder::new(&mut file, side, side);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header()?.write_image_data(&pixels)?;
    for _ in 0..10 {
        png::Decoder::new(std::io::Cursor::new(&file)).read_info()?.next_frame(&mut pixels)?;
    }
    guests::report(&file);
    guests::report(&pixels);
    Ok(())
}
