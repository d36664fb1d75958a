//! Integer variables that each iteration moves by the same amount, and the `while` loops that they count.
//!
//! Such a variable is no variable of the tree: each use becomes its affine value. The step is guessed
//! in a trial, and then proved: the body must leave the value with which the next iteration starts.

use std::collections::BTreeMap;

use lattice_tile_core::nest::tree::{Kind, Meaning::Unused, NodeId, Obligation, Path};
use lattice_tile_core::nest::{Linear, LoopId};
use syn::{BinOp, Expr};

use super::choice::Body;
use super::loops::room;
use super::meaning::Meaning;
use super::skip::Rest;
use super::{Lowering, Rule, moves};
use crate::nest::{Form, Typed};
use crate::refusal::{Cause, Result};
use crate::resolve::BindingId;
use crate::syntax::{assignment_target, bare, operands};

#[derive(Clone)]
pub struct Cursor {
    /// `None` while it has what the iteration before has left.
    value: Option<Linear>,
    /// What makes that its value: the loops that it has been through do not run backwards.
    obligations: Vec<Obligation>,
    /// Where it is declared, and so where it may move.
    path: Path,
    operands: usize,
}

/// How far an iteration moves each cursor. One that it sets first has no step.
pub type Steps = BTreeMap<BindingId, Option<Linear>>;

/// A loop that has been read.
pub struct Trip {
    pub node: NodeId,
    pub loops: Vec<LoopId>,
    /// The number of the iterations before the current one, and of all.
    pub position: Linear,
    pub count: Linear,
}

impl<'a> Lowering<'a> {
    fn cursor(&mut self, id: BindingId) -> Option<&mut Cursor> {
        if let Meaning::Cursor(cursor) = self.meanings.get_mut(&id)? { Some(cursor) } else { None }
    }

    /// Declares the cursor `id`, with its first value if it has one.
    pub(super) fn declare_cursor(&mut self, id: BindingId, value: Option<&'a Expr>) -> Result<()> {
        self.uses(Rule::Cursors);
        let value = value.map(|value| self.integer(value)).transpose()?;
        let (path, operands) = (self.here.path, self.here.operands);
        self.meanings
            .insert(id, Meaning::Cursor(Cursor { value, obligations: Vec::new(), path, operands }));
        Ok(())
    }

    /// Those from before the nest start with the values that they have there.
    pub(super) fn declare_outer_cursors(&mut self) -> Result<()> {
        let crate::nest::Context { names, root, .. } = self.context;
        for id in self.cursors.clone().into_iter().filter(|&id| names.is_outside(id, root)) {
            let first = moves::first_read(id, root, self.context);
            self.nest.has_scratch |= first.is_none();
            self.nest.first_values.extend(first);
            self.declare_cursor(id, first)?;
        }
        Ok(())
    }

    /// Notes the last values of those, unless nothing could read them.
    pub(super) fn finish_cursors(&mut self) -> Result<()> {
        let crate::nest::Context { names, root, arguments, .. } = self.context;
        for id in self.cursors.clone().into_iter().filter(|&id| names.is_outside(id, root)) {
            let mut own = arguments.parts_of(root);
            own.retain(|part| matches!(part, Expr::Path(_)) && names.binding_of(part) == Some(id));
            let last = self.read_cursor(id, own[0])?;
            let Kind::Counter(last) = self.nest.tree[last].kind.clone() else { continue };
            let last = last.as_invariant().ok_or_else(|| Cause::NotAffine.at(own[0]))?;
            self.nest.last_values.push((own[0], last.clone()));
        }
        Ok(())
    }

    fn integer(&mut self, value: &'a Expr) -> Result<Linear> {
        self.expr(value).and_then(|node| self.bound(node, true))
    }

    fn value_of_cursor(&mut self, id: BindingId, at: &Expr) -> Result<Linear> {
        let Cursor { value, obligations, .. } =
            self.cursor(id).ok_or_else(|| Cause::NotAffine.at(at))?.clone();
        self.nest.tree.obligations.extend(obligations);
        value.ok_or_else(|| Cause::NotAffine.at(at))
    }

    pub(super) fn read_cursor(&mut self, id: BindingId, at: &'a Expr) -> Result<NodeId> {
        let value = self.value_of_cursor(id, at)?;
        Ok(self.counter(value, Some(Typed::Value(at)), at))
    }

