//! Places: cells, rows and slices of a container from outside the nest.

use lattice_tile_core::nest::{Access, Linear};
use proc_macro2::Ident;
use quote::{ToTokens, format_ident};
use syn::{Expr, RangeLimits, UnOp, parse_quote};

use super::Reader;
use super::affine::{Proved, steps_are_invariant};
use super::scope::Binding;
use crate::nest::{Atom, Certainty, Obligation, OuterId, Spelling, Step, spell};
use crate::refusal::{Cause, Result};
use crate::syntax::{as_ident, bare, identity, text};

/// A part of the sequence at some place.
#[derive(Clone)]
pub(super) struct Window {
    pub start: Linear,
    pub length: Linear,
}

/// The way from a container to something inside it.
#[derive(Clone)]
pub(super) struct Place {
    pub root: OuterId,
    /// This mention of the container.
    pub spelled_root: Expr,
    pub steps: Vec<Step>,
    /// The indices so far, or why they are not affine.
    pub index: Result<Vec<Linear>>,
    pub window: Option<Window>,
    pub sliced: bool,
    pub obligations: Vec<Obligation>,
    /// Whether the expression is a reference to the place, not the place itself.
    pub is_reference: bool,
}

/// A method's name without and with `_mut`.
pub(super) fn both_names(method: &Ident) -> [Ident; 2] {
    let shared = method.to_string().trim_start_matches("r#").replace("_mut", "");
    [shared.clone(), shared + "_mut"].map(|name| format_ident!("{name}", span = method.span()))
}

