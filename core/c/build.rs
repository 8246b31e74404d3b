//! Tells whether the target is the one that the firmware's hand-written routines are for.

fn main() {
    println!("cargo::rustc-check-cfg=cfg(firmware_routines)");
    if std::env::var("TARGET").is_ok_and(|target| target == "thumbv7em-none-eabihf") {
        println!("cargo::rustc-cfg=firmware_routines");
    }
    println!("cargo::rerun-if-changed=build.rs");
}
