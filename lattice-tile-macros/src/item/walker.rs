//! Finding the loops of an annotated item, and deciding which of them become nests.
//!
//! The outermost loop is tried first. If it cannot be tiled it stays as written, and the loops
//! inside it are tried in turn.

use std::rc::Rc;

use lattice_tile_core::plan::gain::{Build, QUIET};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Attribute, Block, Error, Expr, Item, Meta, Signature};

use super::changes::{Change, Changes};
use super::drafts::Candidate;
use super::marks::{attributes_of, has_marks, is_mark};
use super::stages::{Inner, Tiled};
use crate::lower::spelling::{self, Reducer};
use crate::nest::Context;
use crate::options::Options;
use crate::refusal::{Cause, Help, Refusal};
use crate::resolve::{Arguments, Constants, Resolution, element_parameters};
use crate::respell::{self, Sight};
use crate::syntax::{as_method, bare, ends, parts_of, text};
use crate::{emit, fma, profile};

pub fn name_of(item: &Item) -> TokenStream {
    match item {
        Item::Fn(function) => function.sig.ident.to_token_stream(),
        Item::Mod(module) => module.ident.to_token_stream(),
        Item::Trait(definition) => definition.ident.to_token_stream(),
        Item::Impl(methods) => methods.self_ty.to_token_stream(),
        _ => TokenStream::new(),
    }
}

/// The function around the current place, or the statements of `tile!`.
#[derive(Default)]
struct Function<'a> {
    names: Rc<Resolution<'a>>,
    /// Its signature, which `tile!` does not see, and its body.
    text: Option<(Option<&'a Signature>, &'a Block)>,
    sight: Sight<'a>,
    /// The type parameters that may be those of cells.
    generics: Vec<syn::Ident>,
    is_const: bool,
    in_unsafe: bool,
    /// Whether the attribute is on something around it, and not on itself.
    is_member: bool,
    /// Whether a loop around the current place has been reported as left as written.
    in_reported_loop: bool,
    /// Whether a loop around the current place is tiled unless a nest inside it is.
    in_last_resort: bool,
    /// Whether a draft of a loop around the current place is tiled.
    in_draft: bool,
}

/// The module, the `impl` or the trait around the current place.
#[derive(Clone, Default)]
struct Group<'a> {
    sight: Sight<'a>,
    owner: Option<&'a syn::ItemImpl>,
    /// Whether `fma` is on for all that is in sight.
    fma: Option<bool>,
}

pub struct Walker<'a> {
    arguments: &'a Arguments,
    constants: &'a Constants<'a>,
    options: Options,
    function: Function<'a>,
    group: Option<Group<'a>>,
    /// The number of nests that were accepted.
    accepted: usize,
    /// Why the others were not, outermost first.
    refusals: Vec<Refusal>,
    pub changes: Changes,
    pub error: Option<Error>,
}

impl<'a> Walker<'a> {
    pub fn new(arguments: &'a Arguments, constants: &'a Constants<'a>) -> Self {
        let (options, function, refusals, changes) = Default::default();
        Self {
            arguments,
            constants,
            options,
            function,
            group: None,
            accepted: 0,
            refusals,
            changes,
            error: None,
        }
    }

    /// Keeps the first error only.
    pub fn fail(&mut self, error: Error) {
        self.error.get_or_insert(error);
    }

    /// The options of the one mark that there may be among `attributes`.
    pub fn mark(&mut self, attributes: &[Attribute]) -> Option<TokenStream> {
        let mut marks = attributes.iter().filter(|attribute| is_mark(attribute));
        let first = marks.next()?;
        if let Some(second) = marks.next() {
            self.fail(Error::new_spanned(
                second,
                "`#[lattice_tile]` is given twice; merge the options into one",
            ));
        }
        Some(match &first.meta {
            Meta::Path(_) => TokenStream::new(),
            Meta::List(list) => list.tokens.clone(),
            Meta::NameValue(pair) => pair.to_token_stream(),
        })
    }

