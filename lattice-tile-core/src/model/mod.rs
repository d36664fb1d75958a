//! The paper's cache miss model, and an exact simulator to hold it against.
//!
//! A [`JointDomain`] is a loop nest with its [`Operand`]s, and an [`Order`] is a way through it.
//! Three questions can be asked, in rising order of detail:
//!
//! - Can these points stay in the cache together, in any order? See [`Footprint`].
//! - Which accesses compete for one place, and which of those miss? See [`Conflicts`].
//! - What does the whole cache do? See [`Simulator`].
//!
//! All three enumerate points, so their cost grows with the domain or tile that they are given.
//! A [`Trace`] follows the loops that the macro really runs, and can also estimate their misses at
//! a cost that does not grow.
//!
//! ```
//! use lattice_tile_core::{
//!     cache::{Cache, Policy},
//!     domain::Domain,
//!     index_map::IndexMap,
//!     model::{JointDomain, Operand, Order},
//!     tiling::Tiling,
//! };
//!
//! // Read 32 rows of a table of f64 column by column. The rows are one way apart.
//! let table = Operand::on_loops(&IndexMap::row_major([32, 512]), [1, 0], 8);
//! let nest = JointDomain::new(Domain::from_box([0..512, 0..32]), vec![table]);
//!
//! let cache = Cache::new(32 * 1024, 64, 8)?;
//! let misses = |order| nest.simulate(cache, Policy::Lru, &order).misses;
//! assert_eq!(misses(Order::Lexicographic), 32 * 512);
//! assert_eq!(misses(Order::Tiled(Tiling::rectangular([512, 7])?)), 32 * 512 / 8);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod conflicts;
mod footprint;
mod joint;
mod misses;
mod operand;
mod order;
mod simulator;
mod trace;

pub use conflicts::Conflicts;
pub use footprint::Footprint;
pub use joint::JointDomain;
pub use misses::{Count, Event, MissBounds};
pub use operand::Operand;
pub use order::Order;
pub use simulator::{Simulator, Tally};
pub use trace::{
    Call, Effort, Mention, Misses, Pressure, Registers, Source, Stride, Trace, Workload,
};
