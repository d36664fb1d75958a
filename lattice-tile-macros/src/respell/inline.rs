//! The bodies of helpers in place of their calls.

use std::collections::BTreeSet;

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use syn::visit_mut::VisitMut;
use syn::{Expr, Pat, ReturnType, Stmt, Type, parse_quote};

use super::callee::{Callee, Caller, type_of_receiver, typed_inputs};
use super::lending::{Lets, check_temporaries, pass, receive};
use super::macros::{Expand, defined_in, free_names};
use super::rename::Rename;
use super::returns::{first_return, without_returns};
use super::{namesakes, portable};
use crate::lower::spelling;
use crate::options::Options;
use crate::refusal::{Cause, Refusal};
use crate::resolve::{Arguments, Resolution};
use crate::syntax::{ByAddress, Rewrite, bare, bare_type, numbered, operands};

/// More calls than this stay calls.
const MOST_CALLS: usize = 96;

/// What inlining has found, in the nest and in its helpers.
#[derive(Default)]
pub struct Inlined {
    /// The last number that variables were given.
    pub number: usize,
    /// The bodies that were read, by their addresses.
    pub bodies: Vec<*const syn::Block>,
    /// Those around the current place.
    open: Vec<*const syn::Block>,
    /// What the guard must find true.
    pub witnesses: Vec<TokenStream>,
    /// Whether a helper was read whose call a nest could have had too.
    pub is_better: bool,
    /// Why a helper stays a call.
    pub refusal: Option<Refusal>,
}

struct Inliner<'i, 'a> {
    caller: Caller<'a>,
    arguments: &'a Arguments,
    options: &'a Options,
    /// The indexed expressions that are borrowed for writing.
    written: ByAddress<Expr, ()>,
    rename: Rename,
    found: &'i mut Inlined,
}

