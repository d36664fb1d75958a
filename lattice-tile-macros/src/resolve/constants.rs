//! The values of constants, by their spelling. Only speed depends on them: the runtime follows a
//! plan if the sizes turn out so, and a nest that they show to be tiny stays as written.

use std::collections::BTreeMap;

use syn::ext::IdentExt;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Ident};

use crate::options::Options;
use crate::syntax::{as_integer, bare, last_name, same_tokens};

/// A name that has several values has none here.
#[derive(Default)]
pub struct Constants<'a>(BTreeMap<String, Option<&'a Expr>>);

impl Constants<'_> {
    /// The value of `expr`, from literals, constants and `assume`.
    pub fn value(&self, expr: &Expr, options: &Options) -> Option<i64> {
        self.value_within(expr, Some(options), &mut 256)
    }

    /// The same without `assume`.
    pub fn spelled(&self, expr: &Expr) -> Option<i64> {
        self.value_within(expr, None, &mut 256)
    }

    /// `fuel` ends the search among constants that refer to each other.
    fn value_within(&self, expr: &Expr, options: Option<&Options>, fuel: &mut u32) -> Option<i64> {
        *fuel = fuel.checked_sub(1)?;
        if let Some(value) = options.and_then(|options| options.assumed(expr)) {
            return Some(value);
        }
        let mut value = |expr| self.value_within(expr, options, fuel);
        match bare(expr) {
            // Another module's constant may only share the name.
            Expr::Path(path)
                if path.path.segments.len() > 1 && path.path.segments[0].ident != "Self" =>
            {
                None
            }
            Expr::Path(path) => value((*self.0.get(&last_name(&path.path))?)?),
            Expr::Cast(cast) => value(&cast.expr),
            Expr::Binary(binary) => {
                Self::apply(value(&binary.left)?, binary.op, value(&binary.right)?)
            }
            other => as_integer(other),
        }
    }

    pub fn apply(left: i64, operator: BinOp, right: i64) -> Option<i64> {
        match operator {
            BinOp::Add(_) => left.checked_add(right),
            BinOp::Sub(_) => left.checked_sub(right),
            BinOp::Mul(_) => left.checked_mul(right),
            BinOp::Div(_) => left.checked_div(right),
            BinOp::Shl(_) => left.checked_shl(right.try_into().ok()?),
            _ => None,
        }
    }
}

impl<'a> Constants<'a> {
    fn define(&mut self, name: &Ident, value: &'a Expr) {
        let known = self.0.entry(name.unraw().to_string()).or_insert(Some(value));
        known.take_if(|known| !same_tokens(*known, value));
    }
}

impl<'a> Visit<'a> for Constants<'a> {
    fn visit_item_const(&mut self, item: &'a syn::ItemConst) {
        self.define(&item.ident, &item.expr);
        visit::visit_item_const(self, item);
    }

    fn visit_impl_item_const(&mut self, item: &'a syn::ImplItemConst) {
        self.define(&item.ident, &item.expr);
    }
}
