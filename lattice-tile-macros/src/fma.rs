//! `fma = true`: updates of the form `x += a * b` round once.
//!
//! The updates are chosen once, in the user's code, and the same rewrite is applied to each in the
//! tiled loops and in the plain ones. So a result does not depend on which of the two ran.

use std::collections::BTreeMap;

use proc_macro2::{Span, TokenStream};
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Pat, Stmt, parse_quote_spanned};

use crate::options::Options;
use crate::resolve::{Arguments, Resolution};
use crate::syntax::{ByAddress, as_method, assignment_target, bare, bare_pattern, ends, operands};

/// What an expression is to an update that rounds once.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Product,
    /// The addition or subtraction, whose operand of this number is the product.
    Update(usize),
    /// `items.map(|x| a * b).sum()`
    Sum,
}

/// The chosen parts, each with the path of the runtime there.
#[derive(Clone, Default)]
pub struct Parts(ByAddress<Expr, (Part, TokenStream)>, BTreeMap<String, (Part, TokenStream)>);

/// Where the operator or the method of `expr` stands in the source, which is the same in any copy.
fn origin(expr: &Expr) -> Option<String> {
    match expr {
        Expr::Binary(binary) => Some(format!("{:?}", ends(&binary.op)[0])),
        Expr::MethodCall(call) => Some(format!("{:?}", call.method.span())),
        _ => None,
    }
}

impl Parts {
    pub fn get(&self, expr: &Expr) -> Option<&Part> {
        self.0.get(expr).map(|(part, _)| part)
    }

    pub fn with_runtime(&self, expr: &Expr) -> Option<(Part, &TokenStream)> {
        self.0.get(expr).map(|(part, rt)| (*part, rt))
    }

    pub fn extend(&mut self, other: Self) {
        self.0.extend(other.0);
        self.1.extend(other.1);
    }

    fn insert(&mut self, expr: &Expr, part: (Part, TokenStream)) {
        self.1.extend(origin(expr).map(|origin| (origin, part.clone())));
        self.0.insert(expr, part);
    }

    /// The copies of these parts that are in `draft`.
    pub fn copied_to(&self, draft: &Expr, arguments: &Arguments) -> Self {
        let mut copies = Self::default();
        for part in arguments.parts_of(draft).into_iter().filter(|_| !self.1.is_empty()) {
            let found = origin(part).and_then(|origin| self.1.get(&origin));
            found.into_iter().for_each(|found| copies.0.insert(part, found.clone()));
        }
        copies
    }
}

/// Adds the updates in `code` to `parts`. Outside a `nest` there may be side effects: a rewritten
/// update evaluates its target twice, and a `sum` need not be that of `Iterator`.
pub fn choose(
    code: &Expr,
    (names, options): (&Resolution<'_>, &Options),
    nest: Option<fn(&Expr) -> bool>,
    parts: &mut Parts,
) {
    Choose { names, is_iterator: nest, rt: options.runtime(), parts }.visit_expr(code);
}

/// The same for the `body` of a helper that a nest inlines.
pub fn choose_in_helper(
    body: &syn::Block,
    (names, options): (&Resolution<'_>, &Options),
    is_iterator: fn(&Expr) -> bool,
    parts: &mut Parts,
) {
    Choose { names, is_iterator: Some(is_iterator), rt: options.runtime(), parts }
        .visit_block(body);
}

struct Choose<'c> {
    names: &'c Resolution<'c>,
    is_iterator: Option<fn(&Expr) -> bool>,
    rt: TokenStream,
    parts: &'c mut Parts,
}

/// The expression that gives `expr` its value, inside any blocks.
pub fn tail(expr: &Expr) -> &Expr {
    match bare(expr) {
        Expr::Block(syn::ExprBlock { block, .. }) | Expr::Unsafe(syn::ExprUnsafe { block, .. }) => {
            match block.stmts.last() {
                Some(Stmt::Expr(last, None)) => tail(last),
                _ => bare(expr),
            }
        }
        other => other,
    }
}

/// Applies `change` to that expression.
fn change_tail(expr: &mut Expr, change: impl FnOnce(&mut Expr)) {
    match expr {
        Expr::Paren(inner) => change_tail(&mut inner.expr, change),
        Expr::Block(syn::ExprBlock { block, .. }) | Expr::Unsafe(syn::ExprUnsafe { block, .. }) => {
            if let Some(Stmt::Expr(last, None)) = block.stmts.last_mut() {
                change_tail(last, change);
            }
        }
        _ => change(expr),
    }
}

/// Whether evaluating the place `target` again plainly changes nothing.
fn is_repeatable(target: &Expr) -> bool {
    use Expr::{Array, Binary, Cast, Field, Index, Lit, Paren, Path, Tuple, Unary};
    matches!(
        target,
        Path(_)
            | Lit(_)
            | Paren(_)
            | Unary(_)
            | Cast(_)
            | Field(_)
            | Index(_)
            | Binary(_)
            | Tuple(_)
            | Array(_)
    ) && operands(target).into_iter().all(is_repeatable)
}

impl Choose<'_> {
    fn mark(&mut self, update: &Expr, part: Part, product: &Expr) {
        if let Expr::Binary(syn::ExprBinary { op: BinOp::Mul(_), .. }) = bare(product) {
            self.parts.insert(update, (part, self.rt.clone()));
            self.parts.insert(bare(product), (Part::Product, TokenStream::new()));
        }
    }

    /// Marks `value` if it adds a product to the target, or subtracts one from it.
    fn update(&mut self, value: &Expr, is_target: impl Fn(&Expr) -> bool) {
        let update @ Expr::Binary(sum) = tail(value) else { return };
        match sum.op {
            BinOp::Add(_) | BinOp::Sub(_) if is_target(&sum.left) => {
                self.mark(update, Part::Update(1), &sum.right)
            }
            BinOp::Add(_) if is_target(&sum.right) => self.mark(update, Part::Update(0), &sum.left),
            _ => {}
        }
    }
}

