//! A report as a page in a folder.

use lattice_tile_core::explain::Explanation;

use super::Report;

/// Writes the page, and returns a line that says where, or why not. `identity` tells plans apart.
#[cfg(feature = "html")]
pub(super) fn save(report: &Report<'_>, explanation: &Explanation<'_>, identity: &str) -> String {
    use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
    use std::path::PathBuf;

    let setting =
        |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let folder = setting("LATTICE_TILE_EXPLAIN_DIR").unwrap_or_else(|| {
        setting("CARGO_TARGET_DIR").unwrap_or_else(|| "target".into()).join("lattice-tile")
    });
    let name = report.function.chars().filter(|&c| c.is_alphanumeric() || c == '_');
    let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(identity) as u32;
    let file = folder.join(format!(
        "{}-{}-{hash:08x}.html",
        name.take(48).collect::<String>(),
        report.line
    ));
    let file = std::path::absolute(&file).unwrap_or(file);
    let (heading, lines) = super::text::parts(report, Some(explanation));
    let page = explanation.page(&heading, &lines);
    match std::fs::create_dir_all(&folder).and_then(|()| std::fs::write(&file, page)) {
        Ok(()) => format!("page     {}", file.display()),
        Err(error) => format!(
            "warning  cannot write {}: {error}; set LATTICE_TILE_EXPLAIN_DIR to a writable folder",
            file.display()
        ),
    }
}

/// A line that says how to get pages.
#[cfg(not(feature = "html"))]
pub(super) fn save(_: &Report<'_>, _: &Explanation<'_>, _identity: &str) -> String {
    "note     pages need the `html` feature: cargo add lattice-tile --features html".to_owned()
}
