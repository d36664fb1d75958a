//! The walk that follows Rust's scopes through a function.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{Expr, Item, Pat, Stmt, Type};

use super::{Arguments, Binding, BindingId, Kind, Resolution, Scope};
use crate::syntax::{
    Identity, as_ident, assignment_target, bare, bare_pattern, each_ident, last_name, type_of,
};
use crate::trusted;

impl<'a> Resolution<'a> {
    /// Resolves a function, or the statements of `tile!`.
    pub fn of(
        signature: Option<&'a syn::Signature>,
        body: &'a syn::Block,
        arguments: &'a Arguments,
    ) -> Self {
        let first = Walk::through(signature, body, arguments, Vec::new());
        let is_constant = |binding: &Binding<'_>| {
            binding.kind == Kind::Ambiguous && first.constants.contains(&binding.identity.name)
        };
        if signature.is_some() && first.found.bindings.iter().any(is_constant) {
            return Walk::through(signature, body, arguments, first.constants).found;
        }
        first.found
    }
}

impl<'a> Walk<'a> {
    fn through(
        signature: Option<&'a syn::Signature>,
        body: &'a syn::Block,
        arguments: &'a Arguments,
        constants: Vec<String>,
    ) -> Self {
        let mut walk =
            Walk { found: Resolution::default(), scope: None, closure: None, constants, arguments };
        if let Some(signature) = signature {
            walk.found.function = Some(Identity::of(&signature.ident).name);
            walk.found.whole = Some((signature, body));
            for input in &signature.inputs {
                match input {
                    syn::FnArg::Typed(typed) => {
                        walk.pattern(&typed.pat, Some(&typed.ty), None, false)
                    }
                    syn::FnArg::Receiver(receiver) => {
                        let id = walk.declare(&receiver.self_token.into(), Kind::Variable);
                        walk.found.bindings[id].mutable = receiver.mutability.is_some();
                        if let syn::ReceiverKind::Reference(_, _, unique) = &receiver.kind {
                            walk.found.borrows_self_mutably = Some(unique.is_some());
                        }
                    }
                }
            }
        }
        walk.visit_block(body);
        walk
    }
}

struct Walk<'a> {
    found: Resolution<'a>,
    scope: Scope,
    closure: Option<(usize, bool)>,
    /// The capitalised names that the function uses without declaring them, and does not call.
    constants: Vec<String>,
    arguments: &'a Arguments,
}

impl<'a> Walk<'a> {
    fn declare(&mut self, name: &Ident, kind: Kind) -> BindingId {
        let (identity, id) = (Identity::of(name), self.found.bindings.len());
        // If it is not declared after all, it is what it was.
        let hidden = self.found.lookup(self.scope, &identity).filter(|_| kind == Kind::Perhaps);
        let (ty, init) =
            hidden.map(|id| (self.found[id].ty, self.found[id].init)).unwrap_or_default();
        hidden.into_iter().for_each(|id| self.found.bindings[id].has_hidden_uses = true);
        self.found.bindings.push(Binding {
            identity,
            kind,
            mutable: kind == Kind::Perhaps,
            ty,
            init,
            items: None,
            uses: Vec::new(),
            has_hidden_uses: false,
            assignments: 0,
            is_reassigned: false,
            previous: self.scope.replace(id),
        });
        id
    }

    fn scoped(&mut self, walk: impl FnOnce(&mut Self)) {
        let outer = self.scope;
        walk(self);
        self.scope = outer;
    }

