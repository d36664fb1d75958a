//! Which rule some code is a candidate for. The rule's witness has the last word.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident};
use syn::{Attribute, Expr};

use super::lanes::LANES;
use super::library::VIEWS;
use crate::nest::Library;
use crate::refusal::{Cause, Result};
use crate::syntax::{
    Identity, as_expr, as_ident, as_method, assignment_target, bare, last_name, parts_of,
};
use crate::trusted::{has, is_size_getter};

/// The methods that make one iterator from another, and are understood.
pub(super) const ADAPTORS: &[&str] =
    &["rev", "step_by", "skip", "take", "enumerate", "zip", "copied", "cloned", "map", "filter"];

/// A method's name without and with `_mut`.
pub(super) fn both_names(method: &Ident) -> [Ident; 2] {
    let shared = Identity::of(method).name.replace("_mut", "");
    let names = [
        shared.clone(),
        if shared == "as_slice" { "as_mut_slice".into() } else { shared + "_mut" },
    ];
    // What is left may be a keyword, or nothing.
    names.map(|name| {
        syn::parse_str::<Ident>(&name)
            .map_or(method.clone(), |_| format_ident!("{name}", span = method.span()))
    })
}

/// Whether `expr` is spelled as an iterator.
pub fn is_iterator(expr: &Expr) -> bool {
    let Some((name, call)) = as_method(expr) else {
        return matches!(bare(expr), Expr::Range(_)) || as_zip(expr).is_some();
    };
    match name.trim_end_matches("_mut") {
        "iter" | "chunks" | "chunks_exact" | "windows" | "into_iter" => true,
        // `rows` and `columns` are also sizes, and are only asked about where they are iterated.
        lanes if has(LANES, lanes) => has_libraries() && !is_size_getter(lanes),
        // `Option` has these too.
        "take" | "zip" | "copied" | "cloned" | "map" | "filter" => is_iterator(&call.receiver),
        other => ADAPTORS.contains(&other),
    }
}

/// Whether the items of the iterator `expr` are plainly no references to cells.
pub(super) fn yields_values(expr: &Expr) -> bool {
    match as_method(expr) {
        Some((name, _)) if ["map", "copied", "cloned"].contains(&name.as_str()) => true,
        Some((name, call)) => name != "zip" && yields_values(&call.receiver),
        None => matches!(bare(expr), Expr::Range(_)),
    }
}

/// Whether a nest can call a method of this name without reading it: that of an `Index` impl, or one
/// that it takes for a library's.
pub fn is_read_otherwise(method: &str) -> bool {
    method.trim_end_matches("_mut") == "index" || library_of(method).is_some() && has_libraries()
}

/// The crates that have a method of this name which lowering knows.
pub fn library_of(method: &str) -> Option<Library> {
    let name = method.trim_end_matches("_mut");
    let is_known = name == "put_pixel"
        || [VIEWS, LANES].iter().any(|names| has(names, name)) && !is_size_getter(name);
    is_known.then_some(if name.contains("pixel") { Library::Images } else { Library::Arrays })
}

pub(super) fn has_libraries() -> bool {
    Library::Arrays.is_enabled() || Library::Images.is_enabled()
}

/// The function and the two iterators of `zip(a, b)`.
pub(super) fn as_zip(expr: &Expr) -> Option<[&Expr; 3]> {
    let Expr::Call(call) = bare(expr) else { return None };
    let is_zip = matches!(bare(&call.func), Expr::Path(path) if last_name(&path.path) == "zip");
    (is_zip && call.args.len() == 2).then(|| [bare(&call.func), &call.args[0], &call.args[1]])
}

/// The last argument of `call`, if it is a plain closure with this many parameters, or a name.
pub fn callback(call: &syn::ExprMethodCall, parameters: usize) -> Option<&Expr> {
    call.args.last().map(bare).filter(|last| match last {
        Expr::Closure(closure) => closure.inputs.len() == parameters && closure.asyncness.is_none(),
        other => matches!(other, Expr::Path(_)),
    })
}

/// The word that makes `expr` a loop, if it is a `for`, a call of `for_each`, or a `while` with a counter.
pub fn loop_keyword(expr: &Expr) -> Option<TokenStream> {
    match expr {
        Expr::ForLoop(each) => Some(each.for_token.to_token_stream()),
        Expr::While(repeat) => is_counted(repeat).then(|| repeat.while_token.to_token_stream()),
        Expr::MethodCall(call) if call.method == "for_each" && call.args.len() == 1 => {
            callback(call, 1).map(|_| call.method.to_token_stream())
        }
        _ => None,
    }
}

