//! A nest in normal form: the core's loops and accesses, and the user's tokens around them.
//!
//! The body stays a syntax tree, in which each thing that the macro understands has been replaced
//! by a placeholder for an [`Atom`]. Every local has a number of its own, so statements can move
//! without regard for shadowing.

use std::collections::BTreeSet;

use lattice_tile_core::nest::{self as model, AccessId, Linear, Loop, LoopId, Poly};
use proc_macro2::{Ident, Span, TokenStream};
use quote::ToTokens;
use syn::{BinOp, Expr, Stmt};

use crate::syntax::{Names, as_ident, as_integer, bare, each_ident, ends};

pub type LocalId = usize;
pub type OuterId = usize;

/// Calls that the macro itself puts into the user's code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Marker {
    /// A product that `fma` fuses with the addition around it.
    Product,
    EmptySum,
    AddToSum,
    /// The item of an iterator at a position.
    Item,
    /// The value of a lazy leaf, where its conditions hold.
    Computed,
}

impl Marker {
    fn name(self) -> &'static str {
        match self {
            Self::Product => "__lattice_product",
            Self::EmptySum => "__lattice_empty_sum",
            Self::AddToSum => "__lattice_add_to_sum",
            Self::Item => "__lattice_item",
            Self::Computed => "__lattice_computed",
        }
    }

    pub fn ident(self, span: Span) -> Ident {
        Ident::new(self.name(), span)
    }

    pub fn of(path: &syn::Path) -> Option<Self> {
        let name = &path.segments.first()?.ident;
        [
            Self::Product,
            Self::EmptySum,
            Self::AddToSum,
            Self::Item,
            Self::Computed,
        ]
        .into_iter()
        .find(|marker| name == marker.name())
    }

    pub fn runtime_function(self) -> Option<&'static str> {
        self.name()
            .strip_prefix("__lattice_")
            .filter(|_| self != Self::Product)
    }

    /// The arguments, if `expr` is a call of this marker.
    pub fn arguments(self, expr: &Expr) -> Option<Vec<&Expr>> {
        let Expr::Call(call) = bare(expr) else {
            return None;
        };
        let Expr::Path(callee) = &*call.func else {
            return None;
        };
        (Self::of(&callee.path) == Some(self)).then(|| call.args.iter().collect())
    }
}

/// What a placeholder stands for.
#[derive(Clone)]
pub enum Atom {
    Local(LocalId),
    Outer(OuterId),
    /// The cell, as a place expression.
    Access(AccessId),
    /// An integer: one of a range in [`Nest::ranges`], or else a `usize`.
    Counter {
        value: Linear,
        range: Option<usize>,
    },
    /// A loop-invariant question about the size of what is `depth` indices inside `of`.
    Shape {
        query: Box<Expr>,
        of: OuterId,
        depth: usize,
    },
    /// What a `for` in the body iterates over.
    Loop(LoopId),
}

/// A variable that is declared inside the nest.
#[derive(Clone)]
pub struct Local {
    /// Unlike any other name in the nest.
    pub name: Ident,
    pub mutable: bool,
    /// Its value, if it is immutable and its `let` binds nothing else.
    pub value: Option<Expr>,
    /// The `let` that declares it.
    pub declaration: Option<Stmt>,
    /// Whether a condition may skip that `let`.
    pub conditional: bool,
    pub used: bool,
}

/// A variable or an item from outside the nest, or a field of one.
#[derive(Clone)]
pub struct Outer {
    pub expr: Expr,
    /// The identity of the variable, then the fields.
    pub path: Vec<String>,
    /// The variable or item, if it has a single name.
    pub base: Option<Ident>,
    /// Whether a closure captures it. Items keep their names, and so constants stay constant.
    pub is_variable: bool,
}

impl Outer {
    /// Whether one contains the other.
    pub fn overlaps(&self, other: &Self) -> bool {
        self.path.iter().zip(&other.path).all(|(a, b)| a == b)
    }
}

/// One step of the way from a container to a cell, as the user spelled it.
#[derive(Clone)]
pub enum Step {
    /// `[index]`, where the index may be a range.
    Index(syn::token::Bracket, Expr),
    Field(syn::Member),
    /// A method that returns a reference, by its shared and its mutable name.
    Method {
        names: [Ident; 2],
        arguments: Vec<Expr>,
    },
    /// The item at `position` of the iterator that such a method returns.
    Item {
        names: [Ident; 2],
        arguments: Vec<Expr>,
        position: Expr,
    },
}

