//! What a declaration suggests about the type of its variable.
//!
//! A hint picks the rule that is tried, or the tile that is planned ahead. No result rests on one:
//! where it is wrong, a witness declines.

use quote::ToTokens;
use syn::visit::Visit;
use syn::{Expr, Type};

use super::{Binding, Kind};
use crate::syntax::{as_method, bare, bare_type, each_ident, last_name, primitive_size};

fn name_of(ty: &Type) -> String {
    if let Type::Path(path) = ty { last_name(&path.path) } else { String::new() }
}

/// The one type in the angle brackets of `ty`.
fn argument_of(ty: &Type) -> Option<&Type> {
    let Type::Path(path) = ty else { return None };
    let syn::PathArguments::AngleBracketed(all) = &path.path.segments.last()?.arguments else {
        return None;
    };
    all.args.iter().find_map(|argument| match argument {
        syn::GenericArgument::Type(ty) => Some(bare_type(ty)),
        _ => None,
    })
}

/// The type of the items, if `ty` is spelled as a slice, an array or a `Vec`, or a pointer to one.
pub fn item_of(ty: &Type) -> Option<&Type> {
    match (bare_type(ty), name_of(ty).as_str()) {
        (
            Type::Slice(syn::TypeSlice { elem, .. }) | Type::Array(syn::TypeArray { elem, .. }),
            _,
        ) => Some(elem),
        (Type::Reference(reference), _) => item_of(&reference.elem),
        (_, "Vec") => argument_of(ty),
        (_, "Box" | "Rc" | "Arc" | "Cow") => item_of(argument_of(ty)?),
        _ => None,
    }
}

/// The type parameters of a function and of its `impl`, but for those that are only all of an argument,
/// as a closure or a generator is.
pub fn element_parameters(
    signature: Option<&syn::Signature>,
    owner: Option<&syn::ItemImpl>,
) -> Vec<syn::Ident> {
    let mut inside = Vec::new();
    if let Some(signature) = signature {
        let inputs = signature.inputs.iter().filter_map(|input| {
            if let syn::FnArg::Typed(it) = input { Some(&*it.ty) } else { None }
        });
        let wholes = inputs
            .map(|ty| if let Type::Reference(it) = ty { &*it.elem } else { ty }.to_token_stream());
        for ty in wholes
            .filter(|ty| ty.clone().into_iter().count() > 1)
            .chain([signature.output.to_token_stream()])
        {
            each_ident(ty, &mut |word| inside.push(word.clone()));
        }
    }
    let own = signature
        .iter()
        .flat_map(|it| it.generics.type_params())
        .filter(|it| inside.contains(&it.ident));
    own.chain(owner.iter().flat_map(|it| it.generics.type_params()))
        .map(|it| it.ident.clone())
        .collect()
}

