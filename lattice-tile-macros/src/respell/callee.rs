//! Which helper a call goes to, by the types that the code declares.
//!
//! A receiver whose type is not spelled out anywhere has no helper. So what is inlined also compiles.

use quote::{ToTokens, quote};
use syn::{Expr, FnArg, ItemImpl, Type, parse_quote};

use super::sight::{Helper, Sight, only};
use super::substitution::{Substitution, parameters, referent};
use crate::resolve::{Kind, Resolution};
use crate::syntax::{Identity, as_ident, bare, bare_type, last_name};

/// The function whose calls are looked up.
#[derive(Clone, Copy)]
pub struct Caller<'a> {
    pub sight: &'a Sight<'a>,
    pub names: &'a Resolution<'a>,
    pub signature: Option<&'a syn::Signature>,
    pub owner: Option<&'a ItemImpl>,
}

pub struct Callee<'a> {
    pub helper: Helper<'a>,
    pub types: Substitution,
    /// The type of the receiver, if the call has one.
    pub receiver: Option<Type>,
}

/// How many declarations are followed to find a type.
pub const FUEL: u32 = 12;

impl<'a> Caller<'a> {
    /// The names of the generic parameters that are in scope.
    pub fn generics(&self) -> Vec<String> {
        let all = [self.owner.map(|it| &it.generics), self.signature.map(|it| &it.generics)];
        all.into_iter().flatten().flat_map(parameters).collect()
    }

    /// The helper that `call` goes to. An index goes to `index_mut` if it `is_written`.
    pub fn callee(&self, call: &Expr, is_written: bool) -> Option<Callee<'a>> {
        self.callee_within(call, is_written, FUEL)
    }

    pub(super) fn callee_within(
        &self,
        call: &Expr,
        is_written: bool,
        fuel: u32,
    ) -> Option<Callee<'a>> {
        let (mut callee, arguments, given) = match call {
            Expr::MethodCall(call) => {
                let name = Identity::of(&call.method).name;
                self.sight.named(&name).next()?;
                let receiver = self.type_within(&call.receiver, fuel)?;
                let callee = self
                    .method(&name, referent(&receiver), &|it| it.signature.receiver().is_some())?;
                (Callee { receiver: Some(receiver), ..callee }, &call.args, call.turbofish.as_ref())
            }
            Expr::Index(item) => {
                let name = if is_written { "index_mut" } else { "index" };
                self.sight.named(name).next()?;
                let receiver = self.type_within(&item.expr, fuel)?;
                let ty = referent(&receiver);
                let callee = self.method(name, ty, &|it| takes_index(it, &item.index))?;
                // An index of unknown type may be for another `impl`.
                let is_alone = || self.method(name, ty, &|_| true).is_some();
                (matches!(bare(&item.index), Expr::Tuple(_) | Expr::Array(_))
                    || self.is_number(&item.index, fuel).unwrap_or_else(is_alone))
                .then_some(())?;
                return Some(Callee { receiver: Some(receiver), ..callee });
            }
            Expr::Call(call) => {
                let Expr::Path(syn::ExprPath { path, qself: None, .. }) = &*call.func else {
                    return None;
                };
                let name = last_name(path);
                self.sight.named(&name).next()?;
                let callee = match self.owner_in(path) {
                    Some(owner) => self.method(&name, &owner, &|_| true)?,
                    None => self.function(&name, &call.func)?,
                };
                let given = match &path.segments.last()?.arguments {
                    syn::PathArguments::AngleBracketed(given) => Some(given),
                    _ => None,
                };
                (callee, &call.args, given)
            }
            _ => return None,
        };
        let (signature, types) = (callee.helper.signature, &mut callee.types);
        types.declare(&signature.generics);
        for (name, value) in
            parameters(&signature.generics).zip(given.into_iter().flat_map(|it| &it.args))
        {
            types.bind(&quote::format_ident!("{name}"), value.to_token_stream());
        }
        let declared = Vec::from_iter(typed_inputs(signature));
        // A method that is called by its path has its receiver first.
        let skipped = usize::from(signature.receiver().is_some() && callee.receiver.is_none());
        (skipped + declared.len() == arguments.len()).then_some(())?;
        if skipped == 1 {
            let actual = self.type_within(&arguments[0], fuel)?;
            types.unify(&callee.helper.owner?.self_ty, referent(&actual)).then_some(())?;
            callee.receiver = Some(actual);
        }
        for (input, argument) in declared.into_iter().zip(arguments.iter().skip(skipped)) {
            // A coercion may yet make it fit.
            self.type_within(argument, fuel).map(|actual| types.unify(&input.ty, &actual));
        }
        callee.helper.owner.into_iter().for_each(|owner| types.enter(owner));
        Some(callee)
    }

    fn function(&self, name: &str, path: &Expr) -> Option<Callee<'a>> {
        let is_namesake =
            |it: &&crate::resolve::Binding<'_>| it.kind == Kind::Item && it.identity.name == name;
        let is_local = match as_ident(path).and(self.names.binding_of(path)) {
            Some(id) => {
                let items = self.names.bindings().iter().filter(is_namesake);
                (self.names[id].kind == Kind::Item && items.count() == 1).then_some(true)?
            }
            None => false,
        };
        let all = Vec::from_iter(self.sight.named(name).filter(|it| it.owner.is_none()));
        // Inside a helper the two could not be told apart.
        let helper = only(all.iter().copied()).filter(|it| it.is_local || !is_local)?;
        Some(Callee { helper, types: Substitution::default(), receiver: None })
    }

    /// The one method with this `name` that `ty` has, of those that `fit`.
    fn method(
        &self,
        name: &str,
        ty: &Type,
        fits: &dyn Fn(&Helper<'_>) -> bool,
    ) -> Option<Callee<'a>> {
        let word = ty.to_token_stream().into_iter().next()?.to_string();
        let is_hidden = self.names.bindings().iter().any(|it| it.identity.name == word);
        (!is_hidden && !self.generics().contains(&word)).then_some(())?;
        only(self.sight.named(name).filter(fits).filter_map(|helper| {
            let (owner, mut types) = (helper.owner?, Substitution::default());
            types.declare(&owner.generics);
            let is_named =
                !types.generics.contains_key(&owner.self_ty.to_token_stream().to_string());
            (is_named
                && matches!(bare_type(&owner.self_ty), Type::Path(_))
                && types.unify(&owner.self_ty, ty))
            .then(|| {
                types.enter(owner);
                Callee { helper, types, receiver: None }
            })
        }))
    }
}

