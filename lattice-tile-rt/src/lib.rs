//! The runtime of lattice-tile.