/// Whether `repeat` compares a variable to which one of its statements adds.
fn is_counted(repeat: &syn::ExprWhile) -> bool {
    use syn::BinOp::{Add, AddAssign, Ge, Gt, Le, Lt, Ne, Sub, SubAssign};
    let compares = matches!(bare(&repeat.cond), Expr::Binary(it) if matches!(it.op, Lt(_) | Le(_) | Gt(_) | Ge(_) | Ne(_)));
    let names = Vec::from_iter(parts_of(&repeat.cond).into_iter().filter_map(as_ident));
    let steps = |statement: &Expr| match statement {
        Expr::Assign(it) => {
            matches!(bare(&it.right), Expr::Binary(sum) if matches!(sum.op, Add(_) | Sub(_)))
        }
        Expr::Binary(update) => matches!(update.op, AddAssign(_) | SubAssign(_)),
        _ => false,
    };
    let mut targets = repeat
        .body
        .stmts
        .iter()
        .filter_map(as_expr)
        .filter(|it| steps(it))
        .filter_map(assignment_target);
    compares
        && targets.any(|target| as_ident(target).is_some_and(|name| names.contains(&name)))
        && !super::loops::breaks(repeat.label.as_ref(), &repeat.body)
}

/// A method that makes one value of all the items of an iterator.
#[derive(Clone, Copy)]
pub enum Reducer<'a> {
    Sum,
    Count,
    /// The first value and the function.
    Fold(&'a Expr, &'a Expr),
    /// The runtime has a function of this name that takes the next item.
    Extreme(&'static str, Option<&'a Expr>),
    /// The test, and the answer while no item has decided.
    Search(&'a Expr, bool),
}

pub fn as_reducer(expr: &Expr) -> Option<(Reducer<'_>, &syn::ExprMethodCall)> {
    let (name, call) = as_method(expr)?;
    // A reference to a cell could not outlive its step.
    let extreme =
        |name, function| yields_values(&call.receiver).then_some(Reducer::Extreme(name, function));
    let reducer = match (name.as_str(), call.args.len()) {
        ("sum", 0) => Reducer::Sum,
        ("count", 0) => Reducer::Count,
        ("fold", 2) => Reducer::Fold(&call.args[0], callback(call, 2)?),
        ("min", 0) => extreme("least", None)?,
        ("max", 0) => extreme("greatest", None)?,
        ("reduce", 1) => {
            extreme("reduced", Some(callback(call, 2).filter(|f| matches!(f, Expr::Path(_)))?))?
        }
        ("any" | "all", 1) => Reducer::Search(callback(call, 1)?, name == "all"),
        _ => return None,
    };
    Some((reducer, call))
}

/// Whether there is a further loop inside the loop `expr`, plain or in disguise.
pub fn has_inner_loops(expr: &Expr) -> bool {
    let is_loop = |part: &&Expr| loop_keyword(part).is_some() || as_reducer(part).is_some();
    parts_of(expr).iter().skip(1).any(is_loop)
}

/// Whether the iterator that `expr` collects may be more than one loop.
pub fn may_collect_a_nest(expr: &Expr) -> bool {
    let parts = parts_of(expr);
    let closures = parts.iter().filter(|part| matches!(part, Expr::Closure(_)));
    let is_loop = |part: &Expr| match part {
        Expr::Binary(digit) => matches!(digit.op, syn::BinOp::Rem(_)),
        other => is_iterator(other) || loop_keyword(other).is_some(),
    };
    let has_axes = |part: &&Expr| {
        as_method(part).is_some_and(|(name, _)| {
            has_libraries() && has("pixels enumerate_pixels indexed_iter", &name)
        })
    };
    closures.flat_map(|closure| parts_of(closure)).any(is_loop) || parts.iter().any(has_axes)
}

/// What `expr` plainly writes to, or borrows in order to.
pub fn changed_by(expr: &Expr) -> Option<&Expr> {
    match (expr, as_method(expr)) {
        (Expr::Reference(borrow), _) => borrow.mutability.map(|_| &*borrow.expr),
        (_, Some((name, call))) => (name.contains("_mut")
            || name == "put_pixel"
            || name == "fill"
            || name == "copy_from_slice")
            .then_some(&*call.receiver),
        _ => assignment_target(expr),
    }
}

/// Refuses any attribute inside `code` that could change what it means, as `cfg` does. Lint levels
/// keep their effect on the loop as written.
pub fn check_attributes(code: &Expr) -> Result<()> {
    const HARMLESS: [&str; 7] = ["allow", "expect", "warn", "deny", "forbid", "doc", "rustfmt"];

    let own = match code {
        Expr::ForLoop(syn::ExprForLoop { attrs, .. })
        | Expr::While(syn::ExprWhile { attrs, .. })
        | Expr::MethodCall(syn::ExprMethodCall { attrs, .. }) => &attrs[..],
        _ => &[],
    };
    let is_harmful = |attribute: &&Attribute| {
        let is_own = own
            .iter()
            .any(|own| std::ptr::eq(own, *attribute) && matches!(own.style, syn::AttrStyle::Outer));
        !is_own && !HARMLESS.iter().any(|name| attribute.path().segments[0].ident == name)
    };
    let harmful = crate::syntax::attributes_in(code).into_iter().find(is_harmful);
    harmful.map_or(Ok(()), |found| Err(Cause::Unsupported.at(found)))
}
