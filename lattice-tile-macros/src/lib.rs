//! The macros of lattice-tile.
