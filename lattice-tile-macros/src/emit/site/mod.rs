//! The static that describes a nest to the runtime, and to a reader of the expansion.

mod cost;
mod source;
mod summary;

use lattice_tile_core::plan::ahead::Ahead;
use lattice_tile_core::plan::gain::{Build, Hope, QUIET};
use lattice_tile_core::plan::{Chosen, Points};
use lattice_tile_core::schedule::{Engine, Strips};
use proc_macro2::{Literal, Span, TokenStream};
use quote::quote_spanned;

use super::{Emitter, array, code, loop_list, number};
use crate::profile;

/// Items that the name of the function needs, and a `fn() -> &'static str` that gives it.
pub fn function_name(function: Option<&str>) -> (TokenStream, TokenStream) {
    match function {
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
pub(super) fn variant(value: impl std::fmt::Debug) -> TokenStream {
    format!("{value:?}").parse().unwrap_or_default()
}

impl Emitter<'_> {
    pub(super) fn ahead(&self) -> Ahead<'_> {
        let (Self { tree, guard, engine, .. }, options) = (self, &self.context.options.plan);
        Ahead { tree, guard, engine, options, revealed: self, is_native: self.is_native }
    }

    fn least_work(&self, build: Build) -> [i64; 2] {
        let Some(strips) = self.strips else { return self.ahead().least_work(build) };
        match strips.boxes() {
            _ if strips.has_inner_nests() => [1 << 17; 2],
            Some(boxes) => self.ahead().least_work_in_boxes(boxes),
            None => self.ahead().least_work_in_parts(build, strips.parts.len()),
        }
    }

    /// The statements that count the iterations of the nest, and decline if they are too few to gain.
    pub(super) fn work(&self) -> TokenStream {
        let (plan, build, rt) = (self.ahead(), profile::current(), &self.declared.rt);
        // Time tiles need a large grid, however many steps there are.
        let is_capped = |at| at == 0 && self.strips.is_some_and(Strips::has_inner_nests);
        let lengths =
            plan.work().into_iter().enumerate().map(|(at, length)| match self.checked(&length) {
                steps if is_capped(at) => code!(#steps.min(4)),
                _ => self.scalar(&length),
            });
        let least =
            if self.context.options.forces_tiles { [-i64::MAX; 2] } else { self.least_work(build) };
        let is_fixed = plan.spine().into_iter().all(|id| self.tree.is_fixed(id));
        let quiet = if is_fixed && build != Build::Debug { QUIET } else { 0 };
        let (least, quiet) = (array(&least), number(quiet));
        code! {
            let lengths = [#((#lengths).into()),*];
            let work = #rt::work(lengths, #least, #quiet)?;
        }
    }

    /// Those iterations, if the tokens give them and they are too few in a release build too.
    pub(super) fn too_little_work(&self) -> Option<i64> {
        let plan = self.ahead();
        let mut lengths = plan.work().into_iter().map(|length| self.tree.likely_value(&length));
        let work = lengths.try_fold(1_i64, |work, length| work.checked_mul(length?))?;
        let may_gain = self.context.options.forces_tiles || work >= self.least_work(Build::Full)[0];
        (!may_gain).then_some(work)
    }

    /// Whether a part only keeps an extreme, in the loop of an earlier one.
    fn keeps_extreme_beside_stores(&self) -> bool {
        self.strips.iter().flat_map(|it| &it.parts).any(|part| {
            part.shares_loop
                && matches!(&part.engine, Engine::Chains(it) if it.carries && !it.waits(&part.tree))
        })
    }

    /// What the runtime is told of the loop as written.
    fn plain(&self) -> TokenStream {
        let (plan, build, rt) = (self.ahead(), profile::current(), &self.declared.rt);
        let hope = if self.context.options.forces_tiles {
            Hope::Any
        } else {
            self.hope.unwrap_or_else(|| plan.hope(build))
        };
        let ((operations, body), spine) = (plan.body(), loop_list(&plan.spine()));
        let [fixed, operations] = [plan.fixed(), operations].map(Literal::u8_unsuffixed);
        let table = self.reads_table().then(|| code!(.with_table()));
        let masked = plan.has_masked_reads().then(|| code!(.with_masked_reads()));
        let is_scalar = !self.nest.interior.is_empty()
            || self.nest.has_pieces
            || self.keeps_extreme_beside_stores();
        let border = is_scalar.then(|| code!(.without_vectors()));
        let along = plan.is_along_cells().then(|| code!(.along_cells()));
        let parallel =
            self.context.draft.filter(|it| it.is_parallel).map(|_| code!(.in_parallel()));
        let (build, hope, body) = (variant(build), variant(hope), variant(body));
        code!(#rt::Plain::new(#rt::Hope::#hope, #spine, #fixed, #operations, #rt::Body::#body).under(#rt::Build::#build) #table #masked #border #along #parallel)
    }

    /// The static. That of a part starts its summary with its `place` in the nest.
    pub(super) fn site(&self, keyword: Span, place: Option<String>) -> TokenStream {
        let plan = self.ahead();
        let (operand, described) = (plan.operand_text(), plan.described());
        let (searched, ahead) = (plan.search_ahead(&described), plan.tiles_ahead());
        let tiles: Vec<_> = searched.iter().map(|(_, tile)| tile).chain(&ahead).copied().collect();
        let mut summary = Vec::from_iter(place.into_iter().chain([self.roles_summary()]));
        summary.extend(tiles.iter().flat_map(|tile| tile.describe(&operand)));
        summary.extend(plan.narrow_tile_ahead().map(|tile| {
            let [.., size] = tile.describe(&operand);
            format!("{size}, if it is packed for many rows with AVX2 or NEON")
        }));
        summary.push(self.left_to_run_time(&tiles, &operand));
        let summary = summary.iter().map(|line| format!(" {line}"));
        let chosen = ahead.iter().map(|tile| self.chosen(tile.chosen()));
        let (rt, source) = (&self.declared.rt, self.source(&described));
        let found = searched.map_or(code!(#rt::None), |(found, _)| {
            let (extents, chosen) = (array(&found.extents), self.chosen(found.chosen));
            code!(#rt::Some(#rt::Found { extents: #extents, chosen: #chosen }))
        });

        let (site, options) = (&self.own.site, self.plan_options());
        let (_, function) = function_name(self.context.names.function.as_deref());
        let (parallel, plain) = (self.context.options.parallel, self.plain());
        let line = quote_spanned!(keyword=> ::core::line!());
        code! {
            #(#[doc = #summary])*
            static #site: #rt::Site = #rt::Site {
                function: #function,
                line: #line,
                operand: #operand,
                options: #options,
                parallel: #parallel,
                plain: #plain,
                chosen: &[#(#chosen),*],
                found: #found,
                source: #source,
            };
        }
    }

    fn chosen(
        &self,
        Chosen { element_size, strides, shape, points, padding, edges }: Chosen,
    ) -> TokenStream {
        let (rt, size, strides, [u, v]) = (
            &self.declared.rt,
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
        let (rt, options, default) = (
            &self.declared.rt,
            self.context.options.plan,
            lattice_tile_core::plan::Options::DEFAULT,
        );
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
