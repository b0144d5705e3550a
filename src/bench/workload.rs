//! A named piece of work, and how it is sampled.

use std::time::Instant;

use super::run_file::{Run, Timed};
use super::yardstick;
use crate::{Error, Result};

/// Does the work once, checks its answer, and returns the seconds that the work alone took.
pub type Trial = Box<dyn FnMut() -> Result<f64>>;

pub struct Workload {
    pub name: String,
    /// Makes the inputs and the right answer, which is not timed.
    prepare: Box<dyn Fn() -> Result<Trial>>,
}

impl Workload {
    pub(super) fn new(name: String, prepare: impl Fn() -> Result<Trial> + 'static) -> Self {
        Self { name, prepare: Box::new(prepare) }
    }

    /// A trial that has run once, so that its pages, caches and threads are warm.
    pub fn prepare(&self) -> Result<Trial> {
        let place = format!("workload {}", self.name);
        let prepared = (self.prepare)();
        let mut unnamed = prepared.map_err(|error| error.at(&place))?;
        let mut trial = move || unnamed().map_err(|error| error.at(&place));
        trial()?;
        Ok(Box::new(trial))
    }
}

/// Times `work`, and then has `is_right` judge its answer.
pub(super) fn trial<T>(
    mut work: impl FnMut() -> Result<T> + 'static,
    is_right: impl Fn(T) -> Result<bool> + 'static,
) -> Trial {
    Box::new(move || {
        let (seconds, answer) = timed(&mut work)?;
        check(is_right(answer)?)?;
        Ok(seconds)
    })
}

pub(super) fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<(f64, T)> {
    let start = Instant::now();
    let answer = work()?;
    // A sample of zero would have no ratio.
    Ok((start.elapsed().as_secs_f64().max(1e-9), answer))
}

pub(super) fn check(is_right: bool) -> Result<()> {
    if !is_right {
        return Err(Error::mismatch("the answer is wrong, so its time does not count"));
    }
    Ok(())
}

impl Run {
    /// Takes one sample of each workload in every round, so that a slow spell of the machine costs each
    /// of them a few samples and none of them all. `progress` is called after each round.
    pub fn measure(
        workloads: &[Workload],
        rounds: usize,
        label: Option<String>,
        mut progress: impl FnMut(),
    ) -> Result<Self> {
        let mut trials = workloads.iter().map(Workload::prepare).collect::<Result<Vec<_>>>()?;
        let mut run = Self::unmeasured(workloads, label);
        for _ in 0..rounds {
            run.yardstick.push(yardstick::sample());
            for (trial, timed) in trials.iter_mut().zip(&mut run.workloads) {
                timed.samples.push(trial()?);
            }
            progress();
        }
        Ok(run)
    }

    pub(super) fn unmeasured(workloads: &[Workload], label: Option<String>) -> Self {
        Self::new(workloads.iter().map(|workload| Timed::new(&workload.name)).collect(), label)
    }
}
