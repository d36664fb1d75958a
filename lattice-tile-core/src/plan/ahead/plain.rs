//! What the tokens tell of the loop as written, and of the least work that can gain on it.

use super::Ahead;
use crate::nest::tree::{Kind, NodeId, Role};
use crate::nest::{AccessId, Linear, LoopId, Poly};
use crate::plan::boxes::{Order, Skips};
use crate::plan::gain::{Body, Build, Hope, LEAST_FIXED, Lanes};
use crate::plan::pieces;
use crate::schedule::{Boxes, Contraction, Engine, Sweep, is_box, literal_step};

impl Ahead<'_> {
    /// The loops around the deepest statement, outermost first.
    pub fn spine(&self) -> Vec<LoopId> {
        let deepest = self.tree.model.statements.iter().rev().max_by_key(|loops| {
            (loops.len(), loops.iter().filter(|&&id| !self.tree.is_fixed(id)).count())
        });
        deepest.filter(|loops| !loops.is_empty()).cloned().unwrap_or_else(|| vec![0])
    }

    /// A bit for each loop whose length the compiler likely knows.
    pub fn fixed(&self) -> u8 {
        let loops = (0..self.tree.headers.len()).filter(|&id| self.tree.is_fixed(id));
        loops.fold(0, |mask, id| mask | 1 << id)
    }

    /// The number of operations in one iteration, and their kind.
    pub fn body(&self) -> (u8, Body) {
        let (code, sweep) = match self.engine {
            Engine::Contraction(contraction) => (contraction.step, None),
            Engine::Sweep(sweep) => (sweep.body, Some(sweep)),
            Engine::Reduction(reduction) => (reduction.body, None),
            Engine::Chains(it) => (if it.steps.is_some() { it.step } else { it.start }, None),
            Engine::Lines(lines) => (lines.body, None),
            Engine::Window(window) => (window.step, None),
        };
        let parts = self.tree.parts(code);
        let operations = parts.iter().map(|&id| match self.tree[id].kind {
            Kind::Op(Role::Call { .. }) => usize::from(!self.revealed.is_copy(id)),
            Kind::Op(Role::Operator(_)) | Kind::Assign { updates: true, .. } => 1,
            Kind::Op(Role::Plain) => self.tree[id].operands.len(),
            Kind::Choice => 2,
            _ => 0,
        });
        let mut body = parts.iter().map(|&id| self.kind_of(id, sweep)).max().unwrap_or(Body::Lanes);
        if sweep.is_some_and(|sweep| sweep.distances.iter().any(|[rows, _]| *rows == 0)) {
            body = body.max(Body::Scalar);
        }
        let operations = operations.sum::<usize>().min(200) as u8;
        if self.is_native && body == Body::Wide {
            (operations.max(2), Body::Lanes)
        } else {
            (operations, body)
        }
    }

    fn kind_of(&self, id: NodeId, sweep: Option<&Sweep>) -> Body {
        let (tree, node) = (self.tree, &self.tree[id]);
        match node.kind {
            Kind::Op(Role::Repeat) => Body::Heavy,
            Kind::Loop(id) if self.engine.unrolls(id).is_some() => Body::Lanes,
            Kind::Loop(id) if tree.is_fixed(id) => Body::Hidden,
            // It picks a row, along which the loop as written may well have vectors.
            Kind::Op(Role::Index)
                if sweep.is_some_and(|sweep| self.picks_row(id, sweep.columns)) =>
            {
                Body::Hidden
            }
            Kind::Loop(_) | Kind::Lookup(_) => Body::Scalar,
            Kind::Op(Role::Index) if self.is_item_of_value(id) => Body::Lanes,
            Kind::Op(Role::Index) if tree.facts(id).varies => Body::Scalar,
            // Masked stores are slow on AMD's cores.
            Kind::Choice
                if tree.parts(id).into_iter().any(|part| self.stores(part))
                    && self.only_store(id).is_none() =>
            {
                Body::Scalar
            }
            Kind::Op(_) | Kind::Assign { .. } => self.revealed.operation(id),
            _ => Body::Lanes,
        }
    }

    /// Whether `lookup` indexes a pixel or what a part holds, and the index is a constant once loops are unrolled.
    fn is_item_of_value(&self, lookup: NodeId) -> bool {
        let tree = self.tree;
        let index = tree.facts(tree[lookup].operands[1]);
        let is_fixed = |id| !index.depends_on(id) || self.engine.unrolls(id).is_some();
        let whole = &tree[tree.whole(lookup)];
        let is_lent = tree.has_pixels && whole.kind == Kind::Op(Role::Borrow);
        let is_held = match if is_lent { &tree[whole.operands[0]] } else { whole }.kind {
            Kind::Given { .. } | Kind::Variable(_) => !self.engine.has_tile() || tree.has_pixels,
            Kind::Cell(_) => tree.has_pixels,
            _ => false,
        };
        is_held && !(index.reads || index.ordered) && (0..tree.headers.len()).all(is_fixed)
    }

    /// Whether `lookup` moves along loop `id`, and depends on data that does not.
    fn picks_row(&self, lookup: NodeId, id: LoopId) -> bool {
        let tree = self.tree;
        let cells = tree
            .parts_behind(lookup)
            .into_iter()
            .filter(|&part| tree[part].kind.as_cell().is_some());
        let moves: Vec<_> = cells.map(|cell| tree.facts(cell).depends_on(id)).collect();
        tree.facts(lookup).depends_on(id) && !moves.is_empty() && !moves.contains(&true)
    }

    /// Whether a sweep as written reads some cell of an array in a branch.
    pub fn has_masked_reads(&self) -> bool {
        let (tree, Engine::Sweep(sweep)) = (self.tree, self.engine) else { return false };
        let is_indexed = |cell: AccessId| !tree.model.accesses[cell].index.is_empty();
        !sweep.reads.is_empty()
            || tree.parts(sweep.body).into_iter().any(|id| {
                matches!(tree[id].kind, Kind::Branch { .. })
                    && tree.kinds(&[id]).filter_map(Kind::as_cell).any(is_indexed)
            })
    }

    /// Whether the inner loop of a window as written goes from cell to cell, and is not known to be short.
    pub fn is_along_cells(&self) -> bool {
        let (Engine::Window(window), Some(&inner)) = (self.engine, self.spine().last()) else {
            return false;
        };
        window.axes.iter().any(|axis| axis.cells == inner) && !self.tree.is_fixed(inner)
    }

    /// The one cell that `id` assigns on every way through it, and no other. That needs no mask.
    fn only_store(&self, id: NodeId) -> Option<AccessId> {
        let (tree, node) = (self.tree, &self.tree[id]);
        let stores = |&&part: &&NodeId| tree.parts(part).into_iter().any(|part| self.stores(part));
        let mut inner = node
            .operands
            .iter()
            .filter(|part| matches!(tree[**part].kind, Kind::Branch { .. }) || stores(part));
        match node.kind {
            Kind::Assign { updates: false, .. } => {
                tree[node.operands[0]].kind.as_cell().map(|cell| tree.first_alike(cell))
            }
            Kind::Choice | Kind::Branch { .. } | Kind::Block { .. } => {
                let first = self.only_store(*inner.next()?)?;
                inner.all(|&other| self.only_store(other) == Some(first)).then_some(first)
            }
            _ => None,
        }
    }

    /// Whether `id` assigns to a cell of an array.
    fn stores(&self, id: NodeId) -> bool {
        let node = &self.tree[id];
        matches!(node.kind, Kind::Assign { .. })
            && self.tree[node.operands[0]].kind.as_cell().is_some()
    }

    /// Factors whose product is about the iterations of the deepest statement.
    pub fn work(&self) -> Vec<Poly> {
        let loops = &self.tree.model.loops;
        let extent = |id: LoopId| {
            let mut extent = loops[id].upper.plus(-1, &loops[id].lower)?;
            // Each counter takes the value at which the loop is longest, the innermost first.
            while let Some(outer) = extent.loops().last() {
                let step = Linear::from(extent.step(outer));
                let shrinks = extent.step(outer).leading().is_some_and(|(_, factor)| factor < 0);
                let end = if shrinks { &loops[outer].lower } else { &loops[outer].upper };
                extent = extent.plus(1, &end.plus(-1, &Linear::counter(outer))?.times(&step)?)?;
            }
            extent.as_invariant().cloned()
        };
        self.spine().into_iter().map(|id| extent(id).unwrap_or(Poly::constant(1 << 10))).collect()
    }

    fn is_box(&self) -> bool {
        (0..self.tree.headers.len()).all(|id| is_box(self.tree, id))
    }

    /// Whether each step as written computes and checks the indices of its cell and of both operands,
    /// which without optimisation takes longer than a step in a tile. The edge of a triangle takes longer still.
    fn is_slow_unoptimised(&self, contraction: &Contraction) -> bool {
        let (tree, views) = (self.tree, &self.guard.views);
        let has_arrays = self.fixed() != 0 && views.iter().any(|view| view.access.index.len() > 1);
        contraction.starts_and_finishes(tree) == [false; 2]
            && self.is_box()
            && views.iter().all(|view| view.find.is_some())
            && !has_arrays
            && !tree.parts(contraction.step).into_iter().any(|id| tree[id].kind == Kind::Choice)
    }

    /// Where the gain may come from.
    pub fn hope(&self, build: Build) -> Hope {
        match self.engine {
            Engine::Reduction(_) => Hope::Regrouping,
            Engine::Window(_) => self.hope_in_parts(build),
            Engine::Chains(_) | Engine::Lines(_) => Hope::Reuse,
            Engine::Contraction(it) if build == Build::Debug && !self.is_slow_unoptimised(it) => {
                Hope::None
            }
            Engine::Contraction(_) => Hope::Reuse,
            Engine::Sweep(_) if build == Build::Debug => Hope::None,
            // Without vectors its loops take up to twice as long as those that the user wrote.
            Engine::Sweep(_) if !build.has_vectors() && self.body().1 != Body::Heavy => Hope::None,
            Engine::Sweep(sweep) if sweep.crossing && !self.is_box() => Hope::Order,
            Engine::Sweep(sweep) if sweep.crossing => Hope::Crossing,
            Engine::Sweep(sweep) if sweep.is_interchanged() => Hope::Order,
            Engine::Sweep(_) if self.body().1 == Body::Hidden => Hope::None,
            Engine::Sweep(_) => Hope::Speed,
        }
    }

    /// The same for a nest in parts, of which this is the deepest.
    pub fn hope_in_parts(&self, build: Build) -> Hope {
        let has_threads = build != Build::Debug && self.body().1 == Body::Heavy;
        if build.has_vectors() || has_threads { Hope::Reuse } else { Hope::None }
    }

    /// And its [least work](Self::least_work). Each part has a guard and an estimate of its own.
    pub fn least_work_in_parts(&self, build: Build, parts: usize) -> [i64; 2] {
        let least = self.least_work(build)[0];
        let least =
            if self.body().1 == Body::Heavy { least } else { least.max(4096 * (parts as i64 + 1)) };
        [least, if self.body().1 == Body::Heavy { least } else { least.max(65536) }]
    }

    /// The same for a nest in `boxes`. Each bound that moves halves the iterations in the box.
    pub fn least_work_in_boxes(&self, boxes: &Boxes) -> [i64; 2] {
        let slanted = self.spine().into_iter().filter(|&id| !is_box(self.tree, id)).count();
        // A nest that skips may have far fewer iterations than its loops.
        let skips = boxes.statements.iter().any(|it| it.skips != Skips::Nothing);
        let shift = slanted.min(2) + 2 * usize::from(skips);
        let has_columns = boxes.rules.orders.contains(&Order::Free) && self.spine().len() > 2;
        let least = if self.body().1 == Body::Heavy {
            8192
        } else if has_columns {
            32768
        } else {
            65536
        };
        [least << shift, 65536 << shift]
    }

    /// Below this many iterations a call does not look at its operands: if it then declined, that
    /// would be over a twentieth of its time. The second figure holds if some loop is shorter than [`THIN`](crate::plan::gain::THIN).
    pub fn least_work(&self, build: Build) -> [i64; 2] {
        let least = self.least_work_if_stout(build);
        match self.engine {
            Engine::Contraction(_) if self.body().1 != Body::Wide => {
                [least, least.max(if self.fixed() == 0 { 4096 } else { 16384 })]
            }
            _ => [least; 2],
        }
    }

    fn least_work_if_stout(&self, build: Build) -> i64 {
        let (is_box, accesses) = (self.is_box(), &self.tree.model.accesses);
        let (operations, body) = self.body();
        match self.engine {
            // Its bits depend on this, so it is the same in every build.
            Engine::Reduction(_) => 512,
            Engine::Window(_) => 2048,
            Engine::Chains(_) if body == Body::Heavy => 2048,
            Engine::Chains(it) if it.lanes != Lanes::One => 16384,
            Engine::Chains(_) | Engine::Lines(_) => 131072,
            Engine::Contraction(_) if self.tree.skips().next().is_some() => 9 * pieces::LEAST_WORK,
            Engine::Contraction(_) if build <= Build::Small => 32768,
            // The edge of a small triangle is most of it, and runs row by row.
            Engine::Contraction(_) if !is_box => 16384,
            Engine::Contraction(_) if build < Build::Full => 4096,
            Engine::Contraction(_) if body == Body::Wide => 128,
            // Constants fold the guard of a small product, and the runtime leaves any other as written.
            Engine::Contraction(Contraction { roles, .. })
                if body == Body::Lanes
                    && operations > 1
                    && self.fixed().count_ones() == 3
                    && [&roles.rows, &roles.columns, &roles.steps]
                        .iter()
                        .all(|it| it.len() == 1) =>
            {
                512
            }
            Engine::Contraction(_) if self.fixed() != 0 || operations <= 1 => LEAST_FIXED,
            // The loop as written waits for each step, and flat slices are soon proved.
            Engine::Contraction(it @ Contraction { roles, .. })
                if roles.steps.last() == self.spine().last()
                    && !roles.rows.is_empty()
                    && accesses.iter().all(|access| access.index.len() <= 1) =>
            {
                let lead = self.lead().map(|lead| &accesses[lead]).zip(roles.columns.last());
                let packs = lead.is_none_or(|(lead, &id)| literal_step(lead, id) != Some(1));
                if packs || it.starts_and_finishes(self.tree) != [false; 2] { 1024 } else { 512 }
            }
            Engine::Contraction(_) => 2048,
            Engine::Sweep(sweep) => {
                let reorders = sweep.crossing || sweep.is_interchanged();
                let points = match body {
                    Body::Heavy => 4096,
                    Body::Lanes | Body::Wide if !is_box => {
                        if reorders || accesses.iter().all(|access| access.index.len() <= 1) {
                            32768
                        } else {
                            8192
                        }
                    }
                    Body::Wide => 2048,
                    Body::Lanes if reorders => 2048,
                    Body::Lanes if !sweep.unrolled.is_empty() => return 12288,
                    Body::Lanes => 16384 >> (operations.clamp(1, 3) - 1),
                    _ if !sweep.distances.is_empty() => 4096,
                    _ => 32768,
                };
                let lengths = sweep.unrolled.iter().filter(|(id, _)| self.spine().contains(id));
                lengths.fold(points, |work, (_, range)| work * (range.end - range.start))
            }
        }
    }
}
