//! Counts the games of chess of a few moves.

use shakmaty::{Chess, perft};

fn main() {
    for depth in (1..=5).cycle().take(25) {
        println!("{}", perft(&Chess::default(), depth));
    }
}
