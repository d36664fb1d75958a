//! Checks, once all writes are known, that nothing reads a written array behind the analysis's back.

use lattice_tile_core::nest::{Access, LoopId, Poly};
use syn::Expr;

use super::Reader;
use crate::nest::{Atom, Certainty, Nest, Obligation, OuterId, Spelling, Symbol};
use crate::refusal::{Cause, Result};
use crate::syntax::{identity, parts_of, text};

impl Reader<'_> {
    pub(super) fn check_aliasing(&mut self) -> Result<()> {
        let nest = &mut self.nest;
        // A scratch variable that is also mentioned outside its new scope does carry a value.
        if let Some(name) = self
            .scratch
            .iter()
            .find(|name| nest.outers.iter().any(|outer| outer.path[0] == identity(name)))
        {
            return Err(Cause::Carried.at(name));
        }
        for (atom, tokens) in &self.mentions {
            let Atom::Outer(id) = nest.atoms[*atom].0 else {
                continue;
            };
            let Some(write) = write_to(nest, id) else {
                continue;
            };
            let Access { array, ref index, .. } = nest.model.accesses[write];
            if array == id && index.is_empty() {
                // A variable that is also assigned is an array with an empty index.
                nest.model.accesses.push(Access { array, index: Vec::new(), write: false });
                nest.spellings.push(Spelling {
                    tokens: tokens.clone(),
                    certainty: Certainty::Always,
                    ..nest.spellings[write].clone()
                });
                nest.atoms[*atom].0 = Atom::Access(nest.spellings.len() - 1);
            } else if index.is_empty() || !is_size_field(nest, id, array) {
                return Err(alias(nest, write, id).at(tokens));
            }
        }
        for (id, access) in nest.model.accesses.iter().enumerate() {
            let other_way = |write: &usize| {
                nest.model.accesses[*write].array != access.array
                    || nest.route(*write) != nest.route(id)
            };
            if let Some(write) = writes_to(nest, access.array).find(other_way) {
                return Err(alias(nest, write, access.array).at(&nest.spellings[id].tokens));
            }
        }
        require_integer_sizes(nest, &self.sizes);
        check_sizes(nest)
    }
}

fn writes_to(nest: &Nest, outer: OuterId) -> impl Iterator<Item = usize> {
    let overlaps = move |access: &Access| {
        access.write && nest.outers[access.array].overlaps(&nest.outers[outer])
    };
    nest.model
        .accesses
        .iter()
        .enumerate()
        .filter(move |(_, access)| overlaps(access))
        .map(|(id, _)| id)
}

/// A write to anything that contains `outer` or is contained in it.
fn write_to(nest: &Nest, outer: OuterId) -> Option<usize> {
    writes_to(nest, outer).next()
}

fn alias(nest: &Nest, write: usize, reader: OuterId) -> Cause {
    let array = nest.model.accesses[write].array;
    if array == reader {
        Cause::Conflict(text(&nest.spellings[write].tokens))
    } else {
        Cause::Alias(text(&nest.outers[array].expr))
    }
}

/// Whether `field` is a field of the indexed container `array` that serves as a size, as `c.cols`.
fn is_size_field(nest: &Nest, field: OuterId, array: OuterId) -> bool {
    nest.outers[field].path.len() > nest.outers[array].path.len()
        && (0..nest.symbols.len()).any(|symbol| nest.symbol_as_outer(symbol) == Some(field))
}

/// A getter of something written is called once. The guard proves it an integer, since a float such
/// as the `length()` of a vector would follow the writes.
fn require_integer_sizes(nest: &mut Nest, sizes: &[(Expr, Vec<LoopId>)]) {
    for (size, inside) in sizes {
        let key = nest.key(size);
        let proves = |symbol: &Symbol| matches!(symbol, Symbol::Value { expr, .. } if nest.key(expr) == key || takes_part_of(nest, expr, &key));
        if matches!(nest.atom(size), Some(Atom::Shape { of, .. }) if write_to(nest, *of).is_some())
            && !nest.symbols.iter().any(proves)
        {
            nest.obligations.push(Obligation::Room(Poly::symbol(nest.symbols.len()).into()));
            nest.symbols.push(Symbol::Value { expr: size.clone().into(), inside: inside.clone() });
        }
    }
}

/// Whether `expr` takes a part of the value with this `key`, as `shape()[0]` and `dim().1` do.
fn takes_part_of(nest: &Nest, expr: &Expr, key: &str) -> bool {
    parts_of(expr).into_iter().any(|part| match part {
        Expr::Index(syn::ExprIndex { expr: whole, .. })
        | Expr::Field(syn::ExprField { base: whole, .. }) => nest.key(nest.value_of(whole)) == key,
        _ => false,
    })
}

/// Sizes are read once, so no write may change one.
fn check_sizes(nest: &Nest) -> Result<()> {
    let shapes = nest.atoms.iter().filter_map(|(atom, _)| {
        if let Atom::Shape { of, depth, .. } = *atom { Some((of, depth)) } else { None }
    });
    let lengths = nest.symbols.iter().filter_map(|symbol| {
        if let Symbol::Length { of, depth } = *symbol { Some((of, depth)) } else { None }
    });
    for (of, depth) in shapes.chain(lengths) {
        if let Some(write) =
            writes_to(nest, of).find(|&write| nest.model.accesses[write].index.len() <= depth)
        {
            return Err(Cause::Carried.at(&nest.spellings[write].tokens));
        }
    }
    for symbol in &nest.symbols {
        let Symbol::Value { expr, .. } = symbol else {
            continue;
        };
        for atom in nest.atoms_behind(expr) {
            if let Atom::Access(id) = *atom
                && nest.is_written(nest.model.accesses[id].array)
            {
                return Err(Cause::Carried.at(&nest.spellings[id].tokens));
            }
        }
    }
    Ok(())
}
