//! What the code around a nest reveals: its variables, their types, and constants.

mod position;

use std::collections::BTreeMap;

use proc_macro2::{Ident, TokenStream};
use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Pat, Type};

use crate::options::Options;
use crate::syntax::{as_integer, bare, bare_pattern, each_ident, mentions, primitive_size, text};

/// The declaration of a variable.
#[derive(Clone, Default)]
pub struct Declaration {
    pub ty: Option<Type>,
    pub init: Option<Expr>,
    /// Whether a `let` declares it, and nothing else has its name.
    pub is_sole_let: bool,
    is_mutable: bool,
    /// The number of names that are declared before it, if nothing else has its name.
    order: Option<usize>,
}

/// Everything here is a hint, except where a method says otherwise: names are matched by spelling.
#[derive(Clone, Default)]
pub struct Surroundings {
    /// The name of the function. `tile!` does not know it, nor the variables outside the macro.
    pub function: Option<String>,
    /// Whether the current place is in an `unsafe` block or function.
    pub in_unsafe: bool,
    code: TokenStream,
    variables: BTreeMap<String, Declaration>,
    /// The function's parameters whose names no pattern before the current place has bound again.
    parameters: BTreeMap<String, Declaration>,
    constants: BTreeMap<String, Expr>,
    /// What the blocks around the current place have bound so far, innermost last.
    binders: Vec<position::Binder>,
    /// Whether the function takes `self` by reference.
    borrows_self: bool,
}

impl Surroundings {
    /// The constants of an annotated item.
    pub fn of_item(item: &syn::Item) -> Self {
        let mut found = Self::default();
        found.visit_item(item);
        Self { constants: found.constants, ..Self::default() }
    }

    /// The surroundings inside a function of that item, or inside `tile!`.
    pub fn inside(&self, signature: Option<&syn::Signature>, body: &syn::Block) -> Self {
        let mut inner = Self {
            constants: self.constants.clone(),
            code: body.to_token_stream(),
            ..Self::default()
        };
        if let Some(signature) = signature {
            inner.function = Some(syn::ext::IdentExt::unraw(&signature.ident).to_string());
            inner.in_unsafe = matches!(signature.safety, syn::Safety::Unsafe(_));
            inner.borrows_self = text(&signature.receiver()).starts_with('&');
            inner.visit_signature(signature);
            inner.parameters = inner.variables.clone();
            signature.to_tokens(&mut inner.code);
        }
        inner.visit_block(body);
        inner
    }

    /// The signature and body of the function.
    pub fn code(&self) -> &TokenStream {
        &self.code
    }

    pub fn variable(&self, name: &Ident) -> Option<&Declaration> {
        self.variables.get(&name.to_string())
    }

    /// The type of a `name` that is declared outside the nest, whatever the nest calls its own variables.
    fn outer_type(&self, name: &Ident) -> Option<&Type> {
        self.parameters.get(&name.to_string()).or(self.variable(name))?.ty.as_ref()
    }

    /// The declaration of `name`, if the function certainly mentions it only there and in `nest`.
    pub fn private_to(&self, nest: &TokenStream, name: &Ident) -> Option<&Declaration> {
        // A format string may mention it too.
        let code = self.code.to_string();
        let quoted = code.contains(&format!("{{{name}")) || code.contains(&format!("{name}$"));
        let elsewhere = mentions(&self.code, name).saturating_sub(mentions(nest, name));
        self.variable(name).filter(|variable| {
            variable.is_sole_let && self.function.is_some() && elsewhere == 1 && !quoted
        })
    }

