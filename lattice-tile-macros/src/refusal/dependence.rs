//! Refusals that name two accesses, and the loop whose iterations they tie together.

use std::fmt;

use lattice_tile_core::nest::{AccessId, LoopId};
use syn::Expr;

use super::{Cause, Refusal, quoted};
use crate::nest::{Context, Nest};
use crate::syntax::{as_ident, assignment_target, bare, operands, same_tokens};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dependence {
    meeting: Meeting,
    write: String,
    other: String,
    /// "the loop over `i`"
    across: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Meeting {
    /// The indices differ.
    Cells,
    /// Which cells the other reaches is not known.
    Hidden,
    /// Both are spelled as `place`, so the statements around them stand for them.
    Alike { place: String, is_variable: bool, other_writes: bool },
}

impl fmt::Display for Dependence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { meeting, write, other, across } = self;
        match meeting {
            Meeting::Cells => write!(
                f,
                "`{other}` may be the cell that `{write}` writes in another iteration of {across}, so their order matters"
            ),
            Meeting::Hidden => write!(
                f,
                "`{other}` may reach the cell that `{write}` writes in another iteration of {across}"
            ),
            Meeting::Alike { place, is_variable, other_writes } => {
                if *is_variable {
                    write!(f, "`{place}` may carry a value between iterations of {across}: ")?;
                } else {
                    write!(
                        f,
                        "different iterations of {across} may reach one cell through `{place}`: "
                    )?;
                }
                match (write == other, other_writes) {
                    (true, true) => write!(f, "`{write}` changes it in each"),
                    (true, false) => write!(f, "`{write}` reads and writes it"),
                    (false, true) => write!(f, "`{write}` and `{other}` both write it"),
                    (false, false) => write!(f, "`{write}` writes it, and `{other}` reads it"),
                }
            }
        }
    }
}

/// Finds the user's words for the accesses of a nest.
pub struct Blame<'a> {
    nest: &'a Nest<'a>,
    context: Context<'a>,
    across: Option<LoopId>,
}

impl<'a> Blame<'a> {
    /// For the outermost loop of `nest`.
    pub fn new(nest: &'a Nest<'a>, context: Context<'a>) -> Self {
        let across = nest.tree.headers.iter().rposition(|header| header.inside.is_empty());
        Self { nest, context, across }
    }

    pub fn across(self, id: LoopId) -> Self {
        Self { across: Some(id), ..self }
    }

    /// Two accesses, which may be the same, meet.
    pub fn pair(&self, write: AccessId, other: AccessId) -> Refusal {
        let (accesses, mentions) = (&self.nest.tree.model.accesses, &self.nest.mentions);
        let (pair, other_writes) = ([mentions[write], mentions[other]], accesses[other].write);
        if let Expr::MethodCall(call) = pair[0]
            && call.method == "swap"
            && std::ptr::eq(pair[0], pair[1])
            && let [a, b] = Vec::from_iter(&call.args)[..]
        {
            let cells = [a, b].map(|at| format!("{}[{}]", quoted(&call.receiver), quoted(at)));
            let texts = [quoted(call), cells.join("` or `")];
            return self.refusal(Meeting::Cells, texts, pair[1]);
        }
        if same_tokens(pair[0], pair[1]) {
            self.alike(pair, other_writes)
        } else {
            self.refusal(Meeting::Cells, pair.map(quoted), pair[1])
        }
    }

    /// `other` may reach any cell of what is written.
    pub fn hidden(&self, write: AccessId, other: &'a Expr) -> Refusal {
        // A whole container says less than the call that it is given to.
        let is_call = |part: &&Expr| matches!(part, Expr::MethodCall(_) | Expr::Call(_));
        let is_whole = matches!(other, Expr::Path(_) | Expr::Field(_) | Expr::Reference(_));
        let other = self.parent(other).filter(is_call).filter(|_| is_whole).unwrap_or(other);
        self.refusal(Meeting::Hidden, [self.nest.mentions[write], other].map(quoted), other)
    }

