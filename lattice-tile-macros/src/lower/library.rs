//! The views, lanes and pixels of `ndarray`, `nalgebra` and `image`, as indices into the whole array.
//!
//! These crates iterate in logical order, the last axis fastest, and an image row by row. Their own `sum`
//! and `dot` add in other orders, and stay calls.

use lattice_tile_core::nest::Linear;
use lattice_tile_core::nest::tree::{Effect, Kind, NodeId, Obligation, Role};
use quote::quote;
use syn::{Expr, ExprMethodCall, parse_quote};

use super::Lowering;
use super::build::CALL;
use super::meaning::{Axis, Extent, Is, Item, Place};
use super::spelling::both_names;
use crate::nest::{Anchor, Form, Library, Typed, Witness};
use crate::refusal::{Cause, Result};
use crate::syntax::{as_integer, bare, last_name, operands};

/// The methods that give a view or a cell, without `_mut`.
pub const VIEWS: &str = "row column index_axis slice t view uget get_pixel";

/// The number in `Axis(n)`.
pub fn axis_in(argument: &Expr) -> Option<usize> {
    let Expr::Call(call) = bare(argument) else { return None };
    let is_axis = matches!(&*call.func, Expr::Path(name) if last_name(&name.path) == "Axis");
    as_integer(call.args.first().filter(|_| is_axis)?)?.try_into().ok()
}

/// The parts of a tuple or an array, or else `value` alone.
pub fn parts_in(value: &Expr) -> Vec<&Expr> {
    if let Expr::Tuple(_) | Expr::Array(_) = bare(value) {
        operands(bare(value))
    } else {
        vec![value]
    }
}

impl Library {
    pub fn is_enabled(self) -> bool {
        match self {
            Self::Arrays => cfg!(feature = "arrays"),
            Self::Images => cfg!(feature = "image"),
        }
    }
}

impl Place<'_> {
    /// Moves along the axis `number` of a grid. It keeps this `length` of it, or else is fixed there.
    pub(super) fn shift(
        &mut self,
        number: usize,
        position: &Linear,
        length: Option<Linear>,
    ) -> Option<()> {
        let Extent::Grid(axes) = &mut self.extent else { return None };
        let part = &mut self.index.as_mut().ok()?[axes.get(number)?.part];
        *part = part.plus(1, position)?;
        match length {
            Some(length) => axes[number].length = length,
            None => drop(axes.remove(number)),
        }
        if axes.is_empty() {
            self.extent = Extent::Itself;
        }
        Some(())
    }

    pub(super) fn axes(&self) -> &[Axis] {
        if let Extent::Grid(axes) = &self.extent { axes } else { &[] }
    }
}

impl<'a> Lowering<'a> {
    /// The number of axes that the declaration of `place` gives it.
    pub(super) fn declared_rank(&self, place: &Place<'a>) -> Option<usize> {
        self.hints(place).filter(|_| place.is_root() && Library::Arrays.is_enabled())?.rank()
    }

