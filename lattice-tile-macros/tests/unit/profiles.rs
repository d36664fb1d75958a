//! Reading the compiler's arguments.

use lattice_tile_core::plan::gain::Build;

use crate::profile;

#[test]
fn the_arguments_of_rustc_give_the_build() {
    for (arguments, build) in [
        ("--crate-name user -C debuginfo=2", Build::Debug),
        ("-C opt-level=3 -C embed-bitcode=no", Build::Full),
        ("-O", Build::Full),
        ("-Copt-level=3 -Cdebug-assertions=off", Build::Full),
        ("--codegen opt_level=2", Build::Loops),
        ("-C opt-level=3 --codegen=opt-level=2", Build::Loops),
        ("-C opt-level=1", Build::Scalar),
        ("-C opt-level=3 -C debug-assertions=on", Build::Checked),
        ("-C debug-assertions -C opt-level=2", Build::Checked),
        ("-C opt-level=s", Build::Small),
        ("-C opt-level=z -C", Build::Small),
    ] {
        assert_eq!(profile::of(arguments.split(' ').map(String::from)), build, "{arguments}");
    }
}

#[test]
fn only_clippy_without_code_gets_the_loops_as_written() {
    for (command, expected) in [
        ("/bin/clippy-driver /bin/rustc lib.rs --emit=dep-info,metadata", true),
        ("clippy-driver.exe lib.rs --emit metadata=out.rmeta", true),
        ("/bin/clippy-driver /bin/rustc build.rs --emit=dep-info,link", false),
        ("/bin/clippy-driver lib.rs", false),
        ("/bin/rustc lib.rs --emit=dep-info,metadata", false),
    ] {
        assert_eq!(
            profile::only_lints(command.split(' ').map(String::from)),
            expected,
            "{command}"
        );
    }
}

#[test]
fn lints_are_forbidden_by_the_command_and_by_the_root() {
    let arguments = "-F dead-code -Funused --forbid=warnings -D missing_docs src/lib.rs".split(' ');
    let root =
        |_: &str| "#![deny(unused_mut)]\n#![forbid(unsafe_code, arithmetic_overflow)]".to_owned();
    assert_eq!(
        profile::forbidden(arguments.map(String::from), root),
        ["dead_code", "unused", "warnings", "unsafe_code", "arithmetic_overflow"]
    );
}
