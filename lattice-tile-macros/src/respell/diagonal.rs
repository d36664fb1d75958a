//! A loop that compares its counter with an outer one, as loops before, on and after that diagonal.
//!
//! In each of them the comparisons are decided, and so are `min` and `max` of the two. The guard proves
//! that the diagonal crosses the loop.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{BinOp, Expr, ExprForLoop, Pat, RangeLimits, Stmt, parse_quote};

use super::open_types::{has_type_from, may_decide};
use super::returns::may_leave;
use super::{Draft, Function};
use crate::lower::spelling::has_inner_loops;
use crate::resolve::{BindingId, Resolution};
use crate::syntax::{
    Replace, Rewrite, as_integer, as_method, bare, block_expr, last_name, operands, parts_of,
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
        Expr::Call(call) if let Expr::Path(name) = bare(&call.func) => {
            picks(&last_name(&name.path), Some(&call.func))?
        }
        _ => return None,
    };
    let all = operands(expr);
    Some((question, all[usize::from(matches!(expr, Expr::Call(_)))..].try_into().ok()?))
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

/// `draft` with its first such loop in pieces, if that has loops inside it.
pub fn parted(
    draft: &Draft,
    root: &Expr,
    function: Function<'_>,
    rt: &TokenStream,
) -> Option<Draft> {
    parts_of(&draft.nest).into_iter().find_map(as_question)?;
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

    /// The heads of the pieces in ascending order, each with the side that its body is decided for, and what
    /// the guard must prove. The piece on the diagonal has no head, and joins a neighbour that decides alike.
    fn pieces(&self) -> Option<(Vec<(Option<TokenStream>, Ordering)>, Vec<TokenStream>)> {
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
        let above = quote!(#outer #limits (#end));
        let above = if is_above { above } else { quote!((#above).skip(1)) };
        let pieces = [
            has[0].then_some((Some(below), Less)),
            (!is_above && !is_below).then_some((None, Equal)),
            has[1].then_some((Some(above), Greater)),
        ];
        let last = if is_closed { quote!(#outer <= (#end)) } else { quote!(#outer < (#end)) };
        Some((pieces.into_iter().flatten().collect(), vec![quote!((#start) <= #outer), last]))
    }

    fn draft(&self, draft: &Draft, rt: &TokenStream) -> Option<Draft> {
        let (mut pieces, claims) = self.pieces()?;
        let reverse = as_method(&self.each.expr).map(|(_, call)| &call.method);
        if reverse.is_some() {
            pieces.reverse();
        }
        let (mut draft, counter, outer) = (draft.clone(), &self.each.pat, self.outer);
        // With a placeholder, an assertion never stays in a nest.
        let mut statements: Vec<Stmt> =
            vec![parse_quote!(::core::assert!(#(#claims)&&*, "{}", 0);)];
        let mut decided = Vec::new();
        for (head, side) in pieces {
            let mut decide = Decide { crossing: self, side, left_out: TokenStream::new() };
            let body = decide.of_block(&self.each.body).stmts;
            let piece: Expr = match head {
                Some(head) if reverse.is_some() => {
                    parse_quote!(for #counter in (#head).#reverse() { #(#body)* })
                }
                Some(head) => parse_quote!(for #counter in #head { #(#body)* }),
                None => parse_quote!({ let #counter = #outer; #(#body)* }),
            };
            decided.push((piece.clone(), decide.left_out));
            statements.push(Stmt::Expr(piece, Some(Default::default())));
        }
        let with = |whole: Expr| Replace(self.at, whole).of_expr(self.nest);
        decided
            .into_iter()
            .all(|(piece, left_out)| !may_decide(left_out, &with(piece)))
            .then_some(())?;
        for part in parts_of_block(&self.each.body) {
            if let Some((Question::Picks(order, Some(function)), ..)) = self.question(part, Equal) {
                draft.witnesses.push(self.witness(function, order, rt)?);
            }
        }
        draft.nest = with(block_expr(statements));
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

/// Answers the questions for one side of the diagonal.
struct Decide<'c, 'a> {
    crossing: &'c Crossing<'a>,
    side: Ordering,
    /// The branches that are not taken there.
    left_out: TokenStream,
}

impl Rewrite for Decide<'_, '_> {
    fn change(&mut self, original: &Expr, copy: &mut Expr) {
        let Self { crossing, side, .. } = *self;
        if let Some(holds) = crossing.holds(original, side) {
            *copy = parse_quote!(#holds);
        } else if let Some((Question::Picks(wanted, _), both, order)) =
            crossing.question(original, side)
        {
            *copy = both[usize::from(order != wanted)].clone();
        } else if let (Expr::If(written), Expr::If(choice)) = (original, &*copy)
            && let Some(holds) = crossing.holds(&written.cond, side)
        {
            let otherwise = choice.else_branch.clone().map(|(_, it)| *it);
            let then = block_expr(choice.then_branch.stmts.clone());
            let otherwise = otherwise.unwrap_or(block_expr(Vec::new()));
            let [kept, other] = if holds { [then, otherwise] } else { [otherwise, then] };
            if !has_type_from(&kept, &other, crossing.nest) {
                other.to_tokens(&mut self.left_out);
                *copy = kept;
            }
        }
    }
}
