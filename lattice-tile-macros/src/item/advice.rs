//! The helps that depend on the whole nest. Each is tried, and offered only if the nest is then tiled.

use syn::Expr;

use super::stages::Tiled;
use crate::lower::spelling;
use crate::nest::Context;
use crate::refusal::{Cause, Help, Refusal, Result, quoted};
use crate::syntax::{as_method, bare, parts_of};
use crate::trusted;

/// The most names or inner loops that are tried for one refusal.
const MOST_TRIALS: usize = 8;

/// Words in the names of calls that change something, if only behind a shared reference.
const CHANGES: &str = "\
    next push pop swap replace set take insert remove clear append extend fetch store send recv
    write lock random rand rng";

type Tile<'t> = &'t dyn Fn(Context<'_>) -> Result<Tiled>;

/// `refusal` of the root of `context`, with a help that makes `tile` succeed if there is one.
pub fn with_help(
    refusal: Refusal,
    context: Context<'_>,
    is_marked: bool,
    tile: Tile<'_>,
) -> Refusal {
    let mut refusal = past_calls(&refusal, context, tile).unwrap_or(refusal);
    if refusal.help.is_none() {
        refusal.help = match is_marked {
            true => inner_loop(context, tile).map(Help::MoveMark),
            // Inside any other loop without a mark, the loops are tried anyway.
            false if refusal.cause == Cause::TooDeep => {
                inner_loop(context, tile).map(Help::AddMark)
            }
            false => None,
        };
    }
    refusal
}

/// The refusal of an unknown call with what `pure(..)` lacks, or else the dependence behind it.
fn past_calls(first: &Refusal, context: Context<'_>, tile: Tile<'_>) -> Option<Refusal> {
    let (mut options, mut refusal, mut names) =
        (context.options.clone(), first.clone(), Vec::new());
    for _ in 0..MOST_TRIALS {
        let name = match &refusal.cause {
            Cause::Impure(name) => name,
            Cause::Dependence(_) => return Some(refusal),
            _ => return None,
        };
        let mut calls = context.arguments.parts_of(context.root).into_iter();
        if name.split('_').any(|word| trusted::has(CHANGES, word))
            || calls.any(|call| refusal.is_at(call) && is_stateful(call, context))
            || !options.pure.insert(name.clone())
        {
            return None;
        }
        names.push(name.clone());
        match tile(Context { options: &options, ..context }) {
            Ok(_) => {
                refusal = first.clone();
                refusal.help = Some(Help::Pure(names));
                return Some(refusal);
            }
            Err(next) => refusal = next,
        }
    }
    None
}

/// Whether `call` is plainly one of an `FnMut`, or of a method of an iterator or a generator.
fn is_stateful(call: &Expr, Context { names, .. }: Context<'_>) -> bool {
    let may_change = |name: &Expr| {
        let binding = names.binding_of(bare(name)).map(|id| &names[id]);
        binding.is_some_and(|it| it.mutable || it.is_unique_reference())
    };
    match (call, as_method(call)) {
        (Expr::Call(call), _) => may_change(&call.func),
        (_, Some((_, call))) => {
            // A getter of a mutable container is given a position.
            let has_position = call.args.iter().any(|it| !matches!(bare(it), Expr::Range(_)));
            spelling::is_iterator(&call.receiver) || may_change(&call.receiver) && !has_position
        }
        _ => false,
    }
}

/// The head of the first `for` inside the root that can be tiled.
fn inner_loop(context: Context<'_>, tile: Tile<'_>) -> Option<String> {
    let parts = parts_of(context.root);
    let blocks = parts.iter().filter(|part| matches!(part, Expr::Unsafe(_)));
    let in_blocks = Vec::from_iter(blocks.flat_map(|block| parts_of(block)));
    let nests = parts.iter().skip(1).filter_map(|&root| match root {
        Expr::ForLoop(each) if spelling::has_inner_loops(root) => Some((root, each)),
        _ => None,
    });
    nests.take(MOST_TRIALS).find_map(|(root, each)| {
        let in_unsafe = context.in_unsafe || in_blocks.iter().any(|&it| std::ptr::eq(it, root));
        tile(Context { root, in_unsafe, ..context }).ok()?;
        Some(format!("for {} in {}", quoted(&each.pat), quoted(&each.expr)))
    })
}