    /// The variable that is written is needed at `read` as a size.
    pub fn variable(&self, write: AccessId, read: &'a Expr) -> Refusal {
        self.alike([self.nest.mentions[write], read], false)
    }

    /// No assignment of the same iteration is sure to reach this `mention` of a variable.
    pub fn scratch(&self, mention: &'a Expr) -> Refusal {
        let targets =
            Vec::from_iter(self.parts().into_iter().filter_map(assignment_target).map(bare));
        let write = targets.iter().find(|target| self.context.names.same(target, mention));
        let is_write = targets.iter().any(|&target| std::ptr::eq(target, mention));
        let binding = self.context.names.binding_of(mention).map(|id| &self.context.names[id]);
        if binding.is_some_and(|it| it.init.is_none()) {
            // All its uses are in the nest, so the compiler has seen to it that none is carried.
            return Cause::Unset { is_private: true }.at(mention);
        }
        self.alike([write.unwrap_or(&mention), mention], is_write)
    }

    /// The variable that is written has no value where it is declared.
    pub fn unset(&self, write: AccessId) -> Refusal {
        let (names, at, parts) = (self.context.names, self.nest.mentions[write], self.parts());
        let is_inside = |&mention: &&Expr| parts.iter().any(|&part| std::ptr::eq(part, mention));
        let is_private = names.function.is_some()
            && names.binding_of(at).is_some_and(|id| {
                !names[id].has_hidden_uses && names[id].uses.iter().all(is_inside)
            });
        Cause::Unset { is_private }.at(at)
    }

    /// `access` reads a size from a written array, or replaces something whose length is one.
    pub fn size(&self, access: AccessId) -> Refusal {
        let (accesses, at) = (&self.nest.tree.model.accesses, self.nest.mentions[access]);
        let write = accesses.iter().position(|it| it.write && it.array == accesses[access].array);
        match write.filter(|_| !accesses[access].write) {
            Some(write) => self.pair(write, access),
            None => Cause::Resized(self.name_of_loop()).at(self.statement(at)),
        }
    }

    fn alike(&self, pair: [&'a Expr; 2], other_writes: bool) -> Refusal {
        let (place, is_variable) = (quoted(pair[1]), as_ident(pair[1]).is_some());
        let texts = pair.map(|mention| quoted(self.statement(mention)));
        self.refusal(Meeting::Alike { place, is_variable, other_writes }, texts, pair[1])
    }

    fn refusal(&self, meeting: Meeting, [write, other]: [String; 2], at: &Expr) -> Refusal {
        let dependence = Dependence { meeting, write, other, across: self.name_of_loop() };
        Cause::Dependence(dependence.into()).at(at)
    }

    fn name_of_loop(&self) -> String {
        let name = self.across.and_then(|id| {
            let items = self.nest.sources[self.nest.tree.headers[id].source?].at;
            Some(self.nest.name_of_loop(id).unwrap_or_else(|| quoted(items)))
        });
        name.map_or("the outer loop".to_owned(), |name| format!("the loop over `{name}`"))
    }

    fn parts(&self) -> Vec<&'a Expr> {
        self.context.arguments.parts_of(self.context.root)
    }

    fn parent(&self, inner: &Expr) -> Option<&'a Expr> {
        let has_it = |part: &&Expr| operands(part).into_iter().any(|it| std::ptr::eq(it, inner));
        self.parts().into_iter().find(has_it)
    }

    /// The assignment that `mention` is in, or else the largest plain expression.
    fn statement(&self, mention: &'a Expr) -> &'a Expr {
        let is_plain = |part: &&Expr| {
            !matches!(
                part,
                Expr::If(_) | Expr::Match(_) | Expr::ForLoop(_) | Expr::While(_) | Expr::Closure(_)
            )
        };
        let outward = |&inner: &&'a Expr| {
            self.parent(inner).filter(is_plain).filter(|_| assignment_target(inner).is_none())
        };
        std::iter::successors(Some(mention), outward).last().unwrap_or(mention)
    }
}
