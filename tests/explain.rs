//! `LATTICE_TILE_EXPLAIN`. A process reads it once, so each test runs [`nests`] in a new one.

mod common;

use std::path::{Path, PathBuf};

use lattice_tile::lattice_tile;
use serde_json::{Value, json};

#[lattice_tile(ways = 8, parallel = false)]
fn matmul(a: &[f64], b: &[f64], c: &mut [f64], m: usize, n: usize) {
    for i in 0..m {
        for j in 0..n {
            for k in 0..n {
                c[i * n + j] += a[i * n + k] * b[k * n + j];
            }
        }
    }
}

#[lattice_tile(ways = 8, points = "search", policy = "plru")]
fn transpose(from: &[f32], to: &mut [f32], n: usize) {
    for i in 0..n {
        for j in 0..n {
            to[j * n + i] = from[i * n + j];
        }
    }
}

#[lattice_tile(ways = 8, points = 1)]
fn blur(image: &[f64], blurred: &mut [f64], n: usize) {
    for i in 1..n - 1 {
        for j in 1..n - 1 {
            blurred[i * n + j] =
                image[(i - 1) * n + j] + image[i * n + j + 1] + image[(i + 1) * n + j];
        }
    }
}

#[lattice_tile(reassociate = true)]
fn dot(x: &[f32], y: &[f32]) -> f32 {
    let mut sum = 0.0;
    for i in 0..x.len() {
        sum += x[i] * y[i];
    }
    sum
}

#[lattice_tile(ways = 8, reassociate = true)]
fn sum_by_columns(table: &[f32]) -> f32 {
    let mut sum = 0.0;
    for j in 0..256 {
        for i in 0..256 {
            sum += table[i * 256 + j];
        }
    }
    sum
}

/// The calls that the other tests read the reports of.
#[test]
fn nests() {
    let (ones, mut results) = (vec![1.0; 512 * 512], vec![0.0; 512 * 512]);
    for _ in 0..2 {
        matmul(&ones, &ones, &mut results, 24, 256);
    }
    matmul(&ones, &ones, &mut results, 1, 2);
    assert_eq!(results[2], 512.0);
    blur(&ones, &mut results, 200);
    let (twos, mut copy) = (vec![2.0; 512 * 512], vec![0.0; 512 * 512]);
    transpose(&twos, &mut copy, 512);
    assert_eq!(dot(&twos, &copy), 4.0 * 512.0 * 512.0);
    assert_eq!(sum_by_columns(&twos), 2.0 * 256.0 * 256.0);
}

fn stderr_with(setting: &str, folder: &Path) -> String {
    let folder = folder.to_str().unwrap();
    let variables = [("LATTICE_TILE_EXPLAIN", setting), ("LATTICE_TILE_EXPLAIN_DIR", folder)];
    String::from_utf8(common::rerun(&variables, &["--exact", "nests"]).stderr).unwrap()
}

/// A path at which nothing is yet.
fn unused(name: &str) -> PathBuf {
    let path =
        Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}-{}", std::process::id()));
    assert!(!path.exists());
    path
}

