//! Finding and replacing words and cells in source text.

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character| !is_in_word(character))
}

pub fn has_word(text: &str, word: &str) -> bool {
    words(text).any(|other| other == word)
}

/// Replaces each word for which `replacement` has one.
pub fn replace_words(text: &str, replacement: impl Fn(&str) -> Option<String>) -> String {
    let pieces = text.split_inclusive(|character| !is_in_word(character)).map(|piece| {
        let word = piece.trim_end_matches(|character| !is_in_word(character));
        replacement(word).map_or_else(|| piece.to_owned(), |new| new + &piece[word.len()..])
    });
    pieces.collect()
}

pub fn replace_word(text: &str, word: &str, replacement: &str) -> String {
    replace_words(text, |other| (other == word).then(|| replacement.to_owned()))
}

/// The items of a list such as `i, j + 1`.
pub fn items(list: &str) -> Vec<&str> {
    list.split(", ").filter(|item| !item.is_empty()).collect()
}

/// Replaces each cell `@name[i, j]` by what `spell` makes of its name and indices.
pub fn replace_cells(text: &str, mut spell: impl FnMut(&str, &[&str]) -> String) -> String {
    let mut pieces = text.split('@');
    let mut result = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (name, rest) = piece.split_once('[').expect("a cell has indices");
        let (indices, rest) = rest.split_once(']').expect("a cell has indices");
        let cell = spell(name, &items(indices));
        result += &if cell.starts_with('*') && rest.starts_with('.') {
            format!("({cell})")
        } else {
            cell
        };
        result += rest;
    }
    result
}

/// `expression` as a factor or a receiver.
pub fn grouped(expression: &str) -> String {
    let mut depth = 0;
    let is_compound = expression.chars().any(|character| {
        depth += i32::from("([".contains(character)) - i32::from(")]".contains(character));
        depth == 0 && character == ' '
    });
    if is_compound { format!("({expression})") } else { expression.to_owned() }
}

/// The product of `factors`.
pub fn product(factors: &[String]) -> String {
    match factors {
        [only] => only.clone(),
        _ => factors.iter().map(|factor| grouped(factor)).collect::<Vec<_>>().join(" * "),
    }
}

/// Indents the lines of `text` by their braces.
pub fn indented(text: &str) -> String {
    let (mut depth, mut result) = (0, String::new());
    for line in text.lines().map(str::trim) {
        // Text that differs between the twins starts with a control character.
        depth -= usize::from(line.trim_start_matches(char::is_control).starts_with('}'));
        result += format!("{}{line}", "    ".repeat(depth)).trim_end();
        result.push('\n');
        depth += usize::from(line.ends_with('{'));
    }
    result
}
