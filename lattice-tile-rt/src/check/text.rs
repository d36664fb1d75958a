//! Finding the first difference between two values from what `Debug` prints of them.

use super::kept::Difference;

/// The most characters of a value in a message.
const LONGEST: usize = 200;

/// The positions of the marks of `text` that are not inside brackets.
fn outer_marks(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut depth = 0;
    text.char_indices().filter(move |(_, mark)| {
        depth -= i32::from(")]}".contains(*mark));
        let is_outer = depth == 0;
        depth += i32::from("([{".contains(*mark));
        is_outer
    })
}

/// A list, a tuple, a struct or a map.
struct Brackets<'t> {
    /// What stands before and after them.
    around: [&'t str; 2],
    /// Each with its key or field, if it has one.
    items: Vec<(&'t str, &'t str)>,
    mark: char,
}

impl<'t> Brackets<'t> {
    fn of(text: &'t str) -> Option<Self> {
        let mut marks = outer_marks(text).filter(|(_, mark)| "([{}])".contains(*mark));
        let ((start, mark), (end, _)) = (marks.next()?, marks.next()?);
        let (inner, mut items, mut from) = (&text[start + 1..end], Vec::new(), 0);
        let commas = outer_marks(inner).filter(|(_, mark)| *mark == ',').map(|(at, _)| at);
        for to in commas.chain([inner.len()]) {
            let item = inner[from..to].trim();
            let colon =
                outer_marks(item).find(|&(at, _)| mark == '{' && item[at..].starts_with(": "));
            items.extend(match colon {
                Some((at, _)) => Some((&item[..at], &item[at + 2..])),
                None => (!item.is_empty()).then_some(("", item)),
            });
            from = to + 1;
        }
        // The order of a hash map depends on that of its insertions.
        if text[..start].is_empty() && mark == '{' {
            items.sort_unstable();
        }
        Some(Self { around: [&text[..start], &text[end + 1..]], items, mark })
    }

    fn has_shape_of(&self, other: &Self) -> bool {
        (self.around, self.mark) == (other.around, other.mark)
            && self.items.iter().map(|it| it.0).eq(other.items.iter().map(|it| it.0))
    }
}

fn on_one_line(text: &str) -> String {
    let mut line = Vec::from_iter(text.split_whitespace().take(LONGEST)).join(" ");
    for [long, short] in [["( ", "("], ["[ ", "["], [", )", ")"], [", ]", "]"], [", }", " }"]] {
        line = line.replace(long, short);
    }
    match line.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{}..", &line[..end]),
        None => line,
    }
}

pub(super) fn difference(tiled: &str, written: &str) -> Option<Difference> {
    (tiled != written).then_some(())?;
    let both = Brackets::of(tiled).zip(Brackets::of(written));
    let Some((tiled, written)) = both.filter(|(tiled, written)| tiled.has_shape_of(written)) else {
        let [tiled, written] = [tiled, written].map(on_one_line);
        return Some(Difference { path: String::new(), tiled, written });
    };
    let mut pairs = tiled.items.iter().zip(&written.items).enumerate();
    pairs.find_map(|(at, (&(key, own), (_, other)))| {
        let inner = difference(own, other)?;
        let step = match (tiled.mark, tiled.around[0].is_empty()) {
            ('[', _) => format!("[{at}]"),
            ('(', _) => format!(".{at}"),
            (_, true) => format!("[{}]", on_one_line(key)),
            _ => format!(".{key}"),
        };
        Some(Difference { path: step + &inner.path, ..inner })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(tiled: &str, written: &str) -> Option<String> {
        difference(tiled, written).map(|it| format!("{} {} {}", it.path, it.tiled, it.written))
    }

    #[test]
    fn the_path_leads_to_the_first_value_that_differs() {
        for (tiled, written, expected) in [
            ("0.0", "-0.0", " 0.0 -0.0"),
            ("M { n: 2, cells: [1, 2, 3] }", "M { n: 2, cells: [1, 5, 6] }", ".cells[1] 2 5"),
            ("Rgb([1, 2])", "Rgb([1, 3])", ".0[1] 2 3"),
            ("[[1],\n [2]], shape=[2, 1]", "[[1],\n [4]], shape=[2, 1]", "[1][0] 2 4"),
            ("{(\n 1,\n 2,\n): 3, (0, 0): 1}", "{(0, 0): 1, (\n 1,\n 2,\n): 4}", "[(1, 2)] 3 4"),
            ("[1]", "[1, 2]", " [1] [1, 2]"),
            ("Some(1)", "None", " Some(1) None"),
            ("\"é)\"", "\"(é\"", " \"é)\" \"(é\""),
        ] {
            assert_eq!(found(tiled, written).as_deref(), Some(expected));
        }
    }

    #[test]
    fn the_order_of_a_map_is_no_difference() {
        assert_eq!(found("S { map: {1: NaN, 2: 0.5} }", "S { map: {2: 0.5, 1: NaN} }"), None);
        assert!(found("[1, 2]", "[2, 1]").is_some());
    }
}
