//! Expanding the calls of `macro_rules!` in sight whose rules repeat nothing.

use std::collections::BTreeSet;

use proc_macro2::{Group, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Stmt};

use super::matching::{Fragments, rule_for};
use super::rename::{Rename, declared_in};
use super::sight::{Definition, Sight, are_inert, calls_of, only};
use super::substitution::is_member;
use crate::resolve::{Arguments, Resolution};
use crate::syntax::{Identity, as_ident, is_mark, member_name};

/// It ends a recursion too.
const MOST_EXPANSIONS: usize = 128;

/// What stands for each fragment while the macro's own text is looked at.
const HOLE: &str = "lattice_tile_fragment";

pub struct Expand<'e> {
    /// Those of the module.
    outer: &'e [Definition<'e>],
    /// Those of the function, whose variables they see.
    own: Vec<Definition<'e>>,
    /// The names of that function.
    names: &'e Resolution<'e>,
    /// The last number that variables were given.
    number: &'e mut usize,
    pub expansions: usize,
    /// Whether the current place came from a macro.
    is_nested: bool,
}

/// The macros that `body` defines.
pub fn defined_in(body: &syn::Block) -> Vec<Definition<'_>> {
    struct Defined<'a>(&'a syn::Block, Vec<Definition<'a>>);
    impl<'a> syn::visit::Visit<'a> for Defined<'a> {
        fn visit_block(&mut self, block: &'a syn::Block) {
            for (at, statement) in block.stmts.iter().enumerate() {
                match statement {
                    Stmt::Item(syn::Item::Macro(item)) => {
                        let scope = &block.stmts[at..];
                        let is_in_scope = calls_of(item, quote!(#(#scope)*))
                            == calls_of(item, self.0.to_token_stream());
                        self.1.push(Definition { item, is_in_scope });
                    }
                    Stmt::Item(_) => {}
                    _ => self.visit_stmt(statement),
                }
            }
        }
    }
    let mut defined = Defined(body, Vec::new());
    syn::visit::Visit::visit_block(&mut defined, body);
    defined.1
}

impl<'e> Expand<'e> {
    /// For the code in the function `body`, which has these `names`.
    pub fn new(
        sight: &'e Sight<'e>,
        body: &'e syn::Block,
        names: &'e Resolution<'e>,
        number: &'e mut usize,
    ) -> Self {
        Self {
            outer: &sight.macros,
            own: defined_in(body),
            names,
            number,
            expansions: 0,
            is_nested: false,
        }
    }