    /// Runs `walk` over `code` under its `options`. If it has any, something in it must be tiled.
    pub fn annotated(
        &mut self,
        options: Option<TokenStream>,
        code: &impl ToTokens,
        name: &TokenStream,
        walk: impl FnOnce(&mut Self),
    ) {
        let Some(options) = options else {
            return walk(self);
        };
        let options = self
            .options
            .with(options)
            .and_then(|options| options.check_assumptions(&self.options, &code.to_token_stream()));
        let outer = match options {
            Ok(options) => std::mem::replace(&mut self.options, options),
            Err(error) => return self.fail(error),
        };
        let (accepted, refused) = (self.accepted, self.refusals.len());
        walk(self);
        self.options = outer;
        if self.accepted == accepted {
            // What stops the innermost nest says most, unless an option would tile one around it. A
            // lone loop is no nest.
            let refusals = &self.refusals[refused..];
            let nests = refusals.iter().filter(|refusal| refusal.is_of_nest);
            let rank = |refusal: &&Refusal| {
                let is_idle = matches!(refusal.cause, Cause::NoWrite | Cause::SingleLoop);
                (
                    matches!(refusal.help.as_deref(), Some(Help::Declare { .. } | Help::Show(..))),
                    !is_idle,
                )
            };
            let refusal = nests.max_by_key(rank).or(refusals.first()).cloned();
            self.fail(refusal.unwrap_or_else(|| Cause::NoLoop.at(name)).into_error());
        }
    }

    /// Walks the body of a function, or the statements of `tile!`.
    pub fn body(&mut self, signature: Option<&'a Signature>, body: &'a Block, is_member: bool) {
        let owner = self.group.as_ref().and_then(|group| group.owner);
        let inner = Function {
            generics: element_parameters(signature, owner),
            names: Resolution::of(signature, body, self.arguments).into(),
            text: Some((signature, body)),
            sight: self
                .group
                .as_ref()
                .map_or(&Sight::default(), |it| &it.sight)
                .with_items_of(body),
            is_const: signature.is_some_and(|signature| signature.constness.is_some()),
            in_unsafe: signature
                .is_some_and(|signature| matches!(signature.safety, syn::Safety::Unsafe(_))),
            is_member,
            in_reported_loop: false,
            in_last_resort: false,
            in_draft: false,
        };
        let outer = std::mem::replace(&mut self.function, inner);
        self.visit_block(body);
        self.function = outer;
    }

    fn function(&mut self, attributes: &[Attribute], signature: &'a Signature, body: &'a Block) {
        let (mark, name) = (self.mark(attributes), signature.ident.to_token_stream());
        let is_member = mark.is_none() && self.group.is_some();
        self.annotated(mark, &quote!(#signature #body), &name, |walker| {
            walker.body(Some(signature), body, is_member)
        });
    }

    fn context<'c>(&'c self, root: &'c Expr) -> Context<'c> {
        let Function { ref names, in_unsafe, in_last_resort, .. } = self.function;
        let (options, arguments, fma) = (&self.options, self.arguments, &self.changes.fma);
        Context {
            root,
            in_unsafe,
            in_last_resort,
            options,
            names,
            arguments,
            fma,
            generics: &self.function.generics,
            draft: None,
            written: None,
        }
    }

    /// Sends `root`, a loop or a reduction whose first word is `keyword`, through the stages.
    fn tile(&self, root: &Expr, keyword: &TokenStream, is_marked: bool) -> Result<Tiled, Refusal> {
        if self.function.is_const {
            return Err(Cause::ConstFunction.at(keyword));
        }
        let Function { text: Some((signature, body)), sight, names, in_draft, .. } = &self.function
        else {
            return Err(Cause::NoLoop.at(keyword));
        };
        let (owner, fma) =
            self.group.as_ref().map(|group| (group.owner, group.fma)).unwrap_or_default();
        let function = respell::Function {
            signature: *signature,
            body,
            owner,
            sight,
            names,
            arguments: self.arguments,
        };
        let shares_fma = fma.is_none_or(|fma| fma == self.options.fma);
        let (written, constants) = (emit::Written::by(root), self.constants);
        let context =
            Context { written: cfg!(feature = "check").then_some(&written), ..self.context(root) };
        let tiled =
            Candidate { context, function, constants, keyword, may_respell: !in_draft, shares_fma }
                .tile_or_advise(is_marked)?;
        Ok(Tiled { check: written.into_check(), ..tiled })
    }

    /// Accepts a nest, which may decline where the loops inside do not.
    fn accept_with_inner(&mut self, expr: &'a Expr, tiled: Tiled) {
        let inner = tiled.inner;
        self.accept(expr, tiled);
        if inner != Inner::AsWritten {
            let Function { in_draft, in_reported_loop, .. } = self.function;
            (self.function.in_draft, self.function.in_reported_loop) =
                (in_draft || inner == Inner::Tiled, true);
            self.inside(expr);
            (self.function.in_draft, self.function.in_reported_loop) = (in_draft, in_reported_loop);
        }
    }

