//! Planning during expansion, and the static that holds the result and its summary.

mod source;

use lattice_tile_core::cache::Hierarchy;
use lattice_tile_core::nest::{AccessId, Linear, LoopId, Poly};
use lattice_tile_core::plan::{Chosen, Element, Pack, Planner, Points, Shape, Tile, TileRequest};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::quote_spanned;
use syn::Expr;

use super::render::Reach;
use super::{Emitter, array, code, number};
use crate::nest::{Atom, Symbol};
use crate::schedule::{Contraction, Leaf, LeafKind, Structure};
use crate::surroundings::Surroundings;
use crate::syntax::{as_ident, bare, primitive_size, text};

/// Items that the name of the function needs, and a `fn() -> &'static str` that gives it.
pub fn function_name(surroundings: &Surroundings) -> (TokenStream, TokenStream) {
    match &surroundings.function {
        Some(name) => (TokenStream::new(), code!(|| #name)),
        None => (
            code!(
                fn lattice_tile_function() -> &'static str {
                    ::core::any::type_name_of_val(&lattice_tile_function)
                        .trim_end_matches("::lattice_tile_function")
                }
            ),
            code!(lattice_tile_function),
        ),
    }
}

/// The variant of one of the runtime's enums that prints as `value` does.
fn variant(value: impl std::fmt::Debug) -> TokenStream {
    format!("{value:?}").parse().unwrap_or_default()
}

impl Emitter<'_> {
    pub(super) fn site(&mut self, keyword: Span) -> TokenStream {
        let operand = self.operand_text();
        let described = self.described();
        let searched = self.search_ahead(&described);
        let ahead = self.tiles_ahead();
        let tiles: Vec<_> = searched.iter().map(|(_, tile)| tile).chain(&ahead).copied().collect();
        let mut summary = vec![self.roles_summary()];
        summary.extend(tiles.iter().flat_map(|tile| tile.describe(&operand)));
        summary.push(self.left_to_run_time(&tiles, &operand));
        let summary = summary.iter().map(|line| format!(" {line}"));
        let chosen = ahead.iter().map(|tile| self.chosen(tile.chosen()));
        let (rt, source) = (&self.rt, self.source(&described));
        let found = searched.map_or(code!(#rt::None), |(found, _)| {
            let (extents, chosen) = (array(&found.extents), self.chosen(found.chosen));
            code!(#rt::Some(#rt::Found { extents: #extents, chosen: #chosen }))
        });

        let (site, options) = (&self.site, self.plan_options());
        let (definition, function) = function_name(self.surroundings);
        let (parallel, forced, least_work) =
            (self.options.parallel, self.options.forces_tiles, number(self.least_work()));
        let line = quote_spanned!(keyword=> ::core::line!());
        code! {
            #definition
            #(#[doc = #summary])*
            static #site: #rt::Site = #rt::Site {
                function: #function,
                line: #line,
                operand: #operand,
                options: #options,
                parallel: #parallel,
                forced: #forced,
                least_work: #least_work,
                chosen: &[#(#chosen),*],
                found: #found,
                source: #source,
            };
        }
    }

    /// Below this many iterations the loop as written is faster. It is slow, and soon overtaken, if
    /// its innermost loop waits for each step of a reduction, or calls the library to fuse.
    fn least_work(&self) -> i64 {
        let nest = self.nest;
        let innermost = (0..nest.headers.len()).max_by_key(|&id| nest.headers[id].inside.len());
        let is_box = nest.model.loops.iter().all(|bounds| bounds.depends_on().next().is_none());
        match &self.schedule.structure {
            // The edge of a small triangle is most of it, and runs row by row.
            Structure::Contraction(_) if !is_box => 16384,
            Structure::Contraction(_) if self.options.fma => 128,
            Structure::Contraction(Contraction { roles, .. })
                if roles.steps.last().copied() == innermost =>
            {
                512
            }
            Structure::Reduction(_) => 512,
            _ => 4096,
        }
    }

    /// The access whose lattice gives the tile, if there is one.
    fn lead(&self) -> Option<AccessId> {
        match &self.schedule.structure {
            Structure::Contraction(contraction) => {
                Leaf::first_proved_access(self.nest, &contraction.column)
            }
            Structure::Sweep(sweep) => Some(sweep.lead),
            Structure::Reduction(reduction) => reduction.lead,
        }
    }

    fn operand_text(&self) -> String {
        let nest = self.nest;
        let mut array = self.lead().map(|access| nest.model.accesses[access].array);
        if let Structure::Contraction(contraction) = &self.schedule.structure {
            let values = contraction.column.iter().filter_map(|leaf| match &leaf.kind {
                LeafKind::Value(value) | LeafKind::Lazy { value, .. } => Some(value),
                _ => None,
            });
            let atoms: Vec<_> = values.flat_map(|value| nest.atoms_in(value)).collect();
            let accessed = atoms.iter().find_map(|atom| {
                if let Atom::Access(id) = atom {
                    Some(nest.model.accesses[*id].array)
                } else {
                    None
                }
            });
            array = array.or(accessed).or(atoms
                .iter()
                .find_map(|atom| if let Atom::Outer(id) = atom { Some(*id) } else { None }));
        }
        array.map_or_else(|| "computed values".to_owned(), |array| text(&nest.outers[array].expr))
    }

    fn roles_summary(&self) -> String {
        let names = |role: &str, loops: &[LoopId]| {
            let names: Vec<_> =
                loops.iter().map(|&id| self.nest.headers[id].name.as_str()).collect();
            (!names.is_empty()).then(|| format!("{role} {}", names.join(" ")))
        };
        let (structure, roles) = match &self.schedule.structure {
            Structure::Contraction(Contraction { roles, .. }) => (
                "contraction",
                vec![
                    names("batches", &roles.batches),
                    names("rows", &roles.rows),
                    names("columns", &roles.columns),
                    names("steps", &roles.steps),
                ],
            ),
            Structure::Sweep(sweep) => (
                "sweep",
                vec![
                    names("planes", &sweep.planes),
                    names("rows", &[sweep.rows]),
                    names("columns", &[sweep.columns]),
                ],
            ),
            Structure::Reduction(_) => {
                ("reduction", vec![names("steps", &self.nest.model.common_loops())])
            }
        };
        format!(
            "A tiled {structure}: {}.",
            roles.into_iter().flatten().collect::<Vec<_>>().join(", ")
        )
    }

    fn left_to_run_time(&self, tiles: &[Tile], operand: &str) -> String {
        let pack = self.options.plan.pack;
        let may_pack = match &self.schedule.structure {
            Structure::Contraction(_) => true,
            Structure::Sweep(sweep) => sweep.crossing,
            Structure::Reduction(_) => false,
        };
        let in_place_unknown =
            (!may_pack || pack != Pack::Always) && tiles.iter().all(Tile::is_packed);
        let searches = self.options.plan.points == Points::Search;
        let search = if searches { "search for the " } else { "" };
        let left = [
            (self.options.plan.geometry.known().is_none(), "the cache geometry".to_owned()),
            (tiles.is_empty(), format!("the {search}tile of `{operand}`")),
            (!tiles.is_empty() && in_place_unknown && !searches, "the tile in place".to_owned()),
            (may_pack && pack == Pack::Auto, "whether to pack".to_owned()),
            (true, "the blocks for L2 and L3".to_owned()),
            (true, "the instruction set".to_owned()),
            (self.options.parallel, "the number of rayon threads".to_owned()),
        ];
        let left: Vec<_> =
            left.into_iter().filter_map(|(is_left, what)| is_left.then_some(what)).collect();
        format!("Left to run time: {}.", left.join(", "))
    }

    /// The tiles that the tokens reveal enough for. The runtime uses one only if its element size
    /// and strides turn out as assumed.
    fn tiles_ahead(&mut self) -> Vec<Tile> {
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
                let element = |size: usize| Element { size, word: size.min(8) };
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

    fn element_size(&self, access: AccessId) -> Option<usize> {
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

    fn chosen(
        &self,
        Chosen { element_size, strides, shape, points, padding, edges }: Chosen,
    ) -> TokenStream {
        let (rt, size, strides, [u, v]) = (
            &self.rt,
            Literal::usize_unsuffixed(element_size),
            array(&strides),
            edges.map(|edge| array(&edge)),
        );
        let shape = variant(shape);
        let (points, padding) = (Literal::usize_unsuffixed(points), number(padding));
        code!(#rt::Chosen { element_size: #size, strides: #strides, shape: #rt::Shape::#shape, points: #points, padding: #padding, edges: [#u, #v] })
    }

    /// The planner's options, as changes to the defaults.
    fn plan_options(&self) -> TokenStream {
        let (rt, options, default) =
            (&self.rt, self.options.plan, lattice_tile_core::plan::Options::DEFAULT);
        let mut fields = Vec::new();
        if options.geometry != default.geometry {
            let optional = |value: Option<usize>| {
                value
                    .map(Literal::usize_unsuffixed)
                    .map_or(code!(#rt::None), |value| code!(#rt::Some(#value)))
            };
            let geometry = options.geometry;
            let (level, [ways, size, line]) = (
                variant(geometry.level),
                [geometry.ways, geometry.size, geometry.line].map(optional),
            );
            fields.push(code!(geometry: #rt::Geometry { level: #rt::Level::#level, ways: #ways, size: #size, line: #line }));
        }
        match options.points {
            Points::Default => {}
            Points::Search => fields.push(code!(points: #rt::Points::Search)),
            Points::Exactly(points) => fields.push(code!(points: #rt::Points::Exactly(#points))),
        }
        let (policy, pack) = (variant(options.policy), variant(options.pack));
        fields.extend(
            (options.policy != default.policy).then(|| code!(policy: #rt::Policy::#policy)),
        );
        fields.extend((options.pack != default.pack).then(|| code!(pack: #rt::Pack::#pack)));
        code!(#rt::Options { #(#fields,)* ..#rt::Options::DEFAULT })
    }
}
