//! A C program gets the desktop's answers from the static library, on the desktop and on a Cortex-M4.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use super::device::{Answer, Device, model};
use crate::support::{Csv, Run, Scratch, assert_close, fixture, root};

const STRICT: &str = "-Wall -Wextra -Werror -pedantic";
const HARD_FLOAT: (&str, &str) = ("thumbv7em-none-eabihf", "-mfloat-abi=hard -mfpu=fpv4-sp-d16");
const SOFT_FLOAT: (&str, &str) = ("thumbv7em-none-eabi", "-mfloat-abi=soft");

/// A scratch folder with the header, the C files, and the library as `core/c/build` makes it of `arguments`.
fn project(arguments: &str) -> Scratch {
    let build =
        Run::from(Command::new(root().join("core/c/build")).args(arguments.split(' ')).output().unwrap());
    assert_eq!(build.status, Some(0), "{}", build.stderr);
    let sources = root().join("tests/logger/c").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let scratch = Scratch::new();
    for path in sources.chain([root().join("core/c/sklar.h"), build.stdout.lines().last().unwrap().into()]) {
        std::fs::copy(&path, scratch.path(path.file_name().unwrap().to_str().unwrap())).unwrap();
    }
    scratch
}

/// Spatial with covariates, with the most neighbours, by a published method, and in space and time.
fn fits(scratch: &Scratch) -> [&'static str; 4] {
    let table = std::fs::read_to_string(fixture("data/pm10.csv")).unwrap();
    let is_kept =
        |line: &&str| line.contains("date") || (1..=6).any(|day| line.contains(&format!("2005-01-0{day}")));
    scratch.write("days.csv", table.lines().filter(is_kept).collect::<Vec<_>>().join("\n"));
    [
        "@data/meuse.csv --value zinc --covariates dist --effects linear --neighbours 16",
        "@data/meuse.csv --value zinc --method student --margin gamma --neighbours 32 --covariance nugget+matern(nu=0.8)",
        "@data/meuse.csv --value zinc --method maxid --families clayton,gumbel",
        "days.csv --value value --time date --group station --method gaussian --neighbours 16",
    ]
}

/// What the desktop makes of a model whose samples are the readings.
struct Expected {
    estimates: Csv,
    check: Answer,
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().map_or(Vec::new(), |list| list.iter().map(|number| number.as_f64().unwrap()).collect())
}

/// The definition of a pack's image in C.
fn image(pack: &Path) -> String {
    let bytes: String = std::fs::read(pack).unwrap().iter().map(|byte| format!(",{byte}")).collect();
    format!("static const uint8_t image[] = {{SKLAR_SEAL{bytes}}};\n")
}

/// Fits and packs a model, and writes `case.h`.
fn prepare(scratch: &Scratch, fit: &str) -> Expected {
    scratch.sklar(&format!("fit {fit} -o model.json"));
    let packed = scratch.sklar("logger pack model.json --max-age 10 -o model.pack --json").json();
    let samples = &model(scratch)["samples"];
    let [x, y, values, times, covariates] =
        ["/coordinates/0", "/coordinates/1", "/values", "/times", "/covariates/0"]
            .map(|path| samples.pointer(path).map_or(Vec::new(), numbers));
    let network = packed["network"].as_array().unwrap();
    let index =
        |row: usize| network.iter().position(|each| each["x"] == x[row] && each["y"] == y[row]).unwrap();
    let name = |row| network[index(row)]["station"].as_str().unwrap();

    let (image, threshold, mut script) = (image(&scratch.path("model.pack")), values[7], String::new());
    let mut case =
        format!("#define THRESHOLD {threshold:?}\n{image}static const struct reading readings[] = {{\n");
    for (row, value) in values.iter().enumerate() {
        let time = times.get(row).unwrap_or(&0.0);
        writeln!(case, "{{\"{}\", {time:?}, {value:?}}},", name(row)).unwrap();
        writeln!(script, "set {} {time} {value}", name(row)).unwrap();
    }
    writeln!(script, "check {}", name(values.len() - 1)).unwrap();

    // A station by its index, and places between two. In space and time all are on 4 January, the model's day 3.
    let time = if times.is_empty() { "NULL" } else { "(const double[]){3}" };
    let mut targets = "x,y,dist,date\n".to_owned();
    case += "};\nstatic const sklar_target targets[] = {\n";
    for (from, to, share) in [(3, 3, 0.0), (5, 6, 0.4), (20, 31, 0.3), (50, 12, 0.45)] {
        let between = |all: &[f64]| all.get(from).map_or(0.0, |start| start + share * (all[to] - start));
        let [x, y, covariate] = [&x, &y, &covariates].map(|all| between(all));
        writeln!(targets, "{x},{y},{covariate},2005-01-04").unwrap();
        let count = usize::from(!covariates.is_empty());
        let place = if from == to {
            format!("{}, NULL, 0, NULL, 0", index(from))
        } else {
            format!("0, (const double[]){{{x:?}, {y:?}}}, 2, (const double[]){{{covariate:?}}}, {count}")
        };
        writeln!(case, "{{{place}, {time}}},").unwrap();
    }
    scratch.write("case.h", case + "};\n");
    scratch.write("targets.csv", targets);
    let predict =
        format!("predict model.json --at targets.csv --quantiles 0.05,0.5,0.95 --exceed {threshold}");
    Expected {
        estimates: scratch.sklar(&predict).csv(),
        check: Device::Native.run(scratch, &script).remove(0),
    }
}

