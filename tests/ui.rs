//! Compile errors. Run with `TRYBUILD=overwrite` to record them anew.

use std::fs;

#[test]
fn messages() {
    trybuild::TestCases::new().compile_fail("tests/ui/*/*.rs");
}

#[test]
fn each_refusal_and_bad_option_is_one_error() {
    for folder in ["tests/ui/refusals", "tests/ui/options"] {
        let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
        for path in paths.filter(|path| path.extension().is_some_and(|end| end == "rs")) {
            let stderr = fs::read_to_string(path.with_extension("stderr")).unwrap();
            let diagnostics = stderr
                .lines()
                .filter(|line| line.starts_with("error") || line.starts_with("warning"));
            assert_eq!(diagnostics.count(), 1, "{}", path.display());
        }
    }
}
