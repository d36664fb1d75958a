//! One matrix product under four attributes, and the model of each.

use lattice_tile::lattice_tile;
use lattice_tile_core::cache::{Geometry, Hierarchy, Policy};
use lattice_tile_core::model::{Registers, Source, Trace, Workload};
use lattice_tile_core::plan::{Chosen, Contraction, Element, Options, Pack, Planner, Points};

use crate::{L1, Result};

/// An expanded product of `c.len() / n` rows, and the options in its attribute.
#[derive(Clone, Copy)]
pub struct Product {
    pub name: &'static str,
    pub run: fn(a: &[f64], b: &[f64], c: &mut [f64], n: usize),
    pack: Pack,
    points: Points,
}

macro_rules! product {
    ($name:literal, $pack:ident, $points:ident, $($option:tt)*) => {{
        #[lattice_tile(ways = 8, parallel = false, $($option)*)]
        fn matmul(a: &[f64], b: &[f64], c: &mut [f64], n: usize) {
            let rows = c.len() / n;
            for i in 0..rows {
                for j in 0..n {
                    for k in 0..n {
                        c[i * n + j] += a[i * n + k] * b[k * n + j];
                    }
                }
            }
        }
        Product { name: $name, run: matmul, pack: Pack::$pack, points: Points::$points }
    }};
}

pub const IN_PLACE: Product = product!("in place", Never, Default, pack = "never");
pub const IN_PLACE_SEARCHED: Product =
    product!("in place, searched", Never, Search, pack = "never", points = "search");
pub const PACKED: Product = product!("packed", Always, Default, pack = "always");
pub const PACKED_SEARCHED: Product =
    product!("packed, searched", Always, Search, pack = "always", points = "search");

pub const ALL: [Product; 4] = [IN_PLACE, IN_PLACE_SEARCHED, PACKED, PACKED_SEARCHED];

/// Square operands `a`, `b` and `c`.
pub fn operands(n: usize) -> [Vec<f64>; 3] {
    [3, 5, 7].map(|period| (0..n * n).map(|x| (x % period) as f64).collect())
}

/// One call of a [`Product`], as the miss model sees it.
pub struct Model {
    options: Options,
    workload: Workload<'static>,
}

impl Model {
    pub fn new(
        product: Product,
        [rows, n]: [i64; 2],
        policy: Policy,
        registers: Registers,
    ) -> Result<Self> {
        let nest = Contraction::dense([rows, n, n], Element::of::<f64>());
        Ok(Self {
            options: Options {
                geometry: Geometry { ways: Some(L1.ways()), ..Geometry::default() },
                points: product.points,
                policy,
                pack: product.pack,
            },
            workload: Workload::new(nest.into(), &Source::MATMUL, registers)
                .ok_or("the product is too large")?,
        })
    }

    fn planner(&self) -> Planner<'_> {
        Planner { options: &self.options, machine: &Hierarchy::DEFAULT, chosen: &[] }
    }

    pub fn plain(&self) -> Trace {
        self.workload.plain(&self.planner())
    }

    pub fn tiled(&self) -> Trace {
        let planner = self.planner();
        let searched = planner.search_if_asked(&self.workload);
        self.workload.tiled(&planner.with(searched.as_slice()))
    }

    /// The loops with a rectangle for their tile in place.
    pub fn with_rectangle(&self, [steps, columns]: [u16; 2]) -> Trace {
        let planner = self.planner();
        let rectangle = Chosen {
            edges: [[steps.into(), 0], [0, columns.into()]],
            ..planner.tile_of(&self.workload.call()).chosen()
        };
        self.workload.tiled(&planner.with(&[rectangle]))
    }
}
