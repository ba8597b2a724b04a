//! Draws the Mandelbrot set and sorts numbers, on as many threads as its argument says.

use rayon::prelude::*;

fn steps(x: f64, y: f64) -> u8 {
    let orbit =
        std::iter::successors(Some((x, y)), |(a, b)| Some((a * a - b * b + x, 2.0 * a * b + y)));
    orbit.take(1000).take_while(|(a, b)| a * a + b * b < 4.0).count() as u8
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let threads = std::env::args().nth(1).ok_or("give the number of threads")?.parse()?;
    rayon::ThreadPoolBuilder::new().num_threads(threads).build_global()?;
    let place = |index: u32| f64::from(index) / 320.0 - 1.6;
    let picture: Vec<u8> =
        (0..1 << 20).into_par_iter().map(|i| steps(place(i % 1024), place(i / 1024))).collect();
    println!("{}", picture.par_iter().map(|&steps| u64::from(steps)).sum::<u64>());

    let scrambled = |index: u32| index.wrapping_mul(2_654_435_761).rotate_left(11);
    let mut numbers: Vec<u32> = (0..4_000_000).into_par_iter().map(scrambled).collect();
    numbers.par_sort_unstable();
    println!("{}", numbers[numbers.len() / 2]);
    Ok(())
}
