//! Multiplies, divides, exponentiates and prints large integers.

use num_bigint::BigUint;

fn main() {
    let factorial: BigUint = (1..12_000_u32).map(BigUint::from).product();
    guests::report((&factorial * &factorial + 1_u32).sqrt().to_string().as_bytes());
    let modulus = (BigUint::from(1_u32) << 2203) - 1_u32;
    for base in 3..9_u32 {
        guests::report(&BigUint::from(base).modpow(&(&modulus >> 2), &modulus).to_bytes_le());
    }
}
