//! Local arrays of accumulators, as in `let mut acc = [0.0; 8]`.
//!
//! If every mention is `acc[e]` for the counter `e` of some loop, each iteration of those loops has an
//! item of its own. Once the loops are taken for one, the array is a variable inside that loop.

use lattice_tile_core::nest::tree::{
    Header, Kind, Meaning, Node, NodeId, Obligation, Role, VariableId,
};
use lattice_tile_core::nest::{Linear, LoopId, MAX_LOOPS, Poly};
use syn::{Expr, Lit, Pat, parse_quote};

use crate::nest::{Capture, Form, Nest};
use crate::syntax::{as_integer, bare, primitive_size, same_tokens};

/// `nest` with a variable in place of each such array, if it has any. It has a meaning only if the
/// scheduler merges the loops that are `joined` in its tree.
pub fn with_accumulators<'a>(nest: &Nest<'a>) -> Option<Nest<'a>> {
    // The channels of a pixel are too few to be the columns of a contraction.
    let (tree, mut changed) = (Some(&nest.tree).filter(|tree| !tree.has_pixels)?, None);
    let mut pending = vec![(nest.root, Vec::new())];
    while let Some((id, mut around)) = pending.pop() {
        match &tree[id].kind {
            Kind::Loop(own) => {
                around.push(*own);
                pending.extend(tree[id].operands.iter().map(|&part| (part, around.clone())));
            }
            Kind::Let(variables) if variables.len() == 1 => {
                let array = variables[0];
                changed = scalarized(changed.as_ref().unwrap_or(nest), array, &around).or(changed);
            }
            _ => {}
        }
    }
    changed
}

/// The same for one `array`, which is declared in the loops `around`.
fn scalarized<'a>(nest: &Nest<'a>, array: VariableId, around: &[LoopId]) -> Option<Nest<'a>> {
    let tree = &nest.tree;
    let variable = Some(&tree.variables[array]).filter(|it| it.mutable && it.is_whole)?;
    let statement = variable.origin?;
    let whole = *tree[statement].operands.first()?;
    let (mut first, mut lengths) = (whole, Vec::new());
    while let (Kind::Op(Role::Aggregate), Some(Expr::Repeat(repeat))) =
        (&tree[first].kind, nest.typed(first).map(bare))
    {
        lengths.push(bare(&repeat.len));
        first = *tree[first].operands.first()?;
    }
    // A type on the `let` could coerce anything but a number.
    let is_literal = nest.source(first).is_some_and(|source| is_number(source.at));
    (!lengths.is_empty() && (is_literal || !variable.coerces)).then_some(())?;

    let parts = tree.parts(nest.root);
    let items: Vec<_> =
        parts.iter().filter_map(|&id| Some((id, item(nest, id, array, lengths.len())?))).collect();
    let mentions = parts.iter().filter(|&&id| tree[id].kind == Kind::Variable(array)).count();
    let is_inside = |(_, loops): &(_, Vec<LoopId>)| {
        (0..loops.len()).all(|n| !around.contains(&loops[n]) && !loops[..n].contains(&loops[n]))
    };
    let has_room = tree.headers.len() + lengths.len() <= 4 * MAX_LOOPS;
    (mentions == items.len() && items.iter().all(is_inside) && has_room).then_some(())?;
    let (example, counters) = items.first()?;

    let mut new = nest.clone();
    let (mut inside, path) = (around.to_vec(), tree[statement].path);
    for (axis, (&like, length)) in counters.iter().zip(lengths).enumerate() {
        let bounds = tree.model.loops[like].clone();
        let room = length_of(nest, length)?.plus(-1, bounds.upper.as_invariant()?)?;
        let rooms = [room, bounds.lower.as_invariant()?.clone()];
        new.tree.obligations.extend(rooms.map(|room| Obligation::Room(room.into())));
        let header = Header { inside: inside.clone(), source: tree.headers[like].source };
        inside.push(new.tree.add_loop(bounds, header));
        let joined = items.iter().map(|(_, loops)| loops[axis]).chain(inside.last().copied());
        new.tree.joined.push(joined.collect());
    }
    let loops = inside[around.len()..].iter().rev();
    let declaration = loops
        .fold(statement, |inner, &id| new.tree.add(Node::new(Kind::Loop(id), vec![inner], path)));
    new.root = new.tree.replaced(nest.root, [statement, declaration]);
    new.tree.restore(whole, first);
    for (item, _) in &items {
        new.tree.reinterpret(*item, Kind::Variable(array));
    }
    let name = &nest.locals[array].name;
    new.sources[tree[statement].source?].form =
        Form::Pattern(Pat::Verbatim(parse_quote!(mut #name)));
    new.locals[array].typed = Some(nest.source(*example)?.at);
    new.tree.variables[array].coerces = false;
    Some(new)
}

/// Whether `value` is spelled as a number: `0.0`, `-1` or `f32::MIN`.
pub(super) fn is_number(value: &Expr) -> bool {
    match bare(value) {
        Expr::Lit(literal) => matches!(literal.lit, Lit::Int(_) | Lit::Float(_) | Lit::Bool(_)),
        Expr::Unary(negated) => is_number(&negated.expr),
        Expr::Path(name) => {
            let segments = &name.path.segments;
            segments.len() == 2 && primitive_size(&segments[0].ident.to_string()).is_some()
        }
        _ => false,
    }
}

/// The loops whose counters `id` indexes `array` with, if it has just `rank` such indices.
fn item(nest: &Nest<'_>, id: NodeId, array: VariableId, rank: usize) -> Option<Vec<LoopId>> {
    let tree = &nest.tree;
    match (&tree[id].kind, &tree[id].operands[..], rank) {
        (Kind::Variable(variable), _, 0) => (*variable == array).then(Vec::new),
        (Kind::Op(Role::Index), &[base, index], 1..) => {
            let Kind::Counter(value) = &tree[tree.resolved(index)].kind else { return None };
            let counter = value.loops().find(|&id| *value == Linear::counter(id))?;
            Some([item(nest, base, array, rank - 1)?, vec![counter]].concat())
        }
        _ => None,
    }
}

/// The `length` of an array, if it is a literal or a constant that is a size of the nest.
fn length_of(nest: &Nest<'_>, length: &Expr) -> Option<Poly> {
    let is_it = |symbol: &Meaning| {
        matches!(symbol, &Meaning::Value { node, .. }
            if matches!(nest.tree[node].kind, Kind::Outer(id)
                if nest.outers[id].capture != Capture::Reference && same_tokens(&nest.outers[id].expr, length)))
    };
    as_integer(length).map(Poly::constant).or(nest
        .tree
        .symbols
        .iter()
        .position(is_it)
        .map(Poly::symbol))
}
