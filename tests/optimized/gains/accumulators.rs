//! A product whose sums stand in a local array. `tests/spellings/` has the near misses.

use crate::common::Path;
use crate::common::sample::{awkward, values};

twins! {
    fn four_at_once(batch: &[f64], weights: &[f64], out: &mut [f64], inputs: usize) {
        for unit in 0..out.len() / 4 {
            let mut sums = [0.0; 4];
            for p in 0..inputs {
                let weight = weights[unit * inputs + p];
                for sample in 0..4 {
                    sums[sample] += weight * batch[p * 4 + sample];
                }
            }
            for sample in 0..4 {
                out[unit * 4 + sample] = sums[sample];
            }
        }
    }

    fn eight_at_once(batch: &[f32], weights: &[f32], out: &mut [f32], units: usize, inputs: usize) {
        for unit in 0..units {
            let mut sums = [0.5; 8];
            for p in 0..inputs {
                for sample in 0..8 {
                    sums[sample] += weights[unit * inputs + p] * batch[sample * inputs + p];
                }
            }
            for sample in 0..8 {
                out[sample * units + unit] = sums[sample];
            }
        }
    }
}

#[test]
fn sums_in_a_local_array_become_states() {
    let (batch, weights) = (awkward(1, 8 * 300), values(2, 500 * 300));
    check!(Path::Gain("reuse"), 1, (), values(3, 8 * 500), |twin, out| {
        twin::eight_at_once(&batch, &weights, out, 500, 300)
    });
}

#[test]
fn a_few_short_sums_that_already_fill_a_vector_run_as_written() {
    let (batch, weights) = (awkward(1, 4 * 3), values(2, 5000 * 3));
    check!(Path::AsWritten, 1, (), values(3, 4 * 5000), |twin, out| {
        twin::four_at_once(&batch, &weights, out, 3)
    });
}
