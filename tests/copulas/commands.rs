//! What the four subcommands do with good input and with bad.

use crate::support::{Scratch, assert_close};

fn fact(scratch: &Scratch, arguments: &str, key: &str) -> f64 {
    scratch.sklar(&format!("copula {arguments} --json")).json()[key].as_f64().unwrap()
}

/// Omidi and Mohammadzadeh's Table 3 as printed, integrated independently.
#[test]
fn the_blends_of_the_maxid_paper_have_their_spearman_correlations() {
    let scratch = Scratch::new();
    let rhos = [
        "geometric(0.7010,frank(11.7460),upper)",
        "geometric(0.5608,clayton(2.9714),frank(8.0659))",
        "geometric(0.5412,clayton(1.8033),frank(4.4770))",
        "geometric(0.4995,clayton(1.4427),gumbel(1.7044))",
        "geometric(0.6017,clayton(2.0024),independence)",
    ]
    .map(|spec| fact(&scratch, &format!("info {spec}"), "rho"));
    assert_close(&rhos, &[0.92348, 0.79259, 0.62661, 0.58059, 0.36893], 1e-5);
}

#[test]
fn blends_of_the_limits_have_their_closed_forms() {
    let scratch = Scratch::new();
    let measures = |spec: &str| {
        let info = scratch.sklar(&format!("copula info {spec} --json")).json();
        ["tau", "rho", "lower_tail", "upper_tail", "diagonal_mass"].map(|key| info[key].as_f64().unwrap())
    };
    let w = 0.4;
    // The Cuadras-Auge family and Frechet's.
    let geometric = [w / (2.0 - w), 3.0 * w / (4.0 - w), 0.0, w, w / (2.0 - w)];
    assert_close(&measures("geometric(0.4,upper,independence)"), &geometric, 1e-8);
    assert_close(&measures("convex(0.4,upper,independence)"), &[w * (w + 2.0) / 3.0, w, w, w, w], 1e-9);
    assert_close(&measures("convex(0.7,upper,rotate90(upper))"), &[0.4, 0.4, 0.7, 0.7, 0.7], 1e-9);
    assert_close(&measures("survival(geometric(0.4,upper,independence))")[2..4], &[w, 0.0], 1e-12);
    assert_eq!(measures("upper"), [1.0; 5]);
    assert_eq!(measures("independence"), [0.0; 5]);
}

#[test]
fn samples_follow_the_seed_and_put_the_diagonal_mass_on_the_diagonal() {
    let scratch = Scratch::new();
    let draw = |seed: u32| {
        scratch.sklar(&format!("copula sample geometric(0.4,upper,independence) -n 8000 --seed {seed}"))
    };
    let pairs = draw(1).csv();
    let equal = pairs.rows.iter().filter(|row| row[0] == row[1]).count();
    assert_close(&[equal as f64 / 8000.0], &[0.25], 0.015);
    assert_eq!(draw(1).csv().rows, pairs.rows);
    assert_ne!(draw(2).csv().rows, pairs.rows);
}

#[test]
fn a_fit_recovers_the_family_and_its_parameters() {
    let scratch = Scratch::new();
    for (spec, family, expected, tolerance) in [
        ("clayton(1.5)", "clayton", &[1.5][..], 0.07),
        ("amh(0.8)", "amh", &[0.8], 0.05),
        ("survival(gumbel(2))", "survival(gumbel)", &[2.0], 0.05),
        ("rotate90(gumbel(3))", "rotate90(gumbel)", &[3.0], 0.05),
        ("frank(-6)", "frank", &[-6.0], 0.05),
        ("joe(1.6)", "joe", &[1.6], 0.05),
        ("gaussian(0.6)", "gaussian", &[0.6], 0.03),
        ("student(dof=3,rho=0.5)", "student", &[0.5, 3.0], 0.15),
    ] {
        scratch.sklar(&format!("copula sample {spec} -n 4000 -o pairs.csv"));
        let fit = scratch.sklar("copula fit pairs.csv --json").json();
        assert_eq!(fit["family"], family);
        assert_close(
            &serde_json::from_value::<Vec<f64>>(fit["parameters"].clone()).unwrap(),
            expected,
            tolerance,
        );
        // The best fit is a specification again, and its likelihood is the sum of its log densities.
        let again = scratch.sklar(&format!("copula eval {} --at pairs.csv", fit["best"].as_str().unwrap()));
        let sum = again.csv().numbers("pdf").iter().map(|pdf| pdf.ln()).sum();
        assert_close(&[fit["log_likelihood"].as_f64().unwrap()], &[sum], 1e-12);
    }
}

