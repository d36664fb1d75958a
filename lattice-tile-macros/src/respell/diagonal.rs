//! A loop that compares its counter with an outer one, as loops before, on and after that diagonal.
//!
//! In each of them the comparisons are decided, and so are `min` and `max` of the two. The guard proves
//! that the diagonal crosses the loop.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::{BinOp, Expr, ExprForLoop, Pat, RangeLimits, Stmt, parse_quote};

use super::returns::may_leave;
use super::{Draft, Function};
use crate::lower::spelling::{as_reducer, has_inner_loops, loop_keyword};
use crate::resolve::{BindingId, Resolution};
use crate::syntax::{
    Replace, Rewrite, as_ident, as_integer, as_method, bare, last_name, operands, parts_of,
    parts_of_block,
};

/// What an expression makes of its two operands.
#[derive(Clone, Copy)]
enum Question<'a> {
    /// Whether their order is among these: less, equal, greater.
    Compares([bool; 3]),
    /// The first if it has this order to the second, and else that. It may be asked of a function.
    Picks(Ordering, Option<&'a Expr>),
}

fn as_question(expr: &Expr) -> Option<(Question<'_>, [&Expr; 2])> {
    let picks = |name: &str, function| match name {
        "min" => Some(Question::Picks(Less, function)),
        "max" => Some(Question::Picks(Greater, function)),
        _ => None,
    };
    let question = match expr {
        Expr::Binary(both) => Question::Compares(match both.op {
            BinOp::Lt(_) => [true, false, false],
            BinOp::Le(_) => [true, true, false],
            BinOp::Eq(_) => [false, true, false],
            BinOp::Ne(_) => [true, false, true],
            BinOp::Ge(_) => [false, true, true],
            BinOp::Gt(_) => [false, false, true],
            _ => return None,
        }),
        Expr::MethodCall(call) => picks(&call.method.to_string(), None)?,
        Expr::Call(call) => {
            let Expr::Path(name) = bare(&call.func) else { return None };
            picks(&last_name(&name.path), Some(&call.func))?
        }
        _ => return None,
    };
    let all = operands(expr);
    Some((question, all[usize::from(matches!(expr, Expr::Call(_)))..].try_into().ok()?))
}

/// The condition of an `if` whose branches each have nothing but a value, and those.
fn as_choice(expr: &Expr) -> Option<(&Expr, [&Expr; 2])> {
    let Expr::If(choice) = bare(expr) else { return None };
    let Expr::Block(otherwise) = &*choice.else_branch.as_ref()?.1 else { return None };
    match [&choice.then_branch.stmts[..], &otherwise.block.stmts] {
        [[Stmt::Expr(then, None)], [Stmt::Expr(otherwise, None)]] => {
            Some((bare(&choice.cond), [then, otherwise]))
        }
        _ => None,
    }
}

/// The counter and the range of a loop over one that is spelled out, in either direction. Only integers and
/// their like have those, and compare with nothing else.
fn as_counted<'a>(
    each: &'a ExprForLoop,
    names: &Resolution<'_>,
) -> Option<(BindingId, &'a syn::ExprRange)> {
    let reversed = as_method(&each.expr).filter(|(name, _)| name == "rev");
    match (&*each.pat, bare(reversed.map_or(&each.expr, |(_, call)| &call.receiver))) {
        (Pat::Ident(name), Expr::Range(range))
            if name.mutability.is_none() && name.by_ref.is_none() =>
        {
            Some((names.declared_by(name)?, range))
        }
        _ => None,
    }
}

/// A loop, and the outer counter that it is compared with.
struct Crossing<'a> {
    names: &'a Resolution<'a>,
    nest: &'a Expr,
    at: &'a Expr,
    each: &'a ExprForLoop,
    range: &'a syn::ExprRange,
    /// Its own counter, and the outer one.
    counters: [BindingId; 2],
    /// A mention of the outer one.
    outer: &'a Expr,
}

/// Some iterations of such a loop.
struct Piece {
    /// The one on the diagonal has none.
    head: Option<TokenStream>,
    /// The side for which its body is decided.
    side: Ordering,
}

/// Whether `nest` compares two names that its loops have for their counters. This needs no resolution.
pub fn may_cross(nest: &Expr) -> bool {
    let parts = parts_of(nest);
    let counters = Vec::from_iter(parts.iter().filter_map(|part| match part {
        Expr::ForLoop(each) => match &*each.pat {
            Pat::Ident(name) => Some(name.ident.unraw()),
            _ => None,
        },
        _ => None,
    }));
    let is_counter =
        |operand| as_ident(operand).is_some_and(|name| counters.contains(&name.unraw()));
    parts.into_iter().filter_map(as_question).any(|(_, both)| both.into_iter().all(is_counter))
}

