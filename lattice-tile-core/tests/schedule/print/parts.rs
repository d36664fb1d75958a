//! A nest in parts as text. Each part numbers its loops for itself.

use lattice_tile_core::schedule::{Chains, Placed, Spanned, Stage, Strips};

use super::code::{Printer, linear};
use super::{indented, list, loops};

impl Printer<'_> {
    pub(super) fn strips(&self, strips: &Strips) -> String {
        let order = if strips.independent { "independent" } else { "in order" };
        let mut body = String::new();
        for (array, it) in &strips.temporaries {
            let gaps = if it.has_gaps { ", with gaps" } else { "" };
            body += &format!("temporary a{array}: {:?} in {}{gaps}\n", it.origin, loops(&it.scope));
        }
        for Spanned { array, strides, .. } in &strips.spans {
            let parts = strides.iter().map(|strides| {
                format!("[{}]", list(strides.0.iter().map(|it| linear(&it.clone().into()))))
            });
            body += &format!("shared a{array}{}\n", parts.collect::<String>());
        }
        body.extend(strips.time.iter().map(|time| format!("{time:?}\n")));
        body += &self.stages(strips, &strips.stages);
        let planes = loops(&strips.planes);
        format!("strips of i{}, {order}, planes {planes}\n{}", strips.axis, indented(&body))
    }

    fn stages(&self, strips: &Strips, stages: &[Stage]) -> String {
        let stage = |stage: &Stage| match stage {
            Stage::Boxes(boxes) => {
                let part = |(at, placed): (usize, &Placed)| {
                    format!(
                        "at ({}) {}",
                        list(placed.coordinates.iter().map(linear)),
                        self.stages(strips, &[Stage::Part(at)])
                    )
                };
                let parts: String = boxes.parts().zip(&boxes.statements).map(part).collect();
                format!("boxes {:?}\n{}", boxes.rules, indented(&parts))
            }
            Stage::Turns(inner) => format!("turns\n{}", indented(&self.stages(strips, inner))),
            &Stage::Part(at) => {
                let part = &strips.parts[at];
                let printer = Printer { tree: &part.tree, sources: self.sources };
                let bounds = part.tree.model.loops.iter().enumerate().map(|(id, it)| {
                    format!("i{id} in {}..{}", linear(&it.lower), linear(&it.upper))
                });
                let mut head = format!("part {at}: {}", list(bounds));
                if !part.turns.is_empty() {
                    head += &format!(", turns {}", loops(&part.turns));
                }
                head.extend(part.copies.map(|array| format!(", copies a{array}")));
                let mut body = printer.guard(&part.guard) + &printer.engine(&part.engine);
                body.extend(part.otherwise.iter().map(|it| format!("or {}", printer.engine(it))));
                format!("{head}\n{}", indented(&body))
            }
        };
        stages.iter().map(stage).collect()
    }

    /// The head and the body of `chains`.
    pub(super) fn chains(&self, chains: &Chains) -> (String, String) {
        let (rows, steps) = (loops(&chains.outer), loops(chains.steps.as_slice()));
        let body = [
            format!("start {}\n", self.code(chains.start)),
            self.leaves("state", &chains.state),
            self.leaves("uniform", &chains.uniform),
            self.leaves("crossing", &chains.crossing),
            chains.slots.iter().map(|slot| format!("{slot:?}, lag {}\n", chains.lag)).collect(),
            format!("step {}\nfinish {}", self.code(chains.step), self.code(chains.finish)),
        ];
        (
            format!(
                "chains: rows {rows}{}, steps {steps}, lanes {:?}",
                self.conditions(&chains.conditions),
                chains.lanes
            ),
            body.concat(),
        )
    }
}
