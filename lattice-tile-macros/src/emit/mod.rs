//! From a schedule to code: a summary, the types, the guard and the tiled loops. Nothing is decided
//! here, and nothing can fail.
//!
//! The tiled loops are printed first. Whatever they ask for (types, references, adapters) is noted,
//! and what comes before them then provides just that.

mod captures;
mod cells;
mod chains;
mod check;
mod contraction;
mod draft;
mod eager;
mod guard;
mod leaves;
mod lines;
mod lints;
mod nodes;
mod parts;
mod plain;
mod reduction;
mod results;
mod site;
mod sizes;
mod sweep;
mod twin;
mod views;
mod window;

use std::collections::BTreeMap;

pub use check::{Check, Written};
pub use draft::{attempt, in_turn};
use lattice_tile_core::nest::tree::{Tree, VariableId};
use lattice_tile_core::nest::{AccessId, LoopId};
use lattice_tile_core::plan::gain::{Build, Hope, QUIET};
use lattice_tile_core::schedule::{Engine, Guard, Step, Strips};
pub use lints::never;
pub use plain::Apart;
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::quote_spanned;
use syn::Expr;

use crate::nest::{Capture, Context, Nest, OuterId};
use crate::options::Options;
use crate::profile;
use crate::resolve::Constants;
use crate::syntax::{Names, attributes_in, ends};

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
    /// Each symbol as the user's value, and in the guard's arithmetic.
    sizes: Vec<[Ident; 2]>,
}

/// Those that each part has for itself.
struct Own {
    /// The type that tells the runtime the roles of the loops.
    roles: Ident,
    /// The static that describes the nest.
    site: Ident,
    /// The counters in the guard's arithmetic.
    counters: Vec<Ident>,
    views: Vec<Ident>,
    leaves: BTreeMap<VariableId, Ident>,
    /// The leaves that are cells.
    held: BTreeMap<VariableId, AccessId>,
}

/// Prints one nest. In a nest of parts, `nest` to `engine` and `own` are those of the current part.
struct Emitter<'a> {
    context: Context<'a>,
    constants: &'a Constants<'a>,
    nest: &'a Nest<'a>,
    tree: &'a Tree,
    guard: &'a Guard,
    engine: &'a Engine,
    strips: Option<&'a Strips>,
    /// That of a nest in parts.
    hope: Option<Hope>,
    /// Whether the loop as written is compiled for the processor.
    is_native: bool,
    names: Names,
    declared: Declared,
    own: Own,
    needs: Needs<'a>,
}

/// The variables that the templates of this module declare.
const TEMPLATE_NAMES: &str = "at guard block panel footpoint run runs operands contraction loops total counter declined cells bounds lengths work lead lent threads strip strips turn part tables ran results border witnessed rules stack veil sweeps due known skips check place walk";