/// `draft` with its first such loop in pieces, if that has loops inside it.
pub fn parted(
    draft: &Draft,
    root: &Expr,
    function: Function<'_>,
    rt: &TokenStream,
) -> Option<Draft> {
    may_cross(&draft.nest).then_some(())?;
    function.with_nest(root, &draft.declared, &draft.nest, |nest, names, _| {
        let mut crossings =
            parts_of(nest).into_iter().filter_map(|at| Crossing::of(at, nest, names));
        crossings.find_map(|crossing| crossing.draft(draft, rt))
    })
}

impl<'a> Crossing<'a> {
    fn of(at: &'a Expr, nest: &'a Expr, names: &'a Resolution<'a>) -> Option<Self> {
        let Expr::ForLoop(each) = at else { return None };
        (has_inner_loops(at) && !each.body.stmts.iter().any(may_leave)).then_some(())?;
        let (own, range) = as_counted(each, names)?;
        let is_outer = |id: BindingId| {
            let counts = |part: &Expr| matches!(part, Expr::ForLoop(it) if as_counted(it, names).is_some_and(|it| it.0 == id));
            names.is_outside(id, at) && parts_of(nest).into_iter().any(counts)
        };
        let questions = parts_of_block(&each.body).into_iter().filter_map(as_question);
        questions.flat_map(|(_, [a, b])| [[a, b], [b, a]]).find_map(|[inner, outer]| {
            let other = names.binding_of(outer)?;
            (names.binding_of(inner) == Some(own) && is_outer(other)).then_some(Self {
                names,
                nest,
                at,
                each,
                range,
                counters: [own, other],
                outer,
            })
        })
    }

    fn is_outer(&self, expr: &Expr) -> bool {
        self.names.binding_of(expr) == Some(self.counters[1])
    }