impl Reader<'_> {
    /// `expr` as a place, if it is one or a reference to one.
    pub(super) fn place(&mut self, expr: &Expr) -> Result<Option<Place>> {
        Ok(match bare(expr) {
            Expr::Path(path) => match as_ident(expr).map(|name| (name, self.lookup(name))) {
                Some((_, Some(Binding::Reference(place)))) => {
                    Some(Place { is_reference: true, ..place })
                }
                Some((_, Some(_))) => None,
                Some((name, None)) if name == "None" => None,
                Some((name, None)) => {
                    Some(self.root(bare(expr).clone(), vec![identity(name)], Some(name.clone())))
                }
                None => Some(self.root(bare(expr).clone(), vec![text(path)], None)),
            },
            Expr::Reference(borrow) => self
                .place(&borrow.expr)?
                .filter(|place| !place.is_reference)
                .map(|place| Place { is_reference: true, ..place }),
            Expr::Unary(deref) if matches!(deref.op, UnOp::Deref(_)) => {
                match self.place(&deref.expr)? {
                    None => self.getter_place(&deref.expr, false)?,
                    Some(place) if place.is_reference => {
                        Some(Place { is_reference: false, ..place })
                    }
                    Some(place) if place.steps.is_empty() => {
                        let outer = self.nest.outers[place.root].clone();
                        if self.in_unsafe
                            && as_ident(&outer.expr)
                                .and_then(|name| self.surroundings.referent(name))
                                .is_none()
                        {
                            return Err(Cause::RawPointer.at(expr));
                        }
                        let (star, pointer) = (deref.op, &place.spelled_root);
                        Some(self.root(parse_quote!(#star #pointer), outer.path, outer.base))
                    }
                    _ => None,
                }
            }
            Expr::Field(field) => self.place(&field.base)?.map(|place| self.field(place, field)),
            Expr::Index(indexed) => match self.container(&indexed.expr)? {
                Some(place) => Some(self.index(place, &indexed.index, |index| {
                    Step::Index(indexed.bracket_token, index)
                })?),
                None => None,
            },
            Expr::MethodCall(call) => self.method_place(call)?,
            _ => None,
        })
    }

    /// The same for an expression that is indexed or iterated. A copy of a row stands for that row.
    pub(super) fn container(&mut self, expr: &Expr) -> Result<Option<Place>> {
        match as_ident(expr).and_then(|name| self.lookup(name)) {
            Some(Binding::Local(_, copy_of)) => Ok(copy_of.filter(|_| self.sees_through_copies)),
            _ => self.place(expr),
        }
    }

    /// The same for the left side of an assignment, which may go through a getter in `pure(..)`.
    pub(super) fn written_place(&mut self, expr: &Expr) -> Result<Option<Place>> {
        if let Expr::Unary(deref) = bare(expr)
            && let Some(place) = self.getter_place(&deref.expr, true)?
        {
            return Ok(Some(place));
        }
        self.place(expr)
    }

    /// The place behind a call of a getter in `pure(..)`. A read counts only if the getter's `_mut`
    /// twin is there too, and the two are then taken to name the same cell.
    fn getter_place(&mut self, expr: &Expr, write: bool) -> Result<Option<Place>> {
        let Expr::MethodCall(call) = bare(expr) else {
            return Ok(None);
        };
        let is_pure = |name: &Ident| self.options.pure.contains(&name.to_string());
        let names = match both_names(&call.method) {
            _ if !is_pure(&call.method) || call.args.is_empty() => return Ok(None),
            twins if twins.iter().all(is_pure) && twins.contains(&call.method) => twins,
            _ if write => [call.method.clone(), call.method.clone()],
            _ => return Ok(None),
        };
        let Some(place) = self.place(&call.receiver)? else {
            return Ok(None);
        };
        let step = |read: Expr| Step::Method {
            names,
            arguments: if let Expr::Tuple(all) = read {
                all.elems.into_iter().collect()
            } else {
                vec![read]
            },
        };
        let arguments = &call.args;
        self.index(place, &parse_quote!((#arguments)), step).map(Some)
    }

    /// The place behind `cells.get(index).unwrap()`, which is proved only for slices.
    fn unwrapped_place(&mut self, unwrap: &syn::ExprMethodCall) -> Result<Option<Place>> {
        let Expr::MethodCall(call) = bare(&unwrap.receiver) else {
            return Ok(None);
        };
        let names = both_names(&call.method);
        if names[0] != "get" || call.args.len() != 1 || self.options.pure.contains("get") {
            return Ok(None);
        }
        let Some(place) = self.container(&call.receiver)? else {
            return Ok(None);
        };
        let place = self.index(place, &call.args[0], |index| Step::Unwrapped { names, index })?;
        if place.index.is_err()
            || self.certainty != Certainty::Always
            || matches!(bare(&call.args[0]), Expr::Reference(_))
        {
            return Err(Cause::Impure(call.method.to_string()).at(call));
        }
        Ok(Some(Place { is_reference: true, sliced: true, ..place }))
    }

    fn root(&mut self, expr: Expr, path: Vec<String>, base: Option<Ident>) -> Place {
        let root = self.outer(expr.clone(), path, base);
        Place {
            root,
            spelled_root: expr,
            steps: Vec::new(),
            index: Ok(Vec::new()),
            window: None,
            sliced: false,
            obligations: Vec::new(),
            is_reference: false,
        }
    }

    fn field(&mut self, mut place: Place, field: &syn::ExprField) -> Place {
        if place.steps.is_empty() {
            let mut outer = self.nest.outers[place.root].clone();
            outer.path.push(text(&field.member));
            return self.root(
                spell(place.spelled_root, &[Step::Field(field.member.clone())], false),
                outer.path,
                outer.base,
            );
        }
        place.steps.push(Step::Field(field.member.clone()));
        Place { is_reference: false, ..place }
    }

    fn method_place(&mut self, call: &syn::ExprMethodCall) -> Result<Option<Place>> {
        if call.method == "unwrap" || call.method == "expect" {
            return self.unwrapped_place(call);
        }
        let names = both_names(&call.method);
        let unchecked = names[0] == "get_unchecked" && call.args.len() == 1;
        let whole = names[0] == "as_slice" && call.args.is_empty();
        if !unchecked && !whole {
            return Ok(None);
        }
        let Some(mut place) = self.container(&call.receiver)? else {
            return Ok(None);
        };
        if unchecked {
            self.nest.has_unsafe = true;
            place = self.index(place, &call.args[0], |index| Step::Method {
                names,
                arguments: vec![index],
            })?;
        } else {
            let names =
                ["as_slice", "as_mut_slice"].map(|name| Ident::new(name, call.method.span()));
            place.steps.push(Step::Method { names, arguments: Vec::new() });
        }
        Ok(Some(Place { is_reference: true, sliced: true, ..place }))
    }

    /// `place` with one more index, or sliced by a range.
    fn index(
        &mut self,
        mut place: Place,
        index: &Expr,
        step: impl FnOnce(Expr) -> Step,
    ) -> Result<Place> {
        let read = self.expr(index)?;
        if place.index.is_ok()
            && let Err(refusal) = self.apply_index(&mut place, &read, index)
        {
            place.index = Err(refusal);
        }
        place.steps.push(step(read));
        Ok(Place { is_reference: false, ..place })
    }

    fn apply_index(&mut self, place: &mut Place, read: &Expr, original: &Expr) -> Result<()> {
        let overflow = || Cause::NotAffine.at(original);
        let parts: Vec<Expr> = match bare(self.nest.value_of(read)).clone() {
            Expr::Range(range) => {
                let whole = self.window(place, original)?;
                let mut end = |end: &Option<Box<Expr>>| {
                    end.as_ref().map(|end| self.affine(end, original)).transpose()
                };
                let [start, end]: [Option<Proved>; 2] = [end(&range.start)?, end(&range.end)?];
                self.nest.obligations.extend(
                    start.iter().chain(&end).flat_map(|(_, obligations)| obligations.clone()),
                );
                let start = start.map_or(0.into(), |(start, _)| start);
                let inclusive = i64::from(matches!(range.limits, RangeLimits::Closed(_)));
                let end = end
                    .map_or(Some(whole.length.clone()), |(end, _)| end.plus(inclusive, &1.into()))
                    .ok_or_else(overflow)?;
                let length = end.plus(-1, &start).ok_or_else(overflow)?;
                let rooms = [
                    start.clone(),
                    length.clone(),
                    whole.length.plus(-1, &end).ok_or_else(overflow)?,
                ];
                self.nest.obligations.extend(rooms.map(Obligation::Room));
                place.window = Some(Window {
                    start: whole.start.plus(1, &start).ok_or_else(overflow)?,
                    length,
                });
                place.sliced = true;
                return Ok(());
            }
            Expr::Tuple(parts) => parts.elems.into_iter().collect(),
            Expr::Array(parts) => parts.elems.into_iter().collect(),
            _ => vec![read.clone()],
        };
        for part in &parts {
            let (form, obligations) = self.affine(part, original)?;
            place.obligations.extend(obligations);
            if let Some(window) = &place.window {
                let room = window
                    .length
                    .plus(-1, &form)
                    .and_then(|room| room.plus(-1, &1.into()))
                    .ok_or_else(overflow)?;
                place.obligations.extend([form.clone(), room].map(Obligation::Room));
            }
            place.descend(&form).ok_or_else(overflow)?;
        }
        Ok(())
    }

    /// The part of a sequence that `place` is: all of it, unless it has been sliced.
    pub(super) fn window(&mut self, place: &Place, original: &impl ToTokens) -> Result<Window> {
        let depth = place.index.as_ref().map_err(Clone::clone)?.len();
        if place.is_irregular() || matches!(place.steps.last(), Some(Step::Field(_))) {
            return Err(Cause::Iterator.at(original));
        }
        Ok(match &place.window {
            Some(window) => window.clone(),
            None => {
                // The length is that of every row, so nothing else checks that this row exists.
                self.require_in_bounds(place)?;
                Window { start: 0.into(), length: self.length(place.root, depth) }
            }
        })
    }

    /// Has the guard prove the indices of `place`, which may be a whole row, in bounds.
    pub(super) fn require_in_bounds(&mut self, place: &Place) -> Result<()> {
        self.nest.obligations.extend(place.obligations.iter().cloned());
        for (depth, part) in place.index.clone()?.into_iter().enumerate() {
            let room = self
                .length(place.root, depth)
                .plus(-1, &part)
                .and_then(|room| room.plus(-1, &1.into()));
            self.nest.obligations.extend([part, room.unwrap_or((-1).into())].map(Obligation::Room));
        }
        Ok(())
    }

    /// The value of a size getter whose receiver is a place.
    pub(super) fn size_of_place(&mut self, call: &syn::ExprMethodCall) -> Result<Option<Expr>> {
        let Some(place) = self.container(&call.receiver)? else {
            return Ok(None);
        };
        let atom = if place.window.is_none() && steps_are_invariant(&self.nest, &place.steps) {
            let container = self.nest.placeholder(Atom::Outer(place.root), &call.receiver);
            let receiver = Box::new(spell(container, &place.steps, false));
            let depth = place.index.as_ref().map_or(usize::MAX, Vec::len);
            Atom::Shape {
                query: Expr::MethodCall(syn::ExprMethodCall { receiver, ..call.clone() }).into(),
                of: place.root,
                depth,
            }
        } else if call.method == "len"
            && let Ok(window) = self.window(&place, call)
        {
            Atom::Counter { value: window.length, range: None }
        } else {
            return Ok(None);
        };
        let size = self.nest.placeholder(atom, call);
        self.sizes.push((size.clone(), self.open.clone()));
        Ok(Some(size))
    }

    /// The expression for a use of `place`, which stands for `original`.
    pub(super) fn use_place(
        &mut self,
        mut place: Place,
        original: &Expr,
        write: bool,
    ) -> Result<Expr> {
        let is_field = |step: &Step| matches!(step, Step::Field(_));
        let fields = place.steps.split_off(
            place.steps.iter().rposition(|step| !is_field(step)).map_or(0, |last| last + 1),
        );
        if matches!(place.steps.last(), Some(Step::Method { arguments, .. }) if arguments.is_empty())
        {
            // Not every `as_slice` returns a slice.
            return Err(Cause::Unsupported.at(original));
        }
        let is_whole = place.window.is_some();
        let borrows_mutably =
            matches!(bare(original), Expr::Reference(borrow) if borrow.mutability.is_some());
        let irregular = place.is_irregular();
        let base = self.nest.outers[place.root].base.as_ref();
        let read_only = !place.steps.is_empty()
            && base.is_some_and(|name| self.surroundings.is_read_only(name));
        let cell = match place.index {
            Err(refusal) if write => return Err(refusal),
            _ if write && read_only => return Err(Cause::ReadOnly.at(original)),
            _ if borrows_mutably || write && (is_whole || place.is_reference) => {
                return Err(Cause::MutableBorrow.at(original));
            }
            Ok(index) if write || !is_whole && !index.is_empty() => {
                let Place { steps, sliced, obligations, .. } = place;
                let certainty = self.certainty_of(&steps);
                self.nest.model.accesses.push(Access { array: place.root, index, write });
                let (tokens, container) = (
                    original.to_token_stream(),
                    self.nest.placeholder(Atom::Outer(place.root), &place.spelled_root),
                );
                self.nest.spellings.push(Spelling {
                    tokens,
                    container,
                    steps,
                    sliced,
                    irregular,
                    obligations,
                    certainty,
                });
                self.nest.placeholder(Atom::Access(self.nest.spellings.len() - 1), original)
            }
            // A read that is not affine stays as the user wrote it, with its own bounds check.
            _ => {
                self.mentions.push((self.nest.atoms.len(), original.to_token_stream()));
                spell(
                    self.nest.placeholder(Atom::Outer(place.root), &place.spelled_root),
                    &place.steps,
                    false,
                )
            }
        };
        let cell = spell(cell, &fields, false);
        Ok(if place.is_reference { parse_quote!((&#cell)) } else { cell })
    }

    /// How surely the current place takes `steps`. A getter that may be `unsafe` must not be tried
    /// on cells which a condition skips.
    fn certainty_of(&self, steps: &[Step]) -> Certainty {
        let is_getter = |step: &Step| matches!(step, Step::Method { names, .. } if self.options.pure.contains(&names[1].to_string()));
        match self.certainty {
            Certainty::Sometimes if self.may_be_unsafe() && steps.iter().any(is_getter) => {
                Certainty::Fenced
            }
            certainty => certainty,
        }
    }
}

impl Place {
    /// Moves to the item at `position` of the sequence or window at this place.
    pub fn descend(&mut self, position: &Linear) -> Option<()> {
        let part = self
            .window
            .take()
            .map_or(Some(position.clone()), |window| window.start.plus(1, position))?;
        self.index.as_mut().ok()?.push(part);
        Some(())
    }

    fn is_irregular(&self) -> bool {
        self.steps.iter().any(|step| match step {
            Step::Field(_) => true,
            Step::Method { names, .. } => names[0] != "get_unchecked" && names[0] != "as_slice",
            _ => false,
        })
    }
}
