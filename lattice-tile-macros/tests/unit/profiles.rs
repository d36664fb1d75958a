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
