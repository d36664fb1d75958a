//! Compile errors: each `ui/*/*.rs` gives the messages in the `.stderr` file beside it.
//! `LATTICE_TILE_UI=overwrite cargo test --test ui` records them anew.
//!
//! Where a refusal has a help, a `.fixed` file follows it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use rayon::prelude::*;
use serde_json::Value;

/// The cases in a folder of `tests/ui`.
fn cases(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let cases = Vec::from_iter(paths.filter(|path| path.extension() == Some("rs".as_ref())));
    assert!(!cases.is_empty(), "{} has no cases", folder.display());
    cases
}

/// The file of `lattice_tile`. Cargo names it when asked to build this test, which is built already.
fn library() -> PathBuf {
    let output = Command::new(env!("CARGO"))
        .args(["test", "--offline", "--no-run", "--test=ui"])
        .args(["--message-format=json-render-diagnostics", "--target-dir"])
        .arg(Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap())
        .output()
        .expect("cargo starts");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let stdout = String::from_utf8(output.stdout).unwrap();
    let mut messages = stdout.lines().map(|line| line.parse::<Value>().unwrap());
    let artifact = messages.find(|message| message["target"]["name"] == "lattice_tile").unwrap();
    artifact["filenames"][0].as_str().unwrap().into()
}

fn rustc(library: &Path, case: &Path, arguments: &[&str]) -> Output {
    Command::new(std::env::var_os("RUSTC").unwrap_or_else(|| "rustc".into()))
        .args(["--edition=2024", "-Adead_code", "--diagnostic-width=140"])
        .args(arguments)
        .arg(format!("--extern=lattice_tile={}", library.display()))
        .arg(format!("-Ldependency={}", library.parent().unwrap().display()))
        .arg(case)
        .output()
        .expect("rustc starts")
}

/// What rustc says of `case`, which it must reject.
fn diagnostics(library: &Path, case: &Path) -> String {
    let folder = env!("CARGO_TARGET_TMPDIR");
    let output =
        rustc(library, case, &["--emit=metadata", "--error-format=json", "--out-dir", folder]);
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(1), "{} must not compile:\n{stderr}", case.display());
    let all = stderr.lines().map(|line| line.parse::<Value>().expect(line));
    let is_summary = |message: &Value| {
        message["level"] == "failure-note"
            || message["message"].as_str().unwrap().starts_with("aborting due to")
    };
    let texts = all.filter(|message| !is_summary(message));
    let texts = texts.map(|message| portable(message["rendered"].as_str().unwrap().trim_end()));
    Vec::from_iter(texts).join("\n")
}

/// One diagnostic, without the folder, version and line numbers of a dependency that it quotes.
fn portable(diagnostic: &str) -> String {
    let (mut lines, mut is_foreign) = (Vec::new(), false);
    for line in diagnostic.lines() {
        let mut line = line.to_owned();
        let margin = line.find(|c: char| c != ' ' && !c.is_ascii_digit()).unwrap_or(0);
        if let Some(place) =
            ["--> ", "::: "].iter().find_map(|mark| line[margin..].strip_prefix(mark))
        {
            let in_registry = place.split_once("/registry/src/");
            is_foreign = in_registry.is_some();
            if let Some((_, path)) = in_registry {
                let [_, package, file] = Vec::from_iter(path.splitn(3, '/'))[..] else {
                    panic!("{path}")
                };
                let (name, file) =
                    (package.rsplit_once('-').unwrap().0, file.split(':').next().unwrap());
                line =
                    format!("{}$CARGO/{name}-$VERSION/{file}", &line[..line.len() - place.len()]);
            }
        } else if margin == 0 {
            is_foreign = false;
        } else if is_foreign {
            line.replace_range(..margin, &" ".repeat(margin));
        }
        lines.push(line);
    }
    // The margin is as wide as the longest number that is left in it.
    let is_text = |line: &String| line.starts_with(char::is_alphabetic) || line.starts_with("...");
    let spare = lines
        .iter()
        .filter(|line| !is_text(line))
        .map(|line| line.find(|c| c != ' ').unwrap_or(0))
        .min()
        .unwrap_or(0);
    let narrowed = lines.iter().map(|line| if is_text(line) { line } else { &line[spare..] });
    narrowed.flat_map(|line| [line, "\n"]).collect()
}

#[test]
fn compile_errors_are_as_recorded() {
    let library = library();
    let overwrite = std::env::var("LATTICE_TILE_UI").is_ok_and(|mode| mode == "overwrite");
    let folders = fs::read_dir("tests/ui").unwrap().map(|entry| entry.unwrap().path());
    let cases = Vec::from_iter(folders.flat_map(|folder| cases(&folder)));
    let differences = cases.par_iter().filter_map(|case| {
        let (record, found) = (case.with_extension("stderr"), diagnostics(&library, case));
        if overwrite {
            fs::write(&record, &found).unwrap();
        }
        let expected = fs::read_to_string(&record).unwrap_or_default();
        (found != expected)
            .then(|| format!("{}\nexpected:\n{expected}\nfound:\n{found}\n", case.display()))
    });
    let differences: String = differences.collect();
    assert!(differences.is_empty(), "{differences}");
}

/// What the program `source` prints.
fn output_of(library: &Path, name: &str, source: &str) -> String {
    let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let file = program.with_extension("rs");
    fs::write(&file, source).unwrap();
    let built = rustc(library, &file, &["-o", program.to_str().unwrap()]);
    assert!(built.status.success(), "{name}: {}", String::from_utf8_lossy(&built.stderr));
    let ran = Command::new(&program).output().expect("the program starts");
    assert!(ran.status.success() && !ran.stdout.is_empty(), "{name}: {ran:?}");
    String::from_utf8(ran.stdout).unwrap()
}

#[test]
fn each_help_compiles_and_keeps_the_result() {
    let library = library();
    cases("tests/ui/refusals".as_ref()).par_iter().for_each(|case| {
        let read = |extension| fs::read_to_string(case.with_extension(extension));
        let (name, message) = (case.file_stem().unwrap().display(), read("stderr").unwrap());
        if !message.contains("help: ") || message.contains("help: remove the attribute") {
            return assert!(read("fixed").is_err(), "{name} has no help to follow");
        }
        let source = read("rs").unwrap();
        let plain = source.lines().filter(|line| !line.trim().starts_with("#[lattice_tile"));
        let plain = Vec::from_iter(plain).join("\n");
        // `points` makes the tiled loops run at any size.
        let fixed = read("fixed").unwrap_or_else(|_| panic!("{name}.fixed is missing"));
        assert!(fixed.contains("points = "), "{name}");
        assert_eq!(
            output_of(&library, &format!("{name}_fixed"), &fixed),
            output_of(&library, &format!("{name}_plain"), &plain),
            "{name}"
        );
    });
}

#[test]
fn each_refusal_and_bad_option_is_one_error() {
    for folder in ["tests/ui/refusals", "tests/ui/options"] {
        for path in cases(folder.as_ref()) {
            let stderr = fs::read_to_string(path.with_extension("stderr")).unwrap();
            let diagnostics = stderr
                .lines()
                .filter(|line| line.starts_with("error") || line.starts_with("warning"));
            assert_eq!(diagnostics.count(), 1, "{}", path.display());
        }
    }
}
