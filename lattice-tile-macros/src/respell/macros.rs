//! Expanding the calls of `macro_rules!` in sight whose rules repeat nothing.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ItemMacro, Stmt};

use super::rename::{Rename, declared_in};
use super::sight::{are_inert, only};
use super::substitution::is_member;
use crate::resolve::{Arguments, Resolution};
use crate::syntax::{Identity, as_ident, is_mark, member_name};

/// It ends a recursion too.
const MOST_EXPANSIONS: usize = 128;

type Fragments = BTreeMap<String, TokenStream>;

pub struct Expand<'e> {
    /// Those of the module.
    pub outer: &'e [&'e ItemMacro],
    /// Those of the function, whose variables they see.
    pub own: Vec<&'e ItemMacro>,
    /// The names of that function.
    pub names: &'e Resolution<'e>,
    /// The last number that variables were given.
    pub number: &'e mut usize,
    pub expansions: usize,
}

/// The macros that `body` defines.
pub fn defined_in(body: &syn::Block) -> Vec<&ItemMacro> {
    struct Defined<'a>(Vec<&'a ItemMacro>);
    impl<'a> syn::visit::Visit<'a> for Defined<'a> {
        fn visit_item(&mut self, item: &'a syn::Item) {
            if let syn::Item::Macro(definition) = item {
                self.0.push(definition);
            }
        }
    }
    let mut defined = Defined(Vec::new());
    syn::visit::Visit::visit_block(&mut defined, body);
    defined.0
}

