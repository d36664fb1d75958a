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

/// The note on an array of another crate that has no layout.
mod unrecognised {
    use std::ops::Index;
    use std::rc::Rc;

    use ndarray::{Array1, Array2, ArrayD};

    use super::*;

    const N: usize = 40;

    /// The cause for an array that the feature `ndarray` would recognise.
    const UNLESS_ON: &[&str] = if cfg!(feature = "ndarray-0_17") {
        &[]
    } else if cfg!(feature = "ndarray-0_16") {
        &["release"]
    } else {
        &["feature"]
    };

    /// Asserts that `call` makes a report for each of these `words`, which has them and notes with these `causes`.
    #[track_caller]
    fn check(call: impl FnOnce(), words: &[&str], causes: &[&str]) {
        let reports = common::observe(call).reports;
        assert_eq!(reports.len(), words.len(), "{reports:?}");
        for (report, words) in reports.iter().zip(words) {
            let notes = report["unrecognised"].as_array().into_iter().flatten();
            assert!(notes.map(|note| &note["cause"]).eq(causes), "{report}");
            assert!(report.to_string().contains(words), "{report}");
        }
    }

    /// Here even a recognised array has only its `Index`.
    #[lattice_tile(points = 7)]
    fn row_shares(a: &impl Index<[usize; 2], Output = f64>, shares: &mut [f64], n: usize) {
        for i in 0..n {
            let mut sum = 0.0;
            for j in 0..n {
                sum += a[[i, j]];
            }
            for j in 0..n {
                shares[i * n + j] = a[[i, j]] / sum;
            }
        }
    }

    struct Own(Array2<f64>);

    impl Index<[usize; 2]> for Own {
        type Output = f64;

        fn index(&self, at: [usize; 2]) -> &f64 {
            &self.0[at]
        }
    }

    #[test]
    fn a_tiled_call_names_the_type_and_the_features() {
        #[lattice_tile(points = 7)]
        fn turn(from: &&ArrayD<f64>, to: &mut [f64], n: usize) {
            for i in 0..n {
                for j in 0..n {
                    to[j * n + i] = from[[i, j]];
                }
            }
        }
        let turned = || turn(&&ArrayD::ones(vec![N, N]), &mut [0.0; N * N], N);
        turned();
        let outcome = common::observe(turned);
        let [note] = &outcome.plan("unrecognised").as_array().unwrap()[..] else { panic!() };
        assert!(note["type"].as_str().unwrap().ends_with(std::any::type_name::<ArrayD<f64>>()));
        assert_eq!([&note["crate"], &note["cause"]], ["ndarray", "kind"]);
        assert_eq!(note["features"], json!(["ndarray-0_16", "ndarray-0_17"]));
        let is_on = note["features_on"].as_array().unwrap().contains(&json!("ndarray-0_17"));
        assert_eq!(is_on, cfg!(feature = "ndarray-0_17"));
    }

    #[test]
    fn the_text_does_so_once() {
        let test = "unrecognised::a_tiled_call_names_the_type_and_the_features";
        let stderr = common::rerun(&[("LATTICE_TILE_EXPLAIN", "1")], &["--exact", test]).stderr;
        let stderr = String::from_utf8(stderr).unwrap();
        let note = "\n  note     `ndarray::ArrayBase` is not recognised, because no feature supports a dynamic number of axes\n  features `ndarray-0_16` is o";
        assert_eq!(
            (stderr.matches(note).count(), stderr.matches("turn").count()),
            (1, 1),
            "{stderr}"
        );
    }

    #[test]
    fn written_arrays_and_calls_that_decline() {
        #[lattice_tile(points = 7)]
        fn outer(x: &[f64], to: &mut Array2<f64>) {
            for i in 0..x.len() {
                for j in 0..x.len() {
                    to[[j, i]] = x[i] * x[j];
                }
            }
        }
        #[lattice_tile(points = 7)]
        fn iterated(x: &Array1<f64>, to: &mut [f64], n: usize) {
            for (i, x) in x.iter().enumerate() {
                for j in 0..n {
                    to[j * n + i] = *x;
                }
            }
        }
        #[lattice_tile(points = 7)]
        fn eliminate(a: &mut Array2<f64>, n: usize) {
            for k in 0..n {
                for i in k + 1..n {
                    for j in k + 1..n {
                        a[[i, j]] -= a[[i, k]] * a[[k, j]];
                    }
                }
            }
        }
        let mut a = Array2::zeros((N, N));
        check(|| outer(&[1.0; N], &mut a), &["tiled"], UNLESS_ON);
        let words = if UNLESS_ON.is_empty() { "tiled" } else { "for slices" };
        check(|| iterated(&Array1::ones(N), &mut [0.0; N * N], N), &[words], UNLESS_ON);
        let first = common::observe(|| eliminate(&mut a, N)).reports.swap_remove(0);
        assert_eq!(first["unrecognised"][0]["cause"], json!(UNLESS_ON.first()), "{first}");
    }

    #[test]
    fn each_part_has_the_note_and_the_next_call_has_none() {
        let (a, parts) = (Array2::ones((N, N)), [r#""part":1"#, r#""part":2"#]);
        let cause = if UNLESS_ON == ["feature"] { "feature" } else { "release" };
        for _ in 0..2 {
            check(|| row_shares(&a, &mut [0.0; N * N], N), &parts, &[cause]);
            check(|| row_shares(&Own(a.clone()), &mut [0.0; N * N], N), &parts, &[]);
        }
    }

    #[test]
    fn a_pointer_is_followed_but_a_vector_is_not() {
        #[lattice_tile(points = 7)]
        fn shared(from: &Rc<Array2<f64>>, to: &mut [f64], n: usize) {
            for i in 0..n {
                for j in 0..n {
                    to[j * n + i] = from[[i, j]];
                }
            }
        }
        #[lattice_tile(points = 7)]
        fn rows(from: &[Array1<f64>], more: Vec<Array1<f64>>, to: &mut [f64], n: usize) {
            for i in 0..n {
                for j in 0..n {
                    to[j * n + i] = from[i][j] + more[i][j];
                }
            }
        }
        let (mut to, all) = ([0.0; N * N], vec![Array1::ones(N); N]);
        check(|| shared(&Rc::new(Array2::ones((N, N))), &mut to, N), &["tiled"], &["pointer"]);
        check(|| rows(&all, all.clone(), &mut to, N), &["tiled"], &[]);
    }
}
