//! One random nest, scheduled and run on a benign input and on a hostile one.

use fastrand::Rng;
use lattice_tile_core::nest::tree::Effect;
use lattice_tile_core::schedule::schedule;

use crate::census::Census;
use crate::compare::{Difference, compare};
use crate::generate::{self, Case};
use crate::machine::{Index, Input, Run, run_schedule, run_written};
use crate::print;

/// The error describes the first difference from the written order.
pub fn trial(seed: u64, census: &mut Census) -> Result<(), String> {
    let Case { written, lowered } = generate::case(seed);
    let schedule = match schedule(lowered.tree.clone(), lowered.root, lowered.reassociate) {
        Ok(schedule) => schedule,
        Err(refusal) => {
            census.add_refusal(refusal);
            return Ok(());
        }
    };
    census.add("scheduled");
    let mut rng = Rng::with_seed(!seed);
    let limits = vec![[i64::MAX; _]; written.outers.len()];
    let benign = Input { limits, panicking: Vec::new() };
    let expected = run_written(&written, &benign);
    let hostile = hostile(&benign, &expected, &mut rng);
    for (expected, input) in [(expected, &benign), (run_written(&written, &hostile), &hostile)] {
        let run = run_schedule(&lowered, &schedule, input, rng.u64(..));
        census.add_run(&schedule, &run);
        compare(&expected, &run).map_err(|difference| {
            let sizes = written.outers.iter().enumerate();
            let sizes = sizes.filter_map(|(id, size)| Some(format!("a{id} = {}; ", (*size)?)));
            let difference = match difference {
                Difference::Fault(fault) => fault,
                Difference::Appears(event) => {
                    format!(
                        "a panic appears in {}",
                        print::code(&lowered, &schedule.tree, event.node)
                    )
                }
                Difference::Lost(event) => {
                    format!(
                        "a panic is lost in {}",
                        print::code(&written, &written.tree, event.node)
                    )
                }
                Difference::Memory(address) => format!("memory differs at {address:?}"),
            };
            format!(
                "seed {seed}: {difference}\n{}{} input, declined: {:?}\n\n{}\n{}",
                sizes.collect::<String>(),
                if std::ptr::eq(input, &benign) { "benign" } else { "hostile" },
                run.declined,
                print::nest(&written),
                print::schedule(&lowered, &schedule),
            )
        })?;
    }
    Ok(())
}

/// An input with arrays that only just hold what `run` used, or not even that, or on which some of
/// its operations panic.
fn hostile(benign: &Input, run: &Run, rng: &mut Rng) -> Input {
    let mut input = benign.clone();
    if rng.bool() {
        input.limits.clone_from(&run.memory.used);
        let lasts = input.limits.iter_mut().flat_map(|index: &mut Index| index);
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
