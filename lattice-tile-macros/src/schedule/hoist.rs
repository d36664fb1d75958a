//! Splitting a step into what depends on the row, what depends on the column, and the rest.
//!
//! Each largest expression that depends on only one side becomes a leaf. Leaves are computed once
//! and shared by all cells of that row or column; they are what gets packed.

use lattice_tile_core::nest::{AccessId, LoopId};
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Expr, Stmt, parse_quote};

use super::contraction::Roles;
use crate::nest::{Atom, Certainty, Local, LocalId, Marker, Nest, Typing};
use crate::syntax::{bare, binds, block, ends, has_macro, is_place, whole};

/// A value that a step is given, as this local.
pub struct Leaf {
    pub local: LocalId,
    pub kind: LeafKind,
}

pub enum LeafKind {
    /// A cell. The local dereferences to it.
    Cell(AccessId),
    /// If it is a place, the local dereferences to it too.
    Value(Expr),
    /// A value that may be computed only if all conditions hold, each in turn.
    Lazy { conditions: Vec<Expr>, value: Expr },
    /// A variable of the user's.
    Variable,
}

impl Leaf {
    /// The first access in `leaves` that is made at every point, or proved as if it were.
    pub fn first_proved_access(nest: &Nest, leaves: &[Self]) -> Option<AccessId> {
        leaves.iter().find_map(|leaf| match &leaf.kind {
            LeafKind::Cell(access) => Some(*access),
            LeafKind::Value(value) => {
                nest.atoms_behind(value).into_iter().find_map(|atom| match *atom {
                    Atom::Access(id) if nest.certainty(id) == Certainty::Always => Some(id),
                    _ => None,
                })
            }
            LeafKind::Lazy { .. } | LeafKind::Variable => None,
        })
    }
}

pub struct Hoisted {
    pub step: Vec<Stmt>,
    pub state: Vec<Leaf>,
    pub row: Vec<Leaf>,
    pub column: Vec<Leaf>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    State,
    Row,
    Column,
}

pub fn hoist(nest: &mut Nest, roles: &Roles, step: Vec<Stmt>) -> Hoisted {
    let mut step = block(step);
    let kept = nest.kept_borrows();
    let mut hoister =
        Hoister { nest, roles, kept, conditions: Vec::new(), leaves: Default::default() };
    hoister.visit_block_mut(&mut step);
    let [state, row, column] = hoister.leaves;
    Hoisted { step: step.stmts, state, row, column }
}

struct Hoister<'a> {
    nest: &'a mut Nest,
    roles: &'a Roles,
    /// The cells whose references are leaves, in place of copies of them.
    kept: Vec<AccessId>,
    /// The conditions around the current place. `None` is one that cannot be written down.
    conditions: Vec<Option<Expr>>,
    leaves: [Vec<Leaf>; 3],
}

