//! Soil and rock types.

use super::written;
use crate::field::survey::{Field, mapped, mean};
use crate::support::{Csv, Scratch, assert_close};

const SOILS: [&str; 4] = ["clay", "loam", "peat", "sand"];

/// Four classes in no order, by the signs of two fields.
fn soils(samples: usize, seed: u64, names: [&str; 4]) -> Scratch {
    let survey = Field::smooth(90.0, 0.0).scattered(samples, 400, seed);
    let survey = survey.mapped(|[x, y, _], value| {
        f64::from(value > 0.0) + 2.0 * f64::from((x / 150.0).sin() + (y / 200.0).cos() > value)
    });
    written(&survey, |class| names[class as usize].to_owned())
}

fn chances(map: &Csv) -> Vec<[f64; 4]> {
    let columns = SOILS.map(|name| map.numbers(&format!("p_{name}")));
    (0..map.rows.len()).map(|row| columns.each_ref().map(|column| column[row])).collect()
}

fn accuracy(map: &Csv) -> f64 {
    mean(map.texts("class").iter().zip(map.texts("v")).map(|(class, truth)| f64::from(*class == truth)))
}

#[test]
fn probabilities_are_calibrated_and_as_often_right_as_indicator_kriging() {
    let scores = [1, 2, 3, 4].map(|seed| {
        let scratch = soils(150, seed, SOILS);
        let [own, kriged] = ["", "--method kriging"].map(|flags| mapped(&scratch, flags).csv());
        for (row, class) in chances(&own).iter().zip(own.texts("class")) {
            assert!((row.iter().sum::<f64>() - 1.0).abs() < 1e-12 && row.iter().all(|&p| p > 0.0));
            let likeliest = row[SOILS.iter().position(|&name| name == class).unwrap()];
            assert!(row.iter().all(|&p| p <= likeliest));
        }
        let promised = mean(chances(&own).iter().map(|row| row.iter().copied().fold(0.0, f64::max)));
        [accuracy(&own), promised, accuracy(&kriged)]
    });
    let [right, promised, kriged] = [0, 1, 2].map(|score| mean(scores.iter().map(|own| own[score])));
    assert!(right >= kriged && (right - promised).abs() < 0.04, "{right}, {promised}, {kriged}");
}

#[test]
fn kriging_is_that_of_each_indicator() {
    let (scratch, model) =
        (soils(60, 5, SOILS), "--method kriging --covariance nugget(0.02)+exponential(0.2,150)");
    let kriged = SOILS
        .map(|name| mapped(&soils(60, 5, SOILS.map(|own| if own == name { "1" } else { "0" })), model).csv());
    let kriged = kriged.map(|map| map.numbers("mean"));
    for (row, own) in chances(&mapped(&scratch, model).csv()).iter().enumerate() {
        let expected = kriged.each_ref().map(|column| column[row].clamp(0.02 / 60.0, 1.0));
        assert_close(own, &expected.map(|p| p / expected.iter().sum::<f64>()), 1e-9);
    }
}

#[test]
fn codes_are_classes_when_told_and_a_saved_model_knows_its_samples() {
    let (words, codes) = (soils(60, 6, SOILS), soils(60, 6, ["11", "21", "40", "82"]));
    codes.sklar("fit samples.csv --value v --kind class -o m.json");
    let map = codes.sklar("predict m.json --at truth.csv").csv();
    assert_eq!(map.texts("p_40"), mapped(&words, "").csv().texts("p_peat"));
    let own = codes.sklar("predict m.json --at samples.csv").csv();
    assert_eq!(own.texts("class"), own.texts("v"));
    assert!(own.numbers("p_82").iter().all(|&p| p == 0.0 || p == 1.0));
}

#[test]
fn validation_counts_what_was_taken_for_what() {
    let scratch = soils(80, 7, SOILS);
    let summary = scratch
        .sklar("cv samples.csv --value v --test truth.csv --methods kriging,auto --json --predictions p.csv")
        .json();
    let map = mapped(&scratch, "").csv();
    let true_chances = chances(&map)
        .into_iter()
        .zip(map.texts("v"))
        .map(|(row, v)| row[SOILS.iter().position(|&own| own == v).unwrap()]);
    let scores = ["accuracy", "log_score"].map(|key| summary["scores"][1][key].as_f64().unwrap());
    assert_close(&scores, &[accuracy(&map), -mean(true_chances.map(f64::ln))], 1e-9);
    let mistaken =
        map.texts("v").into_iter().zip(map.texts("class")).filter(|&pair| pair == ("loam", "sand")).count();
    let row = &summary["confusion"][5];
    assert_eq!(
        (&row["method"], &row["observed"], &row["as_sand"]),
        (&"auto".into(), &"loam".into(), &mistaken.into())
    );
    assert_eq!(summary["differences"][1]["metric"], "log_score");
    assert_eq!(
        Csv::parse(&scratch.read("p.csv")).header[3..],
        ["observed", "class", "p_observed", "p_class", "brier"]
    );
}

