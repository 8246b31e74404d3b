//! Times a million densities of each family on one thread, and prints `family,seconds` as CSV.
//!
//! Run it with `cargo bench -p sklar-core --features simd --bench densities`.

use std::hint::black_box;
use std::time::Instant;

use rand_core::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use sklar_core::copula::{BUILT_IN, Copula};
use sklar_core::simd::map_in_place;
use sklar_core::special::{exp, uniform};

const PAIRS: usize = 1_000_000;
const REPEATS: usize = 5;

fn main() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut column = || (0..PAIRS).map(|_| uniform(&mut rng)).collect::<Vec<_>>();
    let (u, v, mut densities) = (column(), column(), column());
    println!("family,seconds");
    for &family in BUILT_IN {
        let copula = Copula::start(family);
        #[expect(clippy::redundant_closure, reason = "only a closure can be forced inline")]
        let time = |_| {
            let start = Instant::now();
            copula.ln_pdf_each(black_box(&u), black_box(&v), &mut densities);
            map_in_place(
                &mut densities,
                #[inline(always)]
                |ln_density| exp(ln_density),
            );
            black_box(&densities);
            start.elapsed().as_secs_f64()
        };
        println!("{},{:.5}", family.name(), (0..REPEATS).map(time).fold(f64::INFINITY, f64::min));
    }
}