    /// The `receiver` of a method of `library`, with its axes. It has `rank` of them unless that is known.
    pub(super) fn grid(
        &mut self,
        receiver: &'a Expr,
        library: Library,
        rank: usize,
    ) -> Option<Place<'a>> {
        let mut place = self.place_of(receiver).ok().filter(|_| library.is_enabled())?;
        if let Extent::Grid(_) = place.extent {
            return Some(place);
        }
        let is_sequence =
            self.hints(&place).is_some_and(|hints| hints.has_sequence(0) == Some(true));
        (place.is_root() && !is_sequence && !self.nest.buffers.contains_key(&place.root))
            .then_some(())?;
        let (rank, rt, at) =
            (self.declared_rank(&place).unwrap_or(rank), self.context.options.runtime(), place.at);
        self.nest.witnesses.push(Witness::Library(place.root, library, rank));
        self.nest.tree.has_pixels |= library == Library::Images;
        let name = quote::format_ident!("{library:?}");
        let axes = (0..rank).map(|part| {
            let (function, whole) = (
                self.constant(quote!(#rt::grid::<#rank, _>), at),
                self.plain(Kind::Outer(place.root), Vec::new(), at),
            );
            let operands = vec![function, self.borrow(whole, false, at)];
            let mut operands =
                vec![self.node((Kind::Op(CALL), Effect::None), Form::Call, operands, at)];
            operands.extend(
                [quote!(#rt::Library::#name), quote!(#part)].map(|value| self.constant(value, at)),
            );
            let extent = self.made(CALL, parse_quote!(().extent((), ())), operands, at);
            Some(Axis { part, length: self.bound(extent, true).ok()? })
        });
        place.extent = Extent::Grid(axes.collect::<Option<_>>()?);
        (place.index, place.is.sliced, place.is.closed) = (Ok(vec![0.into(); rank]), true, true);
        Some(place)
    }

    /// Narrows the axis `number` of `place` to the range `node`, or fixes it at that index.
    pub(super) fn select(
        &mut self,
        place: &mut Place<'a>,
        number: usize,
        node: NodeId,
    ) -> Option<()> {
        let (whole, mut rooms) = (place.axes().get(number)?.length.clone(), Vec::new());
        let (start, length) = match self.range_ends(node) {
            Some(([start, end], inclusive)) => {
                let start = start.map_or(Some(0.into()), |start| self.bound(start, true).ok())?;
                let end = end.map_or(Some(whole.clone()), |end| {
                    self.bound(end, true).ok()?.plus(inclusive.into(), &1.into())
                })?;
                rooms.push(end.plus(-1, &start)?);
                (start, rooms.last().cloned())
            }
            None => (self.bound(node, true).ok()?, None),
        };
        rooms.extend([
            start.clone(),
            whole.plus(-1, &start)?.plus(-1, length.as_ref().unwrap_or(&1.into()))?,
        ]);
        self.nest.tree.obligations.extend(rooms.into_iter().map(Obligation::Room));
        place.shift(number, &start, length)
    }

    /// The view or the reference that `call` gives, if it is one of these crates' methods.
    pub(super) fn library_method(
        &mut self,
        call: &'a ExprMethodCall,
        at: &'a Expr,
    ) -> Option<Place<'a>> {
        let name = both_names(&call.method)[0].to_string();
        let is_known = crate::trusted::has(VIEWS, &name);
        (is_known && !self.is_vouched_for(&call.method.to_string())).then_some(())?;
        self.attempt(|lowering| {
            lowering.view(&name, call, at).ok_or_else(|| Cause::Iterator.at(at))
        })
        .ok()
    }

    fn view(&mut self, name: &str, call: &'a ExprMethodCall, at: &'a Expr) -> Option<Place<'a>> {
        let arguments = Vec::from_iter(&call.args);
        let slices = match arguments[..] {
            [Expr::Macro(ranges)] if last_name(&ranges.mac.path) == "s" => {
                self.context.arguments.of(&ranges.mac).map(|all| (&ranges.mac, all))
            }
            _ => None,
        };
        // The first axis that is selected, and what selects it and the next ones.
        let (first, parts) = match (name, &arguments[..]) {
            ("row", &[at]) => (0, vec![at]),
            ("column", &[at]) => (1, vec![at]),
            ("index_axis", &[axis, at]) => (axis_in(axis)?, vec![at]),
            ("slice", _) => (0, operands(slices?.1)),
            ("uget", &[index]) => (0, parts_in(index)),
            ("get_pixel", &[x, y]) => (0, vec![x, y]),
            ("t" | "view", []) => (0, Vec::new()),
            _ => return None,
        };
        let (is_lane, is_whole) =
            (name == "row" || name == "column", ["slice", "uget", "get_pixel"].contains(&name));
        let library = if name == "get_pixel" { Library::Images } else { Library::Arrays };
        let mut place = self.grid(
            &call.receiver,
            library,
            if is_whole { parts.len() } else { 2.max(first + 1) },
        )?;
        let rank = place.axes().len();
        (is_whole <= (rank == parts.len()) && is_lane <= (rank == 2)).then_some(())?;
        let mut operands = vec![self.spelled_base(&mut place)];
        let nodes = self.exprs(parts).ok()?;
        nodes
            .iter()
            .enumerate()
            .rev()
            .try_for_each(|(number, &node)| self.select(&mut place, first + number, node))?;
        match (name, slices, &mut place.extent) {
            ("t", _, Extent::Grid(axes)) => axes.reverse(),
            (_, Some((ranges, all)), _) => operands.push(self.node(
                (Kind::Op(Role::Aggregate), Effect::None),
                Form::Vector(ranges),
                nodes,
                all,
            )),
            ("index_axis", ..) => operands.extend([
                self.constant(quote::ToTokens::to_token_stream(arguments[0]), at),
                nodes[0],
            ]),
            ("uget", ..) if nodes.len() > 1 => operands.push(self.written(
                Role::Aggregate,
                Effect::None,
                nodes,
                bare(arguments[0]),
            )),
            _ => operands.extend(nodes),
        }
        // A view without axes is no reference to its cell.
        let (is_cell, names) = (name == "uget" || name == "get_pixel", both_names(&call.method));
        (is_cell == place.axes().is_empty()).then_some(())?;
        self.nest.has_unsafe |= name == "uget";
        let is = Is {
            reference: true,
            item: false,
            unique: place.is.unique || call.method != names[0],
            ..place.is
        };
        let effect = if name == "uget" { Effect::Unchecked } else { Effect::Panic };
        let spelled = self.node((Kind::Op(CALL), effect), Form::Twins(names), operands, at);
        Some(Place { spelled, anchor: Anchor::Reference(Typed::Value(at)), is, at, ..place })
    }

    /// Reads the statement `image.put_pixel(x, y, pixel)`.
    pub(super) fn put_pixel(&mut self, call: &'a ExprMethodCall, at: &'a Expr) -> Result<NodeId> {
        let unknown = || Cause::Effect.at(at);
        let [x, y, pixel] = Vec::from_iter(&call.args)[..] else { return Err(unknown()) };
        let mut place = self.grid(&call.receiver, Library::Images, 2).ok_or_else(unknown)?;
        let nodes = self.exprs([x, y, pixel])?;
        [1, 0]
            .into_iter()
            .try_for_each(|axis| self.select(&mut place, axis, nodes[axis]))
            .ok_or_else(|| Cause::NotAffine.at(at))?;
        place.at = at;
        let cell = self.use_cell(Item::Place(place), Anchor::Place(bare(pixel)), true)?;
        Ok(self.assignment(cell, nodes[2], at))
    }
}
