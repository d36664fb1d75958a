//! From a schedule to code: a summary, the guard, the tiled loops, and the loop as written for when
//! the guard declines.
//!
//! The tiled loops are written first. Whatever they ask for (views, symbols, references) is noted,
//! and the guard then provides just that.

mod capture;
mod contraction;
mod definitions;
mod guard;
mod reduction;
mod render;
mod site;
mod sizes;
mod sweep;
mod views;

use std::collections::{BTreeMap, BTreeSet};

use lattice_tile_core::nest::{AccessId, LoopId, Symbol};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::quote_spanned;
pub use site::function_name;
use syn::Expr;

use crate::fuse;
use crate::nest::{LocalId, Nest, OuterId};
use crate::options::Options;
use crate::schedule::{Schedule, Structure};
use crate::surroundings::Surroundings;
use crate::syntax::Names;

/// Like `quote!`. The variables of the code are invisible to the user's, and lints skip it.
macro_rules! code {
    ($($tokens:tt)*) => { quote::quote_spanned!(proc_macro2::Span::mixed_site()=> $($tokens)*) };
}
use code;

/// What the code so far has asked for, each with its name.
#[derive(Default)]
struct Needs {
    /// Copies of the values of expressions, by their keys.
    copies: BTreeMap<String, (Ident, Expr)>,
    /// Symbols in the guard's arithmetic.
    sizes: BTreeMap<Symbol, Ident>,
    references: BTreeMap<OuterId, Ident>,
    /// Outer items and integers that closures name directly.
    by_name: BTreeSet<OuterId>,
    /// The types of ranges.
    counter_types: BTreeMap<usize, Ident>,
    /// The types of definitions that only their uses decide.
    literal_types: BTreeMap<LocalId, Ident>,
    /// Views, by the first access to their cells.
    views: BTreeMap<AccessId, Ident>,
    /// Checks on the types of sums.
    sums: Vec<Ident>,
    inner_loops: bool,
}

struct Emitter<'a> {
    schedule: &'a Schedule,
    nest: &'a Nest,
    options: &'a Options,
    surroundings: &'a Surroundings,
    names: Names,
    needs: Needs,
    /// The name of the runtime.
    rt: Ident,
    /// The name of the type that tells the runtime the roles of the loops.
    roles: Ident,
    /// The name of the static that describes the nest.
    site: Ident,
    /// The names of the counters in the guard's arithmetic.
    counters: Vec<Ident>,
}

/// The variables that the templates of this module declare.
const TEMPLATE_NAMES: &str = "at guard block panel footpoint run runs operands contraction lead packable loops total counter declined cells bounds threads";

/// The code that replaces `plain`, the loop as written.
pub fn emit(
    schedule: &Schedule,
    plain: &Expr,
    keyword: Span,
    options: &Options,
    surroundings: &Surroundings,
) -> Expr {
    let nest = &schedule.nest;
    let mut names = nest.names.clone();
    let mut fresh = |wish: &str| names.fresh(wish, Span::mixed_site());
    TEMPLATE_NAMES.split(' ').for_each(|name| drop(fresh(name)));
    let (rt, roles, site) = (fresh("rt"), fresh("Loops"), fresh("SITE"));
    let counters = nest
        .headers
        .iter()
        .map(|header| fresh(&format!("{}_loop", header.name.trim_start_matches("r#"))))
        .collect();
    let mut emitter = Emitter {
        schedule,
        nest,
        options,
        surroundings,
        names,
        needs: Needs::default(),
        rt,
        roles,
        site,
        counters,
    };

    let (roles, loops) = match &schedule.structure {
        Structure::Contraction(contraction) => {
            (emitter.contraction_roles(contraction), emitter.contraction(contraction))
        }
        Structure::Sweep(sweep) => (emitter.sweep_roles(sweep), emitter.sweep(sweep)),
        Structure::Reduction(reduction) => (TokenStream::new(), emitter.reduction(reduction)),
    };
    let guard = emitter.guard();
    let description = emitter.site(keyword);
    let Emitter { rt, site, .. } = &emitter;
    let krate = &options.krate;
    // The loop as written decides whether the user's code may do what it does.
    let tiled =
        if nest.has_unsafe { code!(unsafe { #guard #loops }) } else { code!(#guard #loops) };
    let expansion = code!({
        use #krate::__private as #rt;
        #description
        #[allow(unused, nonstandard_style, static_mut_refs)]
        #[allow(clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
        let declined = #rt::Site::declines(&#site, #[inline(always)] || {
            use #krate::__private::methods::*;
            #roles
            #tiled
        });
        if declined { #plain; }
    });
    let mut expansion =
        syn::parse2(expansion).unwrap_or_else(|error| Expr::Verbatim(error.into_compile_error()));
    fuse::lower(&mut expansion, &rt.clone().into());
    expansion
}

/// The statement that reports a loop which stays as written.
pub fn left_as_written(
    reason: &str,
    keyword: Span,
    options: &Options,
    surroundings: &Surroundings,
) -> TokenStream {
    let (krate, (definition, function)) = (&options.krate, function_name(surroundings));
    let line = quote_spanned!(keyword=> ::core::line!());
    code!({ #definition #krate::__private::left_as_written(#function, #line, #reason); })
}

fn number(value: i64) -> Literal {
    Literal::i64_unsuffixed(value)
}

fn loop_list(loops: &[LoopId]) -> TokenStream {
    let loops = loops.iter().map(|&id| Literal::usize_unsuffixed(id));
    code!(&[#(#loops),*])
}

fn array(values: &[i64]) -> TokenStream {
    let values = values.iter().map(|&value| number(value));
    code!([#(#values),*])
}
