//! The kinds of nests. Each function declares its arrays in the draft, and returns its loops.

mod apart;
mod images;
mod maps;
mod passes;
mod products;
mod sums;

use super::draft::Draft;

pub type Kind = (&'static str, fn(&mut Draft) -> String);

/// Each kind with its weight.
pub const KINDS: &[(u32, Kind)] = &[
    (7, ("map", maps::map)),
    (5, ("broadcast", maps::broadcast)),
    (5, ("transpose", maps::transpose)),
    (3, ("permutation", maps::permutation)),
    (3, ("conditional", maps::conditional)),
    (2, ("lookup", maps::lookup)),
    (3, ("triangle", maps::triangle)),
    (5, ("stencil", images::stencil)),
    (3, ("recurrence", images::recurrence)),
    (6, ("filter", images::filter)),
    (2, ("filter-1d", images::line_filter)),
    (2, ("convolution", images::convolution)),
    (3, ("pooling", images::pooling)),
    (5, ("channels", images::channels)),
    (9, ("product", products::product)),
    (2, ("batched", products::batched)),
    (2, ("layer", products::layer)),
    (2, ("triangle-product", products::triangle)),
    (6, ("matrix-vector", products::matrix_vector)),
    (3, ("distances", products::distances)),
    (2, ("min-plus", products::min_plus)),
    (3, ("accumulators", products::accumulators)),
    (5, ("line-sums", sums::lines)),
    (2, ("moments", sums::moments)),
    (3, ("flags", sums::flags)),
    (3, ("reduction", sums::total)),
];

/// The kinds of `--passes`.
pub const PASSES: &[(u32, Kind)] = &[
    (4, ("nearest", passes::nearest)),
    (3, ("attention", passes::attention)),
    (3, ("change-basis", passes::change_basis)),
    (3, ("two-layers", passes::two_layers)),
    (5, ("normalise", passes::normalise)),
    (3, ("backward", passes::backward)),
    (3, ("margins", passes::margins)),
    (2, ("quantised", passes::quantised)),
    (3, ("covariance", apart::covariance)),
    (2, ("gravity", apart::gravity)),
    (3, ("swaps", apart::swaps)),
    (3, ("measured", apart::measured)),
    (3, ("previous-row", apart::previous_row)),
    (2, ("enlarge", apart::enlarge)),
    (2, ("sparse", apart::sparse)),
    (2, ("escape", apart::escape)),
];