    /// What `expr` asks of the two counters, with its operands and their order where the loop's own has this `side`.
    fn question<'e>(
        &self,
        expr: &'e Expr,
        side: Ordering,
    ) -> Option<(Question<'e>, [&'e Expr; 2], Ordering)> {
        let (question, both) = as_question(expr)?;
        let [a, b] = both.map(|operand| self.names.binding_of(operand));
        let order = match [a?, b?] {
            ids if ids == self.counters => side,
            [a, b] if [b, a] == self.counters => side.reverse(),
            _ => return None,
        };
        Some((question, both, order))
    }

    fn holds(&self, expr: &Expr, side: Ordering) -> Option<bool> {
        let (Question::Compares(orders), _, order) = self.question(bare(expr), side)? else {
            return None;
        };
        Some(orders[(order as i8 + 1) as usize])
    }

    /// The counter that `expr` is on this `side`, if it is one of the two.
    fn picked<'e>(&self, expr: &'e Expr, side: Ordering) -> Option<&'e Expr> {
        if let Some((Question::Picks(wanted, _), both, order)) = self.question(expr, side) {
            return Some(both[usize::from(order != wanted)]);
        }
        let (condition, both) = as_choice(expr)?;
        let is_counter =
            |it| self.names.binding_of(it).is_some_and(|id| self.counters.contains(&id));
        both.into_iter().all(is_counter).then_some(both[usize::from(!self.holds(condition, side)?)])
    }

    /// Whether some loop runs only on the diagonal.
    fn has_lone_loop(&self) -> bool {
        parts_of_block(&self.each.body).into_iter().any(|part| {
            let Expr::If(choice) = part else { return false };
            let own = match [Less, Equal, Greater].map(|side| self.holds(&choice.cond, side)) {
                [Some(false), Some(true), Some(false)] => parts_of_block(&choice.then_branch),
                [Some(true), Some(false), Some(true)] => {
                    choice.else_branch.iter().flat_map(|(_, it)| parts_of(it)).collect()
                }
                _ => return false,
            };
            own.into_iter().any(|it| loop_keyword(it).is_some() || as_reducer(it).is_some())
        })
    }

    /// The pieces in the order in which they run, and what the guard must prove. The piece on the diagonal joins
    /// a neighbour that decides alike.
    fn pieces(&self) -> Option<(Vec<Piece>, TokenStream)> {
        let syn::ExprRange { start: Some(start), limits, end: Some(end), .. } = self.range else {
            return None;
        };
        let (outer, is_closed) = (self.outer, matches!(limits, RangeLimits::Closed(_)));
        let ends_on_it = match bare(end) {
            Expr::Binary(sum) if matches!(sum.op, BinOp::Add(_)) && !is_closed => {
                self.is_outer(&sum.left) && as_integer(&sum.right) == Some(1)
            }
            end => is_closed && self.is_outer(end),
        };
        let has = [!self.is_outer(start), !ends_on_it];
        let is_fixed = |bound| !parts_of(bound).into_iter().any(|part| self.is_outer(part));
        ((!has[0] || is_fixed(start)) && (!has[1] || is_fixed(end))).then_some(())?;

        let body = parts_of_block(&self.each.body);
        let joins = |side| body.iter().all(|it| self.holds(it, side) == self.holds(it, Equal));
        let is_above = has[1] && joins(Greater);
        let is_below = !is_above && has[0] && joins(Less);
        let below = if is_below { quote!((#start)..=#outer) } else { quote!((#start)..#outer) };
        let reverse = as_method(&self.each.expr).map(|(_, call)| &call.method);
        // `skip` also compiles for `char`, but not every range can be reversed after it.
        let above = match reverse {
            _ if is_above => quote!(#outer #limits (#end)),
            Some(_) => quote!(#outer + 1 #limits (#end)),
            None => quote!((#outer #limits (#end)).skip(1)),
        };
        let along = |range, side| {
            let head = reverse.map_or(quote!(#range), |reverse| quote!((#range).#reverse()));
            Piece { head: Some(head), side }
        };
        let mut pieces = [
            has[0].then(|| along(below, Less)),
            (!is_above && !is_below).then_some(Piece { head: None, side: Equal }),
            has[1].then(|| along(above, Greater)),
        ];
        if reverse.is_some() {
            pieces.reverse();
        }
        let last = if is_closed { quote!(#outer <= (#end)) } else { quote!(#outer < (#end)) };
        Some((pieces.into_iter().flatten().collect(), quote!((#start) <= #outer && #last)))
    }

    fn draft(&self, draft: &Draft, rt: &TokenStream) -> Option<Draft> {
        let (pieces, claim) = self.pieces()?;
        let (mut draft, counter, outer) = (draft.clone(), &self.each.pat, self.outer);
        let pieces = pieces.into_iter().map(|Piece { head, side }| {
            let body = Decide(self, side).of_block(&self.each.body).stmts;
            match head {
                Some(head) => quote!(for #counter in #head { #(#body)* }),
                None => quote!({ let #counter = #outer; #(#body)* }),
            }
        });
        // With a placeholder, an assertion never stays in a nest.
        let whole = syn::parse2(quote!({ ::core::assert!(#claim, "{}", 0); #(#pieces;)* })).ok()?;
        for part in parts_of_block(&self.each.body) {
            if let Some((Question::Picks(order, Some(function)), ..)) = self.question(part, Equal) {
                draft.witnesses.push(self.witness(function, order, rt)?);
            }
        }
        draft.nest = Replace(self.at, whole).of_expr(self.nest);
        draft.has_lone_loop = self.has_lone_loop();
        Some(draft)
    }

    /// That `function` is the standard one for this `order`. It comes before the nest, and has its type from a bound.
    fn witness(&self, function: &Expr, order: Ordering, rt: &TokenStream) -> Option<TokenStream> {
        let is_known = |expr: &Expr| {
            let mut names =
                parts_of(expr).into_iter().filter_map(|part| self.names.binding_of(part));
            names.all(|id| self.names.is_outside(id, self.nest))
        };
        let mut bounds = [&self.range.end, &self.range.start].into_iter().flatten();
        let bound = bounds.find(|bound| is_known(bound)).filter(|_| is_known(function))?;
        let name = if order == Less { "min" } else { "max" };
        Some(quote_spanned! {Span::mixed_site()=> {
            let tie = #rt::tie();
            if false {
                tie.is(&#function)(#bound, #bound);
            }
            tie.is_of_cmp(#name).is_ok()
        }})
    }
}

/// Answers the questions for one side of the diagonal. It drops no branch, since that may decide a type.
struct Decide<'c, 'a>(&'c Crossing<'a>, Ordering);

impl Rewrite for Decide<'_, '_> {
    fn change(&mut self, original: &Expr, copy: &mut Expr) {
        let Self(crossing, side) = *self;
        if let Some(holds) = crossing.holds(original, side) {
            *copy = parse_quote!(#holds);
        } else if let Some(counter) = crossing.picked(original, side) {
            *copy = counter.clone();
        } else if let Expr::Assign(syn::ExprAssign { left, right, .. }) = &*copy
            && let Some((Expr::Lit(holds), [then, otherwise])) = as_choice(right)
        {
            // Only a statement is read without its dead branch.
            *copy = parse_quote!(if #holds { #left = #then; } else { #left = #otherwise; });
        }
    }
}
