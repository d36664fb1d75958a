//! The dependence analysis against brute force: every order that it allows for a small random nest
//! gives the memory that the written order gives.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use fastrand::Rng;
use lattice_tile_core::cache::{Geometry, Hierarchy};
use lattice_tile_core::dependence::{Dependences, Footprint, Order};
use lattice_tile_core::nest::{Access, AccessId, Linear, Loop, LoopId, Nest, Poly};
use lattice_tile_core::plan::{Options, Pack, Planner, Split, Sweep, SweepPlan, clip};

/// A nest, the accesses of each statement, and the value of the one symbol.
#[derive(Debug)]
struct Case {
    nest: Nest,
    /// The write comes first.
    statements: Vec<Vec<AccessId>>,
    stride: i64,
}

/// A statement at a point. The counters of loops that are not around it are zero.
type Instance = (usize, Vec<i64>);

fn random_index(rng: &mut Rng, loops: usize, rank: usize) -> Vec<Linear> {
    let stride = Linear::from(Poly::symbol(0));
    let mut index = vec![Linear::from(0); rank];
    for id in 0..loops {
        let step = match rng.u8(..10) {
            0 => 0.into(),
            1 => rng.i64(-3..=3).into(),
            2 => rng.i64(17..24).into(),
            _ if rank > 1 => 1.into(),
            _ => (id + 1..loops).fold(Linear::from(1), |step, _| step.times(&stride).unwrap()),
        };
        let part = &mut index[if rng.u8(..8) == 0 { rng.usize(..rank) } else { id % rank }];
        *part = part.plus(1, &Linear::counter(id).times(&step).unwrap()).unwrap();
    }
    index
}

/// `index` a few iterations away, or moved by a constant.
fn neighbour(rng: &mut Rng, index: &[Linear], loops: usize) -> Vec<Linear> {
    let mut moved = index.to_vec();
    for id in 0..loops {
        let shift = if rng.usize(..loops) <= id && rng.bool() { rng.i64(-2..=2) } else { 0 };
        for part in &mut moved {
            *part = part.plus(shift, &part.step(id).into()).unwrap();
        }
    }
    if rng.u8(..6) == 0 {
        moved[0] = moved[0].plus(rng.i64(-2..=2), &1.into()).unwrap();
    }
    moved
}

fn random_case(rng: &mut Rng) -> Case {
    let (depth, mut nest) = (rng.usize(2..=3), Nest::default());
    for id in 0..depth {
        let mut bounds = [rng.i64(0..2), rng.i64(3..9)].map(Linear::from);
        if id > 0 && rng.u8(..5) == 0 {
            bounds[rng.usize(..2)] = Linear::counter(rng.usize(..id));
        }
        let [lower, upper] = bounds;
        nest.loops.push(Loop { lower, upper });
    }
    // One statement in three is outside the innermost loop.
    let depths: Vec<_> =
        (0..rng.usize(1..=2)).map(|_| depth - usize::from(rng.u8(..3) == 0)).collect();
    let shallowest = *depths.iter().min().unwrap();
    let bases = [1, rng.usize(1..=depth)].map(|rank| random_index(rng, shallowest, rank));
    let mut statements = Vec::new();
    for loops in depths {
        let first = nest.accesses.len();
        for position in 0..rng.usize(1..=3) {
            let array = rng.usize(..2);
            let index = match rng.u8(..12) {
                0 => random_index(rng, loops, bases[array].len()),
                1..4 => bases[array].clone(),
                _ => neighbour(rng, &bases[array], shallowest),
            };
            nest.accesses.push(Access { array, index, write: position == 0 });
        }
        nest.statements.push((0..loops).collect());
        statements.push((first..nest.accesses.len()).collect());
    }
    Case { nest, statements, stride: rng.i64(1..16) }
}

impl Case {
    fn number(&self, poly: &Poly) -> i64 {
        poly.evaluate(&|_| Some(self.stride)).unwrap()
    }

    fn value(&self, form: &Linear, at: &[i64]) -> i64 {
        self.number(&form.constant)
            + form.loops().map(|id| self.number(&form.step(id)) * at[id]).sum::<i64>()
    }

    fn cell(&self, access: AccessId, at: &[i64]) -> Vec<i64> {
        self.nest.accesses[access].index.iter().map(|part| self.value(part, at)).collect()
    }