/// Compares what `station.c` printed with the desktop's answers, and returns the stack that it used.
#[track_caller]
fn compare(printed: &str, Expected { estimates, check }: &Expected) -> u64 {
    assert!(!printed.contains("failed "), "{printed}");
    let lines = |start: &str| -> Vec<Vec<u64>> {
        let bits = |rest: &str| rest.split(' ').map(|word| u64::from_str_radix(word, 16).unwrap()).collect();
        printed.lines().filter_map(|line| line.strip_prefix(start)).map(bits).collect()
    };
    let doubles = |bits: &[u64]| bits.iter().copied().map(f64::from_bits).collect::<Vec<_>>();

    // With a fixed pack, after a restart, and from the slots.
    let (found, rows) = (lines("estimate "), estimates.rows.len());
    assert!(found.len() == 3 * rows && found[rows..] == found[..2 * rows], "{printed}");
    let (names, sds) = (estimates.header.iter().skip_while(|&name| name != "mean"), estimates.numbers("sd"));
    assert_eq!(names.clone().count(), found[0].len());
    for (column, name) in names.enumerate() {
        for (row, expected) in estimates.numbers(name).into_iter().enumerate() {
            let scale = if name.starts_with("p_") { 1.0 } else { sds[row] };
            let difference = (doubles(&found[row])[column] - expected).abs();
            assert!(difference <= 1e-4 * scale + 1e-9 * expected.abs(), "{name} {row}: {difference:e}");
        }
    }
    assert_close(
        &doubles(&lines("check ")[0]),
        &["value", "median", "p"].map(|name| check.number(name)),
        1e-9,
    );

    let answers: Vec<&str> = printed.lines().filter(|line| line.starts_with("ok ")).collect();
    assert!(answers.len() == 3 && answers[2].contains(" generation=3 "), "{printed}");
    lines("stack ")[0][0]
}

#[test]
#[ignore = "needs clang; tests/run runs it"]
fn a_c_program_gets_the_desktops_answers() {
    let scratch = project("host");
    for fit in fits(&scratch) {
        let expected = prepare(&scratch, fit);
        scratch.tool("clang", &format!("-std=c99 {STRICT} station.c desktop.c libsklar.a -o station"));
        compare(&scratch.tool(scratch.path("station").to_str().unwrap(), ""), &expected);
    }
}

#[test]
#[ignore = "needs clang; tests/run runs it"]
fn the_header_serves_cpp() {
    let scratch = project("host");
    scratch.write(
        "user.cpp",
        "#include \"sklar.h\"\nvoid sklar_panic() {}\nint main() { return sklar_forget(0) != SKLAR_BAD_POINTER; }\n",
    );
    scratch.tool("clang", &format!("-std=c++11 -fno-exceptions {STRICT} user.cpp libsklar.a -o user"));
    scratch.tool(scratch.path("user").to_str().unwrap(), "");
}

fn run_on_a_cortex_m4(scratch: &Scratch, (target, floats): (&str, &str)) -> String {
    let compile = format!("--target={target} -mcpu=cortex-m4 {floats} -ffreestanding -Os -std=c99 {STRICT}");
    scratch.tool("clang", &format!("{compile} -c station.c cortex_m4.c"));
    scratch.tool("ld.lld", "--gc-sections -T cortex_m4.ld station.o cortex_m4.o libsklar.a -o station.elf");
    let board = "-M netduinoplus2 -display none -monitor none -serial file:printed -no-reboot";
    scratch.tool("qemu-system-arm", &format!("{board} -kernel station.elf"));
    scratch.read("printed")
}

#[test]
#[ignore = "needs QEMU and clang; tests/run runs it"]
fn a_c_program_gets_the_desktops_answers_on_a_cortex_m4() {
    for abi in [HARD_FLOAT, SOFT_FLOAT] {
        let scratch = project(abi.0);
        for fit in fits(&scratch) {
            let expected = prepare(&scratch, fit);
            let stack = compare(&run_on_a_cortex_m4(&scratch, abi), &expected);
            println!("{}, {fit}: {stack} bytes of stack", abi.0);
            assert!(stack > 0);
        }
    }
}

#[test]
#[ignore = "needs other targets; tests/run runs it"]
fn the_library_shows_only_its_own_names_and_has_no_static_data() {
    for (target, _) in [HARD_FLOAT, SOFT_FLOAT] {
        let scratch = project(target);
        let header = scratch.read("sklar.h");
        for line in scratch.tool("nm", "--portability libsklar.a").lines().skip(1) {
            let words: Vec<&str> = line.split(' ').collect();
            match (words[0], words[1]) {
                ("sklar_panic", "U") | (_, "t" | "r") => {}
                (name, "T") if header.contains(&format!("{name}(")) => {}
                _ => panic!("{target}: {line}"),
            }
        }
    }
}

#[test]
#[ignore = "needs clang; tests/run runs it"]
fn a_pack_that_needs_a_missing_feature_is_refused() {
    let scratch = project("host --features lean");
    for (name, status) in [("pm10", "OK"), ("maxid", "OMITTED"), ("tables", "OMITTED")] {
        let image = image(&fixture(&format!("models/logger_v1_{name}.pack")));
        let main = format!(
            "static sklar_station station;\nstatic sklar_memory memory;\n\
             int main(void) {{ return sklar_open(&station, &memory, image, sizeof image) != SKLAR_{status}; }}"
        );
        scratch
            .write("user.c", format!("#include \"sklar.h\"\n{image}void sklar_panic(void) {{}}\n{main}\n"));
        scratch.tool("clang", &format!("-std=c99 {STRICT} user.c libsklar.a -o user"));
        scratch.tool(scratch.path("user").to_str().unwrap(), "");
    }
}
