//! Small questions about syntax that several stages ask.

mod tokens;
mod walk;

use proc_macro2::Ident;
use syn::ext::IdentExt;
use syn::{BinOp, Expr, Lit, Pat, Stmt, Type};
pub use tokens::{
    Identity, Names, each_ident, ends, is_mark, is_numbered, numbered, same_tokens, text,
};
pub use walk::{
    ByAddress, Replace, Rewrite, attributes_in, attributes_in_block, operands, parts_of,
    parts_of_block, with_operands,
};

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

/// `ty` without its parentheses.
pub fn bare_type(ty: &Type) -> &Type {
    match ty {
        Type::Group(inner) => bare_type(&inner.elem),
        Type::Paren(inner) => bare_type(&inner.elem),
        _ => ty,
    }
}

/// The type that `pattern` gives its value.
pub fn type_of(pattern: &Pat) -> Option<&Type> {
    let Pat::Type(typed) = pattern else { return None };
    Some(bare_type(&typed.ty)).filter(|ty| !matches!(ty, Type::Infer(_)))
}

pub fn last_name(path: &syn::Path) -> String {
    path.segments.last().map(|last| last.ident.unraw().to_string()).unwrap_or_default()
}

pub fn member_name(member: &syn::Member) -> String {
    match member {
        syn::Member::Named(name) => name.unraw().to_string(),
        syn::Member::Unnamed(position) => position.index.to_string(),
    }
}

/// The name of the method and the call, if `expr` is one.
pub fn as_method(expr: &Expr) -> Option<(String, &syn::ExprMethodCall)> {
    let Expr::MethodCall(call) = bare(expr) else { return None };
    Some((call.method.unraw().to_string(), call))
}

/// The name, if `expr` is a single one.
pub fn as_ident(expr: &Expr) -> Option<&Ident> {
    match bare(expr) {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident(),
        _ => None,
    }
}

/// Whether `expr` is a name, or a field of one.
pub fn is_fixed_place(expr: &Expr) -> bool {
    if let Expr::Field(field) = bare(expr) {
        is_fixed_place(&field.base)
    } else {
        as_ident(expr).is_some()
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

/// The expression of an expression statement.
pub fn as_expr(statement: &Stmt) -> Option<&Expr> {
    match statement {
        Stmt::Expr(expr, _) => Some(bare(expr)),
        _ => None,
    }
}

/// The statements and the result, if `expr` is the body of an inlined helper.
pub fn as_inlined(expr: &Expr) -> Option<(&[Stmt], &Expr)> {
    let Expr::Block(syn::ExprBlock { block, label: None, .. }) = bare(expr) else { return None };
    let (Stmt::Expr(result, None), before) = block.stmts.split_last()? else { return None };
    let first = if let Expr::Tuple(parts) = result { parts.elems.first()? } else { result };
    is_numbered(&as_ident(first)?.to_string()).then_some((before, result))
}

/// What `expr` assigns to, if it is an assignment.
pub fn assignment_target(expr: &Expr) -> Option<&Expr> {
    match expr {
        Expr::Assign(assign) => Some(&assign.left),
        Expr::Binary(binary) if is_compound(&binary.op) => Some(&binary.left),
        _ => None,
    }
}

/// `{ statements }`
pub fn block(stmts: Vec<Stmt>) -> syn::Block {
    syn::Block { brace_token: Default::default(), stmts }
}

/// `{ statements }`, as an expression.
pub fn block_expr(stmts: Vec<Stmt>) -> Expr {
    Expr::Block(syn::ExprBlock { attrs: Vec::new(), label: None, block: block(stmts) })
}

/// Whether `op` is `+=` or one of its kind.
fn is_compound(op: &BinOp) -> bool {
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

/// Whether the label `own` of a loop is the `target` of a `break` or a `continue`.
pub fn is_label(own: Option<&syn::Label>, target: &syn::Lifetime) -> bool {
    own.is_some_and(|own| Identity::of(&own.name.ident) == Identity::of(&target.ident))
}

pub fn is_comparison(op: syn::BinOp) -> bool {
    use syn::BinOp::*;
    matches!(op, Lt(_) | Le(_) | Gt(_) | Ge(_) | Eq(_) | Ne(_))
}
