//! `push`, `extend` and `collect`, as assignments to the cells of a room that the guard makes.
//!
//! The index of such a cell is `next(..)`, which names the loops that it counts. Lowering checks that they
//! are boxes, and that no condition stands before it.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use syn::{Expr, Stmt};

use super::rename::declared_in;
use super::returns::may_leave;
use super::vectors::{as_variable, capacity, is_empty_vector, is_vec, names_vector, unborrowed};
use crate::lower::spelling;
use crate::syntax::{
    as_expr, as_ident, as_method, assignment_target, bare, last_name, parts_of, same_tokens,
};

/// What is appended to.
#[derive(Clone)]
struct Sink {
    /// The user's vector or row, unless a `collect` stands for it.
    place: Option<TokenStream>,
    /// For it and each vector around it, the number of loops in which it was made.
    starts: Vec<usize>,
    /// The statement that takes the row.
    end: Option<*const Stmt>,
}

/// What becomes of a value: it is appended to the vector with these starts, or its items are.
#[derive(Clone)]
struct Taker {
    starts: Vec<usize>,
    flattens: bool,
}

/// An expression that tells the type of a cell.
#[derive(Clone, Copy)]
pub enum Example<'a> {
    Value(&'a Expr),
    /// An iterator that yields it.
    Items(&'a Expr),
    /// A slice that holds it.
    Cells(&'a Expr),
}

/// Rewrites what a nest appends to one vector.
struct Fill<'a, 'f> {
    rt: &'f TokenStream,
    room: &'f Ident,
    /// The vector, and the rows that are not yet taken. Only the last may grow, so values are made in their order.
    sinks: Vec<Sink>,
    /// The rows that are kept whole. The room has one at each level for each iteration.
    whole_rows: usize,
    /// The loops around the current place.
    loops: Vec<&'a Expr>,
    /// For each value that is appended so far, its loops and its sink's starts.
    values: Vec<(Vec<&'a Expr>, Vec<usize>)>,
    /// How many there are in all.
    count: usize,
    example: Option<Example<'a>>,
    /// The rows that are filled by appending, and the statements that take them.
    rows: Vec<&'a Ident>,
    taken: Vec<&'a Stmt>,
    /// The rows that are made at their full length.
    buffers: Vec<&'a Ident>,
}

/// The nest, how deep its vectors are nested, and what has the type of a cell.
pub struct Filled<'a> {
    pub nest: Expr,
    pub rank: usize,
    pub example: Example<'a>,
}

/// The vector, if `expr` appends to one.
pub fn target_of(expr: &Expr) -> Option<&Expr> {
    let (name, call) = as_method(expr)?;
    let appends = crate::trusted::has("push extend par_extend extend_from_slice", &name);
    (appends && call.args.len() == 1).then_some(bare(&call.receiver))
}

/// The iterator, if `expr` collects one.
pub fn collected(expr: &Expr) -> Option<&Expr> {
    as_method(expr)
        .filter(|(name, call)| name == "collect" && call.args.is_empty())
        .map(|(_, call)| &*call.receiver)
}

/// Whether `call` is one of the two by which a cell of a slice is appended.
pub fn is_copy(call: &Expr) -> bool {
    let Expr::Call(syn::ExprCall { func, args, .. }) = bare(call) else { return false };
    same_tokens(func, &quote!(::core::clone::Clone::clone))
        || matches!(&**func, Expr::Path(name) if last_name(&name.path) == "pushed")
            && args.iter().all(is_copy)
}

/// `nest` with cells of `room` for what it appends to `target`, or else for what it collects.
pub fn fill<'a>(
    nest: &'a Expr,
    target: Option<&Expr>,
    room: &Ident,
    rt: &TokenStream,
) -> Option<Filled<'a>> {
    let run = |count| {
        let sink = Sink { place: target.map(|place| quote!(#place)), starts: vec![0], end: None };
        let (loops, values, example, rows, taken, buffers) = Default::default();
        let mut fill = Fill {
            rt,
            room,
            sinks: vec![sink],
            whole_rows: 0,
            loops,
            values,
            count,
            example,
            rows,
            taken,
            buffers,
        };
        let code =
            if target.is_some() { fill.effect(nest) } else { fill.items(collected(nest)?, &[0]) }?;
        Some((code, fill))
    };
    let (code, fill) = run(run(0)?.1.values.len())?;
    let ((loops, starts), nest) = (fill.values.first()?, syn::parse2(code).ok()?);
    let is_beside = |(own, others): &(Vec<&Expr>, Vec<usize>)| {
        others == starts
            && own.len() == loops.len()
            && own.iter().zip(loops).all(|(a, b)| std::ptr::eq(*a, *b))
    };
    let is_left = |row: &&Ident| super::places::mentions(&nest, &syn::parse_quote!(#row));
    let has_shape = starts.len() == fill.whole_rows + 1 && starts.len() <= 4;
    (has_shape && fill.values.iter().all(is_beside) && !fill.rows.iter().any(is_left))
        .then_some(())?;
    Some(Filled { rank: starts.len(), example: fill.example?, nest })
}

impl<'a> Fill<'a, '_> {
    /// The starts of the last sink, if `expr` appends to it. An append to another stays, and is found later.
    fn sink(&self, expr: &Expr) -> Option<Vec<usize>> {
        let sink = self.sinks.last()?;
        same_tokens(sink.place.as_ref()?, target_of(expr)?).then(|| sink.starts.clone())
    }

    fn in_loop<T>(&mut self, at: &'a Expr, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.loops.push(at);
        let result = read(self);
        self.loops.pop();
        result
    }

    /// The starts of a row that is made here, inside a vector with these.
    fn inside(&mut self, starts: &[usize]) -> Vec<usize> {
        self.whole_rows += 1;
        [starts, &[self.loops.len()]].concat()
    }

    /// An expression whose value is not used.
    fn effect(&mut self, expr: &'a Expr) -> Option<TokenStream> {
        let at = bare(expr);
        match (at, self.sink(at)) {
            _ if parts_of(at).into_iter().all(|part| self.sink(part).is_none()) => {
                Some(quote!(#expr))
            }
            (Expr::MethodCall(call), Some(starts)) => match &call.args[0] {
                slice
                    if call.method == "extend_from_slice"
                        && !matches!(unborrowed(slice), Expr::Array(_)) =>
                {
                    self.copies(slice, &starts)
                }
                value => self.give(value, &Taker { starts, flattens: call.method != "push" }),
            },
            (Expr::ForLoop(each @ syn::ExprForLoop { label, for_token, pat, expr, .. }), _) => {
                let body = self.in_loop(at, |it| it.statements(&each.body.stmts, None))?;
                Some(quote!(#label #for_token #pat in #expr { #body }))
            }
            (Expr::While(syn::ExprWhile { label, while_token, cond, body, .. }), _) => {
                let body = self.in_loop(at, |it| it.statements(&body.stmts, None))?;
                Some(quote!(#label #while_token #cond { #body }))
            }
            (Expr::MethodCall(call), _) if spelling::loop_keyword(at).is_some() => {
                self.each(call, at, |it, body| it.effect(body))
            }
            (Expr::Block(syn::ExprBlock { block, label: None, .. }), _) => {
                self.statements(&block.stmts, None).map(|body| quote!({ #body }))
            }
            (Expr::Unsafe(syn::ExprUnsafe { unsafe_token, block, .. }), _) => {
                self.statements(&block.stmts, None).map(|body| quote!(#unsafe_token { #body }))
            }
            _ => {
                let mut pushes = Vec::new();
                let value = pushed_in_each_branch(at, &mut pushes)?;
                let starts = self.sink(pushes.first()?)?;
                pushes.iter().all(|push| self.sink(push).as_ref() == Some(&starts)).then_some(())?;
                Some(self.cell(value, Example::Value(&as_method(pushes[0])?.1.args[0]), &starts))
            }
        }
    }

    /// The loop over the receiver of `call`, with what `read` makes of the body of its closure.
    fn each(
        &mut self,
        call: &'a syn::ExprMethodCall,
        at: &'a Expr,
        read: impl FnOnce(&mut Self, &'a Expr) -> Option<TokenStream>,
    ) -> Option<TokenStream> {
        let Expr::Closure(closure) = spelling::callback(call, 1)? else { return None };
        // Without `move`, it would change the variable and not a copy.
        let (own, parts) = (declared_in(&call.args[0]), parts_of(&closure.body));
        let mut targets = parts.into_iter().filter_map(assignment_target).filter_map(as_ident);
        (closure.capture.is_none() || targets.all(|name| own.contains(&name.to_string())))
            .then_some(())?;
        let (items, inputs) = (&call.receiver, &closure.inputs);
        let (method, body) = (
            Ident::new("for_each", call.method.span()),
            self.in_loop(at, |it| read(it, &closure.body))?,
        );
        Some(quote!(#items.#method(|#inputs| { #body; })))
    }

    /// `statements`. If they have a value, it goes to `last`.
    fn statements(&mut self, statements: &'a [Stmt], last: Option<Taker>) -> Option<TokenStream> {
        let mut code = TokenStream::new();
        for (at, statement) in statements.iter().enumerate() {
            let later = &statements[at + 1..];
            let own = match (statement, &last) {
                _ if self.taken.iter().any(|&end| std::ptr::eq(end, statement)) => {
                    let ends = |sink: &Sink| sink.end == Some(statement);
                    self.sinks.pop_if(|sink| ends(sink));
                    (!self.sinks.iter().any(ends)).then_some(())?;
                    continue;
                }
                (Stmt::Local(local), _) => {
                    let Some(row) = self.row(local, later, &last) else {
                        code.extend(quote!(#statement));
                        continue;
                    };
                    row?
                }
                (Stmt::Expr(value, None), Some(taker)) if later.is_empty() => {
                    self.give(value, taker)?
                }
                (Stmt::Expr(expr, _), _) => self.effect(expr)?,
                _ => {
                    code.extend(quote!(#statement));
                    continue;
                }
            };
            code.extend(quote!(#own;));
        }

        Some(code)
    }

    /// What takes the place of `local`, if that declares a row which one of the `later` statements takes.
    fn row(
        &mut self,
        local: &'a syn::Local,
        later: &'a [Stmt],
        last: &Option<Taker>,
    ) -> Option<Option<TokenStream>> {
        let (name, init) = as_variable(local)?;
        let (taker, ends) = self.taker_of(name, later, last)?;
        // The type of the result vouches only for a row that is kept whole.
        let items = collected(init).filter(|_| !taker.flattens || names_vector(local));
        if items.is_none() && !is_empty_vector(init) {
            self.buffers
                .extend(is_vec(init, |tokens| tokens.to_string().contains(';')).then_some(name));
            return None;
        }
        let starts = if taker.flattens { taker.starts } else { self.inside(&taker.starts) };
        let end = Some(std::ptr::from_ref(ends[0]));
        self.sinks.push(Sink { place: Some(quote!(#name)), starts: starts.clone(), end });
        let code = items.map_or_else(|| Some(capacity(init)), |items| self.items(items, &starts));
        let aliases = ends.iter().filter_map(|end| match end {
            Stmt::Local(alias) => Some(as_variable(alias)?.0),
            _ => None,
        });
        self.rows.extend(aliases.chain([name]));
        self.taken.extend(ends);
        Some(code)
    }

    /// Where the variable `name` surely goes, and the statements that take it there, the last one first.
    fn taker_of(
        &self,
        name: &Ident,
        later: &'a [Stmt],
        last: &Option<Taker>,
    ) -> Option<(Taker, Vec<&'a Stmt>)> {
        let is_it = |value: &Expr| as_ident(value) == Some(name);
        later.iter().take_while(|statement| !may_leave(statement)).enumerate().find_map(
            |(at, statement)| {
                let (taker, mut ends) = match statement {
                    Stmt::Expr(value, None) if is_it(value) => (last.clone()?, Vec::new()),
                    Stmt::Local(local) => {
                        let (other, _) = as_variable(local).filter(|(_, value)| is_it(value))?;
                        self.taker_of(other, &later[at + 1..], last)?
                    }
                    _ => {
                        let (expr, (method, call)) =
                            (as_expr(statement)?, as_method(as_expr(statement)?)?);
                        let starts =
                            self.sink(expr).filter(|_| is_it(unborrowed(&call.args[0])))?;
                        (Taker { starts, flattens: method != "push" }, Vec::new())
                    }
                };
                ends.push(statement);
                Some((taker, ends))
            },
        )
    }

    fn give(&mut self, value: &'a Expr, taker: &Taker) -> Option<TokenStream> {
        if taker.flattens {
            self.items(value, &taker.starts)
        } else {
            self.append(value, &taker.starts)
        }
    }

    fn is_buffer(&self, value: &Expr) -> bool {
        as_ident(value).is_some_and(|name| self.buffers.contains(&name))
    }

    /// Appends `value`.
    fn append(&mut self, value: &'a Expr, starts: &[usize]) -> Option<TokenStream> {
        if let Some(items) = collected(bare(value)) {
            let starts = self.inside(starts);
            return self.items(items, &starts);
        }
        match bare(value) {
            row if self.is_buffer(row) => {
                let starts = self.inside(starts);
                self.copies(row, &starts)
            }
            Expr::Block(syn::ExprBlock { block, label: None, .. }) => {
                let taker = Taker { starts: starts.to_vec(), flattens: false };
                self.statements(&block.stmts, Some(taker)).map(|body| quote!({ #body }))
            }
            _ => Some(self.cell(quote!(#value), Example::Value(value), starts)),
        }
    }

    /// Appends each of `items`.
    fn items(&mut self, items: &'a Expr, starts: &[usize]) -> Option<TokenStream> {
        let (at, item) = (bare(items), Ident::new("item", Span::mixed_site()));
        let has_closure = |call| matches!(spelling::callback(call, 1), Some(Expr::Closure(_)));
        match unborrowed(at) {
            Expr::Array(values) => {
                let each = values.elems.iter().map(|value| self.append(value, starts));
                return each.collect::<Option<Vec<_>>>().map(|each| quote!({ #(#each;)* }));
            }
            cells if self.is_buffer(cells) => return self.copies(cells, starts),
            Expr::Index(slice) if matches!(bare(&slice.index), Expr::Range(_)) => {
                return self.copies(at, starts);
            }
            _ => {}
        }
        match at {
            Expr::Block(syn::ExprBlock { block, label: None, .. }) => {
                let taker = Taker { starts: starts.to_vec(), flattens: true };
                self.statements(&block.stmts, Some(taker)).map(|body| quote!({ #body }))
            }
            Expr::MethodCall(call) if call.method == "map" && has_closure(call) => {
                self.each(call, at, |it, value| it.append(value, starts))
            }
            Expr::MethodCall(call)
                if call.method == "flat_map" || call.method == "flat_map_iter" =>
            {
                self.each(call, at, |it, inner| it.items(inner, starts))
            }
            Expr::MethodCall(call) if collected(at).is_some() && names_vector(&call.turbofish) => {
                self.items(&call.receiver, starts)
            }
            _ => {
                let cell =
                    self.in_loop(at, |it| Some(it.cell(quote!(#item), Example::Items(at), starts)));
                Some(quote!(for #item in #at { #cell; }))
            }
        }
    }

    /// Appends a copy of each cell of `slice`.
    fn copies(&mut self, slice: &'a Expr, starts: &[usize]) -> Option<TokenStream> {
        let (cells, item) = (unborrowed(slice), Ident::new("item", Span::mixed_site()));
        let copy = quote!(::core::clone::Clone::clone(#item));
        let cell = self.in_loop(slice, |it| Some(it.cell(copy, Example::Cells(slice), starts)));
        Some(quote!(for #item in #cells.iter() { #cell; }))
    }

    /// Stores `value` in the next cell.
    fn cell(&mut self, value: TokenStream, example: Example<'a>, starts: &[usize]) -> TokenStream {
        let (rt, room, depth) = (self.rt, self.room, self.loops.len());
        let span = crate::syntax::ends(&value)[0];
        let indices = starts.iter().enumerate().map(|(level, &first)| {
            let numbers = match starts.get(level + 1) {
                Some(&end) => [first, end, 0, 1],
                None => [first, depth, self.values.len(), self.count],
            };
            let numbers = numbers.map(proc_macro2::Literal::usize_unsuffixed);
            quote::quote_spanned!(span=> [#rt::next(#(#numbers),*)])
        });
        let code = quote!(#room #(#indices)* = #rt::pushed(#value));
        self.values.push((self.loops.clone(), starts.to_vec()));
        self.example.get_or_insert(example);
        code
    }
}

/// The choice `code` with values in place of the `pushes` that end all its branches.
fn pushed_in_each_branch<'a>(code: &'a Expr, pushes: &mut Vec<&'a Expr>) -> Option<TokenStream> {
    let mut of_block = |block: &'a syn::Block| {
        let (last, before) = block.stmts.split_last()?;
        pushed_in_each_branch(as_expr(last)?, pushes).map(|value| quote!({ #(#before)* #value }))
    };
    match bare(code) {
        Expr::Block(syn::ExprBlock { block, label: None, .. }) => of_block(block),
        Expr::If(syn::ExprIf {
            if_token,
            cond,
            then_branch,
            else_branch: Some((_, otherwise)),
            ..
        }) => {
            let (then, otherwise) =
                (of_block(then_branch)?, pushed_in_each_branch(otherwise, pushes)?);
            Some(quote!(#if_token #cond #then else #otherwise))
        }
        Expr::Match(syn::ExprMatch { match_token, expr, arms, .. }) => {
            let values = arms.iter().map(|arm| pushed_in_each_branch(&arm.body, pushes));
            let (patterns, values) =
                (arms.iter().map(|arm| &arm.pat), values.collect::<Option<Vec<_>>>()?);
            Some(quote!(#match_token #expr { #(#patterns => #values,)* }))
        }
        push @ Expr::MethodCall(call) if call.method == "push" => {
            pushes.push(push);
            call.args.first().map(|value| quote!(#value))
        }
        _ => None,
    }
}
