//! Threaded matrixmultiply, in a child process.
//!
//! The library fixes its thread count once per process. To interleave both counts, this process
//! runs the serial one, and a copy of this program runs the threaded one on request. A request is
//! a line that holds `check` or a number of calls. The answer is a line of nanoseconds, timed in
//! the child and sent once its workers sleep.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use super::case::Case;
use super::peers;
use super::problem::Product;
use crate::cli::Options;
use crate::element::Float;
use crate::harness::{self, Contender, Job};
use crate::{Result, THREADS};

struct Remote {
    child: Child,
    answers: BufReader<ChildStdout>,
}

pub fn matrixmultiply<T: Float>(case: Case) -> Result<Contender> {
    let mut child = Command::new(std::env::current_exe()?)
        .args(["--serve", "--type", T::NAME])
        .args(["--shape", &case.shape.to_string()])
        .args(["--layout", case.layout.name()])
        .args(["--align", case.placement.name()])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let answers = BufReader::new(child.stdout.take().expect("stdout is piped"));
    let mut remote = Remote { child, answers };
    // An empty batch waits out the child's set-up, which would disturb another contender.
    remote.batch(0)?;
    Ok(Contender {
        cold: true,
        ..Contender::new("matrixmultiply", THREADS, case.shape.flops(), Box::new(remote))
    })
}

impl Remote {
    fn ask(&mut self, request: &str) -> Result<Duration> {
        writeln!(self.child.stdin.as_mut().expect("stdin is piped"), "{request}")?;
        let mut answer = String::new();
        self.answers.read_line(&mut answer)?;
        let nanoseconds =
            answer.trim().parse().map_err(|_| format!("the child process answered {answer:?}"))?;
        Ok(Duration::from_nanos(nanoseconds))
    }
}

impl Job for Remote {
    fn checked_call(&mut self) -> Result<Duration> {
        self.ask("check")
    }

    fn batch(&mut self, calls: u64) -> Result<Duration> {
        self.ask(&calls.to_string())
    }
}

impl Drop for Remote {
    fn drop(&mut self) {
        // Waiting closes the child's input, which ends it. It has reported any error itself.
        let _ = self.child.wait();
    }
}

/// The child's side.
pub fn serve(options: &Options) -> Result<()> {
    let case = *Case::selected(options).first().ok_or("no case to serve")?;
    let mut contender = if options.types.names(f32::NAME) {
        peers::matrixmultiply(&Product::<f32>::new(case), THREADS)
    } else {
        peers::matrixmultiply(&Product::<f64>::new(case), THREADS)
    };
    for request in std::io::stdin().lines() {
        let time = match request?.as_str() {
            "check" => contender.job.checked_call()?,
            calls => contender.job.batch(calls.parse()?)?,
        };
        harness::wait_until_idle();
        println!("{}", time.as_nanos());
    }
    Ok(())
}