    /// The instances inside `depth` loops, in the written order. A first statement that is outside
    /// a loop runs before it, and a second one after it.
    fn instances(&self, depth: usize, at: &mut Vec<i64>, found: &mut Vec<Instance>) {
        let is_here = |statement: usize| {
            self.nest.statements.get(statement).is_some_and(|loops| loops.len() == depth)
        };
        found.extend(is_here(0).then(|| (0, at.clone())));
        if let Some(bounds) = self.nest.loops.get(depth) {
            for counter in self.value(&bounds.lower, at)..self.value(&bounds.upper, at) {
                at[depth] = counter;
                self.instances(depth + 1, at, found);
            }
            at[depth] = 0;
        }
        found.extend(is_here(1).then(|| (1, at.clone())));
    }

    /// Each instance mixes itself and all that it touches into the cell that it writes.
    fn run<'i>(
        &self,
        instances: impl IntoIterator<Item = &'i Instance>,
    ) -> BTreeMap<(usize, Vec<i64>), u64> {
        let mut memory = BTreeMap::new();
        for instance @ (statement, at) in instances {
            let place =
                |&access: &AccessId| (self.nest.accesses[access].array, self.cell(access, at));
            let (accesses, mut hasher) = (&self.statements[*statement], DefaultHasher::new());
            let read: Vec<Option<u64>> =
                accesses.iter().map(|access| memory.get(&place(access)).copied()).collect();
            (instance, read).hash(&mut hasher);
            memory.insert(place(&accesses[0]), hasher.finish());
        }
        memory
    }

    /// What [`Footprint`] leaves to the guard: the written index is one-to-one but for the fold,
    /// over all points that the shifts and channels lead to.
    fn assumption_holds(&self, footprint: &Footprint, instances: &[Instance]) -> bool {
        let write = &self.nest.accesses[footprint.write];
        let mut owners = BTreeMap::new();
        for ((_, at), neighbour) in
            instances.iter().flat_map(|i| footprint.neighbours.iter().map(move |n| (i, n)))
        {
            let moved = |id: LoopId| {
                if write.varies_with(id) { at[id] + neighbour.shift[id] } else { 0 }
            };
            let mut point: Vec<_> = (0..at.len()).map(moved).collect();
            let mut cell = self.cell(footprint.write, &point);
            for (part, step) in cell.iter_mut().zip(footprint.channel.iter().flatten()) {
                *part += neighbour.channel * self.number(step);
            }
            assert_eq!(cell, self.cell(neighbour.access, at), "{self:?}");
            if let Some(fold) = footprint.fold {
                point[fold.inner] += fold.ratio * std::mem::take(&mut point[fold.outer]);
            }
            let owner = (point, neighbour.channel);
            if *owners.entry(cell).or_insert_with(|| owner.clone()) != owner {
                return false;
            }
        }
        true
    }
}

/// The instances at each value of the counters of `loops`, in the written order.
fn grouped<'i>(
    instances: &'i [Instance],
    loops: &[LoopId],
) -> BTreeMap<Vec<i64>, Vec<&'i Instance>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for instance in instances {
        groups.entry(loops.iter().map(|&id| instance.1[id]).collect()).or_default().push(instance);
    }
    groups
}

/// A plan for a cache so small that a plane has many tiles.
fn plan(
    rng: &mut Rng,
    [rows, columns]: [i64; 2],
    distances: Vec<[i64; 2]>,
    threads: usize,
) -> SweepPlan {
    let (ways, period) = (rng.usize(1..5), [2, 4, 6, 8, 16][rng.usize(..5)]);
    let options = Options {
        geometry: Geometry {
            ways: Some(ways),
            size: Some(8 * ways * period),
            line: Some(16),
            ..Options::DEFAULT.geometry
        },
        pack: [Pack::Auto, Pack::Never, Pack::Always][rng.usize(..3)],
        ..Options::DEFAULT
    };
    let (crossing, long) = (rng.bool(), rng.i64(0..20));
    Planner { options: &options, machine: &Hierarchy::DEFAULT, chosen: &[] }.sweep(&Sweep {
        planes: 1,
        rows,
        columns,
        element_size: 8,
        strides: if crossing { [1, long] } else { [long, 1] },
        crossing,
        copyable: crossing,
        distances: distances.leak(),
        threads,
    })
}