    /// Reads the statement `at`, if it assigns a cursor.
    pub(super) fn move_cursor(&mut self, at: &'a Expr) -> Result<bool> {
        let Some(target) = assignment_target(at).map(bare) else { return Ok(false) };
        let Some(id) = self.context.names.binding_of(target) else { return Ok(false) };
        let Some(&mut Cursor { path, operands: depth, .. }) = self.cursor(id) else {
            return Ok(false);
        };
        let (uneven, amount) = (|| Cause::NotAffine.at(at), self.integer(operands(at)[1])?);
        (self.nest.tree.leads_to(path, self.here.path) && depth == self.here.operands)
            .then_some(())
            .ok_or_else(uneven)?;
        let value = match at {
            Expr::Binary(update) => {
                let sign = if let BinOp::SubAssign(_) = update.op { -1 } else { 1 };
                self.value_of_cursor(id, target)?.plus(sign, &amount).ok_or_else(uneven)?
            }
            _ => amount,
        };
        let source = self.source(Form::Written, target);
        self.nest.tree.obligations.push(Obligation::Fits(value.clone(), source));
        self.cursor(id)
            .into_iter()
            .for_each(|it| (it.value, it.obligations) = (Some(value.clone()), Vec::new()));
        Ok(true)
    }

    /// Gives the cursors the values with which the iteration at `position` starts.
    pub(super) fn start_iteration(
        &mut self,
        steps: &Steps,
        position: &Linear,
        at: &Expr,
    ) -> Result<()> {
        for (&id, step) in steps {
            let value = step.as_ref().map(|step| self.after(id, position, step, at)).transpose()?;
            self.cursor(id).into_iter().for_each(|cursor| cursor.value = value.clone());
        }
        Ok(())
    }

    /// The value of the cursor `id` after `count` more steps.
    fn after(&mut self, id: BindingId, count: &Linear, step: &Linear, at: &Expr) -> Result<Linear> {
        let start = self.value_of_cursor(id, at)?;
        count.times(step).and_then(|way| start.plus(1, &way)).ok_or_else(|| Cause::NotAffine.at(at))
    }

    /// The loop at `at`, which `read` reads for these steps. It is told if they are only a guess.
    pub(super) fn with_cursors(
        &mut self,
        at: &'a Expr,
        read: &mut dyn FnMut(&mut Self, &Steps, bool) -> Result<Trip>,
    ) -> Result<NodeId> {
        let (context, uneven) = (self.context, || Cause::NotAffine.at(at));
        let moved = self
            .cursors
            .iter()
            .filter(|&&id| context.names.is_outside(id, at) && moves::is_moved_in(id, at, context));
        // A step of 0 would make symbols of values that do vary.
        let mut steps = Steps::from_iter(
            moved.map(|&id| (id, moves::first_read(id, at, context).map(|_| 1.into()))),
        );
        if steps.is_empty() {
            return Ok(read(self, &steps, false)?.node);
        }
        let (mut before, mut trial) = (self.clone(), self.clone());
        let position = read(&mut trial, &steps, true)?.position;
        for (&id, step) in &mut steps {
            if let Some(step) = step {
                let start = before.after(id, &position, step, at)?;
                *step = trial.value_of_cursor(id, at)?.plus(-1, &start).ok_or_else(uneven)?;
            }
        }
        let Trip { node, loops, position, count } = read(self, &steps, false)?;
        for (&id, step) in &steps {
            let (value, least) = match step {
                Some(step) => {
                    let next = before.after(
                        id,
                        &position.plus(1, &1.into()).ok_or_else(uneven)?,
                        step,
                        at,
                    )?;
                    (self.value_of_cursor(id, at)? == next).then_some(()).ok_or_else(uneven)?;
                    (Some(before.after(id, &count, step, at)?), 0)
                }
                None => {
                    let mut value = self.cursor(id).and_then(|cursor| cursor.value.clone());
                    for &own in loops.iter().rev() {
                        let last = self.nest.tree.model.loops[own].upper.plus(-1, &1.into());
                        value = value.zip(last).and_then(|(value, last)| value.with(own, &last));
                    }
                    (value, 1)
                }
            };
            let runs = Obligation::Room(count.plus(-least, &1.into()).ok_or_else(uneven)?);
            let cursor = self.cursor(id).ok_or_else(uneven)?;
            cursor.value = value;
            cursor.obligations.push(runs);
        }
        Ok(node)
    }

