//! Small questions about syntax that several stages ask.

use std::collections::BTreeSet;

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Lit, Pat, Stmt, UnOp};

/// `expr` without the parentheses and invisible groups around it.
pub fn bare(expr: &Expr) -> &Expr {
    match expr {
        Expr::Paren(inner) => bare(&inner.expr),
        Expr::Group(inner) => bare(&inner.expr),
        _ => expr,
    }
}

/// `pattern` without its parentheses and its type.
pub fn bare_pattern(pattern: &Pat) -> &Pat {
    match pattern {
        Pat::Paren(inner) => bare_pattern(&inner.pat),
        Pat::Type(inner) => bare_pattern(&inner.pat),
        _ => pattern,
    }
}

/// The parts of a tuple pattern, each with its part of the type if the pattern has one. `None` if it
/// is no tuple, has a `..`, or has a type that is not spelled as a tuple.
pub fn tuple_parts(pattern: &Pat) -> Option<Vec<Pat>> {
    let Pat::Tuple(tuple) = bare_pattern(pattern) else {
        return None;
    };
    let parts = tuple.elems.iter().cloned();
    match pattern {
        _ if tuple.elems.iter().any(|part| matches!(part, Pat::Rest(_))) => None,
        Pat::Type(typed) => match &*typed.ty {
            syn::Type::Tuple(types) if types.elems.len() == tuple.elems.len() => {
                let with_type = |(part, ty): (Pat, &syn::Type)| {
                    Pat::Type(syn::PatType {
                        pat: part.into(),
                        ty: ty.clone().into(),
                        ..typed.clone()
                    })
                };
                Some(parts.zip(&types.elems).map(with_type).collect())
            }
            _ => None,
        },
        _ => Some(parts.collect()),
    }
}

/// The name, if `expr` is a single one.
pub fn as_ident(expr: &Expr) -> Option<&Ident> {
    match bare(expr) {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident(),
        _ => None,
    }
}

/// The value, if `expr` is an integer literal.
pub fn as_integer(expr: &Expr) -> Option<i64> {
    match bare(expr) {
        Expr::Lit(syn::ExprLit { lit: Lit::Int(value), .. })
            if !value.suffix().starts_with('f') =>
        {
            value.base10_parse().ok()
        }
        _ => None,
    }
}

/// Whether `expr` is a float literal.
pub fn is_float(expr: &Expr) -> bool {
    matches!(bare(expr), Expr::Lit(syn::ExprLit { lit: Lit::Float(_), .. }))
}

/// Whether `expr` is `x[i]` or `*x`, which can be used without being moved.
pub fn is_place(expr: &Expr) -> bool {
    matches!(bare(expr), Expr::Index(_) | Expr::Unary(syn::ExprUnary { op: UnOp::Deref(_), .. }))
}

/// What `expr` takes a field or an item of, and so on.
pub fn whole(expr: &Expr) -> &Expr {
    match bare(expr) {
        Expr::Field(syn::ExprField { base, .. })
        | Expr::Index(syn::ExprIndex { expr: base, .. }) => whole(base),
        other => other,
    }
}

/// The expression of an expression statement.
pub fn as_expr(statement: &Stmt) -> Option<&Expr> {
    match statement {
        Stmt::Expr(expr, _) => Some(bare(expr)),
        _ => None,
    }
}

/// `expr;`
pub fn statement(expr: Expr) -> Stmt {
    Stmt::Expr(expr, Some(Default::default()))
}

/// `last` with the semicolon that it needs if more follows it.
pub fn terminated(mut last: Stmt) -> Stmt {
    if let Stmt::Expr(_, end) | Stmt::Macro(syn::StmtMacro { semi_token: end, .. }) = &mut last {
        end.get_or_insert_default();
    }
    last
}

/// `{ statements }`
pub fn block(stmts: Vec<Stmt>) -> syn::Block {
    syn::Block { brace_token: Default::default(), stmts }
}