pub fn type_of_receiver(receiver: &syn::Receiver) -> Option<Type> {
    match &receiver.kind {
        syn::ReceiverKind::Value => Some(parse_quote!(Self)),
        syn::ReceiverKind::Reference(_, _, mutability) => {
            syn::parse2(quote!(&#mutability Self)).ok()
        }
        _ => None,
    }
}

/// The parameters but `self`.
pub fn typed_inputs(signature: &syn::Signature) -> impl Iterator<Item = &syn::PatType> {
    signature
        .inputs
        .iter()
        .filter_map(|input| if let FnArg::Typed(typed) = input { Some(typed) } else { None })
}

/// Whether `helper` is of an `Index` impl for what `index` is spelled as.
fn takes_index(helper: &Helper<'_>, index: &Expr) -> bool {
    let is_index = helper.of_trait().is_some_and(|path| last_name(path).starts_with("Index"));
    let Some(input) = typed_inputs(helper.signature).next().filter(|_| is_index) else {
        return false;
    };
    match (bare_type(&input.ty), bare(index)) {
        (Type::Tuple(types), Expr::Tuple(parts)) => types.elems.len() == parts.elems.len(),
        (Type::Array(ty), Expr::Array(parts)) => {
            crate::syntax::as_integer(&ty.len) == parts.elems.len().try_into().ok()
        }
        (_, Expr::Tuple(_) | Expr::Array(_) | Expr::Range(_)) => false,
        (ty, _) => crate::syntax::primitive_size(&ty.to_token_stream().to_string()).is_some(),
    }
}
