//! What the harness measures.

use std::cell::RefCell;
use std::hint::black_box;
use std::rc::Rc;
use std::time::{Duration, Instant};

use crate::Result;

/// What a contender's result is held to.
#[derive(Clone, Copy, PartialEq)]
pub enum Expect {
    /// The bits of the plain loop.
    Exact,
    /// The bits of the plain loop written with `mul_add`.
    Fused,
    /// The plain loop's values, up to rounding.
    Close,
    /// Nothing: the contender is a yardstick, such as a peak loop, and solves no problem.
    Nothing,
}

/// Operands that several contenders work on, so that all see the same addresses.
pub trait Workload {
    /// Restores the output to its first value.
    fn reset(&mut self);
    /// Judges the output of one call after a reset.
    fn check(&mut self, expect: Expect) -> Result<()>;
    /// Whether a call overwrites its input, so that each one needs a reset.
    fn is_overwritten(&self) -> bool {
        false
    }
}

/// The workload of a yardstick that has no operands.
impl Workload for () {
    fn reset(&mut self) {}

    fn check(&mut self, _: Expect) -> Result<()> {
        Ok(())
    }
}

pub fn shared<W>(workload: W) -> Rc<RefCell<W>> {
    Rc::new(RefCell::new(workload))
}

pub trait Job {
    /// Times one call on a fresh output, and checks its result.
    fn checked_call(&mut self) -> Result<Duration>;
    /// Times a batch of calls.
    fn batch(&mut self, calls: u64) -> Result<Duration>;
}

struct Local<W, F> {
    workload: Rc<RefCell<W>>,
    expect: Expect,
    call: F,
}

impl<W: Workload, F: FnMut(&mut W)> Job for Local<W, F> {
    fn checked_call(&mut self) -> Result<Duration> {
        self.workload.borrow_mut().reset();
        let time = self.batch(1)?;
        if self.expect != Expect::Nothing {
            self.workload.borrow_mut().check(self.expect)?;
        }
        Ok(time)
    }

    fn batch(&mut self, calls: u64) -> Result<Duration> {
        let workload = &mut *self.workload.borrow_mut();
        let mut time = |workload: &mut W, calls| {
            let start = Instant::now();
            for _ in 0..calls {
                (self.call)(black_box(workload));
            }
            start.elapsed()
        };
        if !workload.is_overwritten() {
            return Ok(time(workload, calls));
        }
        let mut total = Duration::ZERO;
        for _ in 0..calls {
            workload.reset();
            total += time(workload, 1);
        }
        Ok(total)
    }
}

pub struct Contender {
    pub name: &'static str,
    pub threads: usize,
    /// Units of work in one call, such as floating-point operations.
    pub work: f64,
    pub job: Box<dyn Job>,
    /// Runs before each sample, outside the timing.
    pub prepare: Option<Box<dyn Fn()>>,
    /// Makes each sample a single call, after a sleep of this length and without a warm-up.
    pub pause: Option<Duration>,
    /// One call is sample enough, if it is slow and far behind the others.
    pub baseline: bool,
    /// Its operands are its own, so the other contenders do not keep them in the cache.
    pub cold: bool,
    pub count_allocations: bool,
}

impl Contender {
    pub fn new(name: &'static str, threads: usize, work: f64, job: Box<dyn Job>) -> Self {
        Self {
            name,
            threads,
            work,
            job,
            prepare: None,
            pause: None,
            baseline: false,
            cold: false,
            count_allocations: false,
        }
    }

    /// A contender that runs `call` in this process.
    pub fn local<W: Workload + 'static>(
        name: &'static str,
        threads: usize,
        work: f64,
        workload: &Rc<RefCell<W>>,
        expect: Expect,
        call: impl FnMut(&mut W) + 'static,
    ) -> Self {
        let workload = Rc::clone(workload);
        Self::new(name, threads, work, Box::new(Local { workload, expect, call }))
    }
}
