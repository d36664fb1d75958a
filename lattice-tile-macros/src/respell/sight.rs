//! The helpers that the attribute can see: those of its own module, `impl` or function.

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit::Visit;
use syn::{Attribute, Block, ImplItem, Item, ItemImpl, Signature, Stmt, Type};

use crate::syntax::{Identity, attributes_in_block, is_mark, last_name};

/// The attributes that change neither whether an item exists nor what it does.
const INERT: &str = "allow cold deny derive doc expect forbid inline lattice_tile must_use repr rustfmt track_caller warn";

#[derive(Clone, Copy)]
pub struct Helper<'a> {
    pub signature: &'a Signature,
    pub body: &'a Block,
    pub owner: Option<&'a ItemImpl>,
    /// Whether it is declared inside the function that has the nest.
    pub is_local: bool,
    attributes: &'a [Attribute],
}

/// A `macro_rules!`.
#[derive(Clone, Copy)]
pub struct Definition<'a> {
    pub item: &'a syn::ItemMacro,
    /// Whether each call of its name comes after it, and so is not one of a namesake.
    pub is_in_scope: bool,
}

/// How often `code` calls a macro with the name of `item`.
pub fn calls_of(item: &syn::ItemMacro, code: TokenStream) -> usize {
    let tokens = Vec::from_iter(code);
    let calls = tokens.iter().enumerate().map(|(at, token)| match token {
        TokenTree::Group(group) => calls_of(item, group.stream()),
        TokenTree::Ident(name) => {
            usize::from(item.ident.as_ref() == Some(name) && is_mark(tokens.get(at + 1), '!'))
        }
        _ => 0,
    });
    calls.sum()
}

#[derive(Clone, Default)]
pub struct Sight<'a> {
    helpers: Vec<Helper<'a>>,
    structs: Vec<&'a syn::ItemStruct>,
    pub macros: Vec<Definition<'a>>,
    /// The methods that a trait declares.
    declared: Vec<String>,
    /// Whether an inner block of the function has items, which its own helpers do not see.
    pub has_inner_items: bool,
}

pub fn are_inert(attributes: &[Attribute]) -> bool {
    let is_inert = |attribute: &Attribute| {
        let mut words = attribute.path().segments.iter();
        words.any(|word| crate::trusted::has(INERT, &word.ident.to_string()))
    };
    attributes.iter().all(is_inert)
}

impl<'a> Helper<'a> {
    pub fn name(&self) -> String {
        Identity::of(&self.signature.ident).name
    }

    /// Its own attributes, those of its `impl`, and those in its body.
    pub fn all_attributes(&self) -> Vec<&'a Attribute> {
        let around = self.attributes.iter().chain(self.owner.iter().flat_map(|owner| &owner.attrs));
        around.chain(attributes_in_block(self.body)).collect()
    }

    /// The trait that it implements.
    pub fn of_trait(&self) -> Option<&'a syn::Path> {
        self.owner?.trait_.as_ref().map(|(path, _)| path)
    }

    /// Whether its text is sure to be what runs, when called from a method of `caller`.
    pub fn is_plain(&self, caller: Option<&ItemImpl>) -> bool {
        let is_sure = |owner: &ItemImpl| {
            are_inert(&owner.attrs) || caller.is_some_and(|caller| std::ptr::eq(caller, owner))
        };
        are_inert(self.attributes)
            && self.owner.is_none_or(is_sure)
            && self.signature.asyncness.is_none()
    }
}

impl<'a> Sight<'a> {
    /// What these items declare, but not the modules among them, whose names mean other things.
    pub fn of(items: impl IntoIterator<Item = &'a Item>) -> Self {
        let mut sight = Self::default();
        items.into_iter().for_each(|item| sight.add(item, false));
        sight
    }

    /// The same with the functions at the top of a function's `body`.
    pub fn with_items_of(&self, body: &'a Block) -> Self {
        let mut sight = self.clone();
        for statement in &body.stmts {
            match statement {
                Stmt::Item(item @ Item::Fn(_)) => sight.add(item, true),
                Stmt::Item(_) => {}
                _ => sight.visit_stmt(statement),
            }
        }
        sight
    }

    fn add(&mut self, item: &'a Item, is_local: bool) {
        let mut add = |signature, body, attributes, owner| {
            self.helpers.push(Helper { signature, body, owner, is_local, attributes })
        };
        match item {
            Item::Fn(function) => add(&function.sig, &function.block, &function.attrs, None),
            Item::Impl(methods) => {
                for inner in &methods.items {
                    if let ImplItem::Fn(method) = inner {
                        add(&method.sig, &method.block, &method.attrs, Some(methods));
                    }
                }
            }
            Item::Trait(methods) => {
                self.declared.extend(methods.items.iter().filter_map(|inner| match inner {
                    syn::TraitItem::Fn(method) => Some(Identity::of(&method.sig.ident).name),
                    _ => None,
                }));
            }
            Item::Struct(definition) => self.structs.push(definition),
            Item::Macro(item) if item.ident.is_some() => {
                let is_in_scope =
                    self.helpers.iter().all(|it| calls_of(item, it.body.to_token_stream()) == 0);
                self.macros.push(Definition { item, is_in_scope });
            }
            _ => {}
        }
    }

    pub fn has_helpers(&self) -> bool {
        !self.helpers.is_empty()
    }

    /// Whether `code` seems to call a helper.
    pub fn is_called_in(&self, code: &syn::Expr) -> bool {
        crate::syntax::parts_of(code).into_iter().any(|part| match part {
            syn::Expr::MethodCall(call) => self.named(&call.method.to_string()).next().is_some(),
            syn::Expr::Path(name) => self.named(&last_name(&name.path)).next().is_some(),
            _ => false,
        })
    }

    pub fn names(&self) -> impl Iterator<Item = String> {
        self.helpers.iter().map(Helper::name)
    }

    pub fn named(&self, name: &str) -> impl Iterator<Item = Helper<'a>> {
        self.helpers.iter().filter(move |helper| helper.signature.ident == name).copied()
    }

    pub fn with_bodies(&self, bodies: &[*const Block]) -> Vec<Helper<'a>> {
        self.helpers
            .iter()
            .filter(|it| bodies.contains(&std::ptr::from_ref(it.body)))
            .copied()
            .collect()
    }

    pub fn is_in_a_trait(&self, method: &str) -> bool {
        self.declared.iter().any(|name| name == method)
    }

    pub fn definition_of(&self, ty: &Type) -> Option<&'a syn::ItemStruct> {
        let Type::Path(syn::TypePath { path, .. }) = ty else { return None };
        let name = (path.segments.len() == 1).then(|| last_name(path))?;
        only(self.structs.iter().filter(|it| it.ident == name).copied())
    }
}

impl Visit<'_> for Sight<'_> {
    fn visit_item(&mut self, _: &Item) {
        self.has_inner_items = true;
    }
}

/// The item, if there is just one.
pub fn only<T>(mut items: impl Iterator<Item = T>) -> Option<T> {
    items.next().filter(|_| items.next().is_none())
}
