//! The same rows, however they were saved, give the same samples; what is unclear is refused.

use std::io::Write;
use std::process::Stdio;

use super::{PLOTS, fit_call, numbers, plots};
use crate::support::{Scratch, fixture};

#[track_caller]
fn assert_reads_as_the_plots(variants: &[(&str, Vec<u8>)]) {
    let scratch = Scratch::new();
    let clean = scratch.samples(PLOTS);
    assert_eq!(numbers(&clean["values"]).len(), 11);
    for (name, content) in variants {
        scratch.write(name, content);
        let samples = scratch.samples(&format!("{name} --value zinc"));
        assert_eq!(
            (&samples["coordinates"], &samples["values"]),
            (&clean["coordinates"], &clean["values"]),
            "{name}"
        );
    }
}

fn each_line(text: &str, change: impl Fn(&str) -> String) -> String {
    text.lines().map(|line| change(line) + "\n").collect()
}

#[test]
fn delimiters_and_decimal_commas() {
    let german = plots().replace(',', ";").replace('.', ",");
    let spaced = plots().replace(' ', "_").replace(",,", ",NA,");
    let quoted = each_line(&german, |line| format!("\"{}\"", line.replace(';', "\",\"")));
    assert_reads_as_the_plots(&[
        ("semicolons", plots().replace(',', ";").into()),
        ("german", german.clone().into()),
        (
            "thousands",
            german.replace(";181", ";181.").replace("1022,5", "1.022,5").replace("1141", "1.141").into(),
        ),
        ("french", german.replace(";333", ";333\u{202f}").into()),
        ("hinted", format!("sep=;\n{german}").into()),
        ("tabs", german.replace(';', "\t").into()),
        ("bars", plots().replace(',', " | ").into()),
        ("spaces", each_line(&spaced, |line| format!("  {} ", line.replace(',', "   "))).into()),
        ("spaces_and_commas", spaced.replace(',', " ").replace('.', ",").into()),
        ("quoted", quoted.into()),
        ("trailing", plots().replace('\n', ",,\n").into()),
    ]);
}

#[test]
fn encodings_and_line_ends() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{}", plots());
    assert_reads_as_the_plots(&[
        ("marked", marked.clone().into()),
        ("utf16le", utf16(&marked, u16::to_le_bytes)),
        ("utf16be", utf16(&marked, u16::to_be_bytes)),
        ("utf16_unmarked", utf16(&plots(), u16::to_le_bytes)),
        ("windows", plots().chars().map(|c| c as u8).collect()),
        ("dos", (plots().replace('\n', "\r\n") + "\u{1a}").into()),
        ("mac", plots().replace('\n', "\r").into()),
        ("unended", plots().trim_end().into()),
    ]);
}

#[test]
fn a_code_page_is_named_or_can_be_given() {
    let scratch = Scratch::new();
    let text = plots().replace("zinc", "цинк").replace(['ü', 'é'], "e");
    scratch.write("cyrillic.csv", encoding_rs::WINDOWS_1251.encode(&text).0);
    scratch.refuses_data("cyrillic.csv --value цинк", &["Windows-1252", "--encoding"]);
    scratch.fit("cyrillic.csv --value цинк --encoding windows-1251");
}

#[test]
fn titles_notes_and_names() {
    let named = |header: &str| plots().replace("plot,x,y,zinc,date", header).into_bytes();
    assert_reads_as_the_plots(&[
        ("title", named("Topsoil, near the river\nExported:,2021\n\nplot,x,y,zinc,date")),
        ("padded_title", named("Survey 7,,,,\n,,,,\nplot,x,y,zinc,date")),
        ("comments", named("# 12 plots\n# plot,x,y,zinc,date")),
        ("units", named("plot,x,y,zinc,date\n,m,m,mg/kg,")),
        ("capitals", named("Plot, X , Y ,ZINC,Date")),
        ("usual_names", named("plot,Easting (m),Northing (m),Zinc [ppm],date")),
        ("empty_rows", plots().replace('\n', "\n\n,,,,\n").into()),
        ("footer", (plots() + "\nSource: the survey\n").into()),
        ("multiline", plots().replace("Oude weg", "\"Oude\n\"\"weg\"\", 3\"").into()),
    ]);
}

