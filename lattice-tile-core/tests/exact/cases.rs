//! Two accesses to one array, in small loops.

use fastrand::Rng;
use lattice_tile_core::nest::{Access, Linear, Loop, LoopId, Poly};

/// The number of rows, that of columns, and the distance between rows.
pub type Sizes = [i64; 3];

/// A counter for each loop.
pub type Point = [i64; 4];

#[derive(Debug)]
pub struct Case {
    pub loops: Vec<Loop>,
    /// The first is a write.
    pub accesses: [Access; 2],
    /// The loops around each.
    pub around: [Vec<LoopId>; 2],
}

pub fn all_sizes() -> impl Iterator<Item = Sizes> {
    let with_rows = |rows| {
        (0..=4).flat_map(move |columns| [0, 1, 2, 3, 5, 11].map(|pitch| [rows, columns, pitch]))
    };
    (0..=4).flat_map(with_rows)
}

pub fn sizes() -> [Linear; 3] {
    [0, 1, 2].map(|symbol| Poly::symbol(symbol).into())
}

pub fn value(form: &Linear, sizes: Sizes, point: &Point) -> i64 {
    let poly = |poly: &Poly| poly.evaluate(&|symbol| Some(sizes[symbol])).unwrap();
    poly(&form.constant) + form.loops().map(|id| poly(&form.step(id)) * point[id]).sum::<i64>()
}

/// `factor * form + constant`
pub fn scaled(factor: i64, form: &Linear, constant: i64) -> Linear {
    Linear::from(constant).plus(factor, form).unwrap()
}

/// The index of a cell, which is flat if it has a `stride`.
pub fn index([row, column]: [Linear; 2], stride: Option<&Linear>) -> Vec<Linear> {
    match stride {
        Some(stride) => vec![row.times(stride).unwrap().plus(1, &column).unwrap()],
        None => vec![row, column],
    }
}

impl Case {
    pub fn new(loops: Vec<Loop>, [a, b]: [Vec<Linear>; 2], around: [Vec<LoopId>; 2]) -> Self {
        let accesses =
            [(a, true), (b, false)].map(|(index, write)| Access { array: 0, index, write });
        Self { loops, accesses, around }
    }

    pub fn points(&self, side: usize, sizes: Sizes) -> Vec<Point> {
        self.around[side].iter().fold(vec![Point::default()], |points, &id| {
            let Loop { lower, upper } = &self.loops[id];
            let line = |point: Point| {
                (value(lower, sizes, &point)..value(upper, sizes, &point)).map(move |counter| {
                    std::array::from_fn(|at| if at == id { counter } else { point[at] })
                })
            };
            points.into_iter().flat_map(line).collect()
        })
    }

    /// About the distance from a counter of the first access to some bound or other counter.
    pub fn room(&self, rng: &mut Rng) -> Linear {
        let [own, other] = [(); 2].map(|()| *rng.choice(&self.around[0]).unwrap());
        let (Loop { lower, upper }, counter) = (&self.loops[other], Linear::counter(own));
        let room = match rng.u32(..4) {
            0 => counter.plus(-1, lower),
            1 => counter.plus(-1, &Linear::counter(other)),
            2 => upper.plus(-1, &counter),
            _ => self.accesses[0].index.first().cloned(),
        };
        scaled(pick(rng, &[1, 1, 2]), &room.unwrap(), rng.i64(-2..=1))
    }
}

fn pick<T: Clone>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())].clone()
}

/// The bounds of a loop inside loop 0.
fn inner_loop(rng: &mut Rng) -> Loop {
    let ([_, columns, pitch], zero) = (sizes(), Linear::default());
    let diagonal = scaled(1, &Linear::counter(0), rng.i64(0..=1));
    let (lower, upper) = match rng.u32(..10) {
        0 | 1 => (zero, diagonal),
        2 | 3 => (diagonal, columns),
        4 => (columns, pitch),
        5 => (zero, rng.i64(1..=3).into()),
        6 => (1.into(), scaled(1, &columns, -1)),
        _ => (zero, columns),
    };
    Loop { lower, upper }
}

/// Both are in a loop over the rows, and in one inner loop or in two siblings. Some have a third loop.
pub fn random(seed: u64) -> Case {
    let (rng, [rows, columns, pitch]) = (&mut Rng::with_seed(seed), sizes());
    let upper = pick(rng, &[rows.clone(), rows, columns.clone(), 3.into()]);
    let (outer, short) =
        (Loop { lower: rng.i64(0..=1).into(), upper }, Loop { lower: 0.into(), upper: 2.into() });
    let loops = vec![outer, inner_loop(rng), inner_loop(rng), short];
    let mut around = [vec![0, 1], vec![0, rng.usize(1..=2)]];
    let has_channels = rng.u32(..8) == 0;
    around.iter_mut().for_each(|loops| loops.extend(has_channels.then_some(3)));
    let strides = [&columns, &pitch, &pitch, &scaled(2, &columns, 0), &scaled(1, &columns, 2)];
    let literals = [3, 8, 100, 1000].map(Linear::from);
    let stride = match rng.u32(..4) {
        0 => None,
        1 => rng.choice(&literals),
        _ => rng.choice(strides),
    };
    let factors = [(); 2].map(|()| pick(rng, &[1, 1, 1, 2]));
    let indices = around.each_ref().map(|loops| {
        let mut cell = [0, 1].map(|at| {
            let factor = if rng.u32(..10) == 0 { rng.i64(0..=3) } else { factors[at] };
            scaled(factor, &Linear::counter(loops[at]), pick(rng, &[0, 0, 0, 1, -1]))
        });
        match rng.u32(..12) {
            0 | 1 => cell.reverse(),
            2 => cell[1] = scaled(-1, &cell[1], -1).plus(1, &columns).unwrap(),
            3 => cell[1] = cell[1].plus(1, &columns).unwrap(),
            4 => cell[1] = cell[1].plus(1, &cell[0]).unwrap(),
            _ => {}
        }
        let mut index = index(cell, stride);
        if let Some(last) = index.last_mut().filter(|_| has_channels) {
            *last = Linear::counter(3).plus(2, last).unwrap();
        }
        index
    });
    Case::new(loops, indices, around)
}
