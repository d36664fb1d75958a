//! The witnesses that a call goes to the helper whose text was read.
//!
//! Where the receiver has just the type that an inherent method takes, no other method comes first,
//! and none is needed.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::{Expr, Type};

use super::callee::{Callee, type_of_receiver, typed_inputs};
use super::sight::Sight;
use super::substitution::referent;
use crate::syntax::bare_type;

/// What must be true for a call whose `first` operand is its function or its receiver. `None` if
/// nothing could show it.
pub fn witnesses(
    callee: &Callee<'_>,
    first: &Expr,
    sight: &Sight<'_>,
    rt: &TokenStream,
) -> Option<Vec<TokenStream>> {
    let (helper, span) = (callee.helper, proc_macro2::Span::mixed_site());
    let (name, is_generic) = (&helper.signature.ident, !callee.types.generics.is_empty());
    let Some(owner) = helper.owner else {
        // A macro or a glob in the function may have declared another.
        let is_asked = !helper.is_local && !is_generic;
        return Some(Vec::from_iter(
            is_asked.then(|| quote!(#rt::have_one_type(&#first, &self::#name))),
        ));
    };
    let (ty, mut all) = (callee.types.of_type(&owner.self_ty)?, Vec::new());
    let is_known = callee.types.generics.values().all(Option::is_some);
    if let Some(path) = helper.of_trait() {
        // An inherent method would come first.
        (is_known && helper.signature.generics.params.is_empty()).then_some(())?;
        let path = callee.types.applied(quote!(#path));
        all.push(quote!(#rt::have_one_type(&<#ty>::#name, &<#ty as #path>::#name)));
    } else if sight.is_in_a_trait(&helper.name()) {
        return None;
    }
    let receiver = callee.receiver.as_ref().filter(|_| is_known);
    let Some((actual, receiver)) = receiver.zip(helper.signature.receiver()) else {
        return Some(all);
    };
    let kind = |ty: &Type| {
        if let Type::Reference(it) = bare_type(ty) { Some(it.mutability.is_some()) } else { None }
    };
    // The receiver that a method of a trait would have to take, to come first.
    let mutability = match (kind(actual), kind(&type_of_receiver(receiver)?)) {
        (Some(true), Some(false) | None) => Some(quote!(mut)),
        (None, Some(true)) | (Some(false), None) => None,
        _ => return Some(all),
    };
    let types = typed_inputs(helper.signature).map(|input| callee.types.of_type(&input.ty));
    let (types, ty) = (types.collect::<Option<Vec<_>>>()?, referent(actual));
    let letters = Vec::from_iter((0..types.len()).map(|at| format_ident!("A{at}")));
    all.push(quote_spanned! {span=> {
        trait Probe: Sized {
            fn #name<#(#letters),*>(self, #(_: #letters),*) -> #rt::Unrivalled { #rt::Unrivalled }
        }
        impl<T: ?Sized> Probe for &mut &#mutability T {}
        let tie = #rt::tie();
        if false {
            let mut this: &#mutability #ty = #rt::never();
            tie.is(&this.#name(#(#rt::any::<#types>()),*));
        }
        tie.is_unrivalled()
    }});
    Some(all)
}