    /// Declares the names of `pattern`, which may fail to match if it is `refutable`.
    fn pattern(
        &mut self,
        pattern: &'a Pat,
        ty: Option<&'a Type>,
        init: Option<&'a Expr>,
        refutable: bool,
    ) {
        let (first, before) = (self.found.bindings.len(), self.scope);
        let mut names = Names { found: Vec::new(), macros: Vec::new() };
        names.visit_pat(pattern);
        for name in names.found {
            let identity = Identity::of(&name.ident);
            let is_bare =
                name.by_ref.is_none() && name.mutability.is_none() && name.subpat.is_none();
            let hidden = self.found.lookup(before, &identity);
            let kind = match hidden.map(|id| self.found[id].is_variable()) {
                None if trusted::is_variant_of_prelude(&identity.name) => continue,
                None | Some(false) if is_bare && refutable => {
                    if self.found.function.is_some() && self.constants.contains(&identity.name) {
                        continue;
                    }
                    Kind::Ambiguous
                }
                _ => Kind::Variable,
            };
            // The alternatives of `A(x) | B(x)` declare one variable.
            let again = self.found.lookup(self.scope, &identity).filter(|&id| id >= first);
            let id = again.unwrap_or_else(|| self.declare(&name.ident, kind));
            self.found.bindings[id].mutable = name.mutability.is_some() && name.by_ref.is_none();
            self.found.declarations.insert(name, id);
        }
        names.macros.into_iter().for_each(|call| self.may_declare(call.tokens.clone()));
        self.describe(pattern, type_of(pattern).or(ty), init);
    }

    /// Notes the type and the first value of the names that are all of `pattern`, or of a part of it.
    fn describe(&mut self, pattern: &'a Pat, ty: Option<&'a Type>, init: Option<&'a Expr>) {
        match (bare_pattern(pattern), init.map(bare)) {
            (Pat::Ident(name), _) if name.by_ref.is_none() => {
                if let Some(id) = self.found.declared_by(name) {
                    (self.found.bindings[id].ty, self.found.bindings[id].init) = (ty, init);
                }
            }
            (Pat::Tuple(parts), values) => {
                let count = parts.elems.len();
                let types = if let Some(Type::Tuple(all)) = ty {
                    Some(&all.elems).filter(|it| it.len() == count)
                } else {
                    None
                };
                let values = if let Some(Expr::Tuple(all)) = values {
                    Some(&all.elems).filter(|it| it.len() == count)
                } else {
                    None
                };
                for (at, part) in
                    parts.elems.iter().enumerate().filter(|_| ty.is_none() || types.is_some())
                {
                    self.describe(
                        part,
                        types.map(|it| &it[at]).filter(|it| !matches!(it, Type::Infer(_))),
                        values.map(|it| &it[at]),
                    );
                }
            }
            _ => {}
        }
    }

    fn takes_items(&mut self, pattern: &'a Pat, items: &'a Expr) {
        let mut names = Names { found: Vec::new(), macros: Vec::new() };
        names.visit_pat(pattern);
        for name in names.found {
            self.found
                .declared_by(name)
                .into_iter()
                .for_each(|id| self.found.bindings[id].items = Some((pattern, items)));
        }
    }

    fn may_declare(&mut self, tokens: TokenStream) {
        each_ident(tokens, &mut |name| _ = self.declare(name, Kind::Perhaps));
    }

    /// Notes that any name in `tokens` may be a use, also inside a format string.
    fn may_use(&mut self, tokens: TokenStream) {
        for token in tokens {
            let text = token.to_string();
            if let TokenTree::Group(group) = token {
                self.may_use(group.stream());
                continue;
            }
            let words = || text.split(|c: char| !c.is_alphanumeric() && c != '_');
            let is_named =
                |&id: &BindingId| words().any(|word| word == self.found[id].identity.name);
            for id in self.found.in_scope(self.scope).filter(is_named).collect::<Vec<_>>() {
                let name = &self.found[id].identity.name;
                let is_argument =
                    text.contains(&format!("{{{name}")) || text.contains(&format!("{name}$"));
                self.found.bindings[id].has_hidden_uses |=
                    is_argument || matches!(token, TokenTree::Ident(_));
            }
        }
    }

    fn item(&mut self, item: &Item) {
        match item {
            Item::Const(syn::ItemConst { ident, .. })
            | Item::Enum(syn::ItemEnum { ident, .. })
            | Item::Fn(syn::ItemFn { sig: syn::Signature { ident, .. }, .. })
            | Item::Static(syn::ItemStatic { ident, .. })
            | Item::Struct(syn::ItemStruct { ident, .. }) => _ = self.declare(ident, Kind::Item),
            // These are no values, so they hide no variable.
            Item::Mod(syn::ItemMod { ident, .. }) | Item::Type(syn::ItemType { ident, .. }) => {
                self.other_item(ident)
            }
            Item::Use(import) => self.import(&import.tree),
            Item::Macro(syn::ItemMacro { ident: Some(name), .. }) => {
                self.found.macros.push(Identity::of(name).name)
            }
            _ => {}
        }
    }

