//! Fills and strokes curves with tiny-skia.

use tiny_skia::{FillRule, Paint, PathBuilder, Pixmap, Stroke, Transform};

fn main() {
    let mut pixmap = Pixmap::new(600, 600).expect("the size is not zero");
    let mut seed = 1_u32;
    let mut place = || {
        seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (seed >> 16) as f32 % 600.0
    };
    for shape in 0..100_u8 {
        let mut path = PathBuilder::new();
        path.move_to(place(), place());
        for _ in 0..3 {
            path.cubic_to(place(), place(), place(), place(), place(), place());
        }
        let path = path.finish().expect("the path has segments");
        let mut paint = Paint::default();
        paint.set_color_rgba8(shape, 255 - shape, 2 * shape, 140);
        pixmap.fill_path(&path, &paint, FillRule::EvenOdd, Transform::identity(), None);
        let stroke = Stroke { width: 3.0, ..Stroke::default() };
        pixmap.stroke_path(&path, &paint, &stroke, Transform::identity(), None);
    }
    guests::report(pixmap.data());
}