/// `{ statements }`, as an expression.
pub fn block_expr(stmts: Vec<Stmt>) -> Expr {
    Expr::Block(syn::ExprBlock { attrs: Vec::new(), label: None, block: block(stmts) })
}

/// The statements of the two branches.
pub fn branches(choice: &syn::ExprIf) -> [Vec<Stmt>; 2] {
    let otherwise = match choice.else_branch.as_ref().map(|(_, branch)| bare(branch)) {
        Some(Expr::Block(branch)) => branch.block.stmts.clone(),
        other => other.cloned().map(statement).into_iter().collect(),
    };
    [choice.then_branch.stmts.clone(), otherwise]
}

/// `choice` with other statements in its branches.
pub fn with_branches(choice: &syn::ExprIf, [then, otherwise]: [Vec<Stmt>; 2]) -> Expr {
    let else_branch =
        (!otherwise.is_empty()).then(|| (Default::default(), Box::new(block_expr(otherwise))));
    let then_branch = syn::Block { stmts: then, ..choice.then_branch };
    Expr::If(syn::ExprIf {
        attrs: Vec::new(),
        if_token: choice.if_token,
        cond: choice.cond.clone(),
        then_branch,
        else_branch,
    })
}

/// Whether `condition` has a `let`.
pub fn binds(condition: &Expr) -> bool {
    match condition {
        Expr::Let(_) => true,
        Expr::Binary(chain) => binds(&chain.left) || binds(&chain.right),
        _ => false,
    }
}

/// `expr` and every expression inside it, each before its parts.
pub fn parts_of(expr: &Expr) -> Vec<&Expr> {
    let mut found = Expressions(Vec::new());
    found.visit_expr(expr);
    found.0
}

/// Every expression in `statements`, each before its parts.
pub fn expressions_in<'s>(statements: impl IntoIterator<Item = &'s Stmt>) -> Vec<&'s Expr> {
    let mut found = Expressions(Vec::new());
    statements.into_iter().for_each(|statement| found.visit_stmt(statement));
    found.0
}

struct Expressions<'s>(Vec<&'s Expr>);

impl<'s> Visit<'s> for Expressions<'s> {
    fn visit_expr(&mut self, expr: &'s Expr) {
        self.0.push(expr);
        visit::visit_expr(self, expr);
    }
}

/// The names that are bound by the patterns in the code that `visit` shows.
pub fn bindings(visit: impl FnOnce(&mut Bindings)) -> Vec<Ident> {
    let mut found = Bindings(Vec::new());
    visit(&mut found);
    found.0
}

pub struct Bindings(Vec<Ident>);

impl Visit<'_> for Bindings {
    fn visit_pat_ident(&mut self, binding: &syn::PatIdent) {
        self.0.push(binding.ident.clone());
        visit::visit_pat_ident(self, binding);
    }
}

/// Whether `statement` calls a macro. In a nest that has been read, those are the ones that panic.
pub fn has_macro(statement: &Stmt) -> bool {
    struct Search(bool);
    impl Visit<'_> for Search {
        fn visit_macro(&mut self, _: &syn::Macro) {
            self.0 = true;
        }
    }
    let mut search = Search(false);
    search.visit_stmt(statement);
    search.0
}

/// Whether `op` is `+=` or one of its kind.
pub fn is_compound(op: &BinOp) -> bool {
    use BinOp::*;
    matches!(
        op,
        AddAssign(_)
            | SubAssign(_)
            | MulAssign(_)
            | DivAssign(_)
            | RemAssign(_)
            | BitXorAssign(_)
            | BitAndAssign(_)
            | BitOrAssign(_)
            | ShlAssign(_)
            | ShrAssign(_)
    )
}

/// The size in bytes of the primitive type with this name. That of `usize` is a guess, which the
/// runtime corrects.
pub fn primitive_size(name: &str) -> Option<usize> {
    match name {
        "bool" | "u8" | "i8" => Some(1),
        "u16" | "i16" => Some(2),
        "u32" | "i32" | "f32" => Some(4),
        "u64" | "i64" | "f64" | "usize" | "isize" => Some(8),
        "u128" | "i128" => Some(16),
        _ => None,
    }
}

