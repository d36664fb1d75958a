//! What the loop as written needs around it to compile as it would without the attribute.

use proc_macro2::{Ident, TokenStream};
use quote::ToTokens;

use super::code;
use crate::nest::{Context, Nest};
use crate::profile;
use crate::resolve::Binding;
use crate::syntax::as_ident;

/// The reference variables that the loop as written gets anew, each with the value that it gets.
#[derive(Default)]
pub struct Apart(Vec<(Ident, TokenStream)>);

impl Apart {
    /// Those of `nest`, if it also reaches memory through pointers that the optimiser cannot tell from them.
    pub(super) fn of(nest: &Nest<'_>, context: Context<'_>) -> Self {
        let accesses = || nest.tree.model.accesses.iter().filter(|access| !access.index.is_empty());
        let declaration = |array: usize| {
            let outer = &nest.outers[array];
            let binding = &context.names[outer.binding.filter(|_| outer.parent.is_none())?];
            Some(binding).filter(|binding| binding.is_variable() && binding.is_reference())
        };
        let is_direct =
            |array, rank| declaration(array).is_some_and(|it: &Binding<'_>| it.holds_cells(rank));
        // A closure cannot capture a scratch variable that has no value yet, nor rebind those of others.
        if !profile::current().inlines()
            || nest.has_scratch
            || !nest.closures.is_empty()
            || accesses().all(|access| is_direct(access.array, access.index.len()))
        {
            return Self::default();
        }
        let variables = (0..nest.outers.len()).filter_map(|array| {
            let name = as_ident(&nest.outers[array].expr).filter(|name| *name != "self")?;
            let mut own = accesses().filter(|access| access.array == array);
            let binding = declaration(array).filter(|it| !it.mutable)?;
            let value = match (binding.is_unique_reference(), own.any(|access| access.write)) {
                (true, true) => code!(&mut *#name),
                (true, false) => return None,
                (false, _) => name.to_token_stream(),
            };
            Some((name.clone(), value))
        });
        Self(variables.collect())
    }

    /// The statement that runs the loop `plain`.
    pub fn around(&self, plain: TokenStream, rt: &TokenStream) -> TokenStream {
        let wrap = |inner, (name, value): &(Ident, TokenStream)| code!(#rt::apart(#value, |#name| { #inner }););
        self.0.iter().fold(code!(#plain;), wrap)
    }
}
