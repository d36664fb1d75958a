//! Tiles plain loop nests.