impl Visit<'_> for Choose<'_> {
    fn visit_item(&mut self, _: &syn::Item) {}
    fn visit_expr_const(&mut self, _: &syn::ExprConst) {}

    fn visit_expr(&mut self, expr: &Expr) {
        visit::visit_expr(self, expr);
        let names = self.names;
        let may_repeat =
            self.is_iterator.is_some() || assignment_target(expr).is_some_and(is_repeatable);
        match expr {
            Expr::Binary(update)
                if may_repeat && matches!(update.op, BinOp::AddAssign(_) | BinOp::SubAssign(_)) =>
            {
                self.mark(expr, Part::Update(1), &update.right)
            }
            Expr::Assign(assign) if may_repeat => {
                self.update(&assign.right, |term| names.same(term, &assign.left))
            }
            Expr::MethodCall(call) if call.method == "fold" => {
                if let Some(Expr::Closure(closure)) = call.args.last()
                    && let Some(Pat::Ident(total)) = closure.inputs.first().map(bare_pattern)
                    && let total @ Some(_) = names.declared_by(total)
                {
                    self.update(&closure.body, |term| names.binding_of(term) == total);
                }
            }
            Expr::MethodCall(call) if call.method == "sum" => {
                if let Some((name, map)) = as_method(&call.receiver)
                    && name == "map"
                    && self.is_iterator.is_some_and(|is_iterator| is_iterator(&call.receiver))
                    && let Some(Expr::Closure(closure)) = map.args.first().map(bare)
                {
                    self.mark(expr, Part::Sum, tail(&closure.body));
                }
            }
            _ => {}
        }
    }
}

/// Makes `code`, a copy of this `part`, round once. The runtime is at `rt`.
pub fn rewrite(code: &mut Expr, part: Part, rt: &TokenStream) {
    let rewritten = match (part, &*code) {
        (Part::Update(position), Expr::Binary(update)) => {
            let parts = [&*update.left, &*update.right];
            let subtracts = matches!(update.op, BinOp::Sub(_) | BinOp::SubAssign(_));
            let plain = |product: Expr| {
                let mut plain = update.clone();
                plain.attrs.clear();
                **[&mut plain.left, &mut plain.right][position] = product;
                Expr::Binary(plain)
            };
            let in_place = assignment_target(code).is_some();
            fused(parts[1 - position], (subtracts, in_place), parts[position], plain, rt)
        }
        (Part::Sum, Expr::MethodCall(sum)) => sum_as_fold(sum, rt),
        _ => None,
    };
    if let Some(rewritten) = rewritten {
        *code = rewritten;
    }
}

/// `sum` and `product`, with one rounding for floats, and as `plain` adds them for any other type.
pub fn fused(
    sum: &Expr,
    (subtracts, in_place): (bool, bool),
    product: &Expr,
    plain: impl FnOnce(Expr) -> Expr,
    rt: &TokenStream,
) -> Option<Expr> {
    let Expr::Binary(syn::ExprBinary { left, op: star @ BinOp::Mul(_), right, .. }) = bare(product)
    else {
        return None;
    };
    let span = Span::mixed_site();
    let plain = plain(parse_quote_spanned!(span=> left #star right));
    let store = in_place.then(|| quote::quote!(#sum =));
    Some(parse_quote_spanned!(span=> {
        let (left, right) = (#left, #right);
        match #rt::fused(&#sum, #subtracts, &left, &right) {
            #rt::Some(fused) => #store fused,
            #rt::None => #plain,
        }
    }))
}

/// The sum as a fold, so that the product and the addition are side by side.
fn sum_as_fold(sum: &syn::ExprMethodCall, rt: &TokenStream) -> Option<Expr> {
    let (_, mut fold) = as_method(&sum.receiver).map(|(name, map)| (name, map.clone()))?;
    let Expr::Closure(mut closure) = bare(fold.args.first()?).clone() else { return None };
    let (span, ty) = (Span::mixed_site(), &sum.turbofish);
    let total: Expr = parse_quote_spanned!(span=> total);
    change_tail(&mut closure.body, |product| {
        let plain = |product| parse_quote_spanned!(span=> #rt::add_to_sum(total, #product));
        *product = fused(&total, (false, false), product, plain, rt)
            .unwrap_or_else(|| plain(product.clone()));
    });
    closure.inputs.insert(0, parse_quote_spanned!(span=> total));
    (fold.method, fold.turbofish) = (syn::Ident::new("fold", sum.method.span()), None);
    fold.args = parse_quote_spanned!(span=> #rt::empty_sum #ty(), #closure);
    Some(Expr::MethodCall(fold))
}
