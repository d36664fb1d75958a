//! Walking the user's code, which is never changed in place: an expression is known by its address.

use std::collections::HashMap;

use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Expr, Macro};

/// A table about nodes of one syntax tree.
#[derive(Debug)]
pub struct ByAddress<K, V>(HashMap<*const K, V>);

impl<K, V> Default for ByAddress<K, V> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<K, V: Clone> Clone for ByAddress<K, V> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<K, V> ByAddress<K, V> {
    pub fn get(&self, node: &K) -> Option<&V> {
        self.0.get(&std::ptr::from_ref(node))
    }

    pub fn insert(&mut self, node: &K, value: V) {
        self.0.insert(node, value);
    }

    pub fn extend(&mut self, other: Self) {
        self.0.extend(other.0);
    }
}

/// The expressions, macro calls and attributes of some code, each before its parts.
#[derive(Default)]
struct Parts<'a> {
    expressions: Vec<&'a Expr>,
    macros: Vec<&'a Macro>,
    attributes: Vec<&'a Attribute>,
}

impl<'a> Visit<'a> for Parts<'a> {
    fn visit_expr(&mut self, expr: &'a Expr) {
        self.expressions.push(expr);
        visit::visit_expr(self, expr);
    }

    fn visit_macro(&mut self, call: &'a Macro) {
        self.macros.push(call);
    }

    fn visit_attribute(&mut self, attribute: &'a Attribute) {
        self.attributes.push(attribute);
        visit::visit_attribute(self, attribute);
    }
}

/// `expr` and every expression inside it, each before its parts.
pub fn parts_of(expr: &Expr) -> Vec<&Expr> {
    let mut parts = Parts::default();
    parts.visit_expr(expr);
    parts.expressions
}

/// The same for a block.
pub fn parts_of_block(block: &syn::Block) -> Vec<&Expr> {
    let mut parts = Parts::default();
    parts.visit_block(block);
    parts.expressions
}

/// The attributes of `expr` and of all that is inside it.
pub fn attributes_in(expr: &Expr) -> Vec<&Attribute> {
    let mut parts = Parts::default();
    parts.visit_expr(expr);
    parts.attributes
}

/// The same for a block.
pub fn attributes_in_block(block: &syn::Block) -> Vec<&Attribute> {
    let mut parts = Parts::default();
    parts.visit_block(block);
    parts.attributes
}

/// Changes to a copy of some code. Each part is shown with its original, after its own parts.
pub trait Rewrite: Sized {
    fn change(&mut self, original: &Expr, copy: &mut Expr);

    fn change_macro(&mut self, _original: &Macro, _copy: &mut Macro) {}

    fn of_expr(&mut self, expr: &Expr) -> Expr {
        rewritten(
            self,
            expr,
            |parts, expr| parts.visit_expr(expr),
            |pass, copy| pass.visit_expr_mut(copy),
        )
    }

    fn of_block(&mut self, block: &syn::Block) -> syn::Block {
        rewritten(
            self,
            block,
            |parts, block| parts.visit_block(block),
            |pass, copy| pass.visit_block_mut(copy),
        )
    }

    fn of_statement(&mut self, statement: &syn::Stmt) -> syn::Stmt {
        rewritten(
            self,
            statement,
            |parts, statement| parts.visit_stmt(statement),
            |pass, copy| pass.visit_stmt_mut(copy),
        )
    }

    fn of_item(&mut self, item: &syn::Item) -> syn::Item {
        rewritten(
            self,
            item,
            |parts, item| parts.visit_item(item),
            |pass, copy| pass.visit_item_mut(copy),
        )
    }
}

/// Puts the second where the first stands.
pub struct Replace<'r>(pub &'r Expr, pub Expr);

impl Rewrite for Replace<'_> {
    fn change(&mut self, original: &Expr, copy: &mut Expr) {
        if std::ptr::eq(original, self.0) {
            *copy = self.1.clone();
        }
    }
}

fn rewritten<'a, T: Clone, R: Rewrite>(
    rewrite: &mut R,
    code: &'a T,
    list: impl FnOnce(&mut Parts<'a>, &'a T),
    visit: impl FnOnce(&mut Pass<'_, 'a, R>, &mut T),
) -> T {
    let (mut parts, mut copy) = (Parts::default(), code.clone());
    list(&mut parts, code);
    parts.expressions.reverse();
    parts.macros.reverse();
    visit(&mut Pass { rewrite, parts }, &mut copy);
    copy
}

/// Visits a copy in the order in which `parts` lists the original, from last to first.
struct Pass<'r, 'a, R> {
    rewrite: &'r mut R,
    parts: Parts<'a>,
}

impl<R: Rewrite> VisitMut for Pass<'_, '_, R> {
    fn visit_expr_mut(&mut self, copy: &mut Expr) {
        let original = self.parts.expressions.pop();
        visit_mut::visit_expr_mut(self, copy);
        original.into_iter().for_each(|original| self.rewrite.change(original, copy));
    }

    fn visit_macro_mut(&mut self, copy: &mut Macro) {
        self.parts.macros.pop().into_iter().for_each(|call| self.rewrite.change_macro(call, copy));
    }
}

/// The expressions that `expr` directly consists of. Those in its types are constants, and no operands.
pub fn operands(expr: &Expr) -> Vec<&Expr> {
    struct Operands<'a>(Vec<&'a Expr>);
    impl<'a> Visit<'a> for Operands<'a> {
        fn visit_expr(&mut self, operand: &'a Expr) {
            self.0.push(operand);
        }

        fn visit_expr_repeat(&mut self, repeat: &'a syn::ExprRepeat) {
            self.0.push(&repeat.expr);
        }

        fn visit_attribute(&mut self, _: &syn::Attribute) {}
        fn visit_type(&mut self, _: &syn::Type) {}
        fn visit_generic_argument(&mut self, _: &syn::GenericArgument) {}
    }
    let mut found = Operands(Vec::new());
    visit::visit_expr(&mut found, expr);
    found.0
}

/// `expr` with other [`operands`], and without its attributes.
pub fn with_operands(expr: &Expr, operands: impl IntoIterator<Item = Expr>) -> Expr {
    struct Each<I>(I);
    impl<I: Iterator<Item = Expr>> VisitMut for Each<I> {
        fn visit_expr_mut(&mut self, operand: &mut Expr) {
            *operand = self.0.next().unwrap_or(Expr::PLACEHOLDER);
        }

        fn visit_expr_repeat_mut(&mut self, repeat: &mut syn::ExprRepeat) {
            self.visit_expr_mut(&mut repeat.expr);
        }

        fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
            field.colon_token.get_or_insert_default();
            visit_mut::visit_field_value_mut(self, field);
        }

        fn visit_attributes_mut(&mut self, attributes: &mut Vec<syn::Attribute>) {
            attributes.clear();
        }

        fn visit_type_mut(&mut self, _: &mut syn::Type) {}
        fn visit_generic_argument_mut(&mut self, _: &mut syn::GenericArgument) {}
    }
    let mut copy = expr.clone();
    visit_mut::visit_expr_mut(&mut Each(operands.into_iter()), &mut copy);
    copy
}
