//! The body of a nest as a tree of loops, conditions and statements.

use lattice_tile_core::nest::LoopId;
use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::{Expr, ExprIf, Stmt};

use crate::nest::{Atom, Nest};
use crate::syntax::{branches, expressions_in, statement, with_branches};

/// The `if`, if `statement` is one.
pub fn as_choice(statement: &Stmt) -> Option<&ExprIf> {
    match statement {
        Stmt::Expr(Expr::If(choice), _) => Some(choice),
        _ => None,
    }
}

/// The statements and conditions whose place in the order matters, each with the loops around it.
pub fn effects(nest: &Nest) -> Vec<(Vec<LoopId>, TokenStream)> {
    fn walk(
        nest: &Nest,
        statements: &[Stmt],
        loops: &[LoopId],
        found: &mut Vec<(Vec<LoopId>, TokenStream)>,
    ) {
        for current in statements {
            if let Some((id, body)) = nest.as_loop(current) {
                walk(nest, body, &[loops, &[id]].concat(), found);
            } else if let Some(choice) = as_choice(current) {
                if !nest.is_recomputable(&choice.cond) {
                    found.push((loops.to_vec(), choice.cond.to_token_stream()));
                }
                branches(choice).iter().for_each(|branch| walk(nest, branch, loops, found));
            } else if !nest.is_definition(current) {
                found.push((loops.to_vec(), current.to_token_stream()));
            }
        }
    }
    let mut found = Vec::new();
    walk(nest, &nest.body, &[], &mut found);
    found
}

/// The user's tokens for the first written cell or mutable variable in `code`.
pub fn first_effect(nest: &Nest, code: &TokenStream) -> Option<TokenStream> {
    nest.atoms_behind(code).into_iter().find_map(|atom| match *atom {
        Atom::Local(id) if nest.locals[id].mutable => Some(nest.locals[id].name.to_token_stream()),
        Atom::Access(id) if nest.is_written(nest.model.accesses[id].array) => {
            Some(nest.spellings[id].tokens.clone())
        }
        _ => None,
    })
}

/// What runs for one value of the counters of `loops`: the statements, with those loops replaced
/// by their bodies.
pub fn without_loops(nest: &Nest, statements: &[Stmt], loops: &[LoopId]) -> Vec<Stmt> {
    let mut result = Vec::new();
    for current in statements {
        match (nest.as_loop(current), current) {
            (Some((id, body)), _) if loops.contains(&id) => {
                result.extend(without_loops(nest, body, loops))
            }
            (Some((_, body)), Stmt::Expr(Expr::ForLoop(each), _)) => {
                let body = crate::syntax::block(without_loops(nest, body, loops));
                result.push(Stmt::Expr(
                    Expr::ForLoop(syn::ExprForLoop { body, ..each.clone() }),
                    None,
                ));
            }
            _ => result.push(as_choice(current).map_or_else(
                || current.clone(),
                |choice| {
                    statement(with_branches(
                        choice,
                        branches(choice).map(|branch| without_loops(nest, &branch, loops)),
                    ))
                },
            )),
        }
    }
    result
}

/// The loops that occur in `code`.
pub fn loops_in(nest: &Nest, code: &impl ToTokens) -> Vec<LoopId> {
    nest.atoms_in(code)
        .into_iter()
        .filter_map(|atom| if let Atom::Loop(id) = atom { Some(*id) } else { None })
        .collect()
}

/// The number of iterations of loop `id`, if it is a literal.
pub fn literal_extent(nest: &Nest, id: LoopId) -> Option<i64> {
    let bounds = &nest.model.loops[id];
    bounds.upper.plus(-1, &bounds.lower)?.as_invariant()?.as_constant()
}

/// Whether `statement` has a loop that stays as written.
pub fn has_free_loop(nest: &Nest, statement: &Stmt) -> bool {
    expressions_in([statement]).into_iter().any(|expr| match expr {
        Expr::ForLoop(each) => !matches!(nest.atom(&each.expr), Some(Atom::Loop(_))),
        other => matches!(other, Expr::While(_) | Expr::Loop(_)),
    })
}
