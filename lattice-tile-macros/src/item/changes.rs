//! Putting the generated code around the loops of a copy of the item.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::Expr;

use crate::emit::{Apart, Check};
use crate::fma;
use crate::options::Options;
use crate::syntax::{ByAddress, Rewrite, block};

pub enum Change {
    /// The loop stays as written, after this statement.
    Reported(TokenStream),
    /// It runs only if these statements have declined.
    Tiled(TokenStream, Apart),
    /// The same for a reduction, which goes to this variable.
    Reduced(TokenStream, Ident),
    /// The same for a `collect`. This statement declares its result, if there is one.
    Collected(TokenStream),
}

#[derive(Default)]
pub struct Changes {
    /// Each with the path of the runtime.
    loops: ByAddress<Expr, (Change, Check, TokenStream)>,
    pub fma: fma::Parts,
}

impl Changes {
    pub fn add(&mut self, expr: &Expr, (change, check): (Change, Check), options: &Options) {
        self.loops.insert(expr, (change, check, options.runtime()));
    }
}

impl Rewrite for Changes {
    fn change(&mut self, original: &Expr, copy: &mut Expr) {
        let change = self.loops.get(original);
        // `cfg` and lint levels apply to all that the loop becomes.
        let (mut attrs, mut first) = (Vec::new(), None);
        if let Some((change, _, rt)) = change {
            if let Expr::ForLoop(syn::ExprForLoop { attrs: own, .. })
            | Expr::While(syn::ExprWhile { attrs: own, .. })
            | Expr::MethodCall(syn::ExprMethodCall { attrs: own, .. }) = copy
            {
                attrs = std::mem::take(own);
            }
            if let (Change::Reduced(_, total), Expr::MethodCall(call)) = (change, &mut *copy) {
                let ty = &call.turbofish;
                first = Some(match call.args.first_mut() {
                    Some(first) => std::mem::replace(first, Expr::Verbatim(quote!(#total))),
                    None if call.method == "count" => Expr::Verbatim(quote!(0_usize)),
                    None => Expr::Verbatim(quote!(#rt::empty_sum #ty())),
                });
            }
        }
        if let Some((part, rt)) = self.fma.with_runtime(original) {
            fma::rewrite(copy, part, rt);
        }
        let Some((change, check, rt)) = change else { return };
        let (span, plain) = (Span::mixed_site(), &*copy);
        let code = match change {
            Change::Reported(report) => quote!(#report #plain),
            Change::Tiled(tiled, apart) => {
                check.around(tiled, apart.around(quote!(#plain), rt), rt)
            }
            Change::Collected(tiled) => {
                let value = check.around_value(tiled, plain, rt);
                let value = quote_spanned!(span=> { #value });
                return *copy = in_parentheses(value, attrs);
            }
            Change::Reduced(tiled, total) => {
                let run = check.around(tiled, quote_spanned!(span=> #total = #plain;), rt);
                // What is declared for the tiled code is not in scope of the first value.
                let value = quote_spanned!(span=> { let mut #total = #first; { #run } #total });
                return *copy = in_parentheses(value, attrs);
            }
        };
        let block = syn::Block {
            brace_token: syn::token::Brace(span),
            ..block(vec![syn::Stmt::Expr(Expr::Verbatim(code), None)])
        };
        *copy = Expr::Block(syn::ExprBlock { attrs, label: None, block });
    }
}

fn in_parentheses(value: TokenStream, attrs: Vec<syn::Attribute>) -> Expr {
    let paren_token = syn::token::Paren(Span::mixed_site());
    Expr::Paren(syn::ExprParen { attrs, paren_token, expr: Expr::Verbatim(value).into() })
}