/// What the guard must prove besides bounds and distinct cells.
#[derive(Clone)]
pub enum Obligation {
    /// The value of this expression fits its type.
    Fits(Linear, Box<Expr>),
    /// This is never negative.
    Room(Linear),
    /// This is zero.
    Equal(Linear),
}

/// How surely the loop evaluates an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    Always,
    /// Under conditions on data.
    Sometimes,
    /// Under a condition on counters or sizes, which may be what keeps an index in bounds.
    Fenced,
}

/// The user's side of an access.
#[derive(Clone)]
pub struct Spelling {
    pub tokens: TokenStream,
    /// A placeholder for the container.
    pub container: Expr,
    pub steps: Vec<Step>,
    /// Whether the index follows from slicing or iterating, and so holds only for slices.
    pub sliced: bool,
    /// Whether the way leads through fields or getters, and so no layout describes it.
    pub irregular: bool,
    pub obligations: Vec<Obligation>,
    pub certainty: Certainty,
}

/// The meaning of a symbol of the core's polynomials.
#[derive(Clone)]
pub enum Symbol {
    /// The value of an expression, which the loop evaluates once it is inside these loops.
    Value {
        expr: Box<Expr>,
        inside: Vec<LoopId>,
    },
    /// The common length of the sequences that are `depth` indices inside `of`.
    Length {
        of: OuterId,
        depth: usize,
    },
    Min(Poly, Poly),
    FloorDiv(Poly, Poly),
}

/// The user's side of a loop.
#[derive(Clone)]
pub struct Header {
    /// A name for its counter.
    pub name: String,
    /// The loops around it, outermost first.
    pub inside: Vec<LoopId>,
}

#[derive(Clone, Default)]
pub struct Nest {
    /// The number of an array in it is its [`OuterId`].
    pub model: model::Nest,
    pub headers: Vec<Header>,
    pub spellings: Vec<Spelling>,
    pub body: Vec<Stmt>,
    /// Each with the ends of the tokens that it replaces.
    pub atoms: Vec<(Atom, [Span; 2])>,
    pub locals: Vec<Local>,
    pub outers: Vec<Outer>,
    pub symbols: Vec<Symbol>,
    /// Ranges from which counters take their types.
    pub ranges: Vec<Expr>,
    pub obligations: Vec<Obligation>,
    pub names: Names,
    /// Whether the user's code has an `unsafe` block.
    pub has_unsafe: bool,
    /// Whether it calls something that may be a closure which threads cannot share.
    pub calls_unknown: bool,
}

const PLACEHOLDER: &str = "__lattice_atom_";

fn atom_number(ident: &Ident) -> Option<usize> {
    ident.to_string().strip_prefix(PLACEHOLDER)?.parse().ok()
}

impl Nest {
    /// A new placeholder, in the place of `original`.
    pub fn placeholder_ident(&mut self, atom: Atom, original: &impl ToTokens) -> Ident {
        let spans = ends(original);
        self.atoms.push((atom, spans));
        Ident::new(&format!("{PLACEHOLDER}{}", self.atoms.len() - 1), spans[0])
    }

    /// The same, as an expression.
    pub fn placeholder(&mut self, atom: Atom, original: &impl ToTokens) -> Expr {
        let path = self.placeholder_ident(atom, original).into();
        Expr::Path(syn::ExprPath {
            attrs: Vec::new(),
            qself: None,
            path,
        })
    }

    /// What the placeholder `ident` stands for, and the ends of the tokens that it replaces.
    pub fn named_atom(&self, ident: &Ident) -> Option<&(Atom, [Span; 2])> {
        self.atoms.get(atom_number(ident)?)
    }

    /// What `expr` stands for, if it is a placeholder.
    pub fn atom(&self, expr: &Expr) -> Option<&Atom> {
        self.named_atom(as_ident(expr)?).map(|(atom, _)| atom)
    }

    /// The atoms that occur in `code`, in order.
    pub fn atoms_in(&self, code: &impl ToTokens) -> Vec<&Atom> {
        let mut atoms = Vec::new();
        each_ident(code.to_token_stream(), &mut |ident| {
            atoms.extend(self.named_atom(ident).map(|(atom, _)| atom))
        });
        atoms
    }

