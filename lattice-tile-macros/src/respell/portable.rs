//! Whether the text of a helper means the same where it is called.

use std::collections::BTreeSet;

use quote::{ToTokens, quote};
use syn::GenericParam;

use super::callee::{Callee, Caller};
use super::substitution::parameters;
use crate::resolve::Kind;
use crate::syntax::{each_ident, same_tokens};
use crate::trusted;

/// The traits whose items need no import, or are used through operators.
const STANDARD: &str = "\
    std core ops iter fmt cmp Output for const usize Copy Clone Default Debug Send Sync Sized PartialEq PartialOrd Eq Ord From Into Sum \
    Add Sub Mul Div Rem Neg Not BitAnd BitOr BitXor AddAssign SubAssign MulAssign DivAssign where";

/// Those of `num-traits`.
const NUMERIC: &str = "num num_traits Float Num NumAssign NumCast One PrimInt Signed Zero";

/// Checks that what the helper does with its generic parameters also compiles with their values.
pub fn check_generics(callee: &mut Callee<'_>, caller: Caller<'_>) -> Option<()> {
    let (helper, own) = (callee.helper, caller.generics());
    let (mut in_body, mut in_signature) = (BTreeSet::new(), BTreeSet::new());
    each_ident(helper.body.to_token_stream(), &mut |word| _ = in_body.insert(word.to_string()));
    let (inputs, output) = (&helper.signature.inputs, &helper.signature.output);
    each_ident(quote!(#inputs #output), &mut |word| _ = in_signature.insert(word.to_string()));
    (!in_signature.contains("impl")).then_some(())?;

    let lists = [helper.owner.map(|owner| &owner.generics), Some(&helper.signature.generics)];
    let names = Vec::from_iter(lists.into_iter().flatten().flat_map(parameters));
    let (mut is_standard, mut is_foreign) = (true, true);
    for generics in lists.into_iter().flatten() {
        let bounds = &generics.where_clause;
        each_ident(quote!(#generics #bounds), &mut |word| {
            let word = word.to_string();
            let is_known = trusted::has(STANDARD, &word) || names.contains(&word);
            is_standard &= is_known;
            is_foreign &= is_known || trusted::has(NUMERIC, &word);
        });
    }
    // The methods of a bound need no import, but those of a type that has the trait do.
    let may_use_bounds = !is_standard && calls_unknown_items(helper.body, &names);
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

/// Whether `body` has `T::item` for one of these `parameters`, or a method that numbers may lack.
fn calls_unknown_items(body: &syn::Block, parameters: &[String]) -> bool {
    let body = crate::syntax::block_expr(body.stmts.clone());
    crate::syntax::parts_of(&body).into_iter().any(|part| match part {
        syn::Expr::Path(name) => {
            let segments = &name.path.segments;
            segments.len() > 1 && parameters.contains(&segments[0].ident.to_string())
        }
        syn::Expr::MethodCall(call) => {
            let name = call.method.to_string();
            trusted::is_numeric_method(&name)
                && !trusted::has("len clone cloned copied unwrap", &name)
        }
        _ => false,
    })
}

/// Checks that nothing in the `caller` hides one of the `free` names of the helper.
pub fn check_names(free: &BTreeSet<String>, callee: &Callee<'_>, caller: Caller<'_>) -> Option<()> {
    let is_free = |name: &String| {
        name != "self" && free.contains(name) && !callee.types.generics.contains_key(name)
    };
    let hides = |binding: &crate::resolve::Binding<'_>| match binding.kind {
        Kind::Glob => binding.identity.name != "prelude" && !callee.helper.is_local,
        Kind::Item if callee.helper.is_local => false,
        Kind::Perhaps => false,
        _ => is_free(&binding.identity.name),
    };
    (!caller.names.bindings().iter().any(hides) && !caller.generics().iter().any(is_free))
        .then_some(())
}
