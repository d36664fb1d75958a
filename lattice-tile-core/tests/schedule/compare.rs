//! Whether a run of a schedule is one that the loop as written allows.

use std::collections::BTreeSet;

use lattice_tile_core::nest::tree::Effect;

use crate::machine::{Address, Event, Run, Site, Stop};

pub enum Difference {
    Fault(String),
    /// The schedule evaluates this, and the written order does not.
    Appears(Event),
    Lost(Event),
    Memory(Address),
}

/// The `buffers` end with the nest, so what they hold does not matter.
pub fn compare(written: &Run, scheduled: &Run, buffers: &[usize]) -> Result<(), Difference> {
    for (order, run) in [("written order", written), ("schedule", scheduled)] {
        if let Err(Stop::Fault(fault)) = &run.end {
            return Err(Difference::Fault(format!("in the {order}, {fault}")));
        }
    }
    let keys = |run: &Run| run.events.iter().map(|event| event.key).collect::<BTreeSet<_>>();
    let (allowed, met) = (keys(written), keys(scheduled));
    let assertion_fails = written.events.iter().any(|e| e.panics && e.effect == Effect::Assertion);
    let is_new = |e: &&Event| !allowed.contains(&e.key) && !may_appear(e, assertion_fails);
    if let Some(event) = scheduled.events.iter().find(is_new) {
        return Err(Difference::Appears(*event));
    }
    if scheduled.end.is_err() {
        return Ok(());
    }
    if let Some(event) = written.events.iter().find(|e| !met.contains(&e.key) && !may_be_lost(e)) {
        return Err(Difference::Lost(*event));
    }
    let [a, b] = [&written.memory, &scheduled.memory];
    if a.buffers != b.buffers {
        return Err(Difference::Fault("the arrays hold other buffers".to_owned()));
    }
    let cells = a.written.keys().chain(b.written.keys());
    match cells.filter(|at| !buffers.contains(&at.array)).find(|&&at| a.get(at) != b.get(at)) {
        Some(address) => Err(Difference::Memory(*address)),
        None => Ok(()),
    }
}

/// In safe code, the panic of a size may be caught, or come in place of an assertion's.
fn may_appear(event: &Event, assertion_fails: bool) -> bool {
    event.effect < Effect::Unchecked
        && (event.site == Site::TriedSize || event.site == Site::Size && assertion_fails)
}

fn may_be_lost(event: &Event) -> bool {
    event.beside_empty_loop || event.effect == Effect::Overflow && event.site == Site::Let
}
