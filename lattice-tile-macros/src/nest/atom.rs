//! Placeholders in the user's code, and finding what they stand for.

use std::collections::BTreeSet;

use lattice_tile_core::nest::{AccessId, Linear, LoopId};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Expr, Stmt};

use super::{LocalId, Nest, OuterId};
use crate::syntax::{as_ident, bare, each_ident, ends};

/// What a placeholder stands for.
#[derive(Clone)]
pub enum Atom {
    Local(LocalId),
    Outer(OuterId),
    /// The cell, as a place expression.
    Access(AccessId),
    /// An integer: one of a range in [`Nest::ranges`], or else a `usize`.
    Counter {
        value: Linear,
        range: Option<usize>,
    },
    /// A loop-invariant question about the size of what is `depth` indices inside `of`.
    Shape {
        query: Box<Expr>,
        of: OuterId,
        depth: usize,
    },
    /// What a `for` in the body iterates over.
    Loop(LoopId),
}

const PLACEHOLDER: &str = "__lattice_atom_";

fn atom_number(ident: &Ident) -> Option<usize> {
    ident.to_string().strip_prefix(PLACEHOLDER)?.parse().ok()
}

impl Nest {
    /// A new placeholder, in the place of `original`.
    pub fn placeholder_ident(&mut self, atom: Atom, original: &impl ToTokens) -> Ident {
        let spans = ends(original);
        self.atoms.push((atom, spans));
        Ident::new(&format!("{PLACEHOLDER}{}", self.atoms.len() - 1), spans[0])
    }

    /// The same, as an expression.
    pub fn placeholder(&mut self, atom: Atom, original: &impl ToTokens) -> Expr {
        let path = self.placeholder_ident(atom, original).into();
        Expr::Path(syn::ExprPath { attrs: Vec::new(), qself: None, path })
    }

    /// What the placeholder `ident` stands for, and the ends of the tokens that it replaces.
    pub fn named_atom(&self, ident: &Ident) -> Option<&(Atom, [Span; 2])> {
        self.atoms.get(atom_number(ident)?)
    }

    /// What `expr` stands for, if it is a placeholder.
    pub fn atom(&self, expr: &Expr) -> Option<&Atom> {
        self.named_atom(as_ident(expr)?).map(|(atom, _)| atom)
    }

    /// The atoms that occur in `code`, in order.
    pub fn atoms_in(&self, code: &impl ToTokens) -> Vec<&Atom> {
        let mut atoms = Vec::new();
        each_ident(code.to_token_stream(), &mut |ident| {
            atoms.extend(self.named_atom(ident).map(|(atom, _)| atom))
        });
        atoms
    }

    /// The locals that occur in `code`.
    pub fn locals_in(&self, code: &impl ToTokens) -> Vec<LocalId> {
        self.atoms_in(code)
            .into_iter()
            .filter_map(|atom| if let Atom::Local(id) = atom { Some(*id) } else { None })
            .collect()
    }

    /// The atoms that occur in `code`, or in the declarations of the locals that do, and so on.
    pub fn atoms_behind(&self, code: &impl ToTokens) -> Vec<&Atom> {
        let (mut atoms, mut seen, mut next) = (self.atoms_in(code), BTreeSet::new(), 0);
        while let Some(&atom) = atoms.get(next) {
            match atom {
                Atom::Local(id) if seen.insert(*id) => {
                    atoms.extend(self.atoms_in(&self.locals[*id].declaration))
                }
                Atom::Shape { query, .. } => atoms.extend(self.atoms_in(query)),
                _ => {}
            }
            next += 1;
        }
        atoms
    }

    /// The accesses that occur in `code`.
    pub fn accesses_in(&self, code: &impl ToTokens) -> Vec<AccessId> {
        self.atoms_in(code)
            .into_iter()
            .filter_map(|atom| if let Atom::Access(id) = atom { Some(*id) } else { None })
            .collect()
    }

    /// The loop and its body, if `statement` is one.
    pub fn as_loop<'s>(&self, statement: &'s Stmt) -> Option<(LoopId, &'s [Stmt])> {
        let Stmt::Expr(Expr::ForLoop(each), _) = statement else {
            return None;
        };
        let Atom::Loop(id) = self.atom(&each.expr)? else {
            return None;
        };
        Some((*id, &each.body.stmts))
    }

    /// A text that is equal for equal expressions.
    pub fn key(&self, expr: &Expr) -> String {
        self.key_of(bare(expr).to_token_stream())
    }

    fn key_of(&self, tokens: TokenStream) -> String {
        let word = |token: TokenTree| match &token {
            TokenTree::Group(group) => {
                format!("<{:?} {}>", group.delimiter(), self.key_of(group.stream()))
            }
            TokenTree::Ident(ident) => match self.named_atom(ident).map(|(atom, _)| atom) {
                Some(Atom::Local(id)) => format!("<local {id}>"),
                Some(Atom::Outer(id)) => format!("<outer {id}>"),
                Some(Atom::Access(id)) => format!("<access {}>", self.first_alike(*id)),
                Some(Atom::Shape { query, .. }) => self.key(query),
                _ => token.to_string(),
            },
            _ => token.to_string(),
        };
        tokens.into_iter().map(word).collect::<Vec<_>>().join(" ")
    }

    /// A text that tells `expr` from equal expressions elsewhere in the user's code.
    pub fn occurrence(expr: &Expr) -> String {
        format!("{} at {:?}", bare(expr).to_token_stream(), ends(bare(expr))[0])
    }

    /// The first and last of the user's tokens that `expr` stands for.
    pub fn ends_of(&self, expr: &Expr) -> [Span; 2] {
        as_ident(expr)
            .and_then(|name| self.named_atom(name))
            .map_or_else(|| ends(expr), |(_, spans)| *spans)
    }
}