    /// How many dereferences lead from `name` to the value that it holds locked, if it is plainly
    /// the guard of a `Mutex`, an `RwLock` or a `RefCell`, or a reference to one.
    pub fn lock_depth(&self, name: &Ident) -> Option<usize> {
        let variable = self.variable(name)?;
        if let Some(ty) = &variable.ty {
            let Type::Path(path) = self.referent(name).unwrap_or(bare_type(ty)) else {
                return None;
            };
            let guard = &path.path.segments.last()?.ident;
            let is_guard =
                ["MutexGuard", "RwLockWriteGuard", "RefMut"].iter().any(|known| guard == known);
            return is_guard.then(|| 1 + usize::from(self.referent(name).is_some()));
        }
        let mut init = variable.init.as_ref()?;
        loop {
            init = match bare(init) {
                Expr::Try(syn::ExprTry { expr, .. })
                | Expr::Await(syn::ExprAwait { base: expr, .. }) => expr,
                Expr::MethodCall(call) => {
                    match call.method.to_string().trim_start_matches("try_") {
                        "lock" | "write" | "borrow_mut" => {
                            return call.args.is_empty().then_some(1);
                        }
                        "unwrap" | "expect" | "unwrap_or_else" | "map_err" => &call.receiver,
                        _ => return None,
                    }
                }
                _ => return None,
            };
        }
    }

    /// What `name` refers to, if its declared type is a reference.
    pub fn referent(&self, name: &Ident) -> Option<&Type> {
        match bare_type(self.outer_type(name)?) {
            Type::Reference(reference) => Some(bare_type(&reference.elem)),
            _ => None,
        }
    }

    /// Whether the declared type of `name` is a slice, an array or a `Vec`, and names no map.
    pub fn has_only_sequences(&self, name: &Ident) -> bool {
        let ty = text(&self.outer_type(name));
        (ty.contains('[') || ty.contains("Vec")) && !ty.contains("Map")
    }

    /// Whether `name` may be a variable that can both be changed and be copied.
    pub fn may_be_mutable_copy(&self, name: &Ident) -> bool {
        let Some(variable) = self.variable(name) else {
            return !(name == "self" && self.borrows_self);
        };
        let is_unique =
            match (variable.ty.as_ref().map(bare_type), variable.init.as_ref().map(bare)) {
                (Some(Type::Reference(reference)), _) => reference.mutability.is_some(),
                (Some(Type::Path(path)), _) => {
                    path.path.segments.last().is_some_and(|last| last.ident == "Vec")
                }
                (None, Some(Expr::Reference(borrow))) => borrow.mutability.is_some(),
                (None, Some(Expr::Macro(call))) => call.mac.path.is_ident("vec"),
                _ => false,
            };
        variable.is_mutable && !is_unique
    }

    /// Whether `name` is declared with a type that names no slice, array or `Vec`.
    pub fn has_no_sequence(&self, name: &Ident) -> bool {
        self.outer_type(name).is_some() && !self.has_only_sequences(name)
    }

    /// Whether nothing can be written through `name`: a shared reference, or a `Vec` without `mut`.
    pub fn is_read_only(&self, name: &Ident) -> bool {
        self.variable(name).is_some_and(|variable| {
            match (variable.ty.as_ref().map(bare_type), variable.init.as_ref().map(bare)) {
                (Some(Type::Reference(reference)), _) => reference.mutability.is_none(),
                (_, Some(Expr::Macro(call))) => {
                    !variable.is_mutable && call.mac.path.is_ident("vec")
                }
                _ => false,
            }
        })
    }

    /// Whether `name` is plainly a half-open range, or a reference to one.
    pub fn is_range(&self, name: &Ident) -> bool {
        self.variable(name).is_some_and(|variable| match (&variable.ty, variable.init.as_ref().map(bare)) {
            (Some(ty), _) => matches!(self.referent(name).unwrap_or(bare_type(ty)), Type::Path(path) if path.path.segments.last().is_some_and(|last| last.ident == "Range")),
            (None, Some(Expr::Range(range))) => range.start.is_some() && range.end.is_some() && matches!(range.limits, syn::RangeLimits::HalfOpen(_)),
            _ => false,
        })
    }

    /// The size of the one primitive type that the declaration of `name` mentions.
    pub fn element_size(&self, name: &Ident) -> Option<usize> {
        let mut sizes = Vec::new();
        each_ident(self.outer_type(name).to_token_stream(), &mut |ident| {
            sizes.extend(primitive_size(&ident.to_string()))
        });
        if let [size] = sizes[..] { Some(size) } else { None }
    }