/// `code`, a part of the function `caller`, with the helpers that it calls.
pub fn inline(
    code: &Expr,
    (caller, arguments): (Caller<'_>, &Arguments),
    options: &Options,
    found: &mut Inlined,
) -> Expr {
    let written = written_in(code, caller, arguments);
    let mut inliner =
        Inliner { caller, arguments, options, written, rename: Rename::default(), found };
    let mut code = inliner.of_expr(code);
    inliner.rename.visit_expr_mut(&mut code);
    code
}

fn written_in(code: &Expr, caller: Caller<'_>, arguments: &Arguments) -> ByAddress<Expr, ()> {
    let mut written = ByAddress::default();
    for part in arguments.parts_of(code) {
        let receiver = || {
            let Expr::MethodCall(call) = part else { return None };
            let takes = caller
                .callee(part, false)
                .and_then(|it| type_of_receiver(it.helper.signature.receiver()?));
            let is_unique = matches!(takes, Some(Type::Reference(it)) if it.mutability.is_some());
            (is_unique || call.method == "swap").then_some(&*call.receiver)
        };
        let mut pending = Vec::from_iter(spelling::changed_by(part).or_else(receiver));
        while let Some(place) = pending.pop().map(bare) {
            written.insert(place, ());
            match place {
                Expr::Index(_) | Expr::Field(_) | Expr::Unary(_) => {
                    pending.push(operands(place)[0])
                }
                Expr::Tuple(parts) => pending.extend(&parts.elems),
                _ => {}
            }
        }
    }
    written
}

impl Rewrite for Inliner<'_, '_> {
    fn change(&mut self, original: &Expr, copy: &mut Expr) {
        let names = self.caller.names;
        if let (Expr::Path(path), Some(id)) = (&mut *copy, names.binding_of(original))
            && names[id].kind != crate::resolve::Kind::Item
        {
            path.path.segments[0].ident = self.rename.of(&path.path.segments[0].ident);
        }
        let callee = self.caller.callee(original, self.written.get(original).is_some());
        if let Some(body) = callee.and_then(|callee| self.call(callee, original, copy)) {
            *copy = body;
        }
    }

    fn change_macro(&mut self, original: &syn::Macro, copy: &mut syn::Macro) {
        if let Some(arguments) = self.arguments.of(original) {
            let mut arguments = self.of_expr(arguments);
            self.rename.visit_expr_mut(&mut arguments);
            copy.tokens = self.rename.in_texts(Arguments::tokens(&arguments));
        }
    }
}

impl<'a> Inliner<'_, 'a> {
    /// What takes the place of `call`, of which `copy` has the operands.
    fn call(&mut self, mut callee: Callee<'a>, call: &Expr, copy: &Expr) -> Option<Expr> {
        let (helper, is_index) = (callee.helper, matches!(call, Expr::Index(_)));
        let is_declared = self.options.pure.contains(&helper.name())
            || self.options.setters.contains(&helper.name());
        (!is_declared && helper.is_plain(self.caller.owner)).then_some(())?;
        if self.found.open.contains(&std::ptr::from_ref(helper.body)) {
            self.found.refusal.get_or_insert(Cause::Recursive.at(call));
            return None;
        }
        (self.found.bodies.len() < MOST_CALLS).then_some(())?;
        portable::check_generics(&mut callee, self.caller)?;
        check_temporaries(&callee, call, self.caller)?;
        self.found.number += 1;
        let (number, known) = (self.found.number, self.found.witnesses.len());
        let (patterns, body) = self.body_of(&callee, number)?;
        let mut free = BTreeSet::new();
        free_names(quote!(#(#body)*), &mut free);
        portable::check_names(&free, &callee, self.caller)?;

        let (mut types, mut lets) = (callee.types.clone(), Lets::of(&body));
        let mut given = operands(call).into_iter().zip(operands(copy));
        let (first, first_copy) = given.next()?;
        let this = Ident::new(&numbered("this", number), Span::call_site());
        if let Some((receiver, ty)) = helper.signature.receiver().zip(callee.receiver.as_ref()) {
            let value = if let Expr::Call(_) = call { given.next()?.1 } else { first_copy };
            let lent = receive((receiver, &this), (value, ty), &mut lets)?;
            types.places.insert("self".into(), lent);
        }
        for ((pattern, input), (argument, value)) in
            patterns.iter().zip(typed_inputs(helper.signature)).zip(given)
        {
            let (ty, actual) = (callee.types.of_type(&input.ty)?, self.caller.type_of(argument));
            pass((pattern, &ty), (value, actual.as_ref()), &mut types, &mut lets);
        }
        // The helper's own witnesses are in its terms.
        let inner = self.found.witnesses.split_off(known).into_iter();
        self.found.witnesses.extend(inner.map(|witness| callee.types.applied(witness)));
        if !is_index {
            let witnesses = namesakes::witnesses(
                &callee,
                (call, first),
                self.caller.sight,
                &self.options.runtime(),
            )?;
            self.found.witnesses.extend(witnesses);
        }
        self.found.is_better |= spelling::is_read_otherwise(&helper.name());
        self.found.bodies.push(helper.body);

        let mut body: syn::Block = syn::parse2(types.applied(quote!({ #(#body)* }))).ok()?;
        if let ReturnType::Type(_, ty) = &helper.signature.output {
            let Stmt::Expr(value, None) = body.stmts.pop()? else { return None };
            body.stmts.extend(returned(&value, &callee.types.of_type(ty)?, number));
        }
        let (statements, lets) = (&body.stmts, lets.statements);
        // The call of an `unsafe fn` stands in `unsafe` code already.
        let value = quote!({ #(#lets)* #(#statements)* });
        syn::parse2(if is_index { quote!((*#value)) } else { quote!((#value)) }).ok()
    }

    /// The patterns of the parameters and the statements of `callee`, with its own calls inlined.
    fn body_of(
        &mut self,
        Callee { helper, .. }: &Callee<'a>,
        number: usize,
    ) -> Option<(Vec<Pat>, Vec<Stmt>)> {
        let (signature, sight) = (Some(helper.signature), self.caller.sight);
        let mut body = helper.body.clone();
        if !sight.macros.is_empty() || !defined_in(helper.body).is_empty() {
            let names = &Resolution::of(signature, helper.body, self.arguments);
            Expand::new(sight, helper.body, names, &mut self.found.number)
                .visit_block_mut(&mut body);
        }
        let body = Expr::Block(syn::ExprBlock { attrs: Vec::new(), label: None, block: body });
        spelling::check_attributes(&body).ok()?;
        let Expr::Block(syn::ExprBlock { block, .. }) = &body else { return None };
        let arguments = &Arguments::in_block(block);
        let names = &Resolution::of(signature, block, arguments);
        let variables = names.bindings().iter().filter(|it| it.kind != crate::resolve::Kind::Item);
        let variables = variables.map(|it| it.identity.name.clone());
        let variables =
            variables.filter(|name| name != "self" && !name.starts_with(char::is_uppercase));
        let caller = Caller { sight, names, signature, owner: helper.owner };
        let (written, rename) =
            (written_in(&body, caller, arguments), Rename { names: variables.collect(), number });

        self.found.open.push(helper.body);
        let mut inner = Inliner {
            caller,
            arguments,
            options: self.options,
            written,
            rename,
            found: self.found,
        };
        let mut block = inner.of_block(block);
        let mut patterns =
            Vec::from_iter(typed_inputs(helper.signature).map(|input| (*input.pat).clone()));
        inner.rename.visit_block_mut(&mut block);
        patterns.iter_mut().for_each(|pattern| inner.rename.visit_pat_mut(pattern));
        self.found.open.pop();

        block.stmts.retain(|statement| !matches!(statement, Stmt::Item(syn::Item::Macro(_))));
        let Some(exit) = block.stmts.iter().find_map(first_return) else {
            return Some((patterns, block.stmts));
        };
        let statements = without_returns(&block.stmts);
        if statements.is_none() {
            self.found.refusal.get_or_insert(Cause::BuriedReturn.at(exit));
        }
        Some((patterns, statements?))
    }
}

/// The statements that give `value` the type `ty`. The parts of a tuple stay apart, so that each can be an index.
fn returned(value: &Expr, ty: &Type, number: usize) -> Vec<Stmt> {
    let name = |word: &str| Ident::new(&numbered(word, number), Span::call_site());
    let block: syn::Block = match (bare(value), bare_type(ty)) {
        (Expr::Tuple(values), Type::Tuple(types)) if values.elems.len() > 1 => {
            let names =
                Vec::from_iter((0..values.elems.len()).map(|at| name(&format!("returned_{at}"))));
            let (types, values) = (types.elems.iter(), values.elems.iter());
            parse_quote!({ #(let #names: #types = #values;)* (#(#names),*) })
        }
        _ => {
            let name = name("returned");
            parse_quote!({ let #name: #ty = #value; #name })
        }
    };
    block.stmts
}