/// Calls `visit` with each identifier in `tokens`.
pub fn each_ident(tokens: TokenStream, visit: &mut impl FnMut(&Ident)) {
    for token in tokens {
        match token {
            TokenTree::Ident(ident) => visit(&ident),
            TokenTree::Group(group) => each_ident(group.stream(), visit),
            _ => {}
        }
    }
}

/// How often `name` occurs in `node`.
pub fn mentions(node: &impl ToTokens, name: &Ident) -> usize {
    let mut count = 0;
    each_ident(node.to_token_stream(), &mut |ident| count += usize::from(ident == name));
    count
}

/// What tells one variable from another: its spelling, and the expansion that it comes from. Inside
/// `macro_rules!`, the `i` of the macro and an `i` passed to it are different variables.
pub fn identity(ident: &Ident) -> String {
    // The compiler reveals the hygiene context only in this form: `#4 bytes(10..11)`.
    let span = format!("{:?}", ident.span());
    let context =
        span.split(' ').next().filter(|context| context.starts_with('#')).unwrap_or_default();
    format!("{}{context}", syn::ext::IdentExt::unraw(ident))
}

/// Whether the label `own` of a loop is the `target` of a `break` or a `continue`.
pub fn is_label(own: Option<&syn::Label>, target: &syn::Lifetime) -> bool {
    own.is_some_and(|own| identity(&own.name.ident) == identity(&target.ident))
}

/// The spans of the first and last token of `node`.
pub fn ends(node: &impl ToTokens) -> [Span; 2] {
    let mut spans = node.to_token_stream().into_iter().map(|token| token.span());
    let first = spans.next().unwrap_or_else(Span::call_site);
    [first, spans.last().unwrap_or(first)]
}

/// `node` as a person would write it, for messages.
pub fn text(node: &impl ToTokens) -> String {
    let mut text =
        node.to_token_stream().to_string().split_whitespace().collect::<Vec<_>>().join(" ");
    for (spaced, tight) in [(" . ", "."), (" :: ", "::"), (" [", "["), (" ,", ","), (" .. ", "..")]
    {
        text = text.replace(spaced, tight);
    }
    let mut tidy = String::new();
    for c in text.chars() {
        let before = tidy.trim_end();
        let is_operand =
            |text: &str| text.ends_with(|c: char| c.is_alphanumeric() || "_)]".contains(c));
        let call = c == '(' && is_operand(before);
        let prefix = before
            .strip_suffix(['*', '&', '!', '-'])
            .is_some_and(|rest| !is_operand(rest.trim_end()) && !rest.ends_with('&'));
        if call || prefix {
            tidy.truncate(before.len());
        }
        tidy.push(c);
    }
    tidy
}

/// Hands out names that differ from each other and from every name in some code.
#[derive(Clone, Debug, Default)]
pub struct Names(BTreeSet<String>);

impl Names {
    pub fn avoiding(code: &impl ToTokens) -> Self {
        let mut names = Self::default();
        names.avoid(code);
        names
    }

    /// Rules out the names in `code` as well.
    pub fn avoid(&mut self, code: &impl ToTokens) {
        each_ident(code.to_token_stream(), &mut |ident| _ = self.claim(ident));
    }

    /// Takes `name`, and tells whether it was free.
    pub fn claim(&mut self, name: &Ident) -> bool {
        self.0.insert(syn::ext::IdentExt::unraw(name).to_string())
    }

    /// `wish`, or else `wish` with a number.
    pub fn fresh(&mut self, wish: &str, span: Span) -> Ident {
        let wish = wish.trim_start_matches("r#");
        let mut candidates =
            std::iter::once(wish.to_owned()).chain((2_usize..).map(|n| format!("{wish}_{n}")));
        let name = candidates
            .find(|name| syn::parse_str::<Ident>(name).is_ok() && self.0.insert(name.clone()));
        Ident::new(&name.unwrap_or_default(), span)
    }
}