    /// Declares an item that may be a value or not.
    fn other_item(&mut self, name: &Ident) {
        let hidden = self.found.lookup(self.scope, &Identity::of(name));
        let is_variable = hidden.is_some_and(|id| self.found[id].kind != Kind::Item);
        self.declare(name, if is_variable { Kind::Perhaps } else { Kind::Item });
    }

    fn import(&mut self, tree: &syn::UseTree) {
        match tree {
            // A glob is known by the name of its module.
            syn::UseTree::Path(path) if matches!(*path.tree, syn::UseTree::Glob(_)) => {
                self.declare(&path.ident, Kind::Glob);
            }
            syn::UseTree::Path(path) => self.import(&path.tree),
            syn::UseTree::Group(group) => group.items.iter().for_each(|tree| self.import(tree)),
            syn::UseTree::Name(syn::UseName { ident, .. })
            | syn::UseTree::Rename(syn::UseRename { rename: ident, .. }) => self.other_item(ident),
            syn::UseTree::Glob(glob) => {
                self.declare(&Ident::new("_", glob.star_token.span), Kind::Glob);
            }
        }
    }

    fn assigned(&mut self, target: &Expr, is_whole: bool) {
        match bare(target) {
            Expr::Tuple(syn::ExprTuple { elems, .. })
            | Expr::Array(syn::ExprArray { elems, .. })
            | Expr::Call(syn::ExprCall { args: elems, .. }) => {
                elems.iter().for_each(|part| self.assigned(part, is_whole))
            }
            Expr::Field(syn::ExprField { base, .. })
            | Expr::Index(syn::ExprIndex { expr: base, .. }) => self.assigned(base, false),
            name => {
                if let Some(id) = self.found.binding_of(name) {
                    self.found.bindings[id].assignments += 1;
                    self.found.bindings[id].is_reassigned |= is_whole;
                }
            }
        }
    }
}

/// The names and the macro calls in a pattern.
struct Names<'a> {
    found: Vec<&'a syn::PatIdent>,
    macros: Vec<&'a syn::Macro>,
}

impl<'a> Visit<'a> for Names<'a> {
    fn visit_pat_ident(&mut self, name: &'a syn::PatIdent) {
        self.found.push(name);
        visit::visit_pat_ident(self, name);
    }

    fn visit_macro(&mut self, call: &'a syn::Macro) {
        self.macros.push(call);
    }

    fn visit_expr(&mut self, _: &Expr) {}
    fn visit_type(&mut self, _: &Type) {}
}

