//! What the tokens tell the miss model.

use super::Ahead;
use crate::model::{Mention, Stride};
use crate::nest::{Access, AccessId, LoopId, Poly};
use crate::schedule::{Contraction, Engine, Leaf};

/// The furthest that a neighbour is looked for along each loop.
const NEIGHBOURHOOD: [i64; 9] = [0, -1, 1, -2, 2, -3, 3, -4, 4];

/// A loop for each of an access's two axes. An axis without loops has none.
type Plane = [Option<LoopId>; 2];

/// A [`Source`](crate::model::Source) that owns its names.
pub struct Described {
    mentions: Vec<(String, Mention<'static>)>,
    pub order: [usize; 3],
}

impl Described {
    pub fn mentions(&self) -> Vec<Mention<'_>> {
        let named = self.mentions.iter();
        named.map(|(name, mention)| Mention { name, ..*mention }).collect()
    }
}

fn step(access: &Access, id: Option<LoopId>) -> Vec<Poly> {
    id.map_or_else(|| vec![Poly::default(); access.index.len()], |id| access.step(id))
}

/// The iterations along `plane` that lead from the cell of `from` to that of `to`.
fn shift(from: &Access, to: &Access, plane: Plane) -> Option<[i64; 2]> {
    let pairs = to.index.iter().zip(&from.index);
    let apart: Option<Vec<_>> =
        pairs.map(|(to, from)| to.plus(-1, from)?.as_invariant().cloned()).collect();
    let apart = apart.filter(|_| from.array == to.array && from.index.len() == to.index.len())?;
    let [down, across] = plane.map(|id| step(from, id));
    let shifts = NEIGHBOURHOOD.iter().flat_map(|&x| NEIGHBOURHOOD.map(|y| [x, y]));
    let rest =
        |[x, y]: [i64; 2], part: usize| apart[part].plus(-x, &down[part])?.plus(-y, &across[part]);
    let exact = shifts
        .clone()
        .find(|&by| (0..apart.len()).all(|part| rest(by, part).is_some_and(|rest| rest.is_zero())));
    // Cells a literal distance apart, such as the colours of a pixel, mostly share their lines.
    exact.or_else(|| apart.iter().all(|part| part.as_constant().is_some()).then_some([0, 0]))
}

impl Ahead<'_> {
    /// The loops along the three axes of [`Call::extents`](crate::model::Call::extents).
    pub fn axes(&self) -> [Vec<LoopId>; 3] {
        match self.engine {
            Engine::Contraction(Contraction { roles, .. }) => {
                [roles.rows.clone(), roles.steps.clone(), roles.columns.clone()]
            }
            Engine::Sweep(sweep) => [sweep.planes.clone(), vec![sweep.rows], vec![sweep.columns]],
            Engine::Reduction(_) | Engine::Window(_) | Engine::Chains(_) | Engine::Lines(_) => {
                let mut rows = self.tree.model.common_loops();
                let columns = rows.pop().into_iter().collect();
                [Vec::new(), rows, columns]
            }
        }
    }

    /// The accesses that the model follows, the tiled one first, each with its two axes.
    pub fn followed(&self) -> Vec<(Option<AccessId>, [usize; 2])> {
        let lead = self.lead();
        let mut accesses = vec![(lead, [1, 2])];
        if let Engine::Contraction(Contraction { row, .. }) = self.engine {
            accesses.push((Leaf::first_proved_access(self.tree, row), [0, 1]));
            accesses.push((Some(self.guard.output), [0, 2]));
        } else if self.engine.has_tile() {
            let others = (0..self.tree.model.accesses.len()).filter(|&id| {
                self.tree.first_alike(id) == id
                    && lead.map(|lead| self.tree.first_alike(lead)) != Some(id)
                    && !self.tree.model.accesses[id].index.is_empty()
            });
            accesses.extend(others.map(|id| (Some(id), [1, 2])));
        }
        accesses
    }

    pub fn described(&self) -> Described {
        let followed = self.followed();
        let innermost = self.axes().map(|loops| loops.last().copied());
        let access = |position: usize| Some(&self.tree.model.accesses[followed[position].0?]);
        let is_contraction = matches!(self.engine, Engine::Contraction(_));
        let mut mentions = Vec::<(String, Mention<'static>)>::new();
        for (position, &(id, axes)) in followed.iter().enumerate() {
            let (plane, mut mention) =
                (axes.map(|axis| innermost[axis]), Mention::dense("", position));
            let mut name = "computed values".to_owned();
            if let (Some(id), Some(own)) = (id, access(position)) {
                name = self.revealed.name(own.array);
                let lead = access(0).filter(|_| position > 0 && axes == [1, 2]);
                mention.strides = [0, 1].map(|axis| stride(own, lead, plane, axis));
                if is_contraction && mention.strides[1] == Stride::Known(1) {
                    // The call brings the row strides of a contraction.
                    mention.strides[0] = Stride::Unknown;
                }
                if lead.is_some() {
                    mention.element_size = self.element_size(id).unwrap_or(0);
                }
                let neighbour = (0..position)
                    .filter(|&first| mentions[first].1.table == first && followed[first].1 == axes)
                    .find_map(|first| Some((first, shift(access(first)?, own, plane)?)));
                (mention.table, mention.shift) = neighbour.unwrap_or((position, [0, 0]));
            }
            mentions.push((if position == 0 { self.operand_text() } else { name }, mention));
        }
        let mut order = [0, 1, 2];
        order.sort_by_key(|&axis| innermost[axis].map(|id| self.tree.headers[id].inside.len()));
        Described { mentions, order }
    }
}

/// The stride of `access` along one `axis` of `plane`, given the tiled access if it has that plane.
fn stride(access: &Access, lead: Option<&Access>, plane: Plane, axis: usize) -> Stride {
    let own = step(access, plane[axis]);
    let literal = own.split_last().filter(|(_, outer)| outer.iter().all(Poly::is_zero));
    if let Some(stride) = literal.and_then(|(last, _)| last.as_constant()) {
        return Stride::Known(stride);
    }
    // In nested tables, the rows of a transpose need not be as long as those of its source.
    let is_like = |&other: &usize| {
        lead.is_some_and(|lead| step(lead, plane[other]) == own)
            && (other == axis || own.len() == 1)
    };
    (0..2).find(is_like).map_or(Stride::Unknown, Stride::Tiled)
}
