//! The expansion of an annotated item and of `tile!`.

mod marks;
mod walker;

use marks::Unmark;
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::parse::Parser;
use syn::visit_mut::VisitMut;
use syn::{Attribute, Error, Expr, Item, Stmt};
use walker::{Walker, name_of};

use crate::fragments;
use crate::surroundings::Surroundings;

/// Expands `#[lattice_tile(options)] item`. After an error the item is still there, as written, so
/// that its callers get no errors of their own.
pub fn expand_item(options: TokenStream, tokens: TokenStream) -> TokenStream {
    let mut item = match fragments::parse(tokens.clone(), VisitMut::visit_item_mut) {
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
    let mut as_written = item.clone();
    let mut walker = Walker::new(Surroundings::of_item(&item));
    let name = name_of(&item);
    walker.annotated(Some(options), &tokens, &name, |walker| walker.visit_item_mut(&mut item));
    let Some(error) = walker.error.map(Error::into_compile_error) else {
        return item.into_token_stream();
    };
    Unmark.visit_item_mut(&mut as_written);
    quote!(#error #as_written)
}

/// Expands `tile! { statements }`, which may start with `#![lattice_tile(options)]`.
pub fn expand_statements(tokens: TokenStream) -> TokenStream {
    let parser = |input: syn::parse::ParseStream<'_>| {
        let attributes = input.call(Attribute::parse_inner)?;
        let statements: TokenStream = input.parse()?;
        Ok((attributes, fragments::parse(quote!({ #statements }), VisitMut::visit_block_mut)?))
    };
    let (mut attributes, mut body) = match parser.parse2(tokens.clone()) {
        Ok(parsed) => parsed,
        Err(error) => return error.into_compile_error(),
    };
    let mut as_written = body.clone();
    let mut walker = Walker::new(Surroundings::default().inside(None, &body));
    let options = walker.take_mark(&mut attributes).unwrap_or_default();
    if let Some(other) = attributes.first() {
        walker.fail(Error::new_spanned(other, "only `#![lattice_tile(..)]` may start `tile!`"));
    }
    walker.annotated(Some(options), &tokens, &quote!(tile), |walker| {
        walker.visit_block_mut(&mut body)
    });
    if let Some(error) = walker.error.map(Error::into_compile_error) {
        Unmark.visit_block_mut(&mut as_written);
        body = as_written;
        body.stmts.insert(0, Stmt::Expr(Expr::Verbatim(error), None));
    }
    // Without braces, the variables that the statements declare live on after the macro.
    let statements = &body.stmts;
    if matches!(statements.last(), Some(Stmt::Expr(value, None)) if !matches!(value, Expr::Block(_) | Expr::ForLoop(_)))
    {
        body.to_token_stream()
    } else {
        quote!(#(#statements)*)
    }
}
