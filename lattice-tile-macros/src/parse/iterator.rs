//! Iterators as a count and the item at each position.

use lattice_tile_core::nest::Linear;
use proc_macro2::Ident;
use syn::{Expr, ExprMethodCall, Pat, RangeLimits, Stmt, Type, parse_quote};

use super::Reader;
use super::closure::Closure;
use super::desugar::{self, closure_argument};
use super::pattern::Item;
use super::place::{Place, Window, both_names};
use super::scope::Binding;
use crate::nest::{Atom, Obligation, Step};
use crate::refusal::{Cause, Result};
use crate::syntax::{as_ident, as_integer, bare, bare_pattern, block, statement};

/// What reads the code that an item goes to, and adds its statements to a list.
type Consumer<'c, 'a> = &'c mut dyn FnMut(&mut Reader<'a>, Item, &mut Vec<Stmt>) -> Result<()>;

/// An iterator.
#[derive(Clone)]
pub(super) struct Source {
    /// `None` if it has no end, or none that is affine: the guard then proves that it lasts as long
    /// as the loop. A negative count is none.
    pub count: Option<Linear>,
    kind: Kind,
    original: Expr,
}

#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "a nest has only a few")]
enum Kind {
    Range {
        first: Linear,
        range: usize,
    },
    /// The items of a sequence, or pieces of it with the given distance and length.
    Sequence {
        place: Place,
        names: [Ident; 2],
        pieces: Option<(Expr, Linear, Linear)>,
    },
    /// The items of the source from `first` on, `step` apart.
    Strided {
        source: Box<Source>,
        first: Linear,
        step: Linear,
    },
    Enumerate(Box<Source>),
    Zip(Box<[Source; 2]>),
    /// An adaptor that sees one item at a time, whatever its position.
    Stage(Box<Source>, Stage),
}

#[derive(Clone)]
enum Stage {
    Copied(Ident),
    Map(Closure),
    Filter(Closure),
}

impl Source {
    /// The value at which the loop's own counter starts. For a range it is the user's counter.
    pub fn first_counter(&self) -> Linear {
        if let Kind::Range { first, .. } = &self.kind { first.clone() } else { 0.into() }
    }

    /// Whether it may end before its count. The guard proves only the positions that are visited.
    fn may_end_early(&self) -> bool {
        match &self.kind {
            Kind::Range { .. } | Kind::Sequence { .. } => false,
            Kind::Strided { source, .. } => self.count.is_none() || source.may_end_early(),
            Kind::Enumerate(source) | Kind::Stage(source, _) => source.may_end_early(),
            Kind::Zip(sources) => sources.iter().any(Self::may_end_early),
        }
    }
}

