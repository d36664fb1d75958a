//! Putting the caller's types and places into the text of a helper.

use std::collections::BTreeMap;

use proc_macro2::{Delimiter, Group, Ident, Spacing, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{GenericArgument, GenericParam, Generics, PathArguments, Type};

use crate::resolve::item_of;
use crate::syntax::{bare_type, each_ident, is_mark, same_tokens};

/// A place that a reference parameter refers to.
#[derive(Clone)]
pub struct Lent {
    /// What has its fields and its items.
    pub base: TokenStream,
    pub reference: TokenStream,
}

#[derive(Clone, Default)]
pub struct Substitution {
    /// The generic parameters, with their values once they are known. `Self::Output` is one too.
    pub generics: BTreeMap<String, Option<TokenStream>>,
    lifetimes: Vec<String>,
    pub places: BTreeMap<String, Lent>,
}

/// `ty` without the references around it.
pub fn referent(ty: &Type) -> &Type {
    match bare_type(ty) {
        Type::Reference(reference) => referent(&reference.elem),
        other => other,
    }
}

/// `ty` as it may also start the path of an expression.
fn as_path(ty: &Type) -> TokenStream {
    let Type::Path(mut path) = ty.clone() else { return ty.to_token_stream() };
    for segment in &mut path.path.segments {
        if let PathArguments::AngleBracketed(arguments) = &mut segment.arguments {
            arguments.colon2_token.get_or_insert_default();
        }
    }
    path.into_token_stream()
}

fn arguments_of(path: &syn::Path) -> Vec<&GenericArgument> {
    let Some(PathArguments::AngleBracketed(all)) = path.segments.last().map(|it| &it.arguments)
    else {
        return Vec::new();
    };
    all.args.iter().filter(|it| !matches!(it, GenericArgument::Lifetime(_))).collect()
}

/// The names of the types and the constants among `generics`.
pub fn parameters(generics: &Generics) -> impl Iterator<Item = String> {
    generics.params.iter().filter_map(|parameter| match parameter {
        GenericParam::Type(it) => Some(it.ident.to_string()),
        GenericParam::Const(it) => Some(it.ident.to_string()),
        GenericParam::Lifetime(_) => None,
    })
}

impl Substitution {
    pub fn declare(&mut self, generics: &Generics) {
        self.generics.extend(parameters(generics).map(|name| (name, None)));
        self.lifetimes.extend(generics.lifetimes().map(|it| it.lifetime.ident.to_string()));
    }

    /// Gives `Self` and its associated types what `owner` makes of the parameters so far.
    pub fn enter(&mut self, owner: &syn::ItemImpl) {
        let own = self.applied(as_path(bare_type(&owner.self_ty)));
        self.generics.insert("Self".into(), Some(own));
        for item in &owner.items {
            if let syn::ImplItem::Type(associated) = item {
                let value = self.applied(associated.ty.to_token_stream());
                self.generics.insert(format!("Self::{}", associated.ident), Some(value));
            }
        }
    }

    /// Whether `value` can be what `parameter` spells, which may be a generic one.
    pub fn bind(&mut self, parameter: &impl ToTokens, value: TokenStream) -> bool {
        let mut has_hole = false;
        each_ident(value.clone(), &mut |word| has_hole |= word == "_");
        match self.generics.get_mut(&parameter.to_token_stream().to_string()) {
            Some(_) if has_hole => true,
            Some(known) => same_tokens(known.get_or_insert_with(|| value.clone()), &value),
            None => same_tokens(parameter, &value),
        }
    }

    /// Whether a value of the type `actual` can be given as a `declared`. It binds what that needs.
    pub fn unify(&mut self, declared: &Type, actual: &Type) -> bool {
        match (bare_type(declared), bare_type(actual)) {
            (Type::Reference(declared), _) => self.unify(&declared.elem, referent(actual)),
            (Type::Slice(slice), _) => {
                item_of(actual).is_some_and(|it| self.unify(&slice.elem, it))
            }
            (Type::Array(a), Type::Array(b)) => {
                let (length, is_generic) =
                    (&b.len, self.generics.contains_key(&a.len.to_token_stream().to_string()));
                let is_whole =
                    !is_generic || matches!(length, syn::Expr::Lit(_) | syn::Expr::Path(_));
                let length = if is_whole { quote!(#length) } else { quote!(((#length) as usize)) };
                self.unify(&a.elem, &b.elem) && self.bind(&a.len, length)
            }
            (Type::Path(a), _) if self.generics.contains_key(&a.to_token_stream().to_string()) => {
                self.bind(a, as_path(actual))
            }
            (Type::Path(a), Type::Path(b)) => {
                let names = |path: &syn::Path| {
                    Vec::from_iter(path.segments.iter().map(|segment| segment.ident.to_string()))
                };
                let given = arguments_of(&b.path);
                let fits =
                    |(at, argument): (usize, &GenericArgument)| match (argument, given.get(at)) {
                        (GenericArgument::Type(a), Some(GenericArgument::Type(b))) => {
                            self.unify(a, b)
                        }
                        (_, given) => {
                            self.bind(argument, given.map_or(quote!(_), |it| quote!(#it)))
                        }
                    };
                names(&a.path) == names(&b.path)
                    && arguments_of(&a.path).into_iter().enumerate().all(fits)
            }
            (declared, actual) => same_tokens(declared, actual),
        }
    }

    pub fn of_type(&self, ty: &Type) -> Option<Type> {
        syn::parse2(self.applied(ty.to_token_stream())).ok()
    }

    /// `tokens` with all that is known. A parameter that is not becomes `_`.
    pub fn applied(&self, tokens: TokenStream) -> TokenStream {
        let (tokens, mut out, mut at) = (Vec::from_iter(tokens), TokenStream::new(), 0);
        while let Some(token) = tokens.get(at) {
            let (before, after) = (&tokens[..at], &tokens[at + 1..]);
            at += 1;
            match token {
                TokenTree::Group(group) => {
                    let mut new = Group::new(group.delimiter(), self.applied(group.stream()));
                    new.set_span(group.span());
                    new.to_tokens(&mut out);
                }
                TokenTree::Ident(name) if is_mark(before.last(), '\'') => {
                    let is_own = self.lifetimes.contains(&name.to_string());
                    if is_own { Ident::new("_", name.span()) } else { name.clone() }
                        .to_tokens(&mut out);
                }
                TokenTree::Ident(name) if !is_member(before) => {
                    let associated = after.get(2).filter(|_| is_mark(after.first(), ':'));
                    let associated = associated.map(|next| format!("{name}::{next}"));
                    match associated.and_then(|key| self.generics.get(&key)) {
                        Some(value) => {
                            at += 3;
                            value.to_tokens(&mut out);
                        }
                        None => out.extend(self.name(name, after)),
                    }
                }
                other => other.to_tokens(&mut out),
            }
        }
        out
    }

    fn name(&self, name: &Ident, after: &[TokenTree]) -> TokenStream {
        let starts_path = is_mark(after.first(), ':') && is_mark(after.get(1), ':');
        let has_part = match after.first() {
            Some(TokenTree::Group(group)) => group.delimiter() == Delimiter::Bracket,
            // Which method is found depends on the references around its receiver.
            next => is_mark(next, '.') && !is_mark(after.get(1), '.') && !starts_call(&after[1..]),
        };
        // An error is to point into the helper.
        let located = |tokens: &TokenStream| {
            let locate = |mut token: TokenTree| {
                token.set_span(token.span().located_at(name.span()));
                token
            };
            tokens.clone().into_iter().map(locate).collect::<TokenStream>()
        };
        match (self.places.get(&name.to_string()), self.generics.get(&name.to_string())) {
            (Some(Lent { base, .. }), _) if has_part => located(base),
            (Some(Lent { reference, .. }), _) if !starts_path => located(&quote!((#reference))),
            (_, Some(Some(value)))
                if !starts_path || syn::parse2::<syn::Path>(value.clone()).is_ok() =>
            {
                value.clone()
            }
            (_, Some(Some(value))) => quote!(<#value>),
            (_, Some(None)) => quote!(_),
            _ => name.to_token_stream(),
        }
    }
}

/// Whether the first of these tokens is the name of a method that is called.
fn starts_call(tokens: &[TokenTree]) -> bool {
    match tokens.get(1) {
        Some(TokenTree::Group(group)) => group.delimiter() == Delimiter::Parenthesis,
        next => is_mark(next, ':'),
    }
}

/// Whether a name after these tokens is a field, a method or the rest of a path.
pub fn is_member(before: &[TokenTree]) -> bool {
    let [last, other] = [0, 1].map(|back| before.iter().nth_back(back));
    let is_joint =
        matches!(other, Some(TokenTree::Punct(mark)) if mark.spacing() == Spacing::Joint);
    is_mark(last, '.') && !(is_mark(other, '.') && is_joint)
        || is_mark(last, ':') && is_mark(other, ':')
}