impl<'a> Visit<'a> for Walk<'a> {
    fn visit_block(&mut self, block: &'a syn::Block) {
        self.scoped(|walk| {
            // Items are in scope throughout their block.
            for statement in &block.stmts {
                if let Stmt::Item(item) = statement {
                    walk.item(item);
                }
            }
            block.stmts.iter().for_each(|statement| walk.visit_stmt(statement));
        });
    }

    /// A macro that is defined here may use the variables that are in scope.
    fn visit_item(&mut self, item: &'a Item) {
        if let Item::Macro(definition) = item {
            self.may_use(definition.mac.tokens.clone());
        }
    }

    fn visit_local(&mut self, local: &'a syn::Local) {
        local.init.iter().for_each(|init| self.visit_local_init(init));
        let init = local.init.as_ref();
        let (first, refutable) =
            (self.found.bindings.len(), init.is_some_and(|init| init.diverge.is_some()));
        let is_optional =
            local.attrs.iter().any(|attribute| last_name(attribute.path()).starts_with("cfg"));
        if is_optional {
            self.may_use(local.pat.to_token_stream());
        }
        self.pattern(&local.pat, None, init.map(|init| &*init.expr), refutable);
        for binding in &mut self.found.bindings[first..] {
            if is_optional {
                binding.kind = Kind::Perhaps;
            } else if !refutable && matches!(bare_pattern(&local.pat), Pat::Ident(_)) {
                binding.kind = Kind::Let;
            }
        }
    }

    fn visit_stmt_macro(&mut self, statement: &'a syn::StmtMacro) {
        self.visit_macro(&statement.mac);
        let name = last_name(&statement.mac.path);
        if !trusted::declares_nothing(&name) || self.found.defines_macro(&name) {
            self.may_declare(statement.mac.tokens.clone());
        }
    }

    fn visit_macro(&mut self, call: &'a syn::Macro) {
        let Some(arguments) = self.arguments.of(call) else {
            return self.may_use(call.tokens.clone());
        };
        self.visit_expr(arguments);
        let texts =
            call.tokens.clone().into_iter().filter(|token| matches!(token, TokenTree::Literal(_)));
        self.may_use(texts.collect());
    }

    fn visit_arm(&mut self, arm: &'a syn::Arm) {
        self.scoped(|walk| {
            walk.pattern(&arm.pat, None, None, true);
            if let Pat::Guard(guarded) = &arm.pat {
                walk.visit_expr(&guarded.guard);
            }
            walk.visit_expr(&arm.body);
        });
    }

    fn visit_expr(&mut self, expr: &'a Expr) {
        if let Expr::ForLoop(_) | Expr::While(_) | Expr::MethodCall(_) | Expr::Closure(_) = expr {
            self.found.places.insert(expr, (self.scope, self.found.bindings.len()));
            self.closure.into_iter().for_each(|closure| self.found.enclosed.insert(expr, closure));
        }
        let outer = self.closure;
        if let Expr::Closure(syn::ExprClosure { capture, .. })
        | Expr::Async(syn::ExprAsync { capture, .. }) = expr
        {
            self.closure = Some((self.found.bindings.len(), capture.is_some()));
        }
        match expr {
            Expr::Path(_) => {
                let Some(name) = as_ident(expr).map(Identity::of) else { return };
                let id = self.found.lookup(self.scope, &name);
                if let Some(id) = id {
                    self.found.uses.insert(expr, id);
                    self.found.bindings[id].uses.push(expr);
                }
                if id.is_none_or(|id| self.found[id].kind == Kind::Item)
                    && name.name.starts_with(char::is_uppercase)
                {
                    self.constants.push(name.name);
                }
            }
            Expr::Call(call) => {
                let known = self.constants.len();
                self.visit_expr(&call.func);
                self.constants.truncate(known);
                call.args.iter().for_each(|argument| self.visit_expr(argument));
            }
            Expr::ForLoop(each) => self.scoped(|walk| {
                walk.visit_expr(&each.expr);
                walk.pattern(&each.pat, None, None, false);
                walk.takes_items(&each.pat, &each.expr);
                walk.visit_block(&each.body);
            }),
            Expr::Closure(closure) => self.scoped(|walk| {
                closure.inputs.iter().for_each(|input| walk.pattern(input, None, None, false));
                walk.visit_expr(&closure.body);
            }),
            Expr::If(choice) => {
                self.scoped(|walk| {
                    walk.visit_expr(&choice.cond);
                    walk.visit_block(&choice.then_branch);
                });
                choice.else_branch.iter().for_each(|(_, branch)| self.visit_expr(branch));
            }
            Expr::While(_) => self.scoped(|walk| visit::visit_expr(walk, expr)),
            Expr::Let(test) => {
                self.visit_expr(&test.expr);
                self.pattern(&test.pat, None, None, true);
            }
            Expr::Repeat(repeat) => self.visit_expr(&repeat.expr),
            Expr::Verbatim(tokens) => self.may_use(tokens.clone()),
            _ => visit::visit_expr(self, expr),
        }
        self.closure = outer;
        if let Expr::MethodCall(call) = expr
            && trusted::has(
                "for_each map flat_map flat_map_iter fold any all",
                &call.method.to_string(),
            )
            && let Some(Expr::Closure(closure)) = call.args.last().map(bare)
        {
            closure
                .inputs
                .last()
                .into_iter()
                .for_each(|item| self.takes_items(item, &call.receiver));
        }
        assignment_target(expr).into_iter().for_each(|target| self.assigned(target, true));
    }

    fn visit_type(&mut self, _: &Type) {}
    fn visit_attribute(&mut self, _: &syn::Attribute) {}
}