#[test]
fn other_formats() {
    let rows = || {
        plots()
            .lines()
            .skip(1)
            .map(|line| line.split(',').map(String::from).collect())
            .collect::<Vec<Vec<_>>>()
    };
    let gslib: String =
        rows().iter().filter(|row| !row[3].is_empty()).map(|row| row[1..4].join(" ") + "\n").collect();
    let feature = |row: &Vec<String>| {
        let (point, zinc) = (row[1..3].join(","), if row[3].is_empty() { "null" } else { &row[3] });
        format!(
            r#"{{"type":"Feature","properties":{{"zinc":{zinc}}},"geometry":{{"type":"Point","coordinates":[{point}]}}}}"#
        )
    };
    let features = rows().iter().map(feature).collect::<Vec<_>>().join(",");
    let saved = |name| (name, std::fs::read(fixture(&format!("formats/{name}"))).unwrap());
    assert_reads_as_the_plots(&[
        ("plots.dat", format!("Soil samples\n3\nXlocation\nYlocation\nzinc    mg/kg\n{gslib}").into()),
        ("mac.dat", format!("Soil\n3\nx\ny\nzinc\n{gslib}").replace('\n', "\r").into()),
        ("plots.geojson", format!(r#"{{"type":"FeatureCollection","features":[{features}]}}"#).into()),
        saved("plots.xlsx"),
        saved("plots.parquet"),
        saved("plots_zstd.parquet"),
        saved("plots_zstd_v2.parquet"),
        saved("plots_geo.parquet"),
    ]);
}

#[test]
fn typed_dates_and_coordinate_systems_are_kept() {
    let scratch = Scratch::new();
    let clean = scratch.samples(&format!("{PLOTS} --time date"));
    for name in ["plots.xlsx", "plots.parquet", "plots_zstd.parquet"] {
        assert_eq!(scratch.samples(&format!("@formats/{name} --value zinc --time date")), clean, "{name}");
    }
    assert_eq!(scratch.samples("@formats/plots_geo.parquet --value zinc")["schema"]["crs"], 28992);
    scratch.refuses_data("@formats/plots.xlsx --value zinc --sheet Plot", &["did you mean `Plots`"]);
}

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn tables_that_gdal_writes() {
    let scratch = Scratch::new();
    let clean = scratch.samples(PLOTS);
    let points = "-oo AUTODETECT_TYPE=YES -oo X_POSSIBLE_NAMES=x -oo Y_POSSIBLE_NAMES=y";
    for name in ["plots.xlsx", "plots.ods", "plots.geojson"] {
        scratch.tool("ogr2ogr", &format!("{points} {name} @formats/plots.csv"));
        assert_eq!(scratch.samples(&format!("{name} --value zinc")), clean, "{name}");
    }
    let reproject = "-oo KEEP_GEOM_COLUMNS=NO -s_srs EPSG:28992 -t_srs EPSG:4326";
    scratch.tool("ogr2ogr", &format!("{points} {reproject} degrees.geojson @formats/plots.csv"));
    let schema = &scratch.samples("degrees.geojson --value zinc")["schema"];
    assert!(
        schema["crs"] == 4326 && schema["frame"]["spherical"]["latitude"].as_f64().unwrap() > 50.9,
        "{schema}"
    );
}

#[test]
fn standard_input() {
    let scratch = Scratch::new();
    scratch.fit(PLOTS);
    let from_file = scratch.predict("--cell 100").stdout;
    let mut command = scratch.command(env!("CARGO_BIN_EXE_sklar"), &fit_call("- --value zinc --quiet"));
    let mut child = command.stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(plots().as_bytes()).unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(scratch.predict("--cell 100").stdout, from_file);
}

#[test]
fn missing_cells_are_counted_and_named() {
    let scratch = Scratch::new();
    scratch
        .write("gaps.csv", plots().replace(",257,", ",NA,").replace(",346,", ",#N/A,").replace("181060", ""));
    let run = scratch.fit("gaps.csv --value zinc --json");
    run.says(&["3 rows with a missing `zinc` (lines 5, 7, 8)", "1 row with a missing `x` (line 10)"]);
    assert_eq!((&run.json()["samples"], &run.json()["rows_left_out"]), (&8.into(), &4.into()));
}

#[test]
fn a_code_for_missing_is_suspected_until_it_is_declared() {
    let scratch = Scratch::new();
    scratch.write("coded.csv", plots().replace(",,", ",-9999.0,"));
    scratch.fit("coded.csv --value zinc").says(&["-9999 on line 7", "--missing=-9999"]);
    assert_eq!(scratch.samples("coded.csv --value zinc --missing -9999"), scratch.samples(PLOTS));
}

#[test]
fn an_ambiguous_mark_is_refused_until_it_is_settled() {
    let scratch = Scratch::new();
    scratch.write("marks.csv", plots().replace(',', ";").replace('.', ",").replace("1141", "1.141"));
    scratch.refuses_data("marks.csv --value zinc", &["line 3", "`1.141`", "--decimal"]);
    assert_eq!(scratch.samples("marks.csv --value zinc --decimal comma"), scratch.samples(PLOTS));
}

#[test]
fn faults_are_named_with_their_lines() {
    let scratch = Scratch::new();
    let cases: [(String, &[&str]); 12] = [
        (plots().replace("346", "3a6"), &["line 8", "`3a6`", "`zinc`"]),
        (plots().replace("346", "inf"), &["line 8", "not a finite number"]),
        (plots().replace("346", "-1.797e308"), &["line 8", "too large", "--missing"]),
        ("x,y,zinc\n1,oops,bad\n4,5,6\n".to_owned(), &["line 2", "`bad`"]),
        ("x,y,zinc\n1,5,2,5,3,5\n".to_owned(), &["line 2", "decimal commas"]),
        (plots().replace("406.5", "406,5"), &["line 9", "6 cells", "header has 5"]),
        (plots().replace(",333370", ""), &["line 8", "4 cells"]),
        (plots().replace("Sloot", "\"Sloot"), &["line 8", "quote"]),
        (plots().replace("Sloot", "\"Sloot").replace("Kerk", "\"Kerk\""), &["line 8", "quote"]),
        (plots().replace(",date", ",zinc"), &["columns 4 and 5"]),
        ("plot,x,y,zinc\n".to_owned(), &["no rows"]),
        (String::new(), &["empty"]),
    ];
    for (text, phrases) in cases {
        scratch.write("bad.csv", text);
        scratch.refuses_data("bad.csv --value zinc", &[&["bad.csv"], phrases].concat());
    }
    scratch.refuses_data("@formats/plots.csv --value znic", &["did you mean `zinc`?"]);
    scratch.refuses_data("absent.csv --value zinc", &["absent.csv", "cannot read"]);
    scratch.refuses_data("@formats/wells.csv --time month --wide @formats/height.tif", &["this is a raster"]);
}

#[test]
fn files_that_were_cut_short_are_refused() {
    let scratch = Scratch::new();
    for name in ["plots.xlsx", "plots.parquet", "height.tif", "field.geojson"] {
        let bytes = std::fs::read(fixture(&format!("formats/{name}"))).unwrap();
        scratch.write(name, &bytes[..bytes.len() / 2]);
        scratch.refuses_data(&format!("{name} --value zinc"), &[name, "cannot read it as"]);
    }
}

#[test]
fn a_code_with_a_thousands_mark_is_its_own_category() {
    let scratch = Scratch::new();
    let row = |i: usize| format!("{i};{};{},5;{}\n", i * 7 % 11, i * 5 % 13, ["1", "1,0", "1.000"][i % 3]);
    scratch.write("plots.csv", "x;y;v;unit\n".to_owned() + &(0..30).map(row).collect::<String>());
    let summary =
        scratch.sklar("fit plots.csv --value v --decimal comma --domain unit --method kriging --json").json();
    assert_eq!((&summary["1: samples"], &summary["1000: samples"]), (&20.into(), &10.into()));
}
