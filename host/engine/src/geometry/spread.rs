//! A few that stand for many.

/// At most `most` of the numbers below `count`, one from each equal stretch. Where in its stretch varies
/// irregularly, so that no period in the data can line up with it, and is another place for each `round`.
pub fn evenly_spread(count: usize, most: usize, round: usize) -> impl Iterator<Item = usize> {
    let taken = count.min(most);
    (0..taken).map(move |pick| {
        let (start, end) = (pick * count / taken, (pick + 1) * count / taken);
        let golden = (pick as f64 * 0.618_033_988_749_895).fract();
        start + ((golden * (end - start) as f64) as usize + round) % (end - start)
    })
}
