//! From source to module: new projects, and the examples.

use std::collections::BTreeSet;
use std::process::Command;

use crate::support::{Run, Scratch, fixture, root};

const ZINC: &str = "cv @data/meuse.csv --value zinc --method kriging --covariance";
const STATIONS: &str = "cv @data/spacetime_stations.csv --value value --time t --method kriging --covariance";

/// Each example, with a command that prints its numbers and the parameters for it.
const EXAMPLES: [(&str, &str, &str); 6] = [
    ("bb1", "copula eval --at uv.csv", "0.7,2"),
    ("clayton_copy", "copula eval --at uv.csv", "3"),
    ("plackett", "copula eval --at uv.csv", "6"),
    ("cauchy", ZINC, "sill=1e5,scale=300,alpha=1.5,beta=1"),
    ("exponential_copy", ZINC, "sill=1e5,scale=300"),
    ("product_sum", STATIONS, "sill=1,a=0.5,b=0.3,joint=0.6,spatial=0.3"),
];

#[test]
fn a_new_project_has_the_whole_sdk() {
    let scratch = Scratch::new();
    assert_eq!(scratch.sklar("plugin new deep/My-Family --kind copula --json").json()["name"], "my_family");
    assert!(scratch.read("deep/My-Family/src/lib.rs").contains(r#"name: "my_family""#));
    for source in std::fs::read_dir(root().join("plugins/sdk/src")).unwrap().map(Result::unwrap) {
        let copy = scratch.read(&format!("deep/My-Family/sdk/src/{}", source.file_name().display()));
        assert_eq!(copy, std::fs::read_to_string(source.path()).unwrap());
    }
}

#[test]
fn a_new_project_needs_a_free_name_and_overwrites_nothing() {
    let scratch = Scratch::new();
    scratch.refuses("plugin new frank --kind copula", 2, &["built-in name"]);
    scratch.refuses("plugin new 3d --kind covariance", 2, &["`3d` is not a name"]);
    scratch.write("mine", "kept");
    scratch.refuses("plugin new mine --kind copula", 1, &["mine: it exists already"]);
    assert_eq!(scratch.read("mine"), "kept");
}

#[test]
#[ignore = "needs the WebAssembly target; tests/run runs it"]
fn each_kind_of_new_project_builds_elsewhere_and_passes_the_check() {
    let scratch = Scratch::new();
    let (toolchain, built) = (root().join("tests/toolchain"), root().join("target/plugins"));
    for kind in ["copula", "covariance", "space-time"] {
        let name = format!("my_{}", kind.replace('-', "_"));
        scratch.sklar(&format!("plugin new {name} --kind {kind}"));
        let mut build = Command::new(&toolchain);
        // Sharing the examples' folder spares a build of `core` where the target's library is missing.
        build.args(["wasm32-unknown-unknown", "build", "--release", "--target-dir"]).arg(&built);
        let run = Run::from(build.current_dir(scratch.path(&name)).output().unwrap());
        assert!(run.status == Some(0) && !run.stderr.contains("generated"), "{}", run.stderr);

        let module = built.join(format!("wasm32-unknown-unknown/release/{name}.wasm"));
        std::fs::copy(module, scratch.path("new.wasm")).unwrap();
        let report = scratch.sklar("plugin check new.wasm --json").json();
        assert_eq!((&report["name"], &report["kind"]), (&name.into(), &kind.into()));
    }
}

#[test]
#[ignore = "needs clang and the WebAssembly target; tests/run runs it"]
fn the_rebuilt_examples_behave_as_the_stored_ones() {
    let (stored, rebuilt) = (Scratch::new(), Scratch::new());
    rebuilt.tool(root().join("plugins/build").to_str().unwrap(), ".");
    let modules = |folder| -> BTreeSet<_> {
        std::fs::read_dir(folder).unwrap().map(|file| file.unwrap().file_name()).collect()
    };
    assert_eq!(modules(rebuilt.path("")), modules(fixture("plugins")));
    assert_eq!(modules(rebuilt.path("")).len(), EXAMPLES.len());

    for (name, command, parameters) in EXAMPLES {
        let file = format!("{name}.wasm");
        std::fs::copy(fixture("plugins").join(&file), stored.path(&file)).unwrap();
        rebuilt.sklar(&format!("plugin check {file}"));
        for command in ["plugin list --json", &format!("{command} {name}({parameters})")] {
            let [old, new] = [&stored, &rebuilt].map(|scratch| {
                scratch.write("uv.csv", "u,v\n1e-9,1e-8\n0.2,0.7\n0.5,0.5\n0.999,0.9\n");
                scratch.sklar(&format!("{command} --plugin {file}")).stdout
            });
            assert!(!old.is_empty() && old == new, "{name}, {command}:\n{old}\n{new}");
        }
    }
}
