//! Finding the loops of an annotated item, and deciding which of them become nests.
//!
//! The outermost loop is tried first. If it cannot be tiled it stays as written, and the loops
//! inside it are tried in turn.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Block, Error, Expr, ExprForLoop, Item, Meta, Signature, Stmt, parse_quote};

use super::marks::{has_marks, is_mark};
use crate::options::Options;
use crate::refusal::{Cause, Refusal};
use crate::schedule::Schedule;
use crate::surroundings::Surroundings;
use crate::syntax::{as_expr, bare, block_expr, text};
use crate::{emit, fuse, parse, schedule};

pub fn name_of(item: &Item) -> TokenStream {
    match item {
        Item::Fn(function) => function.sig.ident.to_token_stream(),
        Item::Mod(module) => module.ident.to_token_stream(),
        Item::Trait(definition) => definition.ident.to_token_stream(),
        Item::Impl(methods) => methods.self_ty.to_token_stream(),
        _ => TokenStream::new(),
    }
}

pub struct Walker {
    options: Options,
    surroundings: Surroundings,
    in_const_fn: bool,
    /// Whether a loop around the current place has been reported as left as written.
    in_reported_loop: bool,
    /// The number of nests that were accepted.
    accepted: usize,
    /// Why the others were not, outermost first.
    refusals: Vec<Refusal>,
    pub error: Option<Error>,
}

impl Walker {
    pub fn new(surroundings: Surroundings) -> Self {
        let (options, refusals) = (Options::default(), Vec::new());
        Self {
            options,
            surroundings,
            in_const_fn: false,
            in_reported_loop: false,
            accepted: 0,
            refusals,
            error: None,
        }
    }

    /// Keeps the first error only.
    pub fn fail(&mut self, error: Error) {
        self.error.get_or_insert(error);
    }

    /// Removes the marks from `attributes`, and returns the options of the one that there may be.
    pub fn take_mark(&mut self, attributes: &mut Vec<Attribute>) -> Option<TokenStream> {
        let marks: Vec<_> = attributes.extract_if(.., |attribute| is_mark(attribute)).collect();
        if let Some(second) = marks.get(1) {
            self.fail(Error::new_spanned(
                second,
                "`#[lattice_tile]` is given twice; merge the options into one",
            ));
        }
        marks.first().map(|mark| match &mark.meta {
            Meta::Path(_) => TokenStream::new(),
            Meta::List(list) => list.tokens.clone(),
            Meta::NameValue(pair) => pair.to_token_stream(),
        })
    }

    /// Runs `walk` over `code` under its `options`. If it has any, something in it must be tiled.
    pub fn annotated(
        &mut self,
        options: Option<TokenStream>,
        code: &TokenStream,
        name: &TokenStream,
        walk: impl FnOnce(&mut Self),
    ) {
        let Some(options) = options else {
            return walk(self);
        };
        let options = match self
            .options
            .with(options)
            .and_then(|options| options.check_assumptions(&self.options, code))
        {
            Ok(options) => options,
            Err(error) => return self.fail(error),
        };
        let outer = std::mem::replace(&mut self.options, options);
        let (accepted, refused) = (self.accepted, self.refusals.len());
        walk(self);
        self.options = outer;
        if self.accepted == accepted {
            // What stops the innermost nest says most. A lone loop is no nest.
            let refusals = &self.refusals[refused..];
            let is_of_nest = |refusal: &&Refusal| refusal.is_of_nest;
            let refusal = refusals.iter().rfind(is_of_nest).or(refusals.first()).cloned();
            self.fail(refusal.unwrap_or_else(|| Cause::NoLoop.at(name)).into_error());
        }
    }