/// The points of a plane with this many columns: wave by wave, the blocks of a wave in any order,
/// and within a block tile by tile.
fn planned_order(rng: &mut Rng, plan: &SweepPlan, columns: i64) -> Vec<[i64; 2]> {
    let (mut order, skew) = (Vec::new(), plan.skew);
    for wave in 0..plan.waves() {
        let mut blocks: Vec<_> =
            (0..plan.blocks_in(wave)).map(|number| plan.block(wave, number)).collect();
        rng.shuffle(&mut blocks);
        for [rows, skewed] in blocks {
            let reach = skewed.start - skew * (rows.end - 1)..skewed.end - skew * rows.start;
            let hull = [rows, clip(reach, &(0..columns))];
            for footpoint in plan.tile.footpoints(hull.clone()) {
                let extent = plan.tile.extent(footpoint, &hull);
                for row in extent[0].clone() {
                    let in_block = skewed.start - skew * row..skewed.end - skew * row;
                    let run = clip(plan.tile.run(footpoint, &extent, 1, [row, 0]), &in_block);
                    order.extend(run.map(|column| [row, column]));
                }
            }
        }
    }
    order
}

#[test]
fn no_allowed_order_changes_a_result() {
    const SIDE: i64 = 9;
    let (mut independent, mut ordered, mut skewed, mut refused) = (0, 0, 0, 0);
    for seed in 0..6000 {
        let rng = &mut Rng::with_seed(seed);
        let (case, mut instances) = (random_case(rng), Vec::new());
        case.instances(0, &mut vec![0; case.nest.loops.len()], &mut instances);
        let guarded = |found: &Dependences<'_>| {
            found.footprints().iter().all(|f| case.assumption_holds(f, &instances))
        };
        let Some(dependences) = Dependences::of(&case.nest).ok().filter(guarded) else {
            refused += 1;
            continue;
        };
        let expected = case.run(&instances);

        let Order::Independent { cells } = dependences.independent() else { panic!("seed {seed}") };
        let mut groups: Vec<_> = grouped(&instances, &cells).into_values().collect();
        rng.shuffle(&mut groups);
        assert!(case.run(groups.concat()) == expected, "seed {seed}: {cells:?} in {case:?}");
        independent += usize::from(!cells.is_empty());

        let Ok(Order::Ordered { band, distances }) = dependences.ordered() else {
            continue;
        };
        ordered += usize::from(!distances.is_empty());
        let mut plan = plan(rng, [SIDE; 2], distances, 1);
        skewed += usize::from(plan.skew > 0);
        // A plane this small gets one block, so cut it as a large one would be cut.
        plan.rows = Split::new(SIDE, 1, rng.i64(1..4));
        plan.columns = Split::new(SIDE + plan.skew * (SIDE - 1), 1, rng.i64(1..5));
        let (points, mut tiled) = (grouped(&instances, &band), Vec::new());
        let planes: BTreeSet<_> = points.keys().map(|point| &point[..band.len() - 2]).collect();
        for plane in planes.into_iter().rev() {
            for point in planned_order(rng, &plan, SIDE) {
                tiled.extend(points.get(&[plane, &point].concat()).into_iter().flatten().copied());
            }
        }
        assert!(case.run(tiled) == expected, "seed {seed}: {plan:?} for {case:?}");
    }
    let counts = [independent, ordered, skewed, refused];
    assert!(counts.iter().all(|&count| count >= 50), "too few of a kind: {counts:?}");
}

#[test]
fn plans_for_several_threads_keep_every_distance() {
    let mut wavefronts = 0;
    for seed in 0..12 {
        let rng = &mut Rng::with_seed(seed);
        let mut distances: Vec<_> =
            (0..rng.usize(1..4)).map(|_| [rng.i64(0..3), rng.i64(-2..3)]).collect();
        distances.retain(|&distance| distance > [0, 0]);
        let (rows, columns, threads) = (rng.i64(500..600), rng.i64(600..800), rng.usize(2..8));
        let plan = plan(rng, [rows, columns], distances.clone(), threads);
        wavefronts += usize::from(plan.waves() > 1 && plan.threads > 1);
        let mut done = vec![vec![false; columns as usize]; rows as usize];
        for [row, column] in planned_order(rng, &plan, columns) {
            for [down, across] in &distances {
                let source = done
                    .get((row - down) as usize)
                    .and_then(|done| done.get((column - across) as usize));
                assert_ne!(source, Some(&false), "seed {seed}: ({row}, {column}) runs early");
            }
            let cell = &mut done[row as usize][column as usize];
            assert!(!std::mem::replace(cell, true), "seed {seed}: ({row}, {column}) runs twice");
        }
        assert!(done.concat().iter().all(|&done| done), "seed {seed}");
    }
    assert!(wavefronts > 0);
}
