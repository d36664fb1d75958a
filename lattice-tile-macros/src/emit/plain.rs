//! What the loop as written needs around it to compile as it would without the attribute.

use lattice_tile_core::plan::gain::Body;
use lattice_tile_core::schedule::Engine;
use proc_macro2::{Group, Ident, Punct, TokenStream, TokenTree};
use quote::ToTokens;
use syn::Expr;

use super::{Emitter, code};
use crate::nest::OuterId;
use crate::syntax::{as_ident, as_method, assignment_target, bare, each_ident, parts_of};
use crate::{profile, trusted};

/// The reference variables that the loop as written gets anew.
#[derive(Default)]
pub struct Apart {
    /// Each with the value that it gets.
    variables: Vec<(Ident, TokenStream)>,
    /// The one that stands for `self`.
    receiver: Option<Ident>,
    /// Whether it is compiled for the processor, since it has an operation that is otherwise a call.
    is_native: bool,
}

impl Emitter<'_> {
    /// Whether the loop as written may stand in a closure, which cannot capture a scratch variable that has no value yet, nor
    /// rebind those of others.
    fn fits_closure(&self) -> bool {
        profile::current().inlines()
            && !self.nest.has_scratch
            && self.nest.closures.is_empty()
            && !self.context.draft.is_some_and(|it| it.has_macros || it.is_parallel)
    }

    /// Whether it is a product with an operation that is a call unless it is compiled for the processor.
    pub(super) fn needs_native_code(&self) -> bool {
        self.strips.is_none()
            && matches!(self.engine, Engine::Contraction(_))
            && self.ahead().body().1 == Body::Wide
            && self.fits_closure()
            && self.context.draft.is_none_or(|it| it.value.is_none())
    }

    /// Those of the nest, if it also reaches memory through pointers that the optimiser cannot tell from them.
    pub(super) fn apart(&mut self) -> Apart {
        let (nest, names) = (self.nest, self.context.names);
        let is_direct = |access: &lattice_tile_core::nest::Access| {
            let outer = &nest.outers[access.array];
            let binding = outer.binding.filter(|_| outer.parent.is_none()).map(|id| &names[id]);
            access.index.is_empty()
                || binding.is_some_and(|it| it.is_reference() && it.holds_cells(access.index.len()))
        };
        let mut apart = Apart { is_native: self.is_native, ..Apart::default() };
        if !self.fits_closure() || !self.is_native && nest.tree.model.accesses.iter().all(is_direct)
        {
            return apart;
        }
        for id in (0..nest.outers.len()).filter(|&id| nest.outers[id].parent.is_none()) {
            let Some((mut name, value)) = self.anew(id) else { continue };
            if name == "self" {
                name = apart.receiver.insert(self.fresh("this")).clone();
            }
            apart.variables.push((name, value));
        }
        apart
    }

    /// The name of the outer variable `id` and a new reference to take its place, if that is sure to compile.
    fn anew(&self, id: OuterId) -> Option<(Ident, TokenStream)> {
        let (nest, names, root) = (self.nest, self.context.names, self.context.root);
        let name = as_ident(&nest.outers[id].expr)?.clone();
        let binding = Some(&names[nest.outers[id].binding?]).filter(|it| it.is_variable())?;
        let writes =
            nest.tree.model.accesses.iter().filter(|it| {
                (it.write || nest.tree.is_exchanged(it.array)) && !it.index.is_empty()
            });
        let written = writes.map(|it| it.array).find(|&array| nest.outers[array].whole == id);
        if name != "self" && !binding.is_reference() {
            // What the user's own loop does with it is not known.
            self.context.draft.is_none().then_some(())?;
            let is_container =
                binding.has_sequence(0) != Some(true) && is_only_indexed(&name, root);
            return match written {
                None if is_container && is_only_read(&name, root) => {
                    Some((name.clone(), code!(&#name)))
                }
                Some(_) if is_container && binding.mutable => {
                    Some((name.clone(), code!(&mut #name)))
                }
                _ => None,
            };
        }
        (!binding.mutable).then_some(())?;
        let is_unique = if name == "self" {
            // A macro may print its tokens, or have the name in a string.
            names.borrows_self_mutably.filter(|_| !has_self_in_macro(root.to_token_stream()))?
        } else {
            binding.is_unique_reference()
        };
        let may_lend = match written {
            _ if !is_unique => return Some((name.clone(), name.to_token_stream())),
            Some(array) if array == id => true,
            Some(_) => names.nothing_is_borrowed_at(root) && !self.may_keep_references(),
            None if name != "self"
                && self.context.draft.is_none()
                && is_only_indexed(&name, root)
                && is_only_read(&name, root) =>
            {
                return Some((name.clone(), code!(&*#name)));
            }
            None => false,
        };
        may_lend.then(|| (name.clone(), code!(&mut *#name)))
    }
}

impl Apart {
    /// What a loop needs that has no tiled path.
    pub fn alone(self) -> Self {
        if self.is_native { self } else { Self::default() }
    }

    /// Whether it can stand around `plain`, which it was not made for.
    pub fn fits(&self, plain: &Expr) -> bool {
        self.receiver.is_none() || !has_self_in_macro(plain.to_token_stream())
    }

    /// The statement that runs the loop `plain`.
    pub fn around(&self, mut plain: TokenStream, rt: &TokenStream) -> TokenStream {
        if let Some(receiver) = &self.receiver {
            plain = with_receiver(plain, receiver);
        }
        let (apart, inline) = if self.is_native {
            (code!(apart_inline), code!(#[inline(always)]))
        } else {
            (code!(apart), code!())
        };
        let wrap = |inner, (name, value): &(Ident, TokenStream)| code!(#rt::#apart(#value, #inline |#name| { #inner }););
        let plain = self.variables.iter().fold(code!(#plain;), wrap);
        if self.is_native {
            code!(#rt::with_fused_instructions(#inline || { #plain });)
        } else {
            plain
        }
    }
}

/// Whether `code` indexes the variable `name`, and otherwise only asks for its sizes. A reference to it
/// then does as well.
pub(super) fn is_only_indexed(name: &Ident, code: &Expr) -> bool {
    let (mut indexed, mut others) = (0, 0);
    each_ident(code.to_token_stream(), &mut |word| others += i32::from(word == name));
    for part in parts_of(code) {
        match (part, as_method(part)) {
            (Expr::Index(item), _) => indexed += i32::from(as_ident(&item.expr) == Some(name)),
            (Expr::MethodCall(_), Some((method, call))) if trusted::is_size_getter(&method) => {
                others -= i32::from(as_ident(&call.receiver) == Some(name));
            }
            _ => {}
        }
    }
    indexed > 0 && indexed == others
}

/// Whether nothing in `code` writes to the container `name`. Lowering may have left out a branch that does.
fn is_only_read(name: &Ident, code: &Expr) -> bool {
    let mut is_assigned = false;
    for mut target in parts_of(code).into_iter().filter_map(assignment_target).map(bare) {
        while let Expr::Index(syn::ExprIndex { expr: whole, .. })
        | Expr::Field(syn::ExprField { base: whole, .. }) = target
        {
            target = bare(whole);
        }
        each_ident(target.to_token_stream(), &mut |word| is_assigned |= word == name);
    }
    !is_assigned && !may_borrow_mutably(code)
}

/// Whether `code` has a `&mut`, a `ref mut` or a method such as `iter_mut`.
fn may_borrow_mutably(code: &Expr) -> bool {
    let (mut found, mut follows_let) = (false, false);
    each_ident(code.to_token_stream(), &mut |word| {
        found |= word.to_string().ends_with("mut") && !follows_let;
        follows_let = word == "let";
    });
    found
}

fn has_self_in_macro(tokens: TokenStream) -> bool {
    let mut is_call = false;
    tokens.into_iter().any(|token| {
        let is_mark = matches!(&token, TokenTree::Punct(mark) if mark.as_char() == '!');
        match (std::mem::replace(&mut is_call, is_mark), token) {
            (true, TokenTree::Group(arguments)) => arguments.to_string().contains("self"),
            (false, TokenTree::Group(group)) => has_self_in_macro(group.stream()),
            _ => false,
        }
    })
}

/// `tokens` with `receiver` in place of the variable `self`.
fn with_receiver(tokens: TokenStream, receiver: &Ident) -> TokenStream {
    let tokens = Vec::from_iter(tokens);
    let is_colon = |at: usize| matches!(tokens.get(at), Some(TokenTree::Punct(mark)) if Punct::as_char(mark) == ':');
    let replace = |(at, token): (usize, &TokenTree)| match token {
        TokenTree::Ident(name) if name == "self" && !(is_colon(at + 1) && is_colon(at + 2)) => {
            let mut receiver = receiver.clone();
            receiver.set_span(receiver.span().located_at(name.span()));
            receiver.into()
        }
        TokenTree::Group(group) => {
            let mut new = Group::new(group.delimiter(), with_receiver(group.stream(), receiver));
            new.set_span(group.span());
            new.into()
        }
        other => other.clone(),
    };
    tokens.iter().enumerate().map(replace).collect()
}
