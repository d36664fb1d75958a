/// Nests that draw no lint as written, in a module whose names clash with the generated ones.
macro_rules! nests {
    ($(#[$attribute:meta])* pub mod $name:ident) => {
        nests!($(#[$attribute])* pub mod $name, i, at);
    };
    // `$i` is spelled as a counter in here is, and `$at` as a generated variable.
    ($(#[$attribute:meta])* pub mod $name:ident, $i:ident, $at:ident) => {
        /// One twin.
        $(#[$attribute])*
        pub mod $name {
            /// Hides the prelude's.
            pub struct Option;
            /// Hides the prelude's.
            pub struct Ok;
            /// Hides the prelude's.
            pub struct Some;
            /// Named as a generated type is.
            pub type Loops = i64;
            /// Named as a generated static is.
            pub const SITE: Loops = 3;

            /// Every variable is named as a generated one is.
            pub fn product(rows: &[Loops], columns: &[Loops], states: &mut [Loops], guard: usize) {
                for at in 0..guard {
                    for block in 0..guard {
                        let mut total: Loops = SITE;
                        for run in 0..guard {
                            let (rt, cells) = (rows[at * guard + run], columns[run * guard + block]);
                            total += rt * cells;
                        }
                        states[at * guard + block] = total;
                    }
                }
            }

            /// Two variables of each name, which only hygiene tells apart.
            pub fn transpose($at: &[Loops], at: &mut [Loops], r#type: usize) {
                for $i in 0..r#type {
                    for i in 0..r#type {
                        at[i * r#type + $i] = $at[$i * r#type + i];
                    }
                }
            }

            const fn place(room_0: usize, results: usize) -> usize {
                room_0 * 40 + results
            }

            /// A helper, a cursor, a border and a result, with the names of what stands around them.
            #[must_use]
            pub fn turned(witnessed: &[Loops], border: &mut [Loops]) -> Vec<Vec<Loops>> {
                let mut results = 0;
                while results < 40 {
                    for declined in 0..40 {
                        border[place(declined, results)] += witnessed[place(results, declined)];
                    }
                    results += 1;
                }
                for at in 0..results {
                    for collected in 0..4.min(at + 1) {
                        border[at] += witnessed[at - collected];
                    }
                }
                (0..40).map(|item| (0..40).map(|cell| border[place(cell, item)]).collect()).collect()
            }

            /// A single reduction.
            #[must_use]
            pub fn sum(total: &[Loops]) -> Loops {
                total.iter().zip(total).map(|(left, right)| left * right).sum()
            }
        }
    };
}

#[test]
fn names_keep_their_meaning() {
    let input: Vec<i64> = (0..1600).map(|x| x * x % 101).collect();
    let [mut expected, mut found] = [(); 2].map(|()| [vec![0; 1600], vec![0; 1600]]);
    plain::product(&input, &input, &mut expected[0], 40);
    plain::transpose(&input, &mut expected[1], 40);
    let turned = plain::turned(&input, &mut expected[1]);
    let (sum, reports) = capture(|| {
        tiled::product(&input, &input, &mut found[0], 40);
        tiled::transpose(&input, &mut found[1], 40);
        assert_eq!(tiled::turned(&input, &mut found[1]), turned);
        tiled::sum(&input)
    });
    assert_eq!((found, sum), (expected, plain::sum(&input)));
    assert_eq!(reports.iter().filter(|report| report.contains(r#""path":"tiled""#)).count(), 6);
}
