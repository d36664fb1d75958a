//! Tells the register blocks whether the optimiser will vectorise them.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(straight_line_vectorizer)");
    // rustc turns straight-line code into vector instructions only at this level.
    if std::env::var("OPT_LEVEL").is_ok_and(|level| level == "3") {
        println!("cargo::rustc-cfg=straight_line_vectorizer");
    }
}
