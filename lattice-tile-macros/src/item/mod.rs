//! The expansion of an annotated item and of `tile!`.

mod advice;
mod changes;
mod drafts;
mod explain;
mod marks;
mod stages;
mod walker;

use marks::{Unmark, is_mark};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::parse::Parser;
use syn::visit::Visit;
use syn::visit_mut::VisitMut;
use syn::{Attribute, Error, Expr, Item, Stmt};
use walker::{Walker, name_of};

use crate::resolve::{Arguments, Constants};
use crate::syntax::Rewrite;
use crate::{fragments, profile};

/// Clippy gets the user's code and our errors alone. So it says what it would without the attribute, and the
/// expansion needs no `allow`, which a `forbid` around it would make an error.
fn stays_as_written(error: &Option<TokenStream>) -> bool {
    error.is_some() || profile::is_linting()
}

/// Expands `#[lattice_tile(options)] item`. After an error the item is still there, as written, so
/// that its callers get no errors of their own.
pub fn expand_item(options: TokenStream, tokens: TokenStream) -> TokenStream {
    let item = match fragments::parse(tokens.clone(), VisitMut::visit_item_mut) {
        Ok(item @ (Item::Fn(_) | Item::Impl(_) | Item::Mod(_) | Item::Trait(_))) => item,
        other => {
            let message = "`#[lattice_tile]` goes on a `fn`, an `impl` or a `mod`; for statements, use `lattice_tile::tile! { .. }`";
            let error = other.map_or_else(
                |error| {
                    Error::new(error.span(), format!("`#[lattice_tile]` cannot read this: {error}"))
                },
                |_| Error::new(Span::call_site(), message),
            );
            return [error.into_compile_error(), tokens].into_iter().collect();
        }
    };
    let (arguments, mut constants) = (Arguments::in_item(&item), Constants::default());
    constants.visit_item(&item);
    let mut walker = Walker::new(&arguments, &constants);
    walker.annotated(Some(options), &tokens, &name_of(&item), |walker| walker.visit_item(&item));
    let error = walker.error.map(Error::into_compile_error);
    let mut expanded =
        if stays_as_written(&error) { item.clone() } else { walker.changes.of_item(&item) };
    Unmark.visit_item_mut(&mut expanded);
    quote!(#error #expanded)
}

/// Expands `tile! { statements }`, which may start with `#![lattice_tile(options)]`.
pub fn expand_statements(tokens: TokenStream) -> TokenStream {
    let parser = |input: syn::parse::ParseStream<'_>| {
        let attributes = input.call(Attribute::parse_inner)?;
        let statements: TokenStream = input.parse()?;
        Ok((attributes, fragments::parse(quote!({ #statements }), VisitMut::visit_block_mut)?))
    };
    let (attributes, body) = match parser.parse2(tokens.clone()) {
        Ok(parsed) => parsed,
        Err(error) => return error.into_compile_error(),
    };
    let (arguments, mut constants) = (Arguments::in_block(&body), Constants::default());
    constants.visit_block(&body);
    let mut walker = Walker::new(&arguments, &constants);
    let options = walker.mark(&attributes).unwrap_or_default();
    if let Some(other) = attributes.iter().find(|attribute| !is_mark(attribute)) {
        walker.fail(Error::new_spanned(other, "only `#![lattice_tile(..)]` may start `tile!`"));
    }
    walker
        .annotated(Some(options), &tokens, &quote!(tile), |walker| walker.body(None, &body, false));
    let error = walker.error.map(Error::into_compile_error);
    let mut expanded =
        if stays_as_written(&error) { body.clone() } else { walker.changes.of_block(&body) };
    Unmark.visit_block_mut(&mut expanded);
    expanded.stmts.splice(..0, error.map(|error| Stmt::Expr(Expr::Verbatim(error), None)));
    // Without braces, the variables that the statements declare live on after the macro.
    let statements = &expanded.stmts;
    if matches!(statements.last(), Some(Stmt::Expr(value, None)) if !matches!(value, Expr::Block(_) | Expr::ForLoop(_)))
    {
        expanded.to_token_stream()
    } else {
        quote!(#(#statements)*)
    }
}