#[test]
fn json_has_the_predictions_once_for_each_plan() {
    let stderr = stderr_with("json", &unused("json"));
    let reports: Vec<Value> =
        stderr.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let [product, small, blur, transpose, dot, sum] = &reports[..] else { panic!("{stderr}") };
    let number = |value: &Value| value.as_f64().unwrap();
    let names = |report: &Value| -> Value {
        let operands = report["operands"].as_array().unwrap();
        operands.iter().map(|operand| operand["name"].clone()).collect()
    };
    let is_near = |value: &Value, expected: f64| (number(value) / expected - 1.0).abs() < 0.1;

    // As written, a column of `b` falls in two sets, and every read of it misses.
    assert_eq!(names(product), json!(["b", "a", "c"]));
    assert_eq!(product["operands"][0]["plain_ways"], 128);
    assert!(is_near(&product["operands"][0]["plain_misses"], 24.0 * 256.0 * 256.0));
    assert!(10.0 * number(&product["misses"]) < number(&product["plain_misses"]));

    assert_eq!((&small["path"], &small["misses"]), (&json!("plain"), &Value::Null));

    // Three rows fit the cache, so the three reads of `image` load each line once.
    assert_eq!(names(blur), json!(["blurred", "image"]));
    assert!(is_near(&blur["operands"][1]["plain_misses"], 200.0 * 200.0 / 8.0), "{blur}");

    // As written, it is the writes that cross the rows.
    assert_eq!((names(transpose), &transpose["policy"]), (json!(["from", "to"]), &json!("plru")));
    assert!(is_near(&transpose["operands"][1]["plain_misses"], 512.0 * 512.0), "{transpose}");
    assert!(number(&transpose["search"]["candidates"]) > 1.0);

    assert!(is_near(&dot["misses"], 2.0 * 512.0 * 512.0 / 16.0), "{dot}");

    // A column overflows four sets. With padding it fits, and each line is loaded about once.
    let advice = &sum["padding_advice"][0];
    assert_eq!([&advice["from"], &advice["to"]], [256, 272], "{sum}");
    assert!(10.0 * number(&advice["misses"]) < number(&sum["misses"]), "{sum}");
}

#[test]
fn text_has_misses_ways_and_advice() {
    let stderr = stderr_with("1", &unused("text"));
    assert_eq!(stderr.matches("\n  misses ").count(), 5, "{stderr}");
    assert!(stderr.contains("against `b` 128, `a` "), "{stderr}");
    assert!(
        stderr.contains("a row stride of 272 in place of 256 in `table` would save"),
        "{stderr}"
    );
    assert_eq!(stderr_with("0", &unused("silent")), "");
}

#[test]
#[cfg(not(feature = "html"))]
fn html_without_its_feature_says_how_to_get_it() {
    let folder = unused("no-feature");
    assert!(stderr_with("html", &folder).contains("--features html"));
    assert!(!folder.exists());
}

#[test]
#[cfg(feature = "html")]
fn html_writes_a_page_for_each_plan_and_says_where() {
    let folder = unused("pages");
    let stderr = stderr_with("html", &folder.join("new"));
    let files: Vec<_> =
        stderr.lines().filter_map(|line| line.strip_prefix("  page     ")).collect();
    assert_eq!(files.len(), 5, "{stderr}");
    for file in files {
        let page = std::fs::read_to_string(file).unwrap();
        assert!(Path::new(file).starts_with(&folder));
        assert_eq!(page.matches("<figure>").count(), 3);
        assert!(!["http", "<script", "NaN"].iter().any(|text| page.contains(text)));
    }
    std::fs::remove_dir_all(folder).unwrap();
}

#[test]
#[cfg(feature = "html")]
fn a_folder_that_cannot_be_written_is_a_warning() {
    let file = unused("not-a-folder");
    std::fs::write(&file, "").unwrap();
    assert!(stderr_with("html", &file).contains("warning  cannot write"));
    std::fs::remove_file(file).unwrap();
}

#[test]
fn a_page_escapes_source_text() {
    use lattice_tile_core::model::{Mention, Registers, Source, Workload};
    use lattice_tile_core::{cache::Hierarchy, explain::Explanation, plan};

    let name = r#"tables["<b>&'"]"#;
    let source = Source { mentions: &[Mention::dense(name, 0)], order: [0, 1, 2] };
    let planner = plan::Planner {
        options: &plan::Options::DEFAULT,
        machine: &Hierarchy::DEFAULT,
        chosen: &[],
    };
    let workload = Workload::new((5000, 8).into(), &source, Registers::AVX2).unwrap();
    let explanation = Explanation::new(&planner, &workload);
    let page = explanation.page(name, &explanation.describe());
    assert!(!page.contains("<b>") && page.contains("tables[&quot;&lt;b&gt;&amp;&#39;&quot;]"));
}
