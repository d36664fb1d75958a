//! From a schedule to code: a summary, the types, the guard and the tiled loops. Nothing is decided
//! here, and nothing can fail.
//!
//! The tiled loops are printed first. Whatever they ask for (types, references, adapters) is noted,
//! and what comes before them then provides just that.

mod captures;
mod cells;
mod contraction;
mod guard;
mod nodes;
mod plain;
mod reduction;
mod site;
mod sizes;
mod sweep;
mod twin;
mod views;

use std::collections::BTreeMap;

use lattice_tile_core::nest::LoopId;
use lattice_tile_core::nest::tree::{Tree, VariableId};
use lattice_tile_core::plan::gain::{Build, QUIET};
use lattice_tile_core::schedule::{Engine, Guard, Step};
pub use plain::Apart;
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::quote_spanned;
use syn::Expr;

use crate::nest::{Context, Nest, OuterId};
use crate::options::Options;
use crate::profile;
use crate::resolve::Constants;
use crate::syntax::{Names, ends};

/// Like `quote!`. The variables of the code are invisible to the user's, and lints skip it.
macro_rules! code {
    ($($tokens:tt)*) => { quote::quote_spanned!(proc_macro2::Span::mixed_site()=> $($tokens)*) };
}
use code;

/// What the code so far has asked for.
#[derive(Default)]
struct Needs<'a> {
    ties: twin::Ties,
    references: BTreeMap<OuterId, Ident>,
    /// The mentions of names that may be variables, and are captured as they are.
    unknown: Vec<&'a Expr>,
    /// Adapters and adders, each with the question that gives it.
    answers: Vec<(Ident, TokenStream)>,
    inner_loops: bool,
}

/// The names of what the expansion declares.
struct Declared {
    rt: Ident,
    /// The type that tells the runtime the roles of the loops.
    roles: Ident,
    /// The static that describes the nest.
    site: Ident,
    /// The counters in the guard's arithmetic.
    counters: Vec<Ident>,
    /// Each symbol as the user's value, and in the guard's arithmetic.
    sizes: Vec<[Ident; 2]>,
    views: Vec<Ident>,
    leaves: BTreeMap<VariableId, Ident>,
}

struct Emitter<'a> {
    context: Context<'a>,
    constants: &'a Constants<'a>,
    nest: &'a Nest<'a>,
    tree: &'a Tree,
    guard: &'a Guard,
    engine: &'a Engine,
    names: Names,
    declared: Declared,
    needs: Needs<'a>,
}

/// The variables that the templates of this module declare.
const TEMPLATE_NAMES: &str = "at guard block panel footpoint run runs operands contraction loops total counter declined cells bounds lengths work lead lent threads";

/// Statements that run `step`, and declare `declined`: whether the loop must still run as written.
/// The loop starts at `keyword`. If it is a reduction, its value goes to the variable `total`.
/// With them comes what the loop as written needs around it.
pub fn emit<'a>(
    (nest, step): (&'a Nest<'a>, &'a Step),
    (context, constants): (Context<'a>, &'a Constants<'a>),
    keyword: Span,
    total: Option<&Ident>,
) -> (TokenStream, Apart) {
    let as_written = |report| (code!(#report let declined = true;), Apart::default());
    let (guard, engine) = match step {
        Step::Guarded { guard, tiled, otherwise }
            if let (Step::Engine(engine), Step::AsWritten(_)) = (&**tiled, &**otherwise) =>
        {
            (&**guard, &**engine)
        }
        // The written order is right for every step, so one that has no template runs in it.
        _ => return as_written(None),
    };
    let mut names = nest.names.clone();
    let declared = Declared::new(nest, guard, &mut names);
    let (tree, needs) = (&nest.tree, Needs::default());
    let mut emitter =
        Emitter { context, constants, nest, tree, guard, engine, names, declared, needs };
    if let Some(work) = emitter.too_little_work() {
        let (reason, function) =
            ("the work is too small to gain", context.names.function.as_deref());
        let report = || left_as_written(reason, keyword, context.options, function);
        return as_written((work > QUIET || profile::current() == Build::Debug).then(report));
    }

    let (roles, loops) = match engine {
        Engine::Contraction(contraction) => {
            (emitter.contraction_roles(contraction), emitter.contraction(contraction))
        }
        Engine::Sweep(sweep) => (emitter.sweep_roles(sweep), emitter.sweep(sweep)),
        Engine::Reduction(reduction) => (TokenStream::new(), emitter.reduction(reduction)),
    };
    let guard = emitter.guard();
    let description = emitter.site(keyword);
    let twin = emitter.twin(total);
    let (Declared { rt, site, .. }, krate) = (&emitter.declared, &context.options.krate);
    // The loop as written decides whether the user's code may do what it does.
    let tiled =
        if nest.has_unsafe { code!(unsafe { #guard #loops }) } else { code!(#guard #loops) };
    let statements = code! {
        use #krate::__private as #rt;
        #description
        #[allow(warnings, unused, nonstandard_style, static_mut_refs)]
        #[allow(clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
        let declined = {
            #twin
            #rt::Site::declines(&#site, #[inline(always)] || {
                use #krate::__private::methods::*;
                #roles
                #tiled
            })
        };
    };
    (statements, emitter.apart())
}

/// The statement that reports a loop which stays as written.
pub fn left_as_written(
    reason: &str,
    keyword: Span,
    options: &Options,
    function: Option<&str>,
) -> TokenStream {
    let (krate, (definition, function)) = (&options.krate, site::function_name(function));
    let line = quote_spanned!(keyword=> ::core::line!());
    code!({ #definition #krate::__private::left_as_written(#function, #line, #reason); })
}

impl Declared {
    fn new(nest: &Nest<'_>, guard: &Guard, names: &mut Names) -> Self {
        let mut fresh = |wish: &str| names.fresh(wish, Span::mixed_site());
        TEMPLATE_NAMES.split(' ').for_each(|name| drop(fresh(name)));
        let (rt, roles, site) = (fresh("rt"), fresh("Loops"), fresh("SITE"));
        let loops = 0..nest.tree.headers.len();
        let counters = loops
            .map(|id| fresh(&format!("{}_loop", nest.name_of_loop(id).unwrap_or("inner".into()))))
            .collect();
        let words = nest.tree.symbols.iter().map(|symbol| sizes::word_for(nest, symbol));
        let sizes = words
            .map(|word| ["value", "size"].map(|role| fresh(&format!("{word}_{role}"))))
            .collect();
        let views = guard
            .views
            .iter()
            .map(|view| fresh(&format!("{}_view", nest.word_for(view.access.array))))
            .collect();
        Self { rt, roles, site, counters, sizes, views, leaves: BTreeMap::new() }
    }
}

impl Emitter<'_> {
    fn fresh(&mut self, wish: &str) -> Ident {
        self.names.fresh(wish, Span::mixed_site())
    }

    /// A name that takes the place of the user's tokens, and so of their span in an error.
    fn stand_in(&mut self, wish: &str) -> Ident {
        self.names.fresh(wish, ends(self.context.root)[0])
    }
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
