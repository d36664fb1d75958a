//! Cache associativity lattices and the tilings built from them.
