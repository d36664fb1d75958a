//! The types that declarations spell out, and what follows from them without inference.

use syn::{Expr, Pat, ReturnType, Type, parse_quote};

use super::callee::{Callee, Caller, FUEL, type_of_receiver};
use super::sight::only;
use super::substitution::{Substitution, referent};
use crate::resolve::{Binding, BindingId, item_of};
use crate::syntax::{
    as_method, bare, bare_pattern, bare_type, last_name, member_name, primitive_size, text,
};
use crate::trusted;

impl Caller<'_> {
    /// `ty` without `Self`.
    fn spelled(&self, ty: &Type) -> Option<Type> {
        let mut own = Substitution::default();
        self.owner.into_iter().for_each(|owner| own.enter(owner));
        own.of_type(ty)
    }

    pub fn type_of(&self, expr: &Expr) -> Option<Type> {
        self.type_within(expr, FUEL)
    }

    pub(super) fn type_within(&self, expr: &Expr, fuel: u32) -> Option<Type> {
        let fuel = fuel.checked_sub(1)?;
        let of = |inner| self.type_within(inner, fuel);
        match bare(expr) {
            Expr::Path(_) => self.type_of_name(expr, fuel),
            Expr::Reference(syn::ExprReference { mutability, expr, .. }) => {
                of(expr).map(|ty| parse_quote!(&#mutability #ty))
            }
            Expr::Unary(syn::ExprUnary { op: syn::UnOp::Deref(_), expr, .. }) => behind(&of(expr)?),
            Expr::Cast(cast) => self.spelled(&cast.ty),
            Expr::Struct(syn::ExprStruct { path, .. }) => self.spelled(&parse_quote!(#path)),
            Expr::Field(field) => self.type_of_field(referent(&of(&field.base)?), &field.member),
            Expr::Index(item) => {
                let whole = of(&item.expr)?;
                let Some(cell) = item_of(&whole) else {
                    return self.type_of_call(bare(expr), fuel);
                };
                Some(match bare(&item.index) {
                    Expr::Range(_) => parse_quote!([#cell]),
                    _ => cell.clone(),
                })
            }
            Expr::MethodCall(call) if call.method == "clone" => {
                // That of a reference to what is not `Clone` has no fields of its own either.
                of(&call.receiver).map(|ty| referent(&ty).clone())
            }
            Expr::Call(call) => match &*call.func {
                Expr::Path(name) if last_name(&name.path) == "default" => self.owner_in(&name.path),
                _ => self.type_of_call(bare(expr), fuel),
            },
            call => self.type_of_call(call, fuel),
        }
    }

    /// The type that the helper behind `call` returns.
    fn type_of_call(&self, call: &Expr, fuel: u32) -> Option<Type> {
        let Callee { helper, types, .. } = self.callee_within(call, false, fuel)?;
        let ReturnType::Type(_, ty) = &helper.signature.output else { return None };
        types.of_type(if let Expr::Index(_) = call { referent(ty) } else { ty })
    }

    /// Whether `value` is a primitive number, if its spelling or its declaration tells.
    pub(super) fn is_number(&self, value: &Expr, fuel: u32) -> Option<bool> {
        if let Some(ty) = self.type_within(value, fuel) {
            return Some(primitive_size(&text(&ty)).is_some());
        }
        match bare(value) {
            Expr::Lit(literal) => Some(matches!(literal.lit, syn::Lit::Int(_))),
            Expr::Binary(sum) => self.is_number(&sum.left, fuel.checked_sub(1)?),
            Expr::Tuple(_) | Expr::Array(_) | Expr::Range(_) => Some(false),
            name => match &self.names[self.names.binding_of(name)?] {
                Binding { items: Some((_, items)), .. } => {
                    matches!(bare(items), Expr::Range(_)).then_some(true)
                }
                binding => self.is_number(binding.init?, fuel.checked_sub(1)?),
            },
        }
    }

    fn type_of_name(&self, name: &Expr, fuel: u32) -> Option<Type> {
        let id = self.names.binding_of(name)?;
        let binding = Some(&self.names[id]).filter(|it| it.is_variable())?;
        match (binding.ty, self.signature.and_then(|it| it.receiver())) {
            (Some(ty), _) => self.spelled(ty),
            (None, Some(receiver)) if binding.identity.name == "self" => {
                self.owner.and(self.spelled(&type_of_receiver(receiver)?))
            }
            _ => match binding.items {
                Some((pattern, items)) => {
                    self.type_in(pattern, &self.type_of_items(items, fuel)?, id)
                }
                None => self.type_within(binding.init?, fuel),
            },
        }
    }

    fn type_of_field(&self, whole: &Type, member: &syn::Member) -> Option<Type> {
        let definition = self.sight.definition_of(whole)?;
        let (name, (_, generics, _)) = (&definition.ident, definition.generics.split_for_impl());
        let mut types = Substitution::default();
        types.declare(&definition.generics);
        types.unify(&parse_quote!(#name #generics), whole).then_some(())?;
        let fields = definition.fields.members().zip(&definition.fields);
        let (_, field) = only(fields.filter(|(own, _)| member_name(own) == member_name(member)))?;
        types.of_type(&field.ty)
    }

    /// The type in `Type::function`.
    pub(super) fn owner_in(&self, function: &syn::Path) -> Option<Type> {
        let owner = Vec::from_iter(function.segments.iter().rev().skip(1).rev());
        (!owner.is_empty()).then(|| self.spelled(&parse_quote!(#(#owner)::*)))?
    }

    /// The type of the items of `items`, with `_` for the parts of a tuple that are not known.
    fn type_of_items(&self, items: &Expr, fuel: u32) -> Option<Type> {
        let fuel = fuel.checked_sub(1)?;
        let part = |items| self.type_of_items(items, fuel).unwrap_or_else(|| parse_quote!(_));
        let Some((name, call)) = as_method(items).filter(|(name, _)| name != "as_slice") else {
            let Type::Reference(all @ syn::TypeReference { mutability, .. }) =
                &self.type_within(items, fuel)?
            else {
                return None;
            };
            return item_of(&all.elem).map(|item| parse_quote!(&#mutability #item));
        };
        let name = name.replacen("par_", "", 1);
        let (inner, mutability) =
            (&*call.receiver, name.ends_with("_mut").then(<syn::Token![mut]>::default));
        let cell = || item_of(&self.type_within(inner, fuel)?).cloned();
        match name.trim_end_matches("_mut") {
            "iter" => cell().map(|cell| parse_quote!(&#mutability #cell)),
            "chunks" | "chunks_exact" | "windows" => {
                cell().map(|cell| parse_quote!(&#mutability [#cell]))
            }
            "enumerate" => Some(part(inner)).map(|item| parse_quote!((usize, #item))),
            "zip" => {
                Some([part(inner), part(call.args.first()?)]).map(|[a, b]| parse_quote!((#a, #b)))
            }
            "copied" | "cloned" => behind(&self.type_of_items(inner, fuel)?),
            same if trusted::has("into_iter rev skip take step_by filter", same) => {
                self.type_of_items(inner, fuel)
            }
            _ => self.type_within(items, fuel).and_then(|all| {
                item_of(&behind(&all)?).map(|item| parse_quote!(&#mutability #item))
            }),
        }
    }

    /// The type of the variable `id`, if `pattern` declares it and takes a `ty`.
    fn type_in(&self, pattern: &Pat, ty: &Type, id: BindingId) -> Option<Type> {
        match (bare_pattern(pattern), bare_type(ty)) {
            (_, Type::Infer(_)) => None,
            (Pat::Ident(name), _) => (name.by_ref.is_none()
                && self.names.declared_by(name) == Some(id))
            .then(|| ty.clone()),
            (Pat::Reference(inner), _) => self.type_in(&inner.pat, &behind(ty)?, id),
            (Pat::Tuple(parts), Type::Tuple(types)) if parts.elems.len() == types.elems.len() => {
                parts
                    .elems
                    .iter()
                    .zip(&types.elems)
                    .find_map(|(part, ty)| self.type_in(part, ty, id))
            }
            _ => None,
        }
    }
}

/// What `ty` refers to.
fn behind(ty: &Type) -> Option<Type> {
    if let Type::Reference(reference) = bare_type(ty) {
        Some((*reference.elem).clone())
    } else {
        None
    }
}