    /// The locals that occur in `code`.
    pub fn locals_in(&self, code: &impl ToTokens) -> Vec<LocalId> {
        self.atoms_in(code)
            .into_iter()
            .filter_map(|atom| {
                if let Atom::Local(id) = atom {
                    Some(*id)
                } else {
                    None
                }
            })
            .collect()
    }

    /// The atoms that occur in `code`, or in the declarations of the locals that do, and so on.
    pub fn atoms_behind(&self, code: &impl ToTokens) -> Vec<&Atom> {
        let (mut atoms, mut seen, mut next) = (self.atoms_in(code), BTreeSet::new(), 0);
        while let Some(&atom) = atoms.get(next) {
            match atom {
                Atom::Local(id) if seen.insert(*id) => {
                    atoms.extend(self.atoms_in(&self.locals[*id].declaration))
                }
                Atom::Shape { query, .. } => atoms.extend(self.atoms_in(query)),
                _ => {}
            }
            next += 1;
        }
        atoms
    }

    /// The accesses that occur in `code`.
    pub fn accesses_in(&self, code: &impl ToTokens) -> Vec<AccessId> {
        self.atoms_in(code)
            .into_iter()
            .filter_map(|atom| {
                if let Atom::Access(id) = atom {
                    Some(*id)
                } else {
                    None
                }
            })
            .collect()
    }

