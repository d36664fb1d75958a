//! Closures whose text is known, read as if their bodies stood where they are called.

use lattice_tile_core::nest::tree::{Kind, NodeId, VariableId};
use syn::{Expr, ReturnType, Stmt};

use super::meaning::{Item, Meaning};
use super::pattern::Annotation;
use super::{Lowering, spelling};
use crate::fma::Part;
use crate::nest::{Context, Form};
use crate::refusal::{Cause, Result};
use crate::resolve;
use crate::syntax::{bare, operands, parts_of};

impl<'a> Lowering<'a> {
    /// The closure that `name` is, if it can be read in place of a call.
    pub(super) fn known_closure(&self, name: &Expr) -> Option<&'a Expr> {
        let Context { names, root, arguments, .. } = self.context;
        let binding = self.binding(name)?;
        let found = binding.init.map(bare)?;
        let Expr::Closure(closure) = found else { return None };
        // Under `move`, a mention of such a variable would take it away from the closure.
        let is_taken = |name: &Expr| {
            names
                .binding_of(name)
                .is_some_and(|id| names[id].is_unique() && names.is_moved(id, root) == Some(true))
        };
        let is_readable = match self.meaning(name) {
            Some(meaning) => matches!(meaning, Meaning::Closure),
            None => {
                binding.kind == resolve::Kind::Let
                    && !binding.mutable
                    && binding.ty.is_none()
                    && closure.capture.is_none()
                    && closure.asyncness.is_none()
                    && names.means_the_same(found, root, arguments)
                    && !names.captures(found, arguments).into_iter().any(is_taken)
                    // One that the user vouches for may do what a nest may not.
                    && (!self.is_vouched_for(&binding.identity.name) || is_arithmetic(&closure.body))
            }
        };
        is_readable.then_some(found)
    }

    /// Notes that the nest has the text of `closure`, which it knows by this `name`.
    pub(super) fn note_closure(&mut self, name: &'a Expr, closure: &'a Expr) -> Result<()> {
        let is_noted = self.nest.closures.iter().any(|(_, other)| std::ptr::eq(*other, closure));
        if self.meaning(name).is_none() && !is_noted {
            self.nest.names.avoid(closure);
            self.nest.closures.push((name, closure));
        }
        spelling::check_attributes(closure)
    }

    /// The value of the closure that `name` is, for these arguments. It has the type of `call`, which
    /// follows from all calls together.
    pub(super) fn inlined(
        &mut self,
        name: &'a Expr,
        closure: &'a Expr,
        arguments: Vec<Item<'a>>,
        call: Option<&'a Expr>,
        at: &'a Expr,
    ) -> Result<NodeId> {
        self.note_closure(name, closure)?;
        let (first, mut statements) = (self.nest.tree.variables.len(), Vec::new());
        let value =
            self.scoped(|lowering| lowering.body_of(closure, arguments, true, &mut statements))?;
        let value = self.with_type(value, None, call, at);
        let value = self.ending_in(statements, value, at);
        self.unless_it_writes(value, first, closure)
    }

    /// The value of `function`, a closure or a name, for these arguments. The statements that bind
    /// them go to `out`.
    pub(super) fn enter(
        &mut self,
        function: &'a Expr,
        arguments: Vec<Item<'a>>,
        at: &'a Expr,
        out: &mut Vec<NodeId>,
    ) -> Result<NodeId> {
        if let Expr::Closure(_) = function {
            return self.body_of(function, arguments, false, out);
        }
        if let Some(closure) = self.known_closure(function) {
            let result =
                if let Expr::Closure(closure) = closure { Some(bare(&closure.body)) } else { None };
            return self.inlined(function, closure, arguments, result, at);
        }
        let (function, role, effect) = self.callee(function, function)?;
        let mut operands = vec![function];
        for argument in arguments {
            operands.push(self.value(argument)?);
        }
        Ok(self.node((Kind::Op(role), effect), Form::Call, operands, at))
    }

    /// The same for a function whose value is computed later than its statements.
    pub(super) fn apply(
        &mut self,
        function: &'a Expr,
        arguments: Vec<Item<'a>>,
        at: &'a Expr,
        out: &mut Vec<NodeId>,
    ) -> Result<NodeId> {
        let (first, before) = (self.nest.tree.variables.len(), out.len());
        let value = self.enter(function, arguments, at, out)?;
        out[before..].iter().try_for_each(|&statement| {
            self.unless_it_writes(statement, first, function).map(drop)
        })?;
        self.unless_it_writes(value, first, function)
    }

    /// `value`, unless it changes anything but the variables from `first` on.
    pub(super) fn unless_it_writes(
        &self,
        value: NodeId,
        first: VariableId,
        code: &Expr,
    ) -> Result<NodeId> {
        self.nest
            .tree
            .writes_only_from(value, first)
            .then_some(value)
            .ok_or_else(|| Cause::Unsupported.at(code))
    }

    fn body_of(
        &mut self,
        closure: &'a Expr,
        arguments: Vec<Item<'a>>,
        coerces: bool,
        out: &mut Vec<NodeId>,
    ) -> Result<NodeId> {
        let Expr::Closure(syn::ExprClosure { inputs, output, body, .. }) = closure else {
            return Err(Cause::Unsupported.at(closure));
        };
        for (pattern, argument) in inputs.iter().zip(arguments) {
            self.bind(pattern, Annotation::of(pattern, coerces), argument, out)?;
        }
        // A sum rounds once only if it sees the product.
        let ends_in_product = |block: &syn::Block| matches!(block.stmts.last(), Some(Stmt::Expr(last, None)) if self.context.fma.get(crate::fma::tail(last)) == Some(&Part::Product));
        if let Expr::Block(syn::ExprBlock { block, .. })
        | Expr::Unsafe(syn::ExprUnsafe { block, .. }) = bare(body)
            && ends_in_product(block)
        {
            let mut value =
                self.inside(bare(body), |lowering| lowering.block_value(block, body))?;
            while let (Kind::Block { valued: true }, [statements @ .., last]) =
                (&self.nest.tree[value].kind, &self.nest.tree[value].operands[..])
            {
                out.extend(statements);
                value = *last;
            }
            return Ok(value);
        }
        // `return` and `?` leave only the closure, so they tie no iterations together.
        let leaves = |part: &&Expr| matches!(part, Expr::Return(_) | Expr::Try(_));
        let value = self.expr(body).map_err(|refusal| {
            let exit = parts_of(body).into_iter().find(leaves);
            exit.filter(|_| refusal.cause == Cause::EarlyExit)
                .map_or(refusal, |exit| Cause::Unsupported.at(exit))
        })?;
        Ok(if let ReturnType::Type(_, ty) = output {
            self.with_type(value, Some(ty), None, body)
        } else {
            value
        })
    }
}

/// Whether `expr` has only operators, casts, names and literals.
fn is_arithmetic(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::Block(inner) => {
            matches!(&inner.block.stmts[..], [Stmt::Expr(value, None)] if is_arithmetic(value))
        }
        simple @ (Expr::Binary(_)
        | Expr::Cast(_)
        | Expr::Field(_)
        | Expr::Path(_)
        | Expr::Lit(_)) => operands(simple).into_iter().all(is_arithmetic),
        _ => false,
    }
}