/// Statements that run `step`, and declare `declined`: whether the loop must still run as written.
/// The loop starts at `keyword`. If it is a reduction, its value goes to the variable `total`.
/// With them comes what the loop as written needs around it.
pub fn emit(
    (nest, step): (&Nest<'_>, &Step),
    (context, constants): (Context<'_>, &Constants<'_>),
    keyword: Span,
    total: Option<&Ident>,
) -> (TokenStream, Apart) {
    let as_written = |report| (code!(#report let declined = true;), Apart::default());
    // The written order is right for every step, so one that has no template runs in it.
    let Step::Guarded { guard, tiled, .. } = step else { return as_written(None) };
    let (engine, strips) = match &**tiled {
        Step::Engine(engine) => (&**engine, None),
        Step::Strips(strips) => (&strips.parts[strips.deepest()].engine, Some(&**strips)),
        _ => return as_written(None),
    };
    let with_temporaries = strips.map(|strips| nest.with_temporaries(strips));
    let nest = with_temporaries.as_ref().unwrap_or(nest);
    let parts = strips.iter().flat_map(|strips| &strips.parts);
    let nests: Vec<_> =
        parts.map(|part| Nest { tree: part.tree.clone(), ..nest.clone() }).collect();
    let mut names = nest.names.clone();
    let (declared, own) = (Declared::new(nest, &mut names), Own::new(nest, guard, &mut names));
    let (tree, needs, hope) = (&nest.tree, Needs::default(), None);
    let mut emitter = Emitter {
        context,
        constants,
        nest,
        tree,
        guard,
        engine,
        strips,
        hope,
        is_native: false,
        names,
        declared,
        own,
        needs,
    };
    emitter.is_native = emitter.needs_native_code();
    // The same nest with its conditions is tried next, and reports.
    let is_quiet = tree.skips().next().is_some();
    let mut pieces = strips.map(|strips| (emitter.pieces(strips, &nests), strips.deepest()));
    let too_little = match &mut pieces {
        Some((pieces, deepest)) => emitter.in_part(pieces, *deepest, |it| it.too_little_work()),
        None => emitter.too_little_work(),
    };
    if let Some(work) = too_little {
        let (reason, function) =
            ("the work is too small to gain", context.names.function.as_deref());
        let report = || left_as_written(reason, keyword, context.options, function);
        let (statements, _) = as_written(
            (!is_quiet && (work > QUIET || profile::current() == Build::Debug)).then(report),
        );
        return (statements, emitter.apart().alone());
    }

    let (roles, (description, tiled)) = match &mut pieces {
        Some((pieces, _)) => (None, emitter.parts(pieces, keyword)),
        None => {
            let (roles, loops) = emitter.engine();
            let guard = emitter.guard();
            (Some(roles), (emitter.site(keyword, None), code!(#guard #loops)))
        }
    };
    let (definition, _) = site::function_name(context.names.function.as_deref());
    let (rt, site, krate) =
        (emitter.declared.rt.clone(), &emitter.own.site, &context.options.krate);
    // The loop as written decides whether the user's code may do what it does.
    let tiled = if nest.has_unsafe { code!(unsafe { #tiled }) } else { tiled };
    let declines = if is_quiet { code!(declines_quietly) } else { code!(declines) };
    let declines = emitter.with_results(code! {
        #rt::Site::#declines(&#site, #[inline(always)] || {
            use #krate::__private::methods::*;
            #roles
            #tiled
        })
    });
    let twin = emitter.twin(total);
    let (allow, statics) = (lints::allowed(attributes_in(context.root)), emitter.allow_statics());
    let statements = code! {
        use #krate::__private as #rt;
        #definition
        #description
        #allow
        #statics
        let declined = { #twin #declines };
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
    fn new(nest: &Nest<'_>, names: &mut Names) -> Self {
        let mut fresh = |wish: &str| names.fresh(wish, Span::mixed_site());
        TEMPLATE_NAMES.split(' ').for_each(|name| drop(fresh(name)));
        let rt = fresh("rt");
        let words = nest.tree.symbols.iter().map(|symbol| sizes::word_for(nest, symbol));
        let sizes = words
            .map(|word| ["value", "size"].map(|role| fresh(&format!("{word}_{role}"))))
            .collect();
        Self { rt, sizes }
    }
}

impl Own {
    fn new(nest: &Nest<'_>, guard: &Guard, names: &mut Names) -> Self {
        let mut fresh = |wish: &str| names.fresh(wish, Span::mixed_site());
        let (roles, site) = (fresh("Loops"), fresh("SITE"));
        let loops = 0..nest.tree.headers.len();
        let counters = loops
            .map(|id| fresh(&format!("{}_loop", nest.name_of_loop(id).unwrap_or("inner".into()))))
            .collect();
        let views = guard
            .views
            .iter()
            .map(|view| fresh(&format!("{}_view", nest.word_for(view.access.array))))
            .collect();
        Self { roles, site, counters, views, leaves: BTreeMap::new(), held: BTreeMap::new() }
    }
}

impl Emitter<'_> {
    /// The roles of the loops, and the call of the engine.
    fn engine(&mut self) -> (TokenStream, TokenStream) {
        match self.engine {
            Engine::Contraction(it) => (self.contraction_roles(it), self.contraction(it)),
            Engine::Sweep(sweep) => (self.sweep_roles(sweep), self.sweep(sweep)),
            Engine::Reduction(reduction) => (TokenStream::new(), self.reduction(reduction)),
            Engine::Window(window) => (self.window_roles(window), self.window(window)),
            Engine::Chains(chains) => (self.chain_roles(chains), self.chains(chains)),
            Engine::Lines(lines) => (self.line_roles(lines), self.lines(lines)),
        }
    }

    /// The attribute for a nest that may index a `static mut`, which the guard borrows.
    fn allow_statics(&self) -> Option<TokenStream> {
        let has_items = self.nest.outers.iter().any(|outer| outer.capture != Capture::Reference);
        let may_be_unsafe =
            self.nest.has_unsafe || self.context.in_unsafe || self.context.names.function.is_none();
        (has_items && may_be_unsafe).then(|| lints::unless_forbidden(&["static_mut_refs"]))?
    }

    fn optional_loop(&self, id: Option<LoopId>) -> TokenStream {
        let (rt, id) = (&self.declared.rt, id.map(Literal::usize_unsuffixed));
        id.map_or(code!(#rt::None), |id| code!(#rt::Some(#id)))
    }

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

/// `(a, (b, ()))`
fn list(items: Vec<TokenStream>) -> TokenStream {
    items.into_iter().rfold(code!(()), |rest, item| code!((#item, #rest)))
}

fn loop_list(loops: &[LoopId]) -> TokenStream {
    let loops = loops.iter().map(|&id| Literal::usize_unsuffixed(id));
    code!(&[#(#loops),*])
}

fn array(values: &[i64]) -> TokenStream {
    let values = values.iter().map(|&value| number(value));
    code!([#(#values),*])
}
