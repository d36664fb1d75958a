use lattice_tile::lattice_tile;

#[lattice_tile]
pub fn f(t: &mut [u8]) {
    for a in 0..2 {
        for b in 0..2 {
            for c in 0..2 {
                for d in 0..2 {
                    for e in 0..2 {
                        for f in 0..2 {
                            for g in 0..2 {
                                for h in 0..2 {
                                    for i in 0..2 {
                                        t[a + 2 * b
                                            + 4 * c
                                            + 8 * d
                                            + 16 * e
                                            + 32 * f
                                            + 64 * g
                                            + 128 * h
                                            + 256 * i] = 1;
                                    }
                                }
                            }
                        }
                    }
                }
            }
        }
    }
}

fn main() {
    let mut t = vec![0; 600];
    f(&mut t);
    println!("{t:?}");
}
