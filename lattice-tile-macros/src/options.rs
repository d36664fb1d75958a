//! The options of the attribute.

use std::collections::{BTreeMap, BTreeSet};

use lattice_tile_core::cache::{CacheError, Level, parse_size};
use lattice_tile_core::plan::{self, Pack, Points};
use proc_macro2::{Ident, Span, TokenStream};
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{Error, Expr, Lit, Path, Result, Token};

use crate::syntax::{as_integer, bare, each_ident, is_mark, last_name, text};

/// Each option's name, and an example of it.
const OPTIONS: [(&str, &str); 14] = [
    ("cache", r#"`cache = "L1"`, `"L2"` or `"L3"`"#),
    ("ways", "`ways = 8`"),
    ("size", r#"`size = "32KiB"`, or a number of bytes"#),
    ("line", "`line = 64`"),
    ("points", r#"`points = 6`, with a number from 1 to 1024, or `points = "search"`"#),
    ("policy", r#"`policy = "lru"` or `"plru"`"#),
    ("pack", r#"`pack = "auto"`, `"never"` or `"always"`"#),
    ("parallel", "`parallel = true` or `false`"),
    ("fma", "`fma = true` or `false`"),
    ("reassociate", "`reassociate = true` or `false`"),
    ("assume", "`assume(n = 1024)`"),
    ("pure", "`pure(f, get)`"),
    ("setter", "`setter(put)`"),
    ("crate", "`crate = path::to::lattice_tile`"),
];

/// The options in force at some place: those of the enclosing items, overridden by the nearest.
#[derive(Clone)]
pub struct Options {
    pub plan: plan::Options,
    /// Whether `pack` or `points` was given, which tiles even small inputs.
    pub forces_tiles: bool,
    pub parallel: bool,
    pub fma: bool,
    pub reassociate: bool,
    /// Values to plan for, by the text of their expression.
    assume: BTreeMap<String, (i64, Span)>,
    /// Functions and methods without side effects, by their last name.
    pub pure: BTreeSet<String>,
    /// Methods that store their last argument in the cell which the others name, and do nothing else.
    pub setters: BTreeSet<String>,
    /// The other options of the nearest attribute, as they are spelled there.
    spelled: Vec<String>,
    /// The path of the `lattice-tile` crate.
    pub krate: Path,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            plan: plan::Options::DEFAULT,
            forces_tiles: false,
            parallel: true,
            fma: false,
            reassociate: false,
            assume: BTreeMap::new(),
            pure: BTreeSet::new(),
            setters: BTreeSet::new(),
            spelled: Vec::new(),
            krate: syn::parse_quote!(::lattice_tile),
        }
    }
}

/// Where each option of one attribute was given.
type Given = BTreeMap<String, Span>;

impl Options {
    /// These options, overridden by the list in `tokens`.
    pub fn with(&self, tokens: TokenStream) -> Result<Self> {
        let (mut options, mut given) = (self.clone(), Given::new());
        let list = |input: ParseStream<'_>| {
            while !input.is_empty() {
                options.parse_one(input, &mut given)?;
                if !input.is_empty() {
                    input.parse::<Token![,]>()?;
                }
            }
            Ok(())
        };
        list.parse2(tokens.clone())?;
        let tokens = Vec::from_iter(tokens);
        let each = tokens
            .split(|token| is_mark(Some(token), ','))
            .map(|option| text(&TokenStream::from_iter(option.to_vec())));
        options.spelled = each
            .filter(|it| !it.is_empty() && !it.starts_with("pure") && !it.starts_with("setter"))
            .collect();
        // A size or a number of ways that was given for another level does not carry over.
        let (geometry, outer) = (&mut options.plan.geometry, self.plan.geometry);
        if geometry.level != outer.level {
            geometry.ways = geometry.ways.filter(|_| given.contains_key("ways"));
            geometry.size = geometry.size.filter(|_| given.contains_key("size"));
        }
        geometry.check().map_err(|error| {
            let at_fault: &[_] = match error {
                CacheError::Ways { .. } => &["ways"],
                CacheError::Line { .. } => &["line"],
                _ => &["size", "line", "ways"],
            };
            let span = at_fault.iter().find_map(|&name| given.get(name));
            Error::new(span.copied().unwrap_or_else(Span::call_site), error)
        })?;
        Ok(options)
    }

    /// The nearest attribute, as it would give these options.
    pub fn attribute(&self) -> String {
        let lists = [("pure", &self.pure), ("setter", &self.setters)]
            .into_iter()
            .filter(|(_, names)| !names.is_empty());
        let lists = lists.map(|(option, names)| {
            format!("{option}({})", Vec::from_iter(names.iter().cloned()).join(", "))
        });
        format!(
            "#[lattice_tile({})]",
            Vec::from_iter(self.spelled.iter().cloned().chain(lists)).join(", ")
        )
    }

    /// The path of what generated code calls.
    pub fn runtime(&self) -> TokenStream {
        let krate = &self.krate;
        quote::quote!(#krate::__private)
    }

    /// The value that `assume` gives to `size`.
    pub fn assumed(&self, size: &Expr) -> Option<i64> {
        self.assume.get(&assumed_name(size)).map(|&(value, _)| value)
    }

    /// Checks that what is assumed here, and not already `outside`, occurs in `code`.
    pub fn check_assumptions(self, outside: &Self, code: &TokenStream) -> Result<Self> {
        let mut names = BTreeSet::new();
        each_ident(code.clone(), &mut |ident| _ = names.insert(ident.unraw().to_string()));
        let occurs = |text: &str| {
            text.split(|c: char| !c.is_alphanumeric() && c != '_')
                .all(|word| !word.starts_with(char::is_alphabetic) || names.contains(word))
        };
        match self
            .assume
            .iter()
            .find(|(text, _)| !outside.assume.contains_key(*text) && !occurs(text))
        {
            Some((text, &(_, span))) => Err(Error::new(
                span,
                format!(
                    "`{text}` does not occur in the annotated code; assume a size that its loops use"
                ),
            )),
            None => Ok(self),
        }
    }

    fn parse_one(&mut self, input: ParseStream<'_>, given: &mut Given) -> Result<()> {
        let key = Ident::parse_any(input).map_err(|error| {
            Error::new(error.span(), format!("expected an option; {}", known_options()))
        })?;
        let name = key.to_string();
        let Some(&(_, example)) = OPTIONS.iter().find(|(known, _)| *known == name) else {
            return Err(Error::new(key.span(), unknown_option(&name)));
        };
        if given.contains_key(&name) {
            return Err(Error::new(key.span(), format!("`{name}` is given twice; keep one")));
        }
        let expected = |span| Error::new(span, format!("expected {example}"));
        let span = match name.as_str() {
            "assume" | "pure" | "setter" => {
                let list: proc_macro2::Group = input.parse().map_err(|_| expected(key.span()))?;
                let items = Punctuated::<Expr, Token![,]>::parse_terminated.parse2(list.stream());
                for item in items.map_err(|error| expected(error.span()))? {
                    let accepted = match name.as_str() {
                        "pure" => last_name_of(&item).map(|name| _ = self.pure.insert(name)),
                        "setter" => last_name_of(&item).map(|name| _ = self.setters.insert(name)),
                        _ => self.add_assumption(&item, given)?,
                    };
                    accepted.ok_or_else(|| Error::new_spanned(&item, expected(key.span())))?;
                }
                key.span()
            }
            _ => {
                input.parse::<Token![=]>().map_err(|_| expected(key.span()))?;
                let value: Expr = input.parse().map_err(|_| expected(key.span()))?;
                self.set(&name, bare(&value))
                    .ok_or_else(|| Error::new_spanned(&value, expected(key.span())))?;
                value.span()
            }
        };
        given.insert(name, span);
        Ok(())
    }

    fn add_assumption(&mut self, item: &Expr, given: &mut Given) -> Result<Option<()>> {
        let Expr::Assign(assign) = bare(item) else {
            return Ok(None);
        };
        let (name, span) = (assumed_name(&assign.left), assign.left.span());
        if given.insert(format!("assume {name}"), span).is_some() {
            return Err(Error::new(span, format!("`{name}` is assumed twice; keep one")));
        }
        Ok(as_integer(&assign.right).map(|value| _ = self.assume.insert(name, (value, span))))
    }

    fn set(&mut self, name: &str, value: &Expr) -> Option<()> {
        let literal = if let Expr::Lit(literal) = value { Some(&literal.lit) } else { None };
        let string = || {
            if let Lit::Str(string) = literal? { Some(string.value()) } else { None }
        };
        let flag = || {
            if let Lit::Bool(flag) = literal? { Some(flag.value) } else { None }
        };
        let number = || usize::try_from(as_integer(value)?).ok();
        match name {
            "cache" => self.plan.geometry.level = string()?.parse::<Level>().ok()?,
            "ways" => self.plan.geometry.ways = Some(number()?),
            "size" => {
                self.plan.geometry.size = Some(number().or_else(|| parse_size(&string()?).ok())?)
            }
            "line" => self.plan.geometry.line = Some(number()?),
            "points" if string().is_some_and(|text| text.eq_ignore_ascii_case("search")) => {
                self.plan.points = Points::Search;
            }
            "points" => {
                self.plan.points =
                    Points::Exactly(number().filter(|points| (1..=1024).contains(points))?)
            }
            "policy" => self.plan.policy = string()?.parse().ok()?,
            "pack" => {
                self.plan.pack = match string()?.to_ascii_lowercase().as_str() {
                    "auto" => Pack::Auto,
                    "never" => Pack::Never,
                    "always" => Pack::Always,
                    _ => return None,
                };
                self.forces_tiles = true;
            }
            "parallel" => self.parallel = flag()?,
            "fma" => self.fma = flag()?,
            "reassociate" => self.reassociate = flag()?,
            _ => {
                self.krate = if let Expr::Path(path) = value {
                    path.path.clone()
                } else {
                    syn::parse_str(&string()?).ok()?
                };
                let is_module =
                    |part: &syn::PathSegment| part.arguments.is_none() && part.ident != "Self";
                self.krate.segments.iter().all(is_module).then_some(())?;
            }
        }
        self.forces_tiles |= name == "points";
        Some(())
    }
}

fn last_name_of(item: &Expr) -> Option<String> {
    if let Expr::Path(path) = bare(item) { Some(last_name(&path.path)) } else { None }
}

fn known_options() -> String {
    format!("the options are {}", OPTIONS.map(|(name, _)| format!("`{name}`")).join(", "))
}

fn unknown_option(name: &str) -> String {
    let nearest = OPTIONS
        .iter()
        .map(|(known, _)| (edit_distance(&name.to_ascii_lowercase(), known), known))
        .min();
    match nearest {
        Some((0..=2, known)) => {
            format!("unknown option `{name}`; did you mean `{known}`? In all, {}", known_options())
        }
        _ => format!("unknown option `{name}`; {}", known_options()),
    }
}

fn edit_distance(a: &str, b: &str) -> usize {
    let mut row: Vec<usize> = (0..=b.len()).collect();
    for (i, x) in a.bytes().enumerate() {
        let mut diagonal = std::mem::replace(&mut row[0], i + 1);
        for (j, y) in b.bytes().enumerate() {
            let best = (diagonal + usize::from(x != y)).min(row[j] + 1).min(row[j + 1] + 1);
            diagonal = std::mem::replace(&mut row[j + 1], best);
        }
    }
    row[b.len()]
}

/// What `assume` knows `size` by. `r#n` and `n` are one name.
fn assumed_name(size: &Expr) -> String {
    text(bare(size)).replace("r#", "")
}