    fn function(
        &mut self,
        attributes: &mut Vec<Attribute>,
        signature: &Signature,
        body: &mut Block,
    ) {
        let inside = self.surroundings.inside(Some(signature), body);
        let outer = (
            std::mem::replace(&mut self.surroundings, inside),
            std::mem::replace(&mut self.in_const_fn, signature.constness.is_some()),
            std::mem::take(&mut self.in_reported_loop),
        );
        let (mark, code) = (self.take_mark(attributes), quote!(#signature #body));
        self.annotated(mark, &code, &signature.ident.to_token_stream(), |walker| {
            walker.visit_block_mut(body)
        });
        (self.surroundings, self.in_const_fn, self.in_reported_loop) = outer;
    }

    /// The schedule for the loop `expr`, and the loop as it runs when the guard declines.
    fn schedule(&self, expr: &Expr, each: &ExprForLoop) -> Result<(Schedule, Expr), Refusal> {
        if self.in_const_fn {
            return Err(Cause::ConstFunction.at(&each.for_token));
        }
        let mut plain = expr.clone();
        if self.options.fma {
            fuse::mark(&mut plain);
        }
        let marked = parse::as_for_loop(&plain).unwrap_or_else(|| each.clone());
        let attempt = |sees_through_copies| {
            let nest =
                parse::parse(&marked, &self.options, &self.surroundings, sees_through_copies)?;
            parse::check_moves(&nest, expr, &self.surroundings)?;
            schedule::schedule(nest, &self.options, &each.for_token)
        };
        Ok((attempt(true).or_else(|refusal| attempt(false).map_err(|_| refusal))?, plain))
    }

    fn accept(&mut self, (schedule, plain): (Schedule, Expr), keyword: Span) -> Expr {
        self.accepted += 1;
        emit::emit(&schedule, &plain, keyword, &self.options, &self.surroundings)
    }

    /// Tiles a loop that the user did not mark, or else the loops inside it.
    fn unmarked_loop(&mut self, expr: &mut Expr, each: &ExprForLoop) {
        let (keyword, accepted) = (each.for_token.span, self.accepted);
        if has_marks(&each.body) {
            return visit_mut::visit_expr_mut(self, expr);
        }
        let (last_resort, mut refusal) = match self.schedule(expr, each) {
            Ok(scheduled) if !scheduled.0.is_last_resort() => {
                return *expr = self.accept(scheduled, keyword);
            }
            Ok(scheduled) => (Some(scheduled), Cause::BetterInside.at(&each.for_token)),
            Err(refusal) => (None, refusal),
        };
        refusal.is_of_nest = parse::has_loops(&each.body);
        self.refusals.push(refusal.clone());

        let reported = std::mem::replace(&mut self.in_reported_loop, true);
        let fuses = self.options.fma && !reported && !self.in_const_fn;
        if fuses {
            fuse::mark_untiled(expr);
        }
        if refusal.cause != Cause::TooDeep {
            visit_mut::visit_expr_mut(self, expr);
        }
        self.in_reported_loop = reported;
        if fuses {
            let krate = &self.options.krate;
            fuse::lower(expr, &parse_quote!(#krate::__private));
        }
        if let Some(scheduled) = last_resort.filter(|_| self.accepted == accepted) {
            *expr = self.accept(scheduled, keyword);
        } else if !reported && !self.in_const_fn {
            // A single reduction needs `reassociate` to be tiled, but is no mistake without it.
            // A missing `mut` is for the compiler to report.
            self.accepted +=
                usize::from(matches!(refusal.cause, Cause::Regroupable | Cause::ReadOnly));
            let report = emit::left_as_written(
                &refusal.reason(),
                keyword,
                &self.options,
                &self.surroundings,
            );
            *expr = syn::parse_quote_spanned!(Span::mixed_site()=> { #report #expr });
        }
    }

    /// Tiles a call of `sum` or `fold` that is in no nest, as `reassociate` allows.
    fn lone_reduction(&mut self, expr: &Expr) -> Option<Expr> {
        let mut reduction = expr.clone();
        if self.options.fma {
            fuse::mark(&mut reduction);
        }
        let mut statements = parse::reduction_as_loop(&reduction)?.stmts;
        let mut each = parse::as_for_loop(as_expr(statements.get(1)?)?)?;
        *each.expr = bare(&each.expr).clone();
        let looped = Expr::ForLoop(each.clone());
        let scheduled =
            self.schedule(&looped, &each).map_err(|refusal| self.refusals.push(refusal)).ok()?;
        statements[1] = Stmt::Expr(self.accept(scheduled, each.for_token.span), None);
        let (mut tiled, krate) = (block_expr(statements), &self.options.krate);
        fuse::lower(&mut tiled, &parse_quote!(#krate::__private));
        Some(parse_quote!((#tiled)))
    }
}

impl VisitMut for Walker {
    fn visit_item_fn_mut(&mut self, function: &mut syn::ItemFn) {
        self.function(&mut function.attrs, &function.sig, &mut function.block);
    }

    fn visit_impl_item_fn_mut(&mut self, function: &mut syn::ImplItemFn) {
        self.function(&mut function.attrs, &function.sig, &mut function.block);
    }

    fn visit_trait_item_fn_mut(&mut self, function: &mut syn::TraitItemFn) {
        if let Some(body) = &mut function.default {
            self.function(&mut function.attrs, &function.sig, body);
        }
    }

    fn visit_item_mut(&mut self, item: &mut Item) {
        let mark = match item {
            Item::Impl(syn::ItemImpl { attrs, .. })
            | Item::Mod(syn::ItemMod { attrs, .. })
            | Item::Trait(syn::ItemTrait { attrs, .. }) => self.take_mark(attrs),
            Item::Fn(_) => None,
            // The rest holds only constant expressions.
            _ => return,
        };
        let (code, name) = (item.to_token_stream(), name_of(item));
        self.annotated(mark, &code, &name, |walker| visit_mut::visit_item_mut(walker, item));
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        let depth = self.surroundings.enter(block);
        for statement in &mut block.stmts {
            self.visit_stmt_mut(statement);
            self.surroundings.pass(statement);
        }
        self.surroundings.leave(depth);
    }

    fn visit_pat_ident_mut(&mut self, binding: &mut syn::PatIdent) {
        self.surroundings.pass_binding(&binding.ident);
        visit_mut::visit_pat_ident_mut(self, binding);
    }

    fn visit_expr_unsafe_mut(&mut self, inner: &mut syn::ExprUnsafe) {
        let outer = std::mem::replace(&mut self.surroundings.in_unsafe, true);
        visit_mut::visit_expr_unsafe_mut(self, inner);
        self.surroundings.in_unsafe = outer;
    }

    fn visit_impl_item_const_mut(&mut self, _: &mut syn::ImplItemConst) {}
    fn visit_trait_item_const_mut(&mut self, _: &mut syn::TraitItemConst) {}
    fn visit_expr_const_mut(&mut self, _: &mut syn::ExprConst) {}
    fn visit_type_mut(&mut self, _: &mut syn::Type) {}

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let (mark, kept) = match expr {
            Expr::ForLoop(ExprForLoop { attrs, .. })
            | Expr::MethodCall(syn::ExprMethodCall { attrs, .. }) => {
                (self.take_mark(attrs), std::mem::take(attrs))
            }
            _ => return visit_mut::visit_expr_mut(self, expr),
        };
        match (parse::as_for_loop(expr), mark) {
            (Some(each), None) => self.unmarked_loop(expr, &each),
            (Some(each), mark) => self.annotated(
                mark,
                &self.surroundings.code().clone(),
                &each.for_token.to_token_stream(),
                |walker| match walker.schedule(expr, &each) {
                    Ok(scheduled) => *expr = walker.accept(scheduled, each.for_token.span),
                    Err(refusal) => walker.fail(refusal.into_error()),
                },
            ),
            (None, Some(_)) => self.fail(Cause::NoLoop.at(expr).into_error()),
            (None, None) => {
                match self.options.reassociate.then(|| self.lone_reduction(expr)).flatten() {
                    Some(tiled) => *expr = tiled,
                    None => visit_mut::visit_expr_mut(self, expr),
                }
            }
        }
        // `cfg` and lint levels apply to all that the loop became.
        if let Expr::ForLoop(ExprForLoop { attrs, .. })
        | Expr::MethodCall(syn::ExprMethodCall { attrs, .. })
        | Expr::Block(syn::ExprBlock { attrs, .. })
        | Expr::Paren(syn::ExprParen { attrs, .. }) = expr
        {
            *attrs = kept;
        }
    }

    fn visit_attribute_mut(&mut self, attribute: &mut Attribute) {
        if is_mark(attribute) {
            self.fail(Error::new_spanned(
                &*attribute,
                format!(
                    "`{}` marks a `for` loop, a `fn`, an `impl` or a `mod`",
                    text(attribute.path())
                ),
            ));
        }
    }
}
