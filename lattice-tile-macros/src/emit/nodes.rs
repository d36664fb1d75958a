//! Printing the nodes of a tree. The result is syntax, so that `syn` puts in the parentheses.

use lattice_tile_core::nest::tree::{Kind, NodeId, Role, VariableId};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::ToTokens;
use syn::{Expr, Pat, Stmt, parse_quote};

use super::cells::Mode;
use super::lints::{hide_mut, never};
use super::{Emitter, code};
use crate::fma;
use crate::nest::{Form, Source, Typed};
use crate::resolve::Arguments;
use crate::syntax::{Identity, block, block_expr, ends, with_operands};

/// `&place`, or `&mut place`.
pub(super) fn borrowed(place: Expr, mutable: bool, span: Span) -> Expr {
    let mutability = mutable.then(|| syn::Token![mut](span));
    Expr::Reference(syn::ExprReference {
        attrs: Vec::new(),
        and_token: syn::Token![&](span),
        mutability,
        expr: place.into(),
    })
}

/// `name` at the place of one of its uses, meaning what it means where it is declared.
pub(super) fn at_use(name: &Ident, span: Span) -> Ident {
    let mut name = name.clone();
    name.set_span(span.resolved_at(name.span()));
    name
}

fn path(name: Ident) -> Expr {
    Expr::Path(syn::ExprPath { attrs: Vec::new(), qself: None, path: name.into() })
}

fn statement(code: TokenStream) -> Stmt {
    Stmt::Expr(Expr::Verbatim(code), None)
}

impl<'a> Emitter<'a> {
    pub(super) fn name(&self, variable: VariableId) -> &Ident {
        self.own.leaves.get(&variable).unwrap_or_else(|| &self.nest.locals[variable].name)
    }