    fn expansion(&mut self, call: &syn::Macro) -> Option<Expr> {
        let name = call.path.get_ident().filter(|_| self.expansions < MOST_EXPANSIONS)?;
        let all = self.outer.iter().map(|it| (it, 0)).chain(self.own.iter().map(|it| (it, 1)));
        let (Definition { item, is_in_scope }, may_see) =
            only(all.filter(|(it, _)| it.item.ident.as_ref() == Some(name)))?;
        (*is_in_scope && are_inert(&item.attrs)).then_some(())?;
        let (text, fragments) = rule_for(&call.tokens, &item.mac.tokens, self.is_nested)?;
        let hole = quote::format_ident!("{HOLE}");
        let holes = fragments.keys().map(|name| (name.clone(), quote!(#hole))).collect();
        let own = transcribed(text.clone(), &holes, &Rename::default())?;
        let own: Expr = syn::parse2(quote!({ #own })).ok()?;
        *self.number += 1;
        let rename = Rename { names: declared_in(&own), number: *self.number };
        // A statement may declare a variable whose name it was given.
        (!rename.names.contains(HOLE) && can_be_renamed(&own, &rename.names)).then_some(())?;
        let mut free = BTreeSet::new();
        free_names(own.into_token_stream(), &mut free);
        let bindings = |name: &String| {
            let all =
                self.names.bindings().iter().filter(|it| it.kind != crate::resolve::Kind::Perhaps);
            all.filter(|it| it.identity.name == *name).count()
        };
        free.difference(&rename.names).all(|name| bindings(name) <= may_see).then_some(())?;
        self.expansions += 1;
        let text = transcribed(text, &fragments, &rename)?;
        syn::parse2(quote!((#text))).or_else(|_| syn::parse2(quote!({ #text }))).ok()
    }
}

/// Whether, in the block `own`, these `names` stand for nothing but the variables that it declares, and no label needs a new name.
fn can_be_renamed(own: &Expr, names: &BTreeSet<String>) -> bool {
    struct Others<'n>(&'n BTreeSet<String>, bool);
    impl syn::visit::Visit<'_> for Others<'_> {
        fn visit_member(&mut self, member: &syn::Member) {
            self.1 |= self.0.contains(&member_name(member));
        }

        fn visit_label(&mut self, _: &syn::Label) {
            self.1 = true;
        }

        fn visit_expr_field(&mut self, field: &syn::ExprField) {
            self.visit_expr(&field.base);
        }
    }
    let Expr::Block(syn::ExprBlock { block, .. }) = own else { return false };
    let (arguments, mut others) = (Arguments::in_block(block), Others(names, false));
    syn::visit::Visit::visit_block(&mut others, block);
    let resolution = Resolution::of(None, block, &arguments);
    let is_free = |part: &Expr| {
        matches!(part, Expr::Path(_))
            && as_ident(part).is_some_and(|name| names.contains(&Identity::of(name).name))
            && resolution.binding_of(part).is_none()
    };
    !others.1 && !arguments.parts_of(own).into_iter().any(is_free)
}

/// Adds the names in `code` that a variable or an item could hide.
pub fn free_names(code: TokenStream, names: &mut BTreeSet<String>) {
    let tokens = Vec::from_iter(code);
    for (at, token) in tokens.iter().enumerate() {
        let is_label = is_mark(tokens.get(at + 1), ':') && !is_mark(tokens.get(at + 2), ':');
        match token {
            TokenTree::Ident(name) if !is_member(&tokens[..at]) && !is_label => {
                names.insert(Identity::of(name).name);
            }
            TokenTree::Group(group) => free_names(group.stream(), names),
            _ => {}
        }
    }
}

fn transcribed(text: TokenStream, fragments: &Fragments, rename: &Rename) -> Option<TokenStream> {
    let (tokens, mut out) = (Vec::from_iter(text), TokenStream::new());
    for (at, token) in tokens.iter().enumerate() {
        match token {
            _ if is_mark(Some(token), '$') => {}
            _ if is_mark(tokens[..at].last(), '$') => {
                out.extend(fragments.get(&token.to_string())?.clone())
            }
            TokenTree::Group(group) => {
                let mut new =
                    Group::new(group.delimiter(), transcribed(group.stream(), fragments, rename)?);
                new.set_span(group.span());
                new.to_tokens(&mut out);
            }
            TokenTree::Ident(name) if !is_member(&tokens[..at]) => {
                rename.of(name).to_tokens(&mut out)
            }
            other => out.extend(rename.in_texts(other.clone().into())),
        }
    }
    Some(out)
}

impl VisitMut for Expand<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let outer = self.is_nested;
        if let Expr::Macro(call) = expr
            && let Some(expansion) = self.expansion(&call.mac).filter(|_| call.attrs.is_empty())
        {
            (*expr, self.is_nested) = (expansion, true);
        }
        visit_mut::visit_expr_mut(self, expr);
        self.is_nested = outer;
    }

    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        let outer = self.is_nested;
        if let Stmt::Macro(call) = statement
            && let Some(expansion) = self.expansion(&call.mac).filter(|_| call.attrs.is_empty())
        {
            (*statement, self.is_nested) = (Stmt::Expr(expansion, call.semi_token), true);
        }
        visit_mut::visit_stmt_mut(self, statement);
        self.is_nested = outer;
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        let before = self.expansions;
        if let Some(mut arguments) = Arguments::parse(call) {
            self.visit_expr_mut(&mut arguments);
            if self.expansions > before {
                call.tokens = Arguments::tokens(&arguments);
            }
        }
    }

    fn visit_item_mut(&mut self, _: &mut syn::Item) {}
}
