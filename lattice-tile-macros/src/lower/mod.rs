//! From the user's loop to a [`Nest`], by one rule for each spelling.
//!
//! Iterators become counters, and slices and references become indices into the original array. A
//! rule may assume of a type only what a [`Witness`](crate::nest::Witness), a view or a size makes the
//! compiler confirm, or what is [`trusted`](crate::trusted). Other code stays as written, as an
//! opaque operation, or is refused.

mod access;
mod accumulators;
mod affine;
mod assertion;
mod borders;
mod buffers;
mod build;
mod call;
mod checks;
mod choice;
mod clips;
mod closure;
mod constants;
mod cursors;
mod digits;
mod exchanges;
mod expression;
mod fields;
mod free;
mod item;
mod iterator;
mod lanes;
mod library;
mod loops;
mod meaning;
mod moves;
mod names;
mod pattern;
mod place;
mod reduction;
mod rooms;
mod scatter;
mod skip;
mod slices;
pub mod spelling;
mod statement;
mod symbols;
mod variables;

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

pub use accumulators::with_accumulators;
pub use borders::{Borders, may_have_border};
pub use constants::note_constants;
use lattice_tile_core::nest::tree::{Header, Kind, Path};
use lattice_tile_core::nest::{Loop, LoopId};
use meaning::{Meaning, Owed};
use proc_macro2::Ident;
use syn::Expr;

use crate::nest::{Context, Nest};
use crate::refusal::Result;
use crate::resolve::BindingId;

/// The place in the nest that is being read.
#[derive(Clone, Default)]
struct Position<'a> {
    path: Path,
    /// The loops around it, outermost first.
    loops: Vec<LoopId>,
    /// Where each of the user's loops starts among them, and the digits of those that have several.
    starts: Vec<usize>,
    digits: Vec<Vec<digits::Digit>>,
    /// The number of blocks around it whose values are operands.
    operands: usize,
    /// The labels of the free loops and closures around it.
    free: Vec<Option<&'a syn::Label>>,
    /// The ambiguous names of the patterns around it, and the scratch variables that are set.
    open: Vec<BindingId>,
    in_unsafe: bool,
    /// Whether only the border runs it.
    is_dead: bool,
    /// The copies of it that loops over lists make.
    copies: usize,
    /// In a trial, the loops that may yet be cut into pieces.
    uncut: Vec<LoopId>,
    /// Ranges that the guard proves not to be empty.
    entered: Vec<Loop>,
}

/// A rule that may spoil a nest which is tiled without it.
#[derive(Clone, Copy)]
pub enum Rule {
    Cursors,
    Digits,
    Clips,
    /// What is left of a sequence is longer than what it is zipped with.
    Sliding,
    /// A test, a clamp or a list is read as it is far from the border.
    Borders,
    /// A size of which nothing is known is near an end of a loop.
    Margins,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Rules(u8);

impl Rules {
    pub const ALL: Self = Self(u8::MAX);

    pub fn has(self, rule: Rule) -> bool {
        self.0 >> rule as u8 & 1 == 1
    }

    pub fn without(self, rule: Rule) -> Self {
        Self(self.0 & !(1 << rule as u8))
    }
}

/// The rules that readings have found a use for, whether or not they succeeded.
pub type Used = Rc<Cell<Rules>>;

/// The rules that do not always hold. The flags are for a nest in parts.
#[derive(Clone, Copy, Default)]
pub struct Reading {
    rules: Rules,
    /// Whether `vec!`, and loops that are not affine, may stay as written inside a single loop.
    in_parts: bool,
    /// Whether local arrays are [`buffers`].
    buffers: bool,
    /// Whether the [`fields`] of a written array's items are cells of their own.
    fields: bool,
    /// Whether a write may [`scatter`].
    scatters: bool,
    borders: Borders,
    /// Whether the root is a time loop, in which arrays may be [exchanged](exchanges).
    in_time: bool,
    /// Whether a loop of one iteration stands around the root, which may then be cut into pieces.
    is_wrapped: bool,
}

impl Reading {
    pub fn with(rules: Rules) -> Self {
        Self { rules, ..Self::default() }
    }

    fn allows(self, rule: Rule) -> bool {
        self.rules.has(rule) && !(self.in_parts && matches!(rule, Rule::Clips))
    }

    /// Those that may differ for the loop at the root of `context`, the likeliest to gain first.
    pub fn for_parts(context: Context<'_>, rules: Rules) -> impl Iterator<Item = Self> {
        let parts = context.arguments.parts_of(context.root);
        let has_buffer = parts.iter().any(|part| matches!(part, Expr::Macro(_) | Expr::Repeat(_)));
        let has_field = parts.iter().any(|part| matches!(part, Expr::Field(_)));
        let all = [(true, false), (true, true), (false, false), (false, true)].into_iter();
        let differing =
            all.filter(move |&(buffers, fields)| buffers <= has_buffer && fields <= has_field);
        differing.map(move |(buffers, fields)| Self {
            rules,
            in_parts: true,
            buffers,
            fields,
            ..Self::default()
        })
    }