    /// Tiles a call of `collect` or `extend` that has loops inside it, or else those.
    fn collection(&mut self, expr: &'a Expr, keyword: &TokenStream) {
        let has_loops = spelling::may_collect_a_nest(expr);
        if has_loops || self.function.sight.is_called_in(expr) {
            match self.tile(expr, keyword, false) {
                Ok(tiled) => return self.accept_with_inner(expr, tiled),
                Err(mut refusal) if has_loops && refusal.cause != Cause::NoLoop => {
                    refusal.is_of_nest = refusal.cause != Cause::SingleLoop;
                    self.refusals.push(refusal);
                }
                Err(_) => {}
            }
        }
        self.inside(expr);
    }

    fn accept(&mut self, expr: &Expr, tiled: Tiled) {
        self.accepted += 1;
        self.changes.fma.extend(tiled.fma);
        self.changes.add(expr, (tiled.change, tiled.check), &self.options);
    }

    /// Tiles a loop that the user did not mark, or else the loops inside it.
    fn unmarked_loop(&mut self, expr: &'a Expr, keyword: &TokenStream) {
        if has_marks(expr) {
            return self.inside(expr);
        }
        let (last_resort, mut refusal) = match self.tile(expr, keyword, false) {
            Ok(tiled) if !tiled.is_last_resort => return self.accept_with_inner(expr, tiled),
            Ok(tiled) => (Some(tiled), Cause::BetterInside.at(keyword)),
            Err(refusal) => (None, refusal),
        };
        refusal.is_of_nest = spelling::has_inner_loops(expr);
        self.refusals.push(refusal.clone());

        let (accepted, reported) =
            (self.accepted, std::mem::replace(&mut self.function.in_reported_loop, true));
        let reports = !reported && !self.function.is_const;
        if self.options.fma && reports {
            fma::choose(expr, (&self.function.names, &self.options), None, &mut self.changes.fma);
        }
        let outer = self.function.in_last_resort;
        self.function.in_last_resort |= last_resort.is_some();
        if refusal.cause != Cause::TooDeep {
            self.inside(expr);
        }
        self.function.in_last_resort = outer;
        self.function.in_reported_loop = reported;
        if let Some(tiled) = last_resort.filter(|_| self.accepted == accepted) {
            self.accept(expr, tiled);
        } else if reports {
            self.accepted += usize::from(refusal.cause.is_only_reported());
            if self.is_too_hot_to_report(expr) {
                return;
            }
            let function = self.function.names.function.as_deref();
            let report =
                emit::left_as_written(&refusal.reason(), keyword.span(), &self.options, function);
            self.changes.add(expr, (Change::Reported(report), Default::default()), &self.options);
        }
    }

    /// Whether the test for a listener might slow the loop `expr` down. It keeps the optimiser from
    /// inlining a small helper, and from vectorising the loop that calls it.
    fn is_too_hot_to_report(&self, expr: &Expr) -> bool {
        let length = |part: &Expr| {
            let Expr::ForLoop(each) = part else { return None };
            let Expr::Range(range) = bare(&each.expr) else { return None };
            let [start, end] =
                [&range.start, &range.end].map(|end| self.constants.spelled(end.as_deref()?));
            end?.checked_sub(start?)
        };
        let mut loops =
            parts_of(expr).into_iter().filter(|part| spelling::loop_keyword(part).is_some());
        let work = loops.try_fold(1_i64, |work, part| work.checked_mul(length(part)?));
        let is_helper = self.function.is_member && !spelling::has_inner_loops(expr);
        profile::current() != Build::Debug && (is_helper || work.is_some_and(|work| work <= QUIET))
    }

    /// Tiles a call of `sum` or `fold` that is in no nest, as `reassociate` allows.
    fn lone_reduction(&mut self, expr: &'a Expr) {
        let Some((Reducer::Sum | Reducer::Count | Reducer::Fold(..), call)) =
            spelling::as_reducer(expr).filter(|_| self.options.reassociate)
        else {
            return self.inside(expr);
        };
        match self.tile(expr, &call.method.to_token_stream(), false) {
            Ok(tiled) => {
                self.accept(expr, tiled);
                // The first value of a fold stays as it is.
                call.args.first().into_iter().for_each(|first| self.visit_expr(first));
            }
            Err(refusal) => {
                self.refusals.push(refusal);
                self.inside(expr);
            }
        }
    }

    /// Walks the parts of a loop or a method call.
    fn inside(&mut self, expr: &'a Expr) {
        match expr {
            Expr::ForLoop(each) => {
                self.visit_expr(&each.expr);
                self.visit_block(&each.body);
            }
            Expr::While(repeat) => {
                self.visit_expr(&repeat.cond);
                self.visit_block(&repeat.body);
            }
            _ => crate::syntax::operands(expr)
                .into_iter()
                .for_each(|operand| self.visit_expr(operand)),
        }
    }
}

