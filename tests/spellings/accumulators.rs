//! Local arrays of accumulators, and arrays that only look like them.

spellings! {
    Contraction fn five_rows_at_once(a: &[f32], bt: &[f32], c: &mut [f32], n: usize, k: usize) {
        for j in 0..n {
            let mut sums = [0.0; 5];
            for p in 0..k { for e in 0..5 { sums[e] += a[e * k + p] * bt[j * k + p]; } }
            for e in 0..5 { c[e * n + j] = sums[e]; }
        }
    }

    Contraction fn a_block_of_sums(a: &[f64], b: &[f64], c: &mut [f64], k: usize, n: usize) {
        for i in 0..12 { for j in 0..20 {
            let mut sums: [[f64; 2]; 3] = [[1.0; 2]; 3];
            for p in 0..k { for u in 0..3 { for v in 0..2 {
                sums[u][v] += a[(3 * i + u) * k + p] * b[p * n + 2 * j + v];
            } } }
            for u in 0..3 { for v in 0..2 { c[(3 * i + u) * n + 2 * j + v] -= sums[u][v]; } }
        } }
    }

    Contraction fn sums_that_start_from_a_bias(a: &[f32], b: &[f32], z: &[f32], c: &mut [f32], m: usize, k: usize) {
        const WIDTH: usize = 41;
        for i in 0..m {
            let mut row = [0.0; WIDTH];
            for j in 0..WIDTH { row[j] = z[j]; }
            for p in 0..k { for j in 0..WIDTH { row[j] += a[i * k + p] * b[p * WIDTH + j]; } }
            for j in 0..WIDTH { c[i * WIDTH + j] = row[j].max(0.0); }
        }
    }

    Contraction fn part_of_a_longer_buffer(a: &[i32], b: &[i32], c: &mut [i32], m: usize, k: usize, n: usize) {
        for i in 0..m {
            let mut row = [0; 64];
            for p in 0..k { for j in 0..n { row[j] += a[i * k + p] * b[p * n + j]; } }
            for j in 0..n { c[i * n + j] = row[j]; }
        }
    }

    Either fn stored_in_reverse(a: &[f32], b: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..10 {
            let mut sums = [0.0; 4];
            for p in 0..k { for e in 0..4 { sums[e] += a[i * k + p] * b[p * n + 4 * j + e]; } }
            for e in 0..4 { c[i * n + 4 * j + e] = sums[3 - e]; }
        } }
    }

    Either fn more_stored_than_summed(a: &[f32], b: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..10 {
            let mut sums = [7.0; 4];
            for p in 0..k { for e in 0..3 { sums[e] += a[i * k + p] * b[p * n + 4 * j + e]; } }
            for e in 0..4 { c[i * n + 4 * j + e] = sums[e]; }
        } }
    }

    Either fn each_sum_feeds_the_next(a: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..10 {
            let mut sums = [0.5; 4];
            for p in 0..k { for e in 1..4 { sums[e] += a[i * k + p] * sums[e - 1]; } }
            for e in 0..4 { c[i * n + 4 * j + e] = sums[e]; }
        } }
    }

    Either fn partial_sums_of_one_total(a: &[f32], bt: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let (mut parts, mut total) = ([0.0; 5], 0.0);
            for p in 0..7 { for e in 0..5 { parts[e] += a[i * k + 5 * p + e] * bt[j * k + 5 * p + e]; } }
            for e in 0..5 { total += parts[e]; }
            c[i * n + j] = total;
        } }
    }

    Either fn sums_that_are_added_up_in_a_cell(a: &[f32], bt: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let mut parts = [0.0; 5];
            for p in 0..7 { for e in 0..5 { parts[e] += a[i * k + 5 * p + e] * bt[j * k + 5 * p + e]; } }
            for e in 0..5 { c[i * n + j] += parts[e]; }
        } }
    }

    Either fn a_value_carried_across_the_sums(a: &[f32], b: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..10 {
            let mut sums = [0.0; 4];
            for p in 0..k {
                let mut weight = a[i * k + p];
                for e in 0..4 { weight *= 0.5; sums[e] += weight * b[p * n + 4 * j + e]; }
            }
            for e in 0..4 { c[i * n + 4 * j + e] = sums[e]; }
        } }
    }

    Either fn sums_that_are_read_as_a_whole(a: &[f32], b: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..10 {
            let mut sums = [0.0; 4];
            for p in 0..k { for e in 0..4 { sums[e] += a[i * k + p] * b[p * n + 4 * j + e]; } }
            for e in 0..4 { c[i * n + 4 * j + e] = sums[e] / sums[0]; }
        } }
    }

    Either fn an_outer_product_of_the_sums(a: &[f32], b: &[f32], big: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..10 {
            let mut sums = [0.0; 4];
            for p in 0..k { for e in 0..4 { sums[e] += a[i * k + p] * b[p * n + 4 * j + e]; } }
            for u in 0..4 { for v in 0..4 { big[(i * 10 + j) * 16 + 4 * u + v] = sums[u] * sums[v]; } }
        } }
    }
}

#[test]
fn a_buffer_that_is_too_short_still_panics() {
    #[lattice_tile::lattice_tile(points = 7)]
    fn product(a: &[f32], b: &[f32], c: &mut [f32], n: usize) {
        for i in 0..n {
            let mut row = [0.0; 16];
            for p in 0..n {
                for j in 0..n {
                    row[j] += a[i * n + p] * b[p * n + j];
                }
            }
            for j in 0..n {
                c[i * n + j] = row[j];
            }
        }
    }
    let panics =
        |n| crate::common::panic_of(|| product(&[1.0; 289], &[1.0; 289], &mut [0.0; 289], n));
    assert_eq!(panics(16), None);
    assert!(
        panics(17).is_some_and(|message| message.contains("the len is 16 but the index is 16"))
    );
}
