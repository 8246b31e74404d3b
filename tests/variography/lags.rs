use std::fmt::Write;

use crate::support::{Csv, Scratch, assert_close};

fn table(rows: impl IntoIterator<Item = [f64; 3]>) -> String {
    rows.into_iter().fold("x,y,v\n".to_owned(), |mut text, [x, y, v]| {
        writeln!(text, "{x},{y},{v}").unwrap();
        text
    })
}

fn meuse() -> Vec<[f64; 3]> {
    let meuse = Csv::fixture("data/meuse.csv");
    let [x, y, zinc] = ["x", "y", "zinc"].map(|name| meuse.numbers(name));
    (0..x.len()).map(|i| [x[i], y[i], zinc[i]]).collect()
}

#[test]
fn variograms_equal_gstat() {
    let golden = Csv::fixture("golden/variograms.csv");
    for rows in golden.rows.chunk_by(|a, b| a[0] == b[0]) {
        let expected = Csv { header: golden.header.clone(), rows: rows.to_vec() };
        let actual = Scratch::new().sklar(&format!("variogram {}", rows[0][0])).csv();
        assert_eq!(actual.numbers("pairs"), expected.numbers("pairs"), "{}", rows[0][0]);
        for column in ["distance", "gamma"] {
            assert_close(&actual.numbers(column), &expected.numbers(column), 1e-12);
        }
    }
}

#[test]
fn far_pairs_are_dropped_and_empty_lags_skipped() {
    let scratch = Scratch::new();
    scratch.write("line.csv", table([[0.0, 0.0, 1.0], [1.0, 0.0, 2.0], [2.0, 0.0, 5.0], [100.0, 0.0, 90.0]]));
    let lags = scratch.sklar("variogram line.csv --value v --cutoff 3 --lags 6").csv();
    assert_eq!(lags.header[..3], ["pairs", "distance", "gamma"]);
    assert_eq!(
        ["pairs", "distance", "gamma"].map(|name| lags.numbers(name)),
        [[2.0, 1.0], [1.0, 2.0], [2.5, 8.0]]
    );
    let run = scratch.sklar("variogram line.csv --value v --cutoff 3 --directions 0,90");
    run.says(&["direction 0 has no pairs"]);
    assert_eq!(run.csv().numbers("direction"), [90.0; 2]);
}

#[test]
fn hopeless_requests_say_why() {
    let scratch = Scratch::new();
    let zinc = "variogram @data/meuse.csv --value zinc";
    scratch.refuses(&format!("{zinc} --cutoff 10"), 1, &["meuse.csv", "smallest distance is 43.93"]);
    scratch.refuses(&format!("{zinc} --cutoff 1e-300"), 1, &["smallest distance is 43.93"]);
    scratch.refuses(&format!("{zinc} --cutoff 0"), 2, &["above 0"]);
    scratch.refuses(&format!("{zinc} --dips 90"), 2, &["three coordinates"]);
    scratch.write("flat.csv", table((0..9).map(|i| [i.into(), 0.0, 7.0])));
    scratch.refuses("variogram flat.csv --value v", 1, &["all 9 values are equal"]);
}

#[test]
fn shifts_and_scales_change_nothing_else() {
    let scratch = Scratch::new();
    let plain = scratch.sklar("variogram @data/meuse.csv --value zinc").csv();
    for factor in [1e-12, 1e9] {
        scratch
            .write("moved.csv", table(meuse().into_iter().map(|[x, y, v]| [x, y + 8_400_000.0, v * factor])));
        let moved = scratch.sklar("variogram moved.csv --value v").csv();
        let gamma: Vec<f64> = moved.numbers("gamma").iter().map(|gamma| gamma / factor / factor).collect();
        assert_close(&gamma, &plain.numbers("gamma"), 1e-12);
        assert_close(&moved.numbers("rank_correlation"), &plain.numbers("rank_correlation"), 1e-12);
    }
}

#[test]
fn threads_and_row_order_change_no_digit() {
    let scratch = Scratch::new();
    let point = |i: i32| [0.754_877, 0.569_840, 0.414_213].map(|step: f64| (f64::from(i) * step).fract());
    scratch.write("forward.csv", table((0..5000).map(point)));
    scratch.write("backward.csv", table((0..5000).rev().map(point)));
    let one = scratch.sklar("variogram forward.csv --value v --threads 1").stdout;
    assert_eq!(one, scratch.sklar("variogram backward.csv --value v --threads 3").stdout);
}

