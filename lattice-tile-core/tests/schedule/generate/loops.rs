//! Loops and their bounds.

use lattice_tile_core::nest::tree::Meaning;
use lattice_tile_core::nest::{Linear, LoopId};

use super::{Body, Generator};

/// A direction of the nest. Sibling loops run along the same one.
#[derive(Clone)]
pub struct Axis {
    lower: i64,
    pub upper: Linear,
    /// About the value of `upper`.
    length: i64,
    /// The axis whose counter, plus a constant, replaces the upper bound or else the lower.
    triangle: Option<(usize, i64, bool)>,
    open: Option<LoopId>,
    has_run: bool,
}

pub fn plus(form: &Linear, constant: i64) -> Linear {
    form.plus(1, &constant.into()).unwrap()
}

impl Generator {
    pub(super) fn new_axes(&mut self, count: usize) -> Vec<usize> {
        (0..count).map(|_| self.new_axis()).collect()
    }

    fn new_axis(&mut self) -> usize {
        let lower = i64::from(self.chance(15));
        let length = lower + if self.odd(1) { 0 } else { self.pick(&[1, 2, 2, 2, 3, 3, 3, 4]) };
        let poly = |form: Linear| form.constant;
        let upper = match self.rng.u32(..20) {
            0..3 => length.into(),
            3 => plus(&self.to.size(length + 1), -1),
            4 => {
                let (a, b) = (self.to.size(length + 1), self.to.size(length));
                self.to.symbol(Meaning::Min(poly(a), poly(b)))
            }
            5 => {
                let twice = self.to.size(2 * length + 1);
                self.to.symbol(Meaning::FloorDiv(poly(twice), poly(2.into())))
            }
            _ => self.to.size(length),
        };
        let count = self.axes.len();
        let triangle = (count > 0 && self.odd(15))
            .then(|| (self.rng.usize(..count), self.rng.i64(0..=1), self.rng.bool()));
        self.axes.push(Axis { lower, upper, length, triangle, open: None, has_run: false });
        count
    }

    /// Another axis of the same length.
    pub(super) fn axis_like(&mut self, axis: usize) -> usize {
        self.axes.push(self.axes[axis].clone());
        self.axes.len() - 1
    }

    pub(super) fn counter(&self, axis: usize) -> Option<Linear> {
        self.axes[axis].open.map(Linear::counter)
    }

    /// The axes whose loops are open and in focus.
    pub(super) fn usable_axes(&self) -> Vec<usize> {
        let is_usable = |axis: &usize| {
            self.axes[*axis].open.is_some() && self.focus.as_ref().is_none_or(|f| f.contains(axis))
        };
        (0..self.axes.len()).filter(is_usable).collect()
    }

    /// Loops along `axes` around `body`, with definitions and conditions between them.
    pub(super) fn loops(&mut self, axes: &[usize], body: Body<'_>) {
        let Some((&axis, inner)) = axes.split_first() else { return body(self) };
        let Axis { lower, mut upper, length, triangle, has_run, .. } = self.axes[axis].clone();
        let mut lower = Linear::from(lower);
        if let Some((outer, offset, is_upper)) = triangle
            && let Some(counter) = self.counter(outer)
        {
            *(if is_upper { &mut upper } else { &mut lower }) = plus(&counter, offset);
        }
        if upper.as_invariant().is_some() && self.odd(if has_run { 30 } else { 6 }) {
            let length = if self.chance(70) { length } else { self.pick(&[0, 0, 1, 3, 4]) };
            upper =
                if self.rng.bool() { self.computed_bound(length) } else { self.to.size(length) };
        }
        self.loop_between(axis, [lower, upper], &mut |g| g.loops(inner, body));
    }

    /// One such loop, with these bounds.
    pub(super) fn loop_between(
        &mut self,
        axis: usize,
        [lower, upper]: [Linear; 2],
        body: Body<'_>,
    ) {
        self.axes[axis].open = Some(self.to.enter_loop(lower, upper));
        self.definitions();
        self.perhaps_conditional(12, body);
        if self.odd(4) {
            self.aside();
        }
        self.to.exit_loop();
        (self.axes[axis].open, self.axes[axis].has_run) = (None, true);
    }
}
