//! Whether a loop could borrow all of a parameter, although it uses only some of its fields.

use quote::ToTokens;
use syn::{Expr, Pat, Stmt, Type};

use super::Resolution;
use crate::syntax::{as_expr, as_method, bare, bare_type, operands, parts_of};

impl Resolution<'_> {
    /// Whether no variable or temporary of the function can hold a borrow while the loop `root` runs:
    /// only loops over ranges are around it, and the variables before it are copies or fresh vectors.
    pub fn nothing_is_borrowed_at(&self, root: &Expr) -> bool {
        let Some((signature, body)) = self.whole else { return false };
        // A borrow may also be handed to a parameter that names its lifetime, or be returned early.
        let has_lifetime = signature.inputs.to_token_stream().to_string().contains('\'');
        let code = body.to_token_stream().to_string();
        let may_return = !matches!(signature.output, syn::ReturnType::Default)
            && (code.contains("return") || code.contains('?'));
        !has_lifetime && !may_return && is_clear(&body.stmts, bare(root))
    }
}

fn is_clear(statements: &[Stmt], root: &Expr) -> bool {
    for statement in statements {
        let is_harmless = match (statement, as_expr(statement)) {
            (_, Some(expr)) if std::ptr::eq(expr, root) => return true,
            (_, Some(expr)) if parts_of(expr).into_iter().any(|part| std::ptr::eq(part, root)) => {
                let Expr::ForLoop(each) = expr else { return false };
                return matches!(bare(&each.expr), Expr::Range(_))
                    && is_copied(&each.expr)
                    && is_clear(&each.body.stmts, root);
            }
            (Stmt::Local(local), _) => local.init.as_ref().is_some_and(|init| {
                let is_fresh = is_literal(&init.expr);
                takes_values(&local.pat, is_fresh) && (is_fresh || is_copied(&init.expr))
            }),
            (Stmt::Macro(call), _) => {
                crate::trusted::declares_nothing(&crate::syntax::last_name(&call.mac.path))
            }
            _ => true,
        };
        if !is_harmless {
            return false;
        }
    }
    false
}

/// Whether `pattern` neither borrows nor coerces. A variable that may get another value must be `fresh`.
fn takes_values(pattern: &Pat, is_fresh: bool) -> bool {
    match pattern {
        Pat::Ident(name) => {
            name.by_ref.is_none()
                && name.subpat.is_none()
                && (is_fresh || name.mutability.is_none())
        }
        Pat::Tuple(tuple) => tuple.elems.iter().all(|part| takes_values(part, is_fresh)),
        Pat::Type(typed) => {
            matches!(bare_type(&typed.ty), Type::Path(path) if path.path.get_ident().is_some_and(|name| crate::syntax::primitive_size(&name.to_string()).is_some()))
                && takes_values(&typed.pat, is_fresh)
        }
        _ => false,
    }
}

/// Whether `value` is a number, or a `vec!` that repeats one.
fn is_literal(value: &Expr) -> bool {
    match bare(value) {
        Expr::Lit(literal) => matches!(literal.lit, syn::Lit::Int(_) | syn::Lit::Float(_)),
        Expr::Macro(call) if call.mac.path.is_ident("vec") => {
            let tokens = &call.mac.tokens;
            syn::parse2(quote::quote!([#tokens]))
                .is_ok_and(|all: syn::ExprRepeat| is_literal(&all.expr))
        }
        _ => false,
    }
}

/// Whether `value` is made of variables, fields and lengths by arithmetic alone.
fn is_copied(value: &Expr) -> bool {
    let is_plain = match bare(value) {
        Expr::Lit(_)
        | Expr::Path(_)
        | Expr::Field(_)
        | Expr::Binary(_)
        | Expr::Tuple(_)
        | Expr::Range(_) => true,
        Expr::Cast(cast) => matches!(bare_type(&cast.ty), Type::Path(_)),
        call => as_method(call).is_some_and(|(name, _)| name == "len"),
    };
    is_plain && operands(bare(value)).into_iter().all(is_copied)
}