#[test]
fn rank_statistics_equal_their_definitions() {
    let samples = meuse();
    let count = samples.len() as f64;
    let rank = |v: f64| {
        let below: f64 = samples.iter().map(|s| f64::from(s[2] < v) + 0.5 * f64::from(s[2] == v)).sum();
        (below + 0.5) / (count + 1.0)
    };
    let all = samples.iter().flat_map(|a| samples.iter().map(move |b| (a, b)));
    let near = all.filter(|(a, b)| a != b && (a[0] - b[0]).hypot(a[1] - b[1]) <= 200.0);
    let pairs: Vec<(f64, f64)> = near.map(|(a, b)| (rank(a[2]), rank(b[2]))).collect();
    let mean =
        |of: &dyn Fn(f64, f64) -> f64| pairs.iter().map(|&(u, v)| of(u, v)).sum::<f64>() / pairs.len() as f64;
    let centre = mean(&|u, _| u);
    let correlation = mean(&|u, v| (u - centre) * (v - centre)) / mean(&|u, _| (u - centre).powi(2));
    let independent = 2.0 * samples.iter().map(|s| (rank(s[2]) - 0.5).powi(3)).sum::<f64>() / count;
    let lags = Scratch::new().sklar("variogram @data/meuse.csv --value zinc --cutoff 200 --lags 1").csv();
    assert_close(&lags.numbers("rank_correlation"), &[correlation], 1e-12);
    assert_close(
        &lags.numbers("tail_asymmetry"),
        &[mean(&|u, v| (u + v - 1.0).powi(3)) - independent],
        1e-12,
    );
}

#[test]
fn each_domain_has_its_own_variogram() {
    let scratch = Scratch::new();
    let both =
        scratch.sklar("variogram @data/meuse.csv --value zinc --cutoff 600 --lags 3 --domain lime").csv();
    let limed =
        scratch.sklar("variogram @data/meuse.csv --value zinc --cutoff 600 --lags 3 --where lime=1").csv();
    assert_eq!(both.texts("domain"), ["0", "0", "0", "1", "1", "1"]);
    assert_eq!(both.numbers("gamma")[3..], limed.numbers("gamma"));
}

#[test]
fn lags_in_time_equal_a_count_of_all_pairs() {
    for name in ["gaps", "irregular"] {
        let data = Csv::fixture(&format!("data/spacetime_{name}.csv"));
        let [x, y, t, v] = ["x", "y", "t", "value"].map(|name| data.numbers(name));
        let mut expected = std::collections::BTreeMap::<[u8; 2], [f64; 2]>::new();
        for (i, j) in (0..x.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let (h, u) = ((x[i] - x[j]).hypot(y[i] - y[j]), (t[i] - t[j]).abs());
            if h <= 3.0 && u <= 2.0005 {
                let [pairs, sum] = expected.entry([(u / 1.00025).ceil() as u8, h.ceil() as u8]).or_default();
                (*pairs, *sum) = (*pairs + 1.0, *sum + 0.5 * (v[i] - v[j]).powi(2));
            }
        }
        let flags = "--value value --time t --cutoff 3 --lags 3 --time-cutoff 2.0005 --time-lags 2";
        let lags = Scratch::new().sklar(&format!("variogram @data/spacetime_{name}.csv {flags}")).csv();
        let (pairs, gamma): (Vec<f64>, Vec<f64>) =
            expected.values().map(|[pairs, sum]| (pairs, sum / pairs)).unzip();
        assert_eq!(lags.numbers("pairs"), pairs);
        assert_close(&lags.numbers("gamma"), &gamma, 1e-12);
    }
}

#[test]
fn a_dip_rises_towards_its_azimuth() {
    let scratch = Scratch::new();
    scratch.write("slope.csv", "x,y,z,v\n0,0,0,0\n1,0,1,2\n1,0,-1,6\n");
    let flags = "--value v --coords x,y,z --cutoff 1.5 --directions 90,270 --dips 45,-45 --dip-tolerance 10";
    let lags = scratch.sklar(&format!("variogram slope.csv {flags}")).csv();
    assert_eq!(lags.numbers("dip"), [45.0, -45.0, 45.0, -45.0]);
    assert_eq!(lags.numbers("gamma"), [2.0, 18.0, 18.0, 2.0]);
}
