//! The tiles that can be chosen ahead.

use super::{Ahead, Described};
use crate::cache::Hierarchy;
use crate::model::{Call, Registers, Source, Workload};
use crate::nest::{AccessId, Linear, LoopId, Poly};
use crate::plan::{self, Element, Found, Pack, Planner, Points, Shape, Tile, TileRequest};
use crate::schedule::{Contraction, Engine, Leaf, LeafKind};

impl Ahead<'_> {
    /// The tiles that the tokens reveal enough for. The runtime uses one only if its element size
    /// and strides turn out as assumed.
    pub fn tiles_ahead(&self) -> Vec<Tile> {
        let [packed, _, in_place] = self.known_requests();
        packed.into_iter().chain(in_place).map(|request| request.choose()).collect()
    }

    /// The packed tile that many rows get with narrow register blocks, if that is another.
    pub fn narrow_tile_ahead(&self) -> Option<Tile> {
        self.known_requests()[1].map(|request| request.choose())
    }

    fn known_requests(&self) -> [Option<TileRequest>; 3] {
        let options = self.options;
        let geometry = options.geometry.known().filter(|_| options.points != Points::Search);
        geometry
            .and_then(|_| {
                self.requests(Planner { options, machine: &Hierarchy::DEFAULT, chosen: &[] })
            })
            .unwrap_or_default()
    }

    /// The requests for the packed tile, for that of narrow register blocks, and for the one in place.
    fn requests(&self, planner: Planner<'_>) -> Option<[Option<TileRequest>; 3]> {
        let (lead, pack) = (self.lead()?, planner.options.pack);
        let [packed, narrow, in_place] = match self.engine {
            Engine::Contraction(Contraction { roles, column, .. }) => {
                let [leaf] = &column[..] else { return None };
                let size = match &leaf.kind {
                    LeafKind::Cell(_) => self.element_size(lead)?,
                    LeafKind::Value { conditions, value } if conditions.is_empty() => {
                        self.revealed.size_of_cast(*self.tree[*value].operands.last()?)?
                    }
                    _ => return None,
                };
                let state = self.element_size(self.guard.output).unwrap_or(size);
                let [columns, steps] = [&roles.columns, &roles.steps].map(|loops| {
                    let count = loops
                        .iter()
                        .try_fold(1_i64, |count, &id| count.checked_mul(self.extent(id)?));
                    count.unwrap_or(i64::MAX).max(1)
                });
                let [packed, narrow] = [false, true].map(|narrow| {
                    planner.packed_columns([state, size].map(element), [steps, columns], narrow)
                });
                let strides = match (&leaf.kind, &roles.steps[..], &roles.columns[..]) {
                    (LeafKind::Cell(_), &[step], &[column]) => self.strides(lead, [step, column]),
                    _ => None,
                };
                [
                    Some(packed),
                    Some(narrow).filter(|&narrow| narrow != packed),
                    strides
                        .map(|strides| planner.columns_in_place(size, strides, [steps, columns])),
                ]
            }
            Engine::Sweep(sweep) => {
                let (size, strides) =
                    (self.element_size(lead)?, self.strides(lead, [sweep.rows, sweep.columns]));
                let in_place = strides.map(|strides| {
                    planner.swept_in_place(size, strides, sweep.crossing, &sweep.distances)
                });
                if !sweep.packs(self.tree) {
                    return Some([None, None, in_place]);
                }
                [Some(planner.packed_crossing(size)), None, in_place]
            }
            Engine::Window(_) | Engine::Chains(_) | Engine::Lines(_) => return None,
            Engine::Reduction(_) => {
                return Some([
                    None,
                    None,
                    Some(planner.request(self.element_size(lead)?, [0, 1], Shape::Linear)),
                ]);
            }
        };
        let [packed, narrow] = [packed, narrow].map(|it| it.filter(|_| pack != Pack::Never));
        Some([packed, narrow, in_place.filter(|_| pack != Pack::Always)])
    }

    pub(super) fn element_size(&self, access: AccessId) -> Option<usize> {
        self.revealed.element_size(self.tree.model.accesses[access].array)
    }

    fn known_value(&self, poly: &Poly) -> Option<i64> {
        poly.evaluate(&|symbol| self.revealed.value(symbol))
    }

    fn extent(&self, id: LoopId) -> Option<i64> {
        let bounds = &self.tree.model.loops[id];
        self.known_value(bounds.upper.plus(-1, &bounds.lower)?.as_invariant()?)
    }

    /// The strides of `access` along two loops, in a flat container or in nested arrays.
    fn strides(&self, access: AccessId, [x, y]: [LoopId; 2]) -> Option<[i64; 2]> {
        let (first, inner) = self.tree.model.accesses[access].index.split_first()?;
        let lengths = self.revealed.lengths(self.tree.model.accesses[access].array);
        let lengths = &lengths[lengths.len().checked_sub(inner.len())?..];
        let flat = inner.iter().zip(lengths).try_fold(first.clone(), |flat, (part, length)| {
            flat.times(&Linear::from((*length)?))?.plus(1, part)
        })?;
        Some([self.known_value(&flat.step(x))?, self.known_value(&flat.step(y))?])
    }

    /// The result of `points = "search"`, if the tokens reveal the cache and the whole call.
    pub fn search_ahead(&self, described: &Described) -> Option<(Found, Tile)> {
        let options = self.options;
        options.geometry.known().filter(|_| options.points == Points::Search)?.ok()?;
        let (call, mentions) = (self.call()?, described.mentions());
        let source = Source { mentions: &mentions, order: described.order };
        let planner = Planner { options, machine: &Hierarchy::DEFAULT, chosen: &[] };
        // The processor is not known yet. A tile for the widest blocks also suits narrower ones.
        let chosen = planner.search(&Workload::new(call, &source, Registers::AVX512)?);
        let extents = call.extents();
        Some((Found { extents, chosen }, planner.with(&[chosen]).tile_of(&call)))
    }

    /// The call that the runtime will see, on one thread.
    fn call(&self) -> Option<Call> {
        let (axes, lead) = (self.axes(), self.lead()?);
        let [x, y, z] = [0, 1, 2].map(|axis| {
            axes[axis].iter().try_fold(1_i64, |count, &id| {
                count.checked_mul(self.extent(id).filter(|&n| n > 0)?)
            })
        });
        let (extents @ [planes, rows, columns], element_size) =
            ([x?, y?, z?], self.element_size(lead)?);
        let mut places = self
            .followed()
            .into_iter()
            .map(|(access, pair)| {
                let [down, across] = pair.map(|axis| axes[axis].last().copied());
                let strides = match [down, across] {
                    [Some(down), Some(across)] => self.strides(access?, [down, across])?,
                    [None, Some(across)] => [0, self.strides(access?, [across; 2])?[1]],
                    _ => return None,
                };
                let size = self.element_size(access?)?;
                Some((strides, element(size)))
            })
            .collect::<Vec<_>>()
            .into_iter();
        Some(match self.engine {
            Engine::Contraction(Contraction { column, .. }) => {
                let [Leaf { kind: LeafKind::Cell(_), .. }] = column[..] else {
                    return None;
                };
                let [column, row, state] = [places.next()??, places.next()??, places.next()??];
                Call::Contraction(plan::Contraction {
                    column: column.1,
                    column_strides: Some(column.0),
                    row: row.1,
                    row_strides: Some(row.0),
                    state_strides: Some(state.0),
                    state_in_place: state.0[1] == 1 && state.1.planes() == 1,
                    ..plan::Contraction::dense(extents, state.1)
                })
            }
            Engine::Sweep(sweep) => Call::Sweep(plan::Sweep {
                planes,
                rows,
                columns,
                element_size,
                strides: places.next()??.0,
                crossing: sweep.crossing,
                copyable: sweep.packs(self.tree),
                // The planner wants the constant of the generated code, and these are a few bytes.
                distances: sweep.distances.clone().leak(),
                threads: 1,
            }),
            Engine::Reduction(_) => (rows.checked_mul(columns)?, element_size).into(),
            Engine::Window(_) | Engine::Chains(_) | Engine::Lines(_) => return None,
        })
    }
}

/// A value of this size, of which the tokens reveal no more.
fn element(size: usize) -> Element {
    Element { size, word: size.min(8) }
}