    /// Reads the loop `repeat` at `at`, whose condition compares cursors and sizes.
    pub(super) fn counted_while(
        &mut self,
        repeat: &'a syn::ExprWhile,
        at: &'a Expr,
    ) -> Result<NodeId> {
        let unknown = || Cause::Uncounted.at(&repeat.cond);
        let Expr::Binary(test) = bare(&repeat.cond) else { return Err(unknown()) };
        let counter = moves::counter_of(repeat, &self.cursors, self.context).ok_or_else(unknown)?;
        self.here.free.is_empty().then_some(()).ok_or_else(unknown)?;
        self.with_cursors(at, &mut |lowering, steps, is_trial| {
            // The counter of the loop is the user's, if that counts up one by one.
            let own = lowering
                .context
                .names
                .binding_of(counter)
                .filter(|own| steps.get(own) == Some(&Some(1.into())));
            let lower = own.map_or(Ok(0.into()), |own| lowering.value_of_cursor(own, counter))?;
            let name = Form::Pattern(syn::Pat::Verbatim(quote::quote!(#counter)));
            let id = lowering.open_loop([lower.clone(), lower.clone()], (name, counter), at)?;
            let position = Linear::counter(id).plus(-1, &lower).ok_or_else(unknown)?;
            lowering.start_iteration(steps, &position, at)?;

            let known = lowering.nest.tree.obligations.len();
            let (left, right) = (lowering.integer(&test.left)?, lowering.integer(&test.right)?);
            // The test is made once more than the body runs.
            let next = Linear::counter(id).plus(1, &1.into()).ok_or_else(unknown)?;
            let again = lowering.nest.tree.obligations[known..]
                .iter()
                .filter_map(|it| it.map(|form| form.with(id, &next)));
            let again = Vec::from_iter(again);
            lowering.nest.tree.obligations.extend(again);

            // The body needs the count if it appends, and gives the step its symbols if it has any. Those must
            // have the numbers that they had in the trial.
            let (comparison, symbols) =
                ((&left, test.op, &right), lowering.nest.tree.symbols.len());
            let is_literal =
                left.plus(-1, &right).is_some_and(|it| it.step(id).as_constant().is_some());
            let early = if is_trial {
                Some(1.into())
            } else {
                is_literal.then(|| lowering.count_of(id, comparison)).flatten()
            };
            lowering.nest.tree.symbols.resize(symbols + 1, Unused);
            let set = |lowering: &mut Self, count: &Linear| {
                lower.plus(1, count).map(|upper| lowering.nest.tree.model.loops[id].upper = upper)
            };
            early.iter().try_for_each(|count| set(lowering, count)).ok_or_else(unknown)?;
            let mut body = Vec::new();
            lowering.in_loops(&[id], |lowering| {
                lowering.flow(
                    Body::Block(&repeat.body.stmts),
                    &Rest::end(repeat.label.as_ref()),
                    &mut body,
                )
            })?;
            let count = early.or_else(|| lowering.count_of(id, comparison)).ok_or_else(unknown)?;
            set(lowering, &count).ok_or_else(unknown)?;
            Ok(Trip {
                node: lowering.plain(Kind::Loop(id), body, at),
                loops: vec![id],
                position,
                count,
            })
        })
    }

    /// How often loop `id` runs, if it does for as long as this comparison holds.
    fn count_of(
        &mut self,
        id: LoopId,
        (left, order, right): (&Linear, BinOp, &Linear),
    ) -> Option<Linear> {
        let is_exact = matches!(order, BinOp::Ne(_));
        let order = match left.plus(-1, right)?.step(id).as_constant().filter(|_| is_exact) {
            Some(1) => BinOp::Lt(Default::default()),
            Some(-1) => BinOp::Gt(Default::default()),
            _ => order,
        };
        let room = room(left, order, right)?;
        let (first, step) = (
            room.with(id, &self.nest.tree.model.loops[id].lower)?,
            Linear::from(0).plus(-1, &room.step(id).into())?,
        );
        let steps = match step.as_invariant()?.as_constant() {
            Some(1) => first,
            Some(..=0) => return None,
            _ => self.floor_div(&first, &step)?,
        };
        let count = steps.plus(1, &1.into())?;
        // Past its end, a test for inequality would go on.
        self.nest.tree.obligations.extend(is_exact.then(|| Obligation::Room(count.clone())));
        Some(count)
    }
}
