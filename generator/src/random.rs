//! Random choices.

use fastrand::Rng;

/// One of `choices`, each as often as its weight says.
pub fn weighted<T: Copy>(rng: &mut Rng, choices: &[(u32, T)]) -> T {
    let mut rest = rng.u32(..choices.iter().map(|choice| choice.0).sum::<u32>());
    for &(weight, choice) in choices {
        if rest < weight {
            return choice;
        }
        rest -= weight;
    }
    unreachable!("the draw is below the sum")
}

pub trait Choose {
    fn chance(&mut self, percent: u32) -> bool;

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T;
}

impl Choose for Rng {
    fn chance(&mut self, percent: u32) -> bool {
        self.u32(0..100) < percent
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.usize(0..choices.len())].clone()
    }
}
