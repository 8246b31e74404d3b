//! Each command's page has the figures that apply to it.

use super::RAIN;
use super::page::Page;
use crate::support::Scratch;

const OF_A_MODEL: [&str; 7] = [
    "Histogram",
    "The margin's fit",
    "Variogram",
    "By direction",
    "rank of one sample",
    "Conditional densities",
    "Convergence",
];

#[test]
fn a_map_is_explained_and_validated() {
    let scratch = Scratch::new();
    let call = "map @data/sic97_train.csv --value rainfall --cell 9000 --folds loo --json --report page.html";
    let scores = scratch.sklar(call).json()["scores"].take();
    let page = Page::read(&scratch, "page.html");
    page.shows(&OF_A_MODEL);
    page.shows(&[
        "Estimate (mean)",
        "Uncertainty (sd)",
        "Observed against predicted: kriging",
        "Calibration",
    ]);
    let score = |row: usize, name: &str| scores[row][name].as_f64().unwrap();
    let change = 100.0 * (score(0, "crps") / score(1, "crps") - 1.0);
    let verdict = format!("{:.1} % {}", change.abs(), if change < 0.0 { "better" } else { "worse" });
    page.shows(&[&verdict, &format!("{:.0} %<", 100.0 * score(0, "coverage90"))]);
}

#[test]
fn a_fit_and_what_is_made_from_it() {
    let scratch = Scratch::new();
    Page::of(&scratch, &format!("fit {RAIN} -o rain.json")).shows(&OF_A_MODEL);
    Page::of(&scratch, "predict rain.json --at @data/sic97_test.csv")
        .shows(&["Prediction of rainfall", "Estimate"]);
    Page::of(&scratch, "simulate rain.json --cell 20000 -n 3").shows(&["Realisation 3"]);
    Page::of(&scratch, "swath rain.json --cell 20000").shows(&["Swaths", "middle of the slice"]);
    Page::of(&scratch, "tonnage rain.json --cell 40000 --cutoffs 0,100,200 --density 1 -n 10")
        .shows(&["Tonnes above", "Metal"]);
}

#[test]
fn the_published_methods_show_their_copulas_by_distance() {
    let scratch = Scratch::new();
    let fit = |method: &str| {
        Page::of(
            &scratch,
            &format!("fit @data/sic97_train.csv --value rainfall --families frank --method {method}"),
        )
    };
    fit("lag").shows(&["theta(h)", "polynomial", "Conditional densities", "Convergence"]);
    fit("convex --lags 3").shows(&[
        "theta(h)",
        "Rank correlation by lag",
        "Conditional densities",
        "Convergence",
    ]);
}

#[test]
fn a_comparison_shows_each_method() {
    let call = "cv @data/meuse.csv --value zinc --methods kriging,gaussian --folds loo";
    Page::of(&Scratch::new(), call).shows(&[
        "Cross-validation of zinc",
        "Observed against predicted: kriging",
        "Observed against predicted: gaussian",
        "Calibration",
        "mean absolute error of gaussian",
    ]);
}

#[test]
fn variograms_come_with_their_models() {
    let scratch = Scratch::new();
    let page = |flags: &str| Page::of(&scratch, &format!("variogram @data/meuse.csv --value zinc {flags}"));
    page("").shows(&["Variogram and models", "Rank correlation", "Tail asymmetry", "rank of one sample"]);
    page("--directions 0,90").shows(&["direction 0", "direction 90"]);
    let in_time = "variogram @data/spacetime_grid.csv --value value --time t --cutoff 3";
    Page::of(&scratch, in_time).shows(&["time lag 1"]);
}

#[test]
fn copulas_are_drawn_beside_their_pairs() {
    let scratch = Scratch::new();
    let figures = ["Pairs drawn from the copula", "Conditional densities"];
    Page::of(&scratch, "copula info convex(0.5,upper,frank(3))").shows(&figures);
    Page::of(&scratch, "copula sample clayton(2) -n 200 -o pairs.csv").shows(&figures);
    let fit = Page::of(&scratch, "copula fit pairs.csv");
    fit.shows(&figures);
    fit.shows(&["Ranks of the observed pairs", "AIC above", "Convergence"]);
}

#[test]
fn awkward_values_are_drawn() {
    let scratch = Scratch::new();
    let mut table = "x,y,presence,dry,limit,outlier,offset,soil\n".to_owned();
    for i in 0..50 {
        let (x, y) = (i * 37 % 61, i * 11 % 59);
        let (level, outlier) = (x / 8 + i % 3, if i == 7 { 50 } else { 0 });
        let limit = if level < 3 { "<3".to_owned() } else { level.to_string() };
        let (presence, dry, soil) =
            (u8::from(level > 4), (level - 4).max(0), ["clay", "sand"][i as usize % 2]);
        table += &format!("{x},{y},{presence},{dry},{limit},{outlier},-100000000000.{level},{soil}\n");
    }
    scratch.write("odd.csv", table);
    scratch.write("far.csv", "x,y,soil\n900,900,clay\n,1,sand\n");
    for flags in [
        "presence --cell 9 --exceed 0.5",
        "dry --cell 9 --tile 2/3",
        "limit --cell 9 --block",
        "outlier --cell 9",
        "offset --cell 9 --method kriging",
        "dry --covariates soil --at odd.csv",
        "dry --radius 30 --at far.csv",
    ] {
        let page = Page::of(&scratch, &format!("map odd.csv --folds loo -o out.csv --value {flags}"));
        page.shows(&["Estimate", "Histogram", "Calibration"]);
    }
}