impl<'a> Reader<'a> {
    /// Reads what a `for` iterates over.
    pub(super) fn source_of(&mut self, expr: &Expr) -> Result<Source> {
        if let Some(Binding::Iterator(source)) = as_ident(expr).and_then(|name| self.lookup(name)) {
            return Ok(*source);
        }
        let cloned = match bare(expr) {
            Expr::MethodCall(call) if call.method == "clone" => &call.receiver,
            other => other,
        };
        // A loop over a `&mut Range` would use it up.
        let is_own =
            |name: &&Ident| as_ident(expr).is_none() || self.surroundings.referent(name).is_none();
        if let Some(range) =
            as_ident(cloned).filter(is_own).filter(|name| self.surroundings.is_range(name))
        {
            return self
                .source_of(&syn::parse_quote_spanned!(range.span()=> #range.start..#range.end));
        }
        if let Some(zipped) = desugar::zip_as_method(expr) {
            return self.source_of(&zipped);
        }
        let original = bare(expr).clone();
        let unknown = || Cause::Iterator.at(bare(expr));
        let (count, kind) = match bare(expr) {
            Expr::Range(range) => {
                let (start, first) = self.bound(range.start.as_deref().ok_or_else(unknown)?)?;
                let end = range.end.as_deref().map(|end| self.bound(end)).transpose()?;
                let inclusive = i64::from(matches!(range.limits, RangeLimits::Closed(_)));
                let count =
                    end.as_ref().map(|(_, end)| end.plus(-1, &first)?.plus(inclusive, &1.into()));
                let end = end.map_or(start.clone(), |(end, _)| end);
                self.nest.ranges.push(Expr::Range(syn::ExprRange {
                    attrs: Vec::new(),
                    start: Some(start.into()),
                    limits: RangeLimits::HalfOpen(Default::default()),
                    end: Some(end.into()),
                }));
                (
                    count.map(|count| count.ok_or_else(unknown)).transpose()?,
                    Kind::Range { first, range: self.nest.ranges.len() - 1 },
                )
            }
            Expr::MethodCall(call) if call.method == "into_iter" => {
                return self.source_of(&call.receiver);
            }
            Expr::MethodCall(call)
                if !matches!(
                    both_names(&call.method)[0].to_string().as_str(),
                    "as_slice" | "get_unchecked"
                ) =>
            {
                self.adaptor(call)?.ok_or_else(unknown)?
            }
            _ => {
                let place = self
                    .container(expr)?
                    .filter(|place| self.iterates_by_reference(place))
                    .ok_or_else(unknown)?;
                let names = both_names(&Ident::new("iter", crate::syntax::ends(expr)[0]));
                (
                    Some(self.window(&place, expr)?.length),
                    Kind::Sequence { place, names, pieces: None },
                )
            }
        };
        Ok(Source { count, kind, original })
    }

    /// Whether `expr` is no method call, or one on a plain iterator. The `sum` of an array type, for
    /// one, adds in an order of its own.
    pub(super) fn has_iterator_methods(&mut self, expr: &Expr) -> bool {
        let Expr::MethodCall(call) = bare(expr) else { return true };
        let items = bare(&call.receiver);
        desugar::is_iterator(items)
            || match (items, as_ident(items)) {
                (Expr::MethodCall(inner), _) => {
                    let name = inner.method.to_string();
                    let adapts = name == "clone" || desugar::ADAPTORS.contains(&name.as_str());
                    name == "into_iter" || adapts && self.has_iterator_methods(items)
                }
                (_, Some(name)) => {
                    matches!(self.lookup(name), Some(Binding::Iterator(_)))
                        || self.surroundings.is_range(name)
                }
                _ => false,
            }
    }

    /// Whether `for x in place` borrows its items. A bare variable could be a range or an iterator.
    fn iterates_by_reference(&self, place: &Place) -> bool {
        let referent = as_ident(&self.nest.outers[place.root].expr)
            .and_then(|name| self.surroundings.referent(name));
        let is_sequence = |ty: &Type| match ty {
            Type::Path(path) => path.path.segments.last().is_some_and(|last| last.ident == "Vec"),
            _ => matches!(ty, Type::Slice(_) | Type::Array(_)),
        };
        place.is_reference || place.steps.is_empty() && referent.is_some_and(is_sequence)
    }

    /// Reads a method call that gives an iterator. `None` if it is no known one.
    fn adaptor(&mut self, call: &ExprMethodCall) -> Result<Option<(Option<Linear>, Kind)>> {
        let names = both_names(&call.method);
        let (name, argument) = (names[0].to_string(), call.args.first());
        if let ("iter", 0) | ("chunks" | "chunks_exact" | "windows", 1) =
            (name.as_str(), call.args.len())
        {
            let Some(place) = self.container(&call.receiver)? else {
                return Ok(None);
            };
            let length = self.window(&place, &call.receiver)?.length;
            let size = argument.map(|size| self.bound(size)).transpose()?;
            return Ok(self
                .pieces(&name, length, size)
                .map(|(count, pieces)| (Some(count), Kind::Sequence { place, names, pieces })));
        }
        if !desugar::ADAPTORS.contains(&name.as_str()) {
            return Ok(None);
        }
        let source = self.source_of(&call.receiver)?;
        let count = source.count.clone();
        Ok(match (name.as_str(), argument) {
            ("enumerate", None) => Some((count, Kind::Enumerate(source.into()))),
            ("copied" | "cloned", None) => {
                Some((count, Kind::Stage(source.into(), Stage::Copied(call.method.clone()))))
            }
            ("map" | "filter", Some(_)) => closure_argument(call, 1).map(|closure| {
                let stage = if name == "map" { Stage::Map } else { Stage::Filter };
                (count, Kind::Stage(source.into(), stage(self.closure(closure))))
            }),
            ("rev", None) if source.may_end_early() => None,
            ("zip", Some(other)) => {
                let other = self.source_of(other)?;
                self.shorter(count, other.count.clone())
                    .map(|count| (count, Kind::Zip([source, other].into())))
            }
            _ => {
                let amount = argument.map(|amount| self.amount(amount)).transpose()?;
                self.stride(&name, count, amount).map(|(count, first, step)| {
                    (count, Kind::Strided { source: source.into(), first, step })
                })
            }
        })
    }

    /// Reads the argument of `take` or its kind. Only the proof tells the guard its type.
    fn amount(&mut self, argument: &Expr) -> Result<Linear> {
        let (read, amount) = self.bound(argument)?;
        if self.nest.atom(self.nest.value_of(&read)).is_none() && as_integer(&read).is_none() {
            let typed = parse_quote!(::core::convert::identity::<usize>(#read));
            self.nest.obligations.push(Obligation::Fits(amount.clone(), typed));
        }
        Ok(amount)
    }

    /// The number of items or pieces that a sequence of `length` has, and the shape of the pieces.
    #[allow(clippy::type_complexity, reason = "the field of `Kind::Sequence`")]
    fn pieces(
        &mut self,
        method: &str,
        length: Linear,
        size: Option<(Expr, Linear)>,
    ) -> Option<(Linear, Option<(Expr, Linear, Linear)>)> {
        let Some((read, size)) = size else {
            return Some((length, None));
        };
        self.nest.obligations.push(Obligation::Room(size.plus(-1, &1.into())?));
        if method == "windows" {
            return Some((
                length.plus(-1, &size)?.plus(1, &1.into())?,
                Some((read, 1.into(), size)),
            ));
        }
        let count = self.floor_div(&length, &size)?;
        if method == "chunks" {
            // A short last chunk would make the inner loops ragged.
            self.nest.obligations.push(Obligation::Equal(length.plus(-1, &count.times(&size)?)?));
        }
        Some((count, Some((read, size.clone(), size))))
    }

    fn shorter(&mut self, a: Option<Linear>, b: Option<Linear>) -> Option<Option<Linear>> {
        Some(match (a, b) {
            (Some(a), Some(b)) => Some(self.min(&a, &b)?),
            (a, b) => a.or(b),
        })
    }

    /// The count, first position and step of an adaptor that picks among `count` items.
    fn stride(
        &mut self,
        method: &str,
        count: Option<Linear>,
        amount: Option<Linear>,
    ) -> Option<(Option<Linear>, Linear, Linear)> {
        Some(match (method, amount) {
            ("rev", None) => (count.clone(), count?.plus(-1, &1.into())?, (-1).into()),
            ("take", Some(amount)) => (self.shorter(count, Some(amount))?, 0.into(), 1.into()),
            ("skip", Some(amount)) => (Some(count?.plus(-1, &amount)?), amount, 1.into()),
            ("step_by", Some(step)) => {
                self.nest.obligations.push(Obligation::Room(step.plus(-1, &1.into())?));
                let rounded_up = count?.plus(1, &step)?.plus(-1, &1.into())?;
                (self.floor_div(&rounded_up, &step), 0.into(), step)
            }
            _ => return None,
        })
    }

    /// The item of `source` at `position`. Statements that compute it go to `out`.
    pub(super) fn item(
        &mut self,
        source: &Source,
        position: &Linear,
        out: &mut Vec<Stmt>,
    ) -> Result<Item> {
        let original = &source.original;
        let overflow = || Cause::NotAffine.at(original);
        let along = |first: &Linear, step: &Linear| {
            position.times(step).and_then(|offset| first.plus(1, &offset)).ok_or_else(overflow)
        };
        let counter = |reader: &mut Self, value, range| {
            reader.nest.placeholder(Atom::Counter { value, range }, original)
        };
        Ok(match &source.kind {
            Kind::Range { first, range } => {
                let value = along(first, &1.into())?;
                let read = counter(self, value.clone(), Some(*range));
                if source.count.is_none() {
                    // An open range panics one step before it would wrap.
                    let next = value.plus(1, &1.into()).ok_or_else(overflow)?;
                    self.nest.obligations.push(Obligation::Fits(next, read.clone().into()));
                }
                Item::Value(read)
            }
            Kind::Sequence { place, names, pieces } => {
                let mut place = Place { sliced: true, is_reference: true, ..place.clone() };
                match pieces {
                    Some((_, distance, length)) => {
                        let start = place.window.map_or(0.into(), |window| window.start);
                        place.window = Some(Window {
                            start: along(&start, distance)?,
                            length: length.clone(),
                        });
                    }
                    None => place.descend(position).ok_or_else(overflow)?,
                }
                let arguments = pieces.iter().map(|(size, ..)| size.clone()).collect();
                place.steps.push(Step::Item {
                    names: names.clone(),
                    arguments,
                    position: counter(self, position.clone(), None),
                });
                Item::Place(place, original.clone())
            }
            Kind::Strided { source: inner, first, step } => {
                let position = along(first, step)?;
                if let (None, Some(count)) = (&source.count, &inner.count) {
                    let room = count.plus(-1, &position).and_then(|room| room.plus(-1, &1.into()));
                    self.nest.obligations.push(Obligation::Room(room.ok_or_else(overflow)?));
                }
                self.item(inner, &position, out)?
            }
            Kind::Enumerate(source) => Item::Tuple(vec![
                Item::Value(counter(self, position.clone(), None)),
                self.item(source, position, out)?,
            ]),
            Kind::Zip(sources) => Item::Tuple(
                sources
                    .iter()
                    .map(|source| self.item(source, position, out))
                    .collect::<Result<_>>()?,
            ),
            Kind::Stage(source, stage) => {
                let item = self.item(source, position, out)?;
                self.stage(stage, item, original, out)?
            }
        })
    }

    /// What `stage` makes of `item`. After a filter, positions are unknown.
    fn stage(
        &mut self,
        stage: &Stage,
        item: Item,
        original: &Expr,
        out: &mut Vec<Stmt>,
    ) -> Result<Item> {
        Ok(match (stage, item) {
            (Stage::Copied(method), Item::Place(place, original)) if method == "copied" => {
                Item::Place(Place { is_reference: false, ..place }, original)
            }
            (Stage::Copied(_), item) => {
                let reference = self.value(item)?;
                Item::Value(parse_quote!(::core::clone::Clone::clone(#reference)))
            }
            (Stage::Map(closure), item) => Item::Value(self.apply(closure, vec![item], out)?),
            (Stage::Filter(_), _) => return Err(Cause::Iterator.at(original)),
        })
    }

    /// Has `consume` read what happens to the item at `position`, under the conditions of the
    /// filters that end `source`.
    pub(super) fn with_item(
        &mut self,
        source: &Source,
        position: &Linear,
        out: &mut Vec<Stmt>,
        consume: Consumer<'_, 'a>,
    ) -> Result<()> {
        let Kind::Stage(inner, stage) = &source.kind else {
            let item = self.item(source, position, out)?;
            return consume(self, item, out);
        };
        self.with_item(inner, position, out, &mut |reader, item, out| {
            let Stage::Filter(test) = stage else {
                let item = reader.stage(stage, item, &source.original, out)?;
                return consume(reader, item, out);
            };
            let item = reader.settled(item, out)?;
            let condition = reader.passes(test, item.clone(), out)?;
            let mut kept = Vec::new();
            reader.under(&condition, |reader| consume(reader, item, &mut kept))?;
            let kept = block(kept);
            out.push(statement(parse_quote!(if (#condition) #kept)));
            Ok(())
        })
    }

    /// The condition of a filter, whose closure takes a reference to `item`.
    fn passes(&mut self, test: &Closure, item: Item, out: &mut Vec<Stmt>) -> Result<Expr> {
        let mut test = test.clone();
        let item = if let Pat::Reference(inner) = bare_pattern(&test.syntax.inputs[0]) {
            let inner = &inner.pat;
            test.syntax.inputs[0] = match &test.syntax.inputs[0] {
                Pat::Type(typed) if let Type::Reference(reference) = &*typed.ty => {
                    let (pat, ty) = (inner.clone(), reference.elem.clone());
                    Pat::Type(syn::PatType { pat, ty, ..typed.clone() })
                }
                _ => (**inner).clone(),
            };
            item
        } else {
            let value = self.value(item)?;
            Item::Value(parse_quote!(&(#value)))
        };
        self.apply(&test, vec![item], out)
    }
}
