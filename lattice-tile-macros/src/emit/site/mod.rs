//! The static that describes a nest to the runtime, and to a reader of the expansion.

mod ahead;
mod source;
mod summary;

use lattice_tile_core::nest::AccessId;
use lattice_tile_core::plan::{Chosen, Points};
use proc_macro2::{Literal, Span, TokenStream};
use quote::quote_spanned;

use super::{Emitter, array, code, number};
use lattice_tile_core::schedule::{Contraction, Engine, Leaf};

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
        let (rt, source) = (&self.declared.rt, self.source(&described));
        let found = searched.map_or(code!(#rt::None), |(found, _)| {
            let (extents, chosen) = (array(&found.extents), self.chosen(found.chosen));
            code!(#rt::Some(#rt::Found { extents: #extents, chosen: #chosen }))
        });

        let (site, options) = (&self.declared.site, self.plan_options());
        let (definition, function) = function_name(self.context.names.function.as_deref());
        let (parallel, forced, least_work) = (
            self.context.options.parallel,
            self.context.options.forces_tiles,
            number(self.least_work()),
        );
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
        let innermost =
            (0..nest.tree.headers.len()).max_by_key(|&id| nest.tree.headers[id].inside.len());
        let is_box =
            nest.tree.model.loops.iter().all(|bounds| bounds.depends_on().next().is_none());
        match self.engine {
            // The edge of a small triangle is most of it, and runs row by row.
            Engine::Contraction(_) if !is_box => 16384,
            Engine::Contraction(_) if self.context.options.fma => 128,
            Engine::Contraction(Contraction { roles, .. })
                if roles.steps.last().copied() == innermost =>
            {
                512
            }
            Engine::Reduction(_) => 512,
            _ => 4096,
        }
    }

    /// The access whose lattice gives the tile, if there is one.
    fn lead(&self) -> Option<AccessId> {
        match self.engine {
            Engine::Contraction(contraction) => {
                Leaf::first_proved_access(self.tree, &contraction.column)
            }
            Engine::Sweep(sweep) => Some(sweep.lead),
            Engine::Reduction(reduction) => reduction.lead,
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