impl Hoister<'_> {
    /// Whether `expr` can be evaluated with the counters that `side` knows.
    fn fits(&self, expr: &Expr, side: Side) -> bool {
        let Roles { batches, rows, columns, steps } = self.roles;
        let known: [&Vec<LoopId>; 3] = match side {
            Side::State => [batches, rows, columns],
            Side::Row => [batches, rows, steps],
            Side::Column => [batches, columns, steps],
        };
        // A variable of a `match` arm cannot be declared again elsewhere.
        let repeatable = |atom: &Atom| !matches!(atom, Atom::Local(id) if !matches!(self.nest.locals[*id].declaration, Some(Stmt::Local(_))));
        self.nest.is_recomputable(expr)
            && self.nest.atoms_behind(expr).into_iter().all(repeatable)
            && self
                .nest
                .loops_behind(expr)
                .iter()
                .all(|id| known.iter().any(|loops| loops.contains(id)))
    }

    /// The side that `expr` belongs to as a whole, if it varies at all.
    fn side(&self, expr: &Expr) -> Option<Side> {
        let varies = self
            .nest
            .atoms_behind(expr)
            .iter()
            .any(|atom| matches!(atom, Atom::Access(_) | Atom::Counter { .. }));
        let is_value = !matches!(
            expr,
            Expr::Paren(_)
                | Expr::Group(_)
                | Expr::Field(_)
                | Expr::Range(_)
                | Expr::Let(_)
                | Expr::Closure(_)
        );
        let borrows_temporary = matches!(bare(self.nest.value_of(expr)), Expr::Reference(borrow) if !self.is_lent(&borrow.expr));
        if !varies
            || !is_value
            || borrows_temporary
            || binds(expr)
            || Marker::Product.arguments(expr).is_some()
        {
            return None;
        }
        let side = [Side::Row, Side::Column, Side::State]
            .into_iter()
            .find(|&side| self.fits(expr, side))?;
        // In `a[p][j] * x[p]` the second factor would fit the column too. As a row value it lets the
        // first be read in place.
        let is_row_read = |operand: &Expr| {
            self.fits(operand, Side::Row)
                && !self.nest.accesses_in(self.nest.value_of(operand)).is_empty()
        };
        let splits = matches!(expr, Expr::Binary(binary) if is_row_read(&binary.left) || is_row_read(&binary.right));
        (side != Side::Column || !splits).then_some(side)
    }

    /// Whether a reference to `place` is a leaf. Most cells are better copied, and borrowed there.
    fn is_lent(&self, place: &Expr) -> bool {
        let is_kept = matches!(self.nest.atom(whole(place)), Some(Atom::Access(id)) if self.kept.contains(id));
        is_kept || matches!(bare(place), Expr::Index(_))
    }

    /// Whether `expr` names a cell through a `let` with a type. That `let` stays in the step, where
    /// it coerces the cell and reports a mismatch.
    fn is_typed_cell(&self, expr: &Expr) -> bool {
        let Some(Atom::Local(id)) = self.nest.atom(expr) else {
            return false;
        };
        let Local { declaration: Some(Stmt::Local(declaration)), value: Some(value), .. } =
            &self.nest.locals[*id]
        else {
            return false;
        };
        let is_cell = matches!(self.nest.atom(self.nest.value_of(value)), Some(Atom::Access(_)));
        is_cell && (matches!(declaration.pat, syn::Pat::Type(_)) || self.is_typed_cell(value))
    }

    /// The leaf for `expr`, if it may be evaluated ahead of the conditions around it, or with them.
    fn leaf_kind(&self, expr: &Expr, side: Side) -> Option<LeafKind> {
        let nest = &*self.nest;
        let cell = if let Some(Atom::Access(id)) = nest.atom(nest.value_of(expr)) {
            Some(*id)
        } else {
            None
        };
        let fenced = nest
            .accesses_in(expr)
            .into_iter()
            .chain(cell)
            .any(|id| nest.certainty(id) != Certainty::Always);
        let safe = self.conditions.is_empty() || nest.cannot_panic(expr, true);
        let conditions: Option<Vec<_>> =
            self.conditions.iter().map(|c| c.clone().filter(|c| self.fits(c, side))).collect();
        match conditions {
            Some(conditions) if !conditions.is_empty() && (fenced || !safe) => {
                Some(LeafKind::Lazy { conditions, value: expr.clone() })
            }
            _ if safe => Some(cell.map_or_else(|| LeafKind::Value(expr.clone()), LeafKind::Cell)),
            _ => None,
        }
    }

    /// Replaces `expr` by a leaf, which is new unless one of `side` is the same cell or variable.
    fn replace(&mut self, expr: &mut Expr, side: Side, kind: LeafKind) {
        let nest = &mut *self.nest;
        let same = |leaf: &&Leaf| match (&leaf.kind, &kind) {
            (LeafKind::Cell(a), LeafKind::Cell(b)) => nest.same_cell(*a, *b),
            (LeafKind::Value(a), LeafKind::Value(b)) => {
                nest.atom(a).is_some() && nest.key(a) == nest.key(b)
            }
            _ => false,
        };
        let spans = nest.ends_of(expr);
        let local =
            self.leaves[side as usize].iter().find(same).map(|leaf| leaf.local).unwrap_or_else(
                || {
                    let wish = match kind {
                        LeafKind::Cell(access) => {
                            format!("{}_cell", nest.name_of(nest.model.accesses[access].array))
                        }
                        _ => ["cell_value", "row_value", "column_value"][side as usize].to_owned(),
                    };
                    let name = nest.names.fresh(&wish, spans[0]);
                    nest.locals.push(Local {
                        name,
                        mutable: true,
                        value: None,
                        typing: Typing::Fixed,
                        declaration: None,
                        conditional: false,
                        used: true,
                        surely_used: true,
                    });
                    nest.locals.len() - 1
                },
            );
        let name = nest.placeholder(Atom::Local(local), &proc_macro2::Ident::new("_", spans[1]));
        let (star, computed) = (syn::Token![*](spans[0]), Marker::Computed.ident(ends(&name)[0]));
        let is_held = matches!(kind, LeafKind::Cell(_)) || is_place(expr);
        *expr =
            if let LeafKind::Lazy { .. } = kind { parse_quote!(#computed(#name)) } else { name };
        if is_held {
            let (attrs, op) = (Vec::new(), syn::UnOp::Deref(star));
            *expr = Expr::Unary(syn::ExprUnary { attrs, op, expr: expr.clone().into() });
        }
        if self.leaves[side as usize].iter().all(|leaf| leaf.local != local) {
            self.leaves[side as usize].push(Leaf { local, kind });
        }
    }

    /// Visits the condition of an `if`. One that differs from column to column is carried as the
    /// sign of an `i32`, because the lanes of a `bool` do not line up with those of a number.
    fn condition(&mut self, condition: &mut Expr) {
        let mut word: Expr = parse_quote!(-((#condition) as i32));
        if !binds(condition)
            && self.side(&word) == Some(Side::Column)
            && let Some(kind) = self.leaf_kind(&word, Side::Column)
        {
            self.replace(&mut word, Side::Column, kind);
            *condition = parse_quote!(#word < 0);
        } else {
            self.visit_expr_mut(condition);
        }
    }

    /// Visits the indices of `x[i][j]`. The row `x[i]` is no leaf, as that would copy it.
    fn indices(&mut self, indexed: &mut syn::ExprIndex) {
        match &mut *indexed.expr {
            Expr::Index(row) => self.indices(row),
            container => self.visit_expr_mut(container),
        }
        self.visit_expr_mut(&mut indexed.index);
    }

    fn under(&mut self, condition: Option<Expr>, visit: impl FnOnce(&mut Self)) {
        self.conditions.push(condition.filter(|condition| !binds(condition)));
        visit(self);
        self.conditions.pop();
    }
}

impl VisitMut for Hoister<'_> {
    /// Goes backwards, so that a definition is dropped once all its uses have become leaves.
    fn visit_block_mut(&mut self, statements: &mut syn::Block) {
        let mut kept = Vec::new();
        let mut needed = Vec::new();
        let assertion = statements.stmts.iter().position(has_macro).unwrap_or(usize::MAX);
        for (position, mut current) in
            std::mem::take(&mut statements.stmts).into_iter().enumerate().rev()
        {
            let nest = &*self.nest;
            let is_needed = nest.declared_by(&current).iter().any(|id| needed.contains(id));
            if nest.is_definition(&current) && nest.is_used(&current) && !is_needed {
                continue;
            }
            if position >= assertion {
                // What follows an assertion may count on it, also within its statement.
                self.under(None, |hoister| hoister.visit_stmt_mut(&mut current));
            } else {
                self.visit_stmt_mut(&mut current);
            }
            needed.extend(self.nest.locals_in(&current));
            kept.push(current);
        }
        statements.stmts = kept.into_iter().rev().collect();
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Some(&Atom::Access(id)) = self.nest.atom(expr)
            && self.nest.is_written(self.nest.model.accesses[id].array)
        {
            return self.replace(expr, Side::State, LeafKind::Cell(id));
        }
        if !self.is_typed_cell(expr)
            && let Some(side) = self.side(expr)
            && let Some(kind) = self.leaf_kind(expr, side)
        {
            return self.replace(expr, side, kind);
        }
        let negated = |condition: &Expr| parse_quote!(!(#condition));
        match expr {
            Expr::If(choice) => {
                let condition = Some((*choice.cond).clone()).filter(|condition| !binds(condition));
                self.condition(&mut choice.cond);
                if let Some((_, otherwise)) = &mut choice.else_branch {
                    // It must stay a block.
                    self.under(condition.as_ref().map(negated), |hoister| {
                        visit_mut::visit_expr_mut(hoister, otherwise)
                    });
                }
                self.under(condition, |hoister| hoister.visit_block_mut(&mut choice.then_branch));
            }
            Expr::Binary(lazy) if matches!(lazy.op, BinOp::And(_) | BinOp::Or(_)) => {
                let condition = if matches!(lazy.op, BinOp::And(_)) {
                    (*lazy.left).clone()
                } else {
                    negated(&lazy.left)
                };
                self.visit_expr_mut(&mut lazy.left);
                self.under(Some(condition), |hoister| hoister.visit_expr_mut(&mut lazy.right));
            }
            Expr::Index(indexed) => self.indices(indexed),
            Expr::Closure(closure) => {
                self.under(None, |hoister| hoister.visit_expr_mut(&mut closure.body))
            }
            Expr::Match(choice) => {
                self.visit_expr_mut(&mut choice.expr);
                self.under(None, |hoister| {
                    choice.arms.iter_mut().for_each(|arm| hoister.visit_arm_mut(arm))
                });
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }
}