impl<'a> Binding<'a> {
    fn reference(&self) -> Option<&'a syn::TypeReference> {
        if let Type::Reference(reference) = bare_type(self.ty?) { Some(reference) } else { None }
    }

    /// Its type, or what that refers to.
    fn target(&self) -> Option<&'a Type> {
        self.reference().map(|reference| &*reference.elem).or(self.ty).map(bare_type)
    }

    fn is_made_by_vec(&self) -> bool {
        match self.init.map(bare) {
            Some(Expr::Macro(call)) => call.mac.path.is_ident("vec"),
            Some(Expr::MethodCall(call)) => call.method == "to_vec",
            Some(Expr::Call(call)) => {
                matches!(&*call.func, Expr::Path(function) if function.path.segments[0].ident == "Vec")
            }
            _ => false,
        }
    }

    /// Whether later code may yet decide if it is `Copy`, so that asking would force the answer.
    pub fn may_be_inferred_later(&self) -> bool {
        let is_evident = match self.ty {
            Some(ty) => {
                let mut has_hole = false;
                each_ident(ty.to_token_stream(), &mut |word| has_hole |= word == "_");
                !has_hole || self.is_reference()
            }
            None => {
                self.identity.name == "self"
                    || matches!(self.init.map(bare), Some(Expr::Reference(_)))
            }
        };
        !is_evident && !self.is_made_by_vec()
    }

    pub fn is_reference(&self) -> bool {
        self.reference().is_some()
    }

    pub fn is_unique_reference(&self) -> bool {
        self.reference().is_some_and(|reference| reference.mutability.is_some())
    }

    /// Whether it is a reference to a slice, an array or a `Vec`.
    pub fn refers_to_sequence(&self) -> bool {
        let is_sequence =
            |ty: &Type| matches!(ty, Type::Slice(_) | Type::Array(_)) || name_of(ty) == "Vec";
        self.is_reference() && self.target().is_some_and(is_sequence)
    }

    /// Whether what is `depth` indices inside it is spelled as a sequence. `None` if nothing tells.
    pub fn has_sequence(&self, depth: usize) -> Option<bool> {
        let Some(ty) = self.ty else {
            return (depth == 0 && self.is_made_by_vec()).then_some(true);
        };
        let inner = (0..depth).try_fold(ty, |ty, _| item_of(ty))?;
        Some(item_of(inner).is_some())
    }

    /// Whether it is a collection or a mutable reference, which cannot be copied.
    pub fn is_unique(&self) -> bool {
        let borrows = matches!(self.init.map(bare), Some(Expr::Reference(borrow)) if borrow.mutability.is_some());
        let collects = self.init.and_then(as_method).is_some_and(|(name, _)| name == "collect");
        match self.ty {
            Some(ty) => self.is_unique_reference() || name_of(ty) == "Vec",
            None => borrows || collects || self.is_made_by_vec(),
        }
    }

    /// Whether it may be a variable that can both be changed and be copied.
    pub fn may_be_mutable_copy(&self) -> bool {
        self.kind == Kind::Perhaps || self.mutable && !self.is_unique()
    }

    /// Whether nothing can be written through it: a shared reference, or a `Vec` without `mut`.
    pub fn is_read_only(&self) -> bool {
        let is_frozen = if self.is_reference() {
            !self.is_unique_reference()
        } else {
            !self.mutable && self.is_made_by_vec()
        };
        self.is_variable() && is_frozen
    }

    /// Its number of axes, if it is spelled as an array of `ndarray`.
    pub fn rank(&self) -> Option<usize> {
        let mut ranks = Vec::new();
        let maker = self
            .init
            .map(bare)
            .and_then(|init| if let Expr::Call(call) = init { Some(&call.func) } else { None });
        each_ident(
            self.ty.map_or(maker.to_token_stream(), |ty| ty.to_token_stream()),
            &mut |word| {
                let word = word.to_string();
                let kind = word.trim_end_matches(char::is_numeric);
                if crate::trusted::has("Array ArcArray ArrayRef ArrayView ArrayViewMut Ix", kind) {
                    ranks.extend(word[kind.len()..].parse::<usize>());
                }
            },
        );
        ranks.first().copied()
    }

    /// Whether nothing in its declaration seems to tell the type of its items.
    pub fn is_untyped(&self) -> bool {
        let mut is_open = false;
        each_ident(self.init.to_token_stream(), &mut |word| {
            is_open |= crate::trusted::has(
                "Default Zero One into new with_capacity zeros",
                &word.to_string(),
            );
        });
        let mut has_hole = self.ty.is_none();
        each_ident(self.ty.to_token_stream(), &mut |word| has_hole |= word == "_");
        has_hole && is_open
    }

    /// Whether it is a half-open range, or a reference to one.
    pub fn is_range(&self) -> bool {
        match (self.target(), self.init.map(bare)) {
            (Some(ty), _) => name_of(ty) == "Range",
            (None, Some(Expr::Range(range))) => {
                range.start.is_some()
                    && range.end.is_some()
                    && matches!(range.limits, syn::RangeLimits::HalfOpen(_))
            }
            _ => false,
        }
    }

    /// Whether it is the guard of a `Mutex`, an `RwLock` or a `RefCell`, which can be written.
    pub fn is_lock_guard(&self) -> bool {
        fn locks(init: &Expr) -> bool {
            match (bare(init), as_method(init)) {
                (
                    Expr::Try(syn::ExprTry { expr, .. })
                    | Expr::Await(syn::ExprAwait { base: expr, .. }),
                    _,
                ) => locks(expr),
                (_, Some((name, call))) => match name.trim_start_matches("try_") {
                    "lock" | "write" | "borrow_mut" => call.args.is_empty(),
                    "unwrap" | "expect" | "unwrap_or_else" | "map_err" => locks(&call.receiver),
                    _ => false,
                },
                _ => false,
            }
        }
        let is_guard =
            |ty| ["MutexGuard", "RwLockWriteGuard", "RefMut"].contains(&name_of(ty).as_str());
        (self.mutable || self.is_unique_reference())
            && self.target().map_or(self.init.is_some_and(locks), is_guard)
    }

    /// The size of the one primitive type that its type mentions.
    pub fn element_size(&self) -> Option<usize> {
        let mut sizes = Vec::new();
        each_ident(self.ty.to_token_stream(), &mut |name| {
            sizes.extend(primitive_size(&name.to_string()))
        });
        if let [size] = sizes[..] { Some(size) } else { None }
    }

    /// Whether it refers to a slice or an array whose own bytes are the cells, `rank` indices inside.
    pub fn holds_cells(&self, rank: usize) -> bool {
        matches!(self.target(), Some(Type::Slice(_) | Type::Array(_)))
            && (1..rank).all(|depth| self.array_length(depth).is_some())
    }

    /// The length of what is `depth` indices inside it, if that is spelled as an array.
    pub fn array_length(&self, depth: usize) -> Option<&'a Expr> {
        let Some(ty) = self.target() else {
            let repeat =
                |value: &'a Expr| if let Expr::Repeat(it) = bare(value) { Some(it) } else { None };
            let outer = repeat(self.init?)?;
            return (0..depth).try_fold(outer, |outer, _| repeat(&outer.expr)).map(|it| &*it.len);
        };
        match bare_type((0..depth).try_fold(ty, |ty, _| item_of(ty))?) {
            Type::Array(array) => Some(&array.len),
            _ => None,
        }
    }

    /// The same if its value lists the items, as `[1, 2, 1]` does.
    pub fn listed_length(&self, depth: usize) -> Option<usize> {
        let list = |value: &'a Expr| match bare(value) {
            Expr::Reference(borrow) => match bare(&borrow.expr) {
                Expr::Array(list) => Some(&list.elems),
                _ => None,
            },
            Expr::Array(list) => Some(&list.elems),
            _ => None,
        };
        (0..depth)
            .try_fold(list(self.init?)?, |outer, _| list(outer.first()?))
            .map(|list| list.len())
    }

    /// The lengths of the nested arrays in its type, outermost first.
    pub fn array_lengths(&self) -> Vec<&'a Expr> {
        struct Lengths<'a>(Vec<&'a Expr>);
        impl<'a> Visit<'a> for Lengths<'a> {
            fn visit_type_array(&mut self, array: &'a syn::TypeArray) {
                self.0.push(&array.len);
                self.visit_type(&array.elem);
            }
        }
        let mut lengths = Lengths(Vec::new());
        self.ty.into_iter().for_each(|ty| lengths.visit_type(ty));
        lengths.0
    }
}