    /// That of the interior of one nest.
    pub fn of_interior(rules: Rules) -> Self {
        Self {
            borders: Borders::Apart,
            ..Self::with(rules.without(Rule::Cursors).without(Rule::Digits).without(Rule::Sliding))
        }
    }

    /// That of a nest whose cells may lack steps.
    pub fn of_skips() -> Self {
        Self { borders: Borders::Skipped, ..Self::default() }
    }

    /// That of a time loop, or else of a loop that only holds the pieces of the root.
    pub fn of_sweeps(borders: Borders, in_time: bool) -> Self {
        Self { borders, in_time, is_wrapped: !in_time, in_parts: true, ..Self::default() }
    }

    pub fn with_scatters(self) -> Self {
        Self { scatters: true, ..self }
    }
}

#[derive(Clone)]
struct Lowering<'a> {
    context: Context<'a>,
    reading: Reading,
    used: Used,
    /// The variables that are read as [`cursors`].
    cursors: BTreeSet<BindingId>,
    nest: Nest<'a>,
    /// What the names that the nest declares stand for.
    meanings: BTreeMap<BindingId, Meaning<'a>>,
    here: Position<'a>,
    owed: Owed<'a>,
    found: borders::Found<'a>,
}

/// Reads the loop at the root of `context`.
pub fn lower_loop<'a>(context: Context<'a>, reading: Reading, used: &Used) -> Result<Nest<'a>> {
    let mut lowering = Lowering { used: used.clone(), ..Lowering::new(context, reading)? };
    if reading.allows(Rule::Cursors) {
        lowering.cursors = moves::cursors(context);
    }
    lowering.declare_outer_cursors()?;
    if reading.borders != Borders::Kept {
        lowering.found.cells =
            Lowering::new(context, Reading { borders: Borders::Kept, ..reading })?
                .loops_over_cells();
    }
    lowering.nest.root =
        if reading.is_wrapped { lowering.wrapped()? } else { lowering.each(context.root)? };
    lowering.check_assumptions()?;
    lowering.check_exchanges()?;
    lowering.finish_cursors()?;
    lowering.settle_clips()?;
    lowering.finish()
}

/// Reads the reduction at the root of `context`, as a loop that updates the variable `total`.
pub fn lower_reduction<'a>(context: Context<'a>, total: &Ident) -> Result<Nest<'a>> {
    let mut lowering = Lowering::new(context, Reading::default())?;
    lowering.nest.root = lowering.lone_reduction(total)?;
    lowering.finish()
}

impl<'a> Lowering<'a> {
    fn new(context: Context<'a>, reading: Reading) -> Result<Self> {
        spelling::check_attributes(context.root)?;
        let here = Position { in_unsafe: context.in_unsafe, ..Position::default() };
        let (used, cursors, nest, meanings, owed) = Default::default();
        let mut lowering = Self {
            context,
            reading,
            used,
            cursors,
            nest,
            meanings,
            here,
            owed,
            found: Default::default(),
        };
        lowering.reserve_names();
        Ok(lowering)
    }

    /// What the loops iterate over that move a written cell.
    fn loops_over_cells(mut self) -> Option<Vec<&'a Expr>> {
        self.each(self.context.root).ok()?;
        let tree = &self.nest.tree;
        let moves =
            |&id: &LoopId| tree.model.accesses.iter().any(|it| it.write && it.varies_with(id));
        (0..tree.headers.len())
            .filter(moves)
            .map(|id| Some(self.nest.sources[tree.headers[id].source?].at))
            .collect()
    }

    /// Reads the root in a loop of one iteration, unless no loop is then cut into pieces.
    fn wrapped(&mut self) -> Result<lattice_tile_core::nest::tree::NodeId> {
        let (root, mut pieces) = (self.context.root, Vec::new());
        let once = self.nest.tree.add_loop(
            Loop { lower: 0.into(), upper: 1.into() },
            Header { inside: Vec::new(), source: None },
        );
        self.in_loops(&[once], |lowering| {
            lowering.each(root).map(|each| lowering.push_open(each, &mut pieces))
        })?;
        self.nest
            .has_pieces
            .then_some(())
            .ok_or_else(|| crate::refusal::Cause::Inseparable.at(root))?;
        Ok(self.plain(Kind::Loop(once), pieces, root))
    }

    fn uses(&self, rule: Rule) {
        self.used.set(Rules(self.used.get().0 | 1 << rule as u8));
    }

    /// Runs `read`, and forgets what it found if it fails.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let before = self.clone();
        read(self).inspect_err(|_| *self = before)
    }

    /// Whether the current place may be in `unsafe` code. `tile!` cannot see an `unsafe` around it.
    fn may_be_unsafe(&self) -> bool {
        self.here.in_unsafe || self.context.names.function.is_none()
    }

    /// Whether `pure(..)` has this name.
    fn is_vouched_for(&self, name: &str) -> bool {
        self.context.options.pure.contains(name)
    }
}