#[test]
fn all_three_optimisers_reach_one_optimum_on_the_ranks_of_measurements() {
    let scratch = Scratch::new();
    let [local, bees, genetic] = ["local", "bees", "genetic"].map(|optimizer| {
        let data = "@data/meuse.csv --columns zinc,cadmium --families gumbel,survival(joe),frank(3)";
        fact(&scratch, &format!("fit {data} --optimizer {optimizer}"), "log_likelihood")
    });
    assert!(local > 50.0 && local >= bees.max(genetic) - 1e-6);
    assert_close(&[bees, genetic], &[local; 2], 1e-4);
}

#[test]
fn nearly_identical_ranks_stop_at_the_bound_and_say_so() {
    let scratch = Scratch::new();
    let rows: Vec<String> = (0..300).map(|i| format!("{i},{}", if i == 100 { 101 } else { i })).collect();
    scratch.write("pairs.csv", format!("a,b\n{}\n7,\n", rows.join("\n")));
    let run = scratch.sklar("copula fit pairs.csv --json");
    run.says(&["stopped at its bound", "line 302", "missing"]);
    assert_close(&[run.json()["tau"].as_f64().unwrap()], &[0.99], 1e-6);
}

#[test]
fn every_family_is_finite_at_the_corners() {
    let scratch = Scratch::new();
    scratch.write("uv.csv", "u,v\n0,0\n0,1\n1,0\n1,1\n0.002,0.002\n1e-300,1e-300\n");
    let strong =
        ["survival(gumbel(63))", "clayton(1000)", "amh(1)", "frank(-1000)", "joe(1000)", "student(0.999,1)"];
    let blends = ["geometric(0.5,clayton(90),joe(90))", "geometric(0.5,upper,gaussian(0.9))"];
    for spec in strong.into_iter().chain(blends) {
        let values = scratch.sklar(&format!("copula eval {spec} --at uv.csv")).csv();
        assert_eq!(values.numbers("cdf")[..4], [0.0, 0.0, 0.0, 1.0]);
        assert!(
            [values.numbers("pdf"), values.numbers("h")].concat().iter().all(|x| x.is_finite()),
            "{spec}"
        );
    }
}

#[test]
fn wrong_specifications_are_wrong_calls() {
    let scratch = Scratch::new();
    for (spec, phrases) in [
        ("gumble(2)", &["did you mean `gumbel`"][..]),
        ("gumbel(0.5)", &["theta of `gumbel` cannot be 0.5", "from 1 to"]),
        ("clayton(2,3)", &["too many parameters"]),
        ("student(0.5,rho=0.2)", &["given twice"]),
        ("student(nu=3)", &["no parameter `nu`", "dof"]),
        ("clayton(2", &["column 10"]),
        ("clayton+frank", &["is a sum"]),
        ("survival(2)", &["takes one copula"]),
        ("convex(1.5,upper,frank)", &["weight", "1.5"]),
        ("convex(upper,frank)", &["a weight and two copulas"]),
        ("geometric(0.5,frank(-2),joe)", &["`frank(-2)` is not max-infinitely divisible"]),
    ] {
        scratch.refuses(&format!("copula info {spec}"), 2, phrases);
    }
}

#[test]
fn bad_tables_are_refused_with_their_line() {
    let scratch = Scratch::new();
    scratch.write("uv.csv", "u,v\n0.5,0.5\n0.2,1.5\n");
    scratch.refuses("copula eval frank --at uv.csv -o out.csv", 1, &["uv.csv, line 3", "`1.5`", "0 to 1"]);
    assert!(!scratch.path("out.csv").exists());
    scratch.refuses("copula fit uv.csv", 1, &["uv.csv", "only 2 pairs"]);
    scratch.refuses("copula fit @data/meuse.csv", 1, &["--columns A,B", "zinc"]);
    scratch.write("flat.csv", "a,b\n1,2\n2,2\n3,2\n4,2\n5,2\n6,2\n");
    scratch.refuses("copula fit flat.csv", 1, &["flat.csv", "are equal"]);
}
