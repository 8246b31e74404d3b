//! Every way for a plugin to go wrong ends with exit status 1, its own message, and no output.

use super::text::{FGM, Text};
use crate::support::{Scratch, fixture};

/// Uses the module, which must fail with a message that has its file's name and each of `phrases`.
#[track_caller]
fn fails(module: &[u8], phrases: &[&str]) {
    let scratch = Scratch::new();
    scratch.write("odd.wasm", module);
    scratch.write("uv.csv", "u,v\n0.25,0.5\n0.75,0.5\n");
    let run = scratch.attempt("copula eval odd(0.5) --at uv.csv --plugin odd.wasm -o out.csv");
    assert_eq!(run.status, Some(1), "{}", run.stderr);
    run.says(&["odd.wasm: "]);
    run.says(phrases);
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 2, "a file was left behind");
}

/// A copula that runs `code` before each answer.
fn doing(code: &str) -> Text {
    Text::copula(&format!("(block (result f64) {code} {FGM})"))
}

fn sound() -> Text {
    Text::copula(FGM)
}

#[test]
fn an_endless_loop() {
    fails(&doing("(loop $ever (br $ever))").bytes(), &["plugin `odd` ran past its time limit", "sklar_cdf"]);
}

#[test]
fn an_endless_loop_in_the_start_function() {
    let module = sound().and("(func $spin (loop $ever (br $ever))) (start $spin)");
    fails(&module.bytes(), &["time limit", "start function"]);
}