    /// The lengths of the nested arrays in the type of `name`, outermost first.
    pub fn array_lengths(&self, name: &Ident, options: &Options) -> Vec<Option<i64>> {
        struct Lengths<'a>(Vec<&'a Expr>);
        impl<'a> Visit<'a> for Lengths<'a> {
            fn visit_type_array(&mut self, array: &'a syn::TypeArray) {
                self.0.push(&array.len);
                self.visit_type(&array.elem);
            }
        }
        let mut lengths = Lengths(Vec::new());
        self.outer_type(name).into_iter().for_each(|ty| lengths.visit_type(ty));
        lengths.0.into_iter().map(|length| self.value(length, options)).collect()
    }

    /// The value of `expr`, from literals, constants and `assume`.
    pub fn value(&self, expr: &Expr, options: &Options) -> Option<i64> {
        self.value_within(expr, options, &mut 256)
    }

    /// `fuel` ends the search among constants that refer to each other.
    fn value_within(&self, expr: &Expr, options: &Options, fuel: &mut u32) -> Option<i64> {
        *fuel = fuel.checked_sub(1)?;
        if let Some(&(value, _)) = options.assume.get(&text(bare(expr))) {
            return Some(value);
        }
        let mut value = |expr| self.value_within(expr, options, fuel);
        match bare(expr) {
            Expr::Path(path) => {
                value(self.constants.get(&path.path.segments.last()?.ident.to_string())?)
            }
            Expr::Cast(cast) => value(&cast.expr),
            Expr::Binary(binary) => {
                let (left, right) = (value(&binary.left)?, value(&binary.right)?);
                match binary.op {
                    BinOp::Add(_) => left.checked_add(right),
                    BinOp::Sub(_) => left.checked_sub(right),
                    BinOp::Mul(_) => left.checked_mul(right),
                    BinOp::Div(_) => left.checked_div(right),
                    BinOp::Shl(_) => left.checked_shl(right.try_into().ok()?),
                    _ => None,
                }
            }
            other => as_integer(other),
        }
    }

    fn declare(&mut self, pattern: &Pat, ty: Option<&Type>, init: Option<&Expr>, is_let: bool) {
        let Pat::Ident(binding) = bare_pattern(pattern) else {
            return self.visit_pat(pattern);
        };
        let declaration = Declaration {
            ty: ty.cloned(),
            init: init.cloned(),
            is_sole_let: is_let,
            is_mutable: binding.mutability.is_some(),
            order: Some(self.variables.len()),
        };
        // Of two variables with one name, only this is known: whether either has `mut`.
        let entry = self.variables.entry(binding.ident.to_string());
        let unknown = |earlier: &mut Declaration| {
            let is_mutable = earlier.is_mutable || declaration.is_mutable;
            *earlier = Declaration { is_mutable, ..Declaration::default() };
        };
        entry.and_modify(unknown).or_insert(declaration);
    }
}

fn bare_type(ty: &Type) -> &Type {
    match ty {
        Type::Group(inner) => bare_type(&inner.elem),
        Type::Paren(inner) => bare_type(&inner.elem),
        _ => ty,
    }
}

impl Visit<'_> for Surroundings {
    fn visit_item_const(&mut self, item: &syn::ItemConst) {
        self.constants.insert(item.ident.to_string(), (*item.expr).clone());
    }

    fn visit_impl_item_const(&mut self, item: &syn::ImplItemConst) {
        self.constants.insert(item.ident.to_string(), item.expr.clone());
    }

    fn visit_local(&mut self, local: &syn::Local) {
        let ty = if let Pat::Type(typed) = &local.pat { Some(&*typed.ty) } else { None };
        local.init.iter().for_each(|init| self.visit_local_init(init));
        self.declare(&local.pat, ty, local.init.as_ref().map(|init| &*init.expr), true);
    }

    fn visit_pat_type(&mut self, typed: &syn::PatType) {
        self.declare(&typed.pat, Some(&typed.ty), None, false);
    }

    fn visit_pat_ident(&mut self, binding: &syn::PatIdent) {
        // A capitalised name in a pattern is a variant or a constant.
        if !binding.ident.to_string().starts_with(char::is_uppercase) {
            self.declare(&Pat::Ident(binding.clone()), None, None, false);
        }
        visit::visit_pat_ident(self, binding);
    }
}
