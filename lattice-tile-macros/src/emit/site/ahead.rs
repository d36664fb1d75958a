//! Planning during expansion, as far as the tokens reveal the cache, the sizes and the strides.

use lattice_tile_core::cache::Hierarchy;
use lattice_tile_core::model::{Call, Registers, Source, Workload};
use lattice_tile_core::nest::{AccessId, Linear, LoopId, Poly};
use lattice_tile_core::plan::{
    self, Element, Found, Pack, Planner, Points, Shape, Tile, TileRequest,
};
use proc_macro2::Ident;
use syn::Expr;

use super::source::Described;
use crate::emit::Emitter;
use crate::emit::render::Reach;
use crate::nest::Symbol;
use crate::schedule::{Contraction, Leaf, LeafKind, Structure};
use crate::syntax::{as_ident, bare, primitive_size, text};

impl Emitter<'_> {
    /// The tiles that the tokens reveal enough for. The runtime uses one only if its element size
    /// and strides turn out as assumed.
    pub(super) fn tiles_ahead(&mut self) -> Vec<Tile> {
        let options = &self.options.plan;
        let geometry = options.geometry.known().filter(|_| options.points != Points::Search);
        let requests = geometry.and_then(|_| {
            self.requests(Planner { options, machine: &Hierarchy::DEFAULT, chosen: &[] })
        });
        requests.into_iter().flatten().flatten().map(|request| request.choose()).collect()
    }

    /// The requests for the packed tile and for the one in place.
    fn requests(&mut self, planner: Planner<'_>) -> Option<[Option<TileRequest>; 2]> {
        let (lead, pack) = (self.lead()?, planner.options.pack);
        let [packed, in_place] = match &self.schedule.structure {
            Structure::Contraction(Contraction { roles, column, .. }) => {
                let [leaf] = &column[..] else { return None };
                let size = match &leaf.kind {
                    LeafKind::Cell(_) => self.element_size(lead)?,
                    LeafKind::Value(value) => {
                        if let Expr::Cast(cast) = bare(value) {
                            primitive_size(&text(&cast.ty))?
                        } else {
                            return None;
                        }
                    }
                    _ => return None,
                };
                let state = self.element_size(self.schedule.footprints[0].write).unwrap_or(size);
                let [columns, steps] = [&roles.columns, &roles.steps].map(|loops| {
                    let count = loops
                        .iter()
                        .try_fold(1_i64, |count, &id| count.checked_mul(self.extent(id)?));
                    count.unwrap_or(i64::MAX).max(1)
                });
                let packed = planner.packed_columns(element(state), element(size), columns, steps);
                let strides = match (&leaf.kind, &roles.steps[..], &roles.columns[..]) {
                    (LeafKind::Cell(_), &[step], &[column]) => self.strides(lead, [step, column]),
                    _ => None,
                };
                [
                    Some(packed),
                    strides.map(|strides| planner.request(size, strides, Shape::Compact)),
                ]
            }
            Structure::Sweep(sweep) => {
                let (size, strides) =
                    (self.element_size(lead)?, self.strides(lead, [sweep.rows, sweep.columns]));
                let in_place = strides.map(|strides| {
                    planner.swept_in_place(size, strides, sweep.crossing, &sweep.distances)
                });
                if !sweep.crossing {
                    return Some([None, in_place]);
                }
                [Some(planner.packed_crossing(size)), in_place]
            }
            Structure::Reduction(_) => {
                return Some([
                    None,
                    Some(planner.request(self.element_size(lead)?, [0, 1], Shape::Linear)),
                ]);
            }
        };
        Some([packed.filter(|_| pack != Pack::Never), in_place.filter(|_| pack != Pack::Always)])
    }

    fn container(&self, access: AccessId) -> Option<&Ident> {
        as_ident(&self.nest.outers[self.nest.model.accesses[access].array].expr)
    }

    pub(super) fn element_size(&self, access: AccessId) -> Option<usize> {
        self.surroundings.element_size(self.container(access)?)
    }

    fn value(&mut self, poly: &Poly) -> Option<i64> {
        let symbols = self.nest.symbols.iter().map(|symbol| {
            let Symbol::Value { expr, .. } = symbol else {
                return None;
            };
            let expr =
                syn::parse2(self.expression(expr, Reach { directly: true, ..Reach::default() }))
                    .ok()?;
            self.surroundings.value(&expr, self.options)
        });
        let symbols: Vec<_> = symbols.collect();
        poly.evaluate(&|symbol| symbols[symbol])
    }

    fn extent(&mut self, id: LoopId) -> Option<i64> {
        let bounds = &self.nest.model.loops[id];
        self.value(bounds.upper.plus(-1, &bounds.lower)?.as_invariant()?)
    }

    /// The strides of `access` along two loops, in a flat container or in nested arrays.
    fn strides(&mut self, access: AccessId, [x, y]: [LoopId; 2]) -> Option<[i64; 2]> {
        let (first, inner) = self.nest.model.accesses[access].index.split_first()?;
        let lengths = self.surroundings.array_lengths(self.container(access)?, self.options);
        let lengths = &lengths[lengths.len().checked_sub(inner.len())?..];
        let flat = inner.iter().zip(lengths).try_fold(first.clone(), |flat, (part, length)| {
            flat.times(&Linear::from((*length)?))?.plus(1, part)
        })?;
        Some([self.value(&flat.step(x))?, self.value(&flat.step(y))?])
    }

    /// The result of `points = "search"`, if the tokens reveal the cache and the whole call.
    pub(super) fn search_ahead(&mut self, described: &Described) -> Option<(Found, Tile)> {
        let options = &self.options.plan;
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
    fn call(&mut self) -> Option<Call> {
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
        Some(match &self.schedule.structure {
            Structure::Contraction(Contraction { column, .. }) => {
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
            Structure::Sweep(sweep) => Call::Sweep(plan::Sweep {
                planes,
                rows,
                columns,
                element_size,
                strides: places.next()??.0,
                crossing: sweep.crossing,
                copyable: sweep.crossing,
                // The planner wants the constant of the generated code, and these are a few bytes.
                distances: sweep.distances.clone().leak(),
                threads: 1,
            }),
            Structure::Reduction(_) => (rows.checked_mul(columns)?, element_size).into(),
        })
    }
}

/// A value of this size, of which the tokens reveal no more.
fn element(size: usize) -> Element {
    Element { size, word: size.min(8) }
}

#[cfg(test)]
mod tests {
    use quote::quote;

    #[test]
    fn the_search_runs_during_expansion_if_the_cache_and_the_sizes_are_known() {
        let bodies = [
            quote!(for k in 0..n {
                c[i * n + j] += a[i * n + k] * a[k * n + j];
            }),
            quote!(c[j * n + i] = a[i * n + j];),
            quote!(c[i * n + j] += a[(i + 1) * n + j] - a[i * n + j];),
        ];
        for body in bodies {
            let is_found = |options| {
                let item = quote!(fn f(a: &[f64], c: &mut [f64], n: usize) { for i in 0..n { for j in 0..n { #body } } });
                let expansion = crate::item::expand_item(quote!(points = "search", #options), item);
                expansion.to_string().contains("Found")
            };
            assert!(is_found(quote!(ways = 8, assume(n = 300))), "{body}");
            assert!(!is_found(quote!(ways = 8)) && !is_found(quote!(assume(n = 300))));
        }
    }
}
