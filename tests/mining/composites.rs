//! From collar, survey and assay tables to composites.

use crate::support::{Run, Scratch, assert_close};

const CALL: &str = "composite --collar collar.csv --survey survey.csv --assay assay.csv --value cu";
const COLLARS: &str = "BHID,XCOLLAR,YCOLLAR,ZCOLLAR\nA,100,200,50\nB,0,0,0\n";
const VERTICAL: &str = "BHID,AT,AZ,DIP\nA,0,0,-90\nB,0,0,-90\n";

fn with_tables(collar: &str, survey: &str, assay: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("collar.csv", collar);
    scratch.write("survey.csv", survey);
    scratch.write("assay.csv", format!("BHID,FROM,TO,CU,ROCK\n{assay}"));
    scratch
}

fn composite(survey: &str, assay: &str, flags: &str) -> Run {
    with_tables(COLLARS, survey, assay).sklar(&format!("{CALL} {flags}"))
}

#[test]
fn grades_are_weighted_by_length_and_a_gap_is_not_zero() {
    let assays = "a,2.5,3,8,\nA,0,0.5,1,\nA,0.5,2.5,3,\nA,3.5,4,2,\nA,4,7,,\nA,7,9,5,\n";
    let rows = composite(VERTICAL, assays, "--length 2").csv();
    assert_eq!(rows.header, ["hole", "from", "to", "x", "y", "z", "length", "CU"]);
    assert_eq!(
        (rows.numbers("from"), rows.numbers("to")),
        (vec![0.0, 2.0, 6.0, 8.0], vec![2.0, 4.0, 8.0, 9.0])
    );
    assert_eq!(rows.numbers("length"), [2.0, 1.5, 1.0, 1.0]);
    assert_close(&rows.numbers("CU"), &[2.5, 13.0 / 3.0, 5.0, 5.0], 1e-15);
    assert_eq!((rows.numbers("x"), rows.numbers("z")), (vec![100.0; 4], vec![49.0, 47.0, 43.0, 41.5]));
}

/// Minimum curvature is exact on a circle. This one lies in a tilted plane, and its azimuth passes north.
#[test]
fn a_hole_follows_its_arc_and_goes_on_straight() {
    const RADIUS: f64 = 150.0;
    let (start, bend) = ([-0.36, 0.48, -0.8], [0.8, 0.6, 0.0]);
    let mix = |a: f64, b: f64| [0, 1, 2].map(|axis| a * start[axis] + b * bend[axis]);
    let direction = |depth: f64| mix((depth / RADIUS).cos(), (depth / RADIUS).sin());
    let station = |depth: f64| {
        let [east, north, up] = direction(depth);
        format!("B,{depth},{},{}\n", east.atan2(north).to_degrees().rem_euclid(360.0), up.asin().to_degrees())
    };
    let survey = "BHID,AT,AZ,DIP\n".to_owned() + &[130.0, 0.0, 35.0].map(station).concat();
    let rows = composite(&survey, "B,0,160,1,\n", "--length 8").csv();
    for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
        let along = |step: u8| {
            let depth = 8.0 * f64::from(step) + 4.0;
            let turn = depth.min(130.0) / RADIUS;
            RADIUS * mix(turn.sin(), 1.0 - turn.cos())[axis]
                + (depth - 130.0).max(0.0) * direction(130.0)[axis]
        };
        assert_close(&rows.numbers(name), &(0..20).map(along).collect::<Vec<_>>(), 1e-12);
    }
}

#[test]
fn holes_that_would_all_point_up_point_down() {
    let survey = VERTICAL.replace("-90", "30");
    let run = composite(&survey, "B,0,4,1,\n", "--length 4");
    run.says(&["a positive one is taken to point down", "--dip-down negative"]);
    assert_close(&run.csv().numbers("z"), &[-1.0], 1e-15);
    assert_close(
        &composite(&survey, "B,0,4,1,\n", "--length 4 --dip-down negative").csv().numbers("z"),
        &[1.0],
        1e-15,
    );
    // Underground, some go up.
    let fan = composite("BHID,AT,AZ,DIP\nA,0,0,-30\nB,0,0,30\n", "A,0,4,1,\nB,0,4,1,\n", "--length 4");
    assert_close(&fan.csv().numbers("z"), &[49.0, 1.0], 1e-15);
    composite("BHID,MD,AZI,INCL\nB,0,0,2\n", "B,0,4,1,\n", "--length 4").says(&["from the vertical"]);
}

