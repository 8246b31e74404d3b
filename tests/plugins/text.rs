//! Plugins made without a compiler: small ones in WebAssembly's text format, and stored ones with less in them.

use crate::support::{Scratch, fixture};

/// A module's text, which tests bend out of shape by replacing parts of it.
#[derive(Clone)]
pub struct Text(String);

/// In a formula, `U` and `V` (or `X` and `T`) stand for the inputs, and `THETA` for the parameter.
pub const FGM: &str = "(f64.mul (f64.mul U V)
    (f64.add (f64.const 1) (f64.mul THETA (f64.mul (f64.sub (f64.const 1) U) (f64.sub (f64.const 1) V)))))";
/// 1 / (1 + x).
pub const HYPERBOLIC: &str = "(f64.div (f64.const 1) (f64.add (f64.const 1) X))";

impl Text {
    /// The family `odd` with the distribution function `formula`, and `theta` between -1 and 1.
    pub fn copula(formula: &str) -> Self {
        Self::new("copula", r#"{"name":"theta","lower":-1,"upper":1,"start":0.5}"#).with("sklar_cdf", formula)
    }

    /// The family `odd` with the correlation `formula`, and no parameters.
    pub fn covariance(kind: &str, formula: &str) -> Self {
        Self::new(kind, "").with("sklar_correlation", formula)
    }

    fn new(kind: &str, parameters: &str) -> Self {
        let manifest =
            format!(r#"{{"name":"odd","kind":"{kind}","parameters":[{parameters}]}}"#).replace('"', "'");
        Self(format!(
            r#"(memory (export "memory") 2)
            (data (i32.const 0) "{manifest}{padding:1000}")
            (func (export "sklar_version") (result i32) (i32.const 1))
            (func (export "sklar_manifest") (result i32) (i32.const 0))
            (func (export "sklar_manifest_length") (result i32) (i32.const 1000))
            (func (export "sklar_buffer") (result i32) (i32.const 65536))"#,
            padding = ""
        ))
    }

    /// Adds a function that evaluates `formula` at each point.
    pub fn with(self, export: &str, formula: &str) -> Self {
        let item = |array| format!("(f64.load (i32.add (local.get {array}) (local.get $at)))");
        let names = [("THETA", "$theta"), ("U", "$a"), ("X", "$a"), ("V", "$b"), ("T", "$b")];
        let formula =
            names.iter().fold(formula.to_owned(), |text, (name, array)| text.replace(name, &item(array)));
        self.and(&format!(
            r#"(func (export "{export}")
                (param $count i32) (param $theta i32) (param $a i32) (param $b i32) (param $out i32) (local $at i32)
                (loop $next
                    (f64.store (i32.add (local.get $out) (local.get $at)) {formula})
                    (local.set $at (i32.add (local.get $at) (i32.const 8)))
                    (br_if $next (i32.lt_u (local.get $at) (i32.mul (local.get $count) (i32.const 8))))))"#
        ))
    }

    /// Adds fields to the module.
    pub fn and(self, fields: &str) -> Self {
        Self(format!("{fields}\n{}", self.0))
    }

    /// Replaces a part, which must be there. The manifest is written with single quotes.
    #[track_caller]
    pub fn replacing(self, old: &str, new: &str) -> Self {
        assert!(self.0.contains(old), "no `{old}` in {}", self.0);
        Self(self.0.replace(old, new))
    }

    pub fn bytes(&self) -> Vec<u8> {
        wat::parse_str(format!("(module {})", self.0.replace('\'', "\\\""))).unwrap()
    }

    /// A scratch folder that has the module as odd.wasm.
    pub fn saved(&self) -> Scratch {
        let scratch = Scratch::new();
        scratch.write("odd.wasm", self.bytes());
        scratch
    }
}

/// A stored module, with some of its functions renamed so that the host does not find them.
pub fn without(name: &str, functions: &[&str]) -> Vec<u8> {
    let mut module = std::fs::read(fixture(&format!("plugins/{name}.wasm"))).unwrap();
    for function in functions {
        // An export's name follows its length.
        let entry = format!("{}sklar_{function}", char::from(6 + function.len() as u8));
        let at = module.windows(entry.len()).position(|window| window == entry.as_bytes()).unwrap();
        module[at + 1] = b'_';
    }
    module
}
