//! Rewriting counted loops as loops over rows and cells.

use super::draft::Array;
use super::spelling::Storage;
use crate::text::{has_word, product, replace_cells};

/// Rewrites each loop of `body` that walks the first axis of some arrays. Their rows and cells are
/// added to `arrays`.
pub fn rewrite(body: &str, arrays: &mut Vec<Array>, storage: Storage) -> String {
    let mut lines: Vec<_> = body.lines().map(str::to_owned).collect();
    for at in 0..lines.len() {
        let header = lines[at].clone();
        let Some((counter, extent)) = counted(&header) else { continue };
        let end = at + closing(&lines[at..]);
        let mut scope = lines[at + 1..end].join("\n");
        let walked: Vec<_> =
            arrays.iter().filter(|array| walks(&scope, array, counter, extent)).cloned().collect();
        let mut zipped: Option<(String, String)> = None;
        for array in walked {
            let name = format!("{}_{counter}", array.name);
            scope = replace_cells(&scope, |other, indices| {
                let (name, skipped) = if other == array.name { (&*name, 1) } else { (other, 0) };
                format!("@{name}[{}]", indices[skipped..].join(", "))
            });
            let is_copied = array.axes.len() == 1 && !array.is_written;
            let (item, items) =
                (format!("{}{name}", if is_copied { "&" } else { "" }), rows(&array, storage));
            zipped = Some(match zipped {
                None => (item, items),
                Some((pattern, all)) => {
                    (format!("({pattern}, {item})"), format!("{all}.zip({items})"))
                }
            });
            arrays.push(Array { name, axes: array.axes[1..].to_vec(), ..array });
        }
        let Some((pattern, items)) = zipped else { continue };
        lines[at] = if has_word(&scope, counter) {
            format!("for ({counter}, {pattern}) in {items}.enumerate() {{")
        } else {
            format!("for {pattern} in {items} {{")
        };
        lines.splice(at + 1..end, scope.lines().map(str::to_owned));
    }
    lines.join("\n")
}

/// The counter and the extent of a loop from 0.
fn counted(header: &str) -> Option<(&str, &str)> {
    header.strip_prefix("for ")?.strip_suffix(" {")?.split_once(" in 0..")
}

/// The line that closes the first one's brace.
fn closing(lines: &[String]) -> usize {
    let mut depth = 0;
    let closes = |line: &String| {
        depth += i32::from(line.ends_with('{')) - i32::from(line.starts_with('}'));
        depth == 0
    };
    lines.iter().position(closes).expect("braces match")
}

/// Whether `scope` uses `array`, and only at `counter` along a first axis of this extent.
fn walks(scope: &str, array: &Array, counter: &str, extent: &str) -> bool {
    let mut uses = Vec::new();
    replace_cells(scope, |name, indices| {
        if name == array.name {
            uses.push(indices.first() == Some(&counter));
        }
        String::new()
    });
    !uses.is_empty() && !uses.contains(&false) && array.axes[0] == extent
}

fn rows(array: &Array, storage: Storage) -> String {
    let (name, suffix) = (&array.name, if array.is_written { "_mut" } else { "" });
    match array.axes.len() {
        2 if storage == Storage::Flat => format!("{name}.chunks_exact{suffix}({})", array.axes[1]),
        3.. if storage == Storage::Flat => {
            format!("{name}.chunks{suffix}({})", product(&array.axes[1..]))
        }
        _ => format!("{name}.iter{suffix}()"),
    }
}