#[test]
fn a_collar_gives_the_direction_that_the_survey_lacks() {
    let collars = "BHID,X,Y,Z,AZIMUTH,DIP\nA,0,0,0,90,0\nB,0,0,0,,-90\n";
    let scratch = with_tables(collars, "BHID,MEASURED,NAT_AZ,DIP\nA,10,90,-90\n", "A,0,20,1,\nB,0,20,1,\n");
    scratch.refuses(&format!("{CALL} --length 20"), 1, &["cannot tell `depth`", "--survey-columns"]);
    let run = scratch.sklar(&format!("{CALL} --length 20 --survey-columns measured,nat_az,dip"));
    run.says(&["line 2: the hole turns by more than 30 degrees"]);
    let radius = 10.0 / std::f64::consts::FRAC_PI_2;
    assert_close(
        &[run.csv().numbers("x"), run.csv().numbers("z")].concat(),
        &[radius, 0.0, -radius, -10.0],
        1e-14,
    );
}

#[test]
fn units_that_do_not_match_are_noticed() {
    let (survey, call) = (VERTICAL.replace("AT", "Depth (ft)"), format!("{CALL} --length 2"));
    with_tables("BHID,X_m,Y_m,Z_m\nA,0,0,0\n", &survey, "A,0,2,1,\n")
        .sklar(&call)
        .says(&["`Depth (ft)` in feet"]);
    with_tables("BHID,Lon,Lat,Z\nA,121,-30,400\n", VERTICAL, "A,0,2,1,\n").refuses(&call, 1, &["in degrees"]);
}

#[test]
fn composites_break_where_the_domain_changes() {
    let rows = composite(VERTICAL, "A,0,3,1,cap\nA,3,6,4,ore\n", "--length 2 --domain rock").csv();
    assert_eq!(
        (rows.numbers("to"), rows.numbers("CU")),
        (vec![2.0, 3.0, 5.0, 6.0], vec![1.0, 1.0, 4.0, 4.0])
    );
    assert_eq!(rows.texts("ROCK"), ["cap", "cap", "ore", "ore"]);
}

#[test]
fn what_is_amiss_is_named_by_line() {
    let assays = "A,0,2,1,\nC,0,2,1,\nA,1,2,3,\nB,0,2,1,\nA,2,4,<0.2,\nA,4,6,-99,\n";
    let run = composite("BHID,AT,AZ,DIP\nA,0,0,-90\n", assays, "--length 2");
    run.says(&[
        "without a collar (`C`, from line 3)",
        "without a survey (`B`, from line 5)",
        "overlap, and were averaged where they do (lines 2",
        "line 6: `CU` is below a detection limit",
        "line 7: `CU` is negative",
    ]);
    assert_eq!(run.csv().numbers("CU"), [1.5, 0.1, -99.0]);

    let refuses = |collar: &str, survey: &str, assay, phrases: &[&str]| {
        with_tables(collar, survey, assay).refuses(&format!("{CALL} --length 2"), 1, phrases);
    };
    refuses(COLLARS, VERTICAL, "A,3,2,1,\n", &["assay.csv, line 2", "above the interval's start"]);
    refuses(&format!("{COLLARS}a,1,2,3\n"), VERTICAL, "A,0,2,1,\n", &["collar.csv", "two collars"]);
    refuses(COLLARS, &format!("{VERTICAL}A,50,0,90\n"), "A,0,2,1,\n", &["survey.csv, line 4", "turns back"]);
    refuses(COLLARS, &format!("{VERTICAL}A,50,0,-120\n"), "A,0,2,1,\n", &["survey.csv, line 4", "is no dip"]);
    refuses(COLLARS, VERTICAL, "Z,0,2,1,\n", &["no hole has a collar", "spell"]);
}
