//! A lowered nest: the core's tree, and what its numbers stand for in the user's code.

use std::collections::{BTreeMap, BTreeSet};

use lattice_tile_core::nest::tree::{Kind, NodeId, Tree, VariableId};
use lattice_tile_core::nest::{AccessId, Linear, LoopId, Poly};
use lattice_tile_core::schedule::{Origin, Strips};
use proc_macro2::{Ident, TokenStream};
use quote::ToTokens;
use syn::{Expr, Pat};

use crate::fma;
use crate::options::Options;
use crate::resolve::{Arguments, BindingId, Resolution};
use crate::syntax::{Identity, Names, each_ident};

pub type OuterId = usize;

/// What is known of a nest before it is read.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    /// The loop, or the call of a reduction.
    pub root: &'a Expr,
    pub in_unsafe: bool,
    /// Whether a loop around the root is tiled unless a nest inside it is.
    pub in_last_resort: bool,
    pub options: &'a Options,
    pub names: &'a Resolution<'a>,
    /// The type parameters in scope that may be those of cells.
    pub generics: &'a [Ident],
    pub arguments: &'a Arguments,
    pub fma: &'a fma::Parts,
    /// What has made the root, if the user has not written it.
    pub draft: Option<&'a crate::respell::Draft>,
    /// Where the tiled code lists what it writes, with the feature `check`.
    pub written: Option<&'a crate::emit::Written<'a>>,
}

/// A type of the loop as written.
#[derive(Clone, Copy)]
pub enum Typed<'a> {
    /// That of this expression.
    Value(&'a Expr),
    /// That of the items of this iterator.
    Items(&'a Expr),
    /// That of the last part of each.
    Last(&'a Expr),
    /// That of a pixel's `x` and `y`.
    Coordinate,
}

/// Crates whose methods the macro knows. The runtime has the same names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Library {
    Arrays,
    Images,
}

/// The iterations of a loop that the tiled code runs.
#[derive(Clone)]
pub struct Interior<'a> {
    /// What the loop iterates over.
    pub items: &'a Expr,
    /// The first position among those, and the one past the last.
    pub positions: [Poly; 2],
}

/// What the user's code has where the tiled code has a cell.
#[derive(Clone, Copy)]
pub enum Anchor<'a> {
    /// This place expression.
    Place(&'a Expr),
    /// A reference of this type.
    Reference(Typed<'a>),
    /// No expression. The cell has the type of those of this access.
    Like(AccessId),
}

/// How a node is printed.
#[derive(Clone)]
pub enum Form<'a> {
    /// As its source, with the node's operands in place of those there.
    Written,
    /// The same for an expression that the user did not write.
    Made(Expr),
    /// A call of a method that has this shared and this mutable name.
    Twins([Ident; 2]),
    /// A call of the first operand with the others.
    Call,
    /// A reference to the operand, which the loop as written may borrow mutably.
    Borrow {
        unique: bool,
    },
    Cell(Anchor<'a>, AccessId),
    /// An integer of this type, or else a `usize`.
    Counter(Option<Typed<'a>>),
    /// A `let`, the `let` of a condition, or the head of an arm.
    Pattern(Pat),
    /// Statements that are given these variables of a pattern.
    Scope(Vec<VariableId>),
    /// A closure, a `for`, a `while` or a `loop` like its source, with these patterns.
    Repeat(Vec<Pat>),
    /// The sum of no terms, or that of a sum and a term.
    Sum {
        is_fused: bool,
    },
    /// A call of this macro with the operands, and then these tokens.
    Macro(&'a syn::Macro, TokenStream),
    /// A call of `vec!` with the operands.
    Vector(&'a syn::Macro),
    /// An exchange of the two cells.
    Swap,
    /// A call of this setter, with the tuple of its arguments as the value.
    Setter(&'a syn::ExprMethodCall),
}

#[derive(Clone)]
pub struct Source<'a> {
    pub form: Form<'a>,
    /// The user's expression that it stands for, or is a part of.
    pub at: &'a Expr,
}

/// A variable that is declared inside the nest.
#[derive(Clone)]
pub struct Local<'a> {
    /// Unlike any other name in the nest.
    pub name: Ident,
    /// An expression of the same type, unless its value leaves no doubt.
    pub typed: Option<&'a Expr>,
    /// The same in any case, if there is one.
    pub mention: Option<&'a Expr>,
}

/// An array that is declared inside the nest, and read as one from outside it.
#[derive(Clone)]
pub struct Buffer<'a> {
    /// One for each part of an index.
    pub lengths: Vec<Linear>,
    /// What it is filled with.
    pub value: &'a Expr,
}

/// How the tiled loops get at something from outside the nest.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Capture {
    /// A variable, through a shared reference.
    Reference,
    /// An item, by its name, so that a constant stays constant.
    Item,
    /// By its name too, though `tile!` cannot tell that it is no variable.
    Unknown,
}

/// A variable or an item from outside the nest, or what is behind it or in a field of it.
#[derive(Clone)]
pub struct Outer<'a> {
    pub expr: Expr,
    /// The first mention of the variable or the item.
    pub base: &'a Expr,
    pub binding: Option<BindingId>,
    /// The number of the outer that is just the base.
    pub whole: OuterId,
    /// The fields that lead from the base to it.
    pub fields: Vec<String>,
    /// What it is a field of or is behind, and the user's expression for that.
    pub parent: Option<(OuterId, &'a Expr)>,
    pub capture: Capture,
    /// Whether the nest mentions it under no condition.
    pub is_sure: bool,
}

impl Outer<'_> {
    /// Whether one contains the other.
    pub fn overlaps(&self, other: &Self) -> bool {
        self.whole == other.whole && self.fields.iter().zip(&other.fields).all(|(a, b)| a == b)
    }
}

