//! The standard macros that a nest may call.

use lattice_tile_core::nest::tree::{Effect, Kind, NodeId, Obligation, Role, Test};
use quote::{ToTokens, quote};
use syn::{BinOp, Expr, Lit, parse_quote};

use super::Lowering;
use super::loops::room;
use crate::nest::Form;
use crate::refusal::{Cause, Result};
use crate::syntax::{bare, is_float, last_name, text};

/// What an assertion says.
#[derive(Clone, Copy)]
enum Claim<'a> {
    Holds(&'a Expr),
    Compares(&'a Expr, BinOp, &'a Expr),
    /// Something that cannot be read.
    Unknown,
}

impl<'a> Lowering<'a> {
    /// The arguments of `call`, if it is one of the standard library's macros that a nest may call.
    pub(super) fn standard_arguments(&self, call: &'a syn::Macro) -> Option<&'a Expr> {
        let is_standard = match &call.path.segments[0].ident {
            _ if call.path.get_ident().is_some() => {
                !self.context.names.defines_macro(&last_name(&call.path))
            }
            owner => owner == "std" || owner == "core",
        };
        self.context.arguments.of(call).filter(|_| is_standard)
    }

    /// Reads a call of `matches!`, `assert!`, `panic!` or their kind.
    ///
    /// The guard proves an assertion about counters and sizes; where it cannot, the loop as written
    /// makes the assertion. Any other stays in the body, if its message names no variable.
    pub(super) fn macro_call(&mut self, call: &'a syn::Macro) -> Result<NodeId> {
        let (hidden, name) = (|| Cause::Macro.at(&call.path), last_name(&call.path));
        let at = self.standard_arguments(call).ok_or_else(hidden)?;
        if name == "vec" {
            return self.vector(call, at);
        }
        let Expr::Array(arguments) = at else { return self.expr(at) };
        let (arguments, is_debug) = (Vec::from_iter(&arguments.elems), name.starts_with("debug_"));
        let (claim, message) = match (name.trim_start_matches("debug_"), &arguments[..]) {
            ("panic" | "unreachable", message) if is_fixed(message) => {
                return Ok(self.assertion(
                    Form::Macro(call, call.tokens.clone()),
                    Vec::new(),
                    false,
                    at,
                ));
            }
            ("assert", [condition, message @ ..]) => (Claim::Holds(condition), Some(message)),
            ("assert_eq", [left, right, ..]) => {
                (Claim::Compares(left, parse_quote!(==), right), None)
            }
            ("assert_ne", [left, right, ..]) => {
                (Claim::Compares(left, parse_quote!(!=), right), None)
            }
            _ => return Err(hidden()),
        };
        let mut prove = |claim| {
            self.attempt(|lowering| lowering.require(claim, is_debug, at).ok_or_else(hidden))
        };
        match (prove(claim), message.filter(|message| is_fixed(message))) {
            (Ok(()), _) => {}
            (_, Some(message)) => {
                let standard = format!("assertion failed: {}", text(arguments[0]))
                    .replace('{', "{{")
                    .replace('}', "}}");
                let message =
                    message.first().map_or(standard.to_token_stream(), ToTokens::to_token_stream);
                let read = |lowering: &mut Self| lowering.expr(arguments[0]);
                let condition =
                    if is_debug { self.under(Test::Opaque, &[], read)? } else { read(self)? };
                return Ok(self.assertion(Form::Macro(call, message), vec![condition], false, at));
            }
            // It leaves the nest as written in the builds that have it.
            _ if is_debug => prove(Claim::Unknown)?,
            _ => return Err(hidden()),
        }
        // The macro is still called, with the value that its condition is proved to have.
        let form = if message.is_some() {
            Form::Macro(call, quote!(true))
        } else {
            Form::Made(parse_quote!(()))
        };
        Ok(self.assertion(form, Vec::new(), true, at))
    }

    fn assertion(
        &mut self,
        form: Form<'a>,
        operands: Vec<NodeId>,
        proved: bool,
        at: &'a Expr,
    ) -> NodeId {
        let effect = if proved { Effect::None } else { Effect::Assertion };
        let node = self.node((Kind::Op(Role::Plain), effect), form, operands, at);
        self.here.path = self.nest.tree.assume(self.here.path, Test::Assertion { proved }, &[]);
        node
    }

    /// Has the guard prove `claim`, if it is invariant or compares counters and sizes. That of a
    /// debug assertion must not panic in a build that leaves it out.
    fn require(&mut self, claim: Claim<'a>, is_debug: bool, at: &'a Expr) -> Option<()> {
        if self.attempt(|lowering| lowering.require_invariant(claim, is_debug, at)).is_ok() {
            return Some(());
        }
        let (left, order, right) = match claim {
            Claim::Holds(condition) => {
                let Expr::Binary(both) = bare(condition) else { return None };
                (&*both.left, both.op, &*both.right)
            }
            Claim::Compares(left, order, right) => (left, order, right),
            _ => return None,
        };
        if let BinOp::And(_) = order {
            return [left, right]
                .into_iter()
                .try_for_each(|side| self.require(Claim::Holds(side), is_debug, at));
        }
        let [left, right] = [left, right].map(|side| {
            let read = |lowering: &mut Self| {
                lowering.expr(side).and_then(|side| lowering.bound(side, false))
            };
            if is_debug { self.under(Test::Opaque, &[], read) } else { read(self) }
                .ok()
                .filter(|_| !is_float(side))
        });
        let (left, right) = (left?, right?);
        self.nest.tree.obligations.push(match order {
            BinOp::Eq(_) => Obligation::Equal(left.plus(-1, &right)?),
            order => Obligation::Room(room(&left, order, &right)?),
        });
        Some(())
    }

    /// The same through a symbol that is 1 if the claim holds, and 0 if not.
    fn require_invariant(&mut self, claim: Claim<'a>, is_debug: bool, at: &'a Expr) -> Result<()> {
        let mut truth = match claim {
            Claim::Holds(condition) => self.expr(condition)?,
            Claim::Compares(left, order, right) => {
                let operands = self.exprs([left, right])?;
                self.node(
                    (Kind::Op(Role::Operator(None)), Effect::Overflow),
                    Form::Made(parse_quote!(() #order ())),
                    operands,
                    at,
                )
            }
            Claim::Unknown => self.constant(quote!(false), at),
        };
        let facts = self.nest.tree.facts(truth);
        if facts.reads || facts.counts {
            return Err(Cause::NotAffine.at(at));
        }
        if is_debug {
            let operands =
                vec![self.constant(quote!((!::core::cfg!(debug_assertions))), at), truth];
            truth = self.made(Role::Operator(None), parse_quote!(() || ()), operands, at);
        }
        let number = self.made(Role::Plain, parse_quote!(() as u8), vec![truth], at);
        let holds = self.bound(number, false)?.plus(-1, &1.into());
        self.nest.tree.obligations.extend(holds.map(Obligation::Room));
        Ok(())
    }
}

/// Whether these arguments of a formatting macro are at most a text without placeholders.
fn is_fixed(message: &[&Expr]) -> bool {
    match message {
        [] => true,
        [Expr::Lit(syn::ExprLit { lit: Lit::Str(text), .. })] => !text.value().contains(['{', '}']),
        _ => false,
    }
}
