//! The helps that depend on the whole nest. Each is tried, and offered only if the nest is then tiled.

use syn::Expr;

use super::stages::Tiled;
use crate::lower::spelling;
use crate::nest::Context;
use crate::refusal::{Cause, Help, Refusal, Result, Sight, quoted};
use crate::respell;
use crate::syntax::{as_method, bare, last_name, parts_of, text};
use crate::trusted;

/// The most names or inner loops that are tried for one refusal.
const MOST_TRIALS: usize = 16;

/// Words in the names of calls that change something, if only behind a shared reference.
const CHANGES: &str = "\
    next push pop swap replace set take insert remove clear append extend fetch store send recv
    write lock random rand rng";

/// Those in the names of calls that keep what a cell has held.
const UPDATES: &str = "add sub mul inc increment accumulate update blend";

type Tile<'t> = &'t dyn Fn(Context<'_>) -> Result<Tiled>;

/// `refusal` of the root of `context`, with a help that makes `tile` succeed if there is one.
pub fn with_help(
    refusal: Refusal,
    (context, sight): (Context<'_>, &respell::Sight<'_>),
    is_marked: bool,
    tile: Tile<'_>,
) -> Refusal {
    let mut refusal = past_calls(&refusal, (context, sight), tile).unwrap_or(refusal);
    if refusal.help.is_none() {
        let help = match is_marked {
            true => inner_loop(context, tile).map(Help::MoveMark),
            // Inside any other loop without a mark, the loops are tried anyway.
            false if refusal.cause == Cause::TooDeep => {
                inner_loop(context, tile).map(Help::AddMark)
            }
            false => None,
        };
        refusal.help = help.map(Box::new);
    }
    refusal
}

/// The refusal of an unknown call with what `pure(..)` and `setter(..)` lack, or else the dependence behind it.
fn past_calls(
    first: &Refusal,
    (context, sight): (Context<'_>, &respell::Sight<'_>),
    tile: Tile<'_>,
) -> Option<Refusal> {
    let (mut options, mut refusal) = (context.options.clone(), first.clone());
    let (mut pure, mut setters, mut calls) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..MOST_TRIALS {
        let call =
            context.arguments.parts_of(context.root).into_iter().find(|&call| refusal.is_at(call));
        match (&refusal.cause, refusal.as_setter()) {
            (_, Some(name)) => {
                let is_other = name.split('_').any(|word| {
                    !trusted::has("set store write", word) && trusted::has(CHANGES, word)
                        || trusted::has(UPDATES, word)
                });
                (!is_other && options.setters.insert(name.clone())).then(|| setters.push(name))?
            }
            (Cause::Impure(name), _) => {
                let changes = name.split('_').any(|word| trusted::has(CHANGES, word))
                    || call.is_some_and(|call| is_stateful(call, context));
                (!changes && options.pure.insert(name.clone())).then(|| pure.push(name.clone()))?
            }
            (Cause::Dependence(_) | Cause::Unsettable | Cause::SetInParts, _)
                if !setters.is_empty() =>
            {
                let names = [pure, setters].concat();
                refusal = first.clone();
                refusal.help =
                    way_to_see(&calls, context, sight).map(|sight| Help::Show(names, sight).into());
                return Some(refusal);
            }
            (Cause::Dependence(_), _) => return Some(refusal),
            _ => return None,
        }
        calls.push(call);
        match tile(Context { options: &options, ..context }) {
            Ok(_) => {
                let (attribute, sight) = (options.attribute(), way_to_see(&calls, context, sight));
                refusal = first.clone();
                refusal.help = Some(Help::Declare { pure, setters, attribute, sight }.into());
                return Some(refusal);
            }
            Err(next) => refusal = next,
        }
    }
    None
}

/// What would have all these `calls` inlined. Nothing would, for a closure or a call inside a helper.
fn way_to_see(
    calls: &[Option<&Expr>],
    Context { names, .. }: Context<'_>,
    sight: &respell::Sight<'_>,
) -> Option<Sight> {
    let way = |call: &Option<&Expr>| {
        let (name, owner) = match (*call)? {
            Expr::MethodCall(call) => (call.method.to_string(), text(&call.receiver)),
            Expr::Call(call) if names.binding_of(&call.func).is_none() => {
                let Expr::Path(function) = &*call.func else { return None };
                (last_name(&function.path), function.path.segments[0].ident.to_string())
            }
            _ => return None,
        };
        let is_method = matches!(call, Some(Expr::MethodCall(_)));
        match sight.named(&name).next() {
            Some(_) => (is_method && owner != "self").then_some(Sight::Type),
            None if owner.eq_ignore_ascii_case("self") => Some(Sight::Impl),
            None => Some(Sight::Mod),
        }
    };
    let ways = calls.iter().map(way).collect::<Option<Vec<_>>>()?;
    [Sight::Mod, Sight::Impl, Sight::Type].into_iter().find(|way| ways.contains(way))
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