impl<'a> Visit<'a> for Walker<'a> {
    fn visit_item_fn(&mut self, function: &'a syn::ItemFn) {
        // The names of the function around it may hide those of the module.
        let inner =
            self.group.clone().filter(|_| self.function.text.is_some()).map(|_| Group::default());
        let outer = inner.map(|inner| self.group.replace(inner));
        self.function(&function.attrs, &function.sig, &function.block);
        outer.into_iter().for_each(|outer| self.group = outer);
    }

    fn visit_impl_item_fn(&mut self, function: &'a syn::ImplItemFn) {
        self.function(&function.attrs, &function.sig, &function.block);
    }

    fn visit_trait_item_fn(&mut self, function: &'a syn::TraitItemFn) {
        if let Some(body) = &function.default {
            self.function(&function.attrs, &function.sig, body);
        }
    }

    fn visit_item(&mut self, item: &'a Item) {
        let mark = match item {
            Item::Impl(syn::ItemImpl { attrs, .. })
            | Item::Mod(syn::ItemMod { attrs, .. })
            | Item::Trait(syn::ItemTrait { attrs, .. }) => self.mark(attrs),
            Item::Fn(function) => return self.visit_item_fn(function),
            // The rest holds only constant expressions.
            _ => return,
        };
        let (outer, in_function) = (self.group.clone(), self.function.text.is_some());
        self.annotated(mark, item, &name_of(item), |walker| {
            let own = |sight| Group { sight, owner: None, fma: Some(walker.options.fma) };
            let around =
                outer.clone().filter(|_| !in_function).unwrap_or_else(|| own(Sight::of([item])));
            match item {
                Item::Impl(methods) => {
                    walker.group = Some(Group { owner: Some(methods), ..around });
                    methods.items.iter().for_each(|inner| walker.visit_impl_item(inner))
                }
                Item::Trait(methods) => {
                    walker.group = Some(Group { owner: None, ..around });
                    methods.items.iter().for_each(|inner| walker.visit_trait_item(inner))
                }
                Item::Mod(syn::ItemMod { content: Some((_, items)), .. }) => {
                    walker.group = Some(own(Sight::of(items)));
                    items.iter().for_each(|inner| walker.visit_item(inner))
                }
                _ => {}
            }
        });
        self.group = outer;
    }

    fn visit_expr_unsafe(&mut self, inner: &'a syn::ExprUnsafe) {
        let outer = std::mem::replace(&mut self.function.in_unsafe, true);
        visit::visit_expr_unsafe(self, inner);
        self.function.in_unsafe = outer;
    }

    fn visit_impl_item_const(&mut self, _: &syn::ImplItemConst) {}
    fn visit_trait_item_const(&mut self, _: &syn::TraitItemConst) {}
    fn visit_expr_const(&mut self, _: &syn::ExprConst) {}
    fn visit_expr_repeat(&mut self, repeat: &'a syn::ExprRepeat) {
        self.visit_expr(&repeat.expr);
    }
    fn visit_type(&mut self, _: &syn::Type) {}

    fn visit_expr(&mut self, expr: &'a Expr) {
        let Some(attributes) = attributes_of(expr) else {
            return visit::visit_expr(self, expr);
        };
        let collects = (respell::collected(expr).or(respell::target_of(expr)).and(as_method(expr)))
            .filter(|(name, _)| name != "push");
        // Its loops start long before the call.
        let collects =
            collects.map(|(name, _)| syn::Ident::new(&name, ends(expr)[0]).into_token_stream());
        match (spelling::loop_keyword(expr).or(collects.clone()), self.mark(attributes)) {
            (Some(keyword), None) if collects.is_some() => self.collection(expr, &keyword),
            (Some(keyword), None) => self.unmarked_loop(expr, &keyword),
            (Some(keyword), mark) => {
                let code = self.function.text.map(|(signature, body)| quote!(#signature #body));
                self.annotated(mark, &code, &keyword, |walker| {
                    match walker.tile(expr, &keyword, true) {
                        Ok(tiled) if tiled.inner == Inner::Respelled => {
                            walker.accept_with_inner(expr, tiled)
                        }
                        Ok(tiled) => walker.accept(expr, tiled),
                        Err(refusal) => walker.fail(refusal.into_error()),
                    }
                })
            }
            (None, Some(_)) => self.fail(Cause::NoLoop.at(expr).into_error()),
            (None, None) => self.lone_reduction(expr),
        }
    }

    fn visit_attribute(&mut self, attribute: &Attribute) {
        if is_mark(attribute) {
            let message = format!(
                "`{}` marks a `for` loop, a `fn`, an `impl` or a `mod`",
                text(attribute.path())
            );
            self.fail(Error::new_spanned(attribute, message));
        }
    }
}
