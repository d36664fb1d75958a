//! One nest, scheduled whole and in parts, and run on a benign input and on a hostile one.

use fastrand::Rng;
use lattice_tile_core::nest::tree::Effect;
use lattice_tile_core::schedule::{Options, Schedule, in_time, schedule, split};

use crate::census::Census;
use crate::compare::{Difference, compare};
use crate::generate::Case;
use crate::machine::{Input, Run, run_schedule, run_written};
use crate::print;

/// The error describes the first difference from the written order.
pub fn trial(case: &Case, seed: u64, census: &mut Census) -> Result<(), String> {
    let (lowered, tree) = (&case.lowered, &case.lowered.tree);
    let options = Options {
        reassociate: lowered.reassociate,
        forced: seed.is_multiple_of(2),
        needs_product: false,
    };
    // The macro reads buffers and fields only for a split.
    let is_plain = tree.buffers.is_empty() && tree.fields.is_empty() && tree.exchanges.is_empty();
    let whole = is_plain.then(|| ("", schedule(tree.clone(), lowered.root, options)));
    let in_parts =
        tree.exchanges.is_empty().then(|| ("parts: ", split(tree.clone(), lowered.root, options)));
    let in_time = tree.fields.is_empty().then(|| ("time: ", in_time(tree.clone(), lowered.root)));
    for (prefix, result) in [whole, in_parts, in_time].into_iter().flatten() {
        match result {
            Ok(schedule) => {
                census.add(&format!("{prefix}scheduled"));
                try_schedule(case, &schedule, seed, census)?;
            }
            Err(refusal) => census.add_refusal(prefix, refusal),
        }
    }
    Ok(())
}

fn try_schedule(
    case: &Case,
    schedule: &Schedule,
    seed: u64,
    census: &mut Census,
) -> Result<(), String> {
    let (written, lowered) = (case.written.as_ref().unwrap_or(&case.lowered), &case.lowered);
    let buffers = &lowered.tree.buffers;
    let mut rng = Rng::with_seed(!seed);
    let limits = vec![[i64::MAX; _]; written.outers.len()];
    let boxes = schedule.strips().and_then(|strips| strips.boxes());
    let has_floats = boxes.is_some_and(|boxes| boxes.statements.iter().any(|it| it.needs_floats));
    let benign = Input { limits, panicking: Vec::new(), has_floats };
    let usual = run_written(written, &benign);
    let mut hostile = hostile(&benign, &usual, &mut rng);
    buffers.iter().for_each(|&array| hostile.limits[array] = benign.limits[array]);
    let unusual = run_written(written, &hostile);
    for (name, input, expected) in [("benign", benign, usual), ("hostile", hostile, unusual)] {
        let run = run_schedule(lowered, schedule, &input, rng.u64(..));
        census.add_run(schedule, &run, case.written.is_some());
        let difference = match compare(&expected, &run, buffers) {
            Ok(()) => continue,
            Err(Difference::Fault(fault)) => fault,
            Err(Difference::Appears(event)) => {
                let part = schedule.strips().zip(event.part).map(|(strips, at)| &strips.parts[at]);
                let tree = part.map_or(&schedule.tree, |part| &part.tree);
                format!("a panic appears in {}", print::code(lowered, tree, event.node))
            }
            Err(Difference::Lost(event)) => {
                format!("a panic is lost in {}", print::code(written, &written.tree, event.node))
            }
            Err(Difference::Memory(address)) => format!("memory differs at {address:?}"),
        };
        let sizes = written.outers.iter().enumerate();
        let sizes = sizes.filter_map(|(id, size)| Some(format!("a{id} = {}; ", (*size)?)));
        return Err(format!(
            "seed {seed}: {difference}\n{}{name} input; declined: {:?}\n\n{}\n{}",
            sizes.collect::<String>(),
            run.declined,
            print::nest(written),
            print::schedule(lowered, schedule),
        ));
    }
    Ok(())
}

/// An input with arrays that only just hold what `run` used, or not even that, or on which some of
/// its operations panic.
fn hostile(benign: &Input, run: &Run, rng: &mut Rng) -> Input {
    let mut input = benign.clone();
    if rng.bool() {
        input.limits.clone_from(&run.memory.used);
        let lasts = input.limits.iter_mut().flatten();
        if let Some(last) = rng.choice(lasts.filter(|last| **last > 0).collect::<Vec<_>>()) {
            *last -= i64::from(rng.bool());
        }
    } else {
        let assertions = run.events.iter().filter(|event| event.effect == Effect::Assertion);
        let chosen = rng.choice(assertions.collect::<Vec<_>>()).or(rng.choice(&run.events));
        input.panicking.extend(chosen.map(|event| event.key));
    }
    input
}