    /// The statements of a block, a branch or a loop.
    pub(super) fn statements(&mut self, id: NodeId, mode: Mode) -> Vec<Stmt> {
        let (node, mut out) = (&self.tree[id], Vec::new());
        if let Some(Source { form: Form::Scope(variables), .. }) = self.nest.source(id) {
            out.extend(self.tied(variables, true));
        }
        let valued =
            matches!(node.kind, Kind::Block { valued: true } | Kind::Branch { valued: true });
        for (position, &part) in node.operands.iter().enumerate() {
            let (Kind::Let(variables), Some(Source { form: Form::Pattern(pattern), .. })) =
                (&self.tree[part].kind, self.nest.source(part))
            else {
                let is_value = valued && position + 1 == node.operands.len();
                out.push(Stmt::Expr(self.expr(part, mode), (!is_value).then(Default::default)));
                continue;
            };
            let (mut pattern, value) = (pattern.clone(), self.operands(part, mode));
            hide_mut(&mut pattern, value.first());
            out.push(statement(code!(let #pattern #(= #value)*;)));
            out.extend(self.tied(variables, !self.tree[part].operands.is_empty()));
        }
        out
    }

    /// The same as tokens.
    pub(super) fn body(&mut self, id: NodeId, mode: Mode) -> TokenStream {
        self.statements(id, mode).iter().map(ToTokens::to_token_stream).collect()
    }

    /// The value of the block `id`, after `change` has had it, with the statements before it.
    pub(super) fn value(
        &mut self,
        id: NodeId,
        mode: Mode,
        change: impl FnOnce(Expr) -> Expr,
    ) -> Expr {
        let mut statements = self.statements(id, mode);
        let Some(Stmt::Expr(value, None)) = statements.pop() else { return block_expr(statements) };
        if statements.is_empty() {
            return change(value);
        }
        statements.push(Stmt::Expr(change(value), None));
        block_expr(statements)
    }

    /// The statement that gives `variables` the types that they have in the loop as written.
    /// If they `have_values`, it is also a use of those.
    fn tied(&mut self, variables: &[VariableId], have_values: bool) -> Option<Stmt> {
        let ties = variables.iter().filter_map(|&id| {
            let local = &self.nest.locals[id];
            if local.typed.is_none() {
                // Only a branch that lowering has left out may mention it.
                let name = &local.name;
                return (have_values && !self.tree.is_mentioned(id)).then(|| code!(_ = &#name;));
            }
            let (name, tie) = (
                &local.name,
                self.tie(Typed::Value(local.typed?), &Identity::of(&local.name).name),
            );
            Some(code!(#tie.is(&#name);))
        });
        let ties = ties.collect::<TokenStream>();
        let never = (!have_values).then(|| never(&self.declared.rt));
        (!ties.is_empty()).then(|| statement(code!(if false { #never #ties })))
    }

    fn operands(&mut self, id: NodeId, mode: Mode) -> Vec<Expr> {
        let node = &self.tree[id];
        let is_swap = matches!(self.nest.source(id), Some(Source { form: Form::Swap, .. }));
        let operand = |(position, &operand): (usize, &NodeId)| {
            let assigned = match node.kind {
                Kind::Assign { .. } => position == 0 || is_swap,
                _ => mode.assigned && (position == 0 || node.kind == Kind::Op(Role::Aggregate)),
            };
            self.expr(operand, Mode { assigned, ..mode })
        };
        node.operands.iter().enumerate().map(operand).collect()
    }

    pub(super) fn expr(&mut self, id: NodeId, mode: Mode) -> Expr {
        let (node, source) = (&self.tree[id], self.nest.source(id));
        if let Kind::Op(_) = node.kind
            && let Some(test) = self.eager(id, mode)
        {
            return test;
        }
        match (&node.kind, source) {
            (Kind::Variable(variable), _) => path(at_use(self.name(*variable), self.spans(id)[0])),
            (Kind::Outer(outer), _) => self.outer(*outer, id, mode),
            (Kind::Cell(_) | Kind::Lookup(_) | Kind::Given { .. }, _) => self.cell(id, mode),
            (Kind::Counter(value), Some(Source { form: Form::Counter(typed), .. })) => {
                Expr::Verbatim(self.counter(value, *typed))
            }
            (Kind::Size(symbol), _) => self.size_value(*symbol, id, mode),
            (Kind::Choice, _) => self.choice(id, mode),
            (Kind::Loop(axis), _) => {
                let unrolled = self.engine.unrolls(*axis);
                self.needs.inner_loops |= unrolled.is_none();
                let (axis, body) = (Literal::usize_unsuffixed(*axis), self.body(id, mode));
                let ends =
                    unrolled.map(|range| [range.start, range.end].map(Literal::i64_suffixed));
                let range =
                    ends.map_or(code!(loops(#axis, at)), |[start, end]| code!(#start..#end));
                Expr::Verbatim(
                    code!(for counter in #range { let mut at = at; at[#axis] = counter; #body }),
                )
            }
            (Kind::Sign, _) => with_operands(
                &parse_quote!(-()),
                [with_operands(&parse_quote!(() as i32), self.operands(id, mode))],
            ),
            (Kind::IsNegative, _) => with_operands(
                &parse_quote!(() < ()),
                self.operands(id, mode).into_iter().chain([parse_quote!(0)]),
            ),

            (Kind::Op(_) | Kind::Assign { .. }, Some(source)) => self.operation(id, source, mode),
            (Kind::Assign { .. }, None) => {
                with_operands(&parse_quote!(() = ()), self.operands(id, mode))
            }
            _ => block_expr(self.statements(id, mode)),
        }
    }

    /// The first and the last of the user's tokens that `id` stands for.
    pub(super) fn spans(&self, id: NodeId) -> [Span; 2] {
        self.nest.source(id).map_or([Span::mixed_site(); 2], |source| ends(source.at))
    }

    fn operation(&mut self, id: NodeId, source: &'a Source<'a>, mode: Mode) -> Expr {
        let (at, rt) = (source.at, self.declared.rt.to_token_stream());
        match &source.form {
            Form::Borrow { .. } => {
                return self.reference_to(self.tree[id].operands[0], ends(at)[0], mode);
            }
            Form::Repeat(patterns) => return self.repeat(id, patterns, at, mode),
            _ => {}
        }
        let mut operands = self.operands(id, mode);
        // Indexing dereferences by itself.
        if let (Expr::Index(_), Some(Expr::Unary(base)), Some(&first)) =
            (at, operands.first(), self.tree[id].operands.first())
            && matches!((&source.form, &self.tree[first].kind), (Form::Written, Kind::Outer(outer)) if self.is_through_reference(*outer, mode))
        {
            operands[0] = (*base.expr).clone();
        }
        match &source.form {
            Form::Made(like) => with_operands(like, operands),
            Form::Twins(names) => match with_operands(at, operands) {
                Expr::MethodCall(call) => Expr::MethodCall(syn::ExprMethodCall {
                    method: names[usize::from(mode.mutable)].clone(),
                    ..call
                }),
                other => other,
            },
            Form::Call => {
                let paren_token =
                    if let Expr::Call(call) = at { call.paren_token } else { Default::default() };
                let (func, args) = (operands.remove(0).into(), operands.into_iter().collect());
                Expr::Call(syn::ExprCall { attrs: Vec::new(), func, paren_token, args })
            }
            Form::Pattern(pattern) => {
                let like = parse_quote!(let _ = ());
                match with_operands(if let Expr::Let(_) = at { at } else { &like }, []) {
                    Expr::Let(test) => Expr::Let(syn::ExprLet {
                        pat: pattern.clone().into(),
                        expr: operands.remove(0).into(),
                        ..test
                    }),
                    other => other,
                }
            }
            Form::Sum { is_fused } => {
                let tie = self.tie(Typed::Value(at), "sum");
                let adder = self.answer("adder", code!(#tie.adder()));
                let [sum, term] = &operands[..] else {
                    return Expr::Verbatim(code!(#adder.empty()));
                };
                let plain = |term| Expr::Verbatim(code!(#adder.plus(#sum, #term)));
                let fused =
                    is_fused.then(|| fma::fused(sum, (false, false), term, plain, &rt)).flatten();
                fused.unwrap_or_else(|| plain(term.clone()))
            }
            Form::Setter(call) => {
                let names =
                    Vec::from_iter((0..call.args.len()).map(|at| {
                        quote::format_ident!("argument_{at}", span = Span::mixed_site())
                    }));
                let (cell, arguments, method) = (&operands[0], &operands[1], &call.method);
                Expr::Verbatim(
                    code!({ let (#(#names,)*) = #arguments; (#cell).0.#method(#(#names),*); }),
                )
            }
            Form::Swap => Expr::Verbatim(code!(#rt::swap(#(|| &mut #operands),*))),
            Form::Vector(call) => {
                let tokens = Arguments::tokens(&with_operands(at, operands));
                Expr::Macro(syn::ExprMacro {
                    attrs: Vec::new(),
                    mac: syn::Macro { tokens, ..(*call).clone() },
                })
            }
            Form::Macro(call, rest) => {
                let mac = syn::Macro { tokens: code!(#(#operands,)* #rest), ..(*call).clone() };
                Expr::Macro(syn::ExprMacro { attrs: Vec::new(), mac })
            }
            _ => {
                let mut code = with_operands(at, operands);
                self.context
                    .fma
                    .get(at)
                    .into_iter()
                    .for_each(|&part| fma::rewrite(&mut code, part, &rt));
                code
            }
        }
    }

    fn choice(&mut self, id: NodeId, mode: Mode) -> Expr {
        let (tree, at) = (self.tree, self.nest.source(id).map(|source| source.at));
        let (operands, attrs) = (&tree[id].operands, Vec::new());
        let test = self.expr(operands[0], mode).into();
        if let [_, then, otherwise] = operands[..]
            && let Kind::Branch { .. } = tree[then].kind
        {
            let if_token =
                if let Some(Expr::If(choice)) = at { choice.if_token } else { Default::default() };
            let [then, otherwise] = [then, otherwise].map(|branch| self.statements(branch, mode));
            let else_branch =
                (!otherwise.is_empty()).then(|| (Default::default(), block_expr(otherwise).into()));
            return Expr::If(syn::ExprIf {
                attrs,
                if_token,
                cond: test,
                then_branch: block(then),
                else_branch,
            });
        }
        let arms = operands[1..].chunks_exact(2).filter_map(|arm| {
            let Form::Pattern(pattern) = &self.nest.source(arm[0])?.form else { return None };
            let pat = match self.operands(arm[0], mode).pop() {
                Some(guard) => Pat::Guard(syn::PatGuard {
                    attrs: Vec::new(),
                    pat: pattern.clone().into(),
                    if_token: Default::default(),
                    guard: guard.into(),
                }),
                None => pattern.clone(),
            };
            let body = block_expr(self.statements(arm[1], mode)).into();
            Some(syn::Arm {
                attrs: Vec::new(),
                pat,
                fat_arrow_token: Default::default(),
                body,
                comma: None,
            })
        });
        let (match_token, brace_token) = if let Some(Expr::Match(choice)) = at {
            (choice.match_token, choice.brace_token)
        } else {
            Default::default()
        };
        Expr::Match(syn::ExprMatch {
            attrs,
            match_token,
            expr: test,
            brace_token,
            arms: arms.collect(),
        })
    }

    /// A loop or a closure that stays as written. A closure needs no `move` where it stands.
    fn repeat(&mut self, id: NodeId, patterns: &[Pat], at: &Expr, mode: Mode) -> Expr {
        let (attrs, mut parts) = (Vec::new(), self.operands(id, mode));
        let Some(Expr::Block(last)) = parts.pop() else { return at.clone() };
        let (body, head) = (last.block, parts.pop().map(Box::new));
        match (at, head) {
            (Expr::ForLoop(each), Some(expr)) => Expr::ForLoop(syn::ExprForLoop {
                attrs,
                pat: patterns[0].clone().into(),
                expr,
                body,
                ..each.clone()
            }),
            (Expr::While(repeat), Some(cond)) => {
                Expr::While(syn::ExprWhile { attrs, cond, body, ..repeat.clone() })
            }
            (Expr::Loop(repeat), _) => Expr::Loop(syn::ExprLoop { attrs, body, ..repeat.clone() }),
            (Expr::Closure(closure), _) => {
                let (inputs, body) =
                    (patterns.iter().cloned().collect(), block_expr(body.stmts).into());
                Expr::Closure(syn::ExprClosure {
                    attrs,
                    capture: None,
                    inputs,
                    body,
                    ..closure.clone()
                })
            }
            _ => at.clone(),
        }
    }
}
