//! A seeded mutation fuzzer. It keeps each input that is refused in a new way, and so works its way inwards.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use sklar::Result;

/// Numbers and other pieces that parsers, and the arithmetic behind them, tend to trip over.
const NUMBERS: &str = "0 1 -1 -0 0.5 2 3 31 255 9999 65536 4294967295 4294967296 18446744073709551615 \
    -9223372036854775808 1e-9 1e9 1e99 -1e99 1e308 -1e308 1e-320 1e999 0.9999999999999999";
const PIECES: &str = "NaN inf null true [] {} \"\" \" , ; . : - / ( ) + = < # é − \u{feff} \0";

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

/// Feeds `target` with `seeds`, which it must accept, and mutations of them, on which it must not panic.
/// `words` are pieces of the format, between spaces.
pub fn fuzz(name: &str, seeds: &[Vec<u8>], words: &str, target: impl Fn(&[u8]) -> Result<()>) {
    seeds.iter().for_each(|seed| target(seed).unwrap());
    let words = PIECES.split(' ').chain(words.split(' ')).chain([" ", "\t", "\n", "\r"]);
    let random = Xoshiro256PlusPlus::seed_from_u64(setting("SKLAR_FUZZ_SEED", 1));
    let mut mutator = Mutator { random, words: words.map(str::as_bytes).collect() };
    let (mut corpus, mut outcomes, mut accepted) = (seeds.to_vec(), HashSet::new(), 0);
    let runs = setting("SKLAR_FUZZ_RUNS", 1000);
    let mut findings = Vec::new();
    for _ in 0..runs {
        let pool = if mutator.below(2) == 0 { seeds } else { &corpus };
        let mut input = pool[mutator.below(pool.len())].clone();
        let most = 1 + mutator.below(4);
        (0..=mutator.below(most)).for_each(|_| mutator.mutate(&mut input, seeds));
        match catch_unwind(AssertUnwindSafe(|| target(&input))) {
            Ok(Ok(())) => accepted += 1,
            Ok(Err(error)) if outcomes.insert(gist(&error.to_string())) => corpus.push(input),
            Ok(Err(_)) => {}
            Err(_) => {
                findings.push(std::env::temp_dir().join(format!("sklar-fuzz-{name}-{}", findings.len())));
                std::fs::write(findings.last().unwrap(), input).unwrap();
            }
        }
        if findings.len() == 10 {
            break;
        }
    }
    assert!(findings.is_empty(), "{name} panicked on {findings:?}");
    println!("{name}: {runs} inputs, {accepted} accepted, {} kinds of refusal", outcomes.len());
    assert!(outcomes.len() > 1, "the mutations do not reach into {name}");
}

/// The start of a message, without the numbers and the input that it quotes.
fn gist(message: &str) -> String {
    message
        .split(['`', '"'])
        .step_by(2)
        .flat_map(str::chars)
        .filter(char::is_ascii_alphabetic)
        .take(60)
        .collect()
}

struct Mutator<'a> {
    random: Xoshiro256PlusPlus,
    words: Vec<&'a [u8]>,
}

impl Mutator<'_> {
    fn below(&mut self, bound: usize) -> usize {
        (self.random.next_u64() % bound.max(1) as u64) as usize
    }

    fn range(&mut self, length: usize) -> std::ops::Range<usize> {
        let (start, scale) = (self.below(length + 1), self.below(7));
        start..length.min(start + 1 + self.below(1 << scale))
    }

    fn mutate(&mut self, input: &mut Vec<u8>, seeds: &[Vec<u8>]) {
        let (range, word) = (self.range(input.len()), self.below(self.words.len()));
        let (at, word) = (range.start, self.words[word]);
        let is_in_token = |byte: &u8| byte.is_ascii_alphanumeric() || b".-_".contains(byte);
        let token = |at: usize| {
            let start = at - input[..at].iter().rev().take_while(|byte| is_in_token(byte)).count();
            start..at + input[at..].iter().take_while(|byte| is_in_token(byte)).count()
        };
        let (replaced, replacement) = match self.below(14) {
            0 => (range, Vec::new()),
            1 => (at..at, input[range].repeat(1 + self.below(3))),
            2 => (at..at, word.to_vec()),
            3 => (at..input.len().min(at + 1), vec![self.random.next_u32() as u8]),
            4 => (at..input.len().min(at + 1), vec![input.get(at).unwrap_or(&0) ^ (1 << self.below(8))]),
            5 => (range.clone(), vec![[0, 0x7f, 0xff][self.below(3)]; range.len()]),
            6 => {
                let other = &seeds[self.below(seeds.len())];
                (range, other[self.range(other.len())].to_vec())
            }
            // A whole name or number gives way to another, which keeps the syntax sound.
            7 | 8 => (token(at), word.to_vec()),
            _ => {
                let digit = input[at..].iter().position(u8::is_ascii_digit).map_or(at, |offset| at + offset);
                let numbers: Vec<&str> = NUMBERS.split(' ').collect();
                (token(digit), numbers[self.below(numbers.len())].into())
            }
        };
        input.splice(replaced, replacement);
    }
}