/// What a rule has assumed about a type. The guard asks the compiler, and declines on a no.
#[derive(Clone, Copy)]
pub enum Witness<'a> {
    /// This function makes a tuple struct or a variant.
    Constructor(&'a Expr),
    /// This function is `std::iter::zip`.
    Zip(&'a Expr),
    /// This function is `std::mem::swap`.
    Swap(&'a Expr),
    /// This integer has no sign.
    Unsigned(&'a Expr),
    /// This function is the standard library's `min` or `max`.
    Extreme(&'a Expr, &'static str),
    /// This outer is an array of that library, with so many axes.
    Library(OuterId, Library, usize),
    /// The type of this value does not implement `Drop`.
    NoDrop(&'a Expr),
    /// Using up this iterator changes nothing else.
    Fresh(&'a Expr),
    /// No `Deref` but the standard library's lies behind this value.
    NoDeref(&'a Expr),
    /// Getting to this outer does not panic. The guard tries it.
    Reachable(OuterId),
    /// The two have one type, so nothing is coerced between them.
    Same(&'a Expr, &'a Expr),
}

#[derive(Clone, Default)]
pub struct Nest<'a> {
    /// The number of an array in it is its [`OuterId`].
    pub tree: Tree,
    pub root: NodeId,
    pub sources: Vec<Source<'a>>,
    /// One for each variable.
    pub locals: Vec<Local<'a>>,
    pub outers: Vec<Outer<'a>>,
    pub buffers: BTreeMap<OuterId, Buffer<'a>>,
    /// The containers that are written at indices which are not affine, and so are one cell each.
    pub scattered: BTreeSet<OuterId>,
    /// Those that are written by a setter.
    pub settable: BTreeSet<OuterId>,
    /// For each level of each room, the factors of its length.
    pub rooms: BTreeMap<OuterId, Vec<Vec<Poly>>>,
    /// The cursors from before the loops, each with the value that they leave in it.
    pub last_values: Vec<(&'a Expr, Poly)>,
    /// Those of them that it reads before it sets them. The others may have no value yet.
    pub first_values: Vec<&'a Expr>,
    /// The loops whose borders run as written, outermost first.
    pub interior: Vec<Interior<'a>>,
    /// The statements of a time loop that exchange arrays.
    pub exchanges: Vec<&'a Expr>,
    /// For each access, the user's expression.
    pub mentions: Vec<&'a Expr>,
    pub witnesses: Vec<Witness<'a>>,
    /// The closures from before the loops that were read in place of a call, each with its name there.
    pub closures: Vec<(&'a Expr, &'a Expr)>,
    /// The guards of locks whose fields are written.
    pub locks: Vec<&'a Expr>,
    pub names: Names,
    /// Whether it assigns a variable from before the loops that is read as one of its own.
    pub has_scratch: bool,
    /// Whether some loop has been cut into pieces.
    pub has_pieces: bool,
    /// Whether the user's code has an `unsafe` block.
    pub has_unsafe: bool,
    /// Whether it calls what may be a closure, of which method lookup cannot tell if it is `Sync`.
    pub calls_closure: bool,
}

impl<'a> Nest<'a> {
    pub fn source(&self, node: NodeId) -> Option<&Source<'a>> {
        self.tree[node].source.map(|id| &self.sources[id])
    }

    /// The user's expression that has the type of `node`, if the code around it may decide that.
    pub fn typed(&self, node: NodeId) -> Option<&'a Expr> {
        let source = self
            .source(node)
            .filter(|_| matches!(self.tree[node].kind, Kind::Op(_) | Kind::Choice))?;
        matches!(source.form, Form::Written | Form::Call).then_some(source.at)
    }

    /// The first name that the user has given to the items of loop `id`.
    pub fn name_of_loop(&self, id: LoopId) -> Option<String> {
        let Form::Pattern(pattern) = &self.sources[self.tree.headers[id].source?].form else {
            return None;
        };
        let mut names = Vec::new();
        each_ident(crate::syntax::bare_pattern(pattern).to_token_stream(), &mut |name| {
            names.push(Identity::of(name).name)
        });
        names.into_iter().find(|name| !["mut", "ref", "_"].contains(&name.as_str()))
    }

    /// The same with an outer for each temporary of `strips`, which has the name of what it stands for.
    pub fn with_temporaries(&self, strips: &Strips) -> Self {
        let mut nest = self.clone();
        for (&array, temporary) in &strips.temporaries {
            let expr = match temporary.origin {
                Origin::Variable(id) => Expr::Verbatim(self.locals[id].name.to_token_stream()),
                Origin::Test => Expr::Verbatim(quote::quote!(test)),
                Origin::Scratch(original) | Origin::Snapshot(original) => {
                    self.outers[original].expr.clone()
                }
                Origin::Buffer => self.outers[array].expr.clone(),
            };
            let (binding, parent, capture) = (None, None, Capture::Reference);
            let outer = Outer {
                expr,
                binding,
                whole: array,
                fields: Vec::new(),
                parent,
                capture,
                ..self.outers[0]
            };
            nest.outers.resize(nest.outers.len().max(array + 1), outer.clone());
            nest.outers[array] = outer;
        }
        nest
    }

    /// A word for an outer variable or field, to make names from.
    pub fn word_for(&self, outer: OuterId) -> String {
        let mut word = "operand".to_owned();
        each_ident(self.outers[outer].expr.to_token_stream(), &mut |name| {
            word = Identity::of(name).name.to_lowercase()
        });
        word
    }
}
