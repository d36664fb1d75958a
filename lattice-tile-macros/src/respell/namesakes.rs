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

/// What must be true for a `call` whose `first` operand is its function or its receiver. `None` if
/// nothing could show it.
pub fn witnesses(
    callee: &Callee<'_>,
    (call, first): (&Expr, &Expr),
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
    let receiver =
        callee.receiver.as_ref().filter(|_| is_known && matches!(call, Expr::MethodCall(_)));
    let Some((actual, receiver)) = receiver.zip(helper.signature.receiver()) else {
        return Some(all);
    };
    let types = typed_inputs(helper.signature).map(|input| callee.types.of_type(&input.ty));
    let (types, own) = (types.collect::<Option<Vec<_>>>()?, type_of_receiver(receiver)?);
    let (ty, letters) = (
        referent(actual),
        Vec::from_iter((0..types.len()).map(|at| format_ident!("ProbeArgument{at}"))),
    );
    // Lookup takes off one reference after the other, and at last adds one.
    let (mut layers, own, mut earlier) = (references(actual), references(&own), Vec::new());
    while !layers.is_empty() && layers != own {
        earlier.push(layers.clone());
        layers.remove(0);
    }
    earlier.extend((layers.is_empty() && own == [true]).then(|| vec![false]));
    let never = crate::emit::never(rt);
    for layers in earlier {
        let layers: TokenStream = layers
            .into_iter()
            .map(|is_unique| if is_unique { quote!(&mut) } else { quote!(&) })
            .collect();
        // This method is found just after any that a trait has for such a receiver. The parameters must not have
        // the names of a helper's, which are replaced by their values.
        all.push(quote_spanned! {span=> {
            trait Probe: Sized {
                fn #name<#(#letters),*>(self, #(_: #letters),*) -> #rt::Unrivalled { #rt::Unrivalled }
            }
            impl<ProbeReceiver: ?Sized> Probe for &mut #layers ProbeReceiver {}
            let tie = #rt::tie();
            if false {
                #never
                let mut this: #layers #ty = #rt::any();
                tie.is(&this.#name(#(#rt::any::<#types>()),*));
            }
            tie.is_unrivalled()
        }});
    }
    Some(all)
}

/// For each reference around `ty`, outermost first, whether it is mutable.
fn references(ty: &Type) -> Vec<bool> {
    let Type::Reference(it) = bare_type(ty) else { return Vec::new() };
    [vec![it.mutability.is_some()], references(&it.elem)].concat()
}
