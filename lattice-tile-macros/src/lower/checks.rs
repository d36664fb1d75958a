//! What is settled once all writes are known: that nothing reads a written array behind the
//! analysis's back, and that what is computed once stays the same.

use lattice_tile_core::nest::tree::{
    Certainty, Destination, Kind, Meaning, Motion, NodeId, Obligation, Reach,
};
use lattice_tile_core::nest::{Access, AccessId};
use syn::Expr;

use super::Lowering;
use crate::nest::{Capture, Context, Nest, OuterId, Witness};
use crate::refusal::{Blame, Cause, Help, Result};
use crate::resolve;
use crate::syntax::{as_ident, assignment_target};

impl<'a> Lowering<'a> {
    pub(super) fn finish(mut self) -> Result<Nest<'a>> {
        for (place, _) in
            self.owed.borrows.clone().into_iter().filter(|(_, unused)| unused.is_some())
        {
            self.require_in_bounds(&place);
        }
        // A scratch variable that is also mentioned outside its new scope does carry a value.
        let is_scratch = |binding| self.owed.scratch.contains(&binding);
        if let Some(outer) =
            self.nest.outers.iter().find(|outer| outer.binding.is_some_and(is_scratch))
        {
            return Err(self.blame().scratch(outer.base));
        }
        // The guard borrows a variable that parts assign, so it must have a value.
        let is_unset = |(_, access): &(AccessId, &Access)| {
            let binding = self.binding(self.nest.outers[access.array].base);
            access.write
                && access.index.is_empty()
                && binding.is_some_and(|it| it.kind == resolve::Kind::Let && it.init.is_none())
        };
        let mut accesses = self.nest.tree.model.accesses.iter().enumerate();
        if let Some((id, _)) = accesses.find(is_unset).filter(|_| self.reading.in_parts) {
            return Err(self.blame().unset(id));
        }
        self.nest.tree.arrays = self.nest.outers.len();
        self.check_rooms()?;
        self.check_buffers()?;
        self.check_fields()?;
        self.copy_sizes()?;
        self.check_aliasing()?;
        self.check_scatters()?;
        self.nest.tree.complete();
        self.check_sizes()?;
        self.check_moves()?;
        self.borrow_ahead();
        Ok(self.nest)
    }

    /// The writes to anything that contains `outer` or is contained in it.
    fn writes_to(&self, outer: OuterId) -> impl Iterator<Item = (AccessId, &Access)> {
        let outers = &self.nest.outers;
        let accesses = self.nest.tree.model.accesses.iter().enumerate();
        accesses.filter(move |(_, access)| {
            (access.write || self.nest.tree.is_exchanged(access.array))
                && outers[access.array].overlaps(&outers[outer])
        })
    }

    /// Makes sizes of the getters of what is written, and of the other mentions of variables that
    /// are sizes. The guard proves them integers: a float such as the `length()` of a vector would
    /// follow the writes.
    fn copy_sizes(&mut self) -> Result<()> {
        for getter in self.owed.getters.clone() {
            if self.writes_to(getter.of).next().is_some() {
                self.here.loops = getter.inside;
                let size = self.bound(getter.node, true)?;
                self.nest.tree.obligations.push(Obligation::Room(size));
            }
        }
        self.settle_symbols();
        for (node, ..) in self.owed.mentions.clone() {
            if let (Kind::Outer(_), Some(symbol)) =
                (&self.nest.tree[node].kind, self.first_like(node))
            {
                self.nest.tree.reinterpret(node, Kind::Size(symbol));
            }
        }
        Ok(())
    }

    fn check_aliasing(&mut self) -> Result<()> {
        for (node, id, at) in self.owed.mentions.clone() {
            if self.nest.scattered.contains(&id)
                && self.as_one_cell((node, at), id, false).is_some()
            {
                continue;
            }
            let Some((write, Access { array, index, .. })) = self.writes_to(id).next() else {
                continue;
            };
            let (array, is_size) = (*array, matches!(self.nest.tree[node].kind, Kind::Size(_)));
            let is_field = self.nest.outers[id].fields.len() > self.nest.outers[array].fields.len();
            match (index.is_empty(), &self.nest.tree[node].kind) {
                (true, Kind::Size(_)) if array == id => {
                    return Err(self.blame().variable(write, at));
                }
                // A variable that is also assigned is an array with an empty index.
                (true, Kind::Outer(_)) if array == id => {
                    let tree = &mut self.nest.tree;
                    let reach =
                        Reach { certainty: Certainty::Always, ..tree.reaches[write].clone() };
                    let access =
                        tree.add_access(Access { array, index: Vec::new(), write: false }, reach);
                    tree.reinterpret(node, Kind::Cell(access));
                    self.nest.mentions.push(at);
                }
                // A field of an indexed container may be one of its sizes, as `c.cols` is.
                (false, _) if is_size && is_field => {}
                _ => return Err(self.blame().hidden(write, at)),
            }
        }
        for &(id, at) in &self.owed.copies {
            if let Some((write, _)) = self.writes_to(id).next() {
                return Err(self.blame().hidden(write, at));
            }
        }
        let tree = &self.nest.tree;
        for (id, access) in tree.model.accesses.iter().enumerate() {
            let other_way = |&(write, other): &(AccessId, &Access)| {
                let ways = [write, id].map(|access| tree.reaches[access].way);
                other.array != access.array
                    || ways[0] != ways[1] && !ways.iter().all(|way| tree.fields.contains(way))
            };
            if let Some((write, _)) = self.writes_to(access.array).find(other_way) {
                return Err(self.blame().hidden(write, self.nest.mentions[id]));
            }
        }
        Ok(())
    }

    fn blame(&self) -> Blame<'_> {
        Blame::new(&self.nest, self.context)
    }

    /// Sizes are read once, so no write may change one, or a condition that it needs.
    fn check_sizes(&self) -> Result<()> {
        let tree = &self.nest.tree;
        let mut asked: Vec<_> =
            self.owed.getters.iter().map(|getter| (getter.of, getter.depth)).collect();
        let mut values: Vec<NodeId> = Vec::new();
        for symbol in &tree.symbols {
            match *symbol {
                Meaning::Length { array, .. } if self.nest.buffers.contains_key(&array) => {
                    return Err(Cause::Unsupported.at(self.nest.outers[array].base));
                }
                Meaning::Length { array, depth } => asked.push((array, depth)),
                Meaning::Value { node, .. } => values.push(node),
                _ => {}
            }
        }
        let changes_size = |&(of, depth)| {
            let indices = |write: &Access| {
                write.index.len().max(self.nest.scattered.contains(&write.array).into())
            };
            self.writes_to(of).find(|(_, write)| indices(write) <= depth).map(|(id, _)| id)
        };
        let cells = values
            .iter()
            .flat_map(|&node| tree.parts_behind(node))
            .filter_map(|part| tree[part].kind.as_cell());
        if let Some(access) = asked
            .iter()
            .filter_map(changes_size)
            .chain(cells.filter(|&id| tree.is_written(id)))
            .next()
        {
            return Err(self.blame().size(access));
        }
        let is_stuck = |&&node: &&NodeId| {
            tree.motion(node, Destination::Guard) == Motion::Never && !self.may_try(node)
        };
        match values.iter().find(is_stuck).and_then(|&node| self.nest.source(node)) {
            Some(source) => Err(Cause::MayPanicEarly.at(source.at)),
            None => Ok(()),
        }
    }

    /// A closure that is read in place has the variables themselves, where `move` gave it copies.
    fn check_moves(&self) -> Result<()> {
        let Context { names, arguments, root, .. } = self.context;
        let code = self.nest.closures.iter().map(|&(_, closure)| closure).chain([root]);
        for closure in code.flat_map(|code| arguments.parts_of(code)) {
            let Expr::Closure(syn::ExprClosure { capture: Some(keyword), .. }) = closure else {
                continue;
            };
            let may_differ = |name: &&Expr| {
                let is_written = |(id, outer): (usize, &crate::nest::Outer<'_>)| {
                    names.same(outer.base, name) && self.writes_to(id).next().is_some()
                };
                let is_local = names.binding_of(name).is_some_and(|id| {
                    !names.is_outside(id, root)
                        || self.owed.scratch.contains(&id)
                        || self.cursors.contains(&id)
                });
                let binding = self.binding(name);
                let changes = if is_local {
                    binding.is_some_and(|local| local.assignments > 0)
                } else {
                    self.nest.outers.iter().enumerate().any(is_written)
                };
                changes && binding.is_none_or(|binding| binding.may_be_mutable_copy())
            };
            if let Some(name) =
                names.captures(closure, arguments).into_iter().find(may_differ).and_then(as_ident)
            {
                let writes = |part: &Expr| {
                    assignment_target(part).is_some()
                        || matches!(part, Expr::Reference(it) if it.mutability.is_some())
                };
                let only_reads = !arguments.parts_of(closure).into_iter().any(writes);
                let mut refusal = Cause::Moved(name.to_string()).at(keyword);
                refusal.help = only_reads.then(|| Help::Copy(name.to_string()).into());
                return Err(refusal);
            }
        }
        Ok(())
    }

    /// The guard borrows fields before the loops, and some while others are written.
    fn borrow_ahead(&mut self) {
        let outers = &self.nest.outers;
        for (id, outer) in outers.iter().enumerate() {
            let Some((parent, spelled)) = outer.parent else { continue };
            let siblings =
                || outers.iter().filter(|other| other.parent.is_some_and(|(id, _)| id == parent));
            let is_borrowed = outer.capture == Capture::Reference
                || self
                    .nest
                    .tree
                    .model
                    .accesses
                    .iter()
                    .any(|access| outers[access.array].overlaps(outer));
            if is_borrowed && !siblings().any(|sibling| sibling.is_sure) {
                // Asking about all of a variable would make a closure around the nest capture it.
                let Context { names, root, .. } = self.context;
                let is_captured = outer
                    .binding
                    .map_or(names.function.is_none(), |id| names.is_moved(id, root).is_some());
                self.nest.witnesses.push(if is_captured {
                    Witness::Reachable(id)
                } else {
                    Witness::NoDeref(spelled)
                });
            }
            let is_locked = parent == outer.whole
                && self.writes_to(id).next().is_some()
                && self.binding(outer.base).is_some_and(|hints| hints.is_lock_guard())
                && siblings().all(|sibling| !sibling.fields.is_empty());
            if is_locked && !self.nest.locks.iter().any(|lock| std::ptr::eq(*lock, outer.base)) {
                self.nest.locks.push(outer.base);
            }
        }
    }
}
