//! How an inlined helper gets its arguments: as the caller's own places, or in variables.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{Expr, Pat, Stmt, Type, parse_quote};

use super::callee::{Callee, Caller, type_of_receiver, typed_inputs};
use super::substitution::{Lent, Substitution, referent};
use crate::resolve::item_of;
use crate::syntax::{bare, bare_type, each_ident, is_fixed_place, operands, same_tokens};

/// The statements that bind the parameters.
pub struct Lets {
    /// Those that borrow for writing come last, as the other arguments may still read what they borrow.
    pub statements: [TokenStream; 2],
    /// Whether the helper has a `move` closure, which would take a place of the caller's.
    moves: bool,
}

impl Lets {
    /// For a helper with this `body`.
    pub fn of(body: &[Stmt]) -> Self {
        let mut moves = false;
        each_ident(quote!(#(#body)*), &mut |word| moves |= word == "move");
        Self { statements: Default::default(), moves }
    }

    fn add(&mut self, statement: TokenStream, borrows: bool) {
        self.statements[usize::from(borrows)].extend(statement);
    }
}

/// Checks that `call` borrows no temporary for longer than a `let` in a block would keep it.
pub fn check_temporaries(callee: &Callee<'_>, call: &Expr, caller: Caller<'_>) -> Option<()> {
    let signature = callee.helper.signature;
    let may_lend = signature.output.to_token_stream().to_string().contains(['&', '\'']);
    let receiver = signature.receiver().and_then(type_of_receiver);
    let types = receiver.iter().chain(typed_inputs(signature).map(|input| &*input.ty));
    let arguments = operands(call).into_iter().skip(usize::from(matches!(call, Expr::Call(_))));
    let mut borrowed =
        types.zip(arguments).filter(|(ty, _)| matches!(bare_type(ty), Type::Reference(_)));
    borrowed
        .all(|(_, argument)| {
            let given = match bare(argument) {
                _ if may_lend => argument,
                // The variable for the parameter keeps the last value, but not what that borrows.
                Expr::MethodCall(call)
                    if caller
                        .type_of(argument)
                        .is_none_or(|ty| matches!(ty, Type::Reference(_))) =>
                {
                    &call.receiver
                }
                _ => return true,
            };
            is_in_a_variable(given, caller)
        })
        .then_some(())
}

/// Whether `place` is in a variable, or behind the references that helpers and slices make of one.
fn is_in_a_variable(place: &Expr, caller: Caller<'_>) -> bool {
    match bare(place) {
        Expr::Path(_) => true,
        inner @ (Expr::Field(_)
        | Expr::Index(_)
        | Expr::Reference(_)
        | Expr::Unary(syn::ExprUnary { op: syn::UnOp::Deref(_), .. })) => {
            is_in_a_variable(operands(inner)[0], caller)
        }

        call @ (Expr::MethodCall(_) | Expr::Call(_)) => {
            let is_value = caller
                .type_of(call)
                .is_some_and(|ty| !matches!(bare_type(&ty), Type::Reference(_)));
            let first = operands(call).into_iter().nth(usize::from(matches!(call, Expr::Call(_))));
            !is_value && first.is_none_or(|first| is_in_a_variable(first, caller))
        }
        _ => false,
    }
}

/// `value`, which has the type `ty`, without the references around it.
fn dereferenced(value: &Expr, ty: &Type) -> Expr {
    match bare_type(ty) {
        Type::Reference(reference) => dereferenced(&parse_quote!(*(#value)), &reference.elem),
        _ => value.clone(),
    }
}

/// The place that `value` refers to or is, if naming it again costs and changes nothing.
fn lend(
    value: &Expr,
    ty: &Type,
    mutability: Option<syn::Token![mut]>,
    lets: &Lets,
) -> Option<Lent> {
    let is_copied = is_fixed_place(value)
        && matches!(bare_type(ty), Type::Reference(it) if it.mutability.is_none());
    let base =
        if let Expr::Reference(borrow) = bare(value) { bare(&borrow.expr) } else { bare(value) };
    let place = dereferenced(value, ty);
    (is_fixed_place(base) && (is_copied || !lets.moves))
        .then(|| Lent { base: quote!(#base), reference: quote!(&#mutability #place) })
}

/// What `self` stands for. If that needs a variable, its name is `this`.
pub fn receive(
    (receiver, this): (&syn::Receiver, &Ident),
    (value, ty): (&Expr, &Type),
    lets: &mut Lets,
) -> Option<Lent> {
    let (place, own) = (dereferenced(value, ty), receiver.mutability);
    match type_of_receiver(receiver)? {
        Type::Reference(syn::TypeReference { mutability, .. }) => {
            match lend(value, ty, mutability, lets) {
                Some(lent) => return Some(lent),
                None => lets.add(quote!(let #this = &#mutability #place;), mutability.is_some()),
            }
        }
        _ => lets.add(quote!(let #own #this = #place;), false),
    }
    Some(Lent { base: quote!(#this), reference: quote!(#this) })
}

/// Binds `pattern`, whose type is `ty`, to a `value` that may be known to have the type `actual`.
pub fn pass(
    (pattern, ty): (&Pat, &Type),
    (value, actual): (&Expr, Option<&Type>),
    types: &mut Substitution,
    lets: &mut Lets,
) {
    let mut parts = |patterns: Vec<&Pat>, own: Vec<&Type>, values: Vec<&Expr>| {
        let all = patterns.into_iter().zip(own.into_iter().cycle()).zip(values);
        all.for_each(|(part, value)| pass(part, (value, None), types, lets));
    };
    let is_reborrowed = is_fixed_place(value)
        && matches!(bare_type(ty), Type::Reference(it) if it.mutability.is_some());
    let value = match (pattern, bare_type(ty), bare(value)) {
        (Pat::Tuple(names), Type::Tuple(own), Expr::Tuple(values))
            if names.elems.len() == values.elems.len() =>
        {
            return parts(
                names.elems.iter().collect(),
                own.elems.iter().collect(),
                values.elems.iter().collect(),
            );
        }
        (Pat::Slice(names), Type::Array(own), Expr::Array(values))
            if names.elems.len() == values.elems.len() =>
        {
            return parts(
                names.elems.iter().collect(),
                vec![&own.elem],
                values.elems.iter().collect(),
            );
        }
        (_, Type::Reference(syn::TypeReference { mutability, elem, .. }), _) => {
            let is_slice = matches!(bare_type(elem), Type::Slice(_));
            if let Pat::Ident(syn::PatIdent { ident, by_ref: None, mutability: None, .. }) = pattern
                && let Some(actual) = actual.filter(|it| is_same_type(referent(it), elem))
                && let Some(lent) = lend(value, actual, *mutability, lets)
            {
                types.places.insert(ident.to_string(), lent);
                return;
            }
            match actual.and_then(item_of) {
                _ if !is_fixed_place(value) => quote!(#value),
                Some(_) if is_slice => quote!(&#mutability #value[..]),
                _ => quote!(&#mutability *#value),
            }
        }
        _ => bare(value).to_token_stream(),
    };
    lets.add(quote!(let #pattern: #ty = #value;), is_reborrowed);
}

/// Whether the two have one name. A coercion between them is then none.
fn is_same_type(a: &Type, b: &Type) -> bool {
    match (bare_type(a), bare_type(b)) {
        (Type::Path(a), Type::Path(b)) => {
            crate::syntax::last_name(&a.path) == crate::syntax::last_name(&b.path)
        }
        (Type::Slice(_), Type::Slice(_)) => true,
        (a, b) => same_tokens(a, b),
    }
}
