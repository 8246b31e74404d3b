//! Times the factorisation of neighbourhoods on one thread, beside the most that the processor can do without fused
//! multiply-adds. Prints `lanes,neighbours,gigaflops,peak` as CSV.
//!
//! Run it with `cargo bench -p sklar-core --features simd --bench solver`.

use std::array::from_fn;
use std::hint::black_box;
use std::time::Instant;

use sklar_core::predict::{System, triangle};
use sklar_core::simd::{is_wide, widest};

const REPEATS: usize = 200;
const LARGEST: usize = 96;

#[repr(align(64))]
struct Memory([f64; 8 * System::<8>::memory(LARGEST, 0)]);

/// The least seconds that `work` takes, if it is done so many `times` in a row.
fn seconds(times: usize, mut work: impl FnMut()) -> f64 {
    let time = |_| {
        let start = Instant::now();
        (0..times).for_each(|_| work());
        start.elapsed().as_secs_f64() / times as f64
    };
    (0..REPEATS).map(time).fold(f64::INFINITY, f64::min)
}

/// Operations per second in independent chains of products and of differences, which never leave the registers.
fn peak<const N: usize, const CHAINS: usize>() -> f64 {
    const STEPS: usize = 10_000;
    let work = || {
        widest(
            #[inline(always)]
            || {
                let [mut products, mut differences] = *black_box(&[[[1.0; N]; CHAINS]; 2]);
                let one = *black_box(&[1.0; N]);
                for _ in 0..STEPS {
                    for chain in &mut products {
                        *chain = from_fn(|lane| chain[lane] * one[lane]);
                    }
                    for chain in &mut differences {
                        *chain = from_fn(|lane| chain[lane] - one[lane]);
                    }
                }
                black_box([products, differences]);
            },
        );
    };
    (2 * N * CHAINS * STEPS) as f64 / seconds(1, work)
}

/// Operations per second in factorising matrices of this `size`. Filling them is not counted.
fn factorisation<const N: usize>(size: usize) -> f64 {
    let entries = (0..size).flat_map(|row| (0..=row).map(move |column| 0.9_f64.powi((row - column) as i32)));
    let matrix: Vec<[f64; N]> = entries.map(|entry| [entry; N]).collect();
    let mut memory = Box::new(Memory([0.0; _]));
    let mut system =
        System::<N>::new(memory.0.as_chunks_mut().0, size, 0).expect("the size is at most the largest");
    let filling = seconds(50, || system.matrix_mut().copy_from_slice(black_box(&matrix)));
    let both = seconds(50, || {
        system.matrix_mut().copy_from_slice(black_box(&matrix));
        system.factorise();
    });
    let operations: usize = (0..size).map(|row| 2 * triangle(row) + row + 2).sum();
    (N * operations) as f64 / (both - filling)
}

fn report<const N: usize, const CHAINS: usize>() {
    let peak = peak::<N, CHAINS>();
    for size in [16, 32, 48, LARGEST] {
        println!("{N},{size},{:.1},{:.1}", 1e-9 * factorisation::<N>(size), 1e-9 * peak);
    }
}

fn main() {
    println!("lanes,neighbours,gigaflops,peak");
    // The width that a map takes on this processor, and as many chains as its registers hold.
    if is_wide() { report::<8, 8>() } else { report::<4, 6>() }
}
