//! The algorithms. Each declares its arrays and returns one nest, in one of its orders of loops.

mod cholesky;
mod elimination;
mod gram_schmidt;
mod paths;
mod triangles;

use super::Author;
use super::arithmetic::Algebra::{self, Field, Lengths, Logic};

/// A name, what the nest computes with, and what writes it.
type Kind = (&'static str, Algebra, fn(&mut Author) -> String);

/// Each with its weight.
pub const ALL: &[(u32, Kind)] = &[
    (8, ("LU", Field, elimination::lu)),
    (2, ("LU apart", Field, elimination::lu_apart)),
    (4, ("elimination", Field, elimination::gauss)),
    (2, ("Gauss-Jordan", Field, elimination::jordan)),
    (6, ("Cholesky", Field, cholesky::cholesky)),
    (3, ("LDLT", Field, cholesky::ldlt)),
    (7, ("substitution", Field, triangles::substitution)),
    (3, ("two substitutions", Field, triangles::solve)),
    (3, ("triangular product", Field, triangles::product)),
    (2, ("triangular inverse", Field, triangles::inverse)),
    (6, ("Floyd-Warshall", Lengths, paths::all_pairs)),
    (2, ("closure", Logic, paths::closure)),
    (3, ("Gram-Schmidt", Field, gram_schmidt::modified)),
    (3, ("intervals", Lengths, paths::intervals)),
];
