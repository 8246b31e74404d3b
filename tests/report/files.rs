//! Which files appear, and when.

use super::RAIN;
use super::page::Page;
use crate::support::Scratch;

fn files(scratch: &Scratch) -> Vec<String> {
    let entries = scratch.path("").read_dir().unwrap();
    let mut names: Vec<String> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn a_map_comes_with_a_picture_and_a_page() {
    let scratch = Scratch::new();
    let summary = scratch.sklar(&format!("map {RAIN} --cell 9000 -o rain.tif --json")).json();
    assert_eq!(files(&scratch), ["rain.html", "rain.png", "rain.tif"]);
    assert_eq!([&summary["picture"], &summary["report"]], ["rain.png", "rain.html"]);
    Page::read(&scratch, "rain.html").shows(&["Map of rainfall", "100 samples from sic97_train.csv"]);
}

#[test]
fn flags_move_them_or_leave_them_out() {
    for (flags, expected) in [
        ("-o a.tif --no-report", &["a.tif"][..]),
        ("-o a.tif --report b.html", &["a.png", "a.tif", "b.html"]),
        ("-o a.tif --no-report --report b.html", &["a.tif", "b.html"]),
        ("--report b.html", &["b.html"]),
        ("-o -", &[]),
        ("", &[]),
    ] {
        let scratch = Scratch::new();
        scratch.sklar(&format!("map {RAIN} --cell 30000 --no-validation {flags}"));
        assert_eq!(files(&scratch), expected, "{flags}");
    }
}

#[test]
fn a_failed_run_leaves_older_files_alone() {
    let scratch = Scratch::new();
    scratch.write("rain.html", "old");
    // Scattered targets are no raster, which shows only once the model is fitted.
    let run = scratch.attempt(&format!("map {RAIN} --at @data/sic97_test.csv -o rain.tif"));
    assert_ne!(run.status, Some(0));
    assert_eq!(files(&scratch), ["rain.html"]);
    assert_eq!(scratch.read("rain.html"), "old");
}

#[test]
fn a_path_that_cannot_be_written_is_refused_before_the_data_is_read() {
    let scratch = Scratch::new();
    for call in [
        "map -o nowhere/a.tif",
        "map --save-model nowhere/a.json",
        "fit -o nowhere/a.json",
        "cv -o nowhere/a.csv",
        "cv --predictions nowhere/a.csv",
        "variogram --report nowhere/a.html",
    ] {
        scratch.refuses(&format!("{call} absent.csv --value v"), 1, &["nowhere/a.", "cannot write"]);
    }
    std::fs::create_dir(scratch.path("rain.png")).unwrap();
    scratch.refuses("map absent.csv --value v -o rain.tif", 1, &["rain.png", "cannot write"]);
    scratch.refuses("cv data.csv --value v --report data.csv", 2, &["data.csv", ".html"]);
}

#[test]
fn threads_change_nothing_but_the_command_at_the_foot() {
    let [one, three] = [1, 3].map(|threads| {
        let scratch = Scratch::new();
        scratch.sklar(&format!("map {RAIN} --cell 9000 -o rain.tif --threads {threads}"));
        let page = scratch.read("rain.html").split_once("<footer>").unwrap().0.to_owned();
        (page, std::fs::read(scratch.path("rain.png")).unwrap())
    });
    assert!(one == three);
}

#[test]
fn names_from_the_data_stay_text() {
    let scratch = Scratch::new();
    let mut table = "<i>x,y&,<script>ü雨</script>,zone\n".to_owned();
    for i in 0..60 {
        table += &format!("{},{},{},</svg><img>{}\n", i * 37 % 61, i * 11 % 59, i % 7 + i / 9, i % 2);
    }
    scratch.write("<b>.csv", table);
    let data = "<b>.csv --coords <i>x,y& --value <script>ü雨</script> --domain zone --method kriging";
    let page = Page::of(&scratch, &format!("map {data} --at <b>.csv -o out.csv"));
    page.shows(&[
        "Map of &lt;script&gt;ü雨&lt;/script&gt;",
        "&lt;i&gt;x",
        "y&amp;",
        "&lt;/svg&gt;&lt;img&gt;1",
    ]);
}