    /// The loop and its body, if `statement` is one.
    pub fn as_loop<'s>(&self, statement: &'s Stmt) -> Option<(LoopId, &'s [Stmt])> {
        let Stmt::Expr(Expr::ForLoop(each), _) = statement else {
            return None;
        };
        let Atom::Loop(id) = self.atom(&each.expr)? else {
            return None;
        };
        Some((*id, &each.body.stmts))
    }

    /// A text that is equal for equal expressions.
    pub fn key(&self, expr: &Expr) -> String {
        let text = bare(expr).to_token_stream().to_string();
        let mut pieces = text.split(PLACEHOLDER);
        let mut key = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let digits = piece
                .find(|c: char| !c.is_ascii_digit())
                .unwrap_or(piece.len());
            let atom = piece[..digits]
                .parse()
                .ok()
                .and_then(|number: usize| self.atoms.get(number));
            key += &match atom.map(|(atom, _)| atom) {
                Some(Atom::Local(id)) => format!("<local {id}>"),
                Some(Atom::Outer(id)) => format!("<outer {id}>"),
                Some(Atom::Access(id)) => format!("<access {}>", self.first_alike(*id)),
                Some(Atom::Shape { query, .. }) => self.key(query),
                _ => format!("<atom {}>", &piece[..digits]),
            };
            key += &piece[digits..];
        }
        key.split_whitespace().collect()
    }

    /// Whether two accesses take the same way to the same cell.
    pub fn same_cell(&self, a: AccessId, b: AccessId) -> bool {
        let (x, y) = (&self.model.accesses[a], &self.model.accesses[b]);
        x.array == y.array && x.index == y.index && self.route(a) == self.route(b)
    }

    /// What tells apart the ways through one container that have equal indices.
    pub fn route(&self, access: AccessId) -> Vec<String> {
        let spelling = &self.spellings[access];
        let name = |step: &Step| match step {
            Step::Field(member) => member.to_token_stream().to_string(),
            Step::Method { names, .. } => names[0].to_string(),
            _ => String::new(),
        };
        spelling
            .steps
            .iter()
            .filter(|_| spelling.irregular)
            .map(name)
            .collect()
    }

    /// The first access to the same cell as `access`.
    pub fn first_alike(&self, access: AccessId) -> AccessId {
        (0..access)
            .find(|&other| self.same_cell(other, access))
            .unwrap_or(access)
    }

    /// How surely the loop reaches the cell of `access`, there or elsewhere.
    pub fn certainty(&self, access: AccessId) -> Certainty {
        let alike = (0..self.spellings.len()).filter(|&other| self.same_cell(other, access));
        alike
            .map(|other| self.spellings[other].certainty)
            .min()
            .unwrap_or(Certainty::Fenced)
    }

    pub fn is_written(&self, array: OuterId) -> bool {
        self.model
            .accesses
            .iter()
            .any(|access| access.write && access.array == array)
    }

    /// Whether `code` gives the same value wherever in its iteration it runs: it touches no mutable
    /// local and no written array.
    pub fn is_recomputable(&self, code: &impl ToTokens) -> bool {
        self.atoms_behind(code).into_iter().all(|atom| match atom {
            Atom::Local(id) => !self.locals[*id].mutable,
            Atom::Access(id) => !self.is_written(self.model.accesses[*id].array),
            Atom::Loop(_) => false,
            _ => true,
        })
    }

    /// Whether `statement` is a `let` that can be repeated wherever its value is needed.
    pub fn is_definition(&self, statement: &Stmt) -> bool {
        matches!(statement, Stmt::Local(local) if local.init.is_some())
            && self.is_recomputable(statement)
    }

    /// The locals that `statement` declares.
    pub fn declared_by(&self, statement: &Stmt) -> Vec<LocalId> {
        if let Stmt::Local(local) = statement {
            self.locals_in(&local.pat)
        } else {
            Vec::new()
        }
    }

    /// Whether the user's code uses anything that `statement` declares. If so, the `let` is repeated
    /// where that is, and may be dropped elsewhere. If not, it must stay, as it may panic.
    pub fn is_used(&self, statement: &Stmt) -> bool {
        let is_counter = matches!(statement, Stmt::Local(syn::Local { init: Some(init), .. }) if matches!(self.atom(&init.expr), Some(Atom::Counter { .. })));
        is_counter
            || self
                .declared_by(statement)
                .into_iter()
                .any(|id| self.locals[id].used)
    }

    /// The first and last of the user's tokens that `expr` stands for.
    pub fn ends_of(&self, expr: &Expr) -> [Span; 2] {
        as_ident(expr)
            .and_then(|name| self.named_atom(name))
            .map_or_else(|| ends(expr), |(_, spans)| *spans)
    }

    /// The outer variable, if `symbol` is just its value.
    pub fn symbol_as_outer(&self, symbol: model::Symbol) -> Option<OuterId> {
        let Symbol::Value { expr, .. } = &self.symbols[symbol] else {
            return None;
        };
        if let Atom::Outer(id) = self.atom(expr)? {
            Some(*id)
        } else {
            None
        }
    }

    /// Whether the nest writes to `outer`, a part of it, or something that it is a part of.
    pub fn overlaps_written(&self, outer: OuterId) -> bool {
        self.model
            .accesses
            .iter()
            .any(|access| access.write && self.outers[access.array].overlaps(&self.outers[outer]))
    }

    /// Whether evaluating the invariant `expr` must wait until the loops around it are entered.
    pub fn may_panic_early(&self, expr: &Expr) -> bool {
        let is_getter = |atom: &Atom| matches!(atom, Atom::Shape { query, .. } if !matches!(&**query, Expr::MethodCall(call) if call.method == "len"));
        !self.cannot_panic(expr, false) || self.atoms_behind(expr).into_iter().any(is_getter)
    }

    /// A word for an outer variable or field, to make names from.
    pub fn name_of(&self, outer: OuterId) -> String {
        let mut name = "operand".to_owned();
        each_ident(self.outers[outer].expr.to_token_stream(), &mut |ident| {
            name = syn::ext::IdentExt::unraw(ident).to_string().to_lowercase()
        });
        name
    }

    /// `expr`, or the value of the immutable local that it names.
    pub fn value_of<'e>(&'e self, expr: &'e Expr) -> &'e Expr {
        match self.atom(expr) {
            Some(Atom::Local(id)) => self.locals[*id]
                .value
                .as_ref()
                .map_or(expr, |value| self.value_of(value)),
            _ => expr,
        }
    }

    /// Whether `expr` may be evaluated where the loop would not evaluate it. Accesses count as safe
    /// only if the guard will have `proved` them.
    pub fn cannot_panic(&self, expr: &Expr, proved: bool) -> bool {
        let safe = |expr: &Expr| self.cannot_panic(expr, proved);
        match (bare(expr), self.atom(expr)) {
            (_, Some(Atom::Local(id))) => {
                let local = &self.locals[*id];
                proved && !local.conditional || local.value.as_ref().is_some_and(safe)
            }
            (_, Some(Atom::Access(_))) => proved,
            (_, Some(Atom::Shape { depth, .. })) => *depth == 0,
            (Expr::Lit(_) | Expr::Path(_), _) => true,
            (
                Expr::Cast(syn::ExprCast { expr, .. })
                | Expr::Field(syn::ExprField { base: expr, .. }),
                _,
            ) => safe(expr),
            (Expr::Binary(binary), _) => {
                let divides = matches!(binary.op, BinOp::Div(_) | BinOp::Rem(_));
                divides
                    && safe(&binary.left)
                    && as_integer(&binary.right).is_some_and(|divisor| divisor > 0)
            }
            _ => false,
        }
    }

    /// The loops on whose counters `code` depends.
    pub fn loops_behind(&self, code: &impl ToTokens) -> BTreeSet<LoopId> {
        let forms = self
            .atoms_behind(code)
            .into_iter()
            .flat_map(|atom| match atom {
                Atom::Access(id) => self.model.accesses[*id].index.as_slice(),
                Atom::Counter { value, .. } => std::slice::from_ref(value),
                _ => &[],
            });
        forms.flat_map(Linear::loops).collect()
    }

    /// Adds a loop.
    pub fn add_loop(&mut self, bounds: Loop, header: Header) -> LoopId {
        self.model.loops.push(bounds);
        self.headers.push(header);
        self.headers.len() - 1
    }

    /// Keeps the loops in `kept`, in that order, and turns each mention of a loop into one of
    /// `same_as[loop]`, which is among them.
    pub fn renumber(&mut self, kept: &[LoopId], same_as: &[LoopId]) {
        let new_id = |id: LoopId| {
            kept.iter()
                .position(|&kept| kept == same_as[id])
                .unwrap_or(0)
        };
        self.model.loops = kept
            .iter()
            .map(|&id| self.model.loops[id].clone())
            .collect();
        self.headers = kept.iter().map(|&id| self.headers[id].clone()).collect();
        let mut forms: Vec<&mut Linear> = Vec::new();
        let mut ids: Vec<&mut LoopId> = self
            .headers
            .iter_mut()
            .flat_map(|header| &mut header.inside)
            .collect();
        forms.extend(
            self.model
                .loops
                .iter_mut()
                .flat_map(|bounds| [&mut bounds.lower, &mut bounds.upper]),
        );
        forms.extend(
            self.model
                .accesses
                .iter_mut()
                .flat_map(|access| &mut access.index),
        );
        for obligation in self
            .spellings
            .iter_mut()
            .flat_map(|s| &mut s.obligations)
            .chain(&mut self.obligations)
        {
            let (Obligation::Fits(form, _) | Obligation::Room(form) | Obligation::Equal(form)) =
                obligation;
            forms.push(form);
        }
        for (atom, _) in &mut self.atoms {
            match atom {
                Atom::Counter { value, .. } => forms.push(value),
                Atom::Loop(id) => ids.push(id),
                _ => {}
            }
        }
        for symbol in &mut self.symbols {
            if let Symbol::Value { inside, .. } = symbol {
                ids.extend(inside);
            }
        }
        forms
            .into_iter()
            .for_each(|form| *form = form.renumbered(&new_id));
        ids.into_iter().for_each(|id| *id = new_id(*id));
    }
}

/// The expression that takes `steps` from `container`.
pub fn spell(container: Expr, steps: &[Step], mutable: bool) -> Expr {
    let base = |expr: Expr| match expr {
        Expr::Unary(_) => syn::parse_quote!((#expr)),
        _ => expr,
    };
    steps.iter().fold(container, |place, step| {
        let place = base(place);
        match step {
            Step::Index(brackets, index) => {
                syn::parse_quote_spanned!(brackets.span.join()=> #place[#index])
            }
            Step::Field(member) => syn::parse_quote!(#place.#member),
            Step::Method { names, arguments } => {
                let name = &names[usize::from(mutable)];
                syn::parse_quote!(*#place.#name(#(#arguments),*))
            }
            Step::Item {
                names,
                arguments,
                position,
            } => {
                let (name, item) = (
                    &names[usize::from(mutable)],
                    Marker::Item.ident(Span::call_site()),
                );
                syn::parse_quote!(*#item(#place.#name(#(#arguments),*), #position))
            }
        }
    })
}
