//! Whether a workload got slower: a ratio, an interval by the bootstrap, and a verdict.

use std::collections::HashMap;

use fastrand::Rng;
use serde::Serialize;

use super::Run;

const RESAMPLES: usize = 2000;
/// The share of the resampled ratios left out at each end of the interval.
const TAIL: f64 = 0.025;
/// The samples that are resampled; more would narrow the interval too little to pay.
const MOST_SAMPLES: usize = 2000;
/// With fewer samples than this, the bootstrap says nothing.
const LEAST_SAMPLES: usize = 5;

/// A yardstick whose time changes by more than this factor is worth a warning.
const NOTABLE_DRIFT: f64 = 1.1;

/// How the samples of two runs relate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pairing {
    /// Taken at different times. Noise only ever adds time, so their fastest parts are compared.
    Apart,
    /// Each old sample was taken beside a new one, so the median of their ratios is used.
    Interleaved,
}

impl Pairing {
    /// The slowdown that is put down to the machine's drift or the program's place in memory.
    pub fn default_threshold(self) -> f64 {
        match self {
            Self::Apart => 0.15,
            Self::Interleaved => 0.05,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// The whole interval lies past the threshold.
    Slower,
    Faster,
    /// The ratio lies past the threshold but the interval does not, or there are too few samples.
    Unclear,
    Same,
}

#[derive(Clone, Debug, Serialize)]
pub struct Change {
    pub name: String,
    pub old_seconds: f64,
    pub new_seconds: f64,
    /// New time over old time, and the ends of its 95% interval.
    pub ratio: f64,
    pub low: f64,
    pub high: f64,
    pub verdict: Verdict,
}

#[derive(Clone, Debug, Serialize)]
pub struct Comparison {
    pub threshold: f64,
    /// The yardstick's new time over its old. Every interval is widened to allow for it.
    pub drift: f64,
    pub workloads: Vec<Change>,
    pub only_in_old: Vec<String>,
    pub only_in_new: Vec<String>,
    /// How the machines or the builds differ.
    pub warnings: Vec<String>,
}

impl Comparison {
    pub fn new(old: &Run, new: &Run, pairing: Pairing, threshold: f64) -> Self {
        let [olds, news] = [old, new].map(|run| {
            run.workloads
                .iter()
                .map(|timed| (&timed.name, &timed.samples))
                .collect::<HashMap<_, _>>()
        });
        let absent = |run: &Run, other: &HashMap<_, _>| {
            run.workloads
                .iter()
                .map(|timed| timed.name.clone())
                .filter(|name| !other.contains_key(name))
                .collect()
        };
        let shared =
            old.workloads.iter().filter_map(|timed| Some((timed, *news.get(&timed.name)?)));
        let drift = if old.yardstick.is_empty() || new.yardstick.is_empty() {
            1.0
        } else {
            typical(new.yardstick.clone()) / typical(old.yardstick.clone())
        };
        let mut warnings = differences(old, new);
        if drift.max(1.0 / drift) > NOTABLE_DRIFT {
            warnings.push(format!(
                "work that never changes took {drift:.2} times as long in the new run"
            ));
        }
        Self {
            threshold,
            drift,
            workloads: shared
                .map(|(old, new)| {
                    Change::new(&old.name, &old.samples, new, pairing, threshold, drift)
                })
                .collect(),
            only_in_old: absent(old, &news),
            only_in_new: absent(new, &olds),
            warnings,
        }
    }

    pub fn regressions(&self) -> impl Iterator<Item = &Change> {
        self.workloads.iter().filter(|change| change.verdict == Verdict::Slower)
    }
}

fn differences(old: &Run, new: &Run) -> Vec<String> {
    let facts = |Run { machine, build, .. }: &Run| {
        [
            ("processors", machine.processor.clone()),
            ("systems", machine.system.clone()),
            ("vector levels", machine.simd.clone()),
            ("thread counts", machine.threads.to_string()),
            ("builds", if build.debug { "debug" } else { "release" }.to_owned()),
        ]
    };
    let differing = facts(old).into_iter().zip(facts(new)).filter(|(old, new)| old != new);
    differing
        .map(|((what, old), (_, new))| format!("the {what} differ: {old:?}, then {new:?}"))
        .collect()
}

impl Change {
    fn new(
        name: &str,
        old: &[f64],
        new: &[f64],
        pairing: Pairing,
        threshold: f64,
        drift: f64,
    ) -> Self {
        let old = &old[..old.len().min(MOST_SAMPLES)];
        let new = &new[..new.len().min(MOST_SAMPLES)];
        let pairs: Vec<_> = old.iter().zip(new).map(|(old, new)| new / old).collect();
        let estimate = |draw: &mut dyn FnMut(&[f64]) -> Vec<f64>| match pairing {
            Pairing::Apart => typical(draw(new)) / typical(draw(old)),
            Pairing::Interleaved => quantile(draw(&pairs), 0.5),
        };
        let ratio = estimate(&mut <[f64]>::to_vec);
        let mut rng = Rng::with_seed(1);
        let mut resample =
            |samples: &[f64]| samples.iter().map(|_| samples[rng.usize(..samples.len())]).collect();
        let ratios: Vec<_> = (0..RESAMPLES).map(|_| estimate(&mut resample)).collect();
        let low = quantile(ratios.clone(), TAIL) / drift.max(1.0);
        let high = quantile(ratios, 1.0 - TAIL) / drift.min(1.0);
        let bound = 1.0 + threshold;
        let verdict = if old.len().min(new.len()) < LEAST_SAMPLES {
            Verdict::Unclear
        } else if low > bound {
            Verdict::Slower
        } else if high < 1.0 / bound {
            Verdict::Faster
        } else if ratio > bound || ratio < 1.0 / bound {
            Verdict::Unclear
        } else {
            Verdict::Same
        };
        let [old_seconds, new_seconds] = [old, new].map(|samples| typical(samples.to_vec()));
        Self { name: name.to_owned(), old_seconds, new_seconds, ratio, low, high, verdict }
    }
}

/// A workload's time on a machine that is left alone: the fifth percentile of its samples.
pub fn typical(samples: Vec<f64>) -> f64 {
    quantile(samples, 0.05)
}

fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    let place = ((values.len() - 1) as f64 * share).round() as usize;
    *values.select_nth_unstable_by(place, f64::total_cmp).1
}
