//! Whether the text of a helper means the same where it is called.

use std::collections::BTreeSet;

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::GenericParam;

use super::callee::{Callee, Caller, typed_inputs};
use super::sight::Helper;
use super::substitution::{parameters, referent};
use crate::resolve::Kind;
use crate::syntax::{
    as_method, block_expr, each_ident, is_mark, parts_of, primitive_size, same_tokens,
};
use crate::trusted;

/// The traits whose items need no import, or are used through operators.
const STANDARD: &str = "\
    std core ops iter fmt cmp Output for const usize Copy Clone Default Debug Send Sync Sized PartialEq PartialOrd Eq Ord From Sum \
    Add Sub Mul Div Rem Neg Not BitAnd BitOr BitXor AddAssign SubAssign MulAssign DivAssign where";

/// Those of `num-traits`.
const NUMERIC: &str = "num num_traits Float Num NumAssign NumCast One PrimInt Signed Zero";

/// The methods of the standard ones, but for `Ord` and `Clone`.
const METHODS: &str =
    "add sub mul div rem neg not bitand bitor bitxor eq ne lt le gt ge partial_cmp";

/// Checks that what the helper does with its generic parameters compiles with their values, and is the same.
pub fn check_generics(callee: &mut Callee<'_>, caller: Caller<'_>) -> Option<()> {
    let (helper, own) = (callee.helper, caller.generics());
    let (mut in_body, mut in_signature) = (BTreeSet::new(), BTreeSet::new());
    each_ident(helper.body.to_token_stream(), &mut |word| _ = in_body.insert(word.to_string()));
    let (inputs, output, body) = (&helper.signature.inputs, &helper.signature.output, helper.body);
    each_ident(quote!(#inputs #output), &mut |word| _ = in_signature.insert(word.to_string()));
    (!in_signature.contains("impl")).then_some(())?;

    let lists = [helper.owner.map(|owner| &owner.generics), Some(&helper.signature.generics)];
    let names = Vec::from_iter(lists.into_iter().flatten().flat_map(parameters));
    let (mut is_standard, mut is_foreign, mut is_ordered) = (true, true, false);
    for generics in lists.into_iter().flatten() {
        let bounds = &generics.where_clause;
        each_ident(quote!(#generics #bounds), &mut |word| {
            let word = word.to_string();
            let is_known = trusted::has(STANDARD, &word) || names.contains(&word);
            is_ordered |= word == "Ord";
            is_standard &= is_known;
            is_foreign &= is_known || trusted::has(NUMERIC, &word);
        });
    }
    // The methods of a bound need no import, but those of a type that has the trait do.
    let (items, methods) =
        (items_of(&names, quote!(#inputs #output #body)), methods_in(helper, &names));
    let is_unknown = |(name, is_generic): &(String, bool)| {
        *is_generic
            || trusted::is_numeric_method(name)
                && !trusted::has("len clone cloned copied unwrap", name)
    };
    // A type has no associated type without the name of the trait.
    let may_use_bounds = items.iter().any(|item| item.starts_with(char::is_uppercase))
        || !is_standard && (!items.is_empty() || methods.iter().any(is_unknown));
    // A type of the user's may have an inherent namesake, which would come first.
    let may_have_rivals = items.iter().any(|item| item != "default")
        || methods.iter().any(|(name, _)| {
            trusted::has(METHODS, name) || is_ordered && trusted::has("min max clamp cmp", name)
        });
    let is_primitive = |ty: &TokenStream| primitive_size(&ty.to_string()).is_some();
    for (list, generics) in lists.into_iter().enumerate() {
        for parameter in generics.iter().flat_map(|it| &it.params) {
            let name = match parameter {
                GenericParam::Type(it) => it.ident.to_string(),
                GenericParam::Const(it) => it.ident.to_string(),
                GenericParam::Lifetime(_) => continue,
            };
            match (callee.types.generics.get_mut(&name)?, parameter) {
                (Some(value), GenericParam::Const(constant)) => {
                    // A literal has no type of its own.
                    let typed = syn::parse_str::<syn::LitInt>(&format!(
                        "{value}{}",
                        constant.ty.to_token_stream()
                    ));
                    typed.into_iter().for_each(|typed| *value = typed.to_token_stream());
                }
                (Some(value), _) if own.contains(&value.to_string()) => {}
                // With a trait of the same crate, another `impl` may have the method for the types that lack it.
                _ if may_use_bounds || list == 0 && !is_foreign => return None,
                (value, GenericParam::Type(_))
                    if may_have_rivals && !value.as_ref().is_some_and(is_primitive) =>
                {
                    return None;
                }
                (Some(_), _) => {}
                // The receiver decides those of its type.
                (None, _) => (list == 0 && callee.receiver.is_some() && !in_body.contains(&name))
                    .then_some(())?,
            }
        }
    }
    // `Self::N` keeps its spelling, by which its value is known.
    let is_itself = |name: &String| matches!(callee.types.generics.get(name), Some(Some(value)) if value.to_string() == *name);
    if let Some((theirs, ours)) = helper.owner.zip(caller.owner)
        && same_tokens(&theirs.self_ty, &ours.self_ty)
        && parameters(&theirs.generics).all(|name| is_itself(&name))
    {
        callee.types.generics.remove("Self");
    }
    Some(())
}

/// Each `item` in a `T::item` of `code`, for these `parameters`.
fn items_of(parameters: &[String], code: TokenStream) -> Vec<String> {
    let tokens = Vec::from_iter(code);
    let found =
        tokens.iter().enumerate().flat_map(|(at, token)| match (token, tokens.get(at + 3)) {
            (TokenTree::Group(group), _) => items_of(parameters, group.stream()),
            (name, Some(TokenTree::Ident(item)))
                if parameters.contains(&name.to_string())
                    && (1..3).all(|by| is_mark(tokens.get(at + by), ':')) =>
            {
                vec![item.to_string()]
            }
            _ => Vec::new(),
        });
    found.collect()
}

/// The methods that `helper` calls, each with whether the receiver is declared as one of these `parameters`.
fn methods_in(helper: Helper<'_>, parameters: &[String]) -> Vec<(String, bool)> {
    let body = block_expr(helper.body.stmts.clone());
    let is_generic = |receiver: &syn::Expr| {
        typed_inputs(helper.signature).any(|input| {
            same_tokens(&input.pat, receiver)
                && parameters.contains(&referent(&input.ty).to_token_stream().to_string())
        })
    };
    let calls = parts_of(&body).into_iter().filter_map(as_method);
    calls.map(|(name, call)| (name, is_generic(&call.receiver))).collect()
}

/// Checks that nothing in the `caller` hides one of the `free` names of the helper.
pub fn check_names(free: &BTreeSet<String>, callee: &Callee<'_>, caller: Caller<'_>) -> Option<()> {
    let is_free = |name: &String| {
        name != "self" && free.contains(name) && !callee.types.generics.contains_key(name)
    };
    let sees_items = callee.helper.is_local && !caller.sight.has_inner_items;
    let hides = |binding: &crate::resolve::Binding<'_>| match binding.kind {
        Kind::Glob => binding.identity.name != "prelude" && !sees_items,
        Kind::Item if sees_items => false,
        Kind::Perhaps => false,
        _ => is_free(&binding.identity.name),
    };
    (!caller.names.bindings().iter().any(hides) && !caller.generics().iter().any(is_free))
        .then_some(())
}
