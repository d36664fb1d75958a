//! A nest in parts, in strips of any length and with its tasks in any order.

mod boxes;
mod chains;
mod guard;
mod strip;
mod task;
mod time;

use std::ops::Range;

use lattice_tile_core::schedule::{Stage, Strips};
pub use task::Task;

use self::guard::Proof;
use super::domain::Point;
use super::{Flow, Machine};

/// Some rows of one plane.
#[derive(Clone)]
struct Strip {
    plane: Point,
    rows: Range<i64>,
    /// The counters of the loops that it goes through in turns.
    turns: Vec<i64>,
}

impl<'a> Machine<'a> {
    /// Runs `strips`, unless the guard of a part declines.
    pub(super) fn strips(&mut self, strips: &'a Strips) -> Flow<()> {
        let proofs = self.prove_parts(strips)?;
        if let Some(time) = &strips.time {
            return self.time(strips, time, &proofs);
        }
        self.enter_part(strips, &proofs, strips.deepest());
        let mut planes = self.points(&strips.planes)?;
        planes.iter_mut().for_each(|plane| plane.sort_unstable());
        self.move_to(&[]);
        let Range { start, end } = self.range(strips.axis)?;
        let length = self.rng.i64(1..=end - start + 1);
        let mut tasks = Vec::new();
        for plane in planes {
            let all = (start..end).step_by(length as usize).map(|first| Strip {
                plane: plane.clone(),
                rows: first..end.min(first + length),
                turns: Vec::new(),
            });
            if strips.independent {
                tasks.extend(all.map(|strip| vec![strip]));
            } else {
                tasks.push(all.collect());
            }
        }
        self.rng.shuffle(&mut tasks);
        for (number, task) in tasks.iter().enumerate() {
            for strip in task {
                self.task.start(number, strip.rows.clone());
                self.stages(strips, &proofs, &strips.stages, strip)?;
            }
        }
        Ok(())
    }

    fn stages(
        &mut self,
        strips: &'a Strips,
        proofs: &[Proof],
        stages: &'a [Stage],
        strip: &Strip,
    ) -> Flow<()> {
        for stage in stages {
            let part = &strips.parts[stage.first_part()];
            self.enter_part(strips, proofs, stage.first_part());
            if let Stage::Boxes(boxes) = stage {
                self.boxes((strips, boxes), proofs, strip)?;
                continue;
            }
            let Stage::Turns(inner) = stage else {
                self.part(part, strips.axis, strip)?;
                continue;
            };
            for counter in self.range(part.turns[strip.turns.len()])? {
                let turns = [&strip.turns[..], &[counter]].concat();
                self.stages(strips, proofs, inner, &Strip { turns, ..strip.clone() })?;
            }
        }
        Ok(())
    }

    fn enter_part(&mut self, strips: &'a Strips, proofs: &[Proof], at: usize) {
        (self.tree, self.journal.part) = (&strips.parts[at].tree, Some(at));
        self.proved = Some(proofs[at].proved.clone());
        self.domain = Some(proofs[at].domain.clone());
        self.move_to(&[]);
    }
}
