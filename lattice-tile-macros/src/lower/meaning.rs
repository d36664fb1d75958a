//! What an expression or a name may stand for, short of being a node.

use std::collections::{BTreeMap, BTreeSet};

use lattice_tile_core::nest::tree::{NodeId, Obligation, Path, VariableId};
use lattice_tile_core::nest::{AccessId, Linear, LoopId, Symbol};
use syn::Expr;

use crate::nest::{Anchor, OuterId};
use crate::refusal::Result;
use crate::resolve::BindingId;
use crate::syntax::Names;

/// What a name that is declared inside the nest means.
#[derive(Clone)]
pub enum Meaning<'a> {
    /// A variable, and the place that it is a copy of, if it is.
    Variable(VariableId, Option<Place<'a>>),
    /// No variable of the tree: each use becomes the place, or the reference to it.
    Place(Place<'a>),
    /// An iterator, which is read where a loop uses it.
    Items(Items<'a>),
    /// A closure, which is read where it is called.
    Closure,
    Cursor(super::cursors::Cursor),
}

/// What an expression gives, and a pattern is bound to.
#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "a nest has only a few")]
pub enum Item<'a> {
    Value(NodeId),
    Place(Place<'a>),
    /// The parts of a tuple, and the expression that makes it.
    Tuple(Vec<Item<'a>>, &'a Expr),
}

/// A part of the sequence at some place.
#[derive(Clone)]
pub struct Window {
    pub start: Linear,
    pub length: Linear,
}

/// One step from a container towards a cell.
#[derive(Clone, PartialEq, Eq)]
pub enum Turn {
    Index,
    /// An index that is a tuple or an array of this length.
    Indices {
        is_tuple: bool,
        length: usize,
    },
    Field(String),
    Getter(String),
}

/// The way from a container outside the nest to something inside it.
#[derive(Clone)]
pub struct Place<'a> {
    pub root: OuterId,
    /// The user's own expression for it. It is a reference if the anchor is.
    pub spelled: NodeId,
    pub anchor: Anchor<'a>,
    pub turns: Vec<Turn>,
    /// The indices so far, or why they are not affine.
    pub index: Result<Vec<Linear>>,
    /// What makes them affine.
    pub obligations: Vec<Obligation>,
    pub extent: Extent,
    /// The fields that follow the last index.
    pub fields: Vec<syn::Member>,
    /// Whether the first of them is taken of the anchor's reference, and not of the cell.
    pub fields_of_reference: bool,
    pub is: Is,
    /// The entry of [`Owed::borrows`] that made the reference.
    pub borrow: Option<usize>,
    /// The expression that stands for it.
    pub at: &'a Expr,
}

/// What a place covers of the thing at its index.
#[derive(Clone)]
pub enum Extent {
    Itself,
    /// All of it, as a slice.
    Slice,
    Window(Window),
    /// A view of an array of the libraries. The index is that of its first cell.
    Grid(Vec<Axis>),
}

#[derive(Clone)]
pub struct Axis {
    /// The part of the index that moves along it.
    pub part: usize,
    pub length: Linear,
}

#[derive(Clone, Copy, Default)]
pub struct Is {
    /// The expression is a reference to the place, not the place itself.
    pub reference: bool,
    /// The way to it has a mutable borrow.
    pub unique: bool,
    /// Its index holds only for slices.
    pub sliced: bool,
    /// An iterator has given it, so it exists.
    pub item: bool,
    /// It is in an array of the libraries, so a further index is one into a cell.
    pub closed: bool,
}

/// An iterator.
#[derive(Clone)]
pub struct Items<'a> {
    /// `None` if it has no end, or none that is affine: the guard then proves that it lasts as long
    /// as the loop. A negative count is none.
    pub count: Option<Linear>,
    pub kind: Box<ItemsKind<'a>>,
    pub at: &'a Expr,
}

#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "it is kept in a box")]
pub enum ItemsKind<'a> {
    Range {
        first: Linear,
        /// Those of [`Owed::clips`] that its bounds have.
        clips: std::ops::Range<usize>,
    },
    Walk(super::lanes::Walk<'a>),
    /// The items of a sequence, or pieces of it with the given distance and length. The node is the
    /// user's expression for the iterator.
    Sequence {
        place: Place<'a>,
        spelled: NodeId,
        pieces: Option<[Linear; 2]>,
    },
    /// The items from `first` on, `step` apart.
    Strided {
        items: Items<'a>,
        first: Linear,
        step: Linear,
    },
    Enumerate(Items<'a>),
    Zip([Items<'a>; 2]),
    /// An adaptor that sees one item at a time, whatever its position.
    Stage(Items<'a>, Stage<'a>),
}

/// The expressions are closures, or the names of functions.
#[derive(Clone, Copy)]
pub enum Stage<'a> {
    Copied,
    Cloned,
    Map(&'a Expr),
    Filter(&'a Expr),
}

impl<'a> Items<'a> {
    /// The iterators that it is made of.
    pub fn inner(&self) -> &[Items<'a>] {
        match &*self.kind {
            ItemsKind::Range { .. } | ItemsKind::Walk(_) | ItemsKind::Sequence { .. } => &[],
            ItemsKind::Strided { items, .. }
            | ItemsKind::Enumerate(items)
            | ItemsKind::Stage(items, _) => std::slice::from_ref(items),
            ItemsKind::Zip(both) => both,
        }
    }

    /// Whether it, or an iterator that it is made of, passes `test`.
    pub fn has(&self, test: fn(&Self) -> bool) -> bool {
        test(self) || self.inner().iter().any(|inner| inner.has(test))
    }
}

/// A call of a size getter whose receiver is the same in all iterations.
#[derive(Clone)]
pub struct Getter {
    pub node: NodeId,
    /// It asks what is `depth` indices inside `of`.
    pub of: OuterId,
    pub depth: usize,
    pub inside: Vec<LoopId>,
}

/// An expression that has been read as a symbol.
#[derive(Clone)]
pub struct SizeMention {
    pub mention: NodeId,
    /// A copy of what the node was.
    pub before: NodeId,
    pub symbol: Symbol,
    /// The first symbol with the same expression, which stands for it in the indices.
    pub first: Symbol,
}

/// What can be settled only once all of the nest has been read.
#[derive(Clone, Default)]
pub struct Owed<'a> {
    /// Each use of an outer variable other than by an access: its node, and the variable.
    pub mentions: Vec<(NodeId, OuterId, &'a Expr)>,
    pub getters: Vec<Getter>,
    pub sizes: Vec<SizeMention>,
    /// Each reference that a name stands for, with the path of its `let` until it is surely used.
    pub borrows: Vec<(Place<'a>, Option<Path>)>,
    /// The arrays of which a copied row was read as the row itself.
    pub copies: Vec<(OuterId, &'a Expr)>,
    /// The variables from before the loops that were read as locals.
    pub scratch: Vec<BindingId>,
    /// The accesses to the items of iterators.
    pub items: Vec<AccessId>,
    /// Those to the cells of the libraries' arrays.
    pub closed: Vec<AccessId>,
    pub clips: Vec<super::clips::Clip>,
    /// For each room, the values of an iteration that have not been read yet.
    pub unpushed: BTreeMap<OuterId, BTreeSet<i64>>,
    /// Whether some loop has several digits.
    pub has_digits: bool,

    /// The ways to cells that have a number.
    pub ways: Vec<Vec<Turn>>,
    /// The names that a further local cannot have.
    pub taken: Names,
}