#[test]
fn an_endless_loop_of_costly_instructions() {
    let fill = "(loop $ever (memory.fill (i32.const 200000) (i32.const 0) (i32.const 60000000)) (br $ever))";
    fails(&doing(fill).replacing(r#""memory") 2"#, r#""memory") 1000"#).bytes(), &["time limit"]);
}

#[test]
fn a_trap() {
    fails(&doing("unreachable").bytes(), &["plugin `odd` trapped in sklar_cdf", "panicked"]);
    fails(&doing("(drop (i32.div_u (i32.const 1) (i32.const 0)))").bytes(), &["trapped", "divide by zero"]);
}

#[test]
fn endless_recursion() {
    fails(&doing("(call $deep)").and("(func $deep (call $deep))").bytes(), &["`odd` overflowed its stack"]);
}

#[test]
fn a_huge_allocation() {
    fails(&doing("(drop (memory.grow (i32.const 16382)))").bytes(), &["`odd` asked for 1024 MiB", "64 MiB"]);
    fails(&sound().replacing(r#""memory") 2"#, r#""memory") 65536"#).bytes(), &["asked for 4096 MiB"]);
    fails(&sound().and("(table 5000000 funcref)").bytes(), &["a table of 5000000 entries"]);
}

#[test]
fn a_huge_file() {
    let module = sound().and(&format!("(data \"{}\")", "x".repeat(4 << 20)));
    fails(&module.bytes(), &["larger than the limit of 4 MiB"]);
}

#[test]
fn a_wrong_pointer() {
    for address in ["65544", "4", "-8"] {
        let module = sound().replacing("(i32.const 65536)", &format!("(i32.const {address})"));
        fails(&module.bytes(), &["wrong pointer", "buffer"]);
    }
    let module = sound().replacing("(result i32) (i32.const 0)", "(result i32) (i32.const -1)");
    fails(&module.bytes(), &["wrong pointer", "manifest"]);
    fails(&doing("(f64.store (i32.const -16) (f64.const 0))").bytes(), &["`odd` reached outside its memory"]);
}

#[test]
fn a_wrong_length() {
    for length in ["5000", "-1"] {
        let module = sound().replacing("(i32.const 1000)", &format!("(i32.const {length})"));
        fails(&module.bytes(), &["wrong length", "manifest"]);
    }
}

#[test]
fn a_result_that_is_no_probability() {
    // Any of the points may be the first to fail, on its own thread.
    let at = "for the cdf of odd(theta=0.5) at u = 0.";
    fails(&Text::copula("(f64.const nan)").bytes(), &["plugin `odd` returned NaN", at]);
    fails(&Text::copula("(f64.const inf)").bytes(), &["returned inf", at]);
    fails(&Text::copula("(f64.const 7)").bytes(), &["the impossible value 7", at]);
}

#[test]
fn a_result_that_was_never_written() {
    fails(&doing("return").bytes(), &["returned NaN"]);
}

#[test]
fn a_wrong_version() {
    let module = sound().replacing("(result i32) (i32.const 1)", "(result i32) (i32.const 2)");
    fails(&module.bytes(), &["version 2 of the interface", "has version 1"]);
}

#[test]
fn a_clash_with_a_built_in_name() {
    for name in ["clayton", "exponential", "nugget", "survival"] {
        let module = sound().replacing("'odd'", &format!("'{name}'"));
        fails(&module.bytes(), &[&format!("`{name}`, which is a built-in name")]);
    }
}

#[test]
fn a_clash_between_plugins_but_not_of_one_with_itself() {
    let scratch = sound().replacing("'odd'", "'plackett'").saved();
    let phrases = ["odd.wasm: plugin `plackett` has the same name", "plackett.wasm"];
    scratch.refuses("plugin list --plugin @plugins/plackett.wasm --plugin odd.wasm", 1, &phrases);
    let list = scratch.sklar("plugin list odd.wasm --plugin odd.wasm --json").json();
    assert_eq!(list["plugins"].as_array().unwrap().len(), 1);
}

#[test]
fn a_file_that_is_not_webassembly() {
    for content in ["", "u,v\n", "(module)"] {
        fails(content.as_bytes(), &["not a WebAssembly file"]);
    }
    let whole = std::fs::read(fixture("plugins/bb1.wasm")).unwrap();
    fails(&whole[..whole.len() / 2], &["not a valid WebAssembly module"]);
    Scratch::new().refuses("plugin check absent.wasm", 1, &["absent.wasm: cannot read"]);
}

#[test]
fn an_import() {
    let module = sound().and(r#"(import "wasi_snapshot_preview1" "sched_yield" (func (result i32)))"#);
    fails(&module.bytes(), &["imports `wasi_snapshot_preview1.sched_yield`", "may import nothing"]);
}

#[test]
fn an_instruction_whose_result_depends_on_the_machine() {
    let zero = "(v128.const f64x2 0 0)";
    fails(&doing(&format!("(drop (f64x2.relaxed_madd {zero} {zero} {zero}))")).bytes(), &["relaxed SIMD"]);
}

#[test]
fn a_missing_or_mistyped_export() {
    for name in ["memory", "sklar_version", "sklar_manifest", "sklar_buffer", "sklar_cdf"] {
        let module = sound().replacing(&format!("\"{name}\""), "\"other\"");
        fails(&module.bytes(), &[&format!("does not export `{name}`")]);
    }
    fails(&sound().and(r#"(func (export "sklar_h"))"#).bytes(), &["`sklar_h` with the wrong type"]);
}

#[test]
fn an_invalid_manifest() {
    let parameter = "{'name':'theta','lower':-1,'upper':1,'start':0.5}";
    for (old, new, flaw) in [
        ("'kind':'copula',", "", "missing field `kind`"),
        ("'odd'", "'Odd one'", "`Odd one` is not a name"),
        ("'start':0.5", "'start':3", "a start between them"),
        ("'kind'", r"'about':'\\u001b[2J','kind'", "one line of plain text"),
        (parameter, &[parameter; 2].join(","), "two parameters are named `theta`"),
        (parameter, &[parameter; 9].join(","), "9 parameters"),
        (
            "'copula','parameters':[{'name':'theta'",
            "'covariance','parameters':[{'name':'sill'",
            "`sill` is reserved",
        ),
    ] {
        fails(&sound().replacing(old, new).bytes(), &["invalid manifest", flaw]);
    }
}

#[test]
fn a_fault_prints_no_rows() {
    let scratch = Text::copula("(f64.const nan)").saved();
    let run = scratch.attempt("copula sample odd(0.5) -n 5 --plugin odd.wasm");
    assert_eq!((run.status, run.stdout.as_str()), (Some(1), ""));
}
