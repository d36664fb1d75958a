//! `fma = true`: updates of the form `x += a * b` round once.
//!
//! [`mark`] wraps each such product in a marker before the nest is parsed, and [`lower`] turns the
//! markers into code, in the tiled loops and in the plain ones alike. So a result does not depend on
//! which of the two ran.

use proc_macro2::{Ident, Span};
use quote::{ToTokens, quote_spanned};
use syn::visit::Visit;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Expr, Pat, Stmt, parse_quote, parse_quote_spanned};

use crate::nest::Marker;
use crate::syntax::{as_ident, bare, bare_pattern, bindings, each_ident, identity, text};

fn product(expr: &Expr) -> Option<Expr> {
    let Expr::Binary(syn::ExprBinary { left, op: BinOp::Mul(star), right, .. }) = bare(expr) else {
        return None;
    };
    let marker = Marker::Product.ident(star.span);
    Some(parse_quote!(#marker(#left, #right)))
}

/// The expression that gives `expr` its value, inside any blocks.
fn tail(expr: &mut Expr) -> &mut Expr {
    fn ends_in_value(block: &syn::Block) -> bool {
        matches!(block.stmts.last(), Some(Stmt::Expr(_, None)))
    }
    let descends = match &*expr {
        Expr::Paren(_) | Expr::Group(_) => true,
        Expr::Block(syn::ExprBlock { block, .. }) | Expr::Unsafe(syn::ExprUnsafe { block, .. }) => {
            ends_in_value(block)
        }
        _ => false,
    };
    if !descends {
        return expr;
    }
    match expr {
        Expr::Paren(syn::ExprParen { expr, .. }) | Expr::Group(syn::ExprGroup { expr, .. }) => {
            tail(expr)
        }
        Expr::Block(syn::ExprBlock { block, .. }) | Expr::Unsafe(syn::ExprUnsafe { block, .. }) => {
            match block.stmts.last_mut() {
                Some(Stmt::Expr(last, None)) => tail(last),
                _ => unreachable!("checked above"),
            }
        }
        _ => unreachable!("checked above"),
    }
}

/// The identities of the names in `expr`.
fn variables(expr: &Expr) -> Vec<String> {
    let mut names = Vec::new();
    each_ident(expr.to_token_stream(), &mut |name| names.push(identity(name)));
    names
}

/// Marks the product in `value` if that adds one to `target`, or subtracts one from it.
fn mark_update(target: &Expr, value: &mut Expr) {
    let mut before = value.clone();
    *tail(&mut before) = parse_quote!(());
    let (declared, used) = (bindings(|found| found.visit_expr(&before)), variables(target));
    if declared.iter().any(|name| used.contains(&identity(name))) {
        return;
    }
    let is_target = |term: &Expr| text(bare(term)) == text(bare(target)) && variables(term) == used;
    let Expr::Binary(sum) = tail(value) else {
        return;
    };
    let term = match sum.op {
        BinOp::Add(_) | BinOp::Sub(_) if is_target(&sum.left) => &mut sum.right,
        BinOp::Add(_) if is_target(&sum.right) => &mut sum.left,
        _ => return,
    };
    if let Some(marked) = product(term) {
        **term = marked;
    }
}

/// `items.map(|x| a * b).sum()` as a fold, so that the product and the addition are side by side.
fn sum_as_fold(sum: &syn::ExprMethodCall) -> Option<Expr> {
    let Expr::MethodCall(map) = bare(&sum.receiver) else {
        return None;
    };
    let Expr::Closure(closure) =
        bare(map.args.first().filter(|_| map.method == "map" && sum.method == "sum")?)
    else {
        return None;
    };
    let (items, item, ty, mut body) =
        (&map.receiver, closure.inputs.first()?, &sum.turbofish, (*closure.body).clone());
    let (total, span) = (Ident::new("fused_sum", Span::mixed_site()), sum.method.span());
    let (term, empty, add) =
        (product(tail(&mut body))?, Marker::EmptySum.ident(span), Marker::AddToSum.ident(span));
    *tail(&mut body) = parse_quote!(#add(#total, #term));
    let syn::ExprClosure { capture, output, .. } = closure;
    Some(parse_quote!(#items.fold(#empty #ty(), #capture |#total, #item| #output #body)))
}

/// Whether evaluating the place `target` again plainly changes nothing.
fn is_repeatable(target: &Expr) -> bool {
    match bare(target) {
        Expr::Path(_) | Expr::Lit(_) => true,
        Expr::Unary(syn::ExprUnary { expr, .. })
        | Expr::Cast(syn::ExprCast { expr, .. })
        | Expr::Field(syn::ExprField { base: expr, .. }) => is_repeatable(expr),
        Expr::Index(indexed) => is_repeatable(&indexed.expr) && is_repeatable(&indexed.index),
        Expr::Binary(binary) => is_repeatable(&binary.left) && is_repeatable(&binary.right),
        Expr::Tuple(syn::ExprTuple { elems, .. }) | Expr::Array(syn::ExprArray { elems, .. }) => {
            elems.iter().all(is_repeatable)
        }
        _ => false,
    }
}

/// Marks the products to fuse in `code`, which is used only if it turns out free of side effects.
pub fn mark(code: &mut Expr) {
    Mark { tiled: true }.visit_expr_mut(code);
}

/// The same for a loop that stays as written. A fused update evaluates its target twice, and a
/// `sum` there need not be that of `Iterator`.
pub fn mark_untiled(code: &mut Expr) {
    Mark { tiled: false }.visit_expr_mut(code);
}

struct Mark {
    tiled: bool,
}

impl VisitMut for Mark {
    fn visit_item_mut(&mut self, _: &mut syn::Item) {}
    fn visit_expr_const_mut(&mut self, _: &mut syn::ExprConst) {}

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        visit_mut::visit_expr_mut(self, expr);
        match expr {
            Expr::Binary(update)
                if matches!(update.op, BinOp::AddAssign(_) | BinOp::SubAssign(_))
                    && (self.tiled || is_repeatable(&update.left)) =>
            {
                if let Some(marked) = product(&update.right) {
                    *update.right = marked;
                }
            }
            Expr::Assign(assign) if self.tiled || is_repeatable(&assign.left) => {
                mark_update(&assign.left, &mut assign.right)
            }
            Expr::MethodCall(call) if call.method == "fold" => {
                if let Some(Expr::Closure(closure)) = call.args.last_mut()
                    && let Some(Pat::Ident(total)) = closure.inputs.first().map(bare_pattern)
                {
                    let total = &total.ident;
                    mark_update(&parse_quote!(#total), &mut closure.body);
                }
            }
            Expr::MethodCall(call) if self.tiled => {
                if let Some(fold) = sum_as_fold(call) {
                    *expr = fold;
                }
            }
            _ => {}
        }
    }
}

/// Replaces all markers in `code` by calls into the runtime, which is at the path `rt`.
pub fn lower(code: &mut Expr, rt: &syn::Path) {
    Lower { rt }.visit_expr_mut(code);
}

struct Lower<'a> {
    rt: &'a syn::Path,
}

impl Lower<'_> {
    /// Code that fuses for floats and runs the update as written for any other type.
    fn fused(&self, update: &Expr) -> Option<Expr> {
        let mut plain = update.clone();
        let (sum, term, op) = match &mut plain {
            Expr::Binary(binary) if Marker::Product.arguments(&binary.right).is_some() => {
                (&mut *binary.left, &mut *binary.right, Some(binary.op))
            }
            Expr::Binary(binary) => (&mut *binary.right, &mut *binary.left, Some(binary.op)),
            Expr::Call(call) if Marker::AddToSum.arguments(update).is_some() => {
                let mut arguments = call.args.iter_mut();
                (arguments.next()?, arguments.next()?, None)
            }
            _ => return None,
        };
        let [left, right] = Marker::Product.arguments(term)?[..] else {
            return None;
        };
        let (rt, span) = (self.rt, Span::mixed_site());
        let factors = quote_spanned!(span=> let (left, right) = (#left, #right););
        let star = syn::Token![*](if let Expr::Call(call) = term {
            as_ident(&call.func)?.span()
        } else {
            span
        });
        *term = parse_quote_spanned!(span=> left #star right);
        let (sum, subtract) =
            (sum.clone(), matches!(op, Some(BinOp::Sub(_) | BinOp::SubAssign(_))));
        let in_place = matches!(op, Some(BinOp::AddAssign(_) | BinOp::SubAssign(_)));
        let result = if in_place {
            quote_spanned!(span=> #sum = fused)
        } else {
            quote_spanned!(span=> fused)
        };
        Some(parse_quote_spanned!(span=> {
            #factors
            match #rt::fused(&#sum, #subtract, &left, &right) {
                #rt::Some(fused) => #result,
                #rt::None => #plain,
            }
        }))
    }
}

impl VisitMut for Lower<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Some(fused) = self.fused(expr) {
            *expr = fused;
        }
        visit_mut::visit_expr_mut(self, expr);
    }

    fn visit_path_mut(&mut self, path: &mut syn::Path) {
        if let Some(function) = Marker::of(path).and_then(Marker::runtime_function) {
            path.segments[0].ident = Ident::new(function, Span::mixed_site());
            let rt = self.rt;
            *path = parse_quote!(#rt::#path);
        }
    }
}