impl Expand<'_> {
    fn expansion(&mut self, call: &syn::Macro) -> Option<Expr> {
        let name = call.path.get_ident().filter(|_| self.expansions < MOST_EXPANSIONS)?;
        let all = self.outer.iter().map(|it| (it, 0)).chain(self.own.iter().map(|it| (it, 1)));
        let (definition, may_see) = only(all.filter(|(it, _)| it.ident.as_ref() == Some(name)))?;
        are_inert(&definition.attrs).then_some(())?;
        let rules =
            Vec::from_iter(definition.mac.tokens.clone().into_iter().filter_map(
                |token| match token {
                    TokenTree::Group(group) => Some(group.stream()),
                    _ => None,
                },
            ));
        let mut matching = rules.chunks_exact(2).map(|rule| {
            let mut fragments = Fragments::new();
            let parser =
                |input: ParseStream<'_>| Ok(matches(rule[0].clone(), input, &mut fragments));
            let outcome = parser.parse2(call.tokens.clone()).unwrap_or(Some(false));
            (outcome, fragments, &rule[1])
        });
        let (Some(true), fragments, text) =
            matching.find(|(outcome, ..)| *outcome != Some(false))?
        else {
            return None;
        };
        // With a literal for each fragment, what is left is the macro's own.
        let holes = fragments.keys().map(|name| (name.clone(), quote!(Fragment))).collect();
        let own = transcribed(text.clone(), &holes, &Rename::default())?;
        let own: Expr = syn::parse2(quote!({ #own })).ok()?;
        *self.number += 1;
        let rename = Rename { names: declared_in(&own), number: *self.number };
        can_be_renamed(&own, &rename.names).then_some(())?;
        let mut free = BTreeSet::new();
        free_names(own.into_token_stream(), &mut free);
        let bindings = |name: &String| {
            let all =
                self.names.bindings().iter().filter(|it| it.kind != crate::resolve::Kind::Perhaps);
            all.filter(|it| it.identity.name == *name).count()
        };
        free.difference(&rename.names).all(|name| bindings(name) <= may_see).then_some(())?;
        self.expansions += 1;
        let text = transcribed(text.clone(), &fragments, &rename)?;
        let value =
            syn::parse2::<Expr>(quote!((#text))).or_else(|_| syn::parse2(quote!({ #text })));
        // A statement may declare a variable whose name it was given.
        value.ok().filter(|value| {
            declared_in(value).is_disjoint(&fragments.values().map(ToString::to_string).collect())
        })
    }
}

/// Whether, in the block `own`, these `names` stand for nothing but the variables that it declares.
fn can_be_renamed(own: &Expr, names: &BTreeSet<String>) -> bool {
    struct Fields<'n>(&'n BTreeSet<String>, bool);
    impl syn::visit::Visit<'_> for Fields<'_> {
        fn visit_member(&mut self, member: &syn::Member) {
            self.1 |= self.0.contains(&member_name(member));
        }

        fn visit_expr_field(&mut self, field: &syn::ExprField) {
            self.visit_expr(&field.base);
        }
    }
    let Expr::Block(syn::ExprBlock { block, .. }) = own else { return false };
    let (arguments, mut fields) = (Arguments::in_block(block), Fields(names, false));
    syn::visit::Visit::visit_block(&mut fields, block);
    let resolution = Resolution::of(None, block, &arguments);
    let is_free = |part: &Expr| {
        matches!(part, Expr::Path(_))
            && as_ident(part).is_some_and(|name| names.contains(&Identity::of(name).name))
            && resolution.binding_of(part).is_none()
    };
    !fields.1 && !arguments.parts_of(own).into_iter().any(is_free)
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

/// Whether all of `input` matches `pattern`. `None` if that is not understood.
fn matches(
    pattern: TokenStream,
    input: ParseStream<'_>,
    fragments: &mut Fragments,
) -> Option<bool> {
    let outcome = starts_with(pattern, input, fragments);
    let is_all = input.parse::<TokenStream>().ok()?.is_empty();
    outcome.map(|matches| matches && is_all)
}

fn starts_with(
    pattern: TokenStream,
    input: ParseStream<'_>,
    fragments: &mut Fragments,
) -> Option<bool> {
    let mut pattern = pattern.into_iter();
    while let Some(token) = pattern.next() {
        if is_mark(Some(&token), '$') {
            let TokenTree::Ident(name) = pattern.next()? else { return None };
            let fragment = match pattern.nth(1)?.to_string().as_str() {
                "expr" => input.parse::<Expr>().map(|value| match value {
                    Expr::Path(_) | Expr::Lit(_) | Expr::Field(_) => quote!(#value),
                    _ => quote!((#value)),
                }),
                "ident" => input
                    .call(<syn::Ident as syn::ext::IdentExt>::parse_any)
                    .map(|name| quote!(#name)),
                "literal" => input.parse::<syn::Lit>().map(|value| quote!((#value))),
                "ty" => input.parse::<syn::Type>().map(|ty| quote!(#ty)),
                "tt" => input.parse::<TokenTree>().map(TokenStream::from),
                _ => return None,
            };
            let Ok(fragment) = fragment else { return Some(false) };
            fragments.insert(name.to_string(), fragment);
            continue;
        }
        let is_same = match (token, input.parse::<TokenTree>()) {
            (TokenTree::Group(a), Ok(TokenTree::Group(b))) if a.delimiter() == b.delimiter() => {
                (|input: ParseStream<'_>| Ok(matches(a.stream(), input, fragments)))
                    .parse2(b.stream())
                    .ok()??
            }
            (_, Ok(TokenTree::Group(pasted))) if pasted.delimiter() == Delimiter::None => {
                return None;
            }
            (a, b) => b.is_ok_and(|b| a.to_string() == b.to_string()),
        };
        if !is_same {
            return Some(false);
        }
    }
    Some(true)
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
        if let Expr::Macro(call) = expr
            && let Some(expansion) = self.expansion(&call.mac).filter(|_| call.attrs.is_empty())
        {
            *expr = expansion;
        }
        visit_mut::visit_expr_mut(self, expr);
    }

    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        if let Stmt::Macro(call) = statement
            && let Some(expansion) = self.expansion(&call.mac).filter(|_| call.attrs.is_empty())
        {
            *statement = Stmt::Expr(expansion, call.semi_token);
        }
        visit_mut::visit_stmt_mut(self, statement);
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