#[test]
fn a_class_may_be_rare_or_fill_a_domain() {
    let scratch = Scratch::new();
    let row = |i: u32| {
        let rock = if i == 3 {
            "dyke"
        } else if i % 6 < 3 || i >= 24 {
            "granite"
        } else {
            "schist"
        };
        format!("{},{},{rock},{}\n", i % 6, i / 6, if i < 24 { "south" } else { "north" })
    };
    scratch.write(
        "rock.csv",
        format!("x,y,v,side\n{}0,0,schist,south\n0,0,schist,south\n", (0..36).map(row).collect::<String>()),
    );
    scratch.write("at.csv", "x,y,side\n2.5,4.5,north\n0,0,south\n");
    let run = scratch.sklar("map rock.csv --value v --domain side --at at.csv --folds 3");
    run.says(&["commonest class", "accuracy"]);
    assert_eq!(run.csv().texts("class"), ["granite", "schist"]);
    assert_close(&run.csv().numbers("p_dyke"), &[0.5 / 13.5, 0.0], 0.02);
}

#[test]
fn the_picture_and_the_page_show_classes() {
    let scratch = soils(60, 8, SOILS);
    let run = scratch.sklar("map samples.csv --value v --cell 50 --folds 2 -o soil.nc");
    assert!(run.stdout.contains("1 = clay, 2 = loam"));
    let page = scratch.read("soil.html");
    assert!(
        ["Likeliest class", "Chance that it is right", "Chance of peat", ">sand<"]
            .iter()
            .all(|words| page.contains(words))
    );
    assert!(scratch.path("soil.png").exists());
}

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn every_format_names_the_classes() {
    let scratch = soils(60, 8, SOILS);
    scratch.sklar("fit samples.csv --value v -o m.json");
    let predict = |output: &str| scratch.sklar(&format!("predict m.json --grid 0:1000:4,0:1000:4 {output}"));
    let table = predict("").csv();
    for file in ["c.gpkg", "c.geojson"] {
        predict(&format!("-o {file}"));
        let read = Csv::parse(&scratch.tool("ogr2ogr", &format!("-f CSV /vsistdout/ {file}")));
        assert_eq!(read.texts("class"), table.texts("class"));
    }
    predict("-o c.parquet");
    let read = scratch.sklar("predict m.json --at c.parquet").csv();
    assert_eq!(read.texts("class_input"), table.texts("class"));
    for (file, source, legend) in [
        ("c.tif", "c.tif", "CLASS_3=peat"),
        ("c.nc", "NETCDF:c.nc:class", "flag_meanings=clay loam peat sand"),
    ] {
        predict(&format!("-o {file}"));
        assert!(scratch.tool("gdalinfo", source).contains(legend));
        let cells = scratch.tool("gdal_translate", &format!("-q -b 1 -of XYZ {source} /vsistdout/"));
        let names: Vec<&str> = cells
            .lines()
            .map(|line| SOILS[line.rsplit(' ').next().unwrap().parse::<usize>().unwrap() - 1])
            .collect();
        assert_eq!(names, table.texts("class"));
    }
}

#[test]
fn names_that_differ_only_in_signs_get_grids_of_their_own() {
    let scratch = soils(40, 9, ["a b", "a_b", "a/b", "c"]);
    scratch.sklar("map samples.csv --value v --cell 500 --no-validation --no-report -o c.asc");
    assert!(["c_p_a_b.asc", "c_p_a_b_2.asc", "c_p_a_b_3.asc"].iter().all(|name| scratch.path(name).exists()));
}

#[test]
fn what_needs_an_order_is_refused() {
    let scratch = soils(40, 9, SOILS);
    scratch.write("clay.csv", soils(40, 9, ["clay"; 4]).read("samples.csv"));
    scratch.sklar("fit samples.csv --value v -o m.json");
    for (call, status, phrase) in [
        ("predict m.json --exceed 2", 2, "--exceed"),
        ("map samples.csv --value v --quantiles 0.5", 2, "--quantiles"),
        ("predict m.json --block", 2, "holds classes"),
        ("simulate m.json", 2, "holds classes"),
        ("swath m.json", 2, "holds classes"),
        ("tonnage m.json --cutoffs 1 --density 1 --thickness 1", 2, "holds classes"),
        ("variogram samples.csv --value v", 2, "holds classes"),
        ("fit samples.csv --value v --margin lognormal", 2, "--margin"),
        ("fit samples.csv --value v --method lag", 2, "--method lag"),
        ("fit samples.csv --value v --detection-limit 1", 2, "--detection-limit"),
        ("fit clay.csv --value v", 1, "all values are equal (clay)"),
        ("fit samples.csv --value x --coords y,h --kind class", 1, "too many for classes"),
        ("logger pack m.json -o m.pack", 1, "only amounts"),
    ] {
        scratch.refuses(call, status, &[phrase]);
    }
}
